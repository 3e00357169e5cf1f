//! The last resort, where no small edit helps: skipping tokens and closing constructs.

use super::candidate::{Mistake, Repair};
use super::repairer::{MAX_DISTANCE, MIN_DISTANCE, Repairer};
use crate::token::{Lexed, Symbol, Token, Word};

impl Repairer<'_> {
    /// Skips as few tokens as will do, and closes as few constructs, until the rest fits again.
    pub fn resynchronize(&mut self, error_at: usize) -> Option<Repair> {
        const MOST_CLOSERS: usize = 12;
        let closers = self.completion(error_at)?;
        let semicolon = (Token::Symbol(Symbol::Semicolon), self.gap(error_at));
        let skipping =
            |range, tokens| Repair { range, tokens, cost: 0, mistake: Mistake::Unexpected };
        for end in error_at..self.tokens.len().min(error_at + MAX_DISTANCE) {
            for count in 0..=closers.len().min(MOST_CLOSERS) {
                for separator in [None, Some(semicolon.clone())] {
                    let tokens = closers[..count].iter().cloned().chain(separator).collect();
                    let repair = skipping(error_at..end, tokens);
                    if self.reach(&repair, end + MIN_DISTANCE) == end + MIN_DISTANCE {
                        return Some(repair);
                    }
                }
            }
        }
        Some(skipping(error_at..self.tokens.len(), closers))
    }

    /// Tokens that would end the file at once.
    fn completion(&mut self, at: usize) -> Option<Vec<Lexed>> {
        use {Symbol::*, Token::Symbol as S, Token::Word as W, Word::*};
        #[rustfmt::skip]
        let preferred = [
            S(Period), W(End), S(CloseParen), S(CloseBracket), S(CloseObject), S(ClosePattern),
            S(CloseHandlers), W(Then), W(Do), W(Of), W(To), W(Until), W(Begin), W(Program), S(Colon),
            S(Semicolon), Token::Identifier(self.names.missing()), S(Becomes), S(Equal), S(DotDot),
            S(Comma), S(OpenParen), S(OpenBracket), S(OpenObject), S(Arrow), W(Event), W(Matching),
            W(Procedure), W(Record),
        ];
        let (mut stack, gap) = (self.stacks[at], self.gap(at));
        self.automaton.trying(|automaton| {
            let mut closers = Vec::new();
            while !automaton.may_end(stack) {
                let fits = |token| Some((token, automaton.shift(stack, token, at)?));
                let (token, next) = preferred.iter().find_map(fits)?;
                stack = Some(next).filter(|_| closers.len() < 4 * at + 20)?;
                closers.push((token.clone(), gap));
            }
            Some(closers)
        })
    }
}
