//! A quick bound on whether lowering could refuse a program.

use super::layout::Layouts;
use super::limits::{self, LARGEST, LimitErrors};
use rustc_hash::FxHashSet;
use std::cell::LazyCell;
use telos_typeck::tree::{self, VariableKind};
use telos_typeck::types::{DeclarationId, Mode, Signature, Type};

/// Whether a program comes near a limit. One that does not need not be lowered just to be checked.
pub fn may_refuse(tree: &tree::Program) -> bool {
    // Each value in a frame is a variable, or stems from at least a character of the statements.
    let values = |routine: &tree::Routine| {
        routine.parameters.len()
            + routine.locals.len()
            + (routine.body.span.end - routine.body.span.start) as usize
    };
    let most = tree.globals.len() + tree.routines.iter().map(values).max().unwrap_or(0);
    !limits::instantiate_all(tree) || largest_value(tree).saturating_mul(most.max(2)) > LARGEST
}

fn largest_value(tree: &tree::Program) -> usize {
    let (all, errors) = (tree.types.concrete(), LimitErrors::default());
    let layouts = Layouts::new(tree, false, &errors);
    let held = LazyCell::new(|| held_types(tree, &all));
    let size = |&ty: &Type| {
        // Such an array is as large as its own bounds say, and lies on the heap.
        let is_elsewhere = layouts.is_flexible(ty)
            && tree.types.declaration_id(ty).is_some_and(|id| !held.contains(&id));
        if is_elsewhere { 0 } else { layouts.size(ty) }
    };
    all.iter().map(size).max().unwrap_or(0)
}

/// The types of which a frame may hold a whole value.
fn held_types(tree: &tree::Program, concrete: &[Type]) -> FxHashSet<DeclarationId> {
    let (types, mut held) = (&tree.types, tree.features.made_arrays.clone());
    let mut hold = |ty| held.extend(types.declaration_id(ty));
    for variable in &tree.variables {
        if let VariableKind::Plain | VariableKind::Relative | VariableKind::Parameter(Mode::Value) =
            variable.kind
        {
            hold(variable.ty);
        }
    }
    for (_, arguments) in concrete.iter().filter_map(|&ty| types.origin(ty)) {
        types.items(arguments).iter().for_each(|&argument| hold(argument));
    }
    let mut pass = |signature: &Signature| {
        let by_value =
            signature.parameters.iter().filter(|parameter| parameter.mode == Mode::Value);
        by_value.map(|parameter| parameter.ty).chain([signature.result]).for_each(&mut hold);
    };
    tree.routines.iter().for_each(|routine| pass(&routine.signature));
    tree.events.iter().for_each(|event| pass(&event.signature));
    concrete.iter().filter_map(|&ty| types.signature(ty)).for_each(|form| pass(&form));
    held
}
