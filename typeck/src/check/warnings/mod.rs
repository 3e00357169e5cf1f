//! Warnings: programs that run, but hardly as their writers meant.

mod alternatives;
mod events;
mod searches;
mod suspends;
mod unset;
mod unused;

use super::*;
pub use events::Guard;
pub use suspends::{Continuation, Source};

/// What a routine does that bears on which events can come out of it.
#[derive(Default)]
pub struct Effects {
    raises: Vec<(EventId, Span)>,
    calls: Vec<(RoutineId, Span, suspends::Handled)>,
    /// Whether a reference to it is made, so that any call may be one of it.
    pub referred: bool,
}

impl Checker<'_> {
    /// The warnings that need the whole of a correct program.
    pub fn warn_of_program(&self, units: &[Unit], link: bool) {
        self.warn_of_unused(units);
        self.warn_of_unreachable();
        self.warn_of_never_set();
        if link {
            self.warn_of_escapes_and_handlers();
        }
    }

    fn effects(&mut self) -> Option<&mut Effects> {
        let routine = self.here().routine?;
        Some(&mut self.notes(routine).effects)
    }

    pub fn note_raise(&mut self, event: EventId, span: Span) {
        if let Some(effects) = self.effects() {
            effects.raises.push((event, span));
        }
    }

    pub fn note_call(&mut self, callee: RoutineId, span: Span) {
        if let Some(effects) = self.effects() {
            effects.calls.push((callee, span, Default::default()));
        }
    }
}
