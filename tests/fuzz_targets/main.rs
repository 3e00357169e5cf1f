//! Keeps the targets of `cargo fuzz` in working order, by giving them their seeds and a few mutants.

mod targets;

use fastrand::Rng;
use targets::{mutation, saved, source, tables};

const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");

/// A target that accepts all of these, or none, reaches only half of what it is for.
fn assert_some_mutants_pass(seeds: &[Vec<u8>], exercise: fn(&[u8]) -> bool) {
    let verdicts: Vec<bool> = (0..200)
        .filter_map(|number| {
            let mut random = Rng::with_seed(number);
            let mutant = mutation::mutate(random.choice(seeds)?, seeds, &mut random)?;
            let verdict = std::panic::catch_unwind(|| exercise(&mutant));
            Some(verdict.unwrap_or_else(|_| panic!("seed {number}: {}", mutant.escape_ascii())))
        })
        .collect();
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}

#[test]
fn source() {
    let seeds = source::seeds();
    assert!(mutation::dictionary(&seeds).lines().any(|entry| entry == r#""\x3A\x3D""#));
    assert_some_mutants_pass(&seeds, source::exercise);
}

#[test]
fn tables() {
    let seeds = tables::seeds();
    seeds.iter().for_each(|seed| assert!(tables::exercise(seed), "{}", seed.escape_ascii()));
    assert_some_mutants_pass(&seeds, tables::exercise);
}

#[test]
fn saved() {
    let seeds = saved::seeds();
    seeds.iter().for_each(|seed| assert!(saved::exercise(seed), "{}", seed.escape_ascii()));
    assert_some_mutants_pass(&seeds, saved::exercise);
}
