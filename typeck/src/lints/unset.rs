//! Variables that are surely read before they are given a value.

use crate::checker::{Fact, Region};
use crate::diagnostics::Diagnostics;
use crate::tree::{Program, RoutineId, Variable, VariableId, VariableKind};
use crate::types::Types;
use telos_grammar::{Code, Span};

/// Which variables may have a value, at one point in the log of facts.
pub struct Assignments<'p> {
    program: &'p Program,
    variables: Vec<State>,
    order: Order,
    /// The order in each of the regions around the current one.
    outer: Vec<Order>,
}

#[derive(Clone, Copy)]
enum State {
    Unset,
    /// Where it was first read without a value.
    Read(Span),
    Set,
}

/// What is known of the order in which the statements of a region run.
#[derive(Clone, Copy, Default)]
struct Order {
    routine: Option<RoutineId>,
    is_in_loop: bool,
    /// Whether they may run after statements that are written later.
    is_disordered: bool,
}

impl Order {
    fn inside(self, region: Region) -> Order {
        // A pass of the loop around may skip a part, and so reach it only after later statements.
        let skippable = Order { is_disordered: self.is_disordered || self.is_in_loop, ..self };
        match region {
            Region::Routine { routine, has_labels } => {
                Order { routine: Some(routine), is_in_loop: false, is_disordered: has_labels }
            }
            Region::Branch => skippable,
            Region::Loop => Order { is_in_loop: true, ..skippable },
            Region::Handler => Order { is_disordered: true, ..self },
        }
    }
}

impl<'p> Assignments<'p> {
    pub fn new(program: &'p Program) -> Assignments<'p> {
        let variables = vec![State::Unset; program.variables.len()];
        Assignments { program, variables, order: Order::default(), outer: vec![] }
    }

    /// Moves past a fact. If it `follows_error`, what was refused may have been meant to set a
    /// variable.
    pub fn follow(&mut self, warnings: &Diagnostics, fact: &Fact, follows_error: bool) {
        match *fact {
            Fact::Enter(region) => {
                self.outer.push(self.order);
                self.order = self.order.inside(region);
            }
            Fact::Leave => self.order = self.outer.pop().unwrap_or_default(),
            Fact::Write(id) => self.variables[id.0 as usize] = State::Set,
            Fact::Read(id, span) => self.read(warnings, id, span, follows_error),
            _ => {}
        }
    }

    fn read(&mut self, warnings: &Diagnostics, id: VariableId, span: Span, follows_error: bool) {
        let (variable, state) = (&self.program[id], &mut self.variables[id.0 as usize]);
        let types = &self.program.types;
        if matches!(state, State::Set)
            || variable.kind != VariableKind::Plain
            || !(types.is_ordinal(variable.ty) || types.is_real(variable.ty))
        {
            return;
        }
        if !follows_error && !self.order.is_disordered && variable.owner == self.order.routine {
            *state = State::Set;
            warn_of_unset(warnings, types, variable, span, "before it is given");
        } else if let State::Unset = state {
            *state = State::Read(span);
        }
    }

    /// Wherever it is read, a variable of a block that nothing sets has no value.
    pub fn warn_of_never_set(&self, warnings: &Diagnostics) {
        for (variable, &state) in self.program.variables.iter().zip(&self.variables) {
            if let (State::Read(read), Some(_)) = (state, variable.owner) {
                warn_of_unset(warnings, &self.program.types, variable, read, "but never given");
            }
        }
    }
}

fn warn_of_unset(
    warnings: &Diagnostics,
    types: &Types,
    variable: &Variable,
    read: Span,
    when: &str,
) {
    let Variable { ty, span, ref name, .. } = *variable;
    let (low, high) = types.range(ty).unwrap_or((0, 0));
    let start = types.show_ordinal(ty, if (low..=high).contains(&0) { 0 } else { low });
    warnings
        .warning(Code::ReadBeforeSet, read, format!("`{name}` is read {when} a value"))
        .label(span, "declared here")
        .help(format!("it starts as {start}; if that is meant, write `{name} := {start}` first"));
}
