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
    /// `telos check`, on the program that its source writes.
    Checker,
    Fpc(&'static [&'static str]),
    Gcc(&'static [&'static str]),
    Clips,
    Lua,
    LuaJit,
    SwiProlog,
    /// GNU Prolog's compiler to native code.
    GnuProlog,
    Sqlite,
    /// `examples/planner/main.tel` with this strategy. Its source is a PDDL problem.
    Planner(&'static str),
    Pyperplan,
}

impl Tool {
    /// The command that installs a peer.
    pub fn installer(self) -> Option<&'static str> {
        match self {
            Tool::Telos(_) | Tool::Checker | Tool::Planner(_) => None,
            Tool::Gcc(_) => Some("apt-get install gcc"),
            Tool::Clips => Some("apt-get install clips"),
            Tool::Fpc(_) => Some("apt-get install fp-compiler"),
            Tool::Lua => Some("apt-get install lua5.4"),
            Tool::LuaJit => Some("apt-get install luajit"),
            Tool::SwiProlog => Some("apt-get install swi-prolog-nox"),
            Tool::GnuProlog => Some("apt-get install gprolog"),
            Tool::Sqlite => Some("apt-get install sqlite3"),
            Tool::Pyperplan => Some("pip install pyperplan"),
        }
    }

    /// The command that runs `source`, with its size as the argument.
    /// A compiler does its work now, untimed, and leaves its files in `scratch`.
    pub fn prepare(self, source: &Path, size: Option<u64>, scratch: &Path) -> io::Result<Command> {
        let program = scratch.join("program");
        let mut command = match self {
            Tool::Telos(flags) => {
                let mut telos = Command::new(telos());
                telos.arg("run").args(flags).arg(source).arg("--");
                telos
            }
            Tool::Checker => {
                fs::write(
                    &program,
                    output_of(&mut Tool::Telos(&[]).prepare(source, size, scratch)?)?,
                )?;
                let mut telos = Command::new(telos());
                telos.args(["check", "--deny-warnings"]).arg(program);
                return Ok(telos);
            }
            Tool::Fpc(flags) => {
                let target = format!("-o{}", program.display());
                output_of(Command::new("fpc").args(["-Miso", &target]).args(flags).arg(source))?;
                Command::new(program)
            }
            Tool::Gcc(flags) => {
                output_of(
                    Command::new("gcc").args(flags).arg("-o").args([&program, source]).arg("-lm"),
                )?;
                Command::new(program)
            }
            Tool::Clips => interpret("clips", &["-f2"], source),
            Tool::Lua => interpret("lua5.4", &[], &version_for_lua54(source)),
            Tool::LuaJit => interpret("luajit", &[], source),
            Tool::SwiProlog => {
                interpret("swipl", &["-O", "-f", "none", "-g", "main", "-t", "halt"], source)
            }
            Tool::GnuProlog => {
                let start = scratch.join("start.pl");
                fs::write(&start, ":- initialization(main).\n")?;
                let flags = ["--no-top-level", "--fast-math", "-o"];
                output_of(Command::new("gplc").args(flags).args([&program, source, &start]))?;
                Command::new(program)
            }
            Tool::Sqlite => interpret("sqlite3", &["-batch", "-bail", ":memory:", "-init"], source),
            Tool::Planner(strategy) => {
                let planner =
                    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/planner/main.tel");
                let mut telos = Tool::Telos(&[]).prepare(&planner, None, scratch)?;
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
        };
        command.args(size.map(|size| size.to_string()));
        Ok(command)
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

/// LuaJIT cannot parse the bit operators of Lua 5.4, so a program that needs them has a second
/// version in the folder `lua5.4`.
fn version_for_lua54(source: &Path) -> PathBuf {
    let version = source.with_file_name("lua5.4").join(source.file_name().unwrap_or_default());
    if version.exists() { version } else { source.to_owned() }
}

fn interpret(interpreter: &str, flags: &[&str], source: &Path) -> Command {
    let mut command = Command::new(interpreter);
    command.args(flags).arg(source);
    command
}

pub fn output_of(command: &mut Command) -> io::Result<Vec<u8>> {
    let done = command.output()?;
    if !done.status.success() {
        return Err(io::Error::other(String::from_utf8_lossy(
            &[done.stdout, done.stderr].concat(),
        )));
    }
    Ok(done.stdout)
}
