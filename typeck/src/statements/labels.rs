//! Labels, and the statements that jump: Goto, Break and Exit.

use crate::checker::{Checker, Fact, LabelUses};
use crate::diagnostics::{Checked, Reported};
use crate::names::entities::wrong_kind;
use crate::names::lookup::{declare, find_entity};
use crate::names::resolver::Resolver;
use crate::names::tables::Entity;
use crate::tree::{LabelId, StmtKind};
use telos_grammar::{Code, Span, ast};

const GREATEST_ISO_LABEL: i64 = 9999;

pub fn declare_label(checker: &mut Checker, label: ast::Label) {
    let id = checker.new_label(label.span());
    match label {
        ast::Label::Name(name) => {
            let _ = checker.only_in_telos(name.span, "named labels");
            declare(checker, name, Entity::Label(id));
        }
        ast::Label::Number(number, span) => {
            if checker.is_pascal() && number > GREATEST_ISO_LABEL {
                let message = format!("in ISO Pascal a label is at most {GREATEST_ISO_LABEL}");
                checker.error(Code::BadLabel, span, message);
            }
            if let Some(first) = checker.scopes.bind_label(number, id) {
                checker.diagnostics.declared_twice(span, checker.labels[first].declared);
            }
        }
    }
}

fn resolve_label(resolver: &mut Resolver, label: ast::Label) -> Checked<LabelId> {
    match label {
        ast::Label::Name(name) => match find_entity(resolver, name)? {
            Entity::Label(id) => Ok(id),
            other => wrong_kind(resolver, name.span, &other, "a label"),
        },
        ast::Label::Number(number, span) => {
            match resolver.scopes.outward().find_map(|scope| scope.numbered_label(number)) {
                Some(id) => Ok(id),
                None => resolver
                    .error(Code::BadLabel, span, format!("the label {number} is not declared"))
                    .help(format!("add `Label {number};` to the block"))
                    .fail(),
            }
        }
    }
}

pub(super) fn place_label(
    checker: &mut Checker,
    label: ast::Label,
    reach: Span,
) -> Checked<LabelId> {
    let id = resolve_label(checker, label)?;
    let LabelUses { declared, block, placed, .. } = checker.labels[id];
    if block != checker.scopes.routine() {
        let message = "this label belongs to another block";
        return checker
            .error(Code::BadLabel, label.span(), message)
            .label(declared, "declared here")
            .fail();
    }
    if let Some((first, _)) = placed {
        let message = "this label marks two statements";
        return checker
            .error(Code::BadLabel, label.span(), message)
            .label(first, "the other one")
            .fail();
    }
    checker.labels.place(id, label.span(), reach);
    let activation = checker.body.activation().ok_or(Reported)?;
    checker.program.place_label(id, activation);
    Ok(id)
}

pub fn check_goto(checker: &mut Checker, label: ast::Label) -> Checked<StmtKind> {
    let id = resolve_label(checker, label)?;
    if checker.labels[id].block != checker.scopes.routine() && !checker.is_pascal() {
        let message = "in TELOS, a Goto cannot leave its routine";
        let error = checker.error(Code::BadGoto, label.span(), message);
        return error.help("declare an escape event, and handle it where the label is").fail();
    }
    Ok(checker.jump(id, label.span()))
}

pub fn check_break(checker: &mut Checker, span: Span) -> Checked<StmtKind> {
    match checker.body.loop_end() {
        Some(end) => Ok(checker.jump(end, span)),
        None => checker.fail(Code::NothingToLeave, span, "Break can stand only in a loop"),
    }
}

pub fn check_exit(checker: &mut Checker, span: Span) -> Checked<StmtKind> {
    match checker.body.exit() {
        Some(end) => Ok(checker.jump(end, span)),
        None => checker.fail(Code::NothingToLeave, span, "a team has no routine to Exit"),
    }
}

/// Checks the Gotos to the labels of a block that has been read to its end.
pub fn check_gotos(checker: &mut Checker, statement_part: Span) {
    let labels: Vec<LabelId> = checker.scopes.here().labels().collect();
    for label in labels {
        let LabelUses { declared, placed, ref gotos, .. } = checker.labels[label];
        let Some((place, reach)) = placed else {
            let message = format!("the label {} marks no statement", checker.quote(declared));
            match gotos.first() {
                Some(&(goto, _)) => {
                    checker.error(Code::BadLabel, goto, message).label(declared, "declared here")
                }
                None => checker.error(Code::BadLabel, declared, message),
            };
            continue;
        };
        for &(goto, inner) in gotos {
            let reaches = if inner {
                reach == statement_part
            } else {
                (reach.start..reach.end).contains(&goto.start)
            };
            if !reaches {
                let message = "a Goto cannot jump into a statement";
                checker.error(Code::BadGoto, goto, message).label(place, "the label is in here");
            }
        }
        checker.record(Fact::Label { place, is_target: checker.labels.is_target(label) });
    }
}
