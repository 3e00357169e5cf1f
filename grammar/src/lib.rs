//! From text to a syntax tree: source files, tokens, the grammar and syntax errors.
//!
//! One grammar serves both dialects. The lexer knows which words each reserves, and the checker
//! refuses the few TELOS constructs that a Pascal program can spell with Pascal's tokens.
#![forbid(unsafe_code)]

pub mod ast;
mod code;
mod comments;
mod contextual;
mod diagnostic;
mod ids;
mod lexer;
mod name;
mod repair;
mod source;
mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    parser,
    "/open_parser.rs"
);

pub use code::Code;
pub use diagnostic::{Diagnostic, Edit, Help, Label, misspelling};
pub use name::{Ident, Name, Names};
pub use source::{Dialect, FileId, Position, SourceFile, Sources, Span};
pub use token::keywords;
use token::{Lexed, Token, Word};

/// What reading found, besides the modules.
#[derive(Default)]
pub struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    /// Where the tree rests on a guess, so that the checker's errors may only echo a syntax error.
    pub doubtful: Vec<Span>,
    /// The warnings that `{$allow ...}` comments silence, and where.
    pub allowed: Vec<(Code, Span)>,
}

/// Parses the modules of one file. Syntax errors are repaired, so the tree is whole in spite of them.
pub fn parse(file: &SourceFile, names: &mut Names, findings: &mut Findings) -> Vec<ast::Module> {
    let mut own = Findings::default();
    let mut tokens = lexer::tokenize(file, names, None, &mut own);
    let modules = parse_tokens(&tokens).or_else(|| {
        // A comment that was left open ends with the next one, and swallows the code between.
        let nested = own.diagnostics.iter().find(|own| own.code == Code::CommentInComment);
        if let Some(opener) = nested.map(|warning| warning.span.start) {
            let mut closed = Findings::default();
            if let Some(modules) =
                parse_tokens(&lexer::tokenize(file, names, Some(opener), &mut closed))
            {
                own = closed;
                return Some(modules);
            }
        }
        repair::repair(&mut tokens, file, names, &mut own);
        parse_tokens(&tokens)
    });
    findings.diagnostics.append(&mut own.diagnostics);
    findings.doubtful.append(&mut own.doubtful);
    findings.allowed.append(&mut own.allowed);
    modules.unwrap_or_default()
}

fn parse_tokens(tokens: &[Lexed]) -> Option<Vec<ast::Module>> {
    let stream = tokens.iter().map(|(token, span)| (span.start, token, span.end));
    parser::FileParser::new().parse(stream).ok()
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
