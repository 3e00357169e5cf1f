//! A team's Yield, which meets its function call only at run time.

use super::Lowerer;
use super::places::is_variable;
use telos_bytecode::abi::answer;
use telos_bytecode::{Reg, Service};
use telos_typeck::Standard;
use telos_typeck::tree::Expr;
use telos_typeck::types::Type;

/// The types that teams yield, and those of the calls that they may be attached to.
#[derive(Default)]
pub struct Yields {
    given: Vec<Type>,
    wanted: Vec<Type>,
}

impl Lowerer<'_> {
    pub fn team_yield(&mut self, value: &Expr) {
        let is_shared = is_variable(value) && self.owns_processes(self.ty(value.ty));
        let value = if is_shared { self.own_copy(value) } else { self.operand(value, false) };
        let given = self.types.canonical(value.ty);
        if !self.yields.given.contains(&given) {
            self.yields.given.push(given);
            self.yields.wanted.clone().into_iter().for_each(|wanted| self.pair(given, wanted));
        }
        let arguments = [self.shape_constant(given), self.address_of(&value)];
        self.watched_statement(Standard::Yield, &[], |this| {
            this.serve(Service::Yield, &arguments);
            this.return_answer(answer::YIELDED);
        });
    }

    /// The shape of a call's result, as the runtime knows it for a Yield.
    pub fn yield_target(&mut self, result: Type) -> Reg {
        let wanted = self.types.canonical(result);
        if !self.yields.wanted.contains(&wanted) {
            self.yields.wanted.push(wanted);
            self.yields.given.clone().into_iter().for_each(|given| self.pair(given, wanted));
        }
        self.shape_constant(wanted)
    }

    fn pair(&mut self, given: Type, wanted: Type) {
        if self.types.yields_as(given, wanted) {
            let shapes = (self.shape(given), self.shape(wanted));
            self.out.yield_conversions.insert(shapes);
        }
    }
}
