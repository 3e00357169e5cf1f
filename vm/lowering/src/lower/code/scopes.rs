//! Code that must run however a statement is left: at its end, by a Goto, or by a failure.

use super::Builder;
use telos_bytecode::{Class, Instruction as I, Label, Reg, Service, Switch};

pub struct Scope {
    /// Where the failures of the code inside go.
    landing: Label,
    exit: Exit,
}

enum Exit {
    /// There is only the landing.
    Nothing,
    /// The machine has a scope for it. That of a generator is named by a token.
    Leave(Option<Reg>),
    Finally(FinallyPart),
}

/// There is one copy of a Finally part. `selector` says at which of the continuations to go on
/// after it.
pub struct FinallyPart {
    selector: Reg,
    entry: Label,
    continuations: Vec<Label>,
    /// Where control goes on after the statement has ended, and after it has failed.
    done: Label,
    failed: Label,
}

/// A label, with the number of scopes that are open there.
#[derive(Clone, Copy)]
pub struct JumpTarget {
    pub label: Label,
    pub depth: usize,
}

impl Builder<'_> {
    /// How many scopes are open.
    pub fn depth(&self) -> usize {
        self.scopes.len()
    }

    /// Calls a service that enters a scope. It stays open to the end of the innermost `scoped`.
    pub fn enter(&mut self, service: Service, arguments: &[Reg]) -> Reg {
        let result = self.serve(service, arguments);
        self.open(Exit::Leave((service == Service::OpenGenerator).then_some(result)));
        result
    }

    /// Leaves the scopes between here and the target, and jumps to it.
    pub fn jump_out(&mut self, target: JumpTarget) {
        self.leave_to(target.depth, |code| code.jump(target.label));
    }

    /// Leaves all scopes, and returns a constant.
    pub fn return_constant(&mut self, value: u64) {
        self.leave_to(0, |code| {
            let a = code.constant(value);
            code.emit(I::Return { a });
        });
    }

    /// Leaves all but the outermost `depth` scopes, ahead of a jump.
    fn leave_to(&mut self, depth: usize, jump: impl FnOnce(&mut Self)) {
        let mut left = Vec::new();
        while self.depth() > depth {
            let mut scope = self.pop();
            match &mut scope.exit {
                Exit::Nothing => {}
                Exit::Leave(token) => _ = self.serve(Service::Leave, token.as_slice()),
                Exit::Finally(part) => self.run_finally(part),
            }
            left.push(scope);
        }
        jump(self);
        self.scopes.extend(left.into_iter().rev());
    }

    pub(super) fn landing(&self) -> Option<Label> {
        self.scopes.last().map(|scope| scope.landing)
    }

    fn open(&mut self, exit: Exit) {
        let landing = self.label();
        self.scopes.push(Scope { landing, exit });
    }

    fn pop(&mut self) -> Scope {
        self.scopes.pop().expect("a scope is open")
    }

    pub(super) fn close_to(&mut self, depth: usize) {
        while self.depth() > depth {
            self.close(Service::Leave);
        }
    }

    fn close(&mut self, normally: Service) {
        let (scope, past) = (self.pop(), self.label());
        let token = if let Exit::Leave(token) = scope.exit { token } else { None };
        self.serve(normally, token.as_slice());
        self.jump(past);
        self.mark(scope.landing);
        self.serve(Service::Leave, token.as_slice());
        self.unwind();
        self.mark(past);
    }

    pub(super) fn open_catch(&mut self) {
        self.open(Exit::Nothing);
    }

    /// Ends what `open_catch` began. Gives the label that must be marked after the landing's code.
    pub(super) fn begin_landing(&mut self) -> Label {
        let (scope, past) = (self.pop(), self.label());
        self.jump(past);
        self.mark(scope.landing);
        past
    }

    pub(super) fn open_finally(&mut self) {
        let selector = self.register(Class::Word);
        let (entry, done, failed) = (self.label(), self.label(), self.label());
        self.open(Exit::Finally(FinallyPart {
            selector,
            entry,
            continuations: vec![],
            done,
            failed,
        }));
    }

    /// Ends the statement that `open_finally` began.
    pub(super) fn begin_finally_part(&mut self) -> FinallyPart {
        let Scope { landing, exit: Exit::Finally(mut part) } = self.pop() else {
            unreachable!("scopes nest")
        };
        self.run_finally(&mut part);
        self.jump(part.done);
        self.mark(landing);
        self.set(part.selector, -1);
        self.mark(part.entry);
        self.enter(Service::Postpone, &[]);
        part
    }

    pub(super) fn end_finally_part(&mut self, part: FinallyPart) {
        self.close(Service::Proceed);
        let cases =
            (0..).zip(part.continuations).map(|(case, label)| (case, case, label)).collect();
        let switch = Box::new(Switch { cases, otherwise: part.failed });
        self.emit(I::Switch { a: part.selector, switch });
        self.mark(part.failed);
        self.unwind();
        self.mark(part.done);
    }

    fn run_finally(&mut self, part: &mut FinallyPart) {
        let after = self.label();
        self.set(part.selector, part.continuations.len() as i64);
        part.continuations.push(after);
        self.jump(part.entry);
        self.mark(after);
    }
}
