//! From sources to a program: the front end, then lowering, linking and the optimizer.
//!
//! A program that comes out has a body for every routine that it calls. Nothing here runs one.

mod features;
mod linker;

use crate::diagnostic::Diagnostic;
use crate::frontend::{self, Analysis, Goal, Inputs};
use crate::host::{Call, Fault, HostRoutine, IntoRoutine, Value};
use crate::program::Program;
use crate::{deep_stack, natives};
use linker::Linker;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use telos_grammar::{Dialect, Sources};
use telos_bytecode::Verified;
use telos_lowering::Lowered;
use telos_machine::host::Body;
use telos_typeck::tree::Program as Tree;

/// Gathers sources and settings, and makes a [`Program`] of them.
#[derive(Clone, Default)]
pub struct Compiler {
    inputs: Inputs,
    linker: Linker,
    allow_external: bool,
    unoptimized: bool,
    /// The process compiles once and ends, which frees the trees faster than dropping them would.
    leaks_trees: bool,
}

/// Why there is no program.
#[derive(Debug)]
#[non_exhaustive]
pub enum CompileError {
    /// The sources have errors. Their warnings are here too.
    Rejected(Vec<Diagnostic>),
    /// A file cannot be read, none holds a program, or the compiler has found a bug in itself.
    Unusable(String),
}

/// All that one compilation gives.
pub(crate) struct Build {
    pub program: Option<Program>,
    pub diagnostics: Vec<Diagnostic>,
    #[cfg_attr(not(feature = "command"), expect(dead_code))]
    pub phases: Vec<(&'static str, Duration)>,
}

impl Compiler {
    pub fn new() -> Compiler {
        Compiler::default()
    }

    /// For a process that ends after this compilation.
    #[cfg(feature = "command")]
    pub(crate) fn single_use(inputs: Inputs) -> Compiler {
        Compiler { inputs, leaks_trees: true, ..Compiler::new() }
    }

    /// Adds a source file, or a folder of routine modules.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.files.push(path.into());
        self
    }

    /// Adds source text, as if it were the file of this name.
    pub fn source(self, name: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        let name = name.into();
        self.library(&name, text).file(name)
    }

    /// Supplies the text of a file such as `shapes.tel`, in case a source has `Uses shapes`.
    pub fn library(mut self, name: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        self.inputs.set_text(&name.into(), text.into());
        self
    }

    /// Also looks in this folder for environments and libraries.
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Self {
        self.inputs.include.push(folder.into());
        self
    }

    /// Sets the language of the sources, which otherwise follows from their names.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.inputs.dialect = Some(dialect);
        self
    }

    /// Supplies the body of the routine of this name that the program declares as `Native`.
    ///
    /// Its heading must fit the closure's types, or the program is rejected: see [`crate::host`].
    pub fn routine<Types>(mut self, name: &str, body: impl IntoRoutine<Types>) -> Self {
        self.linker.supply(name, body.into_routine());
        self
    }

    /// Supplies a `Native` routine that takes any heading, and looks at its arguments' types itself.
    pub fn generic_routine(
        mut self,
        name: &str,
        body: impl Fn(&mut Call) -> Result<Value, Fault> + Send + Sync + 'static,
    ) -> Self {
        self.linker.supply(name, HostRoutine::generic(body));
        self
    }

    /// Lets the program call C, and so do anything that the process can.
    pub fn allow_external(self) -> Self {
        Compiler { allow_external: true, ..self }
    }

    /// Whether to inline, fold constants and remove checks that cannot fail. It changes only the speed.
    pub fn optimize(self, optimize: bool) -> Self {
        Compiler { unoptimized: !optimize, ..self }
    }

    /// The errors and warnings of a program, or of a module alone.
    pub fn check(&self) -> Result<Vec<Diagnostic>, CompileError> {
        Ok(self.build(Goal::Check)?.diagnostics)
    }

    pub fn compile(&self) -> Result<Program, CompileError> {
        let Build { program, diagnostics, .. } = self.build(Goal::Run)?;
        program.ok_or(CompileError::Rejected(diagnostics))
    }

    pub(crate) fn build(&self, goal: Goal) -> Result<Build, CompileError> {
        deep_stack::run(|_| {
            let Analysis { sources, mut diagnostics, tree, mut phases, units, .. } =
                frontend::analyse(&self.inputs, goal, None).map_err(CompileError::Unusable)?;
            let started = Instant::now();
            let lowered = features::require(&units, tree.as_ref(), &sources).and_then(|()| {
                let tree = tree.as_ref().filter(|tree| needs_lowering(tree, goal, &sources));
                tree.map(|tree| self.lower(tree, goal, &sources)).transpose()
            });
            let lowered = lowered.map_err(|errors| diagnostics.extend(errors)).unwrap_or_default();
            let is_lowered = lowered.is_some();
            let runnable = match lowered.filter(|_| goal == Goal::Run) {
                Some((bytecode, bodies)) => Some((self.assemble(bytecode)?, bodies)),
                None => None,
            };
            phases.extend(is_lowered.then(|| ("lower", started.elapsed())));

            if self.leaks_trees && goal == Goal::Check {
                std::mem::forget((tree, units));
            }
            let sources = Arc::new(sources);
            let diagnostics = Diagnostic::all_of(&diagnostics, &sources);
            let is_rejected = diagnostics.iter().any(Diagnostic::is_error);
            if goal == Goal::Run && !is_lowered && !is_rejected {
                return Err(CompileError::Unusable("none of these files holds a Program".into()));
            }
            let program = runnable.map(|(bytecode, bodies)| {
                Program::new(bytecode, bodies, sources, diagnostics.clone())
            });
            Ok(Build { program, diagnostics, phases })
        })
    }

    /// The bytecode, and the bodies of its native routines.
    fn lower(
        &self,
        tree: &Tree,
        goal: Goal,
        sources: &Sources,
    ) -> Result<(Lowered, Vec<Body>), Vec<telos_grammar::Diagnostic>> {
        if goal == Goal::Run && !self.allow_external {
            linker::refuse_externals(tree)?;
        }
        let bytecode = telos_lowering::lower(tree, natives::LOADERS)?;
        let bodies = self.linker.link(&bytecode, sources, goal)?;
        Ok((bytecode, bodies))
    }

    fn assemble(&self, lowered: Lowered) -> Result<Verified, CompileError> {
        let verified = match self.unoptimized {
            true => telos_lowering::assemble_unoptimized(lowered),
            false => telos_lowering::optimize(lowered),
        };
        verified.map_err(|violation| {
            CompileError::Unusable(format!("internal error: wrong bytecode in {violation}"))
        })
    }
}

/// A check lowers only a program in which lowering or linking might find an error.
fn needs_lowering(tree: &Tree, goal: Goal, sources: &Sources) -> bool {
    goal == Goal::Run || linker::needs_host(tree, sources) || telos_lowering::may_refuse(tree)
}

impl std::fmt::Display for CompileError {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            CompileError::Rejected(all) => {
                all.iter().try_for_each(|diagnostic| write!(out, "{diagnostic}"))
            }
            CompileError::Unusable(reason) => out.write_str(reason),
        }
    }
}

impl std::error::Error for CompileError {}
