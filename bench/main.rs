//! Times `telos` beside its peers and prints the ratios as Markdown.
//!
//! `cargo bench` runs everything; `cargo bench -- kernels churn` runs the groups and benchmarks named.

mod markdown;
mod measure;
mod race;
mod report;
mod runner;
mod suite;
mod tool;

use std::env;
use std::process::ExitCode;

use race::Race;
use report::Report;
use suite::{Benchmark, GROUPS, Group};

fn main() -> ExitCode {
    let (flags, names): (Vec<_>, Vec<_>) =
        env::args().skip(1).partition(|argument| argument.starts_with('-'));
    // `cargo test --all-targets` runs this program too, but without the flag.
    if !flags.iter().any(|flag| flag == "--bench") {
        return ExitCode::SUCCESS;
    }
    if let Some(unknown) = names.iter().find(|name| !is_known(name)) {
        eprintln!("error: no group or benchmark is named `{unknown}`; these are:");
        for group in GROUPS {
            let benchmarks: Vec<_> =
                group.benchmarks.iter().map(|benchmark| benchmark.name).collect();
            eprintln!("  {}: {}", group.name, benchmarks.join(", "));
        }
        return ExitCode::from(2);
    }

    let mut status = ExitCode::SUCCESS;
    for group in GROUPS {
        let races: Vec<_> = group
            .benchmarks
            .iter()
            .filter(|benchmark| {
                names.is_empty() || names.iter().any(|name| selects(name, group, benchmark))
            })
            .inspect(|benchmark| eprintln!("running {}/{}", group.name, benchmark.name))
            .map(|benchmark| Race::run(group, benchmark))
            .collect();
        if races.iter().any(Race::went_wrong) {
            status = ExitCode::FAILURE;
        }
        if !races.is_empty() {
            println!("\n{}", Report { group, races });
        }
    }
    status
}

fn is_known(name: &str) -> bool {
    GROUPS
        .iter()
        .any(|group| group.benchmarks.iter().any(|benchmark| selects(name, group, benchmark)))
}

/// A name on the command line is `group`, `benchmark` or `group/benchmark`.
fn selects(name: &str, group: &Group, benchmark: &Benchmark) -> bool {
    name == group.name
        || name == benchmark.name
        || name.split_once('/') == Some((group.name, benchmark.name))
}
