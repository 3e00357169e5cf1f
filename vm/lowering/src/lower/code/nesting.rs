//! Code that goes around other code.

use super::Builder;
use telos_bytecode::{Label, Reg, Test};

/// Whatever holds a builder. The code inside is emitted by a closure, which gets the holder back.
pub trait Nest<'t>: Sized {
    fn builder(&mut self) -> &mut Builder<'t>;

    /// Emits code that runs only if `a test k`.
    fn when(&mut self, a: Reg, test: Test, k: i64, then: impl FnOnce(&mut Self)) {
        let skip = self.builder().label();
        self.builder().branch(a, test.negated(), k, skip);
        then(self);
        self.builder().mark(skip);
    }

    /// A Boolean that is false if the code jumps to the label that it is given.
    fn truth(&mut self, test: impl FnOnce(&mut Self, Label)) -> Reg {
        let (result, done) = (self.builder().constant(0), self.builder().label());
        test(self, done);
        self.builder().set(result, 1);
        self.builder().mark(done);
        result
    }

    /// Closes the scopes that the code enters.
    fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.builder().depth();
        let result = body(self);
        self.builder().close_to(depth);
        result
    }

    /// The same, and frees the frame memory that the code reserves.
    fn with_temporaries(&mut self, body: impl FnOnce(&mut Self)) {
        let mark = self.builder().frame.mark();
        self.scoped(body);
        self.builder().frame.release(mark);
    }

    /// Emits `body`, and then `landing`, which runs if that fails and must not fall through.
    fn catching<T>(
        &mut self,
        body: impl FnOnce(&mut Self) -> T,
        landing: impl FnOnce(&mut Self),
    ) -> T {
        self.builder().open_catch();
        let result = self.scoped(body);
        let past = self.builder().begin_landing();
        landing(self);
        self.builder().mark(past);
        result
    }

    /// Emits `body`, and then `finally`, which runs however that is left.
    fn with_finally(&mut self, body: impl FnOnce(&mut Self), finally: impl FnOnce(&mut Self)) {
        self.builder().open_finally();
        body(self);
        let part = self.builder().begin_finally_part();
        finally(self);
        self.builder().end_finally_part(part);
    }
}

impl<'t> Nest<'t> for Builder<'t> {
    fn builder(&mut self) -> &mut Builder<'t> {
        self
    }
}
