//! Takes a file through the lexer, the parser and, if need be, the repair of its syntax errors.

use crate::ast::Module;
use crate::code::Code;
use crate::findings::Findings;
use crate::name::{Name, Names};
use crate::source::{SourceFile, Span};
use crate::token::{Token, Word};
use crate::{lexer, parser, repair};

/// Parses the modules of one file. Syntax errors are repaired, so the tree is whole in spite of them.
pub fn parse(file: &SourceFile, names: &mut Names, findings: &mut Findings) -> Vec<Module> {
    let mut in_file = Findings::default();
    let mut tokens = lexer::tokenize(file, names, None, &mut in_file);
    let modules = parser::parse(&tokens).or_else(|| {
        // A comment that was left open ends with the next one, and swallows the code between.
        let nested =
            in_file.diagnostics.iter().find(|warning| warning.code == Code::CommentInComment);
        if let Some(opener) = nested.map(|warning| warning.span.start) {
            let mut closed = Findings::default();
            if let Some(modules) =
                parser::parse(&lexer::tokenize(file, names, Some(opener), &mut closed))
            {
                in_file = closed;
                return Some(modules);
            }
        }
        repair::repair(&mut tokens, file, names, &mut in_file);
        parser::parse(&tokens)
    });
    findings.append(in_file);
    modules.unwrap_or_default()
}

/// The environment that a file names, if it begins as a routine module. The rest of it may be wrong.
pub fn routine_module_environment(file: &SourceFile, names: &mut Names) -> Option<Name> {
    match lexer::tokenize(file, names, None, &mut Findings::default()).get(..6)? {
        [
            (Token::Word(Word::Environment), _),
            _,
            (Token::Identifier(name), _),
            _,
            _,
            (Token::Word(Word::Routines), _),
        ] => Some(*name),
        _ => None,
    }
}

/// The spans of a file's tokens, for tools that edit source.
pub fn token_spans(file: &SourceFile) -> Vec<Span> {
    let tokens = lexer::tokenize(file, &mut Names::default(), None, &mut Findings::default());
    tokens.into_iter().map(|(_, span)| span).collect()
}
