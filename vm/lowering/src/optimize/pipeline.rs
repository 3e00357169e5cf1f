//! Runs passes. With debug assertions it verifies what goes into the first and what each one leaves,
//! and a violation is a panic that names the pass at fault.

use telos_bytecode::{Program, Routine, RoutineId, Verifier, Violation};

pub struct Pipeline<'a> {
    program: &'a mut Program,
    /// There is none without debug assertions.
    verifier: Option<Verifier>,
}

impl Pipeline<'_> {
    pub fn new(program: &mut Program) -> Pipeline<'_> {
        Pipeline { verifier: debug_verify(program, "lowering"), program }
    }

    pub fn program(&self) -> &Program {
        self.program
    }

    pub fn on_program(&mut self, name: &str, pass: impl FnOnce(&mut Program)) {
        pass(self.program);
        self.verifier = debug_verify(self.program, name);
    }

    /// While the pass runs, an empty routine stands in the program in the place of this one.
    pub fn on_routine(
        &mut self,
        id: RoutineId,
        name: &str,
        pass: impl FnOnce(&mut Routine, &mut Program),
    ) {
        let mut routine = std::mem::take(&mut self.program[id]);
        pass(&mut routine, self.program);
        self.program[id] = routine;
        if let Some(verifier) = &self.verifier {
            blame(name, verifier.check_routine(self.program, id));
        }
    }
}

fn debug_verify(program: &Program, after: &str) -> Option<Verifier> {
    cfg!(debug_assertions).then(|| blame(after, Verifier::check(program)))
}

fn blame<T>(pass: &str, verified: Result<T, Violation>) -> T {
    verified.unwrap_or_else(|violation| panic!("{pass} has left wrong bytecode in {violation}"))
}
