//! Where each variable lives: in registers, in its frame's memory, or among the globals.

use super::places::Location;
use super::shapes::ShapeKey;
use super::*;
use smallvec::SmallVec;
use tree::VariableKind;

#[derive(Clone)]
pub enum Home {
    Register(Reg),
    /// In the memory of its routine's frame; for the main program, among the globals.
    Memory(i32),
    Relative(i32),
    /// The words of a reference: its address, its bounds, then what its kind of variable adds.
    Reference(SmallVec<[Reg; 2]>),
    /// The same words in memory.
    StoredReference(i32, usize),
}

impl Lowerer<'_> {
    fn key(&self, id: VariableId) -> Instance<VariableId> {
        (
            id,
            self.tree[id]
                .owner
                .map_or(TypeList::default(), |owner| self.enclosing(owner, self.code.arguments).1),
        )
    }

    /// The instance of a routine that goes with the type arguments of one inside it.
    pub fn enclosing(
        &self,
        routine: tree::RoutineId,
        inner: TypeList,
    ) -> Instance<tree::RoutineId> {
        match self.tree[routine].arity {
            0 => (routine, TypeList::default()),
            arity => (routine, self.types.list(&self.types.items(inner)[..arity])),
        }
    }

    fn is_global(&self, id: VariableId) -> bool {
        self.tree[id].owner.is_none_or(|owner| Some(owner) == self.tree.main)
    }

    pub fn settle(&mut self, id: VariableId, home: Home) {
        self.homes.insert(self.key(id), home);
    }

    /// The memory of a routine's activation that this code lies in.
    pub fn frame_of(&mut self, routine: Option<tree::RoutineId>) -> At {
        if routine.is_none() || routine == self.tree.main {
            return At::new(Reg::GLOBALS, 0);
        }
        let (mut frame, mut own) = (At::new(Reg::FRAME, 0), self.code.source);
        while own != routine {
            let link = self.code.link.filter(|_| frame.base == Reg::FRAME);
            frame = At::new(link.unwrap_or_else(|| self.load_word(Class::Address, frame)), 0);
            own = Some(
                self.tree[own.expect("the checker allows only what is in scope")]
                    .parent
                    .expect("as above"),
            );
        }
        frame
    }

    /// The static link for a routine, if it needs one.
    pub fn link_for(&mut self, (routine, arguments): Instance<tree::RoutineId>) -> Option<Reg> {
        let parent = self.tree[routine].parent?;
        if std::iter::successors(self.code.source, |&own| self.tree[own].parent)
            .any(|own| own == parent)
        {
            let frame = self.frame_of(Some(parent));
            return Some(self.address(frame));
        }
        let host = self.routine_id(self.enclosing(parent, arguments));
        let host = self.constant(host.0);
        Some(self.serve_as(Class::Address, Service::FindHost, &[host]))
    }

    /// Gives a variable room for its value.
    pub fn declare(&mut self, id: VariableId) -> Place {
        let variable = &self.tree[id];
        let ty = self.ty(variable.ty);
        let watched = variable
            .owner
            .is_some_and(|owner| self.tree[owner].entry.or(self.tree[owner].exit).is_some());
        let is_idle = self.code.idle_weight.is_some_and(|idle| variable.weight <= idle);
        let in_memory = is_idle
            || variable.captured
            || variable.addressed
            || watched
            || variable.owner.is_none()
            || self.repr(ty) == Repr::Memory;
        let size = self.size(ty);
        let home = if !in_memory {
            let class = self.class_of(ty);
            Home::Register(self.register(class))
        } else if self.is_global(id) {
            let (offset, shape) = (self.reserve_global(size, variable.span), self.shape(ty));
            self.out.globals.variables.push((offset, shape));
            self.out.globals.names.push((variable.name.to_string(), offset, shape));
            Home::Memory(offset)
        } else {
            self.at(variable.span);
            Home::Memory(self.reserve_for_good(size, []).offset)
        };
        self.settle(id, home);
        self.variable(id, false)
    }

    /// Makes a variable stand for another, given as the words of a reference.
    pub fn declare_reference(&mut self, id: VariableId, words: &[Reg]) {
        if !self.tree[id].captured {
            let words = words.iter().map(|&word| self.copied(word)).collect();
            return self.settle(id, Home::Reference(words));
        }
        let at = if self.is_global(id) {
            let offset = self.reserve_global(8 * words.len(), self.tree[id].span);
            // The collector reads only the globals' pointers, so the frame holds on to the object.
            let anchor = self.reserve_for_good(8, []);
            self.emit(I::Store { at: anchor, a: words[0] });
            At::new(Reg::GLOBALS, offset)
        } else {
            self.reserve_for_good(8 * words.len(), [0])
        };
        self.store_words(at, words);
        self.settle(id, Home::StoredReference(at.offset, words.len()));
    }

    pub fn store_words(&mut self, at: At, words: &[Reg]) {
        words
            .iter()
            .enumerate()
            .for_each(|(index, &a)| self.emit(I::Store { at: at.plus(8 * index), a }));
    }

    pub fn load_reference(&mut self, at: At, count: usize) -> SmallVec<[Reg; 2]> {
        (0..count)
            .map(|index| {
                self.load_word(
                    if index == 0 { Class::Address } else { Class::Word },
                    at.plus(8 * index),
                )
            })
            .collect()
    }

    /// How many dimensions of a variable have bounds that are known only at run time.
    pub fn dynamic_dimensions(&self, id: VariableId) -> usize {
        let ty = self.ty(self.tree[id].ty);
        match self.tree[id].kind {
            VariableKind::Matched | VariableKind::Alias if self.is_flexible(ty) => {
                self.types.array(ty).map_or(0, |array| array.dimensions)
            }
            _ => self.open_dimensions(ty),
        }
    }

    /// With `held`, a process that the variable lies in is pinned until the scopes are closed.
    pub fn variable(&mut self, id: VariableId, held: bool) -> Place {
        let variable = &self.tree[id];
        let ty = self.ty(variable.ty);
        let mut words = match self.homes[&self.key(id)].clone() {
            Home::Register(reg) => return Place::new(ty, Location::Register(reg)),
            Home::Memory(offset) => {
                return Place::at(ty, self.frame_of(variable.owner).plus(offset as usize));
            }
            Home::Relative(offset) => {
                return Place::at(ty, self.current_relatives().plus(offset as usize));
            }
            Home::Reference(words) => words,
            Home::StoredReference(offset, count) => {
                let at = self.frame_of(variable.owner).plus(offset as usize);
                self.load_reference(at, count)
            }
        };
        if variable.follows_changes {
            words[0] = self.serve_as(Class::Address, Service::Counterpart, &words[..1]);
        }
        let (reference, rest) = words.split_at(1 + 2 * self.dynamic_dimensions(id));
        let mut place = Place::referred(ty, reference);
        match *rest {
            [pointer] => place.pointer = Some(pointer),
            [process, steps] => {
                self.serve(Service::RequireUnmoved, &[process, steps]);
                if held {
                    self.enter(Service::Pin, &[process]);
                }
            }
            _ => {}
        }
        place
    }

    /// The first word of the globals has their address, or 0 if the current context may have changed.
    fn current_relatives(&mut self) -> At {
        let relatives = self.load_word(Class::Address, At::new(Reg::GLOBALS, 0));
        self.when(relatives, Test::Equal, 0, |this| {
            this.emit(I::Serve {
                service: Service::CurrentRelatives,
                to: Out(relatives),
                arguments: [].into(),
            })
        });
        At::new(relatives, 0)
    }

    pub fn relative(&mut self, id: VariableId, context: Reg) -> Place {
        let Home::Relative(offset) = self.homes[&self.key(id)] else {
            unreachable!("the checker allows only relative variables")
        };
        Place::at(
            self.tree[id].ty,
            self.serve_address(Service::Relatives, &[context]).plus(offset as usize),
        )
    }

    pub fn declare_globals(&mut self) {
        // Clone must not take the address of them all for that of an instance that comes first.
        let (mut fields, mut size) =
            (Vec::new(), if self.tree.features.owners.is_empty() { 0 } else { 8 });
        for &id in &self.tree.globals {
            if self.tree[id].kind == VariableKind::Relative {
                self.settle(id, Home::Relative(size as i32));
                fields.push(bytecode::Field {
                    offset: size,
                    shape: self.shape(self.tree[id].ty),
                    ..Default::default()
                });
                self.at(self.tree[id].span);
                size = self.reserve_relative(size, id);
            } else {
                self.declare(id);
            }
        }
        if !fields.is_empty() {
            let shape = self.record_shape("the relative variables".into(), size, fields);
            self.out.relatives = Some(self.add_shape(shape));
        }
    }

    fn reserve_relative(&mut self, used: usize, id: VariableId) -> usize {
        let end = used + self.size(self.tree[id].ty).next_multiple_of(8);
        if end > LARGEST {
            self.too_large(self.tree[id].span);
        }
        end
    }

    pub fn declare_files(&mut self) {
        for &id in self.tree.standard_files.iter().chain(&self.tree.heading_files) {
            let (at, shape) = (
                self.variable(id, false).memory(),
                self.shape_for(ShapeKey::File(self.tree[id].ty)),
            );
            self.out.globals.files.push((at.offset, self.tree[id].name.to_string(), shape));
        }
    }
}
