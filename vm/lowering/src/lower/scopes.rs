//! Code that must run however a statement is left: at its end, by a Goto, or by a failure.

use super::*;
use telos_bytecode::Switch;

pub struct Open {
    /// Where the failures of the code inside go.
    pub landing: Label,
    exit: Exit,
}

enum Exit {
    /// There is only the landing.
    Nothing,
    /// The runtime has a scope for it. That of a generator is named by a token.
    Leave(Option<Reg>),
    /// There is one copy of the Finally part. `selector` says which way to go on after it.
    Finally { selector: Reg, entry: Label, ways: Vec<Label> },
}

impl Lowerer<'_> {
    fn open(&mut self, exit: Exit) {
        let landing = self.label();
        self.code.scopes.push(Open { landing, exit });
    }

    /// Calls a service that enters a scope. It stays open to the end of the innermost `scoped`.
    pub fn enter(&mut self, service: Service, arguments: &[Reg]) -> Reg {
        let result = self.serve(service, arguments);
        self.open(Exit::Leave((service == Service::OpenGenerator).then_some(result)));
        result
    }

    pub fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.code.scopes.len();
        let result = lower(self);
        while self.code.scopes.len() > depth {
            self.close(Service::Leave);
        }
        result
    }

    fn close(&mut self, normally: Service) {
        let (scope, past) = (self.code.scopes.pop().expect("it was opened"), self.label());
        let token = if let Exit::Leave(token) = scope.exit { token } else { None };
        self.serve(normally, token.as_slice());
        self.jump(past);
        self.mark(scope.landing);
        self.serve(Service::Leave, token.as_slice());
        self.emit(I::Unwind {});
        self.mark(past);
    }

    /// Emits `body`, and then `landing`, which runs if that fails and must not fall through.
    pub fn catching<T>(
        &mut self,
        body: impl FnOnce(&mut Self) -> T,
        landing: impl FnOnce(&mut Self),
    ) -> T {
        self.open(Exit::Nothing);
        let result = self.scoped(body);
        let (scope, past) = (self.code.scopes.pop().expect("opened above"), self.label());
        self.jump(past);
        self.mark(scope.landing);
        landing(self);
        self.mark(past);
        result
    }

    /// Leaves all but the outermost `depth` scopes, ahead of a jump.
    pub fn leave_to(&mut self, depth: usize, jump: impl FnOnce(&mut Self)) {
        let mut left = Vec::new();
        while self.code.scopes.len() > depth {
            let mut scope = self.code.scopes.pop().expect("there is one");
            match &mut scope.exit {
                Exit::Nothing => {}
                Exit::Leave(token) => _ = self.serve(Service::Leave, token.as_slice()),
                Exit::Finally { selector, entry, ways } => {
                    self.run_finally(*selector, *entry, ways)
                }
            }
            left.push(scope);
        }
        jump(self);
        self.code.scopes.extend(left.into_iter().rev());
    }

    fn run_finally(&mut self, selector: Reg, entry: Label, ways: &mut Vec<Label>) {
        let after = self.label();
        self.set(selector, ways.len() as i64);
        ways.push(after);
        self.jump(entry);
        self.mark(after);
    }

    pub fn finally(&mut self, body: &Stmt, finally: &Stmt) {
        self.out.finally_parts = true;
        let (selector, entry, done, failed) =
            (self.register(Class::Word), self.label(), self.label(), self.label());
        self.open(Exit::Finally { selector, entry, ways: vec![] });
        self.statement(body);
        let Some(Open { landing, exit: Exit::Finally { mut ways, .. } }) = self.code.scopes.pop()
        else {
            unreachable!("opened above")
        };
        self.run_finally(selector, entry, &mut ways);
        self.jump(done);

        self.mark(landing);
        self.set(selector, -1);
        self.mark(entry);
        self.enter(Service::Postpone, &[]);
        self.statement(finally);
        self.close(Service::Proceed);
        let cases = (0..).zip(ways).map(|(number, way)| (number, number, way)).collect();
        self.emit(I::Switch { a: selector, switch: Box::new(Switch { cases, otherwise: failed }) });
        self.mark(failed);
        self.emit(I::Unwind {});
        self.mark(done);
    }
}
