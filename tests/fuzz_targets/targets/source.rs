//! Source text through to optimized bytecode, which is not run.

use super::in_repository;
use std::fs;
use std::path::Path;
use telos::{CompileError, Compiler, Severity};

/// The setting that chooses the dialect.
const PASCAL: u8 = 1;

/// How the codes of syntax errors begin.
const SYNTAX_ERROR: &str = "E01";

/// Longer programs would slow the search more than they add to it.
const LONGEST_SEED: usize = 4_096;

pub fn exercise(input: &[u8]) -> bool {
    let Some((settings, text)) = input.split_first() else { return false };
    // In a folder of its own, `Uses` finds only the standard library.
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join(if settings & PASCAL == 0 { "input.tel" } else { "input.pas" });
    fs::write(&file, text).unwrap();
    let compiled = Compiler::new().file(file).compile();
    let diagnostics = match &compiled {
        Ok(program) => program.warnings(),
        Err(CompileError::Rejected(diagnostics)) => diagnostics,
        Err(_) => return false,
    };
    let has_error = diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error);
    assert_eq!(has_error, compiled.is_err());
    for diagnostic in diagnostics.iter().take(5) {
        assert!(!diagnostic.to_string().is_empty());
    }
    let mut codes = diagnostics.iter().filter_map(|diagnostic| diagnostic.code);
    !codes.any(|code| code.starts_with(SYNTAX_ERROR))
}

pub fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    gather(&in_repository("tests/programs"), &mut seeds);
    gather(&in_repository("examples"), &mut seeds);
    // Compiling a library again and again would take nine tenths of the time.
    let uses_library = |seed: &[u8]| seed.windows(5).any(|word| word == b"Uses ");
    seeds.retain(|seed| seed.len() <= LONGEST_SEED && !uses_library(seed));
    seeds.sort();
    seeds
}

fn gather(path: &Path, seeds: &mut Vec<Vec<u8>>) {
    let settings = match path.extension().and_then(|extension| extension.to_str()) {
        Some("tel") => 0,
        Some("pas") => PASCAL,
        _ => {
            let entries = path.read_dir().into_iter().flatten();
            return entries.for_each(|entry| gather(&entry.unwrap().path(), seeds));
        }
    };
    seeds.push([vec![settings], fs::read(path).unwrap()].concat());
}
