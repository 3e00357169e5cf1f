//! The way from the machine into plain code, which takes its arguments in registers.

use crate::backend::Function;
use crate::convention::{flags, signature};
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::I64;

/// Builds a [`telos_machine::native::Trampoline`] for so many arguments.
pub fn build(Function { builder, target, parameters, .. }: Function, count: usize) {
    let [_, code, arguments, depth] = parameters[..] else {
        unreachable!("it was declared with four")
    };
    let mut values = vec![depth];
    values.extend(
        (0..count).map(|index| builder.ins().load(I64, flags(), arguments, 8 * index as i32)),
    );
    let signature = builder.import_signature(signature(target, values.len()));
    let call = builder.ins().call_indirect(signature, code, &values);
    let results = builder.inst_results(call).to_vec();
    builder.ins().return_(&results);
}
