//! The programs in the README and the docs. Each is a `telos` or `pascal` block that begins a
//! program, and must print the `output` block after it, or nothing.

use crate::case::{Case, difference};
use crate::entries;
use libtest_mimic::Trial;
use std::path::{Path, PathBuf};

pub fn trials(root: &Path) -> Vec<Trial> {
    let mut pages = vec![root.join("README.md")];
    collect_pages(&root.join("docs"), &mut pages);
    let mut trials = Vec::new();
    for page in pages {
        let text = std::fs::read_to_string(&page).expect("the page is readable");
        let blocks: Vec<(&str, &str)> = text
            .split("```")
            .skip(1)
            .step_by(2)
            .filter_map(|block| block.split_once('\n'))
            .collect();
        for (at, &(language, source)) in blocks.iter().enumerate() {
            let mut words = source.split([' ', ';', '\n']);
            if !(["telos", "pascal"].contains(&language)
                && words.next().is_some_and(|word| word.eq_ignore_ascii_case("program")))
            {
                continue;
            }
            let name = words.next().unwrap_or_default();
            let file = format!("{name}.{}", &language[..3]);
            let expected = blocks
                .get(at + 1)
                .filter(|(language, _)| *language == "output")
                .map_or("", |(_, output)| output);
            let (source, expected) = (source.to_owned(), expected.to_owned());
            let title = format!("{}: {name}", page.strip_prefix(root).unwrap_or(&page).display());
            trials.push(Trial::test(title, move || Ok(check(&file, &source, &expected)?)));
        }
    }
    trials
}

fn collect_pages(folder: &Path, pages: &mut Vec<PathBuf>) {
    for path in entries(folder) {
        if path.ends_with("diagnostics") {
            // Those programs are wrong on purpose, and have a runner of their own.
        } else if path.is_dir() {
            collect_pages(&path, pages);
        } else if path.extension().is_some_and(|extension| extension == "md") {
            pages.push(path);
        }
    }
}

fn check(file: &str, source: &str, expected: &str) -> Result<(), String> {
    let folder = tempfile::tempdir().map_err(|error| error.to_string())?;
    let path = folder.path().join(file);
    std::fs::write(&path, source).map_err(|error| error.to_string())?;
    let outcome = Case::at(&path, folder.path()).ok_or("it is no source file")?.outcome()?;
    if outcome.output == expected.as_bytes() {
        Ok(())
    } else {
        Err(difference(expected.as_bytes(), &outcome.output))
    }
}
