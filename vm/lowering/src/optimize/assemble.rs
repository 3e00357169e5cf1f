//! Makes a routine ready to run: few registers, and instruction numbers for labels.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use telos_bytecode::{At, Flow, Instruction, Label, Part, Reg, Routine};

pub fn drop_assumptions(routine: &mut Routine) {
    let wanted: Vec<_> =
        routine.code.iter().map(|instruction| !instruction.is_assumption()).collect();
    routine.retain(&wanted);
}

/// Linear scan. Only registers of one class are merged, which Clone relies on.
pub fn allocate_registers(routine: &mut Routine) {
    let reserved = routine.first_temporary();
    let mut lifetimes = lifetimes(routine);
    lifetimes[Reg::FIRST.index()..reserved].iter_mut().for_each(|(first, _)| *first = 0);
    let mut order: Vec<usize> =
        (reserved..lifetimes.len()).filter(|&reg| lifetimes[reg].0 <= lifetimes[reg].1).collect();
    order.sort_by_key(|&reg| lifetimes[reg].0);
    let mut classes = routine.registers[..reserved].to_vec();
    let mut assigned: Vec<Reg> = (0..lifetimes.len() as u32).map(Reg).collect();
    let mut active: BinaryHeap<_> = (Reg::FIRST.index()..reserved)
        .map(|reg| Reverse((lifetimes[reg].1, Reg(reg as u32))))
        .collect();
    let mut free: [Vec<Reg>; 3] = Default::default();
    for reg in order {
        let (class, (first, last)) = (routine.registers[reg], lifetimes[reg]);
        while let Some(&Reverse((_, ended))) =
            active.peek().filter(|Reverse((end, _))| *end < first)
        {
            free[classes[ended.index()] as usize].push(ended);
            active.pop();
        }
        assigned[reg] = free[class as usize].pop().unwrap_or_else(|| {
            classes.push(class);
            Reg(classes.len() as u32 - 1)
        });
        active.push(Reverse((last, assigned[reg])));
    }
    routine.registers = classes;
    for instruction in &mut routine.code {
        instruction.parts_mut(|part| match part {
            Part::Read(reg)
            | Part::Written(reg)
            | Part::Updated(reg)
            | Part::Address(At { base: reg, .. }) => *reg = assigned[reg.index()],
            Part::Label(_) => {}
        });
    }
}

/// The first and last moment of each register. An instruction reads at one, and writes at the next.
fn lifetimes(routine: &Routine) -> Vec<(usize, usize)> {
    let flow = Flow::new(routine).with_liveness(routine);
    let mut lifetimes = vec![(usize::MAX, 0); routine.registers.len()];
    let mut note = |reg: Reg, moment: usize| {
        let (first, last) = &mut lifetimes[reg.index()];
        (*first, *last) = (moment.min(*first), moment.max(*last));
    };
    for (number, block) in flow.blocks.iter().enumerate() {
        block.live_in.iter().for_each(|&reg| note(reg, 2 * block.code.start));
        flow.live_out(number).for_each(|reg| note(reg, 2 * block.code.end - 1));
        for pc in block.code.clone() {
            routine.code[pc].reads(|reg| note(reg, 2 * pc));
            routine.code[pc].written().into_iter().for_each(|reg| note(reg, 2 * pc + 1));
        }
    }
    lifetimes
}

pub fn resolve_labels(routine: &mut Routine) {
    let mut positions = vec![Label(0); routine.labels as usize];
    let mut wanted = Vec::with_capacity(routine.code.len());
    let mut pc = 0;
    for instruction in &routine.code {
        if let Instruction::Mark { label } = instruction {
            positions[*label as usize] = Label(pc);
        }
        let is_dropped = instruction.is_mark()
            || matches!(instruction, Instruction::Move { to, a } if to.0 == *a);
        wanted.push(!is_dropped);
        pc += u32::from(!is_dropped);
    }
    routine.retain(&wanted);
    routine.labels = 0;
    for (instruction, origin) in routine.code.iter_mut().zip(&mut routine.origins) {
        instruction.targets_mut(|label| *label = positions[label.0 as usize]);
        origin.landing = origin.landing.map(|label| positions[label.0 as usize]);
    }
}
