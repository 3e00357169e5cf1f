//! What a program has written is kept when its run is stopped from outside.

use crate::folder::{Folder, Running, in_every_mode};
use std::os::unix::process::ExitStatusExt;

const LIBRARY: &str = r#"
    #include <unistd.h>
    void compute(void) { write(1, "busy\n", 5); for (;;) {} }
    void visit_and_compute(void (*visit)(void)) { visit(); compute(); }"#;

/// Each says `busy` and never ends, with a line for `log.txt` that it has not asked to have written out.
const IN_TELOS: &str = "log; Writeln ('busy'); Readln";
const IN_C: &str = "log; compute";
const AFTER_A_CALLBACK: &str = "visit_and_compute (Ref (log))";

fn start(folder: &Folder, statements: &str, flags: &[&str]) -> Running {
    folder.compile_c(LIBRARY);
    let source = format!(
        "Type visitor = Procedure; Var f : Text;
         Procedure compute; External 'local';
         Procedure visit_and_compute (visit : RoutineRef visitor); External 'local';
         Procedure log Form visitor; Begin Rewrite (f, 'log.txt'); Writeln (f, 'so far') End;
         Begin {statements} End."
    );
    let mut program = folder.start(&source, flags);
    program.expect("busy");
    program
}

#[test]
fn files_are_kept_at_the_time_limit() {
    in_every_mode(|folder| {
        let (status, _) = start(folder, AFTER_A_CALLBACK, &["--time-limit=5"]).wait();
        assert_eq!((status.code(), &*folder.read("log.txt")), (Some(3), "so far\n"));
    });
}

#[test]
fn files_are_kept_at_ctrl_c() {
    for statements in [IN_TELOS, IN_C] {
        in_every_mode(|folder| {
            let program = start(folder, statements, &[]);
            program.signal(libc::SIGINT);
            assert_eq!(
                (program.wait().0.code(), &*folder.read("log.txt")),
                (Some(130), "so far\n")
            );
        });
    }
}

#[test]
fn a_terminated_run_keeps_its_files_and_dies_of_the_signal() {
    use libc::{SIGHUP, SIGTERM};
    for (statements, signal) in [(IN_TELOS, SIGTERM), (IN_TELOS, SIGHUP), (IN_C, SIGTERM)] {
        in_every_mode(|folder| {
            let program = start(folder, statements, &[]);
            program.signal(signal);
            program.signal(signal);
            let (status, _) = program.wait();
            assert_eq!((status.signal(), &*folder.read("log.txt")), (Some(signal), "so far\n"));
        });
    }
}
