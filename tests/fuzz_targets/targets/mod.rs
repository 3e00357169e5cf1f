//! What `cargo fuzz` runs. Each target has `seeds`, and `exercise`, which says whether an input was
//! well formed, and panics at a fault. The first byte of an input holds settings.

pub mod mutation;
pub mod saved;
pub mod source;
pub mod tables;

use std::path::{Path, PathBuf};
use telos::{Compiler, Program};

fn in_repository(path: &str) -> PathBuf {
    Path::new(crate::REPOSITORY).join(path)
}

/// Compiles one of the programs that take the inputs.
fn driver(name: &str) -> Program {
    Compiler::new()
        .file(in_repository("tests/fuzz_targets/targets").join(name))
        .include(in_repository("tests/programs/saving/format_version_1"))
        .compile()
        .unwrap_or_else(|error| panic!("{error}"))
}

fn argument(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}
