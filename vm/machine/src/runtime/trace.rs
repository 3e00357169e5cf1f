//! A record of a run for `--trace`: its contexts and processes, and what happened at each.

use super::Machine;
use super::data_base::{ContextRef, ObjectRef};
use super::heap::Pointer;
use super::processes::ProcessId;
use rustc_hash::FxHashMap;

/// Recording stops at whichever comes first. A browser copes with this much.
pub const MOST_NODES: usize = 250_000;
pub const MOST_STEPS: usize = 500_000;

#[derive(Default)]
pub struct Trace {
    /// The first is the root context. Each other comes after its parent.
    pub nodes: Vec<Node>,
    /// Whether the program went on after recording had stopped.
    pub cut_off: bool,
    steps: usize,
    memory: usize,
    contexts: FxHashMap<u64, usize>,
    processes: FxHashMap<u32, usize>,
    /// Objects are numbered in the order in which they appear.
    objects: FxHashMap<u64, usize>,
    /// How many contexts and processes there have been.
    counts: [usize; 2],
}

pub struct Node {
    pub title: String,
    pub is_process: bool,
    /// For a process, the context that it was made in.
    pub parent: usize,
    /// For a clone, the process that it is a copy of.
    pub original: Option<usize>,
    pub steps: Vec<String>,
    pub fate: Option<Fate>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Released,
    /// Its values went into an ancestor.
    Finalized,
    Ended,
    Terminated,
}

impl Trace {
    pub(super) fn started() -> Trace {
        let mut trace = Trace::default();
        trace.contexts.insert(ContextRef::ROOT.0, 0);
        trace.processes.insert(ProcessId::MAIN.0, 1);
        trace.add("the root context".into(), false, 0, None);
        trace.add("the main program".into(), true, 0, None);
        trace
    }

    fn add(
        &mut self,
        title: String,
        is_process: bool,
        parent: usize,
        original: Option<usize>,
    ) -> usize {
        self.memory += 2 * size_of::<Node>() + title.len();
        self.nodes.push(Node { title, is_process, parent, original, steps: vec![], fate: None });
        self.nodes.len() - 1
    }

    fn context(&self, context: ContextRef) -> usize {
        self.contexts.get(&context.0).copied().unwrap_or(0)
    }

    fn step(&mut self, node: usize, text: String) {
        self.steps += 1;
        self.memory += 2 * size_of::<String>() + text.len();
        self.nodes[node].steps.push(text);
    }
}

/// What the runtime tells the trace.
pub(crate) enum Happening<'a> {
    Context {
        child: ContextRef,
        parent: ContextRef,
    },
    /// Before it happens, while the contexts still exist.
    Release(ContextRef),
    Finalize {
        outer: ContextRef,
        inner: ContextRef,
    },
    Process {
        new: ProcessId,
        original: Option<ProcessId>,
    },
    Fate(ProcessId, Fate),
    Event {
        verb: &'a str,
        event: u64,
    },
    RunError(&'a str),
    Change {
        routine: &'a str,
        object: ObjectRef,
    },
}

impl Machine<'_> {
    #[inline(always)]
    pub(crate) fn record(&mut self, happening: Happening) {
        if self.trace.is_some() {
            self.record_traced(happening);
        }
    }

    #[cold]
    fn record_traced(&mut self, happening: Happening) {
        let Some(mut trace) = self.trace.take() else { return };
        trace.cut_off |= trace.nodes.len() >= MOST_NODES || trace.steps >= MOST_STEPS;
        // Drawing the page takes a few times as much again.
        trace.cut_off |= self.max_memory.is_some_and(|limit| trace.memory > limit / 4);
        if !trace.cut_off {
            self.describe(happening, &mut trace);
        }
        self.trace = Some(trace);
    }

    fn describe(&mut self, happening: Happening, trace: &mut Trace) {
        let (here, running) =
            (trace.context(self.current_context()), trace.processes[&self.processes.current.0]);
        match happening {
            Happening::Context { child, parent } => {
                trace.counts[0] += 1;
                let node = trace.add(
                    format!("context {}", trace.counts[0]),
                    false,
                    trace.context(parent),
                    None,
                );
                trace.contexts.insert(child.0, node);
            }
            Happening::Release(root) => self.note_removal(root, 0, trace),
            Happening::Finalize { outer, inner } => {
                let nodes = (trace.context(outer), trace.context(inner));
                self.note_removal(outer, 1, trace);
                let (outer, inner) = nodes;
                trace.step(outer, format!("Finalize from {}", trace.nodes[inner].title));
                let mut node = inner;
                while node > outer {
                    trace.nodes[node].fate = Some(Fate::Finalized);
                    node = trace.nodes[node].parent;
                }
            }
            Happening::Process { new, original } => {
                trace.counts[1] += 1;
                let title = format!(
                    "process {}: {}",
                    trace.counts[1],
                    self.program[self.processes[new].base.routine()].name
                );
                let node = trace.add(
                    title,
                    true,
                    here,
                    original.map(|original| trace.processes[&original.0]),
                );
                trace.processes.insert(new.0, node);
            }
            Happening::Fate(process, fate) => {
                _ = trace.nodes[trace.processes[&process.0]].fate.get_or_insert(fate)
            }
            Happening::Event { verb, event } => {
                trace.step(running, format!("{verb} {}", self.program.events[event as usize]))
            }
            Happening::RunError(message) => trace.step(running, format!("RunError: {message}")),
            Happening::Change { routine, object } => {
                let next = trace.objects.len() + 1;
                let mut text =
                    format!("{routine} #{}", trace.objects.entry(object.0).or_insert(next));
                let place = self
                    .data_base
                    .object(object)
                    .zip(self.data_base.context(self.current_context()));
                if let Some(value) = place
                    .map(|(object, context)| self.data_base.read(object, context))
                    .filter(|&value| value != Pointer::NIL)
                {
                    text += &format!(
                        ": {} {}",
                        self.program[value.shape()].name,
                        self.show_value(value.shape(), value.body(), 0)
                    );
                }
                trace.step(here, text);
            }
        }
    }

    fn note_removal(&self, root: ContextRef, spared: usize, trace: &mut Trace) {
        for context in self
            .data_base
            .context(root)
            .into_iter()
            .flat_map(|root| self.data_base.subtree(root))
            .skip(spared)
        {
            if let Some(node) = trace.contexts.remove(&self.data_base.context_ref(context).0) {
                trace.nodes[node].fate = Some(Fate::Released);
            }
        }
    }
}
