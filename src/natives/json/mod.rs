//! The natives of `json`.
//!
//! Text, tree and value all count towards the run's limit of memory. Nothing here knows SQL or tables.

pub mod text;
mod values;

use crate::files::encoding;
use crate::host::{Call, HostRoutine, Value, argument};
use crate::natives::exchange::arguments::{bytes, path};
use crate::natives::exchange::draft::replace_file;
use crate::natives::exchange::error::{NativeError, reporting};
use std::io::Read;
use values::{from_json, to_json};

pub fn named(name: &str) -> Option<HostRoutine> {
    Some(reporting(match name {
        "json_format" => format,
        "json_parse" => parse,
        "json_load" => load,
        "json_save" => save,
        _ => return None,
    }))
}

/// `(ReadOnly x : item; pretty : Boolean) : String`
fn format(call: &mut Call) -> Result<Value, NativeError> {
    written(call, 0, argument(call, 1)?).map(Value::Text)
}

/// `(path; ReadOnly x : item; Var error)`
fn save(call: &mut Call) -> Result<Value, NativeError> {
    let mut text = written(call, 1, true)?;
    text.push(b'\n');
    replace_file(&path(call, 0)?, |new| Ok(std::fs::write(new, text)?)).map(|()| Value::Nil)
}

fn written(call: &Call, parameter: usize, pretty: bool) -> Result<Vec<u8>, NativeError> {
    let budget = call.budget();
    let json = to_json(call.type_of(parameter)?, call.get_exactly(parameter)?, 0, &budget)
        .map_err(|why| NativeError::misuse(format!("this cannot be JSON: {why}")))?;
    Ok(text::format(&json, pretty, &budget)?)
}

/// `(text; Var x : item; Var error)`
fn parse(call: &mut Call) -> Result<Value, NativeError> {
    let text = bytes(call, 0)?;
    assign(call, text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&text))
}

/// `(path; Var x : item; Var error)`
fn load(call: &mut Call) -> Result<Value, NativeError> {
    let text = encoding::decode(&contents(call)?);
    assign(call, text.ok_or(NativeError::Whole("it is not text".into()))?.as_bytes())
}

fn contents(call: &Call) -> Result<Vec<u8>, NativeError> {
    let (file, mut bytes) = (call.open_file(&path(call, 0)?)?, Vec::new());
    // Decoding makes a copy.
    file.take((call.memory_left() / 2 + 1) as u64).read_to_end(&mut bytes)?;
    call.budget().spend(2 * bytes.len())?;
    Ok(bytes)
}

fn assign(call: &mut Call, text: &[u8]) -> Result<Value, NativeError> {
    let (for_text, for_value) = (call.budget(), call.budget());
    for_text.spend(text.len())?;
    let json =
        text::parse(text, &for_text).map_err(|error| NativeError::Whole(error.to_string()))?;
    let value = from_json(call.type_of(1)?, &json, &for_value);
    drop((json, for_text));
    value
        .and_then(|value| call.set(1, &value))
        .map(|()| Value::Nil)
        .map_err(|why| NativeError::at_path(0, why))
}
