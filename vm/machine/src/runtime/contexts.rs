//! The standard routines for contexts, and relative variables.

use super::data_base::{ContextId, ContextRef};
use super::heap::Pointer;
use super::memory::Address;
use super::trace::Happening;
use super::{Machine, Outcome};

impl Machine<'_> {
    pub fn current_context(&self) -> ContextRef {
        self.processes.current().context
    }

    #[inline]
    pub fn context(&mut self, reference: ContextRef) -> Outcome<ContextId> {
        match self.data_base.context(reference) {
            Some(context) => Ok(context),
            None if reference.0 == 0 => self.fail("this context reference is Nil"),
            None => self.fail("this context has been released"),
        }
    }

    #[inline]
    pub fn here(&mut self) -> Outcome<ContextId> {
        self.context(self.current_context())
    }

    pub fn make_root_relatives(&mut self) -> Outcome<()> {
        if let Some(shape) = self.program.relatives {
            let (relatives, root) = (self.allocate(shape)?, self.here()?);
            self.initialize(shape, relatives.body());
            *self.data_base.relatives(root) = relatives;
        }
        Ok(())
    }

    /// They lie on the heap, so that a reference to one stays safe after its context's Release.
    pub fn relatives(&mut self, context: ContextRef) -> Outcome<Address> {
        self.context(context).map(|context| self.data_base.relatives(context).body())
    }

    /// Notes their address where bytecode looks first.
    pub fn current_relatives(&mut self) -> Outcome<Address> {
        self.relatives(self.current_context()).inspect(|&own| self.globals.start.write(own))
    }

    /// Call it whenever the current context may become another one, or be released.
    #[inline]
    pub fn forget_relatives(&self) {
        self.globals.start.write(Address::NULL);
    }

    pub fn create_context(&mut self, parent: ContextRef) -> Outcome<ContextRef> {
        self.require_memory(0)?;
        let mut relatives = Pointer::NIL;
        if let Some(shape) = self.program.relatives {
            relatives = self.allocate(shape)?;
            self.initialize(shape, relatives.body());
            let inherited = self.relatives(parent)?;
            self.assign_values(shape, relatives.body(), inherited, 1)?;
        }
        let context = self.context(parent)?;
        let child = self.data_base.create(context, relatives);
        let child = self.data_base.context_ref(child);
        self.statistics.contexts += 1;
        self.record(Happening::Context { child, parent });
        Ok(child)
    }

    fn current_is_within(&self, outer: ContextId) -> bool {
        self.data_base
            .context(self.current_context())
            .is_some_and(|current| self.data_base.is_within(current, outer))
    }

    /// Fails before anything is lost, if a relative variable in a subtree owns a process that cannot end.
    fn require_releasable(&mut self, root: ContextId, kept: Option<ContextId>) -> Outcome<()> {
        if self.program.relatives.is_some_and(|shape| self.program[shape].traits.owns) {
            let subtree: Vec<_> = self.data_base.subtree(root).collect();
            for context in subtree.into_iter().filter(|&context| Some(context) != kept) {
                let relatives = *self.data_base.relatives(context);
                self.idle_processes_in(relatives.body(), relatives.capacity())?;
            }
        }
        Ok(())
    }

    pub fn release(&mut self, reference: ContextRef) -> Outcome<()> {
        self.require_unlocked("Release")?;
        let context = self.context(reference)?;
        if self.current_is_within(context) || reference == ContextRef::ROOT {
            return self
                .fail("the current context, or one that it descends from, cannot be released");
        }
        self.require_releasable(context, None)?;
        self.record(Happening::Release(reference));
        self.data_base.release(context);
        self.free_discarded()
    }

    pub fn finalize(&mut self, outer_ref: ContextRef, inner_ref: ContextRef) -> Outcome<()> {
        self.require_unlocked("Finalize")?;
        let (outer, inner) = (self.context(outer_ref)?, self.context(inner_ref)?);
        if !self.data_base.is_within(inner, outer) {
            return self.fail("the second context of Finalize must descend from the first");
        }
        if self.current_context() != outer_ref && self.current_is_within(outer) {
            return self.fail("this Finalize would remove the current context");
        }
        self.require_releasable(outer, Some(outer))?;
        if let Some(shape) = self.program.relatives.filter(|_| outer != inner) {
            let (to, from) = (self.relatives(outer_ref)?, self.relatives(inner_ref)?);
            self.assign_values(shape, to, from, 1)?;
        }
        // A capsule's Assign may have released either.
        let (outer, inner) = (self.context(outer_ref)?, self.context(inner_ref)?);
        self.record(Happening::Finalize { outer: outer_ref, inner: inner_ref });
        self.data_base.finalize(outer, inner);
        self.free_discarded()
    }

    /// Lists a context's children, or its whole subtree, for a generator.
    pub fn open_contexts(&mut self, reference: ContextRef, subtree: bool) -> Outcome<()> {
        let (context, data_base) = (self.context(reference)?, &self.data_base);
        let handle = |context| data_base.context_ref(context).0;
        let mut handles: Vec<u64> = if subtree {
            data_base.subtree(context).map(handle).collect()
        } else {
            data_base.children(context).map(handle).collect()
        };
        if subtree {
            handles.reverse();
        }
        self.enter_handles(handles, Vec::new())
    }

    /// The next of those that still exists, or Nil.
    pub fn next_context(&mut self) -> ContextRef {
        while let Some(handle) = self.next_handle() {
            if self.data_base.context(ContextRef(handle)).is_some() {
                return ContextRef(handle);
            }
        }
        ContextRef(0)
    }
}
