//! Find and the standard generators: a cursor over an index, and the pattern's comparisons.

use super::calls::Target;
use super::patterns::Plan;
use super::*;
use crate::runtime::data_base::Candidate;
use tree::Clause;

/// What is indexed where a part of a pattern applies. It mirrors the runtime's `Wanted`.
#[derive(Clone, Copy)]
enum Indexed {
    /// The fields marked Index, in an object that is itself reached by the index.
    Marked { top: bool },
    /// Everything in this field of this record.
    Under(ShapeId, usize),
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
            (Plan::Routine(target, record), _) if trusted && self.may_index(target) => {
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
        let [body, handle] = [(Class::Address, Candidate::BODY), (Class::Word, Candidate::HANDLE)]
            .map(|(class, offset)| {
                self.compute(class, |to| I::Load { to, from: At::new(candidate, offset) })
            });
        let object = self.object_at(body, ty, self.is_flexible(ty));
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
        // A demon is shown the pattern, which must then exist.
        let plan = self.direct_pattern(pattern, self.has_demons(Standard::Find, ty));
        let shown = if let Plan::Built(pointer) = plan {
            vec![Place::value(self.ty(pattern.ty), pointer)]
        } else {
            vec![]
        };
        self.at(span);
        self.with_demons(Standard::Find, Some(ty), &shown, |this| {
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
        match routine {
            Standard::Subcontexts => {
                let (parent, child) = (self.scalar(first), receivers(self));
                self.step_loop(
                    clause,
                    body,
                    |this| open_contexts(this, parent, false),
                    |this, (), done| {
                        let context = next_context(this, done);
                        this.store(&child[0], context);
                    },
                );
            }
            Standard::PatternGet => {
                let object = self.place(first, Intent::HOLD);
                let receivers = receivers(self);
                self.pattern_get(&object, &receivers, clause, body);
            }
            _ => {
                let ty = self
                    .types
                    .matched(self.ty(first.ty))
                    .expect("the checker has made it a pattern");
                let (plan, found) = (self.direct_pattern(first, false), receivers(self));
                if routine == Standard::FindEach {
                    return self.step_loop(
                        clause,
                        body,
                        |this| this.open_cursor(&plan, ty),
                        |this, (), done| {
                            let object = this.next_match(&plan, ty, done);
                            this.store(&found[0], object);
                        },
                    );
                }
                let current = self.serve(Service::CurrentContext, &[]);
                self.step_loop(
                    clause,
                    body,
                    |this| open_contexts(this, current, true),
                    |this, (), done| {
                        let (retry, context) = (this.loop_head(), next_context(this, done));
                        let object = this.scoped(|this| {
                            this.enter(Service::EnterContext, &[context]);
                            this.first_match(&plan, ty)
                        });
                        this.branch(object, Test::Equal, 0, retry);
                        this.store(&found[0], context);
                    },
                );
            }
        }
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
        self.step_loop(clause, body, open, |this, (), done| {
            let matched = this.shape_constant(matched);
            let copy = this.serve(Service::NextPatternGet, &[shape, value, bounds, matched]);
            this.branch(copy, Test::Equal, 0, done);
            this.store(&receivers[0], copy);
            let original = this.serve(Service::PatternGetObject, &[]);
            this.store(&receivers[1], original);
        });
    }
}
