//! Moving the addresses in a process along with what they point into.
//!
//! The registers' classes and each routine's list of address slots say which words are addresses.

use super::ProcessId;
use crate::runtime::frames::Frame;
use crate::runtime::memory::Address;
use crate::runtime::scopes::Scope;
use crate::runtime::unwinding::Cause;
use crate::runtime::values::contents;
use crate::runtime::values::part_around;
use crate::runtime::{Machine, Outcome};
use smallvec::SmallVec;
use telos_bytecode::{Class, Reg, Role, ShapeId};

/// The first and last address of each stretch of memory, and where the first has gone.
#[derive(Default)]
pub struct Moves(SmallVec<[(Address, Address, Address); 4]>);

impl Moves {
    pub fn add(&mut self, first: Address, last: Address, to: Address) {
        self.0.push((first, last, to));
    }

    /// Call it between the last `add` and the first `moved`.
    pub fn sort(&mut self) {
        self.0.sort_unstable();
    }

    pub fn moved(&self, address: Address) -> Address {
        let after = self.0.partition_point(|&(first, ..)| first <= address);
        match after.checked_sub(1).map(|at| self.0[at]) {
            Some((first, last, to)) if address <= last => to + (address.0 - first.0) as usize,
            _ => address,
        }
    }

    pub fn relocate_scope(&self, scope: &mut Scope) {
        let relocate = |address: &mut Address| *address = self.moved(*address);
        match scope {
            Scope::Clause(clause) => {
                relocate(&mut clause.result.0);
                clause.entries.iter_mut().for_each(|entry| relocate(&mut entry.link));
            }
            Scope::Handler(handling) => relocate(&mut handling.link),
            Scope::Overseer(address) | Scope::Instances(address, _) | Scope::Host(_, address) => {
                relocate(address)
            }
            Scope::Lease(lease) => lease.variables.iter_mut().for_each(relocate),
            Scope::Postponed(Some(unwinding)) => {
                if let Cause::Goto { frame, .. } = &mut unwinding.cause {
                    relocate(frame);
                }
            }
            _ => {}
        }
    }
}

impl Machine<'_> {
    #[inline]
    pub(super) fn relocate_frame(&self, frame: Frame, moves: &Moves) {
        let routine = &self.program[frame.routine()];
        let relocate = |slot: Address| slot.write(moves.moved(slot.read()));
        for (reg, &class) in (0..).map(Reg).zip(&routine.registers).skip(1) {
            if class == Class::Address {
                relocate(frame.register(reg));
            }
        }
        // The address of the frame's memory is among the registers, and may have changed by now.
        routine.address_slots.iter().for_each(|&offset| relocate(frame.memory().offset(offset)));
    }

    /// Whether the first address of a process's instance is to follow a clone into another.
    /// A larger variable that begins with the instance has that address too, and stays where it is.
    pub(super) fn start_follows(
        &mut self,
        process: ProcessId,
        instance: Address,
        shape: ShapeId,
    ) -> Outcome<bool> {
        let program = self.program;
        let may_enclose = |frame: Frame| program.enclosers.contains(&(frame.routine(), shape));
        let is_in_doubt = !program.enclosers.is_empty()
            && self.begins_larger_variable(instance, shape)
            && self.family(process).into_iter().any(|id| self.frames_of(id).any(may_enclose));
        if !is_in_doubt {
            return Ok(true);
        }
        // Unless a parameter holds it, the process came by that address as any routine could.
        let base = self.processes[process].base;
        let Role::Coroutine { references, .. } = &program[base.routine()].role else {
            return Ok(false);
        };
        if self.is_lasting(instance)
            && references.iter().all(|&at| (base.memory() + at).word() != instance.0)
        {
            return Ok(false);
        }
        self.fail(
            "a process cannot be cloned into another instance \
         while it refers to a variable that begins with the old one",
        )
    }

    /// Of local variables, only a capsule that is declared beside them can see more than its instance.
    fn begins_larger_variable(&self, instance: Address, shape: ShapeId) -> bool {
        let program = self.program;
        let mut globals = program
            .globals
            .variables
            .iter()
            .map(|&(offset, shape)| (shape, self.globals.start.offset(offset)));
        let whole = match self.heap.object_around(instance) {
            Some(object) => Some((object.shape(), object.body())),
            None => globals.find(|&(shape, at)| (at..at + program[shape].size).contains(&instance)),
        };
        let wholes = std::iter::successors(whole, |&(shape, at)| {
            part_around(program, shape, at, instance, false)
        });
        let begins_here =
            |(whole, at)| contents(program, whole, at).map_or(at, |run| run.start) == instance;
        whole.map_or(program[shape].local, |_| {
            wholes.take_while(|&part| part != (shape, instance)).any(begins_here)
        })
    }

    /// The frames of a process's calls and of its teams.
    pub fn frames_of(&self, id: ProcessId) -> impl Iterator<Item = Frame> {
        let teams = self.processes[id].scopes.iter().flat_map(|scope| match scope {
            Scope::Clause(clause) => &clause.teams[..],
            _ => &[],
        });
        self.processes[id].top.chain().chain(teams.copied())
    }

    /// A value has moved from a place that is about to end, and its instances take their processes along.
    pub fn move_processes(&mut self, to: Address, from: Address, size: usize) -> Outcome<()> {
        if !self.processes.any_attached() || size == 0 {
            return Ok(());
        }
        let owned: SmallVec<[_; 2]> = self.processes.owned_in(from, size).collect();
        owned.iter().try_for_each(|&id| self.require_idle(id, "moved"))?;
        let mut moves = Moves::default();
        moves.add(from, from + (size - 1), to);
        for id in owned {
            self.processes.reattach(id, moves.moved(self.processes[id].owner.address));
            for member in self.family(id) {
                self.frames_of(member).for_each(|frame| self.relocate_frame(frame, &moves));
                let scopes = self.processes[member].scopes.iter_mut();
                scopes.for_each(|scope| moves.relocate_scope(scope));
            }
        }
        Ok(())
    }
}
