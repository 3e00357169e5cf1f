//! Uses the original where a register is a copy of another, or holds a known address.
//!
//! Within a run of code that has one entry, it also reuses a pointer's check and an element's address.

use telos_bytecode::{At, Class, FixedMemory, Globals, Instruction, Out, Part, Reg, Routine};

/// What a register is known to equal.
#[derive(Clone, Copy)]
enum Alias {
    Register(Reg),
    Address(At),
}

impl Alias {
    fn of(instruction: &Instruction, classes: &[Class]) -> Option<Alias> {
        match *instruction {
            Instruction::Move { to: Out(to), a }
                if classes[to.index()] == classes[a.index()] && to != a =>
            {
                Some(Alias::Register(a))
            }
            Instruction::Address { to: Out(to), of } if of.base != to => Some(Alias::Address(of)),
            _ => None,
        }
    }

    fn source(self) -> Reg {
        match self {
            Alias::Register(reg) | Alias::Address(At { base: reg, .. }) => reg,
        }
    }
}

struct Facts {
    memory: FixedMemory,
    /// Each alias, with the time at which it was made. Time stands still for one that always holds.
    aliases: Vec<Option<(Alias, usize)>>,
    /// When each register was last written, and when the current run of code began.
    written: Vec<usize>,
    entered: usize,
    /// Recent computations that would give the same again, each with its time.
    available: Vec<(Instruction, usize)>,
}

const ALWAYS: usize = usize::MAX;
/// How many computations are kept as available.
const MOST_AVAILABLE: usize = 12;

impl Facts {
    fn alias(&self, reg: Reg) -> Option<Alias> {
        let holds = |&(alias, made): &(Alias, usize)| {
            made >= self.entered && made > self.written[alias.source().index()]
        };
        self.aliases[reg.index()].filter(holds).map(|(alias, _)| alias)
    }

    fn rewrite(&self, instruction: &mut Instruction) {
        let size = instruction.access_size();
        instruction.parts_mut(|part| match part {
            Part::Read(reg) => match self.alias(*reg) {
                Some(Alias::Register(original)) => *reg = original,
                Some(Alias::Address(At { base, offset: 0 })) if !base.is_fixed() => *reg = base,
                _ => {}
            },
            Part::Address(at) => match self.alias(at.base) {
                Some(Alias::Register(original)) => at.base = original,
                Some(Alias::Address(of)) => {
                    let sum =
                        of.offset.checked_add(at.offset).map(|offset| At::new(of.base, offset));
                    // Behind a check that must fail, an address may be out of bounds.
                    *at = sum.filter(|&sum| self.memory.admits(sum, size)).unwrap_or(*at);
                }
                None => {}
            },
            _ => {}
        });
    }

    /// The register in which an earlier instruction left what this one would compute.
    fn computed(&self, instruction: &Instruction) -> Option<Reg> {
        let to = instruction.written()?;
        self.available.iter().rev().find_map(|(earlier, time)| {
            let (holder, mut same) = (earlier.written()?, earlier.clone());
            same.parts_mut(|part| {
                if let Part::Written(reg) = part {
                    *reg = to;
                }
            });
            let mut fresh = self.written[holder.index()] == *time;
            earlier.reads(|reg| fresh &= self.written[reg.index()] < *time);
            (fresh && same == *instruction).then_some(holder)
        })
    }
}

pub fn propagate(routine: &mut Routine, globals: &Globals) {
    let mut definitions = vec![0_u32; routine.registers.len()];
    definitions[..routine.first_temporary()].fill(1);
    routine
        .code
        .iter()
        .filter_map(Instruction::written)
        .for_each(|reg| definitions[reg.index()] += 1);
    let mut facts = Facts {
        memory: FixedMemory::new(routine, globals),
        aliases: vec![None; definitions.len()],
        written: vec![0; definitions.len()],
        entered: 0,
        available: vec![],
    };
    for (time, instruction) in (1..).zip(&mut routine.code) {
        facts.rewrite(instruction);
        if matches!(instruction, Instruction::Deref { .. } | Instruction::Element { .. }) {
            match (facts.computed(instruction), instruction.written()) {
                (Some(a), Some(to)) => *instruction = Instruction::Move { to: Out(to), a },
                _ => facts.available.push((instruction.clone(), time)),
            }
        }
        if instruction.is_mark() {
            facts.entered = time;
        }
        // A call may dispose an object.
        if instruction.is_mark() || instruction.calls() {
            facts.available.clear();
        } else if facts.available.len() > MOST_AVAILABLE {
            facts.available.remove(0);
        }
        if let Some(reg) = instruction.written() {
            // Registers that are written once keep their relation wherever the copy is used.
            let always_holds = |alias: Alias| {
                definitions[reg.index()] == 1 && definitions[alias.source().index()] == 1
            };
            let alias = Alias::of(instruction, &routine.registers)
                .map(|alias| (alias, if always_holds(alias) { ALWAYS } else { time }));
            (facts.aliases[reg.index()], facts.written[reg.index()]) = (alias, time);
        }
    }
}
