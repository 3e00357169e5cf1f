//! Functions whose body is `Native`.

use super::*;

impl Lowerer<'_> {
    pub fn native(&mut self, routine: &tree::Routine, parameters: &[Parameter]) -> Reg {
        let fits = |own: &&HostRoutine| {
            own.name.eq_ignore_ascii_case(&routine.name) && own.result == routine.signature.result
        };
        let is_function = routine.signature.kind == telos_typeck::types::RoutineKind::Function;
        let Some(&found) =
            self.host.iter().find(fits).filter(|_| is_function && parameters.is_empty())
        else {
            self.diagnostics.push(Diagnostic::new(
                Code::NoHostRoutine,
                routine.span,
                "there is no native routine with this heading",
            ));
            return self.constant(0);
        };
        self.out.natives.push(found);
        let (number, class) =
            (self.constant(self.out.natives.len() - 1), self.class_of(found.result));
        self.serve_as(class, Service::Native, &[number])
    }
}
