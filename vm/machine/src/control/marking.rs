//! Control's share in a collection: the words of the stacks, and the processes that can be reached.

use super::Control;
use super::process::{ProcessId, ProcessRef};
use super::scope::Scope;
use crate::memory::Marker;

/// For each number, whether its process can be reached.
pub struct Reached(Vec<bool>);

impl Control<'_> {
    /// Marks until nothing more can be reached, unless the alarm rings first.
    pub fn finish_marking(&self, marker: &mut Marker) -> Option<Reached> {
        let processes = &self.processes;
        self.unwinder.words().for_each(|word| marker.word(word));
        let mut pending: Vec<ProcessId> = processes.running().collect();
        let mut reached = vec![false; processes.capacity()];
        loop {
            marker.drain();
            pending.extend(
                marker.take_processes().filter_map(|word| processes.find(ProcessRef(word))),
            );
            pending.extend(
                marker.take_owners().flat_map(|(start, size)| processes.owned_in(start, size)),
            );
            if self.limits.is_stopping() {
                return None;
            }
            let Some(id) = pending.pop() else { return Some(Reached(reached)) };
            if !std::mem::replace(&mut reached[id.index()], true) {
                self.mark_process(id, marker, &mut pending);
            }
        }
    }

    fn mark_process(&self, id: ProcessId, marker: &mut Marker, pending: &mut Vec<ProcessId>) {
        let processes = &self.processes;
        self.each_word_of(id, |word| marker.word(word));
        pending.extend(processes.parked_in(id));
        if processes.any_attached() {
            processes[id]
                .frames()
                .for_each(|frame| marker.owner(frame.address(), self.frames.size(frame)));
        }
        for scope in &processes[id].scopes {
            match scope {
                Scope::Generator(generator) => pending.push(*generator),
                Scope::Overseer(head) => pending.extend(processes.owned_by(*head)),
                Scope::Instances(start, size) => marker.owner(*start, *size),
                Scope::Pin { process, .. } => pending.extend(processes.find(*process)),
                Scope::Array(object) => marker.pointer(*object),
                Scope::Lease(lease) => marker.pointer(lease.name),
                _ => {}
            }
        }
    }

    pub fn terminate_unreached(&mut self, Reached(reached): Reached) {
        let unreached: Vec<_> =
            self.processes.attached().filter(|id| !reached[id.index()]).collect();
        unreached.into_iter().for_each(|id| self.discard(id));
    }

    /// Shows every word that may be a reference, and gives the bytes that it went through besides.
    pub fn each_word(&self, mut see: impl FnMut(u64)) -> usize {
        self.unwinder.words().for_each(&mut see);
        self.processes.all().for_each(|id| self.each_word_of(id, &mut see));
        8 * self.processes.capacity()
    }

    fn each_word_of(&self, id: ProcessId, mut see: impl FnMut(u64)) {
        let process = &self.processes[id];
        see(process.owner.address.bits());
        process.frames().flat_map(|frame| self.frames.words(frame)).for_each(|&word| see(word));
        for scope in &process.scopes {
            match scope {
                Scope::Postponed(Some(unwinding)) => {
                    unwinding.arguments().iter().for_each(|&word| see(word))
                }
                Scope::Lease(lease) => {
                    lease.variables.iter().for_each(|variable| see(variable.bits()))
                }
                _ => {}
            }
        }
    }
}
