//! The offsets of fields. Variants share memory only where that is safe.

use super::{BOUNDLESS, Layout, Layouts, Repr};
use telos_grammar::Dialect;
use telos_typeck::types::{Field, Record, Type, Variant};

impl Layouts<'_> {
    pub(super) fn record_layout(&self, record: &Record, overlays_tagged: bool) -> Layout {
        let mut layout = Layout {
            repr: Repr::Memory,
            size: 0,
            align: 1,
            plain: !record.capsule,
            offsets: vec![0; record.fields.len()],
        };
        let mut shared = Vec::new();
        for (index, field) in record.fields.iter().enumerate() {
            let plain = field.binding.is_none() && self.of(field.ty).plain && !record.is_tag(index);
            layout.plain &= plain;
            layout.align = layout.align.max(self.field_extent(field).1);
            let is_untagged = |variant: Variant| record.parts[variant.part].tag.is_none();
            let may_share =
                overlays_tagged || record.variants_around(field.within).any(is_untagged);
            if plain && field.within.is_some() && may_share {
                shared.push(index);
            } else {
                layout.size = self.place_field(field, layout.size, &mut layout.offsets[index]);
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

    /// Whether even tagged variants share memory, as Pascal programs and records in files rely on.
    /// Elsewhere they do not, so that a reference which outlasts a change of tag meets no other
    /// type.
    pub(super) fn overlays_tagged(&self, record: Type) -> bool {
        let filed =
            self.tree.features.filed_records.as_ref().zip(self.types.declaration_id(record));
        self.tree.dialect == Dialect::Pascal || filed.is_none_or(|(filed, id)| filed.contains(&id))
    }

    /// The size and the alignment of a field.
    fn field_extent(&self, field: &Field) -> (usize, usize) {
        match field.binding {
            Some(_) => (self.binding_size(field.ty), 8),
            None => (self.size(field.ty), self.of(field.ty).align),
        }
    }

    fn place_field(&self, field: &Field, start: usize, offset: &mut usize) -> usize {
        let (size, align) = self.field_extent(field);
        *offset = start.next_multiple_of(align);
        (*offset + size).min(BOUNDLESS)
    }

    /// Lays out the shared fields of one variant and those within it. Gives where the longest ends.
    fn overlay(
        &self,
        record: &Record,
        shared: &[usize],
        variant: Option<Variant>,
        mut end: usize,
        offsets: &mut [usize],
    ) -> usize {
        for &index in shared.iter().filter(|&&index| record.fields[index].within == variant) {
            end = self.place_field(&record.fields[index], end, &mut offsets[index]);
        }
        let Some(part) = record.parts.iter().position(|part| part.within == variant) else {
            return end;
        };
        let ends = (0..record.parts[part].arms.len())
            .map(|arm| self.overlay(record, shared, Some(Variant { part, arm }), end, offsets));
        ends.max().unwrap_or(end)
    }
}
