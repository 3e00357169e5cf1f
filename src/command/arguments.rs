//! The command line.

use super::report::{self, Format};
use crate::program::Jit;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;
use telos_grammar::Code;

/// Compiles and runs TELOS and ISO Pascal programs
#[derive(Parser)]
#[command(name = "telos", version, arg_required_else_help = true, after_help = AFTER_HELP)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "`telos FILE [ARGS]...` is short for `telos run FILE -- [ARGS]...`.

Exit status: 0 success, 1 compile errors, 2 wrong usage or an unreadable file,
3 a run-time error or a limit, 130 after Ctrl-C, or what Halt gives.";

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program and run it
    Run(Run),
    /// Report the errors and warnings of a program or a module
    Check(Sources),
    /// Show a program's bytecode
    Disasm(Sources),
    /// Explain an error or a warning, with a wrong and a mended program
    Explain {
        /// Its number or its name, such as E0201 or undeclared. Without one, all are listed
        code: Option<String>,
    },
    /// Serve an editor, with the Language Server Protocol on standard input and output
    Lsp {
        /// Also look here for environments and libraries
        #[arg(short = 'I', value_name = "FOLDER")]
        include: Vec<PathBuf>,
        /// Some editors pass this, and it changes nothing
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print the script that completes this command in a shell
    Completions { shell: Shell },
    /// Print the manual page, in roff
    #[command(name = "man")]
    Manual,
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
    /// How to show errors and warnings
    #[arg(long, default_value = "human", value_name = "FORMAT")]
    pub message_format: Format,
    /// Silence warnings, by their numbers or names with commas between, or `warnings` for all
    #[arg(long, value_name = "CODES", value_parser = warning_codes)]
    pub allow: Vec<Codes>,
    /// Fail if there is a warning
    #[arg(long)]
    pub deny_warnings: bool,
    /// Let the program call C through External routines, which no check can make safe
    #[arg(long)]
    pub allow_external: bool,
    /// Whether to optimize the bytecode, which changes only the speed
    #[arg(long, default_value = "on")]
    pub optimize: Switch,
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
    /// Stop the program when it needs more memory than this, such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<usize>,
    /// Stop the program after this much real time, such as 10, 1.5s, 200ms or 5m
    #[arg(long, value_name = "SECONDS", value_parser = duration)]
    pub time_limit: Option<Duration>,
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

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Switch {
    On,
    Off,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Dialect {
    Telos,
    Pascal,
}

impl From<Dialect> for telos_grammar::Dialect {
    fn from(dialect: Dialect) -> Self {
        match dialect {
            Dialect::Telos => Self::Telos,
            Dialect::Pascal => Self::Pascal,
        }
    }
}

type Codes = Vec<Code>;

fn warning_codes(list: &str) -> Result<Codes, String> {
    if list == "warnings" {
        return Ok(Code::ALL.iter().copied().filter(|code| code.is_warning()).collect());
    }
    let code = |word: &str| {
        let code = Code::parse(word.trim()).filter(|code| code.is_warning());
        code.ok_or_else(|| format!("`{word}` is no warning; `telos explain` lists the codes"))
    };
    list.split(',').map(code).collect()
}

/// A positive number, and the unit after it in lower case.
fn quantity(text: &str) -> Option<(f64, String)> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    Some((number.trim().parse().ok().filter(|&number| number > 0.0)?, unit.to_lowercase()))
}

fn size(text: &str) -> Result<usize, &'static str> {
    let bytes = quantity(text).and_then(|(number, unit)| {
        let power = ["", "k", "m", "g", "t"]
            .iter()
            .position(|prefix| *prefix == unit.trim_end_matches(['i', 'b']))?;
        Some((number * 1024_f64.powi(power as i32)) as usize)
    });
    bytes.ok_or("expected a number of bytes above 0, perhaps with K, M or G after it")
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let units = [("", 1.0), ("s", 1.0), ("ms", 0.001), ("m", 60.0), ("h", 3600.0)];
    let seconds = quantity(text)
        .and_then(|(number, unit)| Some(number * units.iter().find(|(name, _)| *name == unit)?.1));
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds above 0, or one with ms, s, m or h after it")
}

pub fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "telos", &mut script);
    String::from_utf8_lossy(&script).into()
}

/// One page, with a section for each command's flags.
pub fn manual() -> String {
    let mut page = Vec::new();
    let mut render = || {
        let whole = clap_mangen::Man::new(CommandLine::command());
        whole.render_title(&mut page)?;
        whole.render_name_section(&mut page)?;
        whole.render_synopsis_section(&mut page)?;
        whole.render_extra_section(&mut page)?;
        for command in CommandLine::command().get_subcommands() {
            let (mut part, section) = (Vec::new(), clap_mangen::Man::new(command.clone()));
            section.render_description_section(&mut part)?;
            if command.get_arguments().next().is_some() {
                section.render_options_section(&mut part)?;
            }
            let title = format!(".SH \"telos {}\"", command.get_name());
            let part = String::from_utf8_lossy(&part).replace(".SH DESCRIPTION", &title);
            page.extend(part.replace(".SH OPTIONS\n", "").bytes());
        }
        std::io::Result::Ok(())
    };
    render().expect("writing to memory cannot fail");
    String::from_utf8_lossy(&page).replace(".SH EXTRA", ".SH DESCRIPTION")
}

pub fn parse() -> Command {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    if let Some(first) = arguments.get(1).filter(|first| is_script(first)).cloned() {
        // What follows a script's name is the script's own, as a `#!` line needs.
        let has_separator = arguments.get(2).is_some_and(|argument| argument == "--");
        let separator = (!has_separator).then(|| "--".into());
        arguments.splice(1..2, ["run".into(), first].into_iter().chain(separator));
    }
    CommandLine::try_parse_from(arguments).map(|line| line.command).unwrap_or_else(|error| {
        // clap would pass over help that cannot be written.
        if error.use_stderr() || std::io::IsTerminal::is_terminal(&std::io::stdout()) {
            error.exit()
        }
        std::process::exit(report::print(&error.to_string()).into())
    })
}

/// A word that is no command and names no file is left to clap, which suggests a command.
fn is_script(word: &OsString) -> bool {
    let text = word.to_string_lossy();
    let is_path = || text.contains(['.', '/']) || std::path::Path::new(word).exists();
    !text.starts_with('-')
        && text != "help"
        && is_path()
        && CommandLine::command().find_subcommand(word).is_none()
}
