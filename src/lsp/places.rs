//! Between the editor's places, which are URIs and UTF-16 columns, and ours.

use crate::loader::BUILT_IN;
use lsp_types::{Position, Range, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use telos_grammar::{SourceFile, Span};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~').remove(b':');

pub fn path_of(uri: &Uri) -> PathBuf {
    let path = percent_decode_str(uri.path().as_str()).decode_utf8_lossy();
    path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path).into()
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let path = match path.strip_prefix(BUILT_IN) {
        Ok(library) => unpack_library().ok()?.join(library),
        Err(_) => std::path::absolute(path).ok()?,
    };
    let path = path.to_string_lossy().replace('\\', "/");
    let escaped = percent_encode(path.trim_start_matches('/').as_bytes(), ESCAPED);
    format!("file:///{escaped}").parse().ok()
}

/// Where the standard library is copied to, since editors open only files.
pub fn library_folder() -> PathBuf {
    let variable = |name| std::env::var_os(name).map(PathBuf::from).filter(|own| own.is_absolute());
    let cache = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    let mut version = DefaultHasher::new();
    telos_std::FILES.hash(&mut version);
    cache.unwrap_or_else(std::env::temp_dir).join(format!("telos/std-{:016x}", version.finish()))
}

fn unpack_library() -> std::io::Result<PathBuf> {
    let folder = library_folder();
    std::fs::create_dir_all(&folder)?;
    for telos_std::File { name, text, .. } in telos_std::FILES {
        let path = folder.join(name).with_extension("tel");
        if path.metadata().map_or(true, |own| own.len() != text.len() as u64) {
            std::fs::write(path, text)?;
        }
    }
    Ok(folder)
}

/// The byte at a position, or the nearest that there is.
pub fn offset_of(text: &str, position: Position) -> usize {
    let start: usize = text.split_inclusive('\n').take(position.line as usize).map(str::len).sum();
    let line = text[start..].lines().next().unwrap_or_default();
    let mut column = 0;
    let mut passed = line.char_indices().map(|(at, letter)| {
        column += letter.len_utf16() as u32;
        (at, column)
    });
    start + passed.find(|&(_, end)| end > position.character).map_or(line.len(), |(at, _)| at)
}

pub fn range_of(file: &SourceFile, span: Span) -> Range {
    let position = |byte: usize| {
        let line = file.line_of(byte);
        let before = &file.text[file.line_starts()[line]..byte];
        Position::new(line as u32, before.encode_utf16().count() as u32)
    };
    let bytes = file.range(span);
    Range::new(position(bytes.start), position(bytes.end))
}
