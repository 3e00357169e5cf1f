//! Repairs that need no knowledge of the mistake: one token more, fewer, or different.

use super::candidate::{DOUBLED, Mistake, Repair};
use super::repairer::{MAX_DISTANCE, Repairer};
use crate::diagnostic::misspelling;
use crate::name::Name;
use crate::source::Dialect;
use crate::token::{self, Symbol, Token, Word};
use rustc_hash::FxHashMap;

/// How many tokens before the error the mistake may lie.
const WINDOW: usize = 14;

const SWAPPED: usize = 3;
const EXTRA: usize = 6;
const SUBSTITUTED: usize = 8;

impl Repairer<'_> {
    pub fn single_token_repairs(&mut self, error_at: usize) -> Vec<Repair> {
        let mut repairs = self.respellings(error_at);
        let known = self.vocabulary();
        for at in error_at.saturating_sub(WINDOW).max(self.settled)..=error_at {
            for token in &known {
                if self.allows(at, token) {
                    repairs.push(self.insertion(at, token.clone()));
                    repairs.extend(self.replacement(at, token));
                }
            }
            repairs.extend((at < self.tokens.len()).then(|| self.deletion(at)));
            if let Some([first, second]) = self.tokens.get(at..at + 2) {
                let tokens = vec![second.clone(), first.clone()];
                let (range, mistake) = (at..at + 2, Mistake::Swapped);
                repairs.push(Repair { range, tokens, cost: SWAPPED, mistake });
            }
        }
        repairs
    }

    fn vocabulary(&mut self) -> Vec<Token> {
        let dialect = self.file.dialect;
        let symbols = token::SYMBOLS.iter().map(|&(_, symbol)| symbol);
        let symbols =
            symbols.take_while(|&symbol| dialect == Dialect::Telos || symbol != Symbol::Dollar);
        let words = token::words(dialect).map(|&(_, word)| Token::Word(word));
        let missing = Token::Identifier(self.names.missing());
        symbols.map(Token::Symbol).chain(words).chain([missing]).collect()
    }

    pub fn insertion(&self, at: usize, token: Token) -> Repair {
        use {Symbol::*, Word::*};
        let cost = match token {
            Token::Symbol(Semicolon) if self.starts_line(at) => 1,
            Token::Symbol(Period) | Token::Word(Then | Do | Of | To) => 2,
            Token::Symbol(CloseParen) if self.ends_statement_with_open_list(at) => 2,
            Token::Symbol(Comma | CloseParen | CloseBracket | Becomes) => 4,
            Token::Symbol(Semicolon | Colon | Equal | OpenParen | Dot) => 5,
            Token::Word(End | Begin | If | Var | Procedure | Function | Program | Until) => 5,
            Token::Identifier(_) => 5,
            _ => 7,
        };
        let tokens = vec![(token, self.gap(at))];
        Repair { range: at..at, tokens, cost, mistake: Mistake::Omitted }
    }

    /// Whether a `;` comes here that ends the line on which a list was opened.
    fn ends_statement_with_open_list(&self, at: usize) -> bool {
        let mut open = self.automaton.open_tokens(self.stacks[at.min(self.stacks.len() - 1)]);
        let opener = open.find(|&opener| self.tokens[opener].0 == Token::Symbol(Symbol::OpenParen));
        self.token(at) == Some(&Token::Symbol(Symbol::Semicolon))
            && self.starts_line(at + 1)
            && opener.is_some_and(|opener| self.line(at).contains(self.span(opener)))
    }

    pub fn deletion(&self, at: usize) -> Repair {
        let doubled = at > 0 && self.token(at - 1) == self.token(at);
        let cost = if doubled { DOUBLED } else { EXTRA };
        Repair { range: at..at + 1, tokens: vec![], cost, mistake: Mistake::Extra }
    }

    fn replacement(&self, at: usize, token: &Token) -> Option<Repair> {
        use {Symbol::*, Word::*};
        const SEPARATORS: [Symbol; 6] = [Semicolon, Comma, Colon, Dot, Period, Equal];
        const BRACKETS: [Symbol; 4] = [OpenParen, CloseParen, OpenBracket, CloseBracket];
        let (written, span) = self.tokens.get(at).filter(|(written, _)| written != token)?;
        // Some operator nearly always fits, and to name one would mislead.
        if token.is_symbol(&[Plus, Minus, Star, Slash]) || token.is_word(&[Div, Mod, And, Or]) {
            return None;
        }
        let both = |like: &dyn Fn(&Token) -> bool| like(written) && like(token);
        let alike = both(&|token| token.is_symbol(&SEPARATORS))
            || both(&|token| token.is_symbol(&BRACKETS))
            || both(&|token| token.is_word(&[Then, Do, Of]));
        let (cost, tokens) = (if alike { 4 } else { SUBSTITUTED }, vec![(token.clone(), *span)]);
        Some(Repair { range: at..at + 1, tokens, cost, mistake: Mistake::Substituted })
    }

    /// A misspelt `End` is a procedure call, so the error may come much later.
    fn respellings(&self, error_at: usize) -> Vec<Repair> {
        let last = (error_at + 1).min(self.tokens.len());
        let candidates = error_at.saturating_sub(MAX_DISTANCE).max(self.settled)..last;
        let mut counts = FxHashMap::<Name, usize>::default();
        for (token, _) in &self.tokens[candidates.clone()] {
            if let Token::Identifier(name) = token {
                *counts.entry(*name).or_default() += 1;
            }
        }
        let mut repairs = Vec::new();
        for at in candidates {
            if !matches!(self.token(at), Some(Token::Identifier(name)) if counts[name] == 1) {
                continue;
            }
            for &(spelling, word) in token::words(self.file.dialect) {
                let short = spelling.len() == 2 && at + WINDOW > error_at;
                let near = || {
                    strsim::osa_distance(&self.text(at).to_lowercase(), &spelling.to_lowercase())
                };
                if let Some(distance) =
                    misspelling(self.text(at), spelling).or((short && near() == 1).then_some(1))
                {
                    let (range, tokens) = (at..at + 1, vec![(Token::Word(word), self.span(at))]);
                    let cost = distance - 1;
                    repairs.push(Repair { range, tokens, cost, mistake: Mistake::Misspelt });
                }
            }
        }
        repairs
    }
}
