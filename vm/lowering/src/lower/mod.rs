//! From the typed tree to bytecode.
//!
//! Routines are lowered as they are first needed, once for each instance of their capsules. The
//! code is simple and gives every value a fresh register; `optimize` makes it good. Nothing here
//! knows how bytecode is run.
//!
//! The modules are layers, and each imports only from those listed before it:
//!
//! - `limits`, `layout`, `instances` and `tables` own what holds for the whole program.
//! - `code` has the `Builder` of one routine's instructions, which knows no types.
//! - `values` has `ValueCx`, for operations on typed values. It can evaluate no expression.
//! - `body` has `BodyCx`, which adds the variables and what surrounds a statement.
//! - `signals` and `expressions` are what all constructs are made of.
//! - `events`, `processes`, `data_base`, `standard`, `statements` and `routines` are the constructs.
//! - `walk` sends each node of the tree to its construct.
//!
//! A function takes the lowest of those three types that will do.
//!
//! Constructs nest, so each lowers its parts through the trait `body::Walk`.

mod body;
mod code;
mod data_base;
mod estimate;
mod events;
mod expressions;
mod instances;
mod layout;
mod limits;
mod processes;
mod routines;
mod signals;
mod standard;
mod statements;
mod tables;
mod values;
mod walk;

pub use estimate::may_refuse;

use body::{BodyCx, Demons, Variables};
use code::Builder;
use instances::Instances;
use layout::Layouts;
use limits::LimitErrors;
use tables::{Natives, Tables};
use telos_bytecode as bytecode;
use telos_grammar::Diagnostic;
use telos_typeck::tree;
use telos_typeck::types::TypeList;
use values::ValueCx;
use walk::Walker;

/// Translates a checked program, which must have a main module.
///
/// `loaders` names the host's routines that load a data base. A program that calls one gets every
/// type and routine that a saved object might name, whether it uses them or not.
pub fn lower(tree: &tree::Program, loaders: &[&str]) -> Result<bytecode::Program, Vec<Diagnostic>> {
    let errors = LimitErrors::default();
    let program = lower_within_limits(tree, loaders, &errors);
    debug_assert!(program.is_some() || may_refuse(tree));
    program.ok_or_else(|| errors.into_diagnostics())
}

/// Stops after the first routine that passes a limit.
fn lower_within_limits(
    tree: &tree::Program,
    loaders: &[&str],
    errors: &LimitErrors,
) -> Option<bytecode::Program> {
    let demons = Demons::new(tree);
    let natives = Natives::new(loaders);
    let may_load = tree.routines.iter().any(|routine| natives.is_loader(routine));
    let layouts = Layouts::new(tree, may_load, errors);
    let instances = Instances::new(tree, errors);
    let mut tables = Tables::new(tree, &layouts, &instances, natives, errors);
    let mut variables = Variables::new(tree);
    let (mut lowered, mut sites) = (Vec::new(), Vec::new());

    instances.id((tree.main.expect("only a program is lowered"), TypeList::default()));
    while errors.is_empty()
        && let Some((id, job)) = instances.next_job()
    {
        let code = Builder::new(id, &mut sites, errors);
        let values = ValueCx::new(tree, &layouts, &instances, &mut tables, code, job.routine());
        let mut cx = BodyCx::new(values, &mut variables, &demons, &Walker);
        routines::lower(&mut cx, job);
        lowered.push(cx.finish());
        tables.complete_shapes();
    }
    errors.is_empty().then(|| tables.into_program(lowered, sites))
}
