//! Leaving code early: escapes, RunErrors, distant Gotos and Halt.
//!
//! All of them are a failure that each frame passes to its caller, after running the landing of
//! the failed instruction if it has one. No handler is searched for, so code that never fails
//! pays nothing, and the call trace is gathered on the way out.

use super::heap::Pointer;
use super::limits::Reason;
use super::memory::Address;
use super::meter::Charge;
use super::processes::ProcessId;
use super::scopes::Scope;
use super::trace::Happening;
use super::{Ending, Machine};
use telos_bytecode::{FaultId, Instruction, Program, RoutineId, SiteId, event};
use telos_grammar::Span;

/// Says that the machine's `unwinding` is set.
pub struct Unwind;

pub type Outcome<T> = Result<T, Unwind>;

#[derive(Clone)]
pub struct Unwinding {
    pub cause: Cause,
    /// A clause, by its process and its place among the scopes. No handler catches this before it.
    pub past: Option<(ProcessId, usize)>,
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
    Goto {
        frame: Address,
        label: u64,
    },
    /// A handler did not resume, which ends what its clause is attached to.
    EndOfClause,
    /// A generator's loop has been left.
    EndOfLoop,
    Halt(u8),
    OutputClosed,
    Stopped(Reason),
}

impl Unwinding {
    pub fn arguments(&self) -> &[u64] {
        match &self.cause {
            Cause::Escape { arguments, .. } => arguments,
            _ => &[],
        }
    }

    pub fn ends_the_program(&self) -> bool {
        matches!(self.cause, Cause::Halt(_) | Cause::OutputClosed | Cause::Stopped(_))
    }

    pub fn is_stop(&self) -> bool {
        matches!(self.cause, Cause::Stopped(_))
    }

    /// Whether it goes on in place of a later failure. Nothing calls a Halt off, but for a limit.
    pub fn outranks(&self, later: Option<&Unwinding>) -> bool {
        self.is_stop() || self.ends_the_program() && !later.is_some_and(Unwinding::is_stop)
    }

    fn memory(&self) -> usize {
        let message = if let Cause::RunError(message) = &self.cause { message.len() } else { 0 };
        size_of::<Unwinding>()
            + size_of_val(self.arguments())
            + size_of_val(&self.trace[..])
            + message
    }

    fn is_reported(&self) -> bool {
        matches!(self.cause, Cause::Escape { .. } | Cause::RunError(_) | Cause::Stopped(_))
    }

    pub fn event(&self) -> u64 {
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

impl Machine<'_> {
    pub fn unwind<T>(&mut self, cause: Cause) -> Outcome<T> {
        match &cause {
            &Cause::Escape { event, .. } => self.record(Happening::Event { verb: "Escape", event }),
            Cause::RunError(message) => self.record(Happening::RunError(message)),
            _ => {}
        }
        self.unwinding =
            Some(Box::new(Unwinding { cause, past: None, trace: Vec::new(), charge: None }));
        Err(Unwind)
    }

    /// Causes a RunError.
    #[cold]
    pub fn fail<T>(&mut self, message: impl Into<String>) -> Outcome<T> {
        self.unwind(Cause::RunError(message.into()))
    }

    /// Takes back a RunError that is to be reported in another way.
    pub fn forget_run_error(&mut self) {
        self.unwinding.take_if(|own| matches!(own.cause, Cause::RunError(_)));
    }

    pub fn bad_pointer<T>(&mut self, pointer: Pointer) -> Outcome<T> {
        self.fail(match pointer {
            Pointer::NIL => "this pointer is Nil",
            _ if pointer.is_stored() => {
                "this pointer's object has been replaced or removed from the data base"
            }
            _ => "this pointer's object has been disposed",
        })
    }

    /// Both tiers report here, so they cannot word a fault differently.
    #[cold]
    pub fn instruction_failed(&mut self, routine: RoutineId, pc: usize, [a, b, c]: [u64; 3]) {
        let code = &self.program[routine];
        let overflow = |symbol, [a, b]: [i64; 2]| format!("integer overflow in {a} {symbol} {b}");
        // The optimizer adds a negative constant in place of a subtraction, so both read as one.
        let sum = |[a, b]: [i64; 2]| match b.checked_neg() {
            Some(taken @ 1..) => overflow("-", [a, taken]),
            _ => overflow("+", [a, b]),
        };
        let operands = [a as i64, b as i64];
        let with = |k, swapped| if swapped { [k, a as i64] } else { [a as i64, k] };
        let message = match code.code[pc] {
            Instruction::Unwind {} => return,
            Instruction::Descend {} => self.too_deep().ok(),
            Instruction::Loop { .. } => self.stop().ok(),
            Instruction::Add { .. } => Some(sum(operands)),
            Instruction::AddConst { k, swapped, .. } => Some(sum(with(k, swapped))),
            Instruction::Subtract { .. } => Some(overflow("-", operands)),
            Instruction::Multiply { .. } => Some(overflow("*", operands)),
            Instruction::MultiplyConst { k, swapped, .. } => Some(overflow("*", with(k, swapped))),
            Instruction::Div { .. } if b != 0 => Some(overflow("Div", operands)),
            Instruction::Div { .. } => Some(format!("division by zero in {} Div 0", a as i64)),
            Instruction::Mod { .. } => {
                Some(format!("{} Mod {} needs a divisor above zero", a as i64, b as i64))
            }
            Instruction::RealDivide { .. } => {
                Some(format!("division by zero in {:?} / 0", f64::from_bits(a)))
            }
            Instruction::Sqrt { .. } => Some(format!("{:?} has no square root", f64::from_bits(a))),
            Instruction::Trunc { .. } => Some(super::numbers::not_an_integer(f64::from_bits(a))),
            Instruction::Check { fault, low, high, .. } => {
                Some(self.fault_text(fault, [a as i64, low, high]))
            }
            Instruction::CheckBetween { fault, .. } | Instruction::Fail { fault, .. } => {
                Some(self.fault_text(fault, [a, b, c].map(|operand| operand as i64)))
            }
            Instruction::Deref { .. } => self.bad_pointer(Pointer(a)).ok(),
            // A call, whose callee has said what is wrong.
            _ => None,
        };
        if let Some(message) = message {
            let _ = self.fail::<()>(message);
        }
        if let Some(unwinding) = self.unwinding.as_mut().filter(|unwinding| unwinding.is_reported())
        {
            let sites = std::iter::successors(Some(code.origins[pc].site), |&site| {
                self.program[site].caller
            });
            sites.for_each(|site| unwinding.note(site, self.program));
        }
    }

    fn fault_text(&self, fault: FaultId, operands: [i64; 3]) -> String {
        let fault = &self.program[fault];
        let show = |text: String, (name, value)| {
            text.replace(name, &self.program[fault.shape].show(value))
        };
        ["{0}", "{1}", "{2}"].into_iter().zip(operands).fold(fault.text.clone(), show)
    }

    pub fn escape(&mut self, event: u64, arguments: Address, size: usize) -> Outcome<()> {
        match event {
            event::RUN_ERROR => self.fail("the program caused RunError"),
            _ => self.unwind(Cause::Escape {
                event,
                arguments: arguments.words(size.div_ceil(8)).to_vec(),
            }),
        }
    }

    pub fn halt(&mut self, status: i64) -> Outcome<()> {
        match status {
            0..=255 => self.unwind(Cause::Halt(status as u8)),
            _ => self.fail(format!("the status {status} is outside 0..255")),
        }
    }

    pub fn goto(&mut self, frame: Address, label: u64) -> Outcome<()> {
        self.unwind(Cause::Goto { frame, label })
    }

    /// Whether a Goto is heading for this label of this activation, and so ends here.
    pub fn arrived(&mut self, here: Address, own: u64) -> bool {
        let ends = |unwinding: &mut Box<Unwinding>| {
            matches!(unwinding.cause, Cause::Goto { frame, label }
                if (frame, label) == (here, own))
        };
        self.unwinding.take_if(ends).is_some()
    }

    /// The escape event that handlers here may catch.
    pub fn caught(&self) -> u64 {
        self.unwinding
            .as_ref()
            .filter(|unwinding| unwinding.past.is_none())
            .map_or(event::NONE, |unwinding| unwinding.event())
    }

    /// Ends the unwinding, and gives the address of the escape's arguments.
    pub fn take_escape(&mut self) -> Address {
        match self.unwinding.take().map(|unwinding| unwinding.cause) {
            Some(Cause::Escape { arguments, .. }) => self.caught = arguments,
            Some(Cause::RunError(message)) => self.error_message = message,
            _ => {}
        }
        Address::of(self.caught.as_ptr())
    }

    pub fn keep_message(&mut self) {
        let message = self.error_message.clone();
        let charge = self.meter.charge(64 + message.len());
        self.enter(Scope::Message((message, charge).into()));
        self.watch_memory();
    }

    /// That of the RunError being handled, or else of the last one.
    pub fn error_message(&mut self) -> Outcome<Pointer> {
        let handled = self.processes.current().scopes.iter().rev().find_map(|scope| match scope {
            Scope::Message(message) => Some(&message.0),
            _ => None,
        });
        let message = handled.unwrap_or(&self.error_message).to_owned();
        self.new_string(message.as_bytes())
    }

    /// Sets the unwinding, if there is one, aside while a Finally part runs.
    pub fn postpone(&mut self) {
        let mut postponed = self.unwinding.take();
        if let Some(unwinding) = &mut postponed {
            unwinding.charge = Some(self.meter.charge(unwinding.memory()));
            self.watch_memory();
            // This process is never to be suspended again, or its overseer could call the end off.
            self.processes.current_mut().obstacles += u32::from(unwinding.ends_the_program());
        }
        self.enter(Scope::Postponed(postponed));
    }

    /// Goes on with what was postponed.
    pub fn proceed(&mut self) {
        if let Some(Scope::Postponed(postponed)) = self.processes.current_mut().scopes.pop() {
            self.unwinding = postponed;
        }
    }

    pub fn unhandled(&mut self, event: u64) -> Outcome<()> {
        self.fail(format!(
            "nothing here handles the suspend event `{}`",
            self.program.events[event as usize]
        ))
    }

    pub(super) fn ending(&mut self) -> Ending {
        if self.unwinding.is_none() && self.alarm.reason() == Some(Reason::Memory) {
            let _ = self.stop::<()>();
        }
        let unwinding = self.unwinding.take();
        // A failure to write the last of the output must not pass for success.
        let flushed = self.flush_files();
        let is_failure = |unwinding: &Unwinding| flushed.is_ok() || unwinding.is_reported();
        let Some(unwinding) = unwinding.filter(|own| is_failure(own)).or(self.unwinding.take())
        else {
            return Ending::Finished(0);
        };
        let stopped =
            if let Cause::Stopped(reason) = unwinding.cause { Some(reason) } else { None };
        let message = match unwinding.cause {
            Cause::RunError(message) => message,
            Cause::Escape { event, ref arguments } => {
                let show = |&shape| {
                    format!(" {}", self.show_value(shape, Address::of(arguments.as_ptr()), 0))
                };
                let shown = self.program.escape_arguments.get(&event).map(show).unwrap_or_default();
                format!(
                    "nothing handles the escape event `{}`{shown}",
                    self.program.events[event as usize]
                )
            }
            Cause::Stopped(reason) => reason.message().into(),
            Cause::Halt(status) => return Ending::Finished(status),
            Cause::OutputClosed => return Ending::OutputClosed,
            Cause::Goto { .. } | Cause::EndOfClause | Cause::EndOfLoop => {
                "a handler jumped to a statement that had been left".into()
            }
        };
        let line =
            |&(site, times): &(Option<SiteId>, u64)| match site.map(|site| self.program[site]) {
                Some(site) => TraceLine::Call {
                    routine: self.program[site.routine].name.clone(),
                    span: site.span,
                    times,
                },
                None => TraceLine::Omitted(times),
            };
        Ending::Failed(Failure {
            message,
            stopped,
            trace: unwinding.trace.iter().map(line).collect(),
        })
    }
}
