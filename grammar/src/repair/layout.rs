//! A missing or extra Begin or End shows only much later. The indentation tells where it is.

use super::candidate::Repair;
use super::repairer::{MAX_DISTANCE, Repairer};
use crate::source::Span;
use crate::token::{Lexed, OPENERS, Symbol, Token, Word};

/// How many misaligned blocks before the error are suspected.
const SUSPECTS: usize = 24;

/// A block, and the token that does not line up with it.
struct Misalignment {
    opener: usize,
    token: usize,
}

struct Block {
    word: Word,
    opener: usize,
    line: Span,
    misaligned: bool,
}

impl Repairer<'_> {
    pub fn block_repairs(&self, error_at: usize) -> Vec<Repair> {
        let start = error_at.saturating_sub(MAX_DISTANCE);
        let found = self.misaligned(&self.tokens[start..(error_at + 1).min(self.tokens.len())]);
        let is_doubled = |&at: &usize| {
            self.tokens[at].0.is_word(&OPENERS) && self.token(at - 1) == self.token(at)
        };
        let mut repairs: Vec<_> =
            (start + 1..error_at).filter(is_doubled).map(|at| self.deletion(at)).collect();
        for Misalignment { opener, token } in found.into_iter().rev().take(SUSPECTS) {
            let (opener, at) = (start + opener, start + token);
            repairs.push(self.deletion(opener));
            // The missing End goes before the `;` that ends its block, or after it.
            repairs.extend([at - 1, at].map(|at| self.insertion(at, Token::Word(Word::End))));
            if self.tokens[at].0.is_word(&[Word::End, Word::Until]) {
                repairs.push(self.deletion(at));
                repairs.extend(self.missing_openers(opener, at));
            }
        }
        repairs.retain(|repair| (self.settled..=error_at).contains(&repair.range.start));
        repairs
    }

    /// Openers for a closer, on the nearest lines that are indented no further than its own.
    fn missing_openers(&self, after: usize, closer: usize) -> Vec<Repair> {
        let word = if self.token(closer) == Some(&Token::Word(Word::End)) {
            Word::Begin
        } else {
            Word::Repeat
        };
        let leads = |&at: &usize| {
            let token = &self.tokens[at].0;
            self.indentation(at) <= self.indentation(closer)
                && (token.is_word(&[Word::Then, Word::Do, Word::Else, Word::Begin])
                    || token.is_symbol(&[Symbol::Colon, Symbol::Semicolon]))
        };
        let places = (after..closer).rev().filter(leads).take(4);
        places.map(|at| self.insertion(at + 1, Token::Word(word))).collect()
    }

    /// How many blocks around the error would be misaligned after a repair.
    pub fn misalignments(&self, repair: &Repair, error_at: usize) -> usize {
        let start = error_at.saturating_sub(MAX_DISTANCE).min(repair.range.start);
        let end = (error_at + 200).max(repair.range.end).min(self.tokens.len());
        let parts = [
            &self.tokens[start..repair.range.start],
            &repair.tokens,
            &self.tokens[repair.range.end..end],
        ];
        self.misaligned(&parts.concat()).len()
    }

    fn misaligned(&self, tokens: &[Lexed]) -> Vec<Misalignment> {
        let (mut open, mut found) = (Vec::<Block>::new(), Vec::new());
        let mut line = Span::NOWHERE;
        for (at, (token, span)) in tokens.iter().enumerate() {
            let first = !line.contains(*span);
            line = if first { self.file.lines(*span) } else { line };
            let innermost = open.last().map(|block| block.word);
            let closes = *token == Token::Word(Word::End)
                || *token == Token::Word(Word::Until) && innermost != Some(Word::Continue);
            if let Some(block) = open.last_mut().filter(|block| !block.misaligned) {
                let (inner, outer) =
                    (self.file.indentation(line), self.file.indentation(block.line));
                let divides =
                    token.is_word(&[Word::Except, Word::Finally, Word::Otherwise, Word::Until]);
                block.misaligned = match (closes, first) {
                    _ if span.start == span.end => false,
                    (true, true) => inner != outer,
                    (true, false) => line != block.line,
                    (false, _) => first && inner <= outer && !divides,
                };
                if block.misaligned {
                    found.push(Misalignment { opener: block.opener, token: at });
                }
            }
            match *token {
                _ if closes => drop(open.pop()),
                Token::Word(Word::Case) if innermost == Some(Word::Record) => {}
                Token::Word(word) if OPENERS.contains(&word) => {
                    open.push(Block { word, opener: at, line, misaligned: false });
                }
                _ => {}
            }
        }
        found
    }

    /// The position after the first block of statements from here on.
    pub fn end_of_block(&self, from: usize) -> Option<usize> {
        let mut rest = (from..)
            .zip(&self.tokens[from..])
            .take(MAX_DISTANCE)
            .map(|(at, (token, _))| (at, token));
        rest.find(|(_, token)| token.is_word(&[Word::Begin, Word::BeginX]))?;
        let mut open = 1;
        let (last, _) = rest.find(|(_, token)| {
            open += i32::from(token.is_word(&OPENERS) && !token.is_word(&[Word::Repeat]));
            open -= i32::from(token.is_word(&[Word::End]));
            open == 0
        })?;
        Some(last + 1)
    }
}
