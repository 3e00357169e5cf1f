//! The editor's folders and open documents, whose texts stand in for their files.
//!
//! No other file is kept in memory, so an analysis is never out of date. Nothing here knows the requests.

pub mod folders;

use crate::files::encoding::mend_line_ends;
use crate::files::{self, identity};
use crate::frontend::{self, Analysis, Goal, Inputs};
use crate::lsp::protocol::capabilities::Editor;
use crate::lsp::protocol::failure::Answer;
use crate::lsp::protocol::uris::{file_of, uri_of};
use folders::Folders;
use lsp_types::{
    DidChangeTextDocumentParams, DidChangeWorkspaceFoldersParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, DocumentChanges, Location, OneOf,
    OptionalVersionedTextDocumentIdentifier, TextDocumentEdit, TextDocumentItem, TextEdit, Uri,
    WorkspaceEdit,
};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use telos_grammar::{Sources, Span};

pub struct Workspace {
    editor: Editor,
    folders: Folders,
    /// In the order of their last changes, since two may be links to one file.
    documents: Vec<Document>,
    /// Those that have been closed, and still show diagnostics.
    closed: Vec<Uri>,
}

pub struct Document {
    pub uri: Uri,
    /// The identity of its file.
    pub file: PathBuf,
    pub version: i32,
    text: String,
}

impl Workspace {
    pub fn new(editor: Editor, folders: Folders) -> Workspace {
        Workspace { editor, folders, documents: vec![], closed: vec![] }
    }

    pub fn editor(&self) -> &Editor {
        &self.editor
    }

    pub fn folders(&self) -> &Folders {
        &self.folders
    }

    /// The one that changed last comes last.
    pub fn documents(&self) -> &[Document] {
        &self.documents
    }

    pub fn change_folders(&mut self, changed: DidChangeWorkspaceFoldersParams) {
        self.folders.change(changed);
    }

    pub fn open(&mut self, opened: DidOpenTextDocumentParams) {
        let TextDocumentItem { uri, version, text, .. } = opened.text_document;
        self.take(&uri);
        self.documents.push(Document { file: file_of(&uri), uri, version, text });
    }

    pub fn change(&mut self, changed: DidChangeTextDocumentParams) -> Answer<()> {
        let mut document =
            self.take(&changed.text_document.uri).ok_or("the document is not open")?;
        document.version = changed.text_document.version;
        for change in changed.content_changes {
            let bytes = change.range.map_or(0..document.text.len(), |range| {
                let lines = mend_line_ends(document.text.clone());
                let start = self.editor.columns.offset(&lines, range.start);
                start..self.editor.columns.offset(&lines, range.end).max(start)
            });
            document.text.replace_range(bytes, &change.text);
        }
        self.documents.push(document);
        Ok(())
    }

    pub fn close(&mut self, closed: DidCloseTextDocumentParams) {
        let document = self.take(&closed.text_document.uri);
        self.closed.extend(document.map(|document| document.uri));
    }

    /// The documents that have been closed since this was last asked.
    pub fn take_closed(&mut self) -> Vec<Uri> {
        std::mem::take(&mut self.closed)
    }

    /// Removes a document, however its URI is escaped.
    fn take(&mut self, uri: &Uri) -> Option<Document> {
        let unescaped =
            |uri: &Uri| percent_encoding::percent_decode_str(uri.as_str()).collect::<Vec<u8>>();
        let at = self.documents.iter().position(|open| unescaped(&open.uri) == unescaped(uri))?;
        Some(self.documents.remove(at))
    }

    /// Below a symbolic link, a file's identity changes when it is first saved, or deleted.
    pub fn identify_documents(&mut self) {
        self.documents.iter_mut().for_each(|document| document.file = file_of(&document.uri));
    }

    fn document(&self, file: &Path) -> Option<&Document> {
        self.documents.iter().rfind(|document| document.file == file)
    }

    /// As the compiler reads it.
    pub fn text(&self, file: &Path) -> Answer<String> {
        match self.document(file) {
            Some(document) => Ok(mend_line_ends(document.text.clone())),
            None => Ok(files::read(file)?),
        }
    }

    /// What the front end needs for one file, with the open documents as they stand.
    pub fn inputs(&self, file: &Path) -> Inputs {
        let texts = self.documents.iter().map(|open| (open.file.clone(), open.text.clone()));
        let include = self.folders.include().to_vec();
        Inputs { files: vec![file.into()], texts: texts.collect(), include, ..Inputs::default() }
    }

    pub fn analyse(&self, file: &Path, cursor: Option<usize>) -> Answer<Analysis> {
        Ok(frontend::analyse(&self.inputs(file), Goal::Check, cursor)?)
    }

    pub fn location(&self, sources: &Sources, span: Span) -> Option<Location> {
        let source = sources.file(sources.file_of(span)?);
        let file = identity(&source.path);
        let uri = match self.document(&file) {
            Some(document) => document.uri.clone(),
            None => uri_of(&self.folders.as_the_editor_has_it(&file))?,
        };
        Some(Location::new(uri, self.editor.columns.range(source, span)))
    }

    /// Edits, sorted by the documents that they are in.
    pub fn edit(&self, edits: impl IntoIterator<Item = (Location, String)>) -> WorkspaceEdit {
        let mut by_document: BTreeMap<String, (Uri, Vec<TextEdit>)> = BTreeMap::new();
        for (Location { uri, range }, text) in edits {
            let (_, edits) = by_document.entry(uri.as_str().into()).or_insert((uri, vec![]));
            edits.push(TextEdit::new(range, text));
        }
        if !self.editor.versioned_edits {
            return WorkspaceEdit::new(by_document.into_values().collect());
        }
        let versioned = by_document.into_values().map(|(uri, edits)| {
            let version = self.document(&file_of(&uri)).map(|document| document.version);
            TextDocumentEdit {
                text_document: OptionalVersionedTextDocumentIdentifier { uri, version },
                edits: edits.into_iter().map(OneOf::Left).collect(),
            }
        });
        let document_changes = Some(DocumentChanges::Edits(versioned.collect()));
        WorkspaceEdit { document_changes, ..WorkspaceEdit::default() }
    }
}
