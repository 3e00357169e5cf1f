//! Arguments that need not be UTF-8.

use crate::host::{Call, Fault, Value};
use std::path::PathBuf;

/// A String argument, whatever its bytes.
pub fn bytes(call: &Call, parameter: usize) -> Result<Vec<u8>, Fault> {
    match call.get(parameter)? {
        Value::Text(bytes) => Ok(bytes),
        _ => Err(format!("argument {} must be a String", parameter + 1).into()),
    }
}

pub fn path(call: &Call, parameter: usize) -> Result<PathBuf, Fault> {
    #[cfg(unix)]
    let name =
        <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes(call, parameter)?);
    #[cfg(not(unix))]
    let name = String::from_utf8_lossy(&bytes(call, parameter)?).into_owned();
    Ok(name.into())
}
