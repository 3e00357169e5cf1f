//! Makes single-token mistakes in the examples. Each should give one error, near the mistake.
//!
//! `cargo test --test mistakes -- --nocapture` shows the figures, and the mistakes that miss.

use std::ops::Range;
use std::path::{Path, PathBuf};
use telos::{Compiler, Dialect, Severity};

const MISTAKES: usize = 2_000;

struct Example {
    path: PathBuf,
    text: String,
    tokens: Vec<Range<usize>>,
}

impl Example {
    fn read(path: PathBuf) -> Example {
        let text = std::fs::read_to_string(&path).expect("the example is readable");
        let mut sources = telos_grammar::Sources::default();
        let file = sources.add(path.clone(), text.clone(), Dialect::Telos).expect("it is small");
        let file = sources.file(file);
        let tokens =
            telos_grammar::token_spans(file).into_iter().map(|span| file.range(span)).collect();
        Example { path, text, tokens }
    }

    /// The text with a token dropped, doubled, swapped with the next or misspelt, and its line.
    fn with_mistake(&self, random: &mut fastrand::Rng) -> (String, usize) {
        let kind = random.usize(..4);
        let (chosen, next) = loop {
            let at = random.usize(..self.tokens.len() - 1);
            let text = &self.text[self.tokens[at].clone()];
            if kind != 3 || text.starts_with(|first: char| first.is_ascii_alphabetic()) {
                break (self.tokens[at].clone(), self.tokens[at + 1].clone());
            }
        };
        let (token, gap) = (&self.text[chosen.clone()], &self.text[chosen.end..next.start]);
        let other = &self.text[next.clone()];
        let gap = if gap.is_empty() { " " } else { gap };
        let pair = match kind {
            0 => format!("{gap}{other}"),
            1 => format!("{token} {token}{gap}{other}"),
            2 => format!("{other}{gap}{token} "),
            _ => format!("{}{gap}{other}", misspelt(token, random)),
        };
        let (before, after) = (&self.text[..chosen.start], &self.text[next.end..]);
        ([before, &pair, after].concat(), 1 + before.matches('\n').count())
    }
}

fn misspelt(word: &str, random: &mut fastrand::Rng) -> String {
    let mut letters: Vec<char> = word.chars().collect();
    let at = random.usize(..letters.len());
    match random.usize(..4) {
        0 if letters.len() > 1 => drop(letters.remove(at)),
        1 if at > 0 => letters.swap(at - 1, at),
        2 => letters[at] = random.lowercase(),
        _ => letters.insert(at, random.lowercase()),
    }
    letters.into_iter().collect()
}

fn examples(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).expect("the folder is readable").flatten();
    let of_entry = |path: PathBuf| if path.is_dir() { examples(&path) } else { vec![path] };
    let mut all: Vec<_> = entries.flat_map(|entry| of_entry(entry.path())).collect();
    all.retain(|path| path.extension().is_some_and(|extension| extension == "tel"));
    all.sort();
    all
}

#[test]
fn one_mistake_gives_one_error_nearby() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let examples: Vec<Example> = examples(&folder).into_iter().map(Example::read).collect();
    let mut random = fastrand::Rng::with_seed(1977);
    let (mut refused, mut single, mut near) = (0, 0, 0);
    for _ in 0..MISTAKES {
        let example = &examples[random.usize(..examples.len())];
        let (text, line) = example.with_mistake(&mut random);
        let mut errors =
            Compiler::new().source(&example.path, &text).check().expect("it is at hand");
        errors.retain(|diagnostic| diagnostic.severity == Severity::Error);
        let Some(first) = errors.first() else { continue };
        let is_near = first.place.as_ref().is_some_and(|place| place.line.abs_diff(line) <= 1);
        refused += 1;
        single += usize::from(errors.len() == 1);
        near += usize::from(is_near);
        if errors.len() > 1 || !is_near {
            let shown = text.lines().nth(line - 1).unwrap_or_default();
            println!("{line}: {}\n{:#?}", shown.trim(), &errors[..errors.len().min(3)]);
        }
    }
    println!("{refused} refused: {single} with one error, {near} within a line");
    assert!(refused > MISTAKES / 2);
    assert!(single * 10 >= refused * 9 && near * 10 >= refused * 9);
}
