//! How arguments are passed: in registers, by address, or in a block.

use super::Layouts;
use telos_bytecode::abi::BINDING_SIZE;
use telos_typeck::types::{Mode, Parameter, Type};

/// The arguments of an event, a coroutine or a team. The first word is for the static link.
pub struct Block {
    pub size: usize,
    pub offsets: Vec<usize>,
    pub addresses: Vec<usize>,
}

impl Layouts<'_> {
    pub fn by_reference(&self, parameter: &Parameter) -> bool {
        parameter.mode != Mode::Value || self.types.is_open(parameter.ty)
    }

    /// Whether a call passes an address for it: that of a variable, or that of a structured copy.
    pub fn by_address(&self, parameter: &Parameter) -> bool {
        self.by_reference(parameter) || self.is_structured(parameter.ty)
    }

    /// Whether it is a value parameter whose size varies.
    pub fn is_value_array(&self, parameter: &Parameter) -> bool {
        parameter.mode == Mode::Value && self.types.is_open(parameter.ty)
    }

    /// How many words a reference has: the address, and then the bounds.
    pub fn reference_words(&self, ty: Type) -> usize {
        1 + 2 * self.open_dimensions(ty)
    }

    pub fn binding_size(&self, ty: Type) -> usize {
        BINDING_SIZE + 16 * self.open_dimensions(ty)
    }

    pub fn block(&self, parameters: &[Parameter]) -> Block {
        let mut block = Block { size: 8, offsets: vec![], addresses: vec![0] };
        for parameter in parameters {
            block.offsets.push(block.size);
            if self.by_reference(parameter) {
                block.addresses.push(block.size);
                block.size += 8 * self.reference_words(parameter.ty);
            } else {
                block.size += self.size(parameter.ty).next_multiple_of(8);
            }
        }
        block
    }
}
