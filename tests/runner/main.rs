//! Runs every program under `tests/programs`, `examples` and the docs, in each way that `telos` can.
//!
//! `docs/testing.md` describes the files. `TELOS_BLESS=1` rewrites the expected output.

mod case;
mod documents;
mod explanations;
mod marks;

use case::Case;
use libtest_mimic::{Arguments, Trial};
use std::path::{Path, PathBuf};

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut cases = Vec::new();
    for topic in entries(&root.join("tests/programs")) {
        cases.extend(entries(&topic).iter().filter_map(|path| Case::at(path, root)));
    }
    cases.extend(entries(&root.join("examples")).iter().filter_map(|path| Case::at(path, root)));
    let mut trials: Vec<Trial> = cases
        .into_iter()
        .map(|case| Trial::test(case.name.clone(), move || Ok(case.run()?)))
        .collect();
    trials.extend(documents::trials(root));
    trials.extend(explanations::trials(root));
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let listed =
        std::fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut paths: Vec<PathBuf> =
        listed.map(|entry| entry.expect("the folder is readable").path()).collect();
    paths.sort();
    paths
}
