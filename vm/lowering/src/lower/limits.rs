//! What only lowering can refuse: variables that are too large, and instances without end.

use rustc_hash::FxHashMap;
use std::cell::RefCell;
use telos_grammar::{Code, Diagnostic, Span};
use telos_typeck::tree;
use telos_typeck::types::{DeclarationId, TypeList, Types};

/// No variable, and no frame, can be larger: offsets have 31 bits.
pub const LARGEST: usize = i32::MAX as usize;

/// How many types the name of an instance may spell out, and how many routines all instances may
/// have.
pub const INSTANCE_WEIGHT: usize = 500;
pub const INSTANCE_ROUTINES: usize = 50_000;

/// The limits that a program has been found to pass. Any part of the lowering may add to them.
#[derive(Default)]
pub struct LimitErrors {
    diagnostics: RefCell<Vec<Diagnostic>>,
}

impl LimitErrors {
    pub fn is_empty(&self) -> bool {
        self.diagnostics.borrow().is_empty()
    }

    pub fn too_large(&self, span: Span) {
        let message = "this needs more than the 2 GiB that the variables of one block may take";
        let help = "give an array smaller bounds, or make it with `New (p, low..high)`";
        self.diagnostics
            .borrow_mut()
            .push(Diagnostic::new(Code::TooLarge, span, message).help(help));
    }

    pub fn endless_instances(&self, span: Span) {
        let message = "this needs too many instances of a capsule, or too large a one";
        let limits = format!(
            "an instance can spell out {INSTANCE_WEIGHT} types, and all can have {INSTANCE_ROUTINES} routines"
        );
        let help = "a capsule must not instantiate itself with a larger type than its own argument";
        let diagnostic = Diagnostic::new(Code::EndlessInstances, span, message);
        self.diagnostics.borrow_mut().push(diagnostic.help(help).help(limits));
    }

    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        let mut diagnostics = self.diagnostics.into_inner();
        diagnostics.dedup_by_key(|diagnostic| diagnostic.span);
        // The errors after such a one only follow from it.
        let is_endless = |diagnostic: &Diagnostic| diagnostic.code == Code::EndlessInstances;
        if let Some(first) = diagnostics.iter().position(is_endless) {
            diagnostics.truncate(first + 1);
        }
        diagnostics
    }
}

/// Whether the type arguments of an instance spell out too many types.
pub fn is_too_heavy(types: &Types, arguments: TypeList) -> bool {
    types.weight(arguments, INSTANCE_WEIGHT) >= INSTANCE_WEIGHT
}

/// Works out the instances that other instances mention, and tells whether they stay within the
/// limits.
pub fn instantiate_all(tree: &tree::Program) -> bool {
    let types = &tree.types;
    let mut routines: FxHashMap<Option<DeclarationId>, usize> = FxHashMap::default();
    for routine in &tree.routines {
        let event_routines = routine.entry.iter().chain(&routine.exit).count();
        let capsule = routine.capsule.and_then(|capsule| types.declaration_id(capsule));
        *routines.entry(capsule).or_default() += 1 + event_routines;
    }
    let mut count = 0;
    types.instantiate(|instance, arguments| {
        count += routines.get(&types.declaration_id(instance)).unwrap_or(&1);
        count < INSTANCE_ROUTINES && types.weight(arguments, INSTANCE_WEIGHT) < INSTANCE_WEIGHT
    })
}
