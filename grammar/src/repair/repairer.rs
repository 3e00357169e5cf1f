//! The tokens under repair, and how far they parse.

use super::automaton::{Automaton, Stack};
use super::candidate::{Mistake, Repair};
use crate::name::{Name, Names};
use crate::source::{SourceFile, Span};
use crate::token::{self, Lexed, Symbol, Token, Word};
use std::ops::Range;

/// How many tokens past the error a repair is followed.
pub const MAX_DISTANCE: usize = 3_000;
/// A repair that fails again within this many tokens is no good, nor is that error reported.
pub const MIN_DISTANCE: usize = 8;

pub struct Repairer<'a> {
    pub tokens: &'a mut Vec<Lexed>,
    pub file: &'a SourceFile,
    pub names: &'a mut Names,
    pub automaton: Automaton,
    /// The stack before each token, up to the one that does not fit.
    pub stacks: Vec<Stack>,
    /// No repair may change the tokens before this one.
    pub settled: usize,
    soft_keywords: Vec<SoftKeyword>,
}

/// A word that may also be a name.
struct SoftKeyword {
    word: Word,
    name: Name,
}

impl<'a> Repairer<'a> {
    pub fn new(tokens: &'a mut Vec<Lexed>, file: &'a SourceFile, names: &'a mut Names) -> Self {
        let contextual = token::contextual(file.dialect).iter();
        let soft_keywords = contextual
            .map(|&(text, word)| SoftKeyword { word, name: names.intern(text) })
            .collect();
        let (automaton, stacks) = (Automaton::new(), vec![Automaton::START]);
        Repairer { tokens, file, names, automaton, stacks, settled: 0, soft_keywords }
    }

    /// Parses on, and gives the position of the token that does not fit.
    pub fn advance(&mut self) -> Option<usize> {
        for at in self.stacks.len() - 1..self.tokens.len() {
            let (stack, token) = (self.stacks[at], &self.tokens[at].0);
            let Some((next, read_as)) =
                shift(&mut self.automaton, &self.soft_keywords, stack, token, at)
            else {
                return Some(at);
            };
            self.stacks.push(next);
            if let Some(token) = read_as {
                self.tokens[at].0 = token;
            }
        }
        (!self.automaton.may_end(self.stacks[self.tokens.len()])).then_some(self.tokens.len())
    }

    /// The position at which the parser stops after a repair, which is at most `limit`.
    pub fn reach(&mut self, repair: &Repair, limit: usize) -> usize {
        let Range { start, end } = repair.range;
        let new = (start..).zip(&repair.tokens).map(|(at, token)| (at, token, start));
        let old = (end..limit).zip(&self.tokens[end..]).map(|(at, token)| (at, token, at));
        // A reserved word that has been declared as a name is going to be used as one.
        let unreserved = self.unreserved_word(repair);
        self.automaton.trying(|automaton| {
            let mut stack = self.stacks[start];
            for (at, (token, _), reached) in new.chain(old) {
                let name = unreserved.filter(|&(word, _)| is_used_as_name(self.tokens, at, word));
                let name = name.map(|(_, name)| Token::Identifier(name));
                match shift(
                    automaton,
                    &self.soft_keywords,
                    stack,
                    name.as_ref().unwrap_or(token),
                    at,
                ) {
                    Some((next, _)) => stack = next,
                    None => return reached,
                }
            }
            let stops_at_end = self.tokens.len() < limit && !automaton.may_end(stack);
            if stops_at_end { self.tokens.len() } else { limit }
        })
    }

    pub fn apply(&mut self, repair: Repair) {
        let start = repair.range.start;
        self.settled = start + repair.tokens.len();
        let unreserved = self.unreserved_word(&repair);
        self.tokens.splice(repair.range, repair.tokens);
        self.stacks.truncate(start + 1);
        if let Some((word, name)) = unreserved {
            self.unreserve(word, name, start);
        }
    }

    /// The reserved word that a repair takes for a name.
    fn unreserved_word(&self, repair: &Repair) -> Option<(Word, Name)> {
        match (&repair.mistake, self.tokens.get(repair.range.start)?, repair.tokens.first()?) {
            (Mistake::Known(_), (Token::Word(word), old), (Token::Identifier(name), new))
                if old == new =>
            {
                Some((*word, *name))
            }
            _ => None,
        }
    }

    /// Once a reserved word has been refused as a name, its other uses as one pass in silence.
    fn unreserve(&mut self, word: Word, name: Name, from: usize) {
        self.soft_keywords.push(SoftKeyword { word, name });
        for at in from..self.tokens.len() - 1 {
            if is_used_as_name(self.tokens, at, word) {
                self.tokens[at].0 = Token::Identifier(name);
            }
        }
    }

    pub fn token(&self, at: usize) -> Option<&Token> {
        self.tokens.get(at).map(|(token, _)| token)
    }

    /// The token before this one.
    pub fn before(&self, at: usize) -> Option<&Token> {
        self.token(at.checked_sub(1)?)
    }

    pub fn is_identifier(&self, at: usize) -> bool {
        self.token(at).is_some_and(Token::is_identifier)
    }

    /// The span of a token, or the end of the last.
    pub fn span(&self, at: usize) -> Span {
        self.tokens.get(at).map_or_else(|| self.gap(self.tokens.len()), |&(_, span)| span)
    }

    /// The place just after the token before this one.
    pub fn gap(&self, at: usize) -> Span {
        at.checked_sub(1).map_or(Span::at(self.file.start), |last| self.tokens[last].1.after())
    }

    pub fn text(&self, at: usize) -> &str {
        self.file.slice(self.span(at))
    }

    /// The line that a token lies on.
    pub fn line(&self, at: usize) -> Span {
        self.file.lines(self.span(at))
    }

    pub fn indentation(&self, at: usize) -> usize {
        self.file.indentation(self.line(at))
    }

    pub fn starts_line(&self, at: usize) -> bool {
        at == 0 || self.file.slice(self.gap(at).to(self.span(at).before())).contains('\n')
    }

    pub fn allows(&mut self, at: usize, token: &Token) -> bool {
        self.automaton.trying(|automaton| automaton.shift(self.stacks[at], token, at).is_some())
    }
}

/// Shifts a token as it is, or else in its other reading, which is then given too.
fn shift(
    automaton: &mut Automaton,
    soft_keywords: &[SoftKeyword],
    stack: Stack,
    token: &Token,
    position: usize,
) -> Option<(Stack, Option<Token>)> {
    if let Some(next) = automaton.shift(stack, token, position) {
        return Some((next, None));
    }
    let other = match *token {
        Token::Symbol(Symbol::Dot) => Token::Symbol(Symbol::Period),
        Token::Word(word) => {
            Token::Identifier(soft_keywords.iter().find(|keyword| keyword.word == word)?.name)
        }
        Token::Identifier(name) => {
            Token::Word(soft_keywords.iter().find(|keyword| keyword.name == name)?.word)
        }
        _ => return None,
    };
    Some((automaton.shift(stack, &other, position)?, Some(other)))
}

/// Whether a reserved word stands here with what only follows a name.
fn is_used_as_name(tokens: &[Lexed], at: usize, word: Word) -> bool {
    use {Symbol::*, Word::*};
    let ends = |next: &Token| next.is_symbol(&[Becomes, Colon, Comma, CloseParen]);
    let stands_alone = |next: &Token| {
        (next.is_symbol(&[Semicolon]) || next.is_word(&[End]))
            && ![End, Begin, Nil, Record].contains(&word)
    };
    let Some([(token, _), (next, _)]) = tokens.get(at..at + 2) else { return false };
    token.is_word(&[word]) && (ends(next) || stands_alone(next))
}
