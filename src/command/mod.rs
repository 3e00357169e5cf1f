//! The `telos` command, from its arguments to its exit status.
//!
//! It owns the process: its streams, its signals and its end. It knows the language only through
//! the compiler and the programs that come out of it.

mod arguments;
mod explain;
mod report;
mod stopping;
mod trace_page;

use crate::compiler::{Build, CompileError, Compiler};
use crate::deep_stack;
use crate::diagnostic::Diagnostic;
use crate::files::identity;
use crate::frontend::{Goal, Inputs};
use crate::program::{Program, Run, Stopped};
use arguments::{Command, Switch};
use report::{COMPILE_ERRORS, refuse};
use std::fs::File;
use std::io::{BufWriter, IsTerminal, Write};
use std::path::Path;
use std::time::Instant;
use telos_machine::{Statistics, reason};

pub fn main() -> ! {
    let command = &arguments::parse();
    let run = if let Command::Run(run) = command { Some(run) } else { None };
    let supervise = |has_ended: &dyn Fn() -> bool| {
        run.inspect(|run| {
            stopping::supervise(run.time_limit, run.sources.message_format, has_ended)
        });
    };
    // The thread exits by itself, which spares a short run the work of taking it down.
    let work = || stopping::exit(perform(command));
    deep_stack::spawn(run.and_then(|run| run.max_memory), work, supervise)
}

fn perform(command: &Command) -> u8 {
    match command {
        Command::Run(run) => compile(&run.sources, Goal::Run, |program| execute(program, run)),
        Command::Check(sources) => compile(sources, Goal::Check, |_| (0, None)),
        Command::Disasm(sources) => compile(sources, Goal::Run, |program| {
            (report::print(&program.bytecode().disassemble(program.sources())), None)
        }),
        Command::Explain { code } => explain::explain(code.as_deref()),
        #[cfg(feature = "lsp")]
        Command::Lsp { include, .. } => {
            crate::lsp::serve(include).unwrap_or_else(|why| refuse(&why))
        }
        #[cfg(not(feature = "lsp"))]
        Command::Lsp { .. } => refuse("this `telos` was built without the feature `lsp`"),
        Command::Completions { shell } => report::print(&arguments::completions(*shell)),
        Command::Manual => report::print(&arguments::manual()),
    }
}

fn compiler(sources: &arguments::Sources) -> Compiler {
    let compiler = Compiler::single_use(Inputs {
        files: sources.files.clone(),
        include: sources.include.clone(),
        dialect: sources.dialect.map(Into::into),
        allowed: sources.allow.concat(),
        ..Inputs::default()
    });
    let compiler = compiler.optimize(sources.optimize == Switch::On);
    if sources.allow_external { compiler.allow_external() } else { compiler }
}

/// Compiles the sources, and hands a program to `then`.
fn compile(
    sources: &arguments::Sources,
    goal: Goal,
    then: impl FnOnce(&Program) -> (u8, Option<Statistics>),
) -> u8 {
    let Build { program, diagnostics, mut phases } = match compiler(sources).build(goal) {
        Ok(build) => build,
        Err(CompileError::Rejected(_)) => return COMPILE_ERRORS,
        Err(CompileError::Unusable(reason)) => return refuse(&reason),
    };
    report::diagnostics(&diagnostics, sources.message_format);
    let started = Instant::now();
    let (status, statistics) = match &program {
        _ if diagnostics.iter().any(Diagnostic::is_error) => (COMPILE_ERRORS, None),
        _ if sources.deny_warnings && !diagnostics.is_empty() => {
            report::denied(sources.message_format);
            (COMPILE_ERRORS, None)
        }
        Some(program) => then(program),
        None => (0, None),
    };
    if sources.stats {
        phases.extend(statistics.iter().flat_map(|run| {
            [("run", started.elapsed().saturating_sub(run.compile_time)), ("jit", run.compile_time)]
        }));
        report::statistics(&phases, statistics.as_ref());
    }
    // The process is about to end, which frees it faster.
    std::mem::forget(program);
    status
}

fn execute(program: &Program, given: &arguments::Run) -> (u8, Option<Statistics>) {
    // Better to learn now than after the run that the page cannot be written.
    let page = match given.trace.as_deref().map(|path| create_page(path, program)).transpose() {
        Ok(page) => page,
        Err(reason) => return (refuse(&reason), None),
    };
    let arguments = given.arguments.iter().map(|argument| argument.as_encoded_bytes());
    let mut run = arguments.fold(Run::new(), Run::argument).jit(given.jit);
    run = given.max_memory.into_iter().fold(run, Run::max_memory);
    run = run.standard_input().output(standard_output()).error_output(std::io::stderr());
    run = run.interactive(std::io::stdout().is_terminal()).trace(page.is_some());
    if given.gc_stress {
        run = run.stress_collector();
    }
    let (outcome, statistics) = stopping::run(program, run);
    report::diagnostics(outcome.failure.as_slice(), given.sources.message_format);
    let drawn = page.zip(statistics.trace.as_deref()).map_or(Ok(()), |(mut page, trace)| {
        let name = given.sources.files[0].to_string_lossy();
        trace_page::write(trace, &name, &mut page).and_then(|()| page.flush())
    });
    let status = match drawn {
        Ok(()) if outcome.stopped == Some(Stopped::Interrupted) => stopping::INTERRUPTED,
        Ok(()) => outcome.status,
        Err(error) => refuse(&format!("cannot write the trace: {}", reason(&error))),
    };
    (status, Some(statistics))
}

/// `Stdout` would buffer it a second time, and pass over a descriptor that cannot be written.
fn standard_output() -> Box<dyn Write + Send> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&std::io::stdout()).try_clone_to_owned() {
        return Box::new(File::from(descriptor));
    }
    Box::new(std::io::stdout())
}

fn create_page(path: &Path, program: &Program) -> Result<BufWriter<File>, String> {
    let is_read =
        program.sources().files().iter().any(|file| identity(&file.path) == identity(path));
    let name = path.display();
    if is_read || path.extension().is_some_and(|suffix| suffix == "tel" || suffix == "pas") {
        return Err(format!(
            "--trace takes the name of the page to write, and {name} is a source file"
        ));
    }
    let file = File::create(path).map(BufWriter::new);
    file.map_err(|error| format!("cannot write {name}: {}", reason(&error)))
}
