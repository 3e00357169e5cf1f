//! Draws a trace as one page of HTML.
//!
//! The page has no script. Its tree is nested `details` elements, which a browser lays out only
//! when they are opened, and which its own search looks into.

use std::io::{self, Write};
use telos_machine::trace::{Fate, MOST_NODES, MOST_STEPS, Node, Trace};

/// Longer lists are folded into groups, so that opening a node is always quick.
const GROUP: usize = 100;
/// Browsers flatten elements that are nested more than 512 deep, so a deeper tree goes on below.
const DEEPEST: usize = 60;
/// A node with no more than this many lines in it is always shown whole. `details` is slow to load.
const TWIG: usize = 8;
/// In a trace with up to this many nodes, all are open.
const SMALL: usize = 60;

const STYLE: &str = "
:root { color-scheme: light dark; font: 14px/1.5 system-ui, sans-serif }
details > :not(summary), div > :not(header) { margin-left: .4em; padding-left: 1em; border-left: 1px solid #8886 }
summary { cursor: pointer }
p { margin: 0; font-family: ui-monospace, monospace; white-space: pre-wrap }
h1, h2, .note { margin: .6em 0; font-family: inherit }
.process > :first-child { color: #38c }
b, i { margin-left: .6em; font-size: 85%; font-style: normal }
i { color: #888 }
b { color: #2a5 }
.cut { color: #d60; font-weight: bold }
:target > :first-child { background: #fd04 }";

pub fn draw(trace: &Trace, program: &str, out: &mut impl Write) -> io::Result<()> {
    let mut children = vec![Vec::new(); trace.nodes.len()];
    trace.nodes.iter().enumerate().skip(1).for_each(|(at, node)| children[node.parent].push(at));
    let mut lines: Vec<usize> = trace.nodes.iter().map(|node| 1 + node.steps.len()).collect();
    (1..lines.len()).rev().for_each(|at| lines[trace.nodes[at].parent] += lines[at]);
    let processes = trace.nodes.iter().filter(|node| node.is_process).count();
    let program = escaped(program);
    writeln!(
        out,
        "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8><title>{program}</title><style>{STYLE}</style>"
    )?;
    writeln!(
        out,
        "<h1>{program}</h1><p class=note>Contexts: {}. Processes: {processes}.",
        trace.nodes.len() - processes
    )?;
    writeln!(
        out,
        "A context lists its changes to the data base. A process stands in the context that it was made in, and lists its events.</p>"
    )?;
    if trace.cut_off {
        writeln!(
            out,
            "<p class='note cut'>Cut off: recording stops at {MOST_NODES} nodes or {MOST_STEPS} steps, and the program went on.</p>"
        )?;
    }
    let mut page = Page { nodes: &trace.nodes, children, lines, postponed: vec![0], out };
    let mut next = 0;
    while let Some(&top) = page.postponed.get(next) {
        if top != 0 {
            let parent = trace.nodes[top].parent;
            write!(
                page.out,
                "<p class=note>Below <a href=#n{parent}>{}</a>:</p>",
                escaped(&trace.nodes[parent].title)
            )?;
        }
        page.node(top, 0)?;
        next += 1;
    }
    Ok(())
}

struct Page<'a, W> {
    nodes: &'a [Node],
    children: Vec<Vec<usize>>,
    /// How many lines each node has, with all below it.
    lines: Vec<usize>,
    /// The nodes that start trees of their own.
    postponed: Vec<usize>,
    out: &'a mut W,
}

impl<W: Write> Page<'_, W> {
    fn node(&mut self, at: usize, depth: usize) -> io::Result<()> {
        let (node, title) = (&self.nodes[at], escaped(&self.nodes[at].title));
        if depth > DEEPEST && self.lines[at] > TWIG {
            self.postponed.push(at);
            return write!(self.out, "<p><a href=#n{at}>{title}</a> goes on below</p>");
        }
        let (whole, head) =
            if self.lines[at] <= TWIG { ("div", "header") } else { ("details", "summary") };
        let open =
            at == 0 || self.nodes.len() <= SMALL || node.fate == Some(Fate::Finalized) && depth > 0;
        write!(
            self.out,
            "<{whole} id=n{at}{}{}><{head}>{title}",
            if node.is_process { " class=process" } else { "" },
            if open && whole == "details" { " open" } else { "" }
        )?;
        if let Some(original) = node.original {
            write!(
                self.out,
                "<i>a clone of <a href=#n{original}>{}</a></i>",
                escaped(&self.nodes[original].title)
            )?;
        }
        let fate = node.fate.map_or("", |fate| match fate {
            Fate::Released => "<i>released</i>",
            Fate::Finalized => "<b>finalized</b>",
            Fate::Ended => "<i>ended</i>",
            Fate::Terminated => "<i>terminated</i>",
        });
        write!(self.out, "{fate}</{head}>")?;
        self.folded("steps", 0..node.steps.len(), depth, &|page, step, _| {
            write!(page.out, "<p>{}</p>", escaped(&node.steps[step]))
        })?;
        self.folded("nodes", 0..self.children[at].len(), depth, &|page, child, depth| {
            page.node(page.children[at][child], depth + 1)
        })?;
        writeln!(self.out, "</{whole}>")
    }

    fn folded(
        &mut self,
        noun: &str,
        items: std::ops::Range<usize>,
        depth: usize,
        item: &dyn Fn(&mut Self, usize, usize) -> io::Result<()>,
    ) -> io::Result<()> {
        if items.len() <= GROUP {
            return items.into_iter().try_for_each(|at| item(self, at, depth));
        }
        let size = GROUP.pow((items.len() - 1).ilog(GROUP));
        for start in items.clone().step_by(size) {
            let end = items.end.min(start + size);
            write!(self.out, "<details><summary><i>{noun} {} to {end}</i></summary>", start + 1)?;
            self.folded(noun, start..end, depth + 1, item)?;
            write!(self.out, "</details>")?;
        }
        Ok(())
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
