//! The ways from one instruction to another. Finding them checks every target and landing.

use super::violation::{Entity, InCode, Problem};
use crate::program::instruction::Instruction;
use crate::program::operand::Label;
use crate::program::routine::Routine;

/// For each instruction, those that control may come from.
pub struct ControlGraph {
    nodes: Vec<Node>,
    jumps: Vec<Jump>,
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// Whether the instruction before it falls through.
    is_fallen_into: bool,
    /// The head of the list of the jumps to it.
    last_jump: Option<u32>,
}

/// The way to a target or a landing. No register is first written on it: an instruction that fails
/// writes nothing, and the only one that writes and jumps has read the register before.
struct Jump {
    from: u32,
    /// The one before it that leads to the same instruction.
    previous: Option<u32>,
}

impl ControlGraph {
    /// The routine must have an origin for each instruction.
    pub fn new(routine: &Routine) -> Result<ControlGraph, InCode> {
        let labels = Labels::new(routine)?;
        let nodes = vec![Node::default(); routine.code.len() + 1];
        let mut graph = ControlGraph { nodes, jumps: Vec::with_capacity(routine.code.len()) };
        for (pc, instruction) in routine.code.iter().enumerate() {
            graph.nodes[pc + 1].is_fallen_into = instruction.falls_through();
            let mut missing = None;
            routine.destinations(pc, |label| match labels.position(label) {
                Some(to) => graph.add_jump(pc, to),
                None => missing = Some(label),
            });
            if let Some(label) = missing {
                return Err((pc, Problem::Missing(Entity::Label, label.0.into())));
            }
        }
        Ok(graph)
    }

    fn add_jump(&mut self, from: usize, to: usize) {
        let previous = self.nodes[to].last_jump.replace(self.jumps.len() as u32);
        self.jumps.push(Jump { from: from as u32, previous });
    }

    /// The instruction before this one, if it falls through.
    pub fn fallen_from(&self, pc: usize) -> Option<usize> {
        self.nodes[pc].is_fallen_into.then(|| pc - 1)
    }

    /// The instructions that have this one as a target or as their landing.
    pub fn jumped_from(&self, pc: usize) -> impl Iterator<Item = usize> {
        let jump = |link: Option<u32>| link.map(|number| &self.jumps[number as usize]);
        std::iter::successors(jump(self.nodes[pc].last_jump), move |later| jump(later.previous))
            .map(|jump| jump.from as usize)
    }

    pub fn is_jumped_to(&self, pc: usize) -> bool {
        self.nodes[pc].last_jump.is_some()
    }
}

/// What a routine's labels stand for.
enum Labels {
    /// The numbers of its instructions, of which there are so many.
    Assembled(usize),
    Marked(Vec<Option<u32>>),
}

impl Labels {
    fn new(routine: &Routine) -> Result<Labels, InCode> {
        if routine.is_assembled() {
            return Ok(Labels::Assembled(routine.code.len()));
        }
        let mut marks = vec![None; routine.labels as usize];
        for (pc, instruction) in routine.code.iter().enumerate() {
            let Instruction::Mark { label } = *instruction else { continue };
            let missing = (pc, Problem::Missing(Entity::Label, label.into()));
            if marks.get_mut(label as usize).ok_or(missing)?.replace(pc as u32).is_some() {
                return Err((pc, Problem::MarkedTwice));
            }
        }
        Ok(Labels::Marked(marks))
    }

    fn position(&self, label: Label) -> Option<usize> {
        let number = label.0 as usize;
        match self {
            Labels::Assembled(length) => (number < *length).then_some(number),
            Labels::Marked(marks) => marks.get(number)?.map(|pc| pc as usize),
        }
    }
}
