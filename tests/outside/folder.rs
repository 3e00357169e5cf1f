//! A folder in which programs run, all in one mode.

use rusqlite::Connection;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};
use std::time::Duration;
use tempfile::TempDir;

pub struct Folder {
    folder: TempDir,
    mode: &'static str,
}

/// Runs a test in a new folder for each mode. They run together, since many tests mostly wait.
pub fn in_every_mode(test: impl Fn(&Folder) + Sync) {
    std::thread::scope(|scope| {
        for mode in ["--jit=off", "--jit=auto", "--jit=always", "--gc-stress"] {
            let (folder, test) = (Folder { folder: tempfile::tempdir().unwrap(), mode }, &test);
            let thread = std::thread::Builder::new().name(mode.into());
            thread.spawn_scoped(scope, move || test(&folder)).unwrap();
        }
    });
}

impl Folder {
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Makes the library `local`.
    pub fn compile_c(&self, source: &str) {
        std::fs::write(self.path("local.c"), source).unwrap();
        let library = format!("liblocal{}", std::env::consts::DLL_SUFFIX);
        let mut compiler = Command::new("cc");
        compiler.args(["-shared", "-fPIC", "-pthread", "local.c", "-o", &library]);
        assert!(compiler.current_dir(&self.folder).status().unwrap().success());
    }

    /// A connection that does not wait for locks.
    pub fn connect(&self, name: &str) -> Connection {
        let connection = Connection::open(self.path(name)).unwrap();
        connection.busy_timeout(Duration::ZERO).unwrap();
        connection
    }

    pub fn start(&self, source: &str, flags: &[&str]) -> Running {
        let file = tempfile::Builder::new().suffix(".tel").tempfile_in(&self.folder).unwrap();
        let (mut file, path) = file.keep().unwrap();
        write!(file, "Program test; {source}").unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_telos"));
        command.args(["run", self.mode, "--allow-external", "--allow=warnings"]).args(flags);
        command.arg(path).current_dir(&self.folder).stdin(Stdio::piped()).stdout(Stdio::piped());
        command.stderr(Stdio::piped());
        let heed_signals = || {
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
                // SAFETY: the default action is valid for any of these.
                unsafe { libc::signal(signal, libc::SIG_DFL) };
            }
            Ok(())
        };
        // SAFETY: `signal` is safe between fork and exec.
        let mut child = unsafe { command.pre_exec(heed_signals) }.spawn().unwrap();
        Running { output: BufReader::new(child.stdout.take().unwrap()), child }
    }

    /// The output of a program that must succeed.
    pub fn run(&self, source: &str) -> String {
        self.start(source, &[]).finish()
    }
}

/// A program, which is killed if it is dropped.
pub struct Running {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Running {
    #[track_caller]
    pub fn expect(&mut self, expected: &str) {
        let mut line = String::new();
        self.output.read_line(&mut line).unwrap();
        assert_eq!(line.trim_end(), expected);
    }

    /// Lets it pass a `Readln`.
    pub fn proceed(&mut self) {
        writeln!(self.child.stdin.as_ref().unwrap()).unwrap();
    }

    pub fn signal(&self, signal: i32) {
        // SAFETY: it only sends a signal to our own child.
        unsafe { libc::kill(self.child.id() as i32, signal) };
    }

    /// How it ends, and the rest of its output.
    pub fn wait(mut self) -> (ExitStatus, String) {
        let output = std::io::read_to_string(&mut self.output).unwrap();
        (self.child.wait().unwrap(), output)
    }

    #[track_caller]
    pub fn finish(self) -> String {
        let (status, output) = self.wait();
        assert!(status.success(), "{status} after {output}");
        output
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        // The harness shows this only for a test that fails.
        if let Some(Ok(report)) = self.child.stderr.take().map(std::io::read_to_string) {
            eprint!("{report}");
        }
    }
}

/// The one value that a query gives.
pub fn text(connection: &Connection, sql: &str) -> String {
    connection.query_row(sql, (), |row| row.get(0)).unwrap()
}
