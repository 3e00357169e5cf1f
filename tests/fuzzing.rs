//! Feeds the compiler mangled programs. It may refuse them, but it must not panic.
//!
//! `TELOS_FUZZ_SECONDS=600` goes on for so long, with new seeds. A failure names its seed,
//! and `TELOS_FUZZ_SEED=n` begins with that one.

use fastrand::Rng;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};
use telos::{CompileError, Compiler, Dialect};

const QUICK: u64 = 1_500;

/// A source, cut at the start of each token.
struct Sample {
    dialect: Dialect,
    pieces: Vec<String>,
}

fn samples(folder: &Path, found: &mut Vec<Sample>) {
    let mut paths: Vec<PathBuf> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for path in paths {
        if path.is_dir() {
            samples(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "tel" || extension == "pas")
            && let Ok(text) = std::fs::read_to_string(&path)
            // Those that import the large libraries would take most of the time.
            && !["rules", "concepts", "frame", "units"].iter().any(|library| text.contains(library))
        {
            let (mut sources, dialect) = (telos_grammar::Sources::default(), Dialect::of(&path));
            let file = sources.add(path, text.clone(), dialect).unwrap();
            let file = sources.file(file);
            let mut cuts: Vec<usize> = telos_grammar::token_spans(file)
                .into_iter()
                .map(|span| file.range(span).start)
                .collect();
            cuts.push(text.len());
            let pieces: Vec<String> =
                cuts.windows(2).map(|pair| text[pair[0]..pair[1]].into()).collect();
            found.extend((pieces.len() > 1).then_some(Sample { dialect, pieces }));
        }
    }
}

fn is_name(piece: &str) -> bool {
    piece.starts_with(|first: char| first.is_ascii_lowercase())
}

/// Most changes keep the syntax, so that the checker and the lowering get their share.
fn mangle(pieces: &mut Vec<String>, other: &[String], random: &mut Rng) {
    const ODD: &[&str] = &[
        "0 ",
        "-1 ",
        "Maxint ",
        "(-Maxint - 1) ",
        "1e308 ",
        "'' ",
        "'é' ",
        "Nil ",
        "[] ",
        "Any ",
        "Integer ",
        "Real ",
        "String ",
        "Text ",
        "Handle ",
        "Float32 ",
        "Output ",
        "Step ",
        "RunError ",
        "CurrentContext ",
    ];
    let at = random.usize(..pieces.len());
    let stretch = |all: &[String], random: &mut Rng| {
        let start = random.usize(..all.len());
        start..(start + random.usize(1..12)).min(all.len())
    };
    let any_name = |all: &[String], random: &mut Rng| {
        (0..50).map(|_| random.usize(..all.len())).find(|&at| is_name(&all[at]))
    };
    match (random.usize(..12), any_name(pieces, random), any_name(pieces, random)) {
        (0..5, Some(a), Some(b)) => {
            pieces[a] = format!("{} ", pieces[b].split_whitespace().next().unwrap_or_default())
        }
        (5..7, Some(a), _) => pieces[a] = ODD[random.usize(..ODD.len())].into(),
        (7, ..) => pieces[at] = other[random.usize(..other.len())].clone(),
        (8, ..) => _ = pieces.splice(at..at, other[stretch(other, random)].iter().cloned()),
        (9, ..) => {
            pieces[at] = (0..random.usize(1..4)).map(|_| random.char('\0'..'\u{2200}')).collect()
        }
        (10, ..) => {
            // A whole statement or declaration goes elsewhere.
            let mut ends: Vec<usize> =
                (0..pieces.len()).filter(|&at| pieces[at].starts_with(';')).collect();
            ends.insert(0, 0);
            let (from, to) = (random.usize(..ends.len()), ends[random.usize(..ends.len())]);
            let moved = pieces[ends[from]..*ends.get(from + 1).unwrap_or(&ends[from])].to_vec();
            pieces.splice(to..to, moved);
        }
        _ => stretch(pieces, random).for_each(|at| pieces[at].clear()),
    }
}

/// Says whether the mangled program was accepted.
fn try_seed(seed: u64, all: &[Sample]) -> bool {
    let mut random = Rng::with_seed(seed);
    let (sample, other) = (&all[random.usize(..all.len())], &all[random.usize(..all.len())]);
    let mut pieces = sample.pieces.clone();
    (0..random.usize(1..4)).for_each(|_| mangle(&mut pieces, &other.pieces, &mut random));
    let source = pieces.concat();
    let compiled = std::panic::catch_unwind(|| {
        match Compiler::new().source("mangled", &source).dialect(sample.dialect).compile() {
            Ok(_) => true,
            Err(CompileError::Rejected(all)) => {
                assert!(
                    !all.is_empty()
                        && all.iter().all(|diagnostic| !diagnostic.to_string().is_empty())
                );
                false
            }
            Err(_) => false,
        }
    });
    compiled.unwrap_or_else(|_| panic!("seed {seed}:\n{source}"))
}

#[test]
fn no_source_makes_the_compiler_panic() {
    let mut all = Vec::new();
    samples(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs"), &mut all);
    let number =
        |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect("it is a number"));
    let (long, started) = (number("TELOS_FUZZ_SECONDS").map(Duration::from_secs), Instant::now());
    let fresh = long.map_or(0, |_| SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() << 24);
    let first = number("TELOS_FUZZ_SEED").unwrap_or(fresh);
    let seeds = (first..).take_while(|seed| {
        long.map_or(seed - first < QUICK, |duration| started.elapsed() < duration)
    });
    let (tried, accepted) = seeds.fold((0, 0), |(tried, accepted), seed| {
        (tried + 1, accepted + u64::from(try_seed(seed, &all)))
    });
    println!("{tried} mangled programs, of which {accepted} were accepted");
    assert!(accepted > 0 && accepted < tried, "both the errors and the lowering must be reached");
}
