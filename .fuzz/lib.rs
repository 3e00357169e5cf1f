//! Joins libFuzzer to the targets in `tests/fuzz_targets`, where `cargo test` and clippy see them.

#[path = "../tests/fuzz_targets/targets/mod.rs"]
pub mod targets;

use std::fs;
use std::path::Path;
use targets::mutation;

const REPOSITORY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// Writes the seeds and the dictionary of a target that has none yet.
pub fn start_corpus(target: &str, seeds: fn() -> Vec<Vec<u8>>) {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    let dictionary = corpus.with_extension("dict");
    if dictionary.exists() {
        return;
    }
    let seeds = seeds();
    fs::create_dir_all(&corpus).unwrap();
    for (number, seed) in seeds.iter().enumerate() {
        fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
    }
    fs::write(dictionary, mutation::dictionary(&seeds)).unwrap();
}

/// Mostly moves tokens and phrases, and leaves the rest of the time to libFuzzer's changes of bytes.
pub fn mutate(buffer: &mut [u8], size: usize, most: usize, seed: u32, donors: &[Vec<u8>]) -> usize {
    let mut random = fastrand::Rng::with_seed(seed.into());
    if random.usize(..6) > 0
        && let Some(changed) = mutation::mutate(&buffer[..size], donors, &mut random)
        && changed.len() <= most
    {
        buffer[..changed.len()].copy_from_slice(&changed);
        return changed.len();
    }
    libfuzzer_sys::fuzzer_mutate(buffer, size, most)
}
