//! `telos explain`: the sections of `docs/diagnostics/`, which are built in.

use super::report::{print, refuse};
use telos_grammar::Code;

const PAGES: [&str; 9] = [
    include_str!("../../docs/diagnostics/syntax.md"),
    include_str!("../../docs/diagnostics/names.md"),
    include_str!("../../docs/diagnostics/types.md"),
    include_str!("../../docs/diagnostics/routines.md"),
    include_str!("../../docs/diagnostics/capsules.md"),
    include_str!("../../docs/diagnostics/events.md"),
    include_str!("../../docs/diagnostics/data-base.md"),
    include_str!("../../docs/diagnostics/outside.md"),
    include_str!("../../docs/diagnostics/warnings.md"),
];

/// Explains a code, or lists them all.
pub fn explain(wanted: Option<&str>) -> u8 {
    let sections = || PAGES.iter().flat_map(|page| page.split("\n## ").skip(1));
    let Some(wanted) = wanted else {
        let headings = sections().filter_map(|section| section.lines().next());
        return print(&headings.map(|heading| format!("{heading}\n")).collect::<String>());
    };
    let section = |code: Code| sections().find(|section| section.starts_with(code.number()));
    match Code::parse(wanted).and_then(section) {
        Some(section) => print(&plain(section)),
        None => refuse(&format!("`{wanted}` is no code; `telos explain` lists them")),
    }
}

/// Indents the blocks of code, in place of their fences.
fn plain(section: &str) -> String {
    let (mut text, mut in_code) = (String::new(), false);
    for line in section.trim_end().lines() {
        if line.starts_with("```") {
            in_code = !in_code;
            text += if in_code && !text.ends_with("\n\n") { "\n" } else { "" };
        } else {
            text += &format!("{}{line}\n", if in_code && !line.is_empty() { "    " } else { "" });
        }
    }
    text
}
