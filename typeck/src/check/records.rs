//! Record types: fields, variants and the attributes that guide the data base.

use super::denoters::path_span;
use super::*;
use crate::types::{Attributes, Field, Record, Variant, VariantPart};

impl<'a> Checker<'a> {
    pub fn record(&mut self, fields: &'a ast::Fields, packed: bool) -> Record {
        let mut record = Record { packed, ..Record::default() };
        self.add_fields(&mut record, fields, None);
        record
    }

    pub fn add_fields(
        &mut self,
        record: &mut Record,
        fields: &'a ast::Fields,
        within: Option<Variant>,
    ) {
        if within.is_none() {
            record.fields.reserve_exact(fields.fixed.iter().map(|(own, _)| own.names.len()).sum());
        }
        for (group, attributes) in &fields.fixed {
            let ty = self.denoter(&group.ty, None).unwrap_or(Type::ERROR);
            let attributes = self.attributes(attributes, ty);
            for &name in &group.names {
                self.add_field(record, name, ty, within, attributes.clone());
            }
        }
        if let Some(variants) = &fields.variants {
            let span = path_span(&variants.tag_type);
            let _ = self.enclosed(span, |this| this.add_variants(record, variants, within));
        }
        if within.is_none() {
            let _ =
                self.require_few(record.fields.iter().map(|own| own.span), "fields in this record");
        }
    }

    fn add_field(
        &self,
        record: &mut Record,
        name: Ident,
        ty: Type,
        within: Option<Variant>,
        attributes: Attributes,
    ) {
        if let Some(first) = record.position(name.name) {
            self.declared_twice(name.span, record.fields[first].span);
        }
        if attributes.sequencer
            && let Some(first) = record.fields.iter().find(|field| field.attributes.sequencer)
        {
            self.error(Code::BadAttribute, name.span, "a record can have only one Sequencer")
                .label(first.span, "this is the other");
        }
        let (spelling, span) = (self.text(name.span).into(), name.span);
        self.refer_typed(span, span, ty);
        record.push(Field {
            name: name.name,
            spelling,
            span,
            ty,
            within,
            attributes,
            binding: None,
        });
    }

    fn add_variants(
        &mut self,
        record: &mut Record,
        variants: &'a ast::Variants,
        within: Option<Variant>,
    ) -> Checked<()> {
        let span = path_span(&variants.tag_type);
        let tag_type =
            self.named_type(&variants.tag_type).and_then(|ty| self.require_ordinal_type(ty, span));
        let tag = variants.tag.map(|name| {
            self.add_field(
                record,
                name,
                tag_type.unwrap_or(Type::ERROR),
                within,
                Attributes::default(),
            );
            record.fields.len() - 1
        });
        let part = record.parts.len();
        record.parts.push(VariantPart {
            tag,
            tag_type: tag_type.unwrap_or(Type::ERROR),
            arms: vec![],
            within,
        });
        let _ = self
            .require_few(variants.arms.iter().map(|(labels, _)| labels[0].span), "variants here");
        let mut seen = selection::CaseLabels::default();
        let mut sound = true;
        for (arm, (labels, fields)) in variants.arms.iter().enumerate() {
            let ranges = tag_type.and_then(|ty| {
                self.each(labels, |this, label| this.tag_label(label, ty, &mut seen))
            });
            sound &= ranges.is_ok();
            record.parts[part].arms.push(ranges.unwrap_or_default());
            self.add_fields(record, fields, Some(Variant { part, arm }));
        }
        let tag_type = tag_type?;
        // Wirth's own programs select variants by Integer, so only a smaller type must be covered.
        if self.pascal()
            && sound
            && tag_type != Type::INTEGER
            && let Some(missing) =
                self.types().range(tag_type).and_then(|range| seen.first_gap(range))
        {
            let value = self.types().show_ordinal(tag_type, missing);
            let error =
                self.error(Code::BadVariant, span, format!("the tag value {value} has no variant"));
            return error
                .help(format!("ISO Pascal wants one for each value: add `{value} : ()`"))
                .fail();
        }
        Ok(())
    }

    fn tag_label(
        &mut self,
        label: &'a ast::Expr,
        ty: Type,
        seen: &mut selection::CaseLabels,
    ) -> Checked<(i64, i64)> {
        let (low, high) = self.case_label(label, ty, seen)?;
        if self.types().range(ty).is_some_and(|(first, last)| low < first || high > last) {
            return self.fail(
                Code::OutOfRange,
                label.span,
                format!("{} is not a value of {}", self.quote(label.span), self.show(ty)),
            );
        }
        Ok((low, high))
    }

    fn attributes(&mut self, written: &'a [(ast::Attribute, Span)], ty: Type) -> Attributes {
        let mut attributes = Attributes::default();
        for (attribute, span) in written.iter().filter(|_| ty != Type::ERROR) {
            let for_storage = !matches!(attribute, ast::Attribute::Transparent);
            if for_storage && (attributes.indexed || attributes.unstored) {
                self.error(
                    Code::BadAttribute,
                    *span,
                    "a field takes only one of Index, Sequencer and Unstored",
                );
                continue;
            }
            match attribute {
                ast::Attribute::Index { except } => {
                    attributes.indexed = true;
                    attributes.except = self
                        .each(except, |this, value| this.exception(value, ty))
                        .unwrap_or_default();
                }
                ast::Attribute::Sequencer => {
                    let types = self.types();
                    let text = ty == Type::STRING || types.is_characters(ty);
                    if !(types.is_ordinal(ty) || types.is_real(ty) || text) {
                        let found = self.show(ty);
                        self.error(
                            Code::BadAttribute,
                            *span,
                            format!(
                                "a Sequencer must be an ordinal, a Real or a string, not {found}"
                            ),
                        );
                    }
                    (attributes.indexed, attributes.sequencer) = (true, true);
                }
                ast::Attribute::Unstored => attributes.unstored = true,
                ast::Attribute::Transparent => {
                    let inner = self.types().target(ty, ReferenceKind::Pointer).unwrap_or(ty);
                    let reference = self.types().reference_kind(inner).is_some();
                    if inner != Type::ERROR && !reference && self.types().record(inner).is_none() {
                        self.error(
                            Code::BadAttribute,
                            *span,
                            format!("{} has no names to make Transparent", self.show(ty)),
                        );
                    }
                    attributes.transparent = true;
                }
            }
        }
        attributes
    }

    fn exception(&mut self, value: &'a ast::Expr, ty: Type) -> Checked<Constant> {
        let types = self.types();
        if !(types.is_ordinal(ty)
            || [Type::REAL, Type::FLOAT32, Type::STRING].contains(&ty)
            || types.is_characters(ty))
        {
            return self.fail(
                Code::BadAttribute,
                value.span,
                format!("a field of type {} cannot have exceptions", self.show(ty)),
            );
        }
        let value = self.expr_as(value, ty)?;
        self.evaluate(&value)
    }
}
