//! Leaving code early: escapes, RunErrors, non-local Gotos and Halt.
//!
//! All of them are a failure that each frame passes to its caller, after running the landing of
//! the failed instruction if it has one. No handler is searched for, so code that never fails
//! pays nothing, and the call trace is gathered on the way out.

use super::scope::ScopeId;
use crate::memory::{Address, Charge, Meter, Reason};
use crate::values::showing::show;
use telos_bytecode::{Program, SiteId, event};
use telos_grammar::Span;

/// The failure that is under way, and what the last handled one has left.
#[derive(Default)]
pub struct Unwinder {
    current: Option<Box<Unwinding>>,
    /// The arguments of the escape that was caught last.
    caught: Vec<u64>,
    error_message: String,
}

#[derive(Clone)]
pub struct Unwinding {
    pub(super) cause: Cause,
    /// No handler catches it before it has left this clause.
    pub(super) past: Option<ScopeId>,
    /// Each site with its repeats. `None` stands for calls that were left out.
    trace: Vec<(Option<SiteId>, u64)>,
    /// Finally parts can keep any number of them waiting.
    charge: Option<Charge>,
}

#[derive(Clone)]
pub enum Cause {
    Escape {
        event: u64,
        arguments: Vec<u64>,
    },
    RunError(String),
    /// To a frame and a label.
    Goto((Address, u64)),
    /// A handler did not resume, which ends what its clause is attached to.
    EndOfClause,
    /// A generator's loop has been left.
    EndOfLoop,
    Halt(u8),
    OutputClosed,
    Stopped(Reason),
}

/// How a run has ended.
pub enum Ending {
    /// With 0, or the status that Halt gave.
    Finished(u8),
    Failed(Failure),
    /// Whoever read the output has gone.
    OutputClosed,
}

/// An escape that nothing handled, or a stop.
pub struct Failure {
    pub message: String,
    /// From the place of the fault outwards.
    pub trace: Vec<TraceLine>,
    pub stopped: Option<Reason>,
}

#[derive(Clone)]
pub enum TraceLine {
    Call { routine: String, span: Span, times: u64 },
    Omitted(u64),
}

impl Unwinder {
    pub fn is_unwinding(&self) -> bool {
        self.current.is_some()
    }

    pub(super) fn is_stopping(&self) -> bool {
        self.current.as_deref().is_some_and(Unwinding::is_stop)
    }

    /// Whether an earlier unwinding goes on in place of this. Nothing calls a Halt off, but for a limit.
    pub(super) fn is_outranked_by(&self, earlier: &Unwinding) -> bool {
        earlier.is_stop() || earlier.ends_the_program() && !self.is_stopping()
    }

    pub(super) fn begin(&mut self, cause: Cause) {
        self.current =
            Some(Box::new(Unwinding { cause, past: None, trace: Vec::new(), charge: None }));
    }

    pub(super) fn replace(&mut self, unwinding: Option<Box<Unwinding>>) -> Option<Box<Unwinding>> {
        std::mem::replace(&mut self.current, unwinding)
    }

    /// Adds a failed instruction to the call trace, with the calls that it was inlined from.
    #[inline]
    pub fn note_site(&mut self, program: &Program, site: SiteId) {
        if let Some(unwinding) = self.current.as_mut().filter(|unwinding| unwinding.is_reported()) {
            let sites = std::iter::successors(Some(site), |&site| program[site].caller);
            sites.for_each(|site| unwinding.note(site, program));
        }
    }

    /// Keeps it from the handlers of a clause and of those inside that.
    pub(super) fn pass(&mut self, clause: ScopeId) {
        if let Some(unwinding) = &mut self.current {
            unwinding.past = Some(clause);
        }
    }

    pub(super) fn note_left(&mut self, scope: ScopeId) {
        if let Some(unwinding) = &mut self.current {
            unwinding.past.take_if(|past| *past == scope);
        }
    }

    fn end_if(&mut self, ends: impl FnOnce(&Unwinding) -> bool) -> bool {
        self.current.take_if(|unwinding| ends(unwinding)).is_some()
    }

    pub(super) fn take_end_of_clause(&mut self, clause: ScopeId) -> bool {
        self.end_if(|unwinding| {
            unwinding.past == Some(clause) && matches!(unwinding.cause, Cause::EndOfClause)
        })
    }

    pub(super) fn take_end_of_loop(&mut self) -> bool {
        self.end_if(|unwinding| matches!(unwinding.cause, Cause::EndOfLoop))
    }

    /// Whether a Goto is heading for this label of this activation, and so ends here.
    pub fn is_goto_target(&mut self, frame: Address, label: u64) -> bool {
        self.end_if(
            |unwinding| matches!(unwinding.cause, Cause::Goto(target) if target == (frame, label)),
        )
    }

    /// The escape event that handlers here may catch.
    pub fn caught(&self) -> u64 {
        let catchable = self.current.as_deref().filter(|unwinding| unwinding.past.is_none());
        catchable.map_or(event::NONE, Unwinding::event)
    }

    /// Ends the unwinding, and gives the address of the escape's arguments.
    pub fn take_escape(&mut self) -> Address {
        match self.current.take().map(|unwinding| unwinding.cause) {
            Some(Cause::Escape { arguments, .. }) => self.caught = arguments,
            Some(Cause::RunError(message)) => self.error_message = message,
            _ => {}
        }
        Address::of(self.caught.as_ptr())
    }

    pub(super) fn last_error_message(&self) -> &str {
        &self.error_message
    }

    /// The words that may keep objects alive.
    pub(super) fn words(&self) -> impl Iterator<Item = u64> {
        self.caught
            .iter()
            .chain(self.current.iter().flat_map(|unwinding| unwinding.arguments()))
            .copied()
    }
}

impl Unwinding {
    pub(super) fn arguments(&self) -> &[u64] {
        match &self.cause {
            Cause::Escape { arguments, .. } => arguments,
            _ => &[],
        }
    }

    pub(super) fn ends_the_program(&self) -> bool {
        matches!(self.cause, Cause::Halt(_) | Cause::OutputClosed | Cause::Stopped(_))
    }

    fn is_stop(&self) -> bool {
        matches!(self.cause, Cause::Stopped(_))
    }

    pub(super) fn charge(&mut self, meter: &Meter) {
        let message = if let Cause::RunError(message) = &self.cause { message.len() } else { 0 };
        let lists = size_of_val(self.arguments()) + size_of_val(&self.trace[..]);
        self.charge = Some(meter.charge(size_of::<Unwinding>() + lists + message));
    }

    pub(super) fn is_reported(&self) -> bool {
        matches!(self.cause, Cause::Escape { .. } | Cause::RunError(_) | Cause::Stopped(_))
    }

    fn event(&self) -> u64 {
        match self.cause {
            Cause::Escape { event, .. } => event,
            Cause::RunError(_) => event::RUN_ERROR,
            _ => event::NONE,
        }
    }

    fn note(&mut self, site: SiteId, program: &Program) {
        const INNERMOST: usize = 20;
        const OUTERMOST: usize = 10;
        // Inlining makes several sites of one place.
        let place = |site: SiteId| (program[site].span, program[site].routine);
        match self.trace.last_mut() {
            Some((Some(last), repeats)) if place(*last) == place(site) => *repeats += 1,
            _ => self.trace.push((Some(site), 1)),
        }
        if self.trace.len() > INNERMOST + 1 + OUTERMOST {
            let (_, dropped) = self.trace.remove(INNERMOST + 1);
            self.trace[INNERMOST] = (None, self.trace[INNERMOST].1 + dropped);
        }
    }

    /// What it comes to when it has left the main program.
    pub(super) fn ending(self, program: &Program) -> Ending {
        let stopped = if let Cause::Stopped(reason) = self.cause { Some(reason) } else { None };
        let message = match self.cause {
            Cause::RunError(message) => message,
            Cause::Escape { event, ref arguments } => {
                let shown =
                    |&shape| format!(" {}", show(program, shape, Address::of(arguments.as_ptr())));
                let shown = program.escape_arguments.get(&event).map(shown).unwrap_or_default();
                format!(
                    "nothing handles the escape event `{}`{shown}",
                    program.events[event as usize]
                )
            }
            Cause::Stopped(reason) => reason.message().into(),
            Cause::Halt(status) => return Ending::Finished(status),
            Cause::OutputClosed => return Ending::OutputClosed,
            Cause::Goto(_) | Cause::EndOfClause | Cause::EndOfLoop => {
                "a handler jumped to a statement that had been left".into()
            }
        };
        let line = |&(site, times): &(Option<SiteId>, u64)| match site.map(|site| program[site]) {
            Some(site) => TraceLine::Call {
                routine: program[site.routine].name.clone(),
                span: site.span,
                times,
            },
            None => TraceLine::Omitted(times),
        };
        Ending::Failed(Failure { message, stopped, trace: self.trace.iter().map(line).collect() })
    }
}
