//! Why an operation of the machine could not be done.
//!
//! An error is a value until `Control::raise` makes the program unwind with it. So a part of the
//! machine can fail without knowing of events or processes.

pub enum Error {
    /// The text of a RunError.
    #[expect(clippy::box_collection, reason = "an outcome must fit into two registers")]
    Run(Box<String>),
    /// The alarm rings.
    Stopped,
    /// Whoever read the output has gone.
    OutputClosed,
    /// The program is unwinding already.
    Unwinding,
}

pub type Outcome<T> = Result<T, Error>;

impl Error {
    #[cold]
    pub fn run(message: impl Into<String>) -> Error {
        Error::Run(Box::new(message.into()))
    }
}

/// Causes a RunError.
#[inline(always)]
pub fn fail<T>(message: impl Into<String>) -> Outcome<T> {
    Err(Error::run(message))
}
