#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use std::sync::LazyLock;
use telos_fuzz::targets::tables::{exercise, seeds};

static DONORS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(seeds);

fuzz_target!(init: telos_fuzz::start_corpus("tables", seeds), |input: &[u8]| {
    exercise(input);
});

fuzz_mutator!(|buffer: &mut [u8], size: usize, most: usize, seed: u32| {
    telos_fuzz::mutate(buffer, size, most, seed, &DONORS)
});
