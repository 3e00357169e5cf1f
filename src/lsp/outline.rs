//! The declarations of a document, as a tree.

use super::places::range_of;
use super::workspace::file_of;
use super::*;
use telos_grammar::ast::{self, Body, Declaration, Definition, TypeKind};
use telos_grammar::{FileId, SourceFile, Span};

impl Workspace {
    pub fn outline(&self, uri: &Uri) -> Answer<Option<DocumentSymbolResponse>> {
        let analysis = self.analyse(&file_of(uri), None)?;
        let outline = Outline(analysis.sources.file(FileId(0)));
        let modules = analysis.units.iter().map(|unit| &unit.module);
        let own = modules.filter(|module| analysis.sources.file_of(module.span) == Some(FileId(0)));
        let symbols = own.flat_map(|module| outline.declarations(&module.declarations));
        Ok(Some(DocumentSymbolResponse::Nested(symbols.collect())))
    }
}

struct Outline<'a>(&'a SourceFile);

impl Outline<'_> {
    fn declarations(&self, all: &[Declaration]) -> Vec<DocumentSymbol> {
        all.iter().flat_map(|own| self.declaration(own)).collect()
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
            Declaration::Types(_, all) => {
                all.iter().filter_map(|(name, own)| self.definition(name.span, own)).collect()
            }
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
            Definition::Capsule(own) => {
                self.symbol(name, SymbolKind::CLASS, name, self.declarations(&own.declarations))
            }
            Definition::Form(_) => self.symbol(name, SymbolKind::INTERFACE, name, vec![]),
            Definition::Type(ast::Type { kind: TypeKind::Record { fields, .. }, span }) => {
                self.symbol(name, SymbolKind::STRUCT, *span, self.fields(fields))
            }
            Definition::Type(ast::Type { kind: TypeKind::Enumeration(values), span }) => {
                let values = values.iter().filter_map(|own| {
                    self.symbol(own.span, SymbolKind::ENUM_MEMBER, own.span, vec![])
                });
                self.symbol(name, SymbolKind::ENUM, *span, values.collect())
            }
            Definition::Type(own) => {
                self.symbol(name, SymbolKind::TYPE_PARAMETER, own.span, vec![])
            }
        }
    }

    fn fields(&self, fields: &ast::Fields) -> Vec<DocumentSymbol> {
        let fixed =
            fields.fixed.iter().flat_map(|(group, _)| self.variables(group, SymbolKind::FIELD));
        let variants = fields.variants.iter().flat_map(|own| {
            let tag =
                own.tag.and_then(|tag| self.symbol(tag.span, SymbolKind::FIELD, tag.span, vec![]));
            tag.into_iter().chain(own.arms.iter().flat_map(|(_, inner)| self.fields(inner)))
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
        let mut range =
            range_of(self.0, Span::new(name.start.min(extent.start), name.end.max(extent.end)));
        range.end = children.iter().map(|child| child.range.end).fold(range.end, Position::max);
        #[expect(deprecated, reason = "the protocol's type still has the field")]
        let symbol = DocumentSymbol {
            name: self.0.slice(name).into(),
            detail: None,
            kind,
            tags: None,
            deprecated: None,
            range,
            selection_range: range_of(self.0, name),
            children: Some(children).filter(|all| !all.is_empty()),
        };
        (name.start < name.end).then_some(symbol)
    }
}
