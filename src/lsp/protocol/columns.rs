//! Between the editor's lines and columns, and our offsets.

use lsp_types::{Position, PositionEncodingKind, Range};
use telos_grammar::{SourceFile, Span};

/// The units in which the editor counts columns.
#[derive(Clone, Copy)]
pub enum Columns {
    Utf8,
    Utf16,
    Utf32,
}

impl Columns {
    pub fn named(name: &PositionEncodingKind) -> Option<Columns> {
        [Columns::Utf8, Columns::Utf16, Columns::Utf32]
            .into_iter()
            .find(|units| units.name() == *name)
    }

    pub fn name(self) -> PositionEncodingKind {
        match self {
            Columns::Utf8 => PositionEncodingKind::UTF8,
            Columns::Utf16 => PositionEncodingKind::UTF16,
            Columns::Utf32 => PositionEncodingKind::UTF32,
        }
    }

    fn width(self, letter: char) -> u32 {
        match self {
            Columns::Utf8 => letter.len_utf8() as u32,
            Columns::Utf16 => letter.len_utf16() as u32,
            Columns::Utf32 => 1,
        }
    }

    /// The byte at a position, or the nearest that there is.
    pub fn offset(self, text: &str, position: Position) -> usize {
        let above = text.split_inclusive('\n').take(position.line as usize);
        let start: usize = above.map(str::len).sum();
        let line = text[start..].lines().next().unwrap_or_default();
        let mut column = 0;
        let reached = line.char_indices().find(|&(_, letter)| {
            column += self.width(letter);
            column > position.character
        });
        start + reached.map_or(line.len(), |(at, _)| at)
    }

    pub fn range(self, file: &SourceFile, span: Span) -> Range {
        let position = |byte: usize| {
            let line = file.line_of(byte);
            let before = &file.text[file.line_starts()[line]..byte];
            Position::new(line as u32, before.chars().map(|letter| self.width(letter)).sum())
        };
        let bytes = file.range(span);
        Range::new(position(bytes.start), position(bytes.end))
    }
}
