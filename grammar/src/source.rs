//! Source files, and places in them.

use std::path::{Path, PathBuf};

/// A stretch of source. All files share one range of offsets, so a span also names its file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span of what is predeclared. It lies in no file.
    pub const NOWHERE: Span = Span { start: 0, end: 0 };

    pub fn new(start: u32, end: u32) -> Span {
        // Tokens that a repair has swapped can give the ends in the wrong order.
        Span { start, end: end.max(start) }
    }

    /// The empty span at an offset.
    pub fn at(offset: u32) -> Span {
        Span::new(offset, offset)
    }

    pub fn before(self) -> Span {
        Span::at(self.start)
    }

    pub fn after(self) -> Span {
        Span::at(self.end)
    }

    /// Whether `inner` starts in this span, or at its end.
    pub fn contains(self, inner: Span) -> bool {
        (self.start..=self.end).contains(&inner.start)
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

    pub fn end(&self) -> u32 {
        self.start + self.text.len() as u32
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[self.range(span)]
    }

    /// The whole lines that a span touches, without the last one's line end.
    pub fn lines(&self, span: Span) -> Span {
        let range = self.range(span);
        let next = self.line_starts.get(self.line_of(range.end) + 1);
        let start = self.start + self.line_starts[self.line_of(range.start)] as u32;
        Span::new(start, next.map_or(self.end(), |&next| self.start + next as u32 - 1))
    }

    /// The column at which the text of a line starts, from 0.
    pub(crate) fn indentation(&self, line: Span) -> usize {
        let blanks = self.slice(line).bytes().take_while(|byte| b" \t".contains(byte));
        blanks.fold(0, |column, blank| if blank == b'\t' { column / 8 * 8 + 8 } else { column + 1 })
    }

    /// `text` as it must be written in place of `span`, so as not to merge with its neighbours.
    pub fn spaced(&self, span: Span, text: &str) -> String {
        let range = self.range(span);
        let word = |letter: char| letter.is_alphanumeric() || "_')".contains(letter);
        let gap = |needed| if needed { " " } else { "" };
        let left =
            self.text[..range.start].ends_with(word) && text.starts_with(char::is_alphabetic);
        let right = self.text[range.end..].starts_with(word) && text.ends_with(char::is_alphabetic);
        format!("{}{text}{}", gap(left), gap(right))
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
        let breaks = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(SourceFile { path, text, dialect, start: start as u32, line_starts });
        Some(FileId(self.files.len() - 1))
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0]
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    pub fn file_of(&self, span: Span) -> Option<FileId> {
        self.files.partition_point(|file| file.start <= span.start).checked_sub(1).map(FileId)
    }

    pub fn text(&self, span: Span) -> &str {
        self.file_of(span).map(|id| self.file(id)).map_or("", |file| file.slice(span))
    }

    pub fn position(&self, span: Span) -> Option<Position<'_>> {
        let file = self.file(self.file_of(span)?);
        let byte = file.range(span).start;
        let line = file.line_of(byte);
        let column = file.text[file.line_starts[line]..byte].chars().count();
        Some(Position { path: &file.path, line: line + 1, column: column + 1 })
    }
}
