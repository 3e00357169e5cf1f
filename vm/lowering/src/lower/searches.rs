//! Find and the standard generators: a cursor over an index, and the pattern's comparisons.

use super::calls::Target;
use super::patterns::Plan;
use super::*;
use telos_bytecode::abi::candidate;
use tree::Clause;

/// What is indexed where a part of a pattern applies. It mirrors the runtime's `Wanted`.
#[derive(Clone, Copy)]
enum Indexed {
    /// The fields marked Index, in an object that is itself reached by the index.
    Marked { top: bool },
    /// Everything in this field of this record.
    Under(ShapeId, usize),
}

/// A standard coroutine as its demons see it: with its first argument.
struct Watched {
    routine: Standard,
    subject: Option<Type>,
    first: Place,
}

impl Lowerer<'_> {
    fn open_cursor(&mut self, plan: &Plan, ty: Type) {
        let shape = self.heap_shape(ty);
        let shape = self.constant(shape.0);
        self.enter(Service::OpenCursor, &[shape]);
        let top = self.traits(ty).indexed;
        self.narrow(plan, ty, Indexed::Marked { top });
    }

    /// Offers the cursor every key that the pattern requires. It takes the rarest.
    fn narrow(&mut self, plan: &Plan, ty: Type, indexed: Indexed) {
        let trusted = !matches!(indexed, Indexed::Marked { top: false });
        match (plan, indexed) {
            (Plan::Value(value), Indexed::Under(record, at)) => {
                self.narrow_by_value(value, record, at)
            }
            (Plan::Record(fields), _) => {
                let (shape, record) =
                    (self.shape(ty), self.types.record(ty).expect("it is a record's pattern"));
                for (at, part) in fields {
                    let field = &record.fields[*at];
                    let under = field.attributes.indexed || matches!(indexed, Indexed::Under(..));
                    self.narrow(
                        part,
                        field.ty,
                        if under {
                            Indexed::Under(shape, *at)
                        } else {
                            Indexed::Marked { top: false }
                        },
                    );
                }
            }
            (Plan::Target(target, part), Indexed::Under(..)) => {
                let inside = if self.types.record(*target).is_some() {
                    Indexed::Marked { top: true }
                } else {
                    indexed
                };
                self.narrow(part, *target, inside);
            }
            (Plan::Routine(target, record, _), _) if trusted && self.may_index(target) => {
                let (known, nothing) = (self.serve(Service::CountOffers, &[]), self.constant(0));
                self.scoped(|this| {
                    this.enter(Service::Lock, &[]);
                    this.call_matchroutine(target, [*record, nothing, nothing], true);
                });
                self.serve(Service::NarrowByOffers, &[known]);
            }
            (Plan::Built(pattern), _) if trusted || self.traits(ty).indexed => {
                let (record, at) = if let Indexed::Under(record, at) = indexed {
                    (record, at as i64)
                } else {
                    (ShapeId::INTEGER, -1)
                };
                let arguments = [
                    *pattern,
                    self.constant(record.0),
                    self.constant(at),
                    self.constant(i64::from(trusted)),
                ];
                self.serve(Service::NarrowByPattern, &arguments);
            }
            _ => {}
        }
    }

    /// The loop's body may change a pattern, and what an index has been asked for must stay true of it.
    fn freeze(&mut self, plan: &mut Plan) {
        match plan {
            Plan::Built(pattern) => *pattern = self.serve(Service::FreezePattern, &[*pattern]),
            Plan::Record(fields) => fields.iter_mut().for_each(|(_, part)| self.freeze(part)),
            Plan::Target(_, part) => self.freeze(part),
            Plan::Any | Plan::Value(_) | Plan::Routine(..) => {}
        }
    }

    fn may_offer(&self, plan: &Plan) -> bool {
        match plan {
            Plan::Any | Plan::Value(_) => false,
            Plan::Record(fields) => fields.iter().any(|(_, part)| self.may_offer(part)),
            Plan::Target(_, part) => self.may_offer(part),
            Plan::Routine(target, ..) => self.may_index(target),
            Plan::Built(_) => self.tree.features.indexing_parts,
        }
    }

    fn may_index(&self, target: &Target) -> bool {
        match target {
            Target::Direct((routine, _)) => matches!(
                self.tree[*routine].role,
                tree::Role::MatchRoutine { indexing: Some(_), .. }
            ),
            _ => self.tree.features.indexing_parts,
        }
    }

    fn narrow_by_value(&mut self, value: &Place, record: ShapeId, at: usize) {
        use bytecode::{Notation, ShapeKind};
        let shape = self.shape(value.ty);
        let key = match self.out[shape].kind {
            _ if !value.bounds.is_empty() => return,
            ShapeKind::Ordinal { notation: Notation::Number | Notation::Names(_), .. }
            | ShapeKind::Handle => self.load(value),
            ShapeKind::Ordinal { .. }
            | ShapeKind::Real
            | ShapeKind::String
            | ShapeKind::Array { characters: true, .. } => {
                let arguments = [self.constant(shape.0), self.address_of(value)];
                self.serve(Service::KeyOf, &arguments)
            }
            _ => return,
        };
        let (field, excepted) = (self.out[record].fields()[at].clone(), self.label());
        field
            .except
            .iter()
            .for_each(|&value| self.branch(key, Test::Equal, value as i64, excepted));
        let id = self.constant(field.id);
        self.serve(Service::Narrow, &[id, key]);
        self.mark(excepted);
    }

    /// The next object that matches. With none left, it jumps to `none`.
    fn next_match(&mut self, plan: &Plan, ty: Type, none: Label) -> Reg {
        let (rejected, matched) = (self.constant(0), self.label());
        let (head, mismatch) = (self.loop_head(), self.label());
        let candidate = self.serve_as(Class::Address, Service::NextCandidate, &[rejected]);
        self.branch(candidate, Test::Equal, 0, none);
        let [body, handle] = [(Class::Address, candidate::BODY), (Class::Word, candidate::HANDLE)]
            .map(|(class, offset)| {
                self.compute(class, |to| I::Load { to, from: At::new(candidate, offset) })
            });
        let object = self.object_at(body, ty, self.is_flexible(ty));
        if self.may_offer(plan) {
            let holds = self.serve(Service::HoldsOffers, &[body]);
            self.branch(holds, Test::Equal, 0, mismatch);
        }
        self.require_match(plan, &object, mismatch);
        self.jump(matched);
        self.mark(mismatch);
        self.set(rejected, 1);
        self.jump(head);
        self.mark(matched);
        handle
    }

    /// The first object that matches, or Nil.
    fn first_match(&mut self, plan: &Plan, ty: Type) -> Reg {
        let (found, none) = (self.constant(0), self.label());
        self.scoped(|this| {
            this.open_cursor(plan, ty);
            let a = this.next_match(plan, ty, none);
            this.emit(I::Move { to: Out(found), a });
            this.mark(none);
        });
        found
    }

    pub fn find(&mut self, pattern: &Expr, result: Type, span: Span) -> Place {
        let ty = self.types.target(result, ReferenceKind::Object).expect("Find gives a DBOP");
        let (plan, shown) = self.watched_pattern(Standard::Find, pattern);
        self.at(span);
        self.with_demons(Standard::Find, Some(ty), &[shown], |this| {
            Place::value(result, this.first_match(&plan, ty))
        })
    }

    pub fn standard_generator(
        &mut self,
        routine: Standard,
        arguments: &[Expr],
        clause: &Clause,
        body: &Stmt,
        span: Span,
    ) {
        let (first, receivers) = arguments.split_first().expect("each has arguments");
        let span = Span::new(span.start, arguments[arguments.len() - 1].span.end);
        let receivers = |this: &mut Self| {
            let places: Vec<Place> = receivers
                .iter()
                .map(|receiver| this.place(receiver, Intent::HOLD_TO_WRITE))
                .collect();
            this.at(span);
            places
        };
        let next_context = |this: &mut Self, done| {
            let context = this.serve(Service::NextContext, &[]);
            this.branch(context, Test::Equal, 0, done);
            context
        };
        let open_contexts = |this: &mut Self, root, subtree: bool| {
            let subtree = this.constant(i64::from(subtree));
            this.enter(Service::OpenContexts, &[root, subtree]);
        };
        let matched = self.types.matched(self.ty(first.ty));
        match (routine, matched) {
            (Standard::PatternGet, _) => {
                let object = self.place(first, Intent::HOLD);
                let receivers = receivers(self);
                self.pattern_get(&object, &receivers, clause, body);
            }
            (_, None) => {
                let (parent, child) = (self.operand(first, false), receivers(self));
                let open = |this: &mut Self| {
                    let parent = this.load(&parent);
                    open_contexts(this, parent, false)
                };
                let watched = Watched { routine, subject: None, first: parent.clone() };
                self.generator_loop(watched, &child[0], clause, body, open, next_context);
            }
            (_, Some(ty)) => {
                let ((mut plan, first), found) =
                    (self.watched_pattern(routine, first), receivers(self));
                if self.tree.features.examined_patterns {
                    self.freeze(&mut plan);
                }
                let watched = Watched { routine, subject: Some(ty), first };
                if routine == Standard::FindEach {
                    let open = |this: &mut Self| this.open_cursor(&plan, ty);
                    let next = |this: &mut Self, done| this.next_match(&plan, ty, done);
                    return self.generator_loop(watched, &found[0], clause, body, open, next);
                }
                let current = self.serve(Service::CurrentContext, &[]);
                let open = |this: &mut Self| open_contexts(this, current, true);
                self.generator_loop(watched, &found[0], clause, body, open, |this, done| {
                    let (retry, context) = (this.loop_head(), next_context(this, done));
                    let object = this.scoped(|this| {
                        this.enter(Service::EnterContext, &[context]);
                        this.first_match(&plan, ty)
                    });
                    this.branch(object, Test::Equal, 0, retry);
                    context
                });
            }
        }
    }

    /// A ForStep over a standard coroutine that gives one word at each step.
    fn generator_loop(
        &mut self,
        Watched { routine, subject, first }: Watched,
        receiver: &Place,
        clause: &Clause,
        body: &Stmt,
        open: impl FnOnce(&mut Self),
        next: impl FnOnce(&mut Self, Label) -> Reg,
    ) {
        let last = Place::value(receiver.ty, self.constant(0));
        let given = [first, last.clone(), self.event_process()];
        let signal = |this: &mut Self, moment| this.signal_demons(routine, subject, moment, &given);
        self.step_loop(clause, body, open, |this, (), done| {
            this.watched_step(signal, done, |this, done| {
                let value = next(this, done);
                this.store(&last, value);
                this.store(receiver, value);
            })
        });
    }

    /// A coroutine is entered at each step, and left also when it has no more to give.
    fn watched_step(
        &mut self,
        signal: impl Fn(&mut Self, Moment),
        done: Label,
        step: impl FnOnce(&mut Self, Label),
    ) {
        if self.tree.demons.is_empty() {
            return step(self, done);
        }
        let (ended, stepped) = (self.label(), self.label());
        signal(self, Moment::Entry);
        step(self, ended);
        signal(self, Moment::Exit);
        self.jump(stepped);
        self.mark(ended);
        signal(self, Moment::Exit);
        self.jump(done);
        self.mark(stepped);
    }

    /// In a ForStep, a standard coroutine has no process.
    fn event_process(&mut self) -> Place {
        let is_process = self.code.source.is_some_and(|source| self.tree[source].is_standard);
        let process =
            if is_process { self.serve(Service::RunningProcess, &[]) } else { self.constant(0) };
        Place::value(self.types.reference(ReferenceKind::Process, &[]), process)
    }

    fn pattern_get(&mut self, object: &Place, receivers: &[Place], clause: &Clause, body: &Stmt) {
        let matched =
            if let Kind::Open(array) = *self.types.kind(object.ty) { array } else { object.ty };
        let object = self.as_matched(object.clone(), matched);
        let object =
            Place { location: places::Location::Memory(self.in_memory(&object)), ..object };
        let targets = self.types.targets_of(receivers[1].ty);
        let shapes: Vec<u8> = targets
            .iter()
            .flat_map(|&target| u64::from(self.heap_shape(target).0).to_ne_bytes())
            .collect();
        let ([shape, value, bounds], shapes) =
            (self.source(&object, matched), self.constant_data(&shapes, false));
        let open = |this: &mut Self| {
            let arguments =
                [shape, value, bounds, this.address(shapes), this.constant(targets.len())];
            this.enter(Service::OpenPatternGet, &arguments);
        };
        let [last_copy, last, nil] =
            [(); 3].map(|()| Place::value(receivers[0].ty, self.constant(0)));
        let process = self.event_process();
        // Its events go by the type of the value and by those of the objects. Only a sole type is sure to fit the pointers.
        let mut subjects: Vec<_> = [None, Some(matched)].into();
        subjects.extend(
            targets.iter().filter(|&&target| target != matched).map(|&target| Some(target)),
        );
        let signal = |this: &mut Self, moment| {
            for &subject in &subjects {
                let fits = subject.is_none_or(|ty| targets == [ty]);
                let [copy, original] = if fits { [&last_copy, &last] } else { [&nil; 2] };
                let given = [&object, copy, original, &process].map(Place::clone);
                this.signal_demon(Standard::PatternGet, subject, moment, &given);
            }
        };
        self.step_loop(clause, body, open, |this, (), done| {
            this.watched_step(signal, done, |this, done| {
                let matched = this.shape_constant(matched);
                let copy = this.serve(Service::NextPatternGet, &[shape, value, bounds, matched]);
                this.branch(copy, Test::Equal, 0, done);
                let original = this.serve(Service::PatternGetObject, &[]);
                [&receivers[0], &last_copy].into_iter().for_each(|place| this.store(place, copy));
                [&receivers[1], &last].into_iter().for_each(|place| this.store(place, original));
            })
        });
    }
}
