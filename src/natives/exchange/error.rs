//! How a native fails.
//!
//! One that can meet bad data takes a last parameter `Var error`, and its library raises the event.

use crate::host::{Call, Fault, HostRoutine, Mismatch, Stopping, Value};

/// The routine that runs a native, and reports its error.
pub fn reporting(native: fn(&mut Call) -> Result<Value, NativeError>) -> HostRoutine {
    HostRoutine::generic(move |call| native(call).or_else(|error| error.report(call)))
}

/// What can go wrong outside.
pub enum NativeError {
    /// A mistake in the program: a RunError.
    Misuse(Fault),
    /// With a whole file, or a statement.
    Whole(String),
    /// With one value. `line` is its line or its row, if it has one.
    Part { line: u64, column: String, expected: String, found: String },
}

impl From<Fault> for NativeError {
    fn from(fault: Fault) -> NativeError {
        NativeError::Misuse(fault)
    }
}

impl From<Stopping> for NativeError {
    fn from(stopping: Stopping) -> NativeError {
        NativeError::Misuse(stopping.into())
    }
}

impl From<std::io::Error> for NativeError {
    fn from(error: std::io::Error) -> NativeError {
        NativeError::Whole(telos_machine::reason(&error))
    }
}

impl NativeError {
    pub fn misuse(message: impl Into<String>) -> NativeError {
        NativeError::Misuse(message.into().into())
    }

    /// A process and its clone share their place in a table or a query.
    pub fn read_by_clone(source: &str) -> NativeError {
        NativeError::misuse(format!(
            "a clone of this process has read on in the {source}; read the rows before cloning"
        ))
    }

    pub fn at(line: u64, column: &str, mismatch: Mismatch) -> NativeError {
        NativeError::Part {
            line,
            column: column.into(),
            expected: mismatch.expected,
            found: mismatch.found,
        }
    }

    /// The way to the part that does not fit stands for its column.
    pub fn at_path(line: u64, mut mismatch: Mismatch) -> NativeError {
        let path = std::mem::take(&mut mismatch.path);
        NativeError::at(line, path.trim_start_matches('.'), mismatch)
    }

    fn report(self, call: &mut Call) -> Result<Value, Fault> {
        let record = match self {
            NativeError::Misuse(fault) => return Err(fault),
            NativeError::Whole(reason) => {
                Value::record([("kind", Value::text("whole")), ("reason", Value::text(reason))])
            }
            NativeError::Part { line, column, expected, found } => Value::record([
                ("kind", Value::text("part")),
                ("line", Value::Integer(line as i64)),
                ("column", Value::text(column)),
                ("expected", Value::text(expected)),
                ("found", Value::text(found)),
            ]),
        };
        call.set(call.heading().parameters().len().saturating_sub(1), &record)?;
        Ok(Value::Nil)
    }
}
