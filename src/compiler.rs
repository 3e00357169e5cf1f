//! What to compile, and how.

use crate::analysis::{self, Analysis};
use crate::host::{Call, Fault, HostRoutine, IntoRoutine, Value};
use crate::{Diagnostic, Program, Severity, deep_stack, linker, natives};
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use telos_bytecode::Verified;
use telos_grammar::{Code, Dialect};
use telos_lowering::Lowered;
use telos_typeck::tree::Program as Tree;

/// Gathers sources and settings, and makes a [`Program`] of them.
#[derive(Clone, Default)]
pub struct Compiler {
    pub(crate) files: Vec<PathBuf>,
    /// The texts that stand in for files.
    pub(crate) texts: HashMap<PathBuf, String>,
    pub(crate) include: Vec<PathBuf>,
    pub(crate) dialect: Option<Dialect>,
    pub(crate) allowed: Vec<Code>,
    /// By their names in lower case.
    pub(crate) routines: HashMap<String, HostRoutine>,
    pub(crate) allow_external: bool,
    pub(crate) unoptimized: bool,
    /// The process compiles once and ends, which frees the trees faster than dropping them would.
    pub(crate) is_last: bool,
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
    pub phases: Vec<(&'static str, Duration)>,
}

impl Compiler {
    pub fn new() -> Compiler {
        Compiler::default()
    }

    /// Adds a source file, or a folder of routine modules.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.files.push(path.into());
        self
    }

    /// Adds source text, as if it were the file of this name.
    pub fn source(self, name: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        let name = name.into();
        self.library(&name, text).file(name)
    }

    /// Supplies the text of a file such as `shapes.tel`, in case a source has `Uses shapes`.
    pub fn library(mut self, name: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        self.texts.insert(crate::loader::identity(&name.into()), text.into());
        self
    }

    /// Also looks in this folder for environments and libraries.
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Self {
        self.include.push(folder.into());
        self
    }

    /// Sets the language of the sources, which otherwise follows from their names.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.dialect = Some(dialect);
        self
    }

    /// Supplies the body of the routine of this name that the program declares as `Native`.
    ///
    /// Its heading must fit the closure's types, or the program is rejected: see [`crate::host`].
    pub fn routine<Types>(mut self, name: &str, body: impl IntoRoutine<Types>) -> Self {
        self.routines.insert(name.to_ascii_lowercase(), body.into_routine());
        self
    }

    /// Supplies a `Native` routine that takes any heading, and looks at its arguments' types itself.
    pub fn generic_routine(
        mut self,
        name: &str,
        body: impl Fn(&mut Call) -> Result<Value, Fault> + Send + Sync + 'static,
    ) -> Self {
        self.routines.insert(name.to_ascii_lowercase(), HostRoutine::generic(body));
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
        Ok(self.build(false)?.diagnostics)
    }

    pub fn compile(&self) -> Result<Program, CompileError> {
        let Build { program, diagnostics, .. } = self.build(true)?;
        program.ok_or(CompileError::Rejected(diagnostics))
    }

    /// With `whole`, the sources must make up a program.
    pub(crate) fn build(&self, whole: bool) -> Result<Build, CompileError> {
        deep_stack::run(|_| {
            let Analysis { sources, mut diagnostics, tree, mut phases, units, .. } =
                analysis::analyse(self, whole, None).map_err(CompileError::Unusable)?;
            let started = Instant::now();
            let needs_lowering = |tree: &&Tree| {
                whole || linker::needs_host(tree, &sources) || telos_lowering::may_refuse(tree)
            };
            let linked = tree.as_ref().filter(needs_lowering).map(|tree| {
                linker::require_permission(tree, self.allow_external || !whole)?;
                let bytecode = telos_lowering::lower(tree, natives::LOADERS)?;
                let bodies = linker::link(&bytecode, self, &sources, whole)?;
                Ok((bytecode, bodies))
            });
            let bytecode = linked
                .and_then(|own| own.map_err(|errors: Vec<_>| diagnostics.extend(errors)).ok());
            let is_lowered = bytecode.is_some();
            let bytecode = match bytecode.filter(|_| whole) {
                Some((lowered, bodies)) => Some((self.assemble(lowered)?, bodies)),
                None => None,
            };
            phases.extend(is_lowered.then(|| ("lower", started.elapsed())));

            if self.is_last && !whole {
                std::mem::forget((tree, units));
            }
            let sources = Arc::new(sources);
            let diagnostics = Diagnostic::all_of(&diagnostics, &sources);
            if whole
                && bytecode.is_none()
                && diagnostics.iter().all(|own| own.severity != Severity::Error)
            {
                return Err(CompileError::Unusable("none of these files holds a Program".into()));
            }
            let program = bytecode.map(|(bytecode, bodies)| Program {
                bytecode,
                bodies,
                sources,
                warnings: diagnostics.clone(),
            });
            Ok(Build { program, diagnostics, phases })
        })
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

impl std::fmt::Display for CompileError {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            CompileError::Rejected(all) => all.iter().try_for_each(|own| write!(out, "{own}")),
            CompileError::Unusable(reason) => out.write_str(reason),
        }
    }
}

impl std::error::Error for CompileError {}
