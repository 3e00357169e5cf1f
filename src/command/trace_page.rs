//! Draws a trace as one page of HTML.
//!
//! The page has no script. Its tree is nested `details` elements, which a browser lays out only
//! when they are opened, and which the browser's search looks into.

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
    let mut tree = Tree::new(&trace.nodes);
    let processes = trace.nodes.iter().filter(|node| node.is_process).count();
    let page = html! {
        (DOCTYPE)
        html lang="en" {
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
            (tree.node(0, 0))
            @while let Some(top) = tree.postponed.pop_front() {
                p.note { "Below " (tree.link(trace.nodes[top].parent)) ":" }
                (tree.node(top, 0))
            }
        }
    };
    out.write_all(page.0.as_bytes())
}

struct Tree<'a> {
    nodes: &'a [Node],
    children: Vec<Vec<usize>>,
    /// How many lines each node has, with all below it.
    lines: Vec<usize>,
    /// The nodes that lie too deep, and are yet to be drawn as roots.
    postponed: VecDeque<usize>,
}

impl<'a> Tree<'a> {
    fn new(nodes: &'a [Node]) -> Tree<'a> {
        let mut children = vec![Vec::new(); nodes.len()];
        (1..nodes.len()).for_each(|at| children[nodes[at].parent].push(at));
        let mut lines: Vec<usize> = nodes.iter().map(|node| 1 + node.steps.len()).collect();
        (1..nodes.len()).rev().for_each(|at| lines[nodes[at].parent] += lines[at]);
        Tree { nodes, children, lines, postponed: VecDeque::new() }
    }

    fn node(&mut self, at: usize, depth: usize) -> Markup {
        let (node, is_short) = (&self.nodes[at], self.lines[at] <= FEW_LINES);
        if depth > DEEPEST && !is_short {
            self.postponed.push_back(at);
            return html! { p { (self.link(at)) " goes on below" } };
        }
        let class = node.is_process.then_some("process");
        let is_open = at == 0
            || self.nodes.len() <= FEW_NODES
            || node.fate == Some(Fate::Finalized) && depth > 0;
        let steps = self.folded("steps", 0..node.steps.len(), depth, &|_, step, _| {
            html! { p { (node.steps[step]) } }
        });
        let children =
            self.folded("nodes", 0..self.children[at].len(), depth, &|tree, child, depth| {
                tree.node(tree.children[at][child], depth + 1)
            });
        html! {
            @if is_short {
                div id={ "n" (at) } class=[class] {
                    header { (self.heading(node)) } (steps) (children)
                }
            } @else {
                details id={ "n" (at) } class=[class] open[is_open] {
                    summary { (self.heading(node)) } (steps) (children)
                }
            }
            "\n"
        }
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
        item: &dyn Fn(&mut Self, usize, usize) -> Markup,
    ) -> Markup {
        if items.len() <= GROUP {
            return html! { @for at in items { (item(self, at, depth)) } };
        }
        let size = GROUP.pow((items.len() - 1).ilog(GROUP));
        html! {
            @for start in items.clone().step_by(size) {
                @let end = items.end.min(start + size);
                details {
                    summary { i { (noun) " " (start + 1) " to " (end) } }
                    (self.folded(noun, start..end, depth + 1, item))
                }
            }
        }
    }
}
