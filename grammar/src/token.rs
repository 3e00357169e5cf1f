//! The tokens, and the words that each dialect reserves.

use crate::name::{Name, Names};
use crate::source::{Dialect, Span};

pub type Lexed = (Token, Span);

// With a tag of one byte, the lexer would copy each token in pieces that overlap, which is slow.
#[derive(Clone, Debug, PartialEq)]
#[repr(u64)]
pub enum Token {
    Identifier(Name),
    /// The one reserved word that names a type.
    ContextRef(Name),
    Integer(i64),
    Real(f64),
    /// Boxed twice, which makes every token a quarter smaller.
    String(Box<Box<[u8]>>),
    Word(Word),
    Symbol(Symbol),
}

impl Token {
    pub fn string(text: &str) -> Token {
        Token::String(Box::new(text.as_bytes().into()))
    }

    /// How a word or a symbol is written.
    pub fn text(&self) -> String {
        match self {
            Token::Word(word @ (Word::Db | Word::Dbc)) => format!("{word:?}").to_uppercase(),
            Token::Word(word) => format!("{word:?}"),
            Token::Symbol(symbol) => SYMBOLS[*symbol as usize].0.into(),
            _ => String::new(),
        }
    }

    pub fn is_identifier(&self) -> bool {
        matches!(self, Token::Identifier(_))
    }

    pub fn is_symbol(&self, symbols: &[Symbol]) -> bool {
        matches!(self, Token::Symbol(symbol) if symbols.contains(symbol))
    }

    pub fn is_word(&self, words: &[Word]) -> bool {
        matches!(self, Token::Word(word) if words.contains(word))
    }
}

macro_rules! symbols {
    ($($symbol:ident $text:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Symbol { $($symbol,)* }

        pub const SYMBOLS: &[(&str, Symbol)] = &[$(($text, Symbol::$symbol)),*];
    };
}

symbols! {
    Plus "+" Minus "-" Star "*" Slash "/"
    Equal "=" NotEqual "<>" Less "<" LessEqual "<=" Greater ">" GreaterEqual ">="
    Becomes ":=" Period "." Dot "." DotDot ".." Comma "," Semicolon ";" Colon ":" Arrow "->"
    OpenParen "(" CloseParen ")" OpenBracket "[" CloseBracket "]" Dollar "$"
    OpenObject "[!" CloseObject "!]" OpenPattern "[?" ClosePattern "?]"
    OpenHandlers "[*" CloseHandlers "*]"
}

/// The words that begin a routine.
pub const ROUTINES: [Word; 5] =
    [Word::Procedure, Word::Function, Word::Coroutine, Word::Overseer, Word::MatchRoutine];

/// The words that begin what `End` or `Until` closes.
pub const OPENERS: [Word; 9] = {
    use Word::*;
    [Begin, BeginX, Case, Typecase, Continue, Repeat, Record, Header, Capsule]
};

macro_rules! words {
    (pascal: $($pascal:ident)*; telos: $($telos:ident)*; contextual: $($contextual:ident)*;) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Word { $($pascal,)* $($telos,)* $($contextual,)* }

        const PASCAL: &[(&str, Word)] = &[$((stringify!($pascal), Word::$pascal)),*];
        const TELOS: &[(&str, Word)] = &[$((stringify!($telos), Word::$telos)),*];
        const CONTEXTUAL: &[(&str, Word)] = &[$((stringify!($contextual), Word::$contextual)),*];
    };
}

words! {
    pascal: And Array Begin Case Const Div Do Downto Else End File For Function Goto If In Label Mod
        Nil Not Of Or Packed Procedure Program Record Repeat Set Then To Type Until Var While With;
    telos: Any BeginX Capsule Clone ContextRef Continue Coroutine Escape Except Exports Finally
        ForStep Incontext MatchRoutine NewProcess Otherwise Overseer ProcessRef ReadOnly Relative
        RoutineRef Signal Suspend Typecase;
    contextual: Db Dbc Declarations Environment Event Extend Form Header Index Indexing Matching
        Parameters Pattern Routines Sequencer Team Transparent Unstored Uses;
}

pub fn reserved(dialect: Dialect) -> impl Iterator<Item = &'static (&'static str, Word)> {
    PASCAL.iter().chain(if dialect == Dialect::Telos { TELOS } else { &[] })
}

/// Words that are identifiers except where their neighbours say otherwise.
pub fn contextual(dialect: Dialect) -> &'static [(&'static str, Word)] {
    if dialect == Dialect::Telos { CONTEXTUAL } else { &[] }
}

/// The reserved words, and the contextual ones.
pub fn words(dialect: Dialect) -> impl Iterator<Item = &'static (&'static str, Word)> {
    reserved(dialect).chain(contextual(dialect))
}

/// The words that cannot be names.
pub fn keywords(dialect: Dialect) -> impl Iterator<Item = &'static str> {
    reserved(dialect).map(|&(text, _)| text)
}

/// Which names are certain words.
pub struct WordTable(Vec<Option<Word>>);

impl WordTable {
    pub fn new<'a>(
        words: impl IntoIterator<Item = &'a (&'a str, Word)>,
        names: &mut Names,
    ) -> Self {
        let mut table = Vec::new();
        for &(text, word) in words {
            let at = names.intern(text).index();
            table.resize(table.len().max(at + 1), None);
            table[at] = Some(word);
        }
        WordTable(table)
    }

    pub fn get(&self, name: Name) -> Option<Word> {
        *self.0.get(name.index())?
    }
}
