//! Routines whose body is `Native` or `External`: each hands its arguments to the host.

use super::prologue;
use crate::lower::layout::Repr;
use crate::lower::values::{Place, ValueCx};
use telos_bytecode::{self as bytecode, At, Heading, Reg, Service};
use telos_typeck::tree;
use telos_typeck::types::{Parameter, Type};

/// The host gets a block with a reference to each argument, and room for the result.
pub fn lower(
    cx: &mut ValueCx,
    routine: &tree::Routine,
    parameters: &[Parameter],
    external: Option<tree::External>,
) -> Reg {
    let ty = cx.ty(routine.signature.result);
    let (words, result_address) = prologue::take_parameters(cx, parameters, ty);
    let mut references = Vec::new();
    for (parameter, words) in parameters.iter().zip(words) {
        if cx.layouts.by_address(parameter) {
            references.extend(words);
        } else {
            references.push(cx.address_of(&Place::value(parameter.ty, words[0])));
        }
    }
    let block = cx.code.spill_words(&references);
    let result = result_address.map_or_else(|| cx.code.reserve(8), |address| At::new(address, 0));

    let number = add_heading(cx, routine, parameters, external);
    let arguments = [cx.code.constant(number), cx.code.address(block), cx.code.address(result)];
    cx.code.serve(Service::Native, &arguments);
    match (ty, result_address) {
        (Type::NOTHING, _) | (_, Some(_)) => cx.code.constant(0),
        _ => cx.load(&Place::at(ty, result)),
    }
}

/// Describes the routine to the host, and gives its number.
fn add_heading(
    cx: &mut ValueCx,
    routine: &tree::Routine,
    parameters: &[Parameter],
    external: Option<tree::External>,
) -> usize {
    let result = cx.ty(routine.signature.result);
    let is_number = cx.layouts.repr(result) == Repr::Real || cx.types.is_ordinal(result);
    if !parameters.is_empty() || !is_number {
        cx.tables.provide_for_host_values();
    }
    if cx.tables.natives.is_loader(routine) {
        cx.tables.provide_for_loading();
    }
    let signature = cx.tables.shapes.host_signature(parameters, result);
    let external = external.map(|tree::External { library, symbol, span }| bytecode::External {
        library,
        symbol,
        span,
    });
    let (name, span) = (routine.name.clone(), routine.span);
    cx.tables.natives.add(Heading { name, span, signature, external })
}
