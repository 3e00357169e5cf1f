//! What only lowering can refuse: variables that are too large, and instances without end.

use super::*;
use telos_typeck::tree::VariableKind;
use telos_typeck::types::{DeclarationId, Signature};

/// No variable, and no frame, can be larger: offsets have 31 bits.
pub const LARGEST: usize = i32::MAX as usize;

/// How many types the name of an instance may spell out, and how many routines all instances may have.
pub const INSTANCE_WEIGHT: usize = 500;
pub const INSTANCE_ROUTINES: usize = 50_000;

/// Whether a program comes near a limit. One that does not need not be lowered just to be checked.
pub fn may_refuse(tree: &tree::Program) -> bool {
    // Each value in a frame is a variable, or stems from at least a character of the statements.
    let values = |own: &tree::Routine| {
        own.parameters.len() + own.locals.len() + (own.body.span.end - own.body.span.start) as usize
    };
    let most = tree.globals.len() + tree.routines.iter().map(values).max().unwrap_or(0);
    !instantiate_all(tree) || largest_value(tree).saturating_mul(most.max(2)) > LARGEST
}

/// Works out the instances that other instances mention, and tells whether they stay within the limits.
pub fn instantiate_all(tree: &tree::Program) -> bool {
    let types = &tree.types;
    let mut routines: FxHashMap<Option<DeclarationId>, usize> = FxHashMap::default();
    for routine in &tree.routines {
        let announcers = routine.entry.iter().chain(&routine.exit).count();
        let capsule = routine.capsule.and_then(|own| types.declaration_id(own));
        *routines.entry(capsule).or_default() += 1 + announcers;
    }
    let mut count = 0;
    types.instantiate(|instance, arguments| {
        count += routines.get(&types.declaration_id(instance)).unwrap_or(&1);
        count < INSTANCE_ROUTINES && types.weight(arguments, INSTANCE_WEIGHT) < INSTANCE_WEIGHT
    })
}

fn largest_value(tree: &tree::Program) -> usize {
    let (all, mut lowerer) = (tree.types.concrete(), Lowerer::new(tree, &[]));
    let held = std::cell::LazyCell::new(|| held_types(tree, &all));
    let size = |&ty: &Type| {
        // Such an array is as large as its own bounds say, and lies on the heap.
        let is_elsewhere = lowerer.is_flexible(ty)
            && tree.types.declaration_id(ty).is_some_and(|id| !held.contains(&id));
        if is_elsewhere { 0 } else { lowerer.size(ty) }
    };
    all.iter().map(size).max().unwrap_or(0)
}

/// The types of which a frame may hold a whole value.
fn held_types(tree: &tree::Program, concrete: &[Type]) -> FxHashSet<DeclarationId> {
    use VariableKind::{Parameter, Plain, Relative};
    let (types, mut held) = (&tree.types, tree.features.made_arrays.clone());
    let mut hold = |ty| held.extend(types.declaration_id(ty));
    let variables = tree.variables.iter();
    variables
        .filter(|own| matches!(own.kind, Plain | Relative | Parameter(Mode::Value)))
        .for_each(|own| hold(own.ty));
    for (_, arguments) in concrete.iter().filter_map(|&ty| types.origin(ty)) {
        types.items(arguments).iter().for_each(|&own| hold(own));
    }
    let mut pass = |signature: &Signature| {
        let by_value = signature.parameters.iter().filter(|own| own.mode == Mode::Value);
        by_value.map(|own| own.ty).chain([signature.result]).for_each(&mut hold);
    };
    tree.routines.iter().for_each(|own| pass(&own.signature));
    tree.events.iter().for_each(|own| pass(&own.signature));
    concrete.iter().filter_map(|&ty| types.signature(ty)).for_each(|form| pass(&form));
    held
}

impl Lowerer<'_> {
    pub fn too_large(&mut self, span: Span) {
        let message = "this needs more than the 2 GiB that the variables of one block may take";
        let help = "give an array smaller bounds, or make it with `New (p, low..high)`";
        self.diagnostics.push(Diagnostic::new(Code::TooLarge, span, message).help(help));
    }

    pub fn endless_instances(&mut self, span: Span) {
        let message = "this needs too many instances of a capsule, or too large a one";
        let limits = format!(
            "an instance can spell out {INSTANCE_WEIGHT} types, and all can have {INSTANCE_ROUTINES} routines"
        );
        let help = "a capsule must not instantiate itself with a larger type than its own argument";
        self.diagnostics
            .push(Diagnostic::new(Code::EndlessInstances, span, message).help(help).help(limits));
    }
}
