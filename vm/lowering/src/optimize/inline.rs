//! Puts the code of small routines in the place of their calls.

use rustc_hash::FxHashMap;
use telos_bytecode::{
    At, Class, Instruction, Label, Origin, Out, Part, Program, Reg, Routine, RoutineId, Site,
    SiteId,
};

/// The most instructions that a callee may have: anywhere, and inside a loop.
const SMALL: usize = 16;
const SMALL_IN_LOOP: usize = 64;
const MOST_MEMORY: usize = 256;
/// A caller stops growing here, so that the JIT stays quick.
const LARGEST_CALLER: usize = 3_000;

/// It counts no further than past `most`.
pub fn size(routine: &Routine, most: usize) -> usize {
    let is_real = |instruction: &&Instruction| {
        !matches!(
            instruction,
            Instruction::Mark { .. }
                | Instruction::Assume { .. }
                | Instruction::AssumeBetween { .. }
        )
    };
    routine.code.iter().filter(is_real).take(most + 1).count()
}

/// Which instructions lie between a label and a jump back to it.
fn in_loops(routine: &Routine) -> Vec<bool> {
    let mut marks = FxHashMap::default();
    let mut changes = vec![0_i32; routine.code.len() + 1];
    for (pc, instruction) in routine.code.iter().enumerate() {
        if let Instruction::Mark { label } = instruction {
            marks.insert(*label, pc);
        }
        instruction.targets(|label| {
            if let Some(&head) = marks.get(&label.0) {
                changes[head] += 1;
                changes[pc] -= 1;
            }
        });
    }
    changes
        .into_iter()
        .scan(0, |depth, change| Some(std::mem::replace(depth, *depth + change) + change > 0))
        .collect()
}

/// The caller has been taken out of `program`, so it is never inlined into itself.
pub fn inline_calls(caller: &mut Routine, program: &mut Program) {
    let in_loop = in_loops(caller);
    let (code, origins) = (std::mem::take(&mut caller.code), std::mem::take(&mut caller.origins));
    let mut grown = 0;
    for ((instruction, origin), in_loop) in code.into_iter().zip(origins).zip(in_loop) {
        if let Instruction::Call { to, routine, ref arguments, .. } = instruction {
            let callee = &program.routines[routine.0 as usize];
            let calls_itself = |own: &Instruction| matches!(own, Instruction::Call { routine: own, .. } if *own == routine);
            let fits = callee.is_simplified
                && size(callee, SMALL_IN_LOOP) <= if in_loop { SMALL_IN_LOOP } else { SMALL };
            if fits
                && callee.memory <= MOST_MEMORY
                && grown < LARGEST_CALLER
                && !callee.code.iter().any(calls_itself)
            {
                grown += callee.code.len();
                let code =
                    Splice::new(caller, callee, &mut program.sites, origin).call(to, arguments);
                caller.extend(code);
                continue;
            }
        }
        caller.code.push(instruction);
        caller.origins.push(origin);
    }
    caller.is_simplified = true;
}

/// A callee's code, with the registers, the labels and the memory that it gets in its caller.
pub struct Splice<'a> {
    caller: &'a mut Routine,
    callee: &'a Routine,
    sites: &'a mut Vec<Site>,
    pub call: Origin,
    pub memory: At,
    first_label: u32,
    /// Only the registers that are still in use are worth a place.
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

    pub fn label(&mut self) -> Label {
        self.caller.labels += 1;
        Label(self.caller.labels - 1)
    }

    pub fn register(&mut self, class: Class) -> Reg {
        self.caller.registers.push(class);
        Reg(self.caller.registers.len() as u32 - 1)
    }

    fn renamed(&mut self, reg: Reg) -> Reg {
        let known = self.registers.get(&reg).copied();
        let own = known.unwrap_or_else(|| self.register(self.callee.registers[reg.index()]));
        *self.registers.entry(reg).or_insert(own)
    }

    pub fn code(&mut self) -> Vec<(Instruction, Origin)> {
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
    pub fn call(mut self, result: Out, arguments: &[Reg]) -> Vec<(Instruction, Origin)> {
        let (after, mut code) = (self.label(), Vec::new());
        for (parameter, &a) in (Reg::FIRST.0..).map(Reg).zip(arguments) {
            code.push((Instruction::Move { to: Out(self.renamed(parameter)), a }, self.call));
        }
        for (instruction, origin) in self.code() {
            match instruction {
                Instruction::Return { a } => code.extend(
                    [Instruction::Move { to: result, a }, Instruction::Jump { target: after }]
                        .map(|own| (own, origin)),
                ),
                other => code.push((other, origin)),
            }
        }
        code.push((Instruction::Mark { label: after.0 }, self.call));
        code
    }
}

/// A copy of a small recursive routine with itself in the place of its own calls, which halves their number.
///
/// Those still count towards the depth. So it does just what the routine does, and only the JIT need know it.
pub fn unrolled(id: RoutineId, program: &mut Program) -> Option<Routine> {
    const LARGEST: usize = 200;
    let routine = &program.routines[id.0 as usize];
    let is_own =
        |own: &Instruction| matches!(own, Instruction::Call { routine, .. } if *routine == id);
    let count = routine.code.iter().filter(|own| is_own(own)).count();
    if count == 0
        || routine.resumable
        || routine.memory > 0
        || count * size(routine, LARGEST) > LARGEST
    {
        return None;
    }
    let mut copy = Routine { code: vec![], origins: vec![], ..routine.clone() };
    for (instruction, &origin) in routine.code.iter().zip(&routine.origins) {
        match instruction {
            Instruction::Call { to, arguments, .. } if is_own(instruction) => {
                let code = Splice::new(&mut copy, routine, &mut program.sites, origin)
                    .call(*to, arguments);
                copy.extend([(Instruction::Descend {}, origin)]);
                copy.extend(
                    code.into_iter()
                        .map(|(own, origin)| (own, Origin { is_deeper: true, ..origin })),
                );
            }
            other => copy.extend([(other.clone(), origin)]),
        }
    }
    Some(copy)
}

/// The same site with one more call in its trace, at the outer end.
fn called_from(sites: &mut Vec<Site>, site: SiteId, call: SiteId) -> SiteId {
    let own = sites[site.0 as usize];
    let caller = own.caller.map_or(call, |inner| called_from(sites, inner, call));
    sites.push(Site { caller: Some(caller), ..own });
    SiteId(sites.len() as u32 - 1)
}
