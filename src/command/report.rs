//! What the command says on standard error.

use crate::diagnostic::{Diagnostic, foremost};
use clap::ValueEnum;
use codespan_reporting::term::termcolor::{BufferedStandardStream, ColorChoice};
use std::io::{ErrorKind, IsTerminal, Write};
use std::time::Duration;
use telos_machine::Statistics;

pub const COMPILE_ERRORS: u8 = 1;
const WRONG_USAGE: u8 = 2;

/// How many diagnostics are shown in full.
const MOST: usize = 100;

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    /// With the source, the other places involved, and help
    Human,
    /// One line each
    Short,
    /// One object on each line, with fixes as edits
    Json,
}

/// Says something on standard error, which may itself be closed.
fn say(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub fn refuse(reason: &str) -> u8 {
    say(&format!("error: {reason}"));
    WRONG_USAGE
}

/// Writes a command's result to standard output, and gives the exit status.
pub fn print(text: &str) -> u8 {
    let mut out = std::io::stdout();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            refuse(&format!("cannot write the output: {}", telos_machine::reason(&error)))
        }
        _ => 0,
    }
}

pub fn diagnostics(all: &[Diagnostic], format: Format) {
    match format {
        Format::Human if !all.is_empty() => _ = in_full(all),
        Format::Human => {}
        Format::Short => all.iter().for_each(|diagnostic| say(&diagnostic.one_line())),
        Format::Json => all.iter().flat_map(serde_json::to_string).for_each(|line| say(&line)),
    }
}

pub fn denied(format: Format) {
    if let Format::Human = format {
        say("note: with --deny-warnings, a warning is a failure");
    }
}

fn in_full(all: &[Diagnostic]) -> std::io::Result<()> {
    let terminal = std::io::stderr().is_terminal();
    let coloured = terminal && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let mut stream = BufferedStandardStream::stderr(if coloured {
        ColorChoice::Auto
    } else {
        ColorChoice::Never
    });
    let shown: Vec<_> = foremost(all, MOST, Diagnostic::is_error).collect();
    shown.iter().try_for_each(|diagnostic| diagnostic.render(&mut stream))?;
    if shown.len() < all.len() {
        writeln!(stream, "and {} more", all.len() - shown.len())?;
    }
    if let Some(code) = all
        .iter()
        .find(|diagnostic| diagnostic.is_error())
        .and_then(|diagnostic| diagnostic.code)
        .filter(|_| terminal)
    {
        writeln!(stream, "For the rule and an example, run `telos explain {code}`.")?;
    }
    stream.flush()
}

pub fn statistics(phases: &[(&str, Duration)], run: Option<&Statistics>) {
    for (phase, time) in phases {
        say(&format!("{phase:<12}{:>10.2} ms", time.as_secs_f64() * 1e3));
    }
    let Some(run) = run else { return };
    let counts = [
        ("collections", run.collections),
        ("processes", run.processes),
        ("clones", run.clones),
        ("contexts", run.contexts),
        ("probes", run.probes),
        ("scans", run.scans),
        ("compiled", run.compiled.len() as u64),
    ];
    counts.iter().for_each(|(name, count)| say(&format!("{name:<12}{count:>10}")));
    run.compiled.iter().for_each(|name| say(&format!("  {name}")));
}
