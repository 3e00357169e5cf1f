//! A program's text input, however it was saved and however it arrives.

use std::io::{Read, Write};
use std::process::{Child, Command, Output, Stdio};
use telos::{Compiler, Program, Run, Stopped};
use tempfile::TempDir;

/// Each copies the text `f`, with a `/` for each line end.
const COPIERS: [&str; 3] = [
    "While Not Eof (f) Do Begin Readln (f, s); Write (s, '/') End",
    "While Not Eof (f) Do If Eoln (f) Then Begin Readln (f); Write ('/') End
     Else Begin Read (f, c); Write (c) End",
    "While Not Eof (f) Do Begin c := f->; If Eoln (f) Then c := '/'; Write (c); Get (f) End",
];

fn source(body: &str) -> String {
    format!("Program p; Var f : Text; s : String; c : Char; n : Integer; Begin {body} End.")
}

fn compile(body: &str) -> Program {
    Compiler::new().source("p.tel", source(body)).compile().unwrap()
}

fn from_input(body: &str) -> String {
    body.replace("(f", "(Input").replace("f->", "Input->")
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{FEFF}{text}").encode_utf16().flat_map(bytes).collect()
}

/// Files, and what a copier makes of each.
fn samples() -> Vec<(Vec<u8>, String)> {
    let long = "ਊ".repeat(40_000);
    let texts = [
        ("one\r\rtwo é𝄞\r".into(), "one//two é𝄞/".into()),
        ("one\rtwo".into(), "one/two/".into()),
        ("\r".into(), "/".into()),
        (String::new(), String::new()),
        ("one\r\ntwo\rthree\r".into(), "one/two\rthree\r/".into()),
        ("one\rtwo\r\n".into(), "one\rtwo/".into()),
        (format!("a\r{long}\rb\nc"), format!("a\r{long}\rb/c/")),
        (format!("a\n{long}\rb\r"), format!("a/{long}\rb\r/")),
        (format!("{long}\ra\r{long}\r"), format!("{long}/a/{long}/")),
    ];
    let saved = |(text, copy): (String, String)| {
        let marked = format!("\u{FEFF}{text}").into_bytes();
        [utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes), marked, text.into()]
            .map(|bytes| (bytes, copy.clone()))
    };
    texts.into_iter().flat_map(saved).collect()
}

/// Gives a few bytes at a time.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        (&mut self.0).take(self.1 as u64).read(buffer)
    }
}

/// The other side of a dialogue, which has no more to say before it gets an answer.
struct Waiting;

impl Read for Waiting {
    fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
        Err(std::io::Error::other("this would wait for ever"))
    }
}

struct Folder(TempDir);

impl Folder {
    fn with(name: &str, source: &str) -> Folder {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(name), source).unwrap();
        Folder(folder)
    }

    fn data(&self, bytes: &[u8]) -> std::fs::File {
        std::fs::write(self.0.path().join("data"), bytes).unwrap();
        std::fs::File::open(self.0.path().join("data")).unwrap()
    }

    fn start(&self, arguments: &str, input: impl Into<Stdio>) -> Child {
        let mut command = Command::new(env!("CARGO_BIN_EXE_telos"));
        command.current_dir(self.0.path()).args(arguments.split(' ')).stdin(input);
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    fn run(&self, arguments: &str, input: impl Into<Stdio>) -> Output {
        self.start(arguments, input).wait_with_output().unwrap()
    }
}

#[test]
fn every_way_of_reading_sees_the_same_lines() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data");
    for copier in COPIERS {
        let named = compile(&format!("Reset (f, ParamStr (1)); {copier}"));
        let standard = compile(&from_input(copier));
        for (number, (bytes, copy)) in samples().iter().enumerate() {
            std::fs::write(&path, bytes).unwrap();
            let argument = path.as_os_str().as_encoded_bytes();
            assert!(named.run(Run::new().argument(argument)).output == copy.as_bytes(), "{number}");
            for step in if bytes.len() < 100 { [1, 3, 100] } else { [999, 32 << 10, 1 << 20] } {
                let outcome = standard.run(Run::new().input(Trickle(bytes, step)));
                assert!(outcome.output == copy.as_bytes(), "{number} in steps of {step}");
            }
        }
    }
}

#[test]
fn pascal_reads_them_from_its_heading_a_redirection_and_a_pipe() {
    let program = |file: &str, heading: &str| {
        let body = COPIERS[2]
            .replace("f->", "f^")
            .replace("(f", &format!("({file}"))
            .replace("f^", &format!("{file}^"));
        format!(
            "program p ({heading}, output); var f : text; c : char; begin reset ({file}); {body} end."
        )
    };
    let named = Folder::with("p.pas", &program("f", "f"));
    let standard = Folder::with("p.pas", &program("input", "input"));
    for (number, (bytes, copy)) in samples().iter().enumerate() {
        let redirected = standard.run("p.pas", named.data(bytes));
        let mut child = standard.start("p.pas", Stdio::piped());
        let mut pipe = child.stdin.take().unwrap();
        let piped = std::thread::scope(|scope| {
            scope.spawn(move || pipe.write_all(bytes).unwrap());
            child.wait_with_output().unwrap()
        });
        for output in [named.run("p.pas data", Stdio::null()), redirected, piped] {
            assert!(output.stdout == copy.as_bytes(), "{number}");
        }
    }
}

#[test]
fn other_files_keep_their_bytes() {
    let source = "Program p; Var bytes : File Of Char; scratch : Text; c : Char; s : String;
        Begin
          Reset (bytes, 'data');
          While Not Eof (bytes) Do Begin Read (bytes, c); Write (c) End;
          Rewrite (scratch); Write (scratch, Chr (255), Chr (254), Chr (13), 'a');
          Reset (scratch); Readln (scratch, s); Write (s)
        End.";
    let folder = Folder::with("p.tel", source);
    let output = folder.run("p.tel", folder.data(b"\xFF\xFEa\0\r\0"));
    assert_eq!(output.stdout, b"\xFF\xFEa\0\r\0\xFF\xFE\ra");
}

#[test]
fn damaged_utf16_is_an_error_after_the_lines_before_it() {
    let program = compile(&from_input(COPIERS[0]));
    for damage in [&b"b"[..], b"\x00\xD8", b"\x00\xDCb\0\n\0"] {
        let bytes = [&utf16("a\n", u16::to_le_bytes), damage].concat();
        let outcome = program.run(Run::new().input(&bytes[..]));
        assert_eq!(outcome.output, b"a/");
        assert!(outcome.failure.unwrap().to_string().contains("half of a 16-bit character"));
    }
}

#[test]
fn no_more_is_awaited_than_the_answer_needs() {
    let cases: [(&str, &[u8], &str); 5] = [
        ("Readln (s); Write (s)", b"\n", ""),
        ("Readln (s); Write (s)", b"a\rb\n", "a\rb"),
        ("Readln (s); Write (s)", b"\xFF\xFEa\0\n\0", "a"),
        ("Read (n); Write (n); Read (n); Write (n, Eof)", b"1\r2\r", "12false"),
        ("Read (c); Write (c)", b"a\r", "a"),
    ];
    for (body, said, answer) in cases {
        let outcome = compile(body).run(Run::new().input(said.chain(Waiting)));
        assert_eq!((outcome.status, &outcome.output[..]), (0, answer.as_bytes()), "{body}");
    }
}

#[test]
fn what_is_held_of_a_stream_counts_as_memory() {
    let endless = b"a\r".chain(std::io::repeat(b'\r'));
    let outcome = compile("Readln").run(Run::new().input(endless).max_memory(8 << 20));
    assert_eq!(outcome.stopped, Some(Stopped::MemoryLimit));
}

#[cfg(unix)]
#[test]
fn a_file_on_disk_is_not_held() {
    let count = "While Not Eof (f) Do Begin Readln (f); n := n + 1 End; Write (n, ' ')";
    let folder = Folder::with(
        "p.tel",
        &source(&format!("Reset (f, 'data'); {count}; {}", from_input(count))),
    );
    let data = folder.data(format!("{:99}\r", "").repeat(200_000).as_bytes());
    assert_eq!(folder.run("run --max-memory 8M p.tel", data).stdout, b"200000 400000 ");
}

/// Says each text after it has heard the answer to the one before. Gives the rest of the output.
#[cfg(unix)]
fn converse(turns: &[(&str, &str)]) -> Output {
    let folder = Folder::with("p.tel", &source(&from_input(COPIERS[1])));
    let mut child = folder.start("run --time-limit 60s p.tel", Stdio::piped());
    for (said, answer) in turns {
        child.stdin.as_mut().unwrap().write_all(said.as_bytes()).unwrap();
        let mut heard = vec![0; answer.len()];
        child.stdout.as_mut().unwrap().read_exact(&mut heard).unwrap();
        assert_eq!(heard, answer.as_bytes());
    }
    child.wait_with_output().unwrap()
}

#[cfg(unix)]
#[test]
fn a_dialogue_through_a_pipe_goes_on_without_a_line_feed() {
    let dialogues = [
        [("a\r", "a/"), ("b\r", "b/")],
        [("a\r", "a/"), ("\nb\rc\r\n", "b\rc/")],
        [("a\rb", "a\rb"), ("\n", "/")],
    ];
    for turns in dialogues {
        let output = converse(&turns);
        assert_eq!((output.status.code(), output.stdout), (Some(0), vec![]), "{turns:?}");
    }
}

#[cfg(unix)]
#[test]
fn a_pipe_that_belies_the_guess_is_an_error() {
    for turns in [[("a\r", "a/"), ("b\n", "")], [("a\rb", "a\rb"), ("\r", "")]] {
        let report = String::from_utf8(converse(&turns).stderr).unwrap();
        assert!(report.contains("whether a carriage return ends its lines"), "{report}");
    }
}
