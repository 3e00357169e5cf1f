//! From text to a syntax tree: source files, tokens, the grammar and syntax errors.
//!
//! One grammar serves both dialects. The lexer knows which words each reserves, and the checker
//! refuses the few TELOS constructs that a Pascal program can spell with Pascal's tokens.
#![forbid(unsafe_code)]

pub mod ast;
mod contextual;
mod diagnostic;
mod ids;
mod lexer;
mod name;
mod source;
mod syntax_error;
mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    parser
);

pub use diagnostic::{Diagnostic, Label, Severity};
pub use name::{Ident, Name, Names};
pub use source::{Dialect, FileId, Position, SourceFile, Sources, Span};

/// Parses the modules of one file. The result is complete only if no diagnostic was added.
pub fn parse(
    file: &SourceFile,
    names: &mut Names,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<ast::Module> {
    let before = diagnostics.len();
    let mut tokens = lexer::tokenize(file, names, diagnostics);
    if diagnostics.len() > before {
        // After a bad token the parser would only repeat the complaint.
        return Vec::new();
    }
    if file.dialect == Dialect::Telos {
        contextual::retag(&mut tokens, names);
        contextual::drop_empty_items(&mut tokens);
    }
    contextual::retag_periods(&mut tokens);
    let stream = tokens.iter().map(|(token, span)| (span.start, token.clone(), span.end));
    let mut recovered = Vec::new();
    let parsed = parser::FileParser::new().parse(&mut recovered, stream);
    let (modules, fatal) = match parsed {
        Ok(modules) => (modules, None),
        Err(error) => (Vec::new(), Some(error)),
    };
    let errors = recovered.into_iter().map(|recovery| recovery.error).chain(fatal);
    diagnostics.extend(syntax_error::describe_all(errors, &tokens, file));
    modules
}

/// The environment that a file names, if it begins as a routine module. The rest of it may be wrong.
pub fn routine_module_environment(file: &SourceFile, names: &mut Names) -> Option<Name> {
    use token::{Token, Word};
    let mut tokens = lexer::tokenize(file, names, &mut Vec::new());
    contextual::retag(&mut tokens, names);
    match tokens.get(..6)? {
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
