//! Moving the addresses in a process along with what they point into.
//!
//! The registers' classes and each routine's list of address slots say which words are addresses.

use super::Control;
use super::scope::Scope;
use super::unwinder::Cause;
use crate::error::Outcome;
use crate::memory::{Address, Frame};
use smallvec::SmallVec;
use telos_bytecode::{Class, Program, Reg};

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
            Some((first, last, to)) if address <= last => to + address.since(first),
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
            Scope::Overseer(address) | Scope::Instances(address, _) | Scope::Parent(_, address) => {
                relocate(address)
            }
            Scope::Lease(lease) => lease.variables.iter_mut().for_each(relocate),
            Scope::Postponed(Some(unwinding)) => {
                if let Cause::Goto((frame, _)) = &mut unwinding.cause {
                    relocate(frame);
                }
            }
            _ => {}
        }
    }

    #[inline]
    pub fn relocate_frame(&self, program: &Program, frame: Frame) {
        let routine = &program[frame.routine()];
        let relocate = |slot: Address| slot.write(self.moved(slot.read()));
        for (reg, &class) in (0..).map(Reg).zip(&routine.registers).skip(1) {
            if class == Class::Address {
                relocate(frame.register(reg));
            }
        }
        // The address of the frame's memory is among the registers, and may have changed by now.
        routine.address_slots.iter().for_each(|&offset| relocate(frame.memory().offset(offset)));
    }
}

impl Control<'_> {
    /// A value has moved from a place that is about to end, and its instances take their processes along.
    pub fn move_processes(&mut self, to: Address, from: Address, size: usize) -> Outcome<()> {
        let processes = &mut self.processes;
        if !processes.any_attached() || size == 0 {
            return Ok(());
        }
        let owned: SmallVec<[_; 2]> = processes.owned_in(from, size).collect();
        owned.iter().try_for_each(|&id| processes.require_unused(id, "moved"))?;
        let mut moves = Moves::default();
        moves.add(from, from + (size - 1), to);
        for id in owned {
            processes.reattach(id, moves.moved(processes[id].owner.address));
            for member in processes.family(id) {
                processes[member]
                    .frames()
                    .for_each(|frame| moves.relocate_frame(self.program, frame));
                processes[member].scopes.iter_mut().for_each(|scope| moves.relocate_scope(scope));
            }
        }
        Ok(())
    }
}
