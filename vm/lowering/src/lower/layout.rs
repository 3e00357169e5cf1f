//! How values lie in memory.

use super::*;
use telos_bytecode::abi::BINDING_SIZE;
use telos_typeck::types::{Field, Record, Variant};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repr {
    Byte,
    Word,
    Real,
    /// Never in a register.
    Memory,
}

#[derive(Clone)]
pub struct Layout {
    pub repr: Repr,
    pub size: usize,
    align: usize,
    /// Whether any bits at all are a value. Only such fields of variants share memory.
    plain: bool,
    /// For a record, those of its fields.
    pub offsets: Vec<usize>,
}

/// The size of a type that is too large to have values. Nothing can allocate this much.
const BOUNDLESS: usize = 1 << 40;

/// The arguments of an event, a coroutine or a team. The first word is for the static link.
pub struct Block {
    pub size: usize,
    pub offsets: Vec<usize>,
    pub addresses: Vec<usize>,
}

impl Lowerer<'_> {
    #[inline]
    pub fn layout(&mut self, ty: Type) -> &Layout {
        if !matches!(self.layouts.get(ty.index()), Some(Some(_))) {
            self.lay_out(ty);
        }
        self.layouts[ty.index()].as_ref().expect("it has just been laid out")
    }

    #[cold]
    fn lay_out(&mut self, ty: Type) {
        let simple =
            |repr, size, align, plain| Layout { repr, size, align, plain, offsets: vec![] };
        // A capsule that holds a larger instance of itself would lead on for ever.
        let offsets = vec![0; self.types.record(ty).map_or(0, |own| own.fields.len())];
        self.layouts.resize_with(self.layouts.len().max(ty.index() + 1), || None);
        self.layouts[ty.index()] =
            Some(Box::new(Layout { offsets, ..simple(Repr::Memory, BOUNDLESS, 8, false) }));
        if self.types.origin(ty).is_some_and(|(_, arguments)| {
            self.types.weight(arguments, INSTANCE_WEIGHT) == INSTANCE_WEIGHT
        }) {
            self.endless_instances(
                self.types.declaration(ty).map_or(self.span(), |declared| declared.span),
            );
            return;
        }
        let mut layout = match (&*self.types.kind(ty), self.types.range(ty)) {
            (_, Some(range @ (0.., ..=255))) => simple(Repr::Byte, 1, 1, range == (0, 255)),
            (Kind::Real, _) => simple(Repr::Real, 8, 8, true),
            (Kind::Literal(length), _) => simple(Repr::Memory, *length, 1, true),
            (Kind::Open(array), _) => simple(Repr::Memory, self.layout(*array).size, 8, false),
            (Kind::Array(array), _) => {
                let (count, element) = (self.count(array.index), self.layout(array.element));
                simple(
                    Repr::Memory,
                    element.size.saturating_mul(count),
                    element.align,
                    element.plain,
                )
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
        self.layouts[ty.index()] = Some(Box::new(layout));
    }

    pub fn repr(&mut self, ty: Type) -> Repr {
        self.layout(ty).repr
    }

    pub fn size(&mut self, ty: Type) -> usize {
        self.layout(ty).size
    }

    pub fn class_of(&mut self, ty: Type) -> Class {
        if self.repr(ty) == Repr::Real { Class::Real } else { Class::Word }
    }

    /// How many values an index type has.
    pub fn count(&self, index: Type) -> usize {
        let (low, high) = self.types.range(index).unwrap_or((1, 0));
        usize::try_from(i128::from(high) - i128::from(low) + 1).unwrap_or(usize::MAX)
    }

    /// The number of dimensions whose bounds travel with a reference of this type.
    pub fn open_dimensions(&self, ty: Type) -> usize {
        self.types.array(ty).filter(|_| self.types.is_open(ty)).map_or(0, |array| array.dimensions)
    }

    /// Whether objects of this type on the heap begin with their bounds.
    pub fn is_flexible(&self, ty: Type) -> bool {
        // An array from outside may have bounds that the program never gives to one.
        let may_be_sized = |array: telos_typeck::types::Array| {
            array.family.is_none()
                && !array.conformant
                && (self.may_load || self.count(array.index) > LARGEST && !self.out.pascal)
        };
        self.types.declaration_id(ty).is_some_and(|id| {
            self.tree.features.flexible_arrays.contains(&id)
                || self.types.array(ty).is_some_and(may_be_sized)
        })
    }

    pub fn field_extent(&mut self, field: &Field) -> (usize, usize) {
        match field.binding {
            Some(_) => (BINDING_SIZE + 16 * self.open_dimensions(field.ty), 8),
            None => (self.size(field.ty), self.layout(field.ty).align),
        }
    }

    /// Whether even tagged variants share memory, as Pascal programs and records in files rely on.
    /// Elsewhere they do not, so that a reference which outlasts a change of tag meets no other type.
    fn overlays_tagged(&self, record: Type) -> bool {
        let filed =
            self.tree.features.filed_records.as_ref().zip(self.types.declaration_id(record));
        self.out.pascal || filed.is_none_or(|(filed, id)| filed.contains(&id))
    }

    fn record_layout(&mut self, record: &Record, overlays_tagged: bool) -> Layout {
        let mut layout = Layout {
            repr: Repr::Memory,
            size: 0,
            align: 1,
            plain: !record.capsule,
            offsets: vec![0; record.fields.len()],
        };
        let mut shared = Vec::new();
        for (at, field) in record.fields.iter().enumerate() {
            let plain =
                field.binding.is_none() && self.layout(field.ty).plain && !record.is_tag(at);
            layout.plain &= plain;
            layout.align = layout.align.max(self.field_extent(field).1);
            let is_untagged = |variant: Variant| record.parts[variant.part].tag.is_none();
            let may_share =
                overlays_tagged || record.variants_around(field.within).any(is_untagged);
            if plain && field.within.is_some() && may_share {
                shared.push(at);
            } else {
                layout.size = self.place_field(field, layout.size, &mut layout.offsets[at]);
            }
        }
        let start = layout.size.next_multiple_of(layout.align);
        if !shared.is_empty() {
            layout.size = self.overlay(record, &shared, None, start, &mut layout.offsets);
        }
        // An instance must have an address of its own to own processes by.
        layout.size = layout.size.max(usize::from(record.capsule)).next_multiple_of(layout.align);
        layout
    }

    fn place_field(&mut self, field: &Field, start: usize, offset: &mut usize) -> usize {
        let (size, align) = self.field_extent(field);
        *offset = start.next_multiple_of(align);
        (*offset + size).min(BOUNDLESS)
    }

    /// Lays out the shared fields of one variant and those within it. Gives where the longest ends.
    fn overlay(
        &mut self,
        record: &Record,
        shared: &[usize],
        variant: Option<Variant>,
        mut end: usize,
        offsets: &mut [usize],
    ) -> usize {
        for &at in shared.iter().filter(|&&at| record.fields[at].within == variant) {
            end = self.place_field(&record.fields[at], end, &mut offsets[at]);
        }
        let Some(part) = record.parts.iter().position(|part| part.within == variant) else {
            return end;
        };
        let ends = (0..record.parts[part].arms.len())
            .map(|arm| self.overlay(record, shared, Some(Variant { part, arm }), end, offsets));
        ends.max().unwrap_or(end)
    }

    pub fn by_reference(&self, parameter: &Parameter) -> bool {
        parameter.mode != Mode::Value || self.types.is_open(parameter.ty)
    }

    pub fn block(&mut self, parameters: &[Parameter]) -> Block {
        let mut block = Block { size: 8, offsets: vec![], addresses: vec![0] };
        for parameter in parameters {
            block.offsets.push(block.size);
            if self.by_reference(parameter) {
                block.addresses.push(block.size);
                block.size += 8 + 16 * self.open_dimensions(parameter.ty);
            } else {
                block.size += self.size(parameter.ty).next_multiple_of(8);
            }
        }
        block
    }
}
