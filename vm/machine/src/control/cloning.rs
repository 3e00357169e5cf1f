//! Clone: copying a suspended process, with the generators under way in it.
//!
//! Frames are copied byte for byte. Then every address that points into the original is moved to
//! the same place in the copy.

use super::Control;
use super::process::{Owner, Process, ProcessId, ProcessRef};
use super::processes::Processes;
use super::relocation::Moves;
use super::scope::Scope;
use crate::data_base::{ContextRef, DataBase};
use crate::error::{Outcome, fail};
use crate::memory::{Address, Allocator, Frame, Memory, Pointer};
use crate::values::parts::{contents, part_around};
use smallvec::SmallVec;
use telos_bytecode::Role;

/// The copy runs in the current context. Its `owner` has the same shape as the original's.
pub fn clone_process<'p>(
    control: &mut Control<'p>,
    memory: &mut Memory<'p>,
    data_base: &DataBase,
    original: ProcessId,
    owner: Owner,
) -> Outcome<ProcessRef> {
    control.processes.require_idle(original, "cloned")?;
    require_cloneable(&control.processes, original)?;
    let (moves, frames, copies) = Default::default();
    let mut cloner = Cloner { control, memory, moves, frames, copies };
    cloner.move_instance(original, owner)?;
    cloner.move_relatives(original, data_base);
    cloner.copy_processes(original, owner).inspect_err(|_| cloner.abandon())?;
    cloner.relocate();
    let copy = cloner.copy_of(original);
    control.processes.clones += 1;
    Ok(control.processes.reference(copy))
}

fn require_cloneable(processes: &Processes, original: ProcessId) -> Outcome<()> {
    let mut pending = SmallVec::<[_; 4]>::from_elem(original, 1);
    while let Some(id) = pending.pop() {
        let known = pending.len();
        for scope in &processes[id].scopes {
            match *scope {
                Scope::Generator(generator) => pending.push(generator),
                Scope::Overseer(head) if head.word() != 0 => {
                    return fail(
                        "a process cannot be cloned while an overseer inside it owns processes",
                    );
                }
                _ => {}
            }
        }
        if processes.parked_in(id).is_some_and(|parked| !pending[known..].contains(&parked)) {
            return fail("a process cannot be cloned while it is running another");
        }
    }
    Ok(())
}

struct Cloner<'c, 'p> {
    control: &'c mut Control<'p>,
    memory: &'c mut Memory<'p>,
    moves: Moves,
    frames: SmallVec<[Frame; 4]>,
    /// Each original with its copy, sorted once all have been made.
    copies: SmallVec<[(ProcessId, ProcessId); 2]>,
}

/// Processes to copy, each with the base context that its copy is to have instead, and that one's owner.
type Pending = SmallVec<[(ProcessId, Option<ContextRef>, Owner); 2]>;

impl Cloner<'_, '_> {
    fn copy_of(&self, id: ProcessId) -> ProcessId {
        let found = self.copies.binary_search_by_key(&id, |&(original, _)| original);
        found.map_or(id, |at| self.copies[at].1)
    }

    /// A copy for another capsule instance refers into that one.
    fn move_instance(&mut self, original: ProcessId, owner: Owner) -> Outcome<()> {
        let instance = self.control.processes[original].owner;
        if owner.is_instance() && instance.address != owner.address {
            let skipped = usize::from(!self.start_follows(original, instance)?);
            let last = instance.address + (self.control.program[owner.shape].size - 1);
            self.moves.add(instance.address + skipped, last, owner.address + skipped);
        }
        Ok(())
    }

    /// Whether the first address of a process's instance is to follow a clone into another.
    /// A larger variable that begins with the instance has that address too, and stays where it is.
    fn start_follows(&self, process: ProcessId, instance: Owner) -> Outcome<bool> {
        let (program, processes) = (self.control.program, &self.control.processes);
        let may_enclose =
            |frame: Frame| program.enclosers.contains(&(frame.routine(), instance.shape));
        let is_in_doubt = !program.enclosers.is_empty()
            && begins_larger_variable(self.memory, instance)
            && processes
                .family(process)
                .into_iter()
                .any(|id| processes[id].frames().any(may_enclose));
        if !is_in_doubt {
            return Ok(true);
        }
        // Unless a parameter holds it, the process came by that address as any routine could.
        let base = processes[process].base;
        let Role::Coroutine { references, .. } = &program[base.routine()].role else {
            return Ok(false);
        };
        let is_parameter = |&at: &usize| (base.memory() + at).read::<Address>() == instance.address;
        if self.memory.is_lasting(instance.address) && !references.iter().any(is_parameter) {
            return Ok(false);
        }
        fail(
            "a process cannot be cloned into another instance \
             while it refers to a variable that begins with the old one",
        )
    }

    /// In `x := choose (n)`, a relative `x` must be the one of the context that the clone runs in.
    fn move_relatives(&mut self, original: ProcessId, data_base: &DataBase) {
        let Some(shape) = self.control.program.relatives else { return };
        let process = &self.control.processes[original];
        let outer = process.scopes.iter().find_map(|scope| match scope {
            Scope::Context(outer) => Some(*outer),
            Scope::Handler(handling) => Some(handling.outer_context),
            _ => None,
        });
        let relatives = |context| Some(data_base.relatives(data_base.context(context)?).body());
        let contexts = [outer.unwrap_or(process.context), self.control.current_context()];
        if let [Some(from), Some(to)] = contexts.map(relatives) {
            self.moves.add(from, from + self.control.program[shape].size, to);
        }
    }

    fn copy_processes(&mut self, original: ProcessId, owner: Owner) -> Outcome<()> {
        let mut pending = Pending::new();
        pending.push((original, Some(self.control.current_context()), owner));
        while let Some((id, context, owner)) = pending.pop() {
            self.copy_process(id, context, owner, &mut pending)?;
            self.control.limits.require_memory(0)?;
        }
        self.moves.sort();
        self.copies.sort_unstable();
        if self.control.processes.any_attached() { self.require_no_inner_pins() } else { Ok(()) }
    }

    /// The copy would go on referring into a process that ends with the original, or with its instance.
    fn require_no_inner_pins(&self) -> Outcome<()> {
        let processes = &self.control.processes;
        let is_left_behind =
            |address| self.moves.moved(address) != address && !self.memory.is_lasting(address);
        let is_inner = |pinned: ProcessId| {
            let Process { owner, parent, .. } = processes[pinned];
            is_left_behind(owner.address) || parent.is_some_and(|(_, frame)| is_left_behind(frame))
        };
        let scopes = self.copies.iter().flat_map(|&(id, _)| &processes[id].scopes);
        if scopes.filter_map(|scope| processes.find(scope.pinned()?)).any(is_inner) {
            return fail(
                "a process cannot be cloned while it refers into a process that the copy could outlive",
            );
        }
        Ok(())
    }

    fn copy_process(
        &mut self,
        id: ProcessId,
        mut context: Option<ContextRef>,
        owner: Owner,
        generators: &mut Pending,
    ) -> Outcome<()> {
        let first = self.frames.len();
        for frame in self.control.processes[id].top.chain() {
            let copy = self.copy_frame(frame)?;
            if let [.., callee, _] = self.frames[first..] {
                callee.set_caller(copy);
            }
        }
        let (top, base) = (self.frames[first], self.frames[self.frames.len() - 1]);
        for scope in &mut self.control.processes[id].scopes {
            if let Scope::Cursor(cursor) = scope {
                cursor.make_shareable();
            }
        }
        let mut scopes = self.control.processes[id].scopes.clone();
        for scope in &mut scopes {
            match scope {
                // The first scope that changes the context has the base context to go back to.
                Scope::Context(outer) => *outer = context.take().unwrap_or(*outer),
                Scope::Handler(handling) => {
                    let in_base = context.filter(|_| handling.process == id);
                    handling.outer_context = context.unwrap_or(handling.outer_context);
                    context = in_base;
                }
                Scope::Clause(clause) => {
                    clause.context = context.unwrap_or(clause.context);
                    for team in &mut clause.teams {
                        *team = self.copy_team(*team)?;
                    }
                }
                Scope::Generator(generator) => {
                    generators.push((*generator, context, Owner::default()))
                }
                Scope::Array(array) => *array = self.copy_array(*array)?,
                _ => {}
            }
        }
        let processes = &mut self.control.processes;
        let copy = processes.add(base, context.unwrap_or(processes[id].context), owner);
        let Process { state, height, obstacles, parked, parent, .. } = processes[id];
        let process = &mut processes[copy];
        (process.state, process.top, process.height) = (state, top, height);
        (process.obstacles, process.parked, process.parent) = (obstacles, parked, parent);
        if !scopes.is_empty() {
            processes.resize_scopes(copy, |room| room.append(&mut scopes));
        }
        self.copies.push((id, copy));
        self.control.trace_process(copy, Some(id));
        Ok(())
    }

    fn copy_team(&mut self, team: Frame) -> Outcome<Frame> {
        if let Role::Team { arrays } = &self.control.program[team.routine()].role {
            for elements in arrays.iter().map(|&offset| team.memory().offset(offset).read()) {
                if let Some(array) = self.memory.heap().object_around(elements) {
                    self.copy_array(array)?;
                }
            }
        }
        self.copy_frame(team)
    }

    fn copy_array(&mut self, array: Pointer) -> Outcome<Pointer> {
        let copy = self.memory.allocate_from(self.memory.heap().slab_of(array))?;
        copy.body().copy_from(array.body(), array.capacity());
        self.moves.add(array.body(), array.body() + array.capacity(), copy.body());
        Ok(copy)
    }

    fn copy_frame(&mut self, frame: Frame) -> Outcome<Frame> {
        self.control.limits.require_running()?;
        let (copy, size) =
            (self.control.frames.allocate(frame.routine())?, self.control.frames.size(frame));
        (copy.address() + 8).copy_from(frame.address() + 8, size - 8);
        // No address is that of a frame's header, and one may be just past the frame's end.
        self.moves.add(frame.address() + 8, frame.address() + size, copy.address() + 8);
        self.frames.push(copy);
        Ok(copy)
    }

    fn relocate(&mut self) {
        self.frames
            .iter()
            .for_each(|&frame| self.moves.relocate_frame(self.control.program, frame));
        (0..self.copies.len()).for_each(|at| self.relocate_process(self.copies[at].1));
    }

    fn relocate_process(&mut self, id: ProcessId) {
        let parked = self.control.processes.parked_in(id).map(|parked| self.copy_of(parked));
        self.control.processes[id].parked =
            parked.map(|parked| self.control.processes.reference(parked));
        let mut scopes = std::mem::take(&mut self.control.processes[id].scopes);
        for scope in &mut scopes {
            self.moves.relocate_scope(scope);
            match scope {
                Scope::Handler(handling) => handling.process = self.copy_of(handling.process),
                Scope::Generator(generator) => *generator = self.copy_of(*generator),
                Scope::Pin { process, .. } => {
                    if let Some(pinned) = self.control.processes.find(*process) {
                        self.control.processes[pinned].pins += 1;
                    }
                }
                Scope::Postponed(Some(unwinding)) => {
                    unwinding.past =
                        unwinding.past.map(|(process, clause)| (self.copy_of(process), clause));
                }
                _ => {}
            }
        }
        self.control.processes[id].scopes = scopes;
    }

    /// After a failure: the copies' scopes still refer to the original, so none is undone.
    fn abandon(&mut self) {
        let control = &mut *self.control;
        for &(_, copy) in &self.copies {
            control.processes[copy].teams().for_each(|team| control.frames.give_back(team));
            control.processes[copy].scopes.clear();
            control.processes[copy].parked = None;
            control.discard(copy);
        }
    }
}

/// Of local variables, only a capsule that is declared beside them can see more than its instance.
fn begins_larger_variable(memory: &Memory, Owner { address, shape }: Owner) -> bool {
    let program = memory.program();
    let globals = program.globals.variables.iter();
    let mut globals = globals.map(|&(offset, shape)| (shape, memory.globals().offset(offset)));
    let whole = match memory.heap().object_around(address) {
        Some(object) => Some((object.shape(), object.body())),
        None => globals.find(|&(shape, at)| (at..at + program[shape].size).contains(&address)),
    };
    let wholes = std::iter::successors(whole, |&(shape, at)| {
        part_around(program, shape, at, address, false)
    });
    let begins_here =
        |(whole, at)| contents(program, whole, at).map_or(at, |slice| slice.start) == address;
    whole.map_or(program[shape].local, |_| {
        wholes.take_while(|&part| part != (shape, address)).any(begins_here)
    })
}
