//! From bytecode to native code, with Cranelift. No type of Cranelift's leaves this crate.
//!
//! The bytecode has been inlined and has lost its needless checks already, so this is a plain
//! translation: one Cranelift variable for each register, and a cold block for each way to fail.

mod arithmetic;
mod calls;
mod control;
mod memory;
mod translator;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, types::I64};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module};
use rustc_hash::FxHashMap;
use telos_bytecode::{Program, RoutineId};
use telos_machine::native::{Compiler, Framed, Layout, Plain, Trampoline};
use translator::{Entry, Translator};

/// Beyond this many instructions, the time to allocate registers grows as their square.
const LARGEST_ROUTINE: usize = 16_000;

/// Likewise for its registers times its branches, with which Cranelift's time and memory grow.
const LARGEST_PRODUCT: usize = 3_000_000;

pub struct Jit {
    /// Made when first needed, since most short programs never compile anything.
    backend: Option<Backend>,
    /// The plain code of the routines compiled so far.
    compiled: FxHashMap<RoutineId, usize>,
    /// By the number of arguments.
    trampolines: FxHashMap<usize, Trampoline>,
}

impl Jit {
    /// There is none where Cranelift has no back end, or where the collector cannot read the registers.
    pub fn new() -> Option<Jit> {
        let supported = cfg!(all(unix, any(target_arch = "x86_64", target_arch = "aarch64")));
        supported.then(|| Jit {
            backend: None,
            compiled: FxHashMap::default(),
            trampolines: FxHashMap::default(),
        })
    }

    fn translate(
        &mut self,
        program: &Program,
        layout: &Layout,
        id: RoutineId,
        entry: Entry,
    ) -> Option<usize> {
        let routine = &program[id];
        let branches =
            routine.code.iter().filter(|own| own.can_fail() || !own.falls_through()).count();
        if routine.code.len() > LARGEST_ROUTINE
            || branches * routine.registers.len() > LARGEST_PRODUCT
        {
            return None;
        }
        if self.backend.is_none() {
            self.backend = Backend::new();
        }
        let chosen = routine.unrolled.filter(|_| matches!(entry, Entry::Plain)).unwrap_or(id);
        let parameters = if let Entry::Plain = entry { 1 + routine.parameters } else { 3 };
        self.backend.as_mut()?.define(&routine.name, parameters, |builder, module, own| {
            let own = module.declare_func_in_func(own, builder.func);
            Translator::new(
                builder,
                module.target_config(),
                program,
                layout,
                &self.compiled,
                (id, chosen),
                own,
            )
            .translate(entry);
        })
    }

    fn trampoline(&mut self, count: usize) -> Option<Trampoline> {
        if let Some(&known) = self.trampolines.get(&count) {
            return Some(known);
        }
        let code = self.backend.as_mut()?.define("trampoline", 4, |builder, module, _| {
            let block = builder.create_block();
            builder.append_block_params_for_function_params(block);
            builder.switch_to_block(block);
            let &[_, code, arguments, depth] = builder.block_params(block) else {
                unreachable!("it was declared with four")
            };
            let mut values = vec![depth];
            values.extend(
                (0..count)
                    .map(|at| builder.ins().load(I64, memory::flags(), arguments, 8 * at as i32)),
            );
            let signature =
                builder.import_signature(signature(module.target_config(), values.len()));
            let call = builder.ins().call_indirect(signature, code, &values);
            let results = builder.inst_results(call).to_vec();
            builder.ins().return_(&results);
        })?;
        // SAFETY: it was compiled just now with the platform's convention: four words in, two out.
        let trampoline = unsafe { std::mem::transmute::<usize, Trampoline>(code) };
        Some(*self.trampolines.entry(count).or_insert(trampoline))
    }
}

// SAFETY: the translator follows the bytecode, and the module that holds the code is freed only with the `Jit`.
unsafe impl Compiler for Jit {
    fn plain(&mut self, program: &Program, layout: &Layout, routine: RoutineId) -> Option<Plain> {
        let code = self.translate(program, layout, routine, Entry::Plain)?;
        self.compiled.insert(routine, code);
        Some(Plain { code, trampoline: self.trampoline(program[routine].parameters)? })
    }

    fn framed(
        &mut self,
        program: &Program,
        layout: &Layout,
        routine: RoutineId,
        at_loop: Option<usize>,
    ) -> Option<Framed> {
        let code = self.translate(
            program,
            layout,
            routine,
            at_loop.map_or(Entry::Resumable, Entry::Loop),
        )?;
        // SAFETY: it was compiled just now with the platform's convention: three words in, two out.
        Some(unsafe { std::mem::transmute::<usize, Framed>(code) })
    }
}

/// Every function here takes words, and gives a value and a status.
fn signature(target: cranelift_codegen::isa::TargetFrontendConfig, parameters: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); parameters],
        returns: vec![AbiParam::new(I64); 2],
        call_conv: target.default_call_conv,
    }
}

struct Backend {
    module: std::mem::ManuallyDrop<JITModule>,
    context: Context,
    builder_context: FunctionBuilderContext,
    defined: usize,
}

impl Backend {
    fn new() -> Option<Backend> {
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
            module: std::mem::ManuallyDrop::new(module),
            builder_context: FunctionBuilderContext::new(),
            defined: 0,
        })
    }

    /// Compiles a function and gives its address. Profilers show its name.
    fn define(
        &mut self,
        name: &str,
        parameters: usize,
        build: impl FnOnce(&mut FunctionBuilder, &mut JITModule, FuncId),
    ) -> Option<usize> {
        let target = self.module.target_config();
        self.module.clear_context(&mut self.context);
        self.context.func.signature = signature(target, parameters);
        self.defined += 1;
        let name = format!("{name} #{}", self.defined);
        let id = self
            .module
            .declare_function(&name, cranelift_module::Linkage::Local, &self.context.func.signature)
            .ok()?;
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.builder_context);
        build(&mut builder, &mut self.module, id);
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
        unsafe { std::mem::ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
