//! Case, and the constants that select the variants of a record.

use super::sequences::{check_branch, check_statement_list};
use crate::checker::{Alternatives, Checker, Fact, OpenSelection};
use crate::diagnostics::{Checked, Reported, check_all};
use crate::expressions::constants::check_ordinal_constant;
use crate::expressions::values::{check_ordinal, or_error};
use crate::tree::{Expr, ExprKind, Selection, Stmt, StmtKind};
use crate::types::{Type, Variant};
use std::collections::BTreeMap;
use telos_grammar::{Code, Span, ast};

/// The ranges that the labels of one Case or variant part have taken, by their first values.
#[derive(Default)]
pub struct CaseLabels(BTreeMap<i64, (i64, Span)>);

impl CaseLabels {
    fn into_ranges(self) -> Vec<(i64, i64)> {
        self.0.into_iter().map(|(first, (last, _))| (first, last)).collect()
    }

    pub fn first_gap(&self, (low, high): (i64, i64)) -> Option<i64> {
        let mut next = low;
        while let Some(&(last, _)) = self.0.get(&next) {
            next = last.checked_add(1)?;
        }
        (next <= high).then_some(next)
    }
}

pub fn check_case(checker: &mut Checker, selection: &ast::Selection) -> StmtKind {
    let subject = check_ordinal(checker, &selection.subject);
    let mut listed = CaseLabels::default();
    let mut arms = Vec::with_capacity(selection.arms.len());
    for (labels, statement) in &selection.arms {
        let ty = subject.as_ref().map(|subject| subject.ty).map_err(|_| Reported);
        let ranges = ty.and_then(|ty| {
            check_all(labels, |label| check_case_label(checker, label, ty, &mut listed))
        });
        arms.push((ranges.unwrap_or_default(), check_branch(checker, statement)));
    }
    if let Ok(Expr { kind, ty, .. }) = &subject
        && !matches!(kind, ExprKind::Constant(_))
        && arms.iter().all(|(ranges, _)| !ranges.is_empty())
        && let Some(open) =
            OpenSelection::new(selection, *ty, Alternatives::Values(listed.into_ranges()))
    {
        checker.record(Fact::Selection(Box::new(open)));
    }
    let otherwise = check_otherwise(checker, selection);
    StmtKind::Case(Box::new(Selection { subject: or_error(subject), arms, otherwise }))
}

pub(super) fn check_otherwise(
    checker: &mut Checker,
    selection: &ast::Selection,
) -> Option<Box<Stmt>> {
    let statements = selection.otherwise.as_ref()?;
    Some(Box::new(checker.in_branch(|checker| check_statement_list(checker, statements))))
}

pub fn check_case_label(
    checker: &mut Checker,
    label: &ast::Expr,
    ty: Type,
    listed: &mut CaseLabels,
) -> Checked<(i64, i64)> {
    let (low, high) = match &label.kind {
        ast::ExprKind::Range(low, high) => {
            checker.only_in_telos(label.span, "ranges of case labels")?;
            (check_ordinal_constant(checker, low, ty)?, check_ordinal_constant(checker, high, ty)?)
        }
        _ => check_ordinal_constant(checker, label, ty).map(|value| (value, value))?,
    };
    if low > high {
        return checker.fail(Code::OutOfRange, label.span, "this range is empty");
    }
    if let Some((&first, &(_, other))) =
        listed.0.range(..=high).next_back().filter(|(_, (last, _))| *last >= low)
    {
        let value = checker.types().show_ordinal(ty, first.max(low));
        let message = format!("the value {value} is listed twice");
        return checker
            .error(Code::ListedTwice, label.span, message)
            .label(other, "first here")
            .fail();
    }
    listed.0.insert(low, (high, label.span));
    Ok((low, high))
}

/// Constants that select variants, from the outermost part inwards: each with its part.
pub fn check_tag_values(
    checker: &mut Checker,
    record: Type,
    written: &[ast::Expr],
) -> Checked<Vec<(usize, i64)>> {
    let parts =
        checker.types().record(record).map(|record| record.parts.clone()).unwrap_or_default();
    let mut next = parts.iter().position(|part| part.within.is_none());
    let mut values = Vec::new();
    for constant in written {
        let Some(part) = next else {
            let message = format!("{} has no variant part for this tag", checker.show(record));
            return checker.fail(Code::BadVariant, constant.span, message);
        };
        let value = check_ordinal_constant(checker, constant, parts[part].tag_type)?;
        if checker
            .types()
            .range(parts[part].tag_type)
            .is_some_and(|(low, high)| !(low..=high).contains(&value))
        {
            let message = "this is not a value of the tag's type";
            return checker.fail(Code::OutOfRange, constant.span, message);
        }
        let chosen = parts[part].arm_for(value).map(|arm| Variant { part, arm });
        next = parts.iter().position(|inner| chosen.is_some() && inner.within == chosen);
        values.push((part, value));
    }
    Ok(values)
}
