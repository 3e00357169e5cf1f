#![no_main]

use libfuzzer_sys::{Corpus, fuzz_mutator, fuzz_target};
use std::sync::LazyLock;
use telos_fuzz::targets::source::{exercise, seeds};

static DONORS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(seeds);

fuzz_target!(init: telos_fuzz::start_corpus("source", seeds), |input: &[u8]| -> Corpus {
    // Programs with syntax errors are tried, but as parents they would crowd out those that get further.
    if exercise(input) { Corpus::Keep } else { Corpus::Reject }
});

fuzz_mutator!(|buffer: &mut [u8], size: usize, most: usize, seed: u32| {
    telos_fuzz::mutate(buffer, size, most, seed, &DONORS)
});
