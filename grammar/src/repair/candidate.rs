//! One way to repair a syntax error.

use crate::diagnostic::Diagnostic;
use crate::token::{Lexed, OPENERS, Symbol, Token, Word};
use std::ops::Range;

/// The cost of deleting a token that is written twice.
pub const DOUBLED: usize = 1;

/// An edit of the tokens.
pub struct Repair {
    pub range: Range<usize>,
    pub tokens: Vec<Lexed>,
    /// How unlikely the mistake is, which decides among repairs that do equally well.
    pub cost: usize,
    pub mistake: Mistake,
}

pub enum Mistake {
    /// One that people often make, and that has a message of its own.
    Known(Box<Diagnostic>),
    Misspelt,
    Omitted,
    Extra,
    Swapped,
    Substituted,
    /// No small edit helps.
    Unexpected,
}

impl Repair {
    /// The repair of a known mistake, which is the likeliest kind.
    pub fn known(range: Range<usize>, tokens: Vec<Lexed>, error: Diagnostic) -> Repair {
        Repair { range, tokens, cost: 0, mistake: Mistake::Known(Box::new(error)) }
    }

    pub fn alters_blocks(&self, tokens: &[Lexed]) -> bool {
        self.alters(tokens, |token| {
            token.is_word(&OPENERS) || token.is_word(&[Word::End, Word::Until])
        })
    }

    pub fn alters_names(&self, tokens: &[Lexed]) -> bool {
        // Two commas may have lost the name between them.
        let is_comma =
            matches!(tokens.get(self.range.start), Some((Token::Symbol(Symbol::Comma), _)));
        is_comma && self.cost == DOUBLED
            || self.cost > DOUBLED && self.alters(tokens, Token::is_identifier)
    }

    /// Whether it adds or removes a token of some kind.
    fn alters(&self, tokens: &[Lexed], is_of_kind: impl Fn(&Token) -> bool) -> bool {
        let mut changed = tokens[self.range.clone()].iter().chain(&self.tokens);
        !matches!(self.mistake, Mistake::Swapped) && changed.any(|(token, _)| is_of_kind(token))
    }
}
