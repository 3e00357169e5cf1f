//! The documents that the editor has open, whose texts stand in for their files.

use super::places::{offset_of, path_of, range_of, uri_of};
use super::*;
use crate::analysis::{self, Analysis};
use crate::loader::identity;
use crate::{Compiler, encoding};
use std::collections::BTreeMap;
use std::path::Path;
use telos_grammar::{Sources, Span};

pub struct Workspace {
    include: Vec<PathBuf>,
    /// By the identities of their files.
    pub documents: BTreeMap<PathBuf, Document>,
    /// Those that have been closed, and still show diagnostics.
    pub closed: Vec<Uri>,
}

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub text: String,
}

impl Workspace {
    pub fn new(include: &[PathBuf]) -> Workspace {
        Workspace { include: include.into(), documents: BTreeMap::new(), closed: vec![] }
    }

    pub fn open(&mut self, uri: Uri, version: i32, text: String) {
        let text = encoding::mend_line_ends(text);
        self.documents.insert(file_of(&uri), Document { uri, version, text });
    }

    pub fn change(
        &mut self,
        id: VersionedTextDocumentIdentifier,
        changes: Vec<TextDocumentContentChangeEvent>,
    ) {
        let mut text = self.text(&file_of(&id.uri)).unwrap_or_default();
        for change in changes {
            let range =
                change.range.map(|own| (offset_of(&text, own.start), offset_of(&text, own.end)));
            let (start, end) = range.unwrap_or((0, text.len()));
            text.replace_range(start..end.max(start), &change.text);
        }
        self.open(id.uri, id.version, text);
    }

    pub fn close(&mut self, uri: Uri) {
        self.documents.remove(&file_of(&uri));
        self.closed.push(uri);
    }

    pub fn text(&self, file: &Path) -> Answer<String> {
        match self.documents.get(file) {
            Some(document) => Ok(document.text.clone()),
            None => crate::loader::read(file),
        }
    }

    /// The compiler for one file, with the open documents as they stand.
    pub fn compiler(&self, file: &Path) -> Compiler {
        let texts = self.documents.iter().map(|(path, own)| (path.clone(), own.text.clone()));
        Compiler { texts: texts.collect(), include: self.include.clone(), ..Compiler::new() }
            .file(file)
    }

    pub fn analyse(&self, file: &Path, cursor: Option<usize>) -> Answer<Analysis> {
        analysis::analyse(&self.compiler(file), false, cursor)
    }

    pub fn location(&self, sources: &Sources, span: Span) -> Option<Location> {
        let file = sources.file(sources.file_of(span)?);
        let open = self.documents.get(&identity(&file.path)).map(|own| own.uri.clone());
        Some(Location::new(open.or_else(|| uri_of(&file.path))?, range_of(file, span)))
    }
}

pub fn file_of(uri: &Uri) -> PathBuf {
    identity(&path_of(uri))
}

/// Edits, sorted by the documents that they are in.
pub fn workspace_edit(edits: impl IntoIterator<Item = (Location, String)>) -> WorkspaceEdit {
    let mut all = WorkspaceEdit::default();
    for (Location { uri, range }, text) in edits {
        all.changes
            .get_or_insert_default()
            .entry(uri)
            .or_default()
            .push(TextEdit::new(range, text));
    }
    all
}
