//! Source files, on disk or built in: their names and their text.
//!
//! A file has one identity, whatever path leads to it. Nothing here knows the syntax of the text.

pub mod encoding;

use std::path::{Path, PathBuf};
use telos_grammar::{Sources, Span};

/// The folder that the standard library seems to lie in.
pub const BUILT_IN: &str = "<std>";

/// Why a file could not be read.
pub type Unreadable = String;

/// The one name of a file that may go by several.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

pub fn is_telos(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tel"))
}

pub fn is_built_in(span: Span, sources: &Sources) -> bool {
    sources.file_of(span).is_some_and(|file| sources.file(file).path.starts_with(BUILT_IN))
}

/// The name of the standard library's module at this path, if it is one.
pub fn built_in_name(path: &Path) -> Option<&str> {
    path.strip_prefix(BUILT_IN).ok()?.file_stem()?.to_str()
}

pub fn read(path: &Path) -> Result<String, Unreadable> {
    if let Some(text) = built_in_name(path).and_then(telos_std::library) {
        return Ok(text.into());
    }
    let bytes = std::fs::read(path).map_err(|error| unreadable(path, &error))?;
    let text = encoding::decode(&bytes).map(encoding::mend_line_ends);
    text.ok_or_else(|| format!("{} is not a text file", path.display()))
}

pub fn unreadable(path: &Path, error: &std::io::Error) -> Unreadable {
    format!("cannot read {}: {}", path.display(), telos_machine::reason(error))
}
