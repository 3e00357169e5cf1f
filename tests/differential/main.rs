//! Runs random programs in every mode, which must agree in output, report and status with the
//! interpreter on bytecode that has not been optimized.
//!
//! `generator/` writes the programs. `TELOS_SEEDS=1..100001` chooses others than the few of a quick run.

use std::ops::Range;
use std::path::Path;
use std::time::Duration;
use telos::{Compiler, Jit, Program, Run};

const QUICK: Range<u64> = 1..151;
const BATCH: usize = 50;

fn seeds() -> Range<u64> {
    let parse = |text: String| {
        let (first, end) = text.split_once("..").expect("TELOS_SEEDS is FIRST..END");
        first.parse().expect("FIRST is a number")..end.parse().expect("END is a number")
    };
    std::env::var("TELOS_SEEDS").map_or(QUICK, parse)
}

fn behaviour(program: &Program, run: Run) -> (String, Option<String>, u8) {
    let outcome = program.run(run.time_limit(Duration::from_secs(300)));
    assert_eq!(outcome.stopped, None, "the generator's programs end by themselves");
    (
        outcome.output.escape_ascii().to_string(),
        outcome.failure.map(|failure| failure.to_string()),
        outcome.status,
    )
}

/// Says whether the program ends in a failure.
fn compare(seed: u64, source: &str) -> bool {
    let [optimized, plain] = [true, false].map(|optimize| {
        let program = Compiler::new().source("random.tel", source).optimize(optimize).compile();
        program.unwrap_or_else(|error| panic!("seed {seed}:\n{source}\n{error}"))
    });
    let expected = behaviour(&plain, Run::new().jit(Jit::Off));
    let stressed = if seed.is_multiple_of(2) { Jit::Off } else { Jit::Always };
    let others = [
        ("off", Run::new().jit(Jit::Off)),
        ("auto", Run::new().jit(Jit::Auto)),
        ("always", Run::new().jit(Jit::Always)),
        ("collector stress", Run::new().jit(stressed).stress_collector()),
    ];
    for (mode, run) in others {
        assert_eq!(behaviour(&optimized, run), expected, "seed {seed}, {mode}:\n{source}");
    }
    expected.1.is_some()
}

#[test]
fn the_modes_agree_on_random_programs() {
    let main = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/differential/generator/main.tel");
    let (generator, seeds) =
        (Compiler::new().file(main).compile().expect("the generator compiles"), seeds());
    let (mut compared, mut failing) = (0, 0);
    for first in seeds.clone().step_by(BATCH) {
        let count = (seeds.end - first).min(BATCH as u64);
        let written = generator
            .run(Run::new().argument(first.to_string()).argument(count.to_string()))
            .output;
        for (seed, source) in (first..)
            .zip(String::from_utf8(written).expect("it writes ASCII").split_terminator("\n%%\n"))
        {
            failing += u64::from(compare(seed, source));
            compared += 1;
        }
    }
    println!("{compared} programs agree, and {failing} of them end in a failure");
    assert_eq!(compared, seeds.end - seeds.start);
}
