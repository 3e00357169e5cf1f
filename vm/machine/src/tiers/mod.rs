//! When a routine moves from the interpreter to the JIT, and the native code that it has.
//!
//! This only counts and compiles. It runs nothing, and knows no more of the JIT than one trait.

mod compiler;

use crate::memory::{Address, Memory};
pub use compiler::{Compiler, Framed, Handle, Layout, Plain, Reply, Thunk, Trampoline, exit};
use rustc_hash::FxHashMap;
use std::time::{Duration, Instant};
use telos_bytecode::{Program, Routine, RoutineId};

/// Calls and loop iterations before a routine is compiled: a base, and more for each instruction.
/// By then, interpreting it has cost about as much as compiling will.
const THRESHOLD: (u32, u32) = (500, 25);

#[derive(Clone, Copy)]
struct Tier {
    /// Counts down to compilation, and stays at 0. Without a compiler it never gets there.
    countdown: u32,
    plain: Option<Plain>,
    framed: Option<Framed>,
    /// Whether the routine as a whole has been through the compiler.
    tried: bool,
}

pub struct Tiers<'p> {
    program: &'p Program,
    compiler: Option<Box<dyn Compiler + 'p>>,
    layout: Layout,
    routines: Vec<Tier>,
    /// The addresses of plain code, where compiled code looks for them.
    entries: Vec<usize>,
    loops: FxHashMap<(RoutineId, usize), Option<Framed>>,
    /// What each call or iteration takes from a routine's countdown.
    step: u32,
    compile_time: Duration,
    compiled: Vec<String>,
}

impl<'p> Tiers<'p> {
    /// If `eager`, each routine is compiled when it is first run.
    pub fn new(
        memory: &mut Memory<'p>,
        compiler: Option<Box<dyn Compiler + 'p>>,
        eager: bool,
    ) -> Tiers<'p> {
        let (program, step) = (memory.program(), u32::from(compiler.is_some()));
        let tier = |routine: &Routine| {
            let threshold = THRESHOLD.0 + THRESHOLD.1.saturating_mul(routine.code.len() as u32);
            let countdown = if eager && step > 0 { 0 } else { threshold };
            Tier { countdown, plain: None, framed: None, tried: false }
        };
        let mut entries = vec![0; program.routines.len()];
        Tiers {
            program,
            compiler,
            layout: Layout::new(memory, Address::of(entries.as_mut_ptr())),
            routines: program.routines.iter().map(tier).collect(),
            entries,
            loops: FxHashMap::default(),
            step,
            compile_time: Duration::ZERO,
            compiled: Vec::new(),
        }
    }

    /// Call it once the machine lies where it will stay.
    pub fn set_machine(&mut self, machine: Handle) {
        self.layout.machine = Address::of(machine).bits();
    }

    pub fn compile_time(&self) -> Duration {
        self.compile_time
    }

    /// What was compiled, in order.
    pub fn compiled(&self) -> &[String] {
        &self.compiled
    }

    /// Counts calls or iterations, and says whether the routine is hot.
    #[inline(always)]
    pub fn count(&mut self, routine: RoutineId, count: u32) -> bool {
        let countdown = &mut self.routines[routine.0 as usize].countdown;
        *countdown == 0 || {
            *countdown = countdown.saturating_sub(self.step * count);
            false
        }
    }

    #[inline(always)]
    pub fn framed(&self, routine: RoutineId) -> Option<Framed> {
        self.routines[routine.0 as usize].framed
    }

    /// Counts a call, and gives the routine's plain code if it is hot and can have some.
    #[inline(always)]
    pub fn plain_code(&mut self, routine: RoutineId) -> Option<Plain> {
        if self.count(routine, 1) { self.hot(routine).plain } else { None }
    }

    #[inline(always)]
    pub fn resumable_code(&mut self, routine: RoutineId) -> Option<Framed> {
        if self.count(routine, 1) { self.hot(routine).framed } else { None }
    }

    #[inline(always)]
    fn hot(&mut self, routine: RoutineId) -> &Tier {
        if !self.routines[routine.0 as usize].tried {
            self.compile_routine(routine);
        }
        &self.routines[routine.0 as usize]
    }

    #[cold]
    fn compile_routine(&mut self, routine: RoutineId) {
        let (program, at) = (self.program, routine.0 as usize);
        let name = program[routine].name.clone();
        self.routines[at].tried = true;
        if program[routine].resumable {
            self.routines[at].framed = self
                .compile(name, |compiler, layout| compiler.framed(program, layout, routine, None));
        } else if let Some(plain) =
            self.compile(name, |compiler, layout| compiler.plain(program, layout, routine))
        {
            (self.routines[at].plain, self.entries[at]) = (Some(plain), plain.code);
        }
    }

    /// Code that takes a running loop over.
    #[cold]
    pub fn loop_code(&mut self, routine: RoutineId, pc: usize) -> Option<Framed> {
        if let Some(&code) = self.loops.get(&(routine, pc)) {
            return code;
        }
        let program = self.program;
        let name = format!("a loop of {}", program[routine].name);
        let code = self
            .compile(name, |compiler, layout| compiler.framed(program, layout, routine, Some(pc)));
        self.loops.insert((routine, pc), code);
        if code.is_none() {
            self.routines[routine.0 as usize].countdown = u32::MAX;
        }
        code
    }

    fn compile<T>(
        &mut self,
        name: String,
        compile: impl FnOnce(&mut dyn Compiler, &Layout) -> Option<T>,
    ) -> Option<T> {
        let started = Instant::now();
        let code = compile(self.compiler.as_deref_mut()?, &self.layout);
        self.compile_time += started.elapsed();
        self.compiled.extend(code.is_some().then_some(name));
        code
    }
}
