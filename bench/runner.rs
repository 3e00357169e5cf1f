//! One contestant's program for one benchmark: prepared once, then sampled.

use std::io;
use std::path::Path;

use tempfile::TempDir;

use crate::measure::{Cost, Meter};
use crate::suite::{Benchmark, Contestant, Group};
use crate::tool::Tool;

/// Why a contestant has no result.
pub enum Problem {
    /// A peer is not installed; this command installs it.
    Missing(&'static str),
    Failed(String),
}

impl Problem {
    fn new(tool: Tool, error: io::Error) -> Problem {
        match tool.installer() {
            Some(command) if error.kind() == io::ErrorKind::NotFound => Problem::Missing(command),
            _ => Problem::Failed(error.to_string()),
        }
    }
}

pub struct Runner {
    tool: Tool,
    meter: Meter,
    batch: u32,
    /// Holds the compiled program and its temporary files until the runner is dropped.
    _scratch: TempDir,
}

impl Runner {
    pub fn new(
        group: &Group,
        benchmark: &Benchmark,
        contestant: &Contestant,
    ) -> Result<Runner, Problem> {
        let tool = contestant.tool;
        let problem = |error| Problem::new(tool, error);
        let source = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("bench")
            .join(group.folder)
            .join([benchmark.name, contestant.suffix].concat());
        let scratch = TempDir::new().map_err(problem)?;
        let size = benchmark.size.map(|size| size * contestant.scale);
        let mut command = tool.prepare(&source, size, scratch.path()).map_err(problem)?;
        command.env("TMPDIR", scratch.path()).current_dir(scratch.path());
        let writer = source.with_file_name(format!("{}_data.tel", benchmark.name));
        if writer.exists() {
            let mut writer =
                Tool::Telos(&[]).prepare(&writer, None, scratch.path()).map_err(problem)?;
            let data = crate::tool::output_of(&mut writer).map_err(problem)?;
            std::fs::write(scratch.path().join("data.csv"), data).map_err(problem)?;
        }
        Ok(Runner { tool, meter: Meter::new(command), batch: benchmark.batch, _scratch: scratch })
    }

    /// Runs one batch, and gives the mean cost of a run and what the program printed.
    pub fn sample(&mut self) -> Result<(Cost, String), Problem> {
        let runs = f64::from(self.batch);
        let mut mean = Cost { seconds: 0.0, bytes: 0.0 };
        let mut printed = String::new();
        for _ in 0..self.batch {
            let (cost, output) =
                self.meter.run().map_err(|error| Problem::new(self.tool, error))?;
            mean.seconds += cost.seconds / runs;
            mean.bytes += cost.bytes / runs;
            printed = output;
        }
        Ok((mean, self.tool.answer(printed)))
    }
}
