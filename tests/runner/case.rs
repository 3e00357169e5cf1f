//! One test program, and what it must do.

use crate::entries;
use crate::marks::Marks;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// The tiers, the optimizer and the collector must make no difference.
const MODES: [&[&str]; 5] = [
    &["--jit", "off"],
    &["--optimize", "off"],
    &["--jit", "auto"],
    &["--jit", "always"],
    &["--jit", "always", "--gc-stress"],
];

/// A small test often declares what it does not use, or goes wrong on purpose.
const ADVICE: &str = "unused,unreachable,unhandled-escape,idle-handler,missing-alternative";

pub struct Case {
    pub name: String,
    /// The source file, or the folder that holds `main.tel`.
    path: PathBuf,
    main: PathBuf,
    /// Not so for an example, or a program in the docs.
    is_test: bool,
}

#[derive(PartialEq)]
pub struct Outcome {
    pub output: Vec<u8>,
    pub report: String,
    status: Option<i32>,
}

impl Case {
    pub fn at(path: &Path, root: &Path) -> Option<Case> {
        let main = if path.is_dir() { path.join("main.tel") } else { path.into() };
        let name = path
            .strip_prefix(root.join("tests/programs"))
            .or(path.strip_prefix(root))
            .ok()?
            .display()
            .to_string();
        let is_test = path.starts_with(root.join("tests"));
        (is_source(&main) && main.exists()).then(|| Case { name, path: path.into(), main, is_test })
    }

    pub fn run(&self) -> Result<(), String> {
        let outcome = self.outcome()?;
        self.compare("out", &outcome.output)?;
        self.compare("err", outcome.report.as_bytes())
    }

    /// What the program does, which must be the same in every mode and agree with its marks.
    pub fn outcome(&self) -> Result<Outcome, String> {
        let (first, marks) = self.run_once(MODES[0]);
        marks.check(&first.report)?;
        if first.status != Some(marks.status()) {
            return Err(format!(
                "the status is {:?}, not {}\n{}",
                first.status,
                marks.status(),
                first.report
            ));
        }
        let modes = &MODES[1..MODES.len() - usize::from(marks.is_large)];
        for mode in modes.iter().filter(|_| marks.errors.is_empty()) {
            let (other, _) = self.run_once(mode);
            if other != first {
                let difference = difference(&first.output, &other.output);
                return Err(format!(
                    "{mode:?} differs from the interpreter: status {:?}\n{difference}\n{}",
                    other.status, other.report
                ));
            }
        }
        Ok(first)
    }

    /// Runs in a copy of the test's files, so that it may write its own.
    fn run_once(&self, mode: &[&str]) -> (Outcome, Marks) {
        let (scratch, mut marks) =
            (tempfile::tempdir().expect("there is a temporary folder"), Marks::default());
        let files = if self.path.is_dir() { entries(&self.path) } else { vec![self.main.clone()] };
        files.iter().for_each(|file| copy(file, scratch.path(), &mut marks));
        let named = marks.arguments.iter().map(|argument| self.path.with_file_name(argument));
        let data: Vec<PathBuf> = named.filter(|path| path.is_file()).collect();
        data.iter().for_each(|file| copy(file, scratch.path(), &mut marks));
        let input =
            fs::File::open(self.main.with_extension("in")).map_or(Stdio::null(), Stdio::from);
        let under = std::env::var("TELOS_UNDER").unwrap_or_default();
        let words: Vec<&str> =
            under.split_whitespace().chain([env!("CARGO_BIN_EXE_telos")]).collect();
        let mut command = Command::new(words[0]);
        command.args(&words[1..]);
        command
            .current_dir(scratch.path())
            .stdin(input)
            .arg("run")
            .args(mode)
            .args(self.main.file_name());
        // Valgrind takes half a minute to map the stack that a run without a limit reserves.
        if words.len() > 1 {
            command.args(["--max-memory", "128M"]);
        }
        if self.is_test && !self.name.starts_with("warnings") {
            command.args(["--allow", ADVICE]);
        }
        let done = command
            .args(&marks.flags)
            .arg("--")
            .args(&marks.arguments)
            .output()
            .expect("telos starts");
        (
            Outcome {
                output: done.stdout,
                report: String::from_utf8_lossy(&done.stderr).into(),
                status: done.status.code(),
            },
            marks,
        )
    }

    fn compare(&self, extension: &str, actual: &[u8]) -> Result<(), String> {
        let path = self.main.with_extension(extension);
        let expected = fs::read(&path).unwrap_or_default();
        if expected == actual {
            return Ok(());
        }
        if std::env::var("TELOS_BLESS").is_ok_and(|which| which == "1" || which == extension) {
            return if actual.is_empty() {
                fs::remove_file(&path)
            } else {
                fs::write(&path, actual)
            }
            .map_err(|error| error.to_string());
        }
        Err(format!("{} differs\n{}", path.display(), difference(&expected, actual)))
    }
}

fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "tel" || extension == "pas")
}

fn copy(from: &Path, folder: &Path, marks: &mut Marks) {
    let name = from.file_name().expect("it is an entry of a folder");
    let to = folder.join(name);
    if from.is_dir() {
        fs::create_dir(&to).expect("the scratch folder is writable");
        return entries(from).iter().for_each(|inner| copy(inner, &to, marks));
    }
    let bytes = fs::read(from).expect("the test is readable");
    if is_source(from) {
        marks.add(&name.to_string_lossy(), &String::from_utf8_lossy(&bytes));
    }
    fs::write(to, bytes).expect("the scratch folder is writable");
}

/// The first line that differs.
pub fn difference(expected: &[u8], actual: &[u8]) -> String {
    let [expected, actual] = [expected, actual].map(String::from_utf8_lossy);
    let [mut expected, mut actual] = [&expected, &actual].map(|text| text.split_inclusive('\n'));
    let pairs = std::iter::from_fn(|| {
        Some((expected.next(), actual.next())).filter(|pair| *pair != (None, None))
    });
    let first = (1..).zip(pairs).find(|(_, (expected, actual))| expected != actual);
    first
        .map(|(line, (expected, actual))| {
            format!("line {line}\nexpected {expected:?}\n   found {actual:?}")
        })
        .unwrap_or_default()
}
