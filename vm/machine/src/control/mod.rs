//! Control: calls, processes, handlers and unwinding.
//!
//! A process is data: a chain of frames, and a stack of scopes that says what it must undo. So it
//! can be traced, cloned and ended without running any of it, and nothing here runs the program.
//! Of the data base, this knows only what a scope holds: a context's reference, or a cursor.

mod clause;
mod cloning;
mod ending;
mod handlers;
mod lifetimes;
mod marking;
mod open_clauses;
mod ownership;
mod process;
mod processes;
mod relocation;
mod running;
mod scope;
mod scopes;
mod searches;
mod switching;
mod unwinder;
mod unwinding;

use crate::data_base::{ContextRef, Cursor};
use crate::error::Outcome;
use crate::memory::{Address, CALL_DEPTH, Frame, Frames, Limits, Memory};
use crate::trace::Trace;
pub use cloning::clone_process;
pub use process::{Owner, ProcessId, ProcessRef};
pub use processes::Processes;
pub use switching::Stop;
use telos_bytecode::{Program, Reg, RoutineId};
pub use unwinder::{Cause, Ending, Failure, TraceLine, Unwinder};

pub struct Control<'p> {
    program: &'p Program,
    limits: Limits,
    frames: Frames,
    /// The running process's newest frame. Its entry in the table has that only while it is set aside.
    top: Frame,
    /// How many more calls may be made, as of the running service.
    depth: u64,
    processes: Processes,
    unwinder: Unwinder,
    /// Where bytecode looks first for the current context's relative variables.
    relatives_cache: Address,
    /// How many matches are under way. They lock the data base.
    matches: usize,
    #[expect(clippy::vec_box, reason = "scopes hold them boxed, and this saves boxing them again")]
    spare_cursors: Vec<Box<Cursor>>,
    trace: Option<Box<Trace>>,
}

impl<'p> Control<'p> {
    pub fn new(memory: &Memory<'p>, is_traced: bool) -> Control<'p> {
        let limits = memory.limits().clone();
        let trace = || Trace::new(ContextRef::ROOT.0, ProcessId::MAIN.0, limits.max_memory());
        Control {
            program: memory.program(),
            frames: Frames::new(memory),
            top: Frame::NONE,
            depth: CALL_DEPTH,
            processes: Processes::new(limits.meter()),
            unwinder: Unwinder::default(),
            relatives_cache: memory.globals(),
            matches: 0,
            spare_cursors: Vec::new(),
            trace: is_traced.then(trace).map(Box::new),
            limits,
        }
    }

    pub fn processes(&self) -> &Processes {
        &self.processes
    }

    pub fn processes_mut(&mut self) -> &mut Processes {
        &mut self.processes
    }

    pub fn unwinder(&mut self) -> &mut Unwinder {
        &mut self.unwinder
    }

    /// The trace, if one is being recorded.
    #[inline(always)]
    pub fn trace(&mut self) -> Option<&mut Trace> {
        self.trace.as_mut()?.recording()
    }

    pub fn take_trace(&mut self) -> Option<Box<Trace>> {
        self.trace.take()
    }

    pub fn top(&self) -> Frame {
        self.top
    }

    pub fn depth(&self) -> u64 {
        self.depth
    }

    pub fn set_depth(&mut self, depth: u64) {
        self.depth = depth;
    }

    #[inline]
    pub fn push_frame(&mut self, routine: RoutineId, arguments: &[u64]) -> Outcome<Frame> {
        let frame = self.frames.allocate(routine)?;
        for (at, &argument) in arguments.iter().enumerate() {
            (frame.register(Reg::FIRST) + 8 * at).write(argument);
        }
        self.link_frame(frame);
        Ok(frame)
    }

    #[inline]
    pub fn pop_frame(&mut self) {
        let frame = self.unlink_frame();
        self.frames.give_back(frame);
    }

    /// Puts a frame on top that is to outlive its call.
    #[inline]
    pub fn link_frame(&mut self, frame: Frame) {
        frame.set_caller(std::mem::replace(&mut self.top, frame));
    }

    #[inline]
    pub fn unlink_frame(&mut self) -> Frame {
        let caller = self.top.caller();
        std::mem::replace(&mut self.top, caller)
    }

    /// Call it before anything looks at the frames of all processes.
    pub fn note_top(&mut self) {
        self.processes.current_mut().top = self.top;
    }

    #[inline]
    pub fn current_context(&self) -> ContextRef {
        self.processes.current().context
    }

    pub fn remember_relatives(&self, relatives: Address) {
        self.relatives_cache.write(relatives);
    }

    /// Call it whenever the current context may become another one, or be released.
    #[inline]
    pub fn forget_relatives(&self) {
        self.relatives_cache.write(Address::NULL);
    }
}
