//! A routine that a name has been found to be, before it has its arguments.

use crate::tree::{Callee, Expr, Instance, Program, RoutineId};
use crate::types::{Signature, Type};
use std::rc::Rc;

pub struct Callable {
    pub callee: Callee,
    pub signature: Signature,
    /// The `x` of `x.f (a)`.
    pub receiver: Option<Expr>,
    /// Whether a With statement supplies the receiver.
    pub is_under_with: bool,
}

impl Callable {
    pub fn new(callee: Callee, signature: Signature) -> Callable {
        Callable { callee, signature, receiver: None, is_under_with: false }
    }

    pub fn routine(program: &Program, routine: Instance<RoutineId>) -> Callable {
        Callable::new(Callee::Routine(routine), program.routine_signature(routine))
    }

    /// The routine that a type parameter must have.
    pub fn required(parameter: Type, name: Rc<str>, signature: Signature) -> Callable {
        Callable::new(Callee::Required(parameter, name, signature.clone().into()), signature)
    }
}
