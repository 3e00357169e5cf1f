//! Source files, and places in them.

use std::path::{Path, PathBuf};

/// A stretch of source. All files share one range of offsets, so a span also names its file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span of what is predeclared. It lies in no file.
    pub const NOWHERE: Span = Span { start: 0, end: 0 };

    pub fn new(start: u32, end: u32) -> Span {
        Span { start, end }
    }

    pub fn to(self, last: Span) -> Span {
        Span::new(self.start, last.end)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Telos,
    Pascal,
}

impl Dialect {
    pub fn of(path: &Path) -> Dialect {
        let extension = path.extension().map(|extension| extension.to_ascii_lowercase());
        match extension.as_ref().and_then(|extension| extension.to_str()) {
            Some("pas" | "p" | "pp") => Dialect::Pascal,
            _ => Dialect::Telos,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(pub usize);

pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    pub dialect: Dialect,
    /// The offset of the first byte.
    pub start: u32,
    line_starts: Vec<usize>,
}

impl SourceFile {
    pub fn line_starts(&self) -> &[usize] {
        &self.line_starts
    }

    pub fn range(&self, span: Span) -> std::ops::Range<usize> {
        (span.start - self.start) as usize..(span.end - self.start) as usize
    }

    /// The line of a byte of `text`, from 0.
    pub fn line_of(&self, byte: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= byte) - 1
    }
}

/// A place as people name it. Lines and columns count from 1.
pub struct Position<'a> {
    pub path: &'a Path,
    pub line: usize,
    pub column: usize,
}

impl std::fmt::Display for Position<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.path.display(), self.line, self.column)
    }
}

#[derive(Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    /// Adds a file, unless the sources would then pass 4 GiB.
    pub fn add(&mut self, path: PathBuf, text: String, dialect: Dialect) -> Option<FileId> {
        let start = self.files.last().map_or(0, |file| file.start as usize + file.text.len()) + 1;
        u32::try_from(start + text.len() + 1).ok()?;
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(SourceFile { path, text, dialect, start: start as u32, line_starts });
        Some(FileId(self.files.len() - 1))
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0]
    }

    pub fn file_of(&self, span: Span) -> Option<FileId> {
        self.files.partition_point(|file| file.start <= span.start).checked_sub(1).map(FileId)
    }

    pub fn text(&self, span: Span) -> &str {
        self.file_of(span).map(|id| self.file(id)).map_or("", |file| &file.text[file.range(span)])
    }

    pub fn position(&self, span: Span) -> Option<Position<'_>> {
        let file = self.file(self.file_of(span)?);
        let byte = file.range(span).start;
        let line = file.line_of(byte);
        let column = file.text[file.line_starts[line]..byte].chars().count();
        Some(Position { path: &file.path, line: line + 1, column: column + 1 })
    }
}
