//! From bytecode to native code, with Cranelift. No type of Cranelift's leaves this crate.
//!
//! Compiled code does exactly what the interpreter would, failures included. The crate knows the
//! bytecode, which has been verified, and of the machine only [`telos_machine::native`]. It knows
//! nothing of the language.

mod backend;
mod convention;
mod trampoline;
mod translate;

use backend::{Backend, Function};
use rustc_hash::FxHashMap;
use telos_bytecode::{Instruction, Program, Routine, RoutineId};
use telos_machine::native::{Compiler, Framed, Layout, Plain, Trampoline};
use translate::{Entry, Environment};

/// Beyond this many instructions, the time to allocate registers grows as their square.
const LARGEST_ROUTINE: usize = 16_000;

/// Likewise for its registers times its branches, with which Cranelift's time and memory grow.
const LARGEST_PRODUCT: usize = 3_000_000;

pub struct Jit {
    /// Made when first needed, since most short programs never compile anything.
    backend: Option<Backend>,
    /// The plain code of the routines compiled so far.
    compiled: FxHashMap<RoutineId, usize>,
    /// By the number of arguments.
    trampolines: FxHashMap<usize, Trampoline>,
}

impl Jit {
    /// There is none where Cranelift has no back end, or where the collector cannot read the registers.
    pub fn new() -> Option<Jit> {
        let supported = cfg!(all(unix, any(target_arch = "x86_64", target_arch = "aarch64")));
        supported.then(|| Jit {
            backend: None,
            compiled: FxHashMap::default(),
            trampolines: FxHashMap::default(),
        })
    }

    fn translate(
        &mut self,
        program: &Program,
        layout: &Layout,
        id: RoutineId,
        entry: Entry,
    ) -> Option<usize> {
        let routine = &program[id];
        if is_too_large(routine) {
            return None;
        }
        if self.backend.is_none() {
            self.backend = Backend::new();
        }
        let parameters = if let Entry::Plain = entry { 1 + routine.parameters } else { 3 };
        let environment = Environment { program, layout, compiled: &self.compiled };
        let build = |function: Function| translate::routine(function, environment, id, entry);
        self.backend.as_mut()?.define(&routine.name, parameters, build)
    }

    fn trampoline(&mut self, count: usize) -> Option<Trampoline> {
        if let Some(&known) = self.trampolines.get(&count) {
            return Some(known);
        }
        let build = |function: Function| trampoline::build(function, count);
        let code = self.backend.as_mut()?.define("trampoline", 4, build)?;
        // SAFETY: it was compiled just now with the platform's convention: four words in, two out.
        let trampoline = unsafe { std::mem::transmute::<usize, Trampoline>(code) };
        Some(*self.trampolines.entry(count).or_insert(trampoline))
    }
}

// SAFETY: the translator follows the bytecode, and the module that holds the code is freed only with the `Jit`.
unsafe impl Compiler for Jit {
    fn plain(&mut self, program: &Program, layout: &Layout, routine: RoutineId) -> Option<Plain> {
        let code = self.translate(program, layout, routine, Entry::Plain)?;
        self.compiled.insert(routine, code);
        Some(Plain { code, trampoline: self.trampoline(program[routine].parameters)? })
    }

    fn framed(
        &mut self,
        program: &Program,
        layout: &Layout,
        routine: RoutineId,
        at_loop: Option<usize>,
    ) -> Option<Framed> {
        let code = self.translate(
            program,
            layout,
            routine,
            at_loop.map_or(Entry::Resumable, Entry::Loop),
        )?;
        // SAFETY: it was compiled just now with the platform's convention: three words in, two out.
        Some(unsafe { std::mem::transmute::<usize, Framed>(code) })
    }
}

fn is_too_large(routine: &Routine) -> bool {
    let branches =
        |instruction: &&Instruction| instruction.can_fail() || !instruction.falls_through();
    routine.code.len() > LARGEST_ROUTINE
        || routine.code.iter().filter(branches).count() * routine.registers.len() > LARGEST_PRODUCT
}
