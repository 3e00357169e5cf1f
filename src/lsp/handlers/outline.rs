//! The declarations of a document, as a tree or as a list.

use crate::lsp::protocol::capabilities::Editor;
use crate::lsp::protocol::failure::Answer;
use crate::lsp::protocol::uris::file_of;
use crate::lsp::workspace::Workspace;
use lsp_types::{
    DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, Location, Position,
    SymbolInformation, SymbolKind, Uri,
};
use telos_grammar::ast::{self, Body, Declaration, Definition, TypeKind};
use telos_grammar::{FileId, SourceFile, Span};

pub fn outline(
    workspace: &Workspace,
    asked: &DocumentSymbolParams,
) -> Answer<DocumentSymbolResponse> {
    let uri = &asked.text_document.uri;
    let analysis = workspace.analyse(&file_of(uri), None)?;
    let outline = Outline { file: analysis.sources.file(FileId(0)), editor: workspace.editor() };
    let modules = analysis.units.iter().map(|unit| &unit.module);
    let here = modules.filter(|module| analysis.sources.file_of(module.span) == Some(FileId(0)));
    let tree = here.flat_map(|module| outline.declarations(&module.declarations)).collect();
    Ok(match workspace.editor().symbol_trees {
        true => DocumentSymbolResponse::Nested(tree),
        false => DocumentSymbolResponse::Flat(flatten(tree, None, uri)),
    })
}

fn flatten(
    tree: Vec<DocumentSymbol>,
    container: Option<&str>,
    uri: &Uri,
) -> Vec<SymbolInformation> {
    let mut list = Vec::new();
    for DocumentSymbol { name, kind, range, children, .. } in tree {
        let inner = flatten(children.unwrap_or_default(), Some(&name), uri);
        #[expect(deprecated, reason = "the protocol's type still has the field")]
        list.push(SymbolInformation {
            name,
            kind,
            tags: None,
            deprecated: None,
            location: Location::new(uri.clone(), range),
            container_name: container.map(Into::into),
        });
        list.extend(inner);
    }
    list
}

struct Outline<'a> {
    file: &'a SourceFile,
    editor: &'a Editor,
}

impl Outline<'_> {
    fn declarations(&self, all: &[Declaration]) -> Vec<DocumentSymbol> {
        all.iter().flat_map(|declaration| self.declaration(declaration)).collect()
    }

    fn declaration(&self, declaration: &Declaration) -> Vec<DocumentSymbol> {
        match declaration {
            Declaration::Labels(..) => vec![],
            Declaration::Constants(_, all) => {
                let symbol = |(name, value): &(telos_grammar::Ident, ast::Expr)| {
                    self.symbol(name.span, SymbolKind::CONSTANT, value.span, vec![])
                };
                all.iter().filter_map(symbol).collect()
            }
            Declaration::Types(_, all) => all
                .iter()
                .filter_map(|(name, defined)| self.definition(name.span, defined))
                .collect(),
            Declaration::Variables(_, groups) | Declaration::Relative(groups) => groups
                .iter()
                .flat_map(|group| self.variables(group, SymbolKind::VARIABLE))
                .collect(),
            Declaration::Event(event) => {
                let name = event.name[0].span.to(event.name[event.name.len() - 1].span);
                self.symbol(name, SymbolKind::EVENT, name, vec![]).into_iter().collect()
            }
            Declaration::Routine(routine) => {
                let inner = match &routine.body {
                    Body::Block { declarations, .. } | Body::Team { declarations, .. } => {
                        self.declarations(declarations)
                    }
                    _ => vec![],
                };
                self.symbol(routine.heading.name.span, SymbolKind::FUNCTION, routine.span, inner)
                    .into_iter()
                    .collect()
            }
            Declaration::Header(_, fields) => self.fields(fields),
            Declaration::CapsuleBody(name, inner) => self
                .symbol(name.span, SymbolKind::CLASS, name.span, self.declarations(inner))
                .into_iter()
                .collect(),
        }
    }

    fn definition(&self, name: Span, definition: &Definition) -> Option<DocumentSymbol> {
        match definition {
            Definition::Capsule(capsule) => {
                self.symbol(name, SymbolKind::CLASS, name, self.declarations(&capsule.declarations))
            }
            Definition::Form(_) => self.symbol(name, SymbolKind::INTERFACE, name, vec![]),
            Definition::Type(ast::Type { kind: TypeKind::Record { fields, .. }, span }) => {
                self.symbol(name, SymbolKind::STRUCT, *span, self.fields(fields))
            }
            Definition::Type(ast::Type { kind: TypeKind::Enumeration(values), span }) => {
                let values = values.iter().filter_map(|value| {
                    self.symbol(value.span, SymbolKind::ENUM_MEMBER, value.span, vec![])
                });
                self.symbol(name, SymbolKind::ENUM, *span, values.collect())
            }
            Definition::Type(ty) => self.symbol(name, SymbolKind::TYPE_PARAMETER, ty.span, vec![]),
        }
    }

    fn fields(&self, fields: &ast::Fields) -> Vec<DocumentSymbol> {
        let fixed =
            fields.fixed.iter().flat_map(|(group, _)| self.variables(group, SymbolKind::FIELD));
        let variants = fields.variants.iter().flat_map(|part| {
            let tag =
                part.tag.and_then(|tag| self.symbol(tag.span, SymbolKind::FIELD, tag.span, vec![]));
            tag.into_iter().chain(part.arms.iter().flat_map(|(_, inner)| self.fields(inner)))
        });
        fixed.chain(variants).collect()
    }

    fn variables(&self, group: &ast::Variables, kind: SymbolKind) -> Vec<DocumentSymbol> {
        group
            .names
            .iter()
            .filter_map(|name| self.symbol(name.span, kind, name.span, vec![]))
            .collect()
    }

    /// Its range takes in its name, `extent` and its children. A name that a repair made up has none.
    fn symbol(
        &self,
        name: Span,
        kind: SymbolKind,
        extent: Span,
        children: Vec<DocumentSymbol>,
    ) -> Option<DocumentSymbol> {
        let mut range = self
            .editor
            .columns
            .range(self.file, Span::new(name.start.min(extent.start), name.end.max(extent.end)));
        range.end = children.iter().map(|child| child.range.end).fold(range.end, Position::max);
        #[expect(deprecated, reason = "the protocol's type still has the field")]
        let symbol = DocumentSymbol {
            name: self.file.slice(name).into(),
            detail: None,
            kind: self.known(kind),
            tags: None,
            deprecated: None,
            range,
            selection_range: self.editor.columns.range(self.file, name),
            children: Some(children).filter(|all| !all.is_empty()),
        };
        (name.start < name.end).then_some(symbol)
    }

    /// The nearest kind of the protocol's first version, unless the editor knows this one.
    fn known(&self, kind: SymbolKind) -> SymbolKind {
        match kind {
            _ if self.editor.symbol_kinds.contains(&kind) => kind,
            SymbolKind::STRUCT | SymbolKind::TYPE_PARAMETER => SymbolKind::CLASS,
            SymbolKind::ENUM_MEMBER => SymbolKind::CONSTANT,
            SymbolKind::EVENT => SymbolKind::FUNCTION,
            _ => kind,
        }
    }
}
