//! Which routines call which, and what follows from that alone.

use rustc_hash::FxHashSet;
use telos_bytecode::{Instruction, Program, Routine, RoutineId, ShapeId};

/// Its nodes are the routines, by their numbers, and then the groups.
pub struct CallGraph {
    routines: usize,
    callees: Vec<Vec<usize>>,
    callers: Vec<Vec<usize>>,
}

impl CallGraph {
    pub fn new(program: &Program) -> CallGraph {
        let routines = program.routines.len();
        let mut graph = CallGraph { routines, callees: Vec::new(), callers: Vec::new() };
        let of_routines = program.routines.iter().map(|routine| {
            routine.code.iter().filter_map(|instruction| graph.callee(instruction)).collect()
        });
        let of_groups =
            program.groups.iter().map(|group| group.iter().map(|id| id.0 as usize).collect());
        graph.callees = of_routines.chain(of_groups).collect();
        graph.callers = vec![Vec::new(); graph.callees.len()];
        for (caller, callees) in graph.callees.iter().enumerate() {
            callees.iter().for_each(|&callee| graph.callers[callee].push(caller));
        }
        graph
    }

    /// The node that an instruction calls.
    pub fn callee(&self, instruction: &Instruction) -> Option<usize> {
        match instruction {
            Instruction::Call { routine, .. } => Some(routine.0 as usize),
            Instruction::CallVia { group, .. } => Some(self.routines + group.0 as usize),
            _ => None,
        }
    }

    /// For each node, whether it is one of these or calls one, however indirectly.
    pub fn with_callers(&self, nodes: impl Iterator<Item = usize>) -> Vec<bool> {
        reachable(&self.callers, nodes)
    }

    /// For each node, whether it is one of these or is called by one, however indirectly.
    pub fn with_callees(&self, nodes: impl Iterator<Item = usize>) -> Vec<bool> {
        reachable(&self.callees, nodes)
    }
}

/// The nodes of the routines that pass a test.
pub fn routines_where(
    program: &Program,
    test: impl Fn(&Routine) -> bool,
) -> impl Iterator<Item = usize> {
    (0..program.routines.len()).filter(move |&node| test(&program.routines[node]))
}

fn reachable(edges: &[Vec<usize>], starts: impl Iterator<Item = usize>) -> Vec<bool> {
    let (mut reached, mut pending) = (vec![false; edges.len()], starts.collect::<Vec<_>>());
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut reached[node], true) {
            pending.extend(&edges[node]);
        }
    }
    reached
}

/// Every routine after those that it may inline, as far as recursion allows.
pub fn callees_first(program: &Program) -> Vec<RoutineId> {
    let mut order = Vec::new();
    let mut seen = vec![false; program.routines.len()];
    let mut pending: Vec<_> = program.routine_ids().map(|id| (id, false)).collect();
    while let Some((id, callees_done)) = pending.pop() {
        if callees_done {
            order.push(id);
        } else if !std::mem::replace(&mut seen[id.0 as usize], true) {
            pending.push((id, true));
            let step_loops = program[id].step_loops.iter();
            pending.extend(step_loops.map(|step_loop| (step_loop.generator, false)));
            pending.extend(program[id].code.iter().filter_map(|instruction| match instruction {
                Instruction::Call { routine, .. } => Some((*routine, false)),
                _ => None,
            }));
        }
    }
    order
}

/// Adds its callers to each routine in [`Program::enclosers`]. Once it has been inlined, the address
/// that it holds lies in their frames.
pub fn propagate_enclosers(program: &mut Program) {
    let mut graph = CallGraph::new(program);
    for (caller, routine) in program.routines.iter().enumerate() {
        for step_loop in &routine.step_loops {
            graph.callers[step_loop.generator.0 as usize].push(caller);
        }
    }
    let capsules: FxHashSet<ShapeId> = program.enclosers.iter().map(|&(_, shape)| shape).collect();
    for capsule in capsules {
        let listed = program.enclosers.iter().filter(|&&(_, shape)| shape == capsule);
        let reached = graph.with_callers(listed.map(|(id, _)| id.0 as usize));
        let routines = program.routine_ids().filter(|id| reached[id.0 as usize]);
        program.enclosers.extend(routines.map(|id| (id, capsule)));
    }
}
