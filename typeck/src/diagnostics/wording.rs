//! The words that messages share.

use crate::tree::EventKind;
use crate::types::{Kind, RoutineKind, Type, Types};

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// As in "a, b and c", cut short if it is long.
pub fn listing(items: &[String]) -> String {
    const MOST: usize = 5;
    match items {
        _ if items.len() > MOST + 1 => {
            format!("{} and {} more", items[..MOST].join(", "), items.len() - MOST)
        }
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => items.concat(),
    }
}

pub fn capitalised(name: &str) -> String {
    name.get(..1).map_or_else(String::new, |first| first.to_uppercase() + &name[1..])
}

pub fn describe_routine(kind: RoutineKind) -> &'static str {
    match kind {
        RoutineKind::Procedure => "a procedure",
        RoutineKind::Function => "a function",
        RoutineKind::Coroutine => "a coroutine",
        RoutineKind::Overseer => "an overseer",
        RoutineKind::MatchRoutine => "a matchroutine",
        RoutineKind::Team => "a team",
    }
}

pub fn event_keyword(kind: EventKind) -> &'static str {
    match kind {
        EventKind::Escape => "Escape",
        EventKind::Signal => "Signal",
        EventKind::Suspend => "Suspend",
    }
}

/// A type as a message quotes it.
pub fn show_type(types: &Types, ty: Type) -> String {
    match *types.kind(ty) {
        Kind::Literal(_) => types.show(ty),
        _ => format!("`{}`", types.show(ty)),
    }
}
