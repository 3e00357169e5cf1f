//! The standard library. It is written in TELOS, and compiled with the programs that use it.
#![forbid(unsafe_code)]

/// Each library's name, with its source.
pub const LIBRARIES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/libraries.rs"));

/// The source of the library with this name in lower case.
pub fn library(name: &str) -> Option<&'static str> {
    LIBRARIES.iter().find(|(own, _)| *own == name).map(|(_, source)| *source)
}
