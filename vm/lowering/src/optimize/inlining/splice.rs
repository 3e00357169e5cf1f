//! Copying one routine's code into another.

use rustc_hash::FxHashMap;
use telos_bytecode::{
    At, Class, Instruction, Label, Origin, Out, Part, Reg, Routine, RoutineId, Site, SiteId,
};

pub type Code = Vec<(Instruction, Origin)>;

/// A callee's code, with the registers, the labels and the memory that it gets in its caller.
pub struct Splice<'a> {
    caller: &'a mut Routine,
    callee: &'a Routine,
    sites: &'a mut Vec<Site>,
    call: Origin,
    memory: At,
    first_label: u32,
    /// Only the registers that are still in use get one of the caller's.
    registers: FxHashMap<Reg, Reg>,
}

impl<'a> Splice<'a> {
    pub fn new(
        caller: &'a mut Routine,
        callee: &'a Routine,
        sites: &'a mut Vec<Site>,
        call: Origin,
    ) -> Splice<'a> {
        let (first_label, memory) = (caller.labels, At::new(Reg::FRAME, caller.memory as i32));
        caller.labels += callee.labels;
        caller.memory += callee.memory;
        caller.address_slots.extend(callee.address_slots.iter().map(|slot| slot + memory.offset));
        Splice { caller, callee, sites, call, memory, first_label, registers: FxHashMap::default() }
    }

    /// That of the call.
    pub fn origin(&self) -> Origin {
        self.call
    }

    /// Where the callee's memory lies in its caller's.
    pub fn memory(&self) -> At {
        self.memory
    }

    pub fn label(&mut self) -> Label {
        self.caller.add_label()
    }

    pub fn register(&mut self, class: Class) -> Reg {
        self.caller.add_register(class)
    }

    /// The caller's register for one of the callee's.
    pub fn renamed(&mut self, reg: Reg) -> Reg {
        let class = self.callee.registers[reg.index()];
        *self.registers.entry(reg).or_insert_with(|| self.caller.add_register(class))
    }

    pub fn code(&mut self) -> Code {
        let (callee, first_label, mut moved_sites) =
            (self.callee, self.first_label, FxHashMap::default());
        let moved = |(instruction, origin): (&Instruction, &Origin)| {
            let mut instruction = instruction.clone();
            instruction.parts_mut(|part| match part {
                Part::Address(At { base: Reg::FRAME, offset }) => *offset += self.memory.offset,
                Part::Address(At { base: Reg::GLOBALS, .. }) => {}
                Part::Read(reg)
                | Part::Written(reg)
                | Part::Updated(reg)
                | Part::Address(At { base: reg, .. }) => *reg = self.renamed(*reg),
                Part::Label(label) => label.0 += first_label,
            });
            if let Instruction::Mark { label } = &mut instruction {
                *label += first_label;
            }
            let site = *moved_sites
                .entry(origin.site)
                .or_insert_with(|| called_from(self.sites, origin.site, self.call.site));
            let landing =
                origin.landing.map(|label| Label(label.0 + first_label)).or(self.call.landing);
            (instruction, Origin { site, landing, ..*origin })
        };
        callee.code.iter().zip(&callee.origins).map(moved).collect()
    }

    /// What stands in the place of an ordinary call.
    pub fn call(mut self, result: Out, arguments: &[Reg]) -> Code {
        let (after, mut code) = (self.label(), Vec::new());
        for (parameter, &a) in (Reg::FIRST.0..).map(Reg).zip(arguments) {
            code.push((Instruction::Move { to: Out(self.renamed(parameter)), a }, self.call));
        }
        for (instruction, origin) in self.code() {
            match instruction {
                Instruction::Return { a } => {
                    code.push((Instruction::Move { to: result, a }, origin));
                    code.push((Instruction::Jump { target: after }, origin));
                }
                other => code.push((other, origin)),
            }
        }
        code.push((Instruction::Mark { label: after.0 }, self.call));
        code
    }
}

/// The same site with one more call in its trace, at the outer end.
fn called_from(sites: &mut Vec<Site>, site: SiteId, call: SiteId) -> SiteId {
    let inner = sites[site.0 as usize];
    let caller = inner.caller.map_or(call, |caller| called_from(sites, caller, call));
    sites.push(Site { caller: Some(caller), ..inner });
    SiteId(sites.len() as u32 - 1)
}

/// How many instructions a copy would add. It counts no further than past `most`.
pub fn size(routine: &Routine, most: usize) -> usize {
    routine.code.iter().filter(|instruction| !instruction.is_pseudo()).take(most + 1).count()
}

pub fn calls(instruction: &Instruction, callee: RoutineId) -> bool {
    matches!(*instruction, Instruction::Call { routine, .. } if routine == callee)
}
