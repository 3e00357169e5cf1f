//! Puts the code of small routines in the place of their calls.

use crate::bytecode::{
    At, Instruction, Label, Origin, Out, Part, Program, Reg, Routine, Site, SiteId,
};
use rustc_hash::FxHashMap;

/// The most instructions that a callee may have: anywhere, and inside a loop.
const SMALL: usize = 16;
const SMALL_IN_LOOP: usize = 64;
const MOST_MEMORY: usize = 256;
/// A caller stops growing here, so that the JIT stays quick.
const LARGEST_CALLER: usize = 3_000;

fn size(routine: &Routine) -> usize {
    let is_real = |instruction: &&Instruction| {
        !matches!(
            instruction,
            Instruction::Mark { .. }
                | Instruction::Assume { .. }
                | Instruction::AssumeBetween { .. }
        )
    };
    routine.code.iter().filter(is_real).take(SMALL_IN_LOOP + 1).count()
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
            let fits =
                callee.is_simplified && size(callee) <= if in_loop { SMALL_IN_LOOP } else { SMALL };
            if fits
                && callee.memory <= MOST_MEMORY
                && grown < LARGEST_CALLER
                && !callee.code.iter().any(calls_itself)
            {
                grown += callee.code.len();
                splice(caller, callee, &mut program.sites, origin, to, arguments);
                continue;
            }
        }
        caller.code.push(instruction);
        caller.origins.push(origin);
    }
    caller.is_simplified = true;
}

fn splice(
    caller: &mut Routine,
    callee: &Routine,
    sites: &mut Vec<Site>,
    call: Origin,
    result: Out,
    arguments: &[Reg],
) {
    let (first_label, memory) = (caller.labels, caller.memory as i32);
    let after = Label(first_label + callee.labels);
    caller.labels = after.0 + 1;
    caller.memory += callee.memory;
    caller.address_slots.extend(callee.address_slots.iter().map(|slot| slot + memory));
    // Only the registers that are still in use are worth a place.
    let mut registers: FxHashMap<Reg, Reg> = FxHashMap::default();
    let mut rename = |reg: Reg, classes: &mut Vec<_>| {
        *registers.entry(reg).or_insert_with(|| {
            classes.push(callee.registers[reg.index()]);
            Reg(classes.len() as u32 - 1)
        })
    };
    let mut code = Vec::new();
    for (parameter, &a) in (Reg::FIRST.0..).map(Reg).zip(arguments) {
        code.push((
            Instruction::Move { to: Out(rename(parameter, &mut caller.registers)), a },
            call,
        ));
    }
    let mut moved_sites = FxHashMap::default();
    for (instruction, origin) in callee.code.iter().zip(&callee.origins) {
        let mut instruction = instruction.clone();
        instruction.parts_mut(|part| match part {
            Part::Address(At { base: Reg::FRAME, offset }) => *offset += memory,
            Part::Address(At { base: Reg::GLOBALS, .. }) => {}
            Part::Read(reg)
            | Part::Written(reg)
            | Part::Updated(reg)
            | Part::Address(At { base: reg, .. }) => {
                *reg = rename(*reg, &mut caller.registers);
            }
            Part::Label(label) => label.0 += first_label,
        });
        let site = *moved_sites
            .entry(origin.site)
            .or_insert_with(|| called_from(sites, origin.site, call.site));
        let origin = Origin {
            site,
            landing: origin.landing.map(|label| Label(label.0 + first_label)).or(call.landing),
        };
        match instruction {
            Instruction::Mark { label } => {
                code.push((Instruction::Mark { label: label + first_label }, origin))
            }
            Instruction::Return { a } => {
                code.extend([
                    (Instruction::Move { to: result, a }, origin),
                    (Instruction::Jump { target: after }, origin),
                ]);
            }
            other => code.push((other, origin)),
        }
    }
    code.push((Instruction::Mark { label: after.0 }, call));
    for (instruction, origin) in code {
        caller.code.push(instruction);
        caller.origins.push(origin);
    }
}

/// The same site with one more call in its trace, at the outer end.
fn called_from(sites: &mut Vec<Site>, site: SiteId, call: SiteId) -> SiteId {
    let own = sites[site.0 as usize];
    let caller = own.caller.map_or(call, |inner| called_from(sites, inner, call));
    sites.push(Site { caller: Some(caller), ..own });
    SiteId(sites.len() as u32 - 1)
}
