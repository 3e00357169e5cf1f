//! The command line.

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use std::ffi::OsString;
use std::path::PathBuf;

/// Compiles and runs TELOS and ISO Pascal programs
#[derive(Parser)]
#[command(name = "telos", version, arg_required_else_help = true, after_help = AFTER_HELP)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "`telos FILE [ARGS]...` is short for `telos run FILE -- [ARGS]...`.

Exit status: 0 success, 1 compile errors, 2 wrong usage or an unreadable file,
3 a run-time error, or what Halt gives.";

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program and run it
    Run(Run),
    /// Report the errors and warnings of a program or a module
    Check(Sources),
    /// Show a program's bytecode
    Disasm(Sources),
}

#[derive(Args)]
pub struct Sources {
    /// The program, and its routine modules or folders that hold them
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Also look here for environments and libraries
    #[arg(short = 'I', value_name = "FOLDER")]
    pub include: Vec<PathBuf>,
    /// The language of the files [default: Pascal for .pas, .p and .pp, otherwise TELOS]
    #[arg(long)]
    pub dialect: Option<Dialect>,
    /// Afterwards, show the time of each phase and what was compiled
    #[arg(long)]
    pub stats: bool,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub sources: Sources,
    /// When to compile to native code
    #[arg(long, default_value = "auto")]
    pub jit: Jit,
    /// Draw the contexts and processes of the run as a web page
    #[arg(long, value_name = "FILE.html")]
    pub trace: Option<PathBuf>,
    /// Collect garbage at every allocation, which is slow and serves to test the collector
    #[arg(long)]
    pub gc_stress: bool,
    /// The program's arguments: the files of its heading, and what ParamStr gives
    #[arg(last = true, value_name = "ARGS")]
    pub arguments: Vec<OsString>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Dialect {
    Telos,
    Pascal,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Jit {
    /// Only interpret
    Off,
    /// Compile routines and loops once they are hot
    Auto,
    /// Compile every routine before it first runs
    Always,
}

pub fn parse() -> Command {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    if let Some(first) = arguments.get(1).filter(|first| is_script(first)).cloned() {
        // What follows a script's name is the script's own, as a `#!` line needs.
        let has_separator = arguments.get(2).is_some_and(|argument| argument == "--");
        let separator = (!has_separator).then(|| "--".into());
        arguments.splice(1..2, ["run".into(), first].into_iter().chain(separator));
    }
    CommandLine::parse_from(arguments).command
}

/// A word that is no command and names no file is left to clap, which suggests a command.
fn is_script(word: &OsString) -> bool {
    let text = word.to_string_lossy();
    let is_path = || text.contains(['.', '/']) || std::path::Path::new(word).is_file();
    !text.starts_with('-')
        && text != "help"
        && is_path()
        && CommandLine::command().find_subcommand(word).is_none()
}
