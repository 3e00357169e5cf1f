//! Runs random sequences of data base and context operations, and compares what `telos`
//! prints with what a naive model predicts: values, order, conflicts and errors.
//!
//! `TELOS_SEEDS=100..200 cargo test --test model chosen_seeds` runs other seeds.

mod pattern;
mod schema;
mod script;
mod world;

use std::ops::Range;
use std::process::Command;
use std::{env, fs};

use script::Script;

const STEPS: usize = 250;

/// Describes how a run differs from the model's prediction, if it does.
fn difference(expected: &str, run: &std::process::Output) -> Option<String> {
    let actual = String::from_utf8_lossy(&run.stdout);
    if run.status.success() && actual == expected {
        return None;
    }
    let same = expected
        .lines()
        .zip(actual.lines())
        .take_while(|(expected, actual)| expected == actual)
        .count();
    let mut report = format!(
        "model: {}\ntelos: {}",
        expected.lines().nth(same).unwrap_or("(no more output)"),
        actual.lines().nth(same).unwrap_or("(no more output)"),
    );
    if !run.status.success() {
        // Warnings about unindexed searches come first, and are expected.
        let stderr = String::from_utf8_lossy(&run.stderr);
        let errors = stderr.lines().skip_while(|line| !line.starts_with("error"));
        let errors: Vec<_> = errors.take(30).collect();
        report += &format!("\n{}\n{}", run.status, errors.join("\n"));
    }
    Some(report)
}

fn check(seed: u64) {
    let script = Script::generate(seed, STEPS);
    let folder = tempfile::tempdir().expect("a scratch folder");
    let path = folder.path().join(format!("seed_{seed}.tel"));
    fs::write(&path, &script.source).expect("the program is written");
    for jit in ["off", "always"] {
        let run = Command::new(env!("CARGO_BIN_EXE_telos"))
            .args(["run", "--jit", jit])
            .arg(&path)
            .output()
            .expect("telos starts");
        if let Some(report) = difference(&script.expected, &run) {
            let _ = folder.keep();
            panic!("{} with --jit {jit}\n{report}", path.display());
        }
    }
}

fn check_all(seeds: Range<u64>) {
    seeds.for_each(check);
}

#[test]
fn seeds_0_to_11() {
    check_all(0..12);
}

#[test]
fn seeds_12_to_23() {
    check_all(12..24);
}

#[test]
fn seeds_24_to_35() {
    check_all(24..36);
}

#[test]
fn seeds_36_to_47() {
    check_all(36..48);
}

#[test]
fn chosen_seeds() {
    if let Ok(seeds) = env::var("TELOS_SEEDS") {
        let ends = seeds
            .split_once("..")
            .and_then(|(first, end)| first.parse().ok().zip(end.parse().ok()));
        let (first, end) = ends.expect("TELOS_SEEDS is a range such as 100..200");
        check_all(first..end);
    }
}

/// Guards against a generator that drifts into leaving something out.
#[test]
fn scripts_cover_every_operation() {
    let scripts: Vec<_> = (0..12).map(|seed| Script::generate(seed, STEPS)).collect();
    let written = [
        "Store (",
        "Change (o",
        "Replace (",
        "Delete (",
        "Hide (",
        "Defined (",
        "Fetch (",
        "Find (",
        "FindEach (wanted",
        "FindEach (item",
        "FindContext (",
        "CreateContext (",
        "Release (",
        "Finalize (",
        "Subcontexts (",
        "Case turn",
        "Break",
        "Index Except",
        "Sequencer",
        "more.d",
        "more->.d",
    ];
    for text in written {
        assert!(scripts.iter().any(|script| script.source.contains(text)), "{text}");
    }
    for text in ["conflict", "error", "nil", "true", "false"] {
        assert!(scripts.iter().any(|script| script.expected.contains(text)), "{text}");
    }
}
