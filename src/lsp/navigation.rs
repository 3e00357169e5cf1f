//! From a name to its declaration and its uses.

use super::Answer;
use super::places::file_of;
use super::transport::Cancellation;
use super::uses::Target;
use super::workspace::Workspace;
use crate::analysis::Analysis;
use lsp_types::{Location, ReferenceParams, TextDocumentPositionParams};
use telos_grammar::{FileId, Span};
use telos_typeck::index::Reference;

impl Workspace {
    pub fn name_at(
        &self,
        at: &TextDocumentPositionParams,
    ) -> Answer<(Analysis, Option<Reference>)> {
        let file = file_of(&at.text_document.uri);
        let cursor = self.editor.columns.offset(&self.text(&file)?, at.position);
        let analysis = self.analyse(&file, Some(cursor))?;
        let cursor = Span::at(analysis.sources.file(FileId(0)).start + cursor as u32);
        let is_under =
            |name: &&Reference| name.span.contains(cursor) && name.span.start < name.span.end;
        let reference = analysis.index.references.iter().rfind(is_under).copied();
        Ok((analysis, reference))
    }

    pub fn definition(&self, at: &TextDocumentPositionParams) -> Answer<Option<Location>> {
        let (analysis, reference) = self.name_at(at)?;
        Ok(reference.and_then(|name| self.location(&analysis.sources, name.declared)))
    }

    /// The references, and why there may be more.
    pub fn references(
        &self,
        asked: &ReferenceParams,
        cancellation: &Cancellation,
    ) -> Answer<(Option<Vec<Location>>, Option<String>)> {
        let (analysis, Some(reference)) = self.name_at(&asked.text_document_position)? else {
            return Ok((None, None));
        };
        let target = Target::new(&analysis, reference);
        let mut uses = self.uses(&target, cancellation)?;
        if let (false, Some(declared)) = (asked.context.include_declaration, &target.declared) {
            uses.found.remove(declared);
        }
        Ok((Some(uses.found.into_values().collect()), uses.doubt))
    }
}
