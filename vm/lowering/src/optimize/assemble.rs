//! Makes a routine ready to run: few registers, and instruction numbers for labels.

use super::retain;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use telos_bytecode::{At, Class, Flow, Instruction, Label, Part, Reg, Routine};

pub fn drop_assumptions(routine: &mut Routine) {
    let is_real = |own: &Instruction| {
        !matches!(own, Instruction::Assume { .. } | Instruction::AssumeBetween { .. })
    };
    retain(routine, &routine.code.iter().map(is_real).collect::<Vec<_>>());
}

pub fn assemble(routine: &mut Routine) {
    allocate_registers(routine);
    resolve_labels(routine);
}

/// Linear scan. Registers share a place only with those of their class, which Clone relies on.
fn allocate_registers(routine: &mut Routine) {
    let fixed = Reg::FIRST.index() + routine.parameters;
    let mut lifetimes = lifetimes(routine);
    lifetimes[Reg::FIRST.index()..fixed].iter_mut().for_each(|(first, _)| *first = 0);
    let mut order: Vec<usize> =
        (fixed..lifetimes.len()).filter(|&reg| lifetimes[reg].0 <= lifetimes[reg].1).collect();
    order.sort_by_key(|&reg| lifetimes[reg].0);
    let mut classes = routine.registers[..fixed].to_vec();
    let mut places: Vec<Reg> = (0..lifetimes.len() as u32).map(Reg).collect();
    let mut busy: BinaryHeap<_> = (Reg::FIRST.index()..fixed)
        .map(|reg| Reverse((lifetimes[reg].1, Reg(reg as u32))))
        .collect();
    let mut free: [Vec<Reg>; 3] = Default::default();
    for reg in order {
        let (class, (first, last)): (Class, _) = (routine.registers[reg], lifetimes[reg]);
        while let Some(&Reverse((_, place))) = busy.peek().filter(|Reverse((end, _))| *end < first)
        {
            free[classes[place.index()] as usize].push(place);
            busy.pop();
        }
        places[reg] = free[class as usize].pop().unwrap_or_else(|| {
            classes.push(class);
            Reg(classes.len() as u32 - 1)
        });
        busy.push(Reverse((last, places[reg])));
    }
    routine.registers = classes;
    for instruction in &mut routine.code {
        instruction.parts_mut(|part| match part {
            Part::Read(reg)
            | Part::Written(reg)
            | Part::Updated(reg)
            | Part::Address(At { base: reg, .. }) => *reg = places[reg.index()],
            Part::Label(_) => {}
        });
    }
}

/// The first and last moment of each register. An instruction reads at one moment and writes at the next.
fn lifetimes(routine: &Routine) -> Vec<(usize, usize)> {
    let flow = Flow::new(routine).with_liveness(routine);
    let mut lifetimes = vec![(usize::MAX, 0); routine.registers.len()];
    let mut note = |reg: Reg, moment: usize| {
        let (first, last) = &mut lifetimes[reg.index()];
        (*first, *last) = (moment.min(*first), moment.max(*last));
    };
    for (at, block) in flow.blocks.iter().enumerate() {
        block.live_in.iter().for_each(|&reg| note(reg, 2 * block.code.start));
        flow.live_out(at).for_each(|reg| note(reg, 2 * block.code.end - 1));
        for pc in block.code.clone() {
            routine.code[pc].reads(|reg| note(reg, 2 * pc));
            routine.code[pc].written().into_iter().for_each(|reg| note(reg, 2 * pc + 1));
        }
    }
    lifetimes
}

fn resolve_labels(routine: &mut Routine) {
    let mut positions = vec![Label(0); routine.labels as usize];
    let mut wanted = Vec::with_capacity(routine.code.len());
    let mut pc = 0;
    for instruction in &routine.code {
        if let Instruction::Mark { label } = instruction {
            positions[*label as usize] = Label(pc);
        }
        let is_idle = matches!(instruction, Instruction::Mark { .. })
            || matches!(instruction, Instruction::Move { to, a } if to.0 == *a);
        wanted.push(!is_idle);
        pc += u32::from(!is_idle);
    }
    retain(routine, &wanted);
    routine.labels = 0;
    for (instruction, origin) in routine.code.iter_mut().zip(&mut routine.origins) {
        instruction.parts_mut(|part| {
            if let Part::Label(label) = part {
                *label = positions[label.0 as usize];
            }
        });
        origin.landing = origin.landing.map(|label| positions[label.0 as usize]);
    }
    assert!(
        routine.code.last().is_some_and(|last| !last.falls_through()),
        "the interpreter must not run off the end"
    );
}
