//! How values lie in memory.
//!
//! A type is laid out once, when it is first asked about, and has no type parameters by then.
//! Nothing here knows of shapes or of code.

mod parameters;
mod records;

use super::limits::{self, LARGEST, LimitErrors};
use std::cell::RefCell;
use std::rc::Rc;
use telos_bytecode::Class;
use telos_bytecode::abi::BOUNDLESS;
use telos_grammar::Dialect;
use telos_typeck::tree;
use telos_typeck::types::{Array, Kind, Type, Types};

/// What a register would hold of a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repr {
    Byte,
    Word,
    Real,
    /// Never in a register.
    Memory,
}

pub struct Layout {
    pub repr: Repr,
    pub size: usize,
    align: usize,
    /// Whether any bits at all are a value. Only such fields of variants share memory.
    plain: bool,
    /// For a record, those of its fields.
    pub offsets: Vec<usize>,
}

pub struct Layouts<'a> {
    tree: &'a tree::Program,
    types: &'a Types,
    errors: &'a LimitErrors,
    /// Whether the program can load a data base.
    may_load: bool,
    /// By the index of each type.
    known: RefCell<Vec<Option<Rc<Layout>>>>,
}

impl<'a> Layouts<'a> {
    pub fn new(tree: &'a tree::Program, may_load: bool, errors: &'a LimitErrors) -> Layouts<'a> {
        Layouts { tree, types: &tree.types, errors, may_load, known: RefCell::default() }
    }

    #[inline]
    pub fn of(&self, ty: Type) -> Rc<Layout> {
        let known = self.known.borrow().get(ty.index()).cloned().flatten();
        known.unwrap_or_else(|| self.lay_out(ty))
    }

    fn remember(&self, ty: Type, layout: Layout) -> Rc<Layout> {
        let mut known = self.known.borrow_mut();
        if known.len() <= ty.index() {
            known.resize(ty.index() + 1, None);
        }
        known[ty.index()].insert(Rc::new(layout)).clone()
    }

    #[cold]
    fn lay_out(&self, ty: Type) -> Rc<Layout> {
        let simple =
            |repr, size, align, plain| Layout { repr, size, align, plain, offsets: vec![] };
        // A capsule that holds a larger instance of itself would lead on for ever.
        let offsets = vec![0; self.types.record(ty).map_or(0, |record| record.fields.len())];
        let boundless =
            self.remember(ty, Layout { offsets, ..simple(Repr::Memory, BOUNDLESS, 8, false) });
        if let Some((_, arguments)) = self.types.origin(ty)
            && limits::is_too_heavy(self.types, arguments)
        {
            let declaration = self.types.declaration(ty).expect("an instance has a declaration");
            self.errors.endless_instances(declaration.span);
            return boundless;
        }
        let mut layout = match (&*self.types.kind(ty), self.types.range(ty)) {
            (_, Some(range @ (0.., ..=255))) => simple(Repr::Byte, 1, 1, range == (0, 255)),
            (Kind::Real, _) => simple(Repr::Real, 8, 8, true),
            (Kind::Literal(length), _) => simple(Repr::Memory, *length, 1, true),
            (Kind::Open(array), _) => simple(Repr::Memory, self.size(*array), 8, false),
            (Kind::Array(array), _) => {
                let (count, element) = (self.value_count(array.index), self.of(array.element));
                let size = element.size.saturating_mul(count);
                simple(Repr::Memory, size, element.align, element.plain)
            }
            (Kind::Record(record), _) => self.record_layout(record, self.overlays_tagged(ty)),
            (Kind::Set { .. }, _) => simple(Repr::Memory, 8 * self.set_words(ty), 8, false),
            (Kind::Text | Kind::File(_), _) => simple(Repr::Memory, 8, 8, false),
            (Kind::Closure(_), _) => simple(Repr::Memory, 16, 8, false),
            _ => simple(Repr::Word, 8, 8, ty == Type::INTEGER),
        };
        if layout.size > LARGEST {
            layout.size = BOUNDLESS;
        }
        self.remember(ty, layout)
    }

    pub fn repr(&self, ty: Type) -> Repr {
        self.of(ty).repr
    }

    /// Whether its values are never in a register.
    pub fn is_structured(&self, ty: Type) -> bool {
        self.repr(ty) == Repr::Memory
    }

    pub fn size(&self, ty: Type) -> usize {
        self.of(ty).size
    }

    pub fn class(&self, ty: Type) -> Class {
        if self.repr(ty) == Repr::Real { Class::Real } else { Class::Word }
    }

    /// How many values an index type has.
    pub fn value_count(&self, index: Type) -> usize {
        let (low, high) = self.types.range(index).unwrap_or((1, 0));
        usize::try_from(i128::from(high) - i128::from(low) + 1).unwrap_or(usize::MAX)
    }

    /// Those of an array. Any other type has none.
    pub fn dimensions(&self, ty: Type) -> usize {
        self.types.array(ty).map_or(0, |array| array.dimensions)
    }

    /// The number of dimensions whose bounds travel with a reference of this type.
    pub fn open_dimensions(&self, ty: Type) -> usize {
        self.types.array(ty).filter(|_| self.types.is_open(ty)).map_or(0, |array| array.dimensions)
    }

    /// The array type that an open one stands for. Any other type gives itself.
    pub fn closed(&self, ty: Type) -> Type {
        if let Kind::Open(array) = *self.types.kind(ty) { array } else { ty }
    }

    /// Whether objects of this type on the heap begin with their bounds.
    pub fn is_flexible(&self, ty: Type) -> bool {
        // An array from outside may have bounds that the program never gives to one.
        let may_be_sized = |array: Array| {
            array.family.is_none()
                && !array.conformant
                && (self.may_load
                    || self.value_count(array.index) > LARGEST
                        && self.tree.dialect != Dialect::Pascal)
        };
        self.types.declaration_id(ty).is_some_and(|id| {
            self.tree.features.flexible_arrays.contains(&id)
                || self.types.array(ty).is_some_and(may_be_sized)
        })
    }

    /// Whether objects of this type on the heap end with a word for the variants that New chose.
    pub fn notes_variants(&self, ty: Type) -> bool {
        self.types
            .declaration_id(ty)
            .is_some_and(|id| self.tree.features.tagged_records.contains(&id))
    }

    /// The least and the greatest member that a set may have.
    pub fn set_range(&self, ty: Type) -> (i64, i64) {
        let (low, high) =
            self.types.set_base(ty).and_then(|base| self.types.range(base)).unwrap_or((0, 0));
        (low.max(0), high.min(255))
    }

    pub fn set_words(&self, ty: Type) -> usize {
        self.set_range(ty).1 as usize / 64 + 1
    }
}
