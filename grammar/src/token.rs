//! The tokens, and the words that each dialect reserves.

use crate::{Dialect, Name};

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Identifier(Name),
    /// The one reserved word that names a type.
    ContextRef(Name),
    Integer(i64),
    Real(f64),
    String(Box<[u8]>),
    Word(Word),
    Symbol(Symbol),
}

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Plus, Minus, Star, Slash,
    Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual,
    Becomes, Period, Dot, DotDot, Comma, Semicolon, Colon, Arrow, Dollar,
    OpenParen, CloseParen, OpenBracket, CloseBracket,
    OpenObject, CloseObject, OpenPattern, ClosePattern, OpenHandlers, CloseHandlers,
}

macro_rules! words {
    (pascal: $($pascal:ident)*; telos: $($telos:ident)*; contextual: $($contextual:ident)*;) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Word { $($pascal,)* $($telos,)* $($contextual,)* }

        const PASCAL: &[(&str, Word)] = &[$((stringify!($pascal), Word::$pascal)),*];
        const TELOS: &[(&str, Word)] = &[$((stringify!($telos), Word::$telos)),*];
        /// Words that are identifiers except where their neighbours say otherwise.
        pub const CONTEXTUAL: &[(&str, Word)] =
            &[$((stringify!($contextual), Word::$contextual)),*];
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
