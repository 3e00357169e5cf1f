//! The results of a group, as Markdown.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use crate::markdown;
use crate::measure::Cost;
use crate::race::{Outcome, Race};
use crate::runner::Problem;
use crate::suite::Group;

pub struct Report<'a> {
    pub group: &'a Group,
    pub races: Vec<Race>,
}

impl Report<'_> {
    fn heading(&self) -> Vec<String> {
        let mut cells = vec!["Benchmark", self.group.subject.label];
        for peer in self.group.peers {
            cells.extend([peer.label, "time ×", "memory ×"]);
        }
        cells.into_iter().map(String::from).collect()
    }

    fn means(&self) -> Vec<String> {
        let mut cells = vec!["geometric mean (range)".into(), String::new()];
        for peer in 0..self.group.peers.len() {
            // A mean over only some of the rows would mislead, so one gap leaves it out.
            let ratios: Option<Vec<_>> =
                self.races.iter().map(|race| Ratio::of(race, peer)).collect();
            cells.push(String::new());
            cells.extend(ratios.map(|all| Ratio::summaries(&all)).unwrap_or_default());
        }
        cells
    }

    /// What to install and what failed, each said once.
    fn notes(&self) -> BTreeSet<String> {
        let mut notes = BTreeSet::new();
        for race in &self.races {
            for (contestant, outcome) in self.group.contestants().zip(race.outcomes()) {
                let (name, label) = (race.benchmark.name, contestant.label);
                notes.extend(outcome.as_ref().err().map(|problem| match problem {
                    Problem::Missing(command) => format!("{label} is missing: `{command}`"),
                    Problem::Failed(why) => format!("{name}, {label}: {why}"),
                }));
            }
        }
        notes
    }
}

impl Display for Report<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let mut rows = vec![self.heading()];
        rows.extend(self.races.iter().map(row));
        if self.races.len() > 1 && !self.group.peers.is_empty() {
            rows.push(self.means());
        }
        writeln!(f, "### {}\n", self.group.name)?;
        markdown::table(f, &rows)?;
        self.notes().iter().try_for_each(|note| writeln!(f, "\n{note}"))
    }
}

fn row(race: &Race) -> Vec<String> {
    let name = race.benchmark.name;
    let title = match race.benchmark.size {
        Some(n) => format!("{name}, n = {n}"),
        None => name.into(),
    };
    let mut cells = vec![title, cost_cell(&race.subject)];
    for (peer, outcome) in race.peers.iter().enumerate() {
        cells.push(cost_cell(outcome));
        cells.extend(Ratio::cells(Ratio::of(race, peer)));
    }
    cells
}

fn cost_cell(outcome: &Outcome) -> String {
    match outcome {
        Ok(Cost { seconds, bytes }) => {
            let decimals = if *seconds < 0.01 { 2 } else { 0 };
            format!("{:.decimals$} ms, {:.1} MB", seconds * 1e3, bytes / 1e6)
        }
        Err(Problem::Missing(_)) => "missing".into(),
        Err(Problem::Failed(_)) => "failed".into(),
    }
}

/// The subject's cost over a peer's.
struct Ratio {
    time: f64,
    memory: f64,
}

impl Ratio {
    fn of(race: &Race, peer: usize) -> Option<Ratio> {
        let ours = race.subject.as_ref().ok()?;
        let theirs = race.peers[peer].as_ref().ok()?;
        Some(Ratio { time: ours.seconds / theirs.seconds, memory: ours.bytes / theirs.bytes })
    }

    fn summaries(ratios: &[Ratio]) -> [String; 2] {
        let (times, memories): (Vec<_>, Vec<_>) =
            ratios.iter().map(|ratio| (ratio.time, ratio.memory)).unzip();
        [mean_and_range(&times), mean_and_range(&memories)]
    }

    fn cells(ratio: Option<Ratio>) -> [String; 2] {
        ratio
            .map(|Ratio { time, memory }| [format!("{time:.2}"), format!("{memory:.2}")])
            .unwrap_or_default()
    }
}

/// The geometric mean, then the least and the greatest, which a mean alone would hide.
fn mean_and_range(ratios: &[f64]) -> String {
    let root = 1.0 / ratios.len() as f64;
    let mean: f64 = ratios.iter().map(|ratio| ratio.powf(root)).product();
    let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    let greatest = ratios.iter().copied().fold(0.0, f64::max);
    format!("{mean:.2} ({least:.2} to {greatest:.2})")
}
