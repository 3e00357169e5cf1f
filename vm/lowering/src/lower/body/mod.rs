//! The body of a routine as it is being walked: its variables, and what surrounds each statement.
//!
//! A variable is declared before any code that uses it is lowered, since an inner routine comes
//! after the one around it. No construct of the language is known here: `Walk` leads to those.

mod declarations;
mod demons;
mod surroundings;
mod variables;

pub use demons::Demons;
pub use surroundings::InlineHandler;
pub use variables::Variables;

use super::code::{Builder, Nest};
use super::values::{Place, ValueCx};
use std::ops::{Deref, DerefMut};
use surroundings::Surroundings;
use telos_bytecode::{self as bytecode, Reg};
use telos_typeck::tree::{Expr, Stmt};
use telos_typeck::types::Mode;

/// The recursion of the language. Each method is described at its namesake of `BodyCx`.
pub trait Walk {
    fn statement(&self, cx: &mut BodyCx, statement: &Stmt);
    fn scalar(&self, cx: &mut BodyCx, expr: &Expr) -> Reg;
    fn place(&self, cx: &mut BodyCx, expr: &Expr, intent: Intent) -> Place;
    fn container(&self, cx: &mut BodyCx, expr: &Expr, intent: Intent) -> Place;
}

/// What a place is wanted for.
#[derive(Clone, Copy, Default)]
pub struct Intent {
    pub write: bool,
    /// Whether the program may run while the place is in use.
    pub held: bool,
}

impl Intent {
    pub const READ: Intent = Intent { write: false, held: false };
    pub const WRITE: Intent = Intent { write: true, held: false };
    pub const HOLD: Intent = Intent { write: false, held: true };
    pub const HOLD_TO_WRITE: Intent = Intent { write: true, held: true };

    /// That for a variable which is passed or bound in a mode.
    pub fn hold_as(mode: Mode) -> Intent {
        Intent { write: mode == Mode::Var, held: true }
    }
}

/// A `ValueCx` that can also reach variables, and lower expressions and statements.
pub struct BodyCx<'a, 't> {
    pub demons: &'t Demons<'a>,
    values: ValueCx<'a, 't>,
    variables: &'t mut Variables,
    surroundings: Surroundings,
    /// Locals that are used no more than this stay in memory.
    spill_weight: Option<u64>,
    walk: &'t dyn Walk,
}

impl<'a, 't> BodyCx<'a, 't> {
    pub fn new(
        values: ValueCx<'a, 't>,
        variables: &'t mut Variables,
        demons: &'t Demons<'a>,
        walk: &'t dyn Walk,
    ) -> BodyCx<'a, 't> {
        let surroundings = Surroundings::default();
        BodyCx { demons, values, variables, surroundings, spill_weight: None, walk }
    }

    pub fn finish(self) -> bytecode::Routine {
        self.values.code.finish()
    }

    pub fn statement(&mut self, statement: &Stmt) {
        self.walk.statement(self, statement);
    }

    /// An expression whose value fits a register. Gives one that nothing else writes.
    pub fn scalar(&mut self, expr: &Expr) -> Reg {
        self.walk.scalar(self, expr)
    }

    /// Any expression: a variable gives itself, and the rest a temporary.
    pub fn place(&mut self, expr: &Expr, intent: Intent) -> Place {
        self.walk.place(self, expr, intent)
    }

    /// The same for a value that is wanted only for its parts, and so is not checked as a whole.
    pub fn container(&mut self, expr: &Expr, intent: Intent) -> Place {
        self.walk.container(self, expr, intent)
    }
}

impl<'a, 't> Deref for BodyCx<'a, 't> {
    type Target = ValueCx<'a, 't>;

    fn deref(&self) -> &ValueCx<'a, 't> {
        &self.values
    }
}

impl<'a, 't> DerefMut for BodyCx<'a, 't> {
    fn deref_mut(&mut self) -> &mut ValueCx<'a, 't> {
        &mut self.values
    }
}

impl<'t> Nest<'t> for BodyCx<'_, 't> {
    fn builder(&mut self) -> &mut Builder<'t> {
        &mut self.values.code
    }
}
