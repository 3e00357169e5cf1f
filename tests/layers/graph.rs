//! Who imports whom, and the cycles in that.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// For each importer and each node that it imports, one place where it does.
#[derive(Default)]
pub struct Graph(BTreeMap<String, BTreeMap<String, String>>);

/// Nodes that all reach each other.
pub struct Cycle<'a> {
    graph: &'a Graph,
    pub members: BTreeSet<&'a str>,
}

impl Graph {
    pub fn add(&mut self, from: &str, to: &str, reason: String) {
        if from != to {
            self.0.entry(from.into()).or_default().entry(to.into()).or_insert(reason);
        }
    }

    pub fn cycles(&self) -> Vec<Cycle<'_>> {
        let component = |node| {
            let mut members = self.reachable(node);
            members.retain(|member| self.reachable(member).contains(node));
            members
        };
        let components: BTreeSet<_> = self.0.keys().map(String::as_str).map(component).collect();
        let cycles = components.into_iter().filter(|members| !members.is_empty());
        cycles.map(|members| Cycle { graph: self, members }).collect()
    }

    fn reachable<'a>(&'a self, start: &'a str) -> BTreeSet<&'a str> {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(node) = pending.pop() {
            let successors = self.0.get(node).into_iter().flat_map(BTreeMap::keys);
            pending.extend(successors.map(String::as_str).filter(|next| reached.insert(*next)));
        }
        reached
    }
}

impl fmt::Display for Cycle<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} import each other:", Vec::from_iter(self.members.clone()).join(", "))?;
        for &from in &self.members {
            for (to, reason) in &self.graph.0[from] {
                if self.members.contains(to.as_str()) {
                    write!(f, "\n    {from} -> {to}: {reason}")?;
                }
            }
        }
        Ok(())
    }
}
