//! The naive model: a map for each context, and linear search for everything.
//!
//! Objects and contexts are numbered in order of creation; context 0 is the root.

use std::collections::BTreeMap;

use crate::schema::Value;

pub struct RunError;

/// What a context says of an object for itself.
#[derive(Clone, Copy)]
pub enum Entry {
    Value(Value),
    Hidden,
}

struct Context {
    parent: Option<usize>,
    released: bool,
    entries: BTreeMap<usize, Entry>,
    /// The relative variable.
    tally: usize,
}

pub struct World {
    contexts: Vec<Context>,
    objects: usize,
}

impl World {
    pub fn new() -> World {
        let root = Context { parent: None, released: false, entries: BTreeMap::new(), tally: 0 };
        World { contexts: vec![root], objects: 0 }
    }

    pub fn contexts_made(&self) -> usize {
        self.contexts.len()
    }

    pub fn objects_made(&self) -> usize {
        self.objects
    }

    pub fn check(&self, context: usize) -> Result<(), RunError> {
        if self.contexts[context].released {
            return Err(RunError);
        }
        Ok(())
    }

    /// The context and its ancestors, nearest first.
    pub fn path(&self, context: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(context), |&below| self.contexts[below].parent)
    }

    fn is_within(&self, context: usize, top: usize) -> bool {
        self.path(context).any(|ancestor| ancestor == top)
    }

    /// The context and its living descendants, oldest first.
    pub fn subtree(&self, top: usize) -> Vec<usize> {
        (0..self.contexts.len())
            .filter(|&context| !self.contexts[context].released && self.is_within(context, top))
            .collect()
    }

    pub fn children(&self, parent: usize) -> Result<Vec<usize>, RunError> {
        self.check(parent)?;
        let mut children = self.subtree(parent);
        children.retain(|&child| self.contexts[child].parent == Some(parent));
        Ok(children)
    }

    pub fn tally(&mut self, context: usize) -> Result<&mut usize, RunError> {
        self.check(context)?;
        Ok(&mut self.contexts[context].tally)
    }

    pub fn create(&mut self, parent: usize) -> Result<(), RunError> {
        let tally = *self.tally(parent)?;
        self.contexts.push(Context {
            parent: Some(parent),
            released: false,
            entries: BTreeMap::new(),
            tally,
        });
        Ok(())
    }

    pub fn release(&mut self, current: usize, top: usize) -> Result<(), RunError> {
        self.check(top)?;
        if self.is_within(current, top) {
            return Err(RunError);
        }
        for context in self.subtree(top) {
            self.contexts[context].released = true;
            self.contexts[context].entries.clear();
        }
        Ok(())
    }

    pub fn finalize(&mut self, current: usize, top: usize, from: usize) -> Result<(), RunError> {
        self.check(top)?;
        self.check(from)?;
        if !self.is_within(from, top) || (current != top && self.is_within(current, top)) {
            return Err(RunError);
        }
        let between: Vec<_> = self.path(from).take_while(|&context| context != top).collect();
        for context in between.into_iter().rev() {
            let changes = self.contexts[context].entries.clone();
            self.contexts[top].entries.extend(changes);
        }
        self.contexts[top].tally = self.contexts[from].tally;
        for child in self.children(top)? {
            self.release(current, child)?;
        }
        Ok(())
    }

    pub fn entry(&self, context: usize, object: usize) -> Option<Entry> {
        self.contexts[context].entries.get(&object).copied()
    }

    /// Every context's own entry for the object.
    pub fn entries(&self, object: usize) -> impl Iterator<Item = (usize, Entry)> {
        (0..self.contexts.len())
            .filter_map(move |context| Some((context, self.entry(context, object)?)))
    }

    /// Whether the object has a value in any context.
    pub fn exists(&self, object: usize) -> bool {
        self.entries(object).any(|(_, entry)| matches!(entry, Entry::Value(_)))
    }

    pub fn read(&self, context: usize, object: usize) -> Result<Value, RunError> {
        self.check(context)?;
        match self.path(context).find_map(|ancestor| self.entry(ancestor, object)) {
            Some(Entry::Value(value)) => Ok(value),
            Some(Entry::Hidden) | None => Err(RunError),
        }
    }

    pub fn visible(&self, context: usize) -> impl Iterator<Item = Value> {
        (0..self.objects).filter_map(move |object| self.read(context, object).ok())
    }

    pub fn store(&mut self, context: usize, value: Value) {
        self.set(context, self.objects, Some(Entry::Value(value)));
        self.objects += 1;
    }

    /// Sets or removes the context's own entry, and returns the descendants in conflict.
    pub fn set(&mut self, context: usize, object: usize, entry: Option<Entry>) -> Vec<usize> {
        let entries = &mut self.contexts[context].entries;
        match entry {
            Some(entry) => entries.insert(object, entry),
            None => entries.remove(&object),
        };
        let mut conflicts = self.subtree(context);
        conflicts.retain(|&descendant| {
            let below = self.path(descendant).take_while(|&above| above != context);
            below.filter(|&between| self.entry(between, object).is_some()).eq([descendant])
        });
        conflicts
    }
}
