//! How each language implementation is made to run a source file.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A language implementation, with its flags where they vary.
#[derive(Clone, Copy)]
pub enum Tool {
    Telos(&'static [&'static str]),
    Fpc(&'static [&'static str]),
    Lua,
    LuaJit,
    Prolog,
    Sqlite,
    /// `examples/planner/main.tel` with this strategy. Its source is a PDDL problem.
    Planner(&'static str),
    Pyperplan,
}

impl Tool {
    /// The command that installs a peer.
    pub fn installer(self) -> Option<&'static str> {
        match self {
            Tool::Telos(_) | Tool::Planner(_) => None,
            Tool::Fpc(_) => Some("apt-get install fp-compiler"),
            Tool::Lua => Some("apt-get install lua5.4"),
            Tool::LuaJit => Some("apt-get install luajit"),
            Tool::Prolog => Some("apt-get install swi-prolog-nox"),
            Tool::Sqlite => Some("apt-get install sqlite3"),
            Tool::Pyperplan => Some("pip install pyperplan"),
        }
    }

    /// The command that runs `source`, ready for the program's own arguments.
    /// A compiler does its work now, untimed, and leaves its files in `scratch`.
    pub fn prepare(self, source: &Path, scratch: &Path) -> io::Result<Command> {
        Ok(match self {
            Tool::Telos(flags) => {
                let mut telos = Command::new(telos());
                telos.arg("run").args(flags).arg(source).arg("--");
                telos
            }
            Tool::Fpc(flags) => compile_pascal(flags, source, scratch)?,
            Tool::Lua => interpret("lua5.4", &[], source),
            Tool::LuaJit => interpret("luajit", &[], source),
            Tool::Prolog => {
                interpret("swipl", &["-O", "-f", "none", "-g", "main", "-t", "halt"], source)
            }
            Tool::Sqlite => interpret("sqlite3", &["-batch", "-bail", ":memory:", "-init"], source),
            Tool::Planner(strategy) => {
                let planner =
                    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/planner/main.tel");
                let mut telos = Tool::Telos(&[]).prepare(&planner, scratch)?;
                telos.arg(domain_of(source)?).arg(source).arg(strategy);
                telos
            }
            Tool::Pyperplan => {
                // It writes its plan beside the problem.
                let problem = scratch.join("problem.pddl");
                fs::copy(source, &problem)?;
                let mut pyperplan = Command::new("pyperplan");
                pyperplan.args(["--search", "bfs"]).arg(domain_of(source)?).arg(problem);
                pyperplan
            }
        })
    }

    /// The part of a program's output on which all contestants must agree.
    /// Shortest plans may differ, but not in their length.
    pub fn answer(self, output: String) -> String {
        match self {
            Tool::Planner(_) => output.lines().count().to_string(),
            Tool::Pyperplan => output
                .lines()
                .find_map(|line| Some(line.split_once("Plan length: ")?.1.to_owned()))
                .unwrap_or(output),
            _ => output,
        }
    }
}

fn telos() -> OsString {
    env::var_os("TELOS").unwrap_or_else(|| env!("CARGO_BIN_EXE_telos").into())
}

/// A PDDL problem is a link into the folder of its domain.
fn domain_of(problem: &Path) -> io::Result<PathBuf> {
    Ok(problem.canonicalize()?.with_file_name("domain.pddl"))
}

fn interpret(interpreter: &str, flags: &[&str], source: &Path) -> Command {
    let mut command = Command::new(interpreter);
    command.args(flags).arg(source);
    command
}

fn compile_pascal(flags: &[&str], source: &Path, scratch: &Path) -> io::Result<Command> {
    let program = scratch.join("program");
    let compiler = Command::new("fpc")
        .arg("-Miso")
        .args(flags)
        .arg(format!("-o{}", program.display()))
        .arg(source)
        .output()?;
    if !compiler.status.success() {
        return Err(io::Error::other(String::from_utf8_lossy(&compiler.stdout)));
    }
    Ok(Command::new(program))
}
