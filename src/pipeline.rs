//! One command, from the source files to the exit status.

use crate::command_line::{self, Command, Jit, Run};
use crate::loader::Loader;
use crate::report::{self, COMPILE_ERRORS, RUN_ERROR};
use std::fs::File;
use std::io::{BufWriter, IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};
use telos_grammar::ast::ModuleKind;
use telos_grammar::{Diagnostic, Dialect};
use telos_vm::bytecode::Program;
use telos_vm::native::Compiler;
use telos_vm::{Ending, Options, Statistics};

/// Gives the exit status. `stack` is the size of this thread's stack.
pub fn perform(command: &Command, stack: usize) -> u8 {
    let (Command::Run(Run { sources, .. }) | Command::Check(sources) | Command::Disasm(sources)) =
        command;
    let dialect = sources.dialect.map(|dialect| match dialect {
        command_line::Dialect::Telos => Dialect::Telos,
        command_line::Dialect::Pascal => Dialect::Pascal,
    });
    let mut pipeline = Pipeline {
        loader: Loader::new(sources.include.clone(), dialect),
        phases: vec![],
        statistics: None,
    };
    let status = match (pipeline.compile(sources, !matches!(command, Command::Check(_))), command) {
        (Err(status), _) => status,
        (Ok(_), Command::Check(_)) => 0,
        (Ok(None), _) => report::refuse("none of these files holds a Program"),
        (Ok(Some(program)), Command::Run(run)) => pipeline.run(&program, run, stack),
        (Ok(Some(program)), Command::Disasm(_)) => {
            let _ = std::io::stdout()
                .write_all(program.disassemble(&pipeline.loader.sources).as_bytes());
            0
        }
    };
    if sources.stats {
        pipeline.show_statistics();
    }
    status
}

fn create_page(path: &Path, loader: &Loader) -> Result<BufWriter<File>, String> {
    if loader.has_read(path) || path.extension().is_some_and(|own| own == "tel" || own == "pas") {
        return Err(format!(
            "--trace takes the name of the page to write, and {} is a source file",
            path.display()
        ));
    }
    File::create(path)
        .map(BufWriter::new)
        .map_err(|error| format!("cannot write {}: {}", path.display(), report::reason(&error)))
}

struct Pipeline {
    loader: Loader,
    phases: Vec<(&'static str, Duration)>,
    statistics: Option<Statistics>,
}

impl Pipeline {
    fn timed<T>(&mut self, phase: &'static str, work: impl FnOnce(&mut Loader) -> T) -> T {
        let started = Instant::now();
        let result = work(&mut self.loader);
        self.phases.push((phase, started.elapsed()));
        result
    }

    fn report(&self, diagnostics: &[Diagnostic]) -> Result<(), u8> {
        report::diagnostics(diagnostics, &self.loader.sources);
        if diagnostics.iter().any(Diagnostic::is_error) { Err(COMPILE_ERRORS) } else { Ok(()) }
    }

    /// Gives the bytecode, if the files make up a whole program.
    fn compile(
        &mut self,
        sources: &command_line::Sources,
        whole: bool,
    ) -> Result<Option<Program>, u8> {
        self.timed("parse", |loader| loader.load_all(&sources.files))
            .map_err(|reason| report::refuse(&reason))?;
        self.report(&self.loader.diagnostics)?;
        // A main module that is checked alone may lack the bodies of its environment.
        let main = self
            .loader
            .units
            .iter()
            .find(|unit| matches!(unit.module.kind, ModuleKind::Program { .. }));
        let link = main.is_some_and(|main| {
            whole
                || main.environment.is_none()
                || sources.files.len() > 1
                || sources.files[0].is_dir()
        });
        let (tree, mut diagnostics) = self.timed("check", |loader| {
            telos_typeck::check(&loader.units, link, &loader.sources, &mut loader.names)
        });
        crate::library_hints::add(&mut diagnostics, &mut self.loader.names);
        self.report(&diagnostics)?;
        let Some(tree) = tree.filter(|_| link) else { return Ok(None) };
        match self.timed("lower", |_| telos_vm::compile(&tree, &crate::natives::all())) {
            Ok(program) => Ok(Some(program)),
            Err(diagnostics) => self.report(&diagnostics).map(|()| None),
        }
    }

    fn run(&mut self, program: &Program, run: &Run, stack: usize) -> u8 {
        // Better to learn now than after the run that the page cannot be written.
        let page =
            match run.trace.as_deref().map(|path| create_page(path, &self.loader)).transpose() {
                Ok(page) => page,
                Err(reason) => return report::refuse(&reason),
            };
        let name = run.sources.files[0].as_os_str();
        let compiler = telos_jit::Jit::new()
            .filter(|_| run.jit != Jit::Off)
            .map(|jit| Box::new(jit) as Box<dyn Compiler>);
        let options = Options {
            input: Box::new(std::io::stdin().lock()),
            output: Box::new(std::io::stdout().lock()),
            error: Box::new(std::io::stderr()),
            arguments: std::iter::once(name)
                .chain(run.arguments.iter().map(AsRef::as_ref))
                .map(|argument| argument.as_encoded_bytes().to_vec())
                .collect(),
            compiler,
            eager: run.jit == Jit::Always,
            interactive: std::io::stdout().is_terminal(),
            stress: run.gc_stress,
            trace: run.trace.is_some(),
            stack,
        };
        let (ending, statistics) = self.timed("run", |_| telos_vm::run(program, options));
        let drawn = page.zip(statistics.trace.as_deref()).map_or(Ok(()), |(mut page, trace)| {
            crate::picture::draw(trace, &name.to_string_lossy(), &mut page)
                .and_then(|()| page.flush())
        });
        self.statistics = Some(statistics);
        let status = match ending {
            Ending::Finished(status) => status,
            Ending::OutputClosed => 0,
            Ending::Failed(failure) => {
                report::failure(&failure, &self.loader.sources);
                RUN_ERROR
            }
        };
        drawn.map_or_else(
            |error| report::refuse(&format!("cannot write the trace: {}", report::reason(&error))),
            |()| status,
        )
    }

    fn show_statistics(&self) {
        let time = |phase: &str, time: Duration| {
            report::say(&format!("{phase:<12}{:>10.2} ms", time.as_secs_f64() * 1e3))
        };
        let compiling =
            self.statistics.as_ref().map_or(Duration::ZERO, |statistics| statistics.compile_time);
        for &(phase, spent) in &self.phases {
            time(phase, if phase == "run" { spent - compiling } else { spent });
        }
        let Some(Statistics {
            compiled,
            collections,
            processes,
            clones,
            contexts,
            probes,
            scans,
            ..
        }) = &self.statistics
        else {
            return;
        };
        time("jit", compiling);
        let counts = [
            ("collections", collections),
            ("processes", processes),
            ("clones", clones),
            ("contexts", contexts),
            ("probes", probes),
            ("scans", scans),
        ];
        counts.iter().for_each(|(name, count)| report::say(&format!("{name:<12}{count:>10}")));
        report::say(&format!("{:<12}{:>10}", "compiled", compiled.len()));
        compiled.iter().for_each(|name| report::say(&format!("  {name}")));
    }
}
