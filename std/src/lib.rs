//! The standard library. It is written in TELOS, and compiled with the programs that use it.
#![forbid(unsafe_code)]

#[derive(Hash)]
pub struct File {
    pub name: &'static str,
    pub text: &'static str,
    /// A file of `parts/` serves the libraries, and programs have no need to name it.
    pub is_part: bool,
}

pub const FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// The source of the library or the part with this name in lower case.
pub fn library(name: &str) -> Option<&'static str> {
    FILES.iter().find(|file| file.name == name).map(|file| file.text)
}

/// The names of the libraries that are meant for programs.
pub fn libraries() -> impl Iterator<Item = &'static str> {
    FILES.iter().filter(|file| !file.is_part).map(|file| file.name)
}
