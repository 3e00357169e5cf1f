//! How each language implementation is made to run a source file.

use std::env;
use std::ffi::OsString;
use std::io;
use std::path::Path;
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
}

impl Tool {
    /// The Debian package that provides a peer.
    pub fn package(self) -> Option<&'static str> {
        match self {
            Tool::Telos(_) => None,
            Tool::Fpc(_) => Some("fp-compiler"),
            Tool::Lua => Some("lua5.4"),
            Tool::LuaJit => Some("luajit"),
            Tool::Prolog => Some("swi-prolog-nox"),
            Tool::Sqlite => Some("sqlite3"),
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
        })
    }
}

fn telos() -> OsString {
    env::var_os("TELOS").unwrap_or_else(|| env!("CARGO_BIN_EXE_telos").into())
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
