//! The running processes: the current one and those that continued it, whose scopes read as one stack.

use super::process::{ProcessId, ProcessRef};
use super::processes::Processes;
use super::scope::{Scope, ScopeId};

impl Processes {
    /// The current process, the one that continued it, and so on to the main one.
    pub(super) fn running(&self) -> impl Iterator<Item = ProcessId> {
        std::iter::successors(Some(self.current), |&id| self[id].resumer)
    }

    pub(super) fn running_down_to(&self, last: ProcessId) -> impl Iterator<Item = ProcessId> {
        self.running().take_while(move |&id| id != last).chain([last])
    }

    pub(super) fn scopes_down_to(&self, last: ProcessId) -> impl Iterator<Item = &Scope> {
        self.running_down_to(last).flat_map(|id| &self[id].scopes)
    }

    pub fn current_reference(&self) -> ProcessRef {
        self.reference(self.current)
    }

    /// The generator that the innermost scope holds, if it holds one.
    #[inline]
    pub fn innermost_generator(&self) -> Option<ProcessId> {
        match self.current().scopes.last() {
            Some(&Scope::Generator(generator)) => Some(generator),
            _ => None,
        }
    }

    /// The innermost scope that is wanted.
    pub(super) fn find_scope(&self, wanted: impl Fn(&Scope) -> bool) -> Option<(ScopeId, &Scope)> {
        self.running().find_map(|id| {
            let at = self[id].scopes.iter().rposition(&wanted)?;
            Some(((id, at), &self[id].scopes[at]))
        })
    }

    /// The scopes whose clauses are active, from the inside out.
    /// While a handler runs, those between it and its clause are passed over.
    pub(super) fn visible_scopes(&self) -> impl Iterator<Item = (ScopeId, &Scope)> {
        let mut next = Some((self.current, self.current().scopes.len()));
        std::iter::from_fn(move || {
            loop {
                let (id, above) = next?;
                let process = &self[id];
                let Some(at) = above.checked_sub(1) else {
                    next = process.resumer.map(|resumer| (resumer, self[resumer].scopes.len()));
                    continue;
                };
                next = Some(match &process.scopes[at] {
                    Scope::Handler(handling) => (handling.process, handling.clause + 1),
                    _ => (id, at),
                });
                return Some(((id, at), &process.scopes[at]));
            }
        })
    }

    /// The process that a Suspend here would suspend, and whether a standard routine stands in the way.
    pub(super) fn suspension_target(&self) -> (ProcessId, bool) {
        let mut target = self.current;
        for ((process, _), scope) in self.visible_scopes() {
            match scope {
                _ if process != target => break,
                Scope::Handler(handling) => target = handling.process,
                _ => {}
            }
        }
        (target, self.scopes_down_to(target).any(Scope::is_sealed))
    }

    /// The process that lets `process` outlive a scope: itself, or the nearest owner that does not end with it.
    pub(super) fn survivor(
        &self,
        mut process: ProcessId,
        (holder, place): ScopeId,
    ) -> Option<ProcessId> {
        // One that lies below the scope takes it along when it is suspended.
        self.running().take_while(|&id| id != holder).find(|&id| id == process)?;
        let mut below = self[process].resumer;
        loop {
            let owner = self[process].owner;
            let owns = |scope: &Scope| match *scope {
                Scope::Generator(generator) => generator == process,
                Scope::Overseer(head) => head == owner.address,
                _ => false,
            };
            let Some(candidate) = below.filter(|_| !owner.is_instance()) else {
                return Some(process);
            };
            match self[candidate].scopes.iter().rposition(owns) {
                Some(at) if candidate == holder && at > place => return None,
                _ if candidate == holder => return Some(process),
                Some(_) => process = candidate,
                None => {}
            }
            below = self[candidate].resumer;
        }
    }

    /// The process, if any, that could keep the running code suspended beyond the end of a scope.
    pub(super) fn could_outlive(&self, scope: ScopeId) -> Option<ProcessId> {
        if scope.0 == self.current {
            return None;
        }
        match self.suspension_target() {
            (_, true) => None,
            (target, false) => self.survivor(target, scope),
        }
    }
}
