//! What may be changed, and what may be passed by reference.

use crate::checker::{Checker, Fact};
use crate::diagnostics::Checked;
use crate::names::resolver::Resolver;
use crate::names::visibility::is_inside;
use crate::tree::{Expr, ExprKind, VariableId, VariableKind};
use crate::types::{Kind, Mode, ReferenceKind, Type};
use telos_grammar::{Code, Span};

/// Checks that the variable may be changed. `verb` is as in "cannot be assigned".
pub fn require_writable(checker: &mut Checker, expr: &Expr, verb: &str) -> Checked<()> {
    require_not_read_only(checker, expr, verb)?;
    let refusal = || format!("{} cannot be {verb}", checker.quote(expr.span));
    if let Some(string) = string_around(expr) {
        let message = format!("{}: a String never changes", refusal());
        let error = checker.error(Code::NotAVariable, expr.span, message);
        return error
            .help(format!("build a new one for {} with `Copy` and `+`", checker.quote(string.span)))
            .fail();
    }
    if !checker.places().is_variable(expr) {
        let message = format!("{}: it is not a variable", refusal());
        return checker.fail(Code::NotAVariable, expr.span, message);
    }
    if is_in_foreign_header(checker, expr) {
        let message = format!("{}: a header is read-only outside its capsule", refusal());
        let error = checker.error(Code::ReadOnlyHeader, expr.span, message);
        return error.help("give the capsule a routine that makes the change").fail();
    }
    if let Some(with) = fixed_tag(checker, expr) {
        let message =
            format!("{}: that would change a tag that a With statement has fixed", refusal());
        let error = checker.error(Code::ReadOnly, expr.span, message);
        return error.label(with, "fixed here").fail();
    }
    if let ExprKind::Variable(id) = checker.places().outermost(expr).kind {
        note_write(checker, id, expr.span, format_args!("be {verb}"))?;
    }
    Ok(())
}

/// The String that this is a character of.
fn string_around(expr: &Expr) -> Option<&Expr> {
    let ExprKind::Index(whole, _) = &expr.kind else { return None };
    (whole.ty == Type::STRING).then_some(whole)
}

/// Whether it lies in the header of a capsule that this place is outside of.
pub fn is_in_foreign_header(resolver: &Resolver, expr: &Expr) -> bool {
    resolver.places().holders(expr).any(|part| {
        let ExprKind::Field(whole, _) = &part.kind else { return false };
        resolver.types().is_capsule(whole.ty) && !is_inside(resolver, whole.ty)
    })
}

fn fixed_tag(checker: &Checker, expr: &Expr) -> Option<Span> {
    let same = |a: &Expr, b: &Expr| {
        a.same_variable(b) || checker.places().aliased(b).is_some_and(|b| a.same_variable(b))
    };
    let fixes = |(record, tag): &&(Expr, usize)| match &expr.kind {
        ExprKind::Field(whole, field) if field == tag && same(whole, record) => true,
        _ => checker.places().holders(record).any(|whole| expr.same_variable(whole)),
    };
    checker.body.fixed_tags().iter().find(fixes).map(|(record, _)| record.span)
}

/// `action` is as in "cannot be assigned", with the "be".
pub fn note_write(
    checker: &mut Checker,
    id: VariableId,
    span: Span,
    action: impl std::fmt::Display,
) -> Checked<()> {
    if let Some(control) = checker.body.loop_controlled_by(id) {
        let message = format!("{} cannot {action} inside its For loop", checker.quote(span));
        return checker
            .error(Code::ControlVariable, span, message)
            .label(control, "the loop")
            .fail();
    }
    if checker.program[id].owner != checker.scopes.routine() {
        checker.writes.note_by_inner_routine(id, span);
    }
    checker.record(Fact::Write(id));
    Ok(())
}

/// Refuses what lies in the data base or is reached through something ReadOnly.
pub fn require_not_read_only(resolver: &Resolver, expr: &Expr, verb: &str) -> Checked<()> {
    let (mut part, span) = (expr, expr.span);
    let refusal = || format!("{} cannot be {verb}", resolver.quote(span));
    loop {
        if resolver.places().is_stored(part) {
            let message = format!("{}: it is in the data base", refusal());
            let error = resolver.error(Code::StoredValue, span, message);
            return error
                .help(format!(
                    "stored values change with `Change ({}, ...)` or `Replace`",
                    resolver.diagnostics.excerpt(span)
                ))
                .fail();
        }
        let root = resolver.places().outermost(part);
        let declared = match &root.kind {
            ExprKind::Variable(id) => {
                use VariableKind::{Lent, Matched, Parameter};
                let read_only = matches!(
                    resolver.program[*id].kind,
                    Parameter(Mode::ReadOnly) | Lent(Mode::ReadOnly) | Matched
                );
                read_only.then(|| resolver.program[*id].span)
            }
            ExprKind::ProcessParameter(owned, at) => {
                let form =
                    resolver.types().referred_signature(owned.process.ty, ReferenceKind::Process);
                let parameter = form.map(|form| form.parameters[*at].clone());
                parameter
                    .filter(|parameter| parameter.mode == Mode::ReadOnly)
                    .map(|parameter| parameter.span)
            }
            _ => (resolver.places().binding_mode(root) == Some(Mode::ReadOnly))
                .then_some(Span::NOWHERE),
        };
        if let Some(declared) = declared {
            let message = format!("{}: {} is ReadOnly", refusal(), resolver.quote(root.span));
            let error = resolver.error(Code::ReadOnly, span, message);
            return error.label(declared, "nothing reached through this may change").fail();
        }
        match &root.kind {
            ExprKind::Deref(inner) | ExprKind::Field(inner, _) => part = inner,
            _ => return Ok(()),
        }
    }
}

/// Checks that a reference to the variable may be passed on.
pub fn require_addressable(resolver: &mut Resolver, expr: &Expr) -> Checked<()> {
    let packed = |whole: &Expr| match &*resolver.types().kind(whole.ty) {
        Kind::Record(record) => record.packed,
        _ => resolver.types().array(whole.ty).is_some_and(|array| array.packed),
    };
    if resolver.places().holders(expr).filter_map(Expr::whole).any(packed) {
        let message = "a component of a packed variable cannot be passed by reference";
        return resolver.fail(Code::VarArgument, expr.span, message);
    }
    take_address(resolver, expr);
    Ok(())
}

/// Notes that a reference to the variable is made.
pub fn take_address(resolver: &mut Resolver, expr: &Expr) {
    if let ExprKind::Variable(id) = resolver.places().outermost(expr).kind {
        resolver.program.mark_addressed(id);
    }
}

/// The Value of a type parameter's pattern is checked whenever it is read, which a reference would
/// bypass.
pub fn require_not_generic_value(resolver: &Resolver, expr: &Expr) -> Checked<()> {
    if expr.whole().is_some_and(|whole| resolver.types().is_generic_value(whole.ty)) {
        let message =
            "the Value of a pattern for a type parameter cannot be bound or passed as Var";
        let error = resolver.error(Code::VarArgument, expr.span, message);
        return error.help("work on a copy, and assign that to it").fail();
    }
    Ok(())
}
