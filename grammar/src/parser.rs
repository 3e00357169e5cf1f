//! The parser that LALRPOP generates from `parser.lalrpop`. It stops at the first error.

use crate::ast::Module;
use crate::token::Lexed;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    generated,
    "/open_parser.rs"
);

pub(crate) use generated::tables;

pub fn parse(tokens: &[Lexed]) -> Option<Vec<Module>> {
    let stream = tokens.iter().map(|(token, span)| (span.start, token, span.end));
    generated::FileParser::new().parse(stream).ok()
}
