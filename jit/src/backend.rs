//! Cranelift's code generator, and the memory of all the code that it has made.

use crate::convention::signature;
use cranelift_codegen::Context;
use cranelift_codegen::ir::{FuncRef, Value};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Linkage, Module};
use std::mem::ManuallyDrop;

pub struct Backend {
    module: ManuallyDrop<JITModule>,
    context: Context,
    builder_context: FunctionBuilderContext,
    defined: usize,
}

/// A function to be built. The builder stands in its entry block.
pub struct Function<'a, 'b> {
    pub builder: &'a mut FunctionBuilder<'b>,
    pub target: TargetFrontendConfig,
    pub itself: FuncRef,
    pub parameters: Vec<Value>,
}

impl Backend {
    pub fn new() -> Option<Backend> {
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        for (name, value) in [
            ("opt_level", "speed"),
            ("enable_verifier", verify),
            ("unwind_info", "false"),
            ("is_pic", "false"),
        ] {
            flags.set(name, value).ok()?;
        }
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        let module =
            JITModule::new(JITBuilder::with_isa(isa, cranelift_module::default_libcall_names()));
        Some(Backend {
            context: module.make_context(),
            module: ManuallyDrop::new(module),
            builder_context: FunctionBuilderContext::new(),
            defined: 0,
        })
    }

    /// Compiles a function and gives its address. Profilers show its name.
    pub fn define(
        &mut self,
        name: &str,
        parameters: usize,
        build: impl FnOnce(Function),
    ) -> Option<usize> {
        let target = self.module.target_config();
        self.module.clear_context(&mut self.context);
        self.context.func.signature = signature(target, parameters);
        self.defined += 1;
        let name = format!("{name} #{}", self.defined);
        let id = self
            .module
            .declare_function(&name, Linkage::Local, &self.context.func.signature)
            .ok()?;
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.builder_context);
        let itself = self.module.declare_func_in_func(id, builder.func);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let parameters = builder.block_params(entry).to_vec();
        build(Function { builder: &mut builder, target, itself, parameters });
        builder.seal_all_blocks();
        builder.finalize(target);
        let defined = self.module.define_function(id, &mut self.context);
        // The interpreter can run whatever Cranelift refuses, but tests must not pass that way.
        debug_assert!(defined.is_ok(), "{defined:?}\n{}", self.context.func);
        defined.ok()?;
        self.module.finalize_definitions().ok()?;
        Some(self.module.get_finalized_function(id).expose_provenance())
    }
}

impl Drop for Backend {
    fn drop(&mut self) {
        // SAFETY: the machine that owns this compiler has stopped, so none of the code will run again.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
