//! Variables that are surely read before they are given a value.

use super::*;

impl Checker<'_> {
    /// Checks a part that a pass of the loop around may skip, and so reach only after later statements.
    pub fn sometimes<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.body.disordered;
        self.body.disordered |= self.body.repeats;
        let result = check(self);
        self.body.disordered = outer;
        result
    }

    pub fn warn_if_unset(&mut self, value: &Expr) {
        let ExprKind::Variable(id) = value.kind else { return };
        let Variable { owner, kind, ty, .. } = self.program[id];
        let scalar = self.types().is_ordinal(ty) || self.types().is_real(ty);
        // A statement that was refused may have been meant to set it.
        let is_sound = !self.diagnostics.borrow().last().is_some_and(Diagnostic::is_error);
        let surely_first = is_sound && !self.body.disordered && owner == self.body.activation;
        let notes = self.variable_notes(id);
        if !scalar || kind != VariableKind::Plain || notes.written {
            return;
        }
        notes.read = notes.read.or(Some(value.span));
        if surely_first {
            notes.written = true;
            self.warn_of_unset(id, value.span, "before it is given");
        }
    }

    /// Wherever it is read, a variable of a block that nothing sets has no value.
    pub(super) fn warn_of_never_set(&self) {
        for ((id, variable), notes) in (0..).zip(&self.program.variables).zip(&self.variables) {
            if let Some(read) = notes.read.filter(|_| !notes.written && variable.owner.is_some()) {
                self.warn_of_unset(VariableId(id), read, "but never given");
            }
        }
    }

    fn warn_of_unset(&self, id: VariableId, read: Span, when: &str) {
        let Variable { ty, span, ref name, .. } = self.program[id];
        let (low, high) = self.types().range(ty).unwrap_or((0, 0));
        let start = self.types().show_ordinal(ty, if (low..=high).contains(&0) { 0 } else { low });
        self.warning(Code::ReadBeforeSet, read, format!("`{name}` is read {when} a value"))
            .label(span, "declared here")
            .help(format!(
                "it starts as {start}; if that is meant, write `{name} := {start}` first"
            ));
    }
}
