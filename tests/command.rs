//! The command line, as a user at a shell meets it.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Output, Stdio};
use tempfile::TempDir;

const HELLO: &str = "Program hello; Begin Writeln (1, ParamCount) End.";

/// A folder with one source file in it.
struct Folder(TempDir);

impl Folder {
    fn with(name: &str, source: impl AsRef<[u8]>) -> Folder {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(name), source).unwrap();
        Folder(folder)
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_telos"));
        command.current_dir(self.0.path()).args(arguments.split(' '));
        command
    }

    /// The status, the output and the report.
    fn run(&self, arguments: &str) -> (i32, String, String) {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (status.code().expect("no signal ends it"), text(stdout), text(stderr))
    }
}

#[test]
fn a_script_gets_all_that_follows_its_name() {
    let folder = Folder::with("a.tel", format!("#!/usr/bin/env telos\n{HELLO}"));
    assert_eq!(folder.run("a.tel --jit -- x"), (0, "13\n".into(), String::new()));
    assert_eq!(folder.run("run a.tel --jit off -- x").1, "11\n");
}

#[test]
fn wrong_usage_and_unreadable_files_give_status_2() {
    let folder = Folder::with("binary.tel", [0, 159, 146]);
    for arguments in ["run", "run --jit soon a.tel", "run missing.tel", "check binary.tel", "chekc"]
    {
        let (status, _, report) = folder.run(arguments);
        assert_eq!((status, &report[..5]), (2, "error"), "{arguments}");
    }
}

#[test]
fn the_dialect_follows_the_extension_or_the_flag() {
    let folder = Folder::with("a.txt", "program a; begin writeln (1) end.");
    assert_eq!(folder.run("run a.txt").1, "1\n");
    assert_eq!(folder.run("run --dialect pascal a.txt").1, "          1\n");
}

#[test]
fn check_and_disasm_do_not_run_the_program() {
    let folder = Folder::with("a.tel", HELLO);
    assert_eq!(folder.run("check a.tel"), (0, String::new(), String::new()));
    assert!(folder.run("disasm a.tel").1.starts_with("routine 0: hello"));
}

#[test]
fn a_hot_loop_of_the_main_program_is_compiled() {
    let source =
        "Program a; Var i, n : Integer; Begin For i := 1 To 99999 Do n := n + i; Write (n) End.";
    let (_, output, report) = Folder::with("a.tel", source).run("run --stats a.tel");
    assert_eq!(output, "4999950000");
    assert_eq!(report.contains("a loop of a"), telos_jit::Jit::new().is_some(), "{report}");
}

#[test]
fn a_very_long_routine_is_interpreted_but_not_its_caller() {
    let body = "n := (n + 1) Mod 1000;".repeat(10_007);
    let source = format!(
        "Program brief; Var n : Integer; Procedure lengthy; Begin {body} End;
         Begin lengthy; Write (n) End."
    );
    let (_, output, report) = Folder::with("a.tel", source).run("run --jit always --stats a.tel");
    assert_eq!(output, "7");
    assert!(!report.contains("lengthy"), "{report}");
    assert_eq!(report.contains("brief"), telos_jit::Jit::new().is_some(), "{report}");
}

#[test]
fn a_prompt_shows_before_a_read_waits() {
    let source = "Program a; Var n : Integer; Begin Write ('n? '); Read (n); Write (n + 1) End.";
    let folder = Folder::with("a.tel", source);
    let mut child =
        folder.command("a.tel").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut prompt = [0; 3];
    child.stdout.as_mut().unwrap().read_exact(&mut prompt).unwrap();
    assert_eq!(&prompt, b"n? ");
    child.stdin.take().unwrap().write_all(b"41").unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"42");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::with("a.tel", "Program a; Begin While True Do Writeln ('y') End.");
    let mut child =
        folder.command("a.tel").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    let done = child.wait_with_output().unwrap();
    assert_eq!((done.status.code(), done.stderr), (Some(0), vec![]));
}

#[test]
fn a_trace_shows_the_tree_and_escapes_the_programs_text() {
    let source = "Program a; Type note = Record text : String End; Var kept, lost : ContextRef;
        Begin
          kept := CreateContext (CurrentContext); lost := CreateContext (kept);
          Incontext kept Do Store (note [! '<b>&' !]);
          Release (lost); Finalize (CurrentContext, kept)
        End.";
    let folder = Folder::with("a.tel", source);
    assert_eq!(folder.run("run --trace a.html a.tel").0, 0);
    let page = std::fs::read_to_string(folder.0.path().join("a.html")).unwrap();
    let wanted = [
        "context 1<b>finalized",
        "context 2<i>released",
        "Store #1: note (text: '&lt;b&gt;&amp;')",
    ];
    assert!(wanted.iter().all(|part| page.contains(part)) && !page.contains("Cut off"), "{page}");
    assert_eq!(folder.run("run --trace a.tel a.tel").0, 2);
}

#[test]
fn a_long_trace_says_that_it_is_cut_off() {
    let source = "Program a; Var i : Integer; Begin For i := 1 To 300000 Do Release (CreateContext (CurrentContext)) End.";
    let folder = Folder::with("a.tel", source);
    assert_eq!(folder.run("run --trace a.html a.tel").0, 0);
    assert!(std::fs::read_to_string(folder.0.path().join("a.html")).unwrap().contains("Cut off"));
}

#[test]
fn many_types_do_not_mean_many_collections() {
    let each =
        |text: &str| (0..1500).map(|at| text.replace('#', &at.to_string())).collect::<String>();
    let source = format!(
        "Program a; Type {} Begin {} End.",
        each("t# = Record n : Integer End;"),
        each("Store (t# [! 1 !]);")
    );
    let (_, _, report) = Folder::with("a.tel", source).run("run --stats a.tel");
    let count = report
        .lines()
        .find_map(|line| line.strip_prefix("collections")?.trim().parse::<u32>().ok());
    assert!(count.is_some_and(|count| count < 10), "{report}");
}

#[test]
fn absurd_nesting_is_refused() {
    let source =
        format!("Program a; Begin Write ({}1{}) End.", "(".repeat(100_000), ")".repeat(100_000));
    let (status, _, report) = Folder::with("a.tel", source).run("check a.tel");
    assert_eq!(
        (status, report.lines().next()),
        (1, Some("error[E0118]: this is nested more than 10000 deep"))
    );
}

/// Every program that lacks one token of a real one gets an answer, and never a panic.
#[test]
fn damaged_programs_never_panic_the_compiler() {
    let words: Vec<&str> = include_str!("../examples/queens.tel")
        .split_inclusive([' ', '\n', ';', '(', ')'])
        .collect();
    for lost in (0..words.len()).filter(|&at| !words[at].trim().is_empty()) {
        let source = [&words[..lost], &words[lost + 1..]].concat().concat();
        let (status, _, report) = Folder::with("a.tel", &source).run("check a.tel");
        assert!(status <= 1, "{source}\n{report}");
    }
}

#[test]
fn sources_run_and_are_reported_alike_however_they_were_saved() {
    let clean = "Program p;\n{ größe }\nBegin\n\tWriteln ('é');\n\tWriteln ('é', 1 Div (ParamCount))\nEnd.\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2], text: &str| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let variants: [Vec<u8>; 9] = [
        format!("\u{FEFF}{clean}").into(),
        utf16(u16::to_le_bytes, &format!("\u{FEFF}{clean}")),
        utf16(u16::to_be_bytes, clean),
        clean.chars().map(|letter| letter as u8).collect(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.replace("\nBegin", "\nBegin\x0C").into(),
        format!("{clean}\x1A").into(),
        clean.trim_end().into(),
    ];
    let expected = Folder::with("a.TEL", clean).run("run a.TEL --message-format short");
    assert_eq!((expected.0, &*expected.1), (3, "é\né"));
    assert!(expected.2.starts_with("a.TEL:5:16: "), "{}", expected.2);
    for (number, variant) in variants.iter().enumerate() {
        assert_eq!(
            Folder::with("a.TEL", variant).run("run a.TEL --message-format short"),
            expected,
            "variant {number}"
        );
    }
}

#[test]
fn the_limits_are_flags_with_units() {
    let folder = Folder::with(
        "a.tel",
        "Program p; Var s : String; Begin s := ParamStr (1); Repeat s := s + s Until False End.",
    );
    for (arguments, limit) in
        [("--time-limit 100ms -- ", "time limit"), ("--max-memory 8M -- x", "memory limit")]
    {
        let (status, _, report) = folder.run(&format!("run a.tel {arguments}"));
        assert!(status == 3 && report.contains(limit) && report.contains("a.tel:1:"), "{report}");
    }
    assert_eq!(folder.run("run a.tel --max-memory lots").0, 2);
}

#[cfg(unix)]
#[test]
fn ctrl_c_shows_where_the_program_waits() {
    use std::os::unix::process::CommandExt;
    let folder = Folder::with("a.tel", "Program p; Begin Writeln ('ready');\nReadln End.");
    let mut command = folder.command("a.tel");
    // SAFETY: `signal` is safe between fork and exec. A background job would inherit that the signal is ignored.
    unsafe { command.pre_exec(|| Ok(_ = libc::signal(libc::SIGINT, libc::SIG_DFL))) };
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let _open_input = child.stdin.take();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 6]).unwrap();
    // SAFETY: it only sends a signal to our own child.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
    let Output { status, stderr, .. } = child.wait_with_output().unwrap();
    let report = String::from_utf8(stderr).unwrap();
    assert!(
        status.code() == Some(130)
            && report.contains("interrupted")
            && report.contains("a.tel:2:1"),
        "{report}"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn the_time_limit_ends_every_wait_with_its_place() {
    const HEADING: &str = "Program p; Uses json, tables; Type row = Record n : Integer End; \
        Var f : Text; r : row; t : table (row); j : json_form (row); \
        Function sleep (seconds : Integer) : Integer; External 'libc.so.6';";
    for wait in [
        "Readln",
        "Repeat Write ('unread') Until False",
        "Reset (f, 'lonely')",
        "Rewrite (f, 'lonely')",
        "Reset (f, 'silent'); Readln (f)",
        "j.load ('silent', r)",
        "ForStep t.rows ('silent', r) Do",
        "r.n := sleep (100)",
    ] {
        let folder = Folder::with("a.tel", format!("{HEADING} Begin\n{wait} End."));
        let made =
            Command::new("mkfifo").args(["lonely", "silent"]).current_dir(folder.0.path()).status();
        assert!(made.unwrap().success());
        let _other_end =
            std::fs::File::options().read(true).write(true).open(folder.0.path().join("silent"));
        let mut command =
            folder.command("run a.tel --allow-external --time-limit 300ms --allow warnings");
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let _unused_ends = (child.stdin.take(), child.stdout.take());
        let Output { status, stderr, .. } = child.wait_with_output().unwrap();
        let report = String::from_utf8(stderr).unwrap();

        assert!(
            status.code() == Some(3)
                && report.contains("a.tel:2:")
                && report.contains("time limit\n"),
            "{wait}: {report}"
        );
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn c_that_ignores_the_time_limit_is_ended_and_named() {
    // A mutex that is locked twice waits through any signal.
    let source = "Program p; Type words = Array [1..16] Of Integer; Var mutex : words;
        Procedure pthread_mutex_lock (Var mutex : words); External 'libc.so.6';
        Begin pthread_mutex_lock (mutex); pthread_mutex_lock (mutex) End.";
    let (status, _, report) =
        Folder::with("a.tel", source).run("run a.tel --allow-external --time-limit 300ms");
    assert!(status == 3 && report.contains("a.tel:2:19"), "{report}");
}

#[cfg(target_os = "linux")]
#[test]
fn help_that_cannot_be_written_is_a_failure() {
    let full = std::fs::File::create("/dev/full").unwrap();
    let output = Folder::with("a.tel", HELLO).command("--help").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
}

#[test]
fn the_standard_library_has_no_warnings() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("std");
    let folder = |file: &telos_std::File| root.join(file.folder);
    let folders: std::collections::BTreeSet<_> = telos_std::FILES.iter().map(folder).collect();
    let compiler = folders.into_iter().fold(telos::Compiler::new(), telos::Compiler::include);
    // As files of their own they are not spared, as the built-in ones are.
    let path = |file: &telos_std::File| folder(file).join(file.name).with_extension("tel");
    let all =
        telos_std::FILES.iter().map(path).fold(compiler, telos::Compiler::file).check().unwrap();
    assert!(all.is_empty(), "{}", all.iter().map(ToString::to_string).collect::<String>());
}

#[test]
fn completions_and_the_manual_name_the_flags() {
    let folder = Folder::with("a.tel", HELLO);
    assert!(folder.run("completions bash").1.contains("--max-memory"));
    assert!(folder.run("man").1.contains("max\\-memory"));
}

#[test]
fn sources_that_would_multiply_without_end_are_refused() {
    let chain = |count, link: fn(usize) -> String| (0..count).map(link).collect::<String>();
    let cases = [
        (
            "E0508",
            format!(
                "Uses vectors; Type t0 = Integer; {} Var v : t600; Begin Write (v.count)",
                chain(600, |n| format!("t{} = vector (t{n});", n + 1))
            ),
        ),
        (
            "E0508",
            "Type c = Capsule (t) Procedure q (Var a : c) End;
             Capsule c Type j = Record a : ->t End; k = Record b : ->t End;
               Procedure q (Var a : c); Var z : c (j); y : c (k); Begin z.q; y.q End End;
             Var v : c (Integer); Begin v.q"
                .into(),
        ),
        (
            "E0305",
            format!(
                "Const c0 = 'ab'; {} Begin",
                chain(60, |n| format!("c{} = c{n} + c{n};", n + 1))
            ),
        ),
        (
            "E0205",
            format!(
                "Type t0 = Record End; {} Var v : t60; Begin v.absent := 1",
                chain(60, |n| format!(
                    "t{} = Record a : ->t{n} Transparent; b : ->t{n} Transparent End;",
                    n + 1
                ))
            ),
        ),
    ];
    for (code, source) in cases {
        let (status, _, report) = Folder::with("a.tel", format!("Program p; {source} End."))
            .run("check a.tel --message-format short");
        assert!(status == 1 && report.contains(code), "{report}");
    }
}

#[test]
fn loops_nest_as_deeply_as_is_stated() {
    let status = |depth| {
        Folder::with(
            "a.tel",
            format!("Program p; Begin {} End.", "While ParamCount > 0 Do ".repeat(depth)),
        )
        .run("a.tel")
        .0
    };
    assert_eq!([250, 251].map(status), [0, 1]);
}
