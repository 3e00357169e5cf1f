//! When code moves from the interpreter to the JIT.

use crate::native::{Compiler, Framed, Layout, Plain};
use crate::runtime::Machine;
use crate::runtime::memory::Address;
use rustc_hash::FxHashMap;
use std::time::Instant;
use telos_bytecode::{Program, RoutineId};

/// Calls and loop iterations before a routine is compiled: a base, and more for each instruction.
/// By then, interpreting it has cost about as much as compiling will.
const PATIENCE: (u32, u32) = (500, 25);

#[derive(Clone, Copy)]
struct Tier {
    /// Counts down to compilation, and stays at 0. Without a compiler it never gets there.
    patience: u32,
    plain: Option<Plain>,
    framed: Option<Framed>,
    /// Whether the routine as a whole has been through the compiler.
    tried: bool,
}

pub struct Tiers<'a> {
    compiler: Option<Box<dyn Compiler + 'a>>,
    routines: Vec<Tier>,
    /// The addresses of plain code, where compiled code looks for them.
    entries: Box<[usize]>,
    loops: FxHashMap<(RoutineId, usize), Option<Framed>>,
    /// What each call or iteration takes from a routine's patience.
    step: u32,
}

impl<'a> Tiers<'a> {
    pub fn new(
        program: &Program,
        compiler: Option<Box<dyn Compiler + 'a>>,
        eager: bool,
    ) -> Tiers<'a> {
        let step = u32::from(compiler.is_some());
        let tier = |routine: &telos_bytecode::Routine| {
            let patience = if eager && step > 0 {
                0
            } else {
                PATIENCE.0 + PATIENCE.1.saturating_mul(routine.code.len() as u32)
            };
            Tier { patience, plain: None, framed: None, tried: false }
        };
        let routines = program.routines.iter().map(tier).collect();
        Tiers {
            compiler,
            routines,
            entries: vec![0; program.routines.len()].into(),
            loops: FxHashMap::default(),
            step,
        }
    }

    /// Counts calls or iterations, and says whether the routine is hot.
    #[inline(always)]
    pub fn warm(&mut self, routine: RoutineId, count: u32) -> bool {
        let patience = &mut self.routines[routine.0 as usize].patience;
        *patience == 0 || {
            *patience = patience.saturating_sub(self.step * count);
            false
        }
    }

    #[inline(always)]
    pub fn framed(&self, routine: RoutineId) -> Option<Framed> {
        self.routines[routine.0 as usize].framed
    }
}

impl Machine<'_> {
    /// Counts a call, and gives the routine's plain code if it has earned some.
    #[inline(always)]
    pub(super) fn plain_code(&mut self, routine: RoutineId) -> Option<Plain> {
        if self.tiers.warm(routine, 1) { self.hot(routine).plain } else { None }
    }

    #[inline(always)]
    pub(super) fn resumable_code(&mut self, routine: RoutineId) -> Option<Framed> {
        if self.tiers.warm(routine, 1) { self.hot(routine).framed } else { None }
    }

    #[inline(always)]
    fn hot(&mut self, routine: RoutineId) -> &Tier {
        if !self.tiers.routines[routine.0 as usize].tried {
            self.compile_routine(routine);
        }
        &self.tiers.routines[routine.0 as usize]
    }

    #[cold]
    fn compile_routine(&mut self, routine: RoutineId) {
        let (program, at) = (self.program, routine.0 as usize);
        let name = program[routine].name.clone();
        self.tiers.routines[at].tried = true;
        if program[routine].resumable {
            self.tiers.routines[at].framed = self
                .compile(name, |compiler, layout| compiler.framed(program, layout, routine, None));
        } else if let Some(plain) =
            self.compile(name, |compiler, layout| compiler.plain(program, layout, routine))
        {
            (self.tiers.routines[at].plain, self.tiers.entries[at]) = (Some(plain), plain.code);
        }
    }

    /// Code that takes a running loop over.
    #[cold]
    pub(super) fn loop_code(&mut self, routine: RoutineId, pc: usize) -> Option<Framed> {
        if let Some(&code) = self.tiers.loops.get(&(routine, pc)) {
            return code;
        }
        let program = self.program;
        let name = format!("a loop of {}", program[routine].name);
        let code = self
            .compile(name, |compiler, layout| compiler.framed(program, layout, routine, Some(pc)));
        self.tiers.loops.insert((routine, pc), code);
        if code.is_none() {
            self.tiers.routines[routine.0 as usize].patience = u32::MAX;
        }
        code
    }

    fn compile<T>(
        &mut self,
        name: String,
        compile: impl FnOnce(&mut dyn Compiler, &Layout) -> Option<T>,
    ) -> Option<T> {
        let layout = Layout {
            machine: Address::of(std::ptr::from_mut(self)).0,
            globals: self.globals.start.0,
            entries: Address::of(self.tiers.entries.as_mut_ptr()).0,
            stack_limit: self.alarm.address(),
            stress: self.stress,
            slabs: self.heap.fixed_slabs().0,
        };
        let started = Instant::now();
        let code = compile(self.tiers.compiler.as_deref_mut()?, &layout);
        self.statistics.compile_time += started.elapsed();
        self.statistics.compiled.extend(code.is_some().then_some(name));
        code
    }
}
