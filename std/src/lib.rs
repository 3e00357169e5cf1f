//! The standard library. It is written in TELOS, and compiled with the programs that use it.
//!
//! This crate only embeds the sources, and knows nothing of the language. No two files have one
//! name, whatever their folders.
#![forbid(unsafe_code)]

#[derive(Hash)]
pub struct File {
    pub name: &'static str,
    /// Where its source lies in this crate, as in `knowledge/rules`. Programs never see this.
    pub folder: &'static str,
    pub text: &'static str,
    /// A part serves the libraries, and programs have no need to name it.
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
