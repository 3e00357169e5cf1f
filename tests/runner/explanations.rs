//! The pages of `docs/diagnostics`, which are the snapshots of the messages.
//!
//! Each code has a section with wrong programs. After each comes a `report` block with all that the
//! compiler says of it, and then a mended program, of which it must say nothing.

use crate::case::difference;
use crate::entries;
use libtest_mimic::Trial;
use std::path::Path;
use telos::Compiler;
use telos_grammar::Code;

pub fn trials(root: &Path) -> Vec<Trial> {
    let pages = entries(&root.join("docs/diagnostics"));
    let read = |page: &Path| std::fs::read_to_string(page).expect("the page is readable");
    let all: String = pages.iter().map(|page| read(page)).collect();
    let mut trials = vec![Trial::test("every code is explained", move || {
        let heading = |code: &Code| format!("\n## {} {}", code.number(), code.name());
        let missing: Vec<_> =
            Code::ALL.iter().filter(|code| !all.contains(&heading(code))).collect();
        if missing.is_empty() { Ok(()) } else { Err(format!("no section for {missing:?}").into()) }
    })];
    for page in pages {
        let (name, text) =
            (page.strip_prefix(root).unwrap_or(&page).display().to_string(), read(&page));
        trials.push(Trial::test(name, move || {
            let mut sections = text.split("\n## ");
            let introduction = sections.next().map(|text| Ok(text.to_owned()));
            let actual = introduction.into_iter().chain(sections.map(refreshed));
            let actual = actual.collect::<Result<Vec<_>, String>>()?.join("\n## ");
            match std::env::var_os("TELOS_BLESS") {
                _ if actual == text => Ok(()),
                Some(_) => Ok(std::fs::write(&page, actual)?),
                None => Err(difference(text.as_bytes(), actual.as_bytes()).into()),
            }
        }));
    }
    trials
}

/// A section with the reports that its programs get now.
fn refreshed(section: &str) -> Result<String, String> {
    let code = section.split(' ').next().unwrap_or_default();
    let mut parts: Vec<String> = section.split("```").map(String::from).collect();
    let blocks: Vec<usize> = (1..parts.len()).step_by(2).collect();
    let reports = blocks.windows(3).filter(|window| parts[window[1]].starts_with("report\n"));
    let reports: Vec<&[usize]> = reports.collect();
    if reports.is_empty() {
        return Err(format!("{code} has no wrong program, report and mended program"));
    }
    for window in reports {
        let (wrong, mended) = (diagnostics(&parts[window[0]]), diagnostics(&parts[window[2]]));
        if wrong.len() != 1 || wrong[0].code != Some(code) || !mended.is_empty() {
            return Err(format!(
                "{code}: the wrong program gives {wrong:?}, the mended one {mended:?}"
            ));
        }
        parts[window[1]] = format!("report\n{}\n", wrong[0].to_string().trim_end());
    }
    Ok(parts.join("```"))
}

/// What stands between `«` and `»` is repeated 20,000 times. A `telos run` block is compiled in order to run.
fn diagnostics(block: &str) -> Vec<telos::Diagnostic> {
    let (words, source) = block.split_once('\n').unwrap_or_default();
    let name = if words.starts_with("pascal") { "main.pas" } else { "main.tel" };
    let pieces = source.split(['«', '»']).enumerate();
    let source: String =
        pieces.map(|(at, piece)| piece.repeat(if at % 2 == 1 { 20_000 } else { 1 })).collect();
    let compiler = Compiler::new().source(name, source);
    match words.ends_with("run").then(|| compiler.compile()) {
        Some(Err(telos::CompileError::Rejected(all))) => all,
        _ => compiler.check().expect("the source is at hand"),
    }
}
