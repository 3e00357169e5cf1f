//! Improves bytecode once, for both tiers, and assembles it.
//!
//! No pass removes a check that could fail, or moves a failure to another place in the source, and
//! each leaves bytecode that the verifier accepts. None knows the typed tree or the machine.

mod assemble;
mod call_graph;
mod copies;
mod dead_code;
mod inlining;
mod pipeline;
mod ranges;
mod spill;
mod suspension;

use pipeline::Pipeline;
use telos_bytecode::{Program, RoutineId};

pub fn optimize(program: &mut Program) {
    let mut pipeline = Pipeline::new(program);
    propagate_enclosers(&mut pipeline);
    let may_suspend = suspension::suspending_calls(pipeline.program());
    for id in call_graph::callees_first(pipeline.program()) {
        pipeline.on_routine(id, "inlining generators", |routine, program| {
            inlining::inline_generators(routine, program, &may_suspend)
        });
        pipeline.on_routine(id, "inlining calls", inlining::inline_calls);
        simplify(&mut pipeline, id);
    }
    pipeline.on_program("marking resumable routines", suspension::mark_resumable);
    let originals = pipeline.program().routines.len();
    pipeline.on_program("unrolling recursion", inlining::unroll_recursion);
    for id in pipeline.program().routine_ids().skip(originals) {
        // Folding constants could change how a failure is worded, in one tier alone.
        propagate_copies(&mut pipeline, id);
    }
    for id in pipeline.program().routine_ids() {
        drop_assumptions(&mut pipeline, id);
        // A second round finds what only the code removed by the first was using.
        remove_dead_code(&mut pipeline, id);
        remove_dead_code(&mut pipeline, id);
        assemble(&mut pipeline, id);
    }
}

pub fn assemble_unoptimized(program: &mut Program) {
    let mut pipeline = Pipeline::new(program);
    propagate_enclosers(&mut pipeline);
    for id in pipeline.program().routine_ids() {
        // No generator has been simplified, so none goes in.
        pipeline.on_routine(id, "inlining generators", |routine, program| {
            inlining::inline_generators(routine, program, &|_| true)
        });
        drop_assumptions(&mut pipeline, id);
        spill(&mut pipeline, id);
    }
    pipeline.on_program("marking resumable routines", suspension::mark_resumable);
    pipeline.program().routine_ids().for_each(|id| assemble(&mut pipeline, id));
}

fn simplify(pipeline: &mut Pipeline, id: RoutineId) {
    propagate_copies(pipeline, id);
    spill(pipeline, id);
    remove_dead_code(pipeline, id);
    pipeline.on_routine(id, "range analysis", |routine, program| {
        ranges::apply(routine, &program.globals)
    });
    propagate_copies(pipeline, id);
    remove_dead_code(pipeline, id);
}

fn propagate_enclosers(pipeline: &mut Pipeline) {
    if !pipeline.program().enclosers.is_empty() {
        pipeline.on_program("propagating enclosers", call_graph::propagate_enclosers);
    }
}

fn propagate_copies(pipeline: &mut Pipeline, id: RoutineId) {
    pipeline.on_routine(id, "copy propagation", |routine, program| {
        copies::propagate(routine, &program.globals)
    });
}

fn spill(pipeline: &mut Pipeline, id: RoutineId) {
    pipeline.on_routine(id, "spilling", |routine, _| spill::under_pressure(routine));
}

fn remove_dead_code(pipeline: &mut Pipeline, id: RoutineId) {
    pipeline.on_routine(id, "removing dead code", |routine, _| dead_code::remove(routine));
}

fn drop_assumptions(pipeline: &mut Pipeline, id: RoutineId) {
    pipeline
        .on_routine(id, "dropping assumptions", |routine, _| assemble::drop_assumptions(routine));
}

fn assemble(pipeline: &mut Pipeline, id: RoutineId) {
    pipeline
        .on_routine(id, "register allocation", |routine, _| assemble::allocate_registers(routine));
    pipeline.on_routine(id, "resolving labels", |routine, _| assemble::resolve_labels(routine));
}
