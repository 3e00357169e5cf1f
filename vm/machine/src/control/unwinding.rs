//! Beginning to unwind, and setting that aside while a handler or a Finally part runs.

use super::Control;
use super::scope::Scope;
use super::unwinder::{Cause, Ending};
use crate::error::Error;
use crate::memory::Reason;

impl Control<'_> {
    /// Makes the program unwind with an error, unless it does so already.
    #[inline]
    pub fn raise(&mut self, error: Error) -> Error {
        // Searches fail by escapes, which come through here at every frame.
        if let Error::Unwinding = error { error } else { self.raise_new(error) }
    }

    #[cold]
    fn raise_new(&mut self, error: Error) -> Error {
        match error {
            Error::Run(message) => self.unwind(Cause::RunError(*message)),
            Error::OutputClosed => self.unwind(Cause::OutputClosed),
            Error::Stopped if !self.unwinder.is_stopping() => self
                .unwind(Cause::Stopped(self.limits.alarm().reason().unwrap_or(Reason::Interrupt))),
            Error::Stopped | Error::Unwinding => Error::Unwinding,
        }
    }

    pub fn unwind(&mut self, cause: Cause) -> Error {
        match &cause {
            &Cause::Escape { event, .. } => self.trace_event("Escape", event),
            Cause::RunError(message) => self.trace_step(|| format!("RunError: {message}")),
            _ => {}
        }
        self.unwinder.begin(cause);
        Error::Unwinding
    }

    #[inline(always)]
    pub(super) fn trace_event(&mut self, verb: &str, event: u64) {
        let events = &self.program.events;
        self.trace_step(move || format!("{verb} {}", events[event as usize]));
    }

    #[inline(always)]
    fn trace_step(&mut self, text: impl FnOnce() -> String) {
        if let Some(trace) = &mut self.trace {
            trace.event(self.processes.current.0, text);
        }
    }

    pub fn keep_message(&mut self) {
        let message = self.unwinder.last_error_message().to_owned();
        let charge = self.limits.meter().charge(64 + message.len());
        self.enter(Scope::Message((message, charge).into()));
    }

    /// That of the RunError being handled, or else of the last one.
    pub fn error_message(&self) -> &str {
        let handled = self.processes.current().scopes.iter().rev().find_map(|scope| match scope {
            Scope::Message(message) => Some(&*message.0),
            _ => None,
        });
        handled.unwrap_or(self.unwinder.last_error_message())
    }

    /// Sets the unwinding, if there is one, aside while a Finally part runs.
    pub fn postpone(&mut self) {
        let mut postponed = self.unwinder.replace(None);
        if let Some(unwinding) = &mut postponed {
            unwinding.charge(self.limits.meter());
            // This process is never to be suspended again, or its overseer could call the end off.
            self.processes.current_mut().obstacles += u32::from(unwinding.ends_the_program());
        }
        self.enter(Scope::Postponed(postponed));
    }

    /// Goes on with what was postponed.
    pub fn proceed(&mut self) {
        if let Some(Scope::Postponed(postponed)) = self.processes.current_mut().scopes.pop() {
            self.unwinder.replace(postponed);
        }
    }

    /// How the run has ended, now that the main program has. A `late` error must not pass for success.
    pub fn ending(&mut self, late: Option<Error>) -> Ending {
        let mut unwinding = self.unwinder.replace(None);
        if let Some(error) = late {
            self.raise(error);
            unwinding =
                unwinding.filter(|first| first.is_reported()).or(self.unwinder.replace(None));
        }
        unwinding.map_or(Ending::Finished(0), |unwinding| unwinding.ending(self.program))
    }
}
