//! A record of a run for `--trace`: its contexts and processes, and what happened at each.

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
    context_count: usize,
    process_count: usize,
    most_memory: usize,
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

/// It knows a context by its reference, and a process by its number.
impl Trace {
    pub(crate) fn new(root: u64, main: u32, max_memory: Option<usize>) -> Trace {
        // Drawing the page takes a few times as much again.
        let most_memory = max_memory.map_or(usize::MAX, |limit| limit / 4);
        let mut trace = Trace { most_memory, ..Trace::default() };
        trace.contexts.insert(root, 0);
        trace.processes.insert(main, 1);
        trace.add("the root context".into(), false, 0, None);
        trace.add("the main program".into(), true, 0, None);
        trace
    }

    /// Itself, unless it is full.
    #[cold]
    pub(crate) fn recording(&mut self) -> Option<&mut Trace> {
        self.cut_off |= self.nodes.len() >= MOST_NODES
            || self.steps >= MOST_STEPS
            || self.memory > self.most_memory;
        (!self.cut_off).then_some(self)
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

    fn context(&self, context: u64) -> usize {
        self.contexts.get(&context).copied().unwrap_or(0)
    }

    fn step(&mut self, node: usize, text: String) {
        self.steps += 1;
        self.memory += 2 * size_of::<String>() + text.len();
        self.nodes[node].steps.push(text);
    }

    pub(crate) fn add_context(&mut self, child: u64, parent: u64) {
        self.context_count += 1;
        let title = format!("context {}", self.context_count);
        let node = self.add(title, false, self.context(parent), None);
        self.contexts.insert(child, node);
    }

    pub(crate) fn release(&mut self, contexts: impl Iterator<Item = u64>) {
        for node in contexts.filter_map(|context| self.contexts.remove(&context)) {
            self.nodes[node].fate = Some(Fate::Released);
        }
    }

    /// All the `descendants` of the outer context go.
    pub(crate) fn finalize(
        &mut self,
        outer: u64,
        inner: u64,
        descendants: impl Iterator<Item = u64>,
    ) {
        let (outer, mut node) = (self.context(outer), self.context(inner));
        self.release(descendants);
        self.step(outer, format!("Finalize from {}", self.nodes[node].title));
        while node > outer {
            self.nodes[node].fate = Some(Fate::Finalized);
            node = self.nodes[node].parent;
        }
    }

    pub(crate) fn change(
        &mut self,
        context: u64,
        routine: &str,
        object: u64,
        value: Option<String>,
    ) {
        let next = self.objects.len() + 1;
        let number = *self.objects.entry(object).or_insert(next);
        let value = value.map(|value| format!(": {value}")).unwrap_or_default();
        self.step(self.context(context), format!("{routine} #{number}{value}"));
    }

    pub(crate) fn add_process(
        &mut self,
        new: u32,
        name: &str,
        context: u64,
        original: Option<u32>,
    ) {
        self.process_count += 1;
        let title = format!("process {}: {name}", self.process_count);
        let original = original.map(|original| self.processes[&original]);
        let node = self.add(title, true, self.context(context), original);
        self.processes.insert(new, node);
    }

    pub(crate) fn end_process(&mut self, process: u32, fate: Fate) {
        self.nodes[self.processes[&process]].fate.get_or_insert(fate);
    }

    #[cold]
    pub(crate) fn event(&mut self, process: u32, text: impl FnOnce() -> String) {
        if let Some(trace) = self.recording() {
            trace.step(trace.processes[&process], text());
        }
    }
}
