//! Tells contextual words such as `Header` and `Index` from identifiers, by their neighbours.

use crate::name::Names;
use crate::source::Dialect;
use crate::token::{self, Lexed, Symbol, Token, Word, WordTable};

pub fn classify(tokens: &mut Vec<Lexed>, dialect: Dialect, names: &mut Names) {
    if dialect == Dialect::Telos {
        retag(tokens, names);
        drop_empty_items(tokens);
    } else {
        retag_otherwise(tokens, names);
    }
    retag_periods(tokens);
}

fn retag(tokens: &mut [Lexed], names: &mut Names) {
    let words = WordTable::new(token::contextual(Dialect::Telos), names);
    // How many `End`s the statements around this token still await. Declarations have none.
    let mut open = 0_usize;
    for at in 0..tokens.len() {
        match tokens[at].0 {
            Token::Word(Word::Begin | Word::BeginX) => open += 1,
            Token::Word(Word::Case | Word::Typecase | Word::Continue) if open > 0 => open += 1,
            Token::Word(Word::End) => open = open.saturating_sub(1),
            // Only a declaration can start so, even if an End is missing before it.
            Token::Word(Word::Procedure | Word::Function | Word::Coroutine | Word::Type) => {
                open = 0
            }
            Token::Identifier(name) if open == 0 => {
                if let Some(word) = words.get(name)
                    && (Lookaround { tokens, at, names }).makes_keyword(word)
                {
                    tokens[at].0 = Token::Word(word);
                }
            }
            _ => {}
        }
    }
}

/// TELOS allows empty record sections, variants and case elements anywhere in their lists.
fn drop_empty_items(tokens: &mut Vec<Lexed>) {
    tokens.dedup_by(|(token, _), (before, _)| {
        *token == Token::Symbol(Symbol::Semicolon)
            && matches!(
                *before,
                Token::Symbol(Symbol::Semicolon) | Token::Word(Word::Record | Word::Of)
            )
    });
}

/// The `.` that ends a module is the one before the next module, or the last token of all.
fn retag_periods(tokens: &mut [Lexed]) {
    for at in 0..tokens.len() {
        let ends = matches!(
            tokens.get(at + 1),
            None | Some((Token::Word(Word::Environment | Word::Declarations | Word::Extend), _))
        );
        if ends && tokens[at].0 == Token::Symbol(Symbol::Dot) {
            tokens[at].0 = Token::Symbol(Symbol::Period);
        }
    }
}

/// Pascal does not reserve `otherwise`: it is the keyword where no arm or name could stand.
fn retag_otherwise(tokens: &mut [Lexed], names: &mut Names) {
    let otherwise = Token::Identifier(names.intern("otherwise"));
    let mut blocks = Vec::new();
    for at in 0..tokens.len() {
        match &tokens[at].0 {
            Token::Word(Word::Case) if blocks.last() == Some(&Word::Record) => {}
            Token::Word(word @ (Word::Begin | Word::Case | Word::Record | Word::Repeat)) => {
                blocks.push(*word);
            }
            Token::Word(Word::End | Word::Until) => drop(blocks.pop()),
            token if *token == otherwise && blocks.last() == Some(&Word::Case) => {
                let lookaround = Lookaround { tokens, at, names };
                let label = lookaround.symbol(1, &[Symbol::Colon, Symbol::Comma]);
                let starts_arm = lookaround.symbol(-1, &[Symbol::Semicolon]);
                let ends_arm =
                    lookaround.ends_operand(-1) || lookaround.symbol(-1, &[Symbol::Arrow]);
                if !label && starts_arm || ends_arm {
                    tokens[at].0 = Token::Word(Word::Otherwise);
                }
            }
            _ => {}
        }
    }
}

/// The tokens before and after the one at `at`, by their offsets from it.
struct Lookaround<'a> {
    tokens: &'a [Lexed],
    at: usize,
    names: &'a Names,
}

impl Lookaround<'_> {
    fn makes_keyword(&self, word: Word) -> bool {
        use Symbol::{Arrow, CloseParen, Colon, Comma, Equal, OpenParen, Semicolon};
        let starts_type = self.symbol(-1, &[Equal, Colon]) || self.word(-1, &[Word::Of]);
        let after_name_or_list = self.name(-1) || self.symbol(-1, &[CloseParen]);
        let starts_part =
            self.symbol(-1, &[Semicolon]) || self.word(-1, &[Word::End]) || after_name_or_list;
        match word {
            Word::Db | Word::Dbc => self.symbol(1, &[Arrow]),
            Word::Declarations | Word::Extend | Word::Environment => {
                (self.at == 0 || self.symbol(-1, &[Symbol::Dot])) && self.symbol(1, &[OpenParen])
            }
            Word::Routines => self.symbol(-1, &[Semicolon]) && self.symbol(1, &[OpenParen]),
            Word::Uses => self.symbol(-1, &[Semicolon]) && self.name(1),
            Word::Event => self.word(-1, &[Word::Escape, Word::Signal, Word::Suspend]),
            Word::Form => (after_name_or_list || self.word(-1, &[Word::Any])) && self.name(1),
            Word::Header => {
                (starts_part || self.word(-1, &[Word::Capsule]) && self.symbol(-2, &[Equal]))
                    && (self.name(1) || self.word(1, &[Word::End]))
            }
            Word::Team => starts_part && self.name(1),
            Word::Index | Word::Sequencer | Word::Unstored | Word::Transparent => {
                let attributes = [Word::Index, Word::Sequencer, Word::Unstored, Word::Transparent];
                (self.ends_operand(-1) || self.word(-1, &attributes)) && !self.symbol(1, &[Equal])
            }
            Word::Indexing => self.word(1, &[Word::Begin, Word::BeginX]),
            Word::Matching => {
                let in_form =
                    self.word(-1, &[Word::MatchRoutine]) && self.symbol(-2, &[Equal, Colon]);
                after_name_or_list || in_form || self.word(-1, &[Word::Pattern])
            }
            Word::Parameters => {
                self.word(1, &[Word::Of]) && self.name(2) && !self.symbol(3, &[Colon, Comma])
            }
            Word::Pattern => starts_type && self.spells(1, "matching") && self.name(2),
            _ => false,
        }
    }

    fn token(&self, offset: isize) -> Option<&Token> {
        self.tokens.get(self.at.checked_add_signed(offset)?).map(|(token, _)| token)
    }

    fn name(&self, offset: isize) -> bool {
        matches!(self.token(offset), Some(Token::Identifier(_) | Token::ContextRef(_)))
    }

    fn spells(&self, offset: isize, text: &str) -> bool {
        matches!(self.token(offset), Some(&Token::Identifier(name)) if self.names.text(name) == text)
    }

    fn word(&self, offset: isize, words: &[Word]) -> bool {
        self.token(offset).is_some_and(|token| token.is_word(words))
    }

    fn symbol(&self, offset: isize, symbols: &[Symbol]) -> bool {
        self.token(offset).is_some_and(|token| token.is_symbol(symbols))
    }

    /// Whether a type, an expression or a statement can end with this token.
    fn ends_operand(&self, offset: isize) -> bool {
        self.name(offset)
            || self.word(offset, &[Word::End, Word::Any, Word::Nil])
            || self.symbol(offset, &[Symbol::CloseParen, Symbol::CloseBracket])
            || matches!(
                self.token(offset),
                Some(Token::Integer(_) | Token::Real(_) | Token::String(_))
            )
    }
}
