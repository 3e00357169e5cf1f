//! Arguments in a block, as events, coroutines and teams take them.

use super::place::Place;
use super::{ValueCx, arrays, copies, ownership};
use telos_bytecode::{At, Reg};
use telos_typeck::types::Parameter;

/// Puts arguments into a block in the frame. Gives its address and its size.
pub fn fill(
    cx: &mut ValueCx,
    parameters: &[Parameter],
    arguments: &[Place],
    link: Option<Reg>,
) -> [Reg; 2] {
    let block = cx.layouts.block(parameters);
    let at = match block.addresses.len() {
        1 => cx.code.reserve(block.size),
        _ => cx.code.reserve_permanent(block.size, block.addresses[1..].iter().copied()),
    };
    if let Some(link) = link {
        cx.code.store_word(at, link);
    }
    for ((parameter, argument), offset) in parameters.iter().zip(arguments).zip(block.offsets) {
        if cx.layouts.by_reference(parameter) {
            let words = arrays::reference(cx, argument, cx.layouts.open_dimensions(parameter.ty));
            cx.code.store_words(at.plus(offset), &words);
        } else {
            let slot = Place::at(parameter.ty, at.plus(offset));
            ownership::guard_instances(cx, &slot);
            copies::move_value(cx, &slot, argument);
        }
    }
    [cx.code.address(at), cx.code.constant(block.size)]
}

/// The place of one parameter in a block.
pub fn parameter(cx: &mut ValueCx, block: At, parameters: &[Parameter], index: usize) -> Place {
    let parameter = &parameters[index];
    let slot = block.plus(cx.layouts.block(parameters).offsets[index]);
    if !cx.layouts.by_reference(parameter) {
        return Place::at(parameter.ty, slot);
    }
    let words = cx.code.load_reference(slot, cx.layouts.reference_words(parameter.ty));
    Place::referred(parameter.ty, &words)
}
