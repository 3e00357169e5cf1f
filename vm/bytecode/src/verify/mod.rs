//! The verifier: what can be proved of bytecode without knowing any value that it computes.
//!
//! It takes any program, with labels or assembled, and accepts it or gives the first violation. It
//! never panics. It knows nothing of how the program was made, so it shares no mistake with the
//! lowering. [`Verified::new`] says what is left to trust.

mod callees;
mod control;
mod definitions;
mod instructions;
mod lookup;
mod routines;
mod shapes;
mod tables;
#[cfg(test)]
mod tests;
mod violation;

use crate::program::routine::Routine;
use crate::program::{Program, RoutineId};
use callees::Callees;
use control::ControlGraph;
use violation::InCode;
pub use violation::{Entity, Location, Problem, Violation};

/// An assembled program that has passed the verifier. It cannot be changed, and only it can be run.
pub struct Verified(Program);

impl Verified {
    /// Runs the verifier.
    ///
    /// # Safety
    /// The verifier does not follow the values in registers and memory, so the caller vouches that:
    ///
    /// - **Types hold.** A word that is used as an address, a pointer or a routine is a live one of
    ///   the type that its use expects, and memory that is passed with a shape has that shape. The
    ///   `address_slots` are complete, and an indirect call reaches a member of its group.
    /// - **Computed addresses are in bounds.** Each index, variant, pointer and null address has
    ///   been checked before it is used, or cannot be wrong. What an instruction says has been
    ///   ruled out, such as an overflow or a divisor of zero, does not happen.
    /// - **Scopes balance.** Each scope that a service enters is left once, innermost first, and a
    ///   service that works on a scope is called only inside one of that kind.
    #[allow(unsafe_code)]
    pub unsafe fn new(program: Program) -> Result<Verified, Violation> {
        Verifier::check(&program)?;
        match program.routine_ids().find(|&id| !program[id].is_assembled()) {
            Some(id) => Err(Violation::in_routine(&program, id, Problem::NotAssembled)),
            None => Ok(Verified(program)),
        }
    }
}

impl std::ops::Deref for Verified {
    type Target = Program;

    fn deref(&self) -> &Program {
        &self.0
    }
}

/// What has been learnt of a whole program, with which one routine can be checked again by itself.
pub struct Verifier {
    callees: Callees,
}

impl Verifier {
    pub fn check(program: &Program) -> Result<Verifier, Violation> {
        shapes::check(program)?;
        tables::check(program)?;
        let verifier = Verifier { callees: Callees::new(program) };
        program.routine_ids().try_for_each(|id| verifier.check_routine(program, id))?;
        Ok(verifier)
    }

    /// Checks one of the program's routines, whose code may have changed since `check`.
    pub fn check_routine(&self, program: &Program, id: RoutineId) -> Result<(), Violation> {
        routines::check(program, id)
            .map_err(|problem| Violation::in_routine(program, id, problem))?;
        self.check_code(program, &program[id])
            .map_err(|(pc, problem)| Violation::at_instruction(program, id, pc, problem))
    }

    /// Each step relies on those before it.
    fn check_code(&self, program: &Program, routine: &Routine) -> Result<(), InCode> {
        let graph = ControlGraph::new(routine)?;
        instructions::check(program, routine, &graph, &self.callees)?;
        definitions::check(routine, &graph)
    }
}
