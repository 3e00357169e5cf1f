//! Runs the contestants of one benchmark in turn, so that a change in the machine's load hits all.

use std::iter;
use std::time::{Duration, Instant};

use crate::measure::Cost;
use crate::runner::{Problem, Runner};
use crate::suite::{Benchmark, Group};

const ROUNDS: u32 = 5;

/// No further round starts once a benchmark has taken this long.
const PATIENCE: Duration = Duration::from_secs(20);

/// A contestant's best sample.
pub type Outcome = Result<Cost, Problem>;

pub struct Race {
    pub benchmark: &'static Benchmark,
    pub subject: Outcome,
    pub peers: Vec<Outcome>,
}

impl Race {
    pub fn run(group: &Group, benchmark: &'static Benchmark) -> Race {
        let mut lanes: Vec<_> = group
            .contestants()
            .map(|contestant| Runner::new(group, benchmark, contestant).map(Lane::new))
            .collect();
        let mut first_output = None;
        let start = Instant::now();
        for _ in 0..ROUNDS {
            // Peers go first, so that it is the subject that takes the blame for a difference.
            for entry in lanes.iter_mut().rev() {
                if let Ok(lane) = entry
                    && let Err(problem) = lane.lap(&mut first_output)
                {
                    *entry = Err(problem);
                }
            }
            if start.elapsed() > PATIENCE {
                break;
            }
        }
        let mut peers: Vec<_> = lanes.into_iter().map(|lane| Ok(lane?.best)).collect();
        let subject = peers.remove(0);
        Race { benchmark, subject, peers }
    }

    /// The subject's outcome, then the peers'.
    pub fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        iter::once(&self.subject).chain(&self.peers)
    }

    /// Whether a program failed or gave other output. A missing peer is not a failure.
    pub fn went_wrong(&self) -> bool {
        self.outcomes().any(|outcome| matches!(outcome, Err(Problem::Failed(_))))
    }
}

struct Lane {
    runner: Runner,
    best: Cost,
}

impl Lane {
    fn new(runner: Runner) -> Lane {
        let best = Cost { seconds: f64::INFINITY, bytes: f64::INFINITY };
        Lane { runner, best }
    }

    /// Takes a sample, whose output must be the same as the first in the race.
    fn lap(&mut self, first_output: &mut Option<String>) -> Result<(), Problem> {
        let (cost, output) = self.runner.sample()?;
        let expected = first_output.get_or_insert_with(|| output.clone());
        if output != *expected {
            return Err(Problem::Failed(format!("printed {output:?} instead of {expected:?}")));
        }
        self.best = self.best.best(cost);
        Ok(())
    }
}
