//! Clone: copying a suspended process, with the generators under way in it.
//!
//! Frames are copied byte for byte. Then every address that points into the original is moved to
//! the same place in the copy.

use super::relocation::Moves;
use super::*;
use crate::runtime::heap::Pointer;
use smallvec::SmallVec;

#[derive(Default)]
struct Copying {
    moves: Moves,
    frames: SmallVec<[Frame; 4]>,
    /// Each original with its copy, sorted once all have been made.
    processes: SmallVec<[(ProcessId, ProcessId); 2]>,
}

impl Copying {
    fn process(&self, id: ProcessId) -> ProcessId {
        let found = self.processes.binary_search_by_key(&id, |&(original, _)| original);
        found.map_or(id, |at| self.processes[at].1)
    }
}

impl Machine<'_> {
    /// `user` owns the original, and `owner` is to own the copy. Both have the same shape.
    pub fn clone_process(
        &mut self,
        reference: ProcessRef,
        user: Address,
        owner: Address,
        shape: ShapeId,
    ) -> Outcome<ProcessRef> {
        self.require_may_own(owner, shape)?;
        let original = self.owned(reference, user, shape)?;
        self.require_idle(original, "cloned")?;
        self.require_cloneable(original)?;
        let mut copying = Copying::default();
        let instance = self.processes[original].owner.address;
        if shape != ShapeId::INTEGER && instance != owner {
            let skipped = usize::from(!self.start_follows(original, instance, shape)?);
            let last = instance + (self.program[shape].size - 1);
            copying.moves.add(instance + skipped, last, owner + skipped);
        }
        if let Some((first, last, to)) = self.relatives_move(original) {
            copying.moves.add(first, last, to);
        }
        self.copy_processes(original, Owner { address: owner, shape }, &mut copying)
            .inspect_err(|_| self.abandon_copies(&copying))?;
        copying.frames.iter().for_each(|&frame| self.relocate_frame(frame, &copying.moves));
        copying.processes.iter().for_each(|&(_, copy)| self.relocate_process(copy, &copying));
        self.statistics.clones += 1;
        Ok(self.processes.reference(copying.process(original)))
    }

    fn copy_processes(
        &mut self,
        original: ProcessId,
        owner: Owner,
        copying: &mut Copying,
    ) -> Outcome<()> {
        let mut pending = SmallVec::<[_; 2]>::new();
        pending.push((original, Some(self.current_context()), owner));
        while let Some((id, context, owner)) = pending.pop() {
            self.copy_process(id, context, owner, copying, &mut pending)?;
            self.require_memory(0)?;
        }
        copying.moves.sort();
        copying.processes.sort_unstable();
        if self.processes.any_attached() { self.require_no_inner_pins(copying) } else { Ok(()) }
    }

    /// The copy would go on referring into a process that ends with the original, or with its instance.
    fn require_no_inner_pins(&mut self, copying: &Copying) -> Outcome<()> {
        let is_left_behind =
            |address| copying.moves.moved(address) != address && !self.is_lasting(address);
        let is_inner = |pinned: ProcessId| {
            let Process { owner, host, .. } = self.processes[pinned];
            is_left_behind(owner.address) || host.is_some_and(|(_, frame)| is_left_behind(frame))
        };
        let scopes = copying.processes.iter().flat_map(|&(id, _)| &self.processes[id].scopes);
        if scopes.filter_map(|scope| self.processes.find(scope.pinned()?)).any(is_inner) {
            return self.fail(
            "a process cannot be cloned while it refers into a process that the copy could outlive",
        );
        }
        Ok(())
    }

    /// In `x := choose (n)`, a relative `x` must be the one of the context that the clone runs in.
    fn relatives_move(&mut self, original: ProcessId) -> Option<(Address, Address, Address)> {
        let (size, process) =
            (self.program[self.program.relatives?].size, &self.processes[original]);
        let outer = process.scopes.iter().find_map(|scope| match scope {
            Scope::Context(outer) => Some(*outer),
            Scope::Handler(handling) => Some(handling.outer_context),
            _ => None,
        });
        let [from, to] =
            [outer.unwrap_or(process.context), self.current_context()].map(|context| {
                self.data_base.context(context).map(|own| self.data_base.relatives(own).body())
            });
        Some((from?, from? + size, to?))
    }

    fn require_cloneable(&mut self, original: ProcessId) -> Outcome<()> {
        let mut pending = SmallVec::<[_; 4]>::from_elem(original, 1);
        while let Some(id) = pending.pop() {
            let (process, known) = (&self.processes[id], pending.len());
            for scope in &process.scopes {
                match *scope {
                    Scope::Generator(generator) => pending.push(generator),
                    Scope::Overseer(head) if head.word() != 0 => {
                        return self.fail(
                            "a process cannot be cloned while an overseer inside it owns processes",
                        );
                    }
                    _ => {}
                }
            }
            if self
                .processes
                .parked_in(id)
                .is_some_and(|parked| !pending[known..].contains(&parked))
            {
                return self.fail("a process cannot be cloned while it is running another");
            }
        }
        Ok(())
    }

    /// Copies one process. With a `context`, that becomes the copy's base context.
    fn copy_process(
        &mut self,
        id: ProcessId,
        mut context: Option<ContextRef>,
        owner: Owner,
        copying: &mut Copying,
        generators: &mut SmallVec<[(ProcessId, Option<ContextRef>, Owner); 2]>,
    ) -> Outcome<()> {
        let first = copying.frames.len();
        for frame in self.processes[id].top.chain() {
            let copy = self.copy_frame(frame, copying)?;
            if let [.., callee, _] = copying.frames[first..] {
                callee.set_caller(copy);
            }
        }
        let (top, base) = (copying.frames[first], copying.frames[copying.frames.len() - 1]);
        for scope in &mut self.processes[id].scopes {
            if let Scope::Cursor(cursor) = scope {
                cursor.make_shareable();
            }
        }
        let mut scopes = self.processes[id].scopes.clone();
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
                        *team = self.copy_frame(*team, copying)?;
                        let Role::Team { arrays } = &self.program[team.routine()].role else {
                            continue;
                        };
                        // The frame's memory is still the original's.
                        for elements in
                            arrays.iter().map(|&offset| team.memory().offset(offset).read())
                        {
                            self.heap
                                .object_around(elements)
                                .map(|array| self.copy_array(array, copying))
                                .transpose()?;
                        }
                    }
                }
                Scope::Generator(generator) => {
                    generators.push((*generator, context, Owner::default()))
                }
                Scope::Array(array) => *array = self.copy_array(*array, copying)?,
                _ => {}
            }
        }
        let copy = self.processes.add(base, context.unwrap_or(self.processes[id].context), owner);
        let original = &self.processes[id];
        let Process { state, height, obstacles, parked, host, .. } = *original;
        let process = &mut self.processes[copy];
        (process.state, process.top, process.height) = (state, top, height);
        (process.obstacles, process.parked, process.host) = (obstacles, parked, host);
        if !scopes.is_empty() {
            self.processes.resize_scopes(copy, |room| room.append(&mut scopes));
        }
        copying.processes.push((id, copy));
        self.record(Happening::Process { new: copy, original: Some(id) });
        Ok(())
    }

    fn copy_array(&mut self, array: Pointer, copying: &mut Copying) -> Outcome<Pointer> {
        let copy = self.allocate_quietly(self.heap.slab_of(array))?;
        copy.body().copy_from(array.body(), array.capacity());
        copying.moves.add(array.body(), array.body() + array.capacity(), copy.body());
        Ok(copy)
    }

    fn copy_frame(&mut self, frame: Frame, copying: &mut Copying) -> Outcome<Frame> {
        self.require_running()?;
        let (copy, size) = (self.new_frame(frame.routine())?, self.frames.size(frame));
        (copy.address() + 8).copy_from(frame.address() + 8, size - 8);
        // No address is that of a frame's header, and one may be just past the frame's end.
        copying.moves.add(frame.address() + 8, frame.address() + size, copy.address() + 8);
        copying.frames.push(copy);
        Ok(copy)
    }

    fn relocate_process(&mut self, id: ProcessId, copying: &Copying) {
        let parked = self.processes.parked_in(id).map(|parked| copying.process(parked));
        self.processes[id].parked = parked.map(|parked| self.processes.reference(parked));
        let mut scopes = std::mem::take(&mut self.processes[id].scopes);
        for scope in &mut scopes {
            copying.moves.relocate_scope(scope);
            match scope {
                Scope::Handler(handling) => handling.process = copying.process(handling.process),
                Scope::Generator(generator) => *generator = copying.process(*generator),
                Scope::Pin { process, .. } => {
                    if let Some(pinned) = self.processes.find(*process) {
                        self.processes[pinned].pins += 1;
                    }
                }
                Scope::Postponed(Some(unwinding)) => {
                    unwinding.past =
                        unwinding.past.map(|(process, clause)| (copying.process(process), clause));
                }
                _ => {}
            }
        }
        self.processes[id].scopes = scopes;
    }

    /// After a failure: the copies' scopes still refer to the original, so none is undone.
    fn abandon_copies(&mut self, copying: &Copying) {
        for &(_, copy) in &copying.processes {
            let calls = self.processes[copy].top.chain().count();
            let teams: Vec<Frame> = self.frames_of(copy).skip(calls).collect();
            teams.into_iter().for_each(|team| self.frames.give_back(team));
            self.processes[copy].scopes.clear();
            self.processes[copy].parked = None;
            self.discard(copy);
        }
    }
}
