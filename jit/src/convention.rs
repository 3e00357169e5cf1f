//! How all compiled code is called, and how it touches memory.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, MemFlagsData, Signature};
use cranelift_codegen::isa::TargetFrontendConfig;

/// Every function takes words, and gives a value and a status.
pub fn signature(target: TargetFrontendConfig, parameters: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); parameters],
        returns: vec![AbiParam::new(I64); 2],
        call_conv: target.default_call_conv,
    }
}

/// No access traps: the bytecode has made its checks before.
pub fn flags() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}
