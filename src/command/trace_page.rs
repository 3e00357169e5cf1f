//! Draws a trace as one page of HTML.
//!
//! The page has no script. Its tree is nested `details` elements, which a browser lays out only
//! when they are opened, and which the browser's search looks into.
//!
//! All text goes through `maud`, but the elements that nest are opened and closed by hand. `maud`
//! would hold the page in memory, and the largest trace would take 193 MB in place of 110.

use maud::{DOCTYPE, Markup, PreEscaped, html};
use std::collections::VecDeque;
use std::io::{self, Write};
use std::ops::Range;
use telos_machine::trace::{Fate, MOST_NODES, MOST_STEPS, Node, Trace};

/// Longer lists are folded into groups, so that opening a node is always quick.
const GROUP: usize = 100;
/// Browsers flatten elements that are nested more than 512 deep, so a deeper tree goes on below.
const DEEPEST: usize = 60;
/// A node with no more than this many lines in it is always shown whole. `details` is slow to load.
const FEW_LINES: usize = 8;
/// In a trace with up to this many nodes, all are open.
const FEW_NODES: usize = 60;

pub fn write(trace: &Trace, program: &str, out: &mut impl Write) -> io::Result<()> {
    let mut page = Page::new(&trace.nodes, out);
    page.put(introduction(trace, program))?;
    page.node(0, 0)?;
    while let Some(top) = page.postponed.pop_front() {
        page.put(html! { p.note { "Below " (page.link(trace.nodes[top].parent)) ":" } })?;
        page.node(top, 0)?;
    }
    Ok(())
}

fn introduction(trace: &Trace, program: &str) -> Markup {
    let processes = trace.nodes.iter().filter(|node| node.is_process).count();
    html! {
        (DOCTYPE)
        (PreEscaped("<html lang=en>"))
        meta charset="utf-8";
        title { (program) }
        style { (PreEscaped(include_str!("trace_page.css"))) }
        h1 { (program) }
        p.note {
            "Contexts: " (trace.nodes.len() - processes) ". Processes: " (processes) ".\n"
            "A context lists its changes to the data base. "
            "A process stands in the context that it was made in, and lists its events."
        }
        @if trace.cut_off {
            p.note.cut {
                "Cut off: recording stops at " (MOST_NODES) " nodes or " (MOST_STEPS) " steps, "
                "and the program went on."
            }
        }
    }
}

struct Page<'a, W> {
    nodes: &'a [Node],
    children: Vec<Vec<usize>>,
    /// How many lines each node has, with all below it.
    lines: Vec<usize>,
    /// The nodes that lie too deep, and are yet to be drawn as roots.
    postponed: VecDeque<usize>,
    out: W,
}

impl<'a, W: Write> Page<'a, W> {
    fn new(nodes: &'a [Node], out: W) -> Self {
        let mut children = vec![Vec::new(); nodes.len()];
        (1..nodes.len()).for_each(|at| children[nodes[at].parent].push(at));
        let mut lines: Vec<usize> = nodes.iter().map(|node| 1 + node.steps.len()).collect();
        (1..nodes.len()).rev().for_each(|at| lines[nodes[at].parent] += lines[at]);
        Page { nodes, children, lines, postponed: VecDeque::new(), out }
    }

    fn put(&mut self, markup: Markup) -> io::Result<()> {
        self.out.write_all(markup.0.as_bytes())
    }

    fn node(&mut self, at: usize, depth: usize) -> io::Result<()> {
        let (node, is_short) = (&self.nodes[at], self.lines[at] <= FEW_LINES);
        if depth > DEEPEST && !is_short {
            self.postponed.push_back(at);
            return self.put(html! { p { (self.link(at)) " goes on below" } });
        }
        let is_open = at == 0
            || self.nodes.len() <= FEW_NODES
            || node.fate == Some(Fate::Finalized) && depth > 0;
        let element = if is_short { "div" } else { "details" };
        let class = if node.is_process { " class=process" } else { "" };
        let open = if is_open && !is_short { " open" } else { "" };
        write!(self.out, "<{element} id=n{at}{class}{open}>")?;
        let heading = self.heading(node);
        self.put(html! { @if is_short { header { (heading) } } @else { summary { (heading) } } })?;
        self.folded("steps", 0..node.steps.len(), depth, &|page, step, _| {
            page.put(html! { p { (node.steps[step]) } })
        })?;
        self.folded("nodes", 0..self.children[at].len(), depth, &|page, child, depth| {
            page.node(page.children[at][child], depth + 1)
        })?;
        writeln!(self.out, "</{element}>")
    }

    fn heading(&self, node: &Node) -> Markup {
        html! {
            (node.title)
            @if let Some(original) = node.original { i { "a clone of " (self.link(original)) } }
            @match node.fate {
                Some(Fate::Released) => i { "released" },
                Some(Fate::Finalized) => b { "finalized" },
                Some(Fate::Ended) => i { "ended" },
                Some(Fate::Terminated) => i { "terminated" },
                None => {},
            }
        }
    }

    fn link(&self, at: usize) -> Markup {
        html! { a href={ "#n" (at) } { (self.nodes[at].title) } }
    }

    /// A list, in groups and groups of groups if it is long. `item` is given a position and a depth.
    fn folded(
        &mut self,
        noun: &str,
        items: Range<usize>,
        depth: usize,
        item: &dyn Fn(&mut Self, usize, usize) -> io::Result<()>,
    ) -> io::Result<()> {
        if items.len() <= GROUP {
            return items.into_iter().try_for_each(|at| item(self, at, depth));
        }
        let size = GROUP.pow((items.len() - 1).ilog(GROUP));
        for start in items.clone().step_by(size) {
            let end = items.end.min(start + size);
            write!(self.out, "<details>")?;
            self.put(html! { summary { i { (noun) " " (start + 1) " to " (end) } } })?;
            self.folded(noun, start..end, depth + 1, item)?;
            write!(self.out, "</details>")?;
        }
        Ok(())
    }
}
