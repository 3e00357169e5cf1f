//! Record types: fields, variants and the attributes that guide the data base.

use super::Declarer;
use super::denoters::require_ordinal_type;
use crate::checker::{Checker, Nesting};
use crate::diagnostics::{Checked, check_all};
use crate::expressions::constants::evaluate;
use crate::expressions::values::check_expr_as;
use crate::names::paths::path_span;
use crate::names::resolver::Resolver;
use crate::names::type_names::resolve_type;
use crate::statements::case::{CaseLabels, check_case_label};
use crate::types::{
    Attributes, Constant, Field, Record, ReferenceKind, Type, Variant, VariantPart,
};
use telos_grammar::{Code, Ident, Span, ast};

impl<'a> Declarer<'_, 'a> {
    pub(super) fn record_type(&mut self, fields: &'a ast::Fields, packed: bool) -> Record {
        let mut record = Record { packed, ..Record::default() };
        self.add_fields(&mut record, fields, None);
        record
    }

    pub(super) fn add_fields(
        &mut self,
        record: &mut Record,
        fields: &'a ast::Fields,
        within: Option<Variant>,
    ) {
        if within.is_none() {
            let count = fields.fixed.iter().map(|(group, _)| group.names.len()).sum();
            record.fields.reserve_exact(count);
        }
        for (group, attributes) in &fields.fixed {
            let ty = self.denoter(&group.ty, None).unwrap_or(Type::ERROR);
            let attributes = check_attributes(self.checker, attributes, ty);
            for &name in &group.names {
                add_field(self.checker, record, name, ty, within, attributes.clone());
            }
        }
        if let Some(variants) = &fields.variants {
            let span = path_span(&variants.tag_type);
            let _ = self.enclosed(span, |declarer| declarer.add_variants(record, variants, within));
        }
        if within.is_none() {
            let spans = record.fields.iter().map(|field| field.span);
            let _ = self.checker.diagnostics.require_few(spans, "fields in this record");
        }
    }

    fn add_variants(
        &mut self,
        record: &mut Record,
        variants: &'a ast::Variants,
        within: Option<Variant>,
    ) -> Checked<()> {
        let span = path_span(&variants.tag_type);
        let tag_type = resolve_type(self.checker, &variants.tag_type)
            .and_then(|ty| require_ordinal_type(self.checker, ty, span));
        let ty = tag_type.unwrap_or(Type::ERROR);
        let tag = variants.tag.map(|name| {
            add_field(self.checker, record, name, ty, within, Attributes::default());
            record.fields.len() - 1
        });
        let part = record.parts.len();
        record.parts.push(VariantPart { tag, tag_type: ty, arms: vec![], within });
        let spans = variants.arms.iter().map(|(labels, _)| labels[0].span);
        let _ = self.checker.diagnostics.require_few(spans, "variants here");
        let mut listed = CaseLabels::default();
        let mut sound = true;
        for (arm, (labels, fields)) in variants.arms.iter().enumerate() {
            let ranges = tag_type.and_then(|ty| {
                check_all(labels, |label| tag_label(self.checker, label, ty, &mut listed))
            });
            sound &= ranges.is_ok();
            record.parts[part].arms.push(ranges.unwrap_or_default());
            self.add_fields(record, fields, Some(Variant { part, arm }));
        }
        let tag_type = tag_type?;
        // Wirth's own programs select variants by Integer, so only a smaller type must be covered.
        if self.checker.is_pascal()
            && sound
            && tag_type != Type::INTEGER
            && let Some(missing) =
                self.checker.types().range(tag_type).and_then(|range| listed.first_gap(range))
        {
            let value = self.checker.types().show_ordinal(tag_type, missing);
            let message = format!("the tag value {value} has no variant");
            let error = self.checker.error(Code::BadVariant, span, message);
            return error
                .help(format!("ISO Pascal wants one for each value: add `{value} : ()`"))
                .fail();
        }
        Ok(())
    }
}

fn add_field(
    resolver: &Resolver,
    record: &mut Record,
    name: Ident,
    ty: Type,
    within: Option<Variant>,
    attributes: Attributes,
) {
    if let Some(first) = record.position(name.name) {
        resolver.diagnostics.declared_twice(name.span, record.fields[first].span);
    }
    if attributes.sequencer
        && let Some(first) = record.fields.iter().find(|field| field.attributes.sequencer)
    {
        let message = "a record can have only one Sequencer";
        resolver
            .error(Code::BadAttribute, name.span, message)
            .label(first.span, "this is the other");
    }
    let (spelling, span) = (resolver.text(name.span).into(), name.span);
    resolver.record_typed(span, span, ty);
    record.push(Field { within, attributes, ..Field::new(name.name, spelling, span, ty) });
}

fn tag_label(
    checker: &mut Checker,
    label: &ast::Expr,
    ty: Type,
    listed: &mut CaseLabels,
) -> Checked<(i64, i64)> {
    let (low, high) = check_case_label(checker, label, ty, listed)?;
    if checker.types().range(ty).is_some_and(|(first, last)| low < first || high > last) {
        let message =
            format!("{} is not a value of {}", checker.quote(label.span), checker.show(ty));
        return checker.fail(Code::OutOfRange, label.span, message);
    }
    Ok((low, high))
}

fn check_attributes(
    checker: &mut Checker,
    written: &[(ast::Attribute, Span)],
    ty: Type,
) -> Attributes {
    let mut attributes = Attributes::default();
    for (attribute, span) in written.iter().filter(|_| ty != Type::ERROR) {
        let for_storage = !matches!(attribute, ast::Attribute::Transparent);
        if for_storage && (attributes.indexed || attributes.unstored) {
            let message = "a field takes only one of Index, Sequencer and Unstored";
            checker.error(Code::BadAttribute, *span, message);
            continue;
        }
        match attribute {
            ast::Attribute::Index { except } => {
                attributes.indexed = true;
                attributes.except =
                    check_all(except, |value| check_index_exception(checker, value, ty))
                        .unwrap_or_default();
            }
            ast::Attribute::Sequencer => {
                let types = checker.types();
                let text = ty == Type::STRING || types.is_characters(ty);
                if !(types.is_ordinal(ty) || types.is_real(ty) || text) {
                    let found = checker.show(ty);
                    let message =
                        format!("a Sequencer must be an ordinal, a Real or a string, not {found}");
                    checker.error(Code::BadAttribute, *span, message);
                }
                (attributes.indexed, attributes.sequencer) = (true, true);
            }
            ast::Attribute::Unstored => attributes.unstored = true,
            ast::Attribute::Transparent => {
                let inner = checker.types().target(ty, ReferenceKind::Pointer).unwrap_or(ty);
                let reference = checker.types().reference_kind(inner).is_some();
                if inner != Type::ERROR && !reference && checker.types().record(inner).is_none() {
                    let message = format!("{} has no names to make Transparent", checker.show(ty));
                    checker.error(Code::BadAttribute, *span, message);
                }
                attributes.transparent = true;
            }
        }
    }
    attributes
}

fn check_index_exception(checker: &mut Checker, value: &ast::Expr, ty: Type) -> Checked<Constant> {
    let types = checker.types();
    if !(types.is_simple(ty) || types.is_characters(ty)) {
        let message = format!("a field of type {} cannot have exceptions", checker.show(ty));
        return checker.fail(Code::BadAttribute, value.span, message);
    }
    let value = check_expr_as(checker, value, ty)?;
    evaluate(checker, &value)
}
