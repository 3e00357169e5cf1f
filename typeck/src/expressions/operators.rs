//! Operators and set constructors.

use super::calls::call_with;
use super::conversions::{call_if_function, convert};
use super::values::{check_expr, check_expr_as, check_ordinal};
use super::varying::{decide_as, decide_beside, varying_comparison};
use crate::capsules::operations::require_operation;
use crate::checker::Checker;
use crate::diagnostics::{Checked, check_all};
use crate::names::callable::Callable;
use crate::names::resolver::Resolver;
use crate::tree::{Expr, ExprKind, Instance, Operator, Program, RoutineId, operator_routine};
use crate::types::{RoutineKind, Type, Types};
use crate::typing::literal_length;
use telos_grammar::{Code, Span, ast};

pub fn check_not(checker: &mut Checker, operand: &ast::Expr, span: Span) -> Checked<Expr> {
    let operand = Box::new(check_expr_as(checker, operand, Type::BOOLEAN)?);
    Ok(Expr::new(ExprKind::Not(operand), Type::BOOLEAN, span))
}

pub fn check_signed(
    checker: &mut Checker,
    sign: Operator,
    operand: &ast::Expr,
    span: Span,
) -> Checked<Expr> {
    let operand = check_expr(checker, operand)?;
    let operand = call_if_function(checker, decide_as(checker, operand, Types::is_number))?;
    let ty = checker.types().host(operand.ty);
    if sign == Operator::Add {
        return match checker.types().is_number(ty) {
            true => Ok(Expr::new(ExprKind::Convert(Box::new(operand)), ty, span)),
            false => checker.expected("a number", &operand),
        };
    }
    require_operation(checker, ty, "neg", "negated", span)?;
    Ok(Expr::new(ExprKind::Negate(Box::new(operand)), ty, span))
}

pub fn check_binary(
    checker: &mut Checker,
    operator: Operator,
    left: &ast::Expr,
    right: &ast::Expr,
    span: Span,
) -> Checked<Expr> {
    require_boolean_negation(checker, operator, left, span)?;
    let left = check_expr(checker, left);
    let right = match operator {
        Operator::And | Operator::Or => checker.in_branch(|checker| check_expr(checker, right)),
        _ => check_expr(checker, right),
    };
    let (left, right) = (left?, right?);
    if let Some(comparison) = varying_comparison(checker, operator, &left, &right, span)? {
        return Ok(comparison);
    }
    let left = decide_beside(checker, left, &right);
    let right = decide_beside(checker, right, &left);
    apply_operator(checker, operator, left, right, span)
}

/// Refuses `Not i = 1`, where `Not` takes only the number.
fn require_boolean_negation(
    checker: &mut Checker,
    operator: Operator,
    left: &ast::Expr,
    whole: Span,
) -> Checked<()> {
    use Operator::*;
    let ast::ExprKind::Not(inner) = &left.kind else { return Ok(()) };
    let compares =
        matches!(operator, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | In);
    if !compares || !matches!(inner.kind, ast::ExprKind::Name(_)) {
        return Ok(());
    }
    let ty = check_expr(checker, inner)?.ty;
    if checker.types().host(ty) == Type::BOOLEAN {
        return Ok(());
    }
    let message =
        format!("`Not` takes only {}, which is {}", checker.quote(inner.span), checker.show(ty));
    let help = "it binds more tightly than a comparison, so add parentheses";
    let error = checker.error(Code::BadOperands, left.span, message);
    error.wrap(help, "(", inner.span.to(whole.after()), ")").fail()
}

pub(super) fn apply_operator(
    checker: &mut Checker,
    operator: Operator,
    mut left: Expr,
    mut right: Expr,
    span: Span,
) -> Checked<Expr> {
    let reference = |ty| ty == Type::NIL || checker.types().reference_kind(ty).is_some();
    if !(matches!(operator, Operator::Equal | Operator::NotEqual)
        && reference(left.ty)
        && reference(right.ty))
    {
        (left, right) = (call_if_function(checker, left)?, call_if_function(checker, right)?);
    }
    if let Some(routine) = capsule_operator(&checker.program, operator, &left, &right) {
        let callable = Callable::routine(&checker.program, routine);
        return call_with(checker, callable, vec![left, right], span);
    }
    let Some((left_type, right_type, result)) =
        operand_types(checker, operator, &left, &right, span)?
    else {
        let (symbol, a, b) = (operator.text(), checker.show(left.ty), checker.show(right.ty));
        let message = format!("`{symbol}` cannot combine {a} and {b}");
        let error = checker.error(Code::BadOperands, span, message);
        let advice = "binds more tightly than a comparison: write";
        return match operator {
            Operator::And | Operator::Or => {
                error.help(format!("`{symbol}` {advice} `(a < b) {symbol} (c < d)`"))
            }
            Operator::Div if checker.types().is_number(left.ty) => error.help("`/` divides Reals"),
            Operator::Add
                if checker.types().is_text(left.ty) != checker.types().is_text(right.ty)
                    && !checker.is_pascal() =>
            {
                let other = if checker.types().is_text(left.ty) { right.span } else { left.span };
                error.wrap("`Str` makes a String of a value", "Str (", other, ")")
            }
            _ => error,
        }
        .fail();
    };
    let (left, right) = (convert(checker, left, left_type)?, convert(checker, right, right_type)?);
    Ok(Expr::new(ExprKind::Binary(operator, Box::new(left), Box::new(right)), result, span))
}

/// The routine for an operator with a capsule on either side, as in `vector * 2.0`.
fn capsule_operator(
    program: &Program,
    operator: Operator,
    left: &Expr,
    right: &Expr,
) -> Option<Instance<RoutineId>> {
    let name = operator_routine(operator)?;
    let routine = |ty| {
        program.types.is_capsule(ty).then(|| program.operation(ty, &name.to_ascii_lowercase()))?
    };
    let is_function = |&(id, _): &Instance<RoutineId>| {
        let signature = &program[id].signature;
        signature.kind == RoutineKind::Function && signature.parameters.len() == 2
    };
    routine(left.ty).or_else(|| routine(right.ty)).filter(is_function)
}

/// The types that the operands are brought to, and that of the result.
fn operand_types(
    resolver: &Resolver,
    operator: Operator,
    left: &Expr,
    right: &Expr,
    span: Span,
) -> Checked<Option<(Type, Type, Type)>> {
    use Operator::*;
    let types = resolver.types();
    let (a, b) = (types.host(left.ty), types.host(right.ty));
    let as_they_are = |result| Some((left.ty, right.ty, result));
    let both = |ty, result| Some((ty, ty, result));
    let integers = a == Type::INTEGER && b == Type::INTEGER;
    let numbers = types.is_number(a) && types.is_number(b);
    let texts = !resolver.is_pascal() && types.is_text(a) && types.is_text(b);
    let comparison = !matches!(operator, Add | Subtract | Multiply | Divide);
    Ok(match operator {
        And | Or => as_they_are(Type::BOOLEAN).filter(|_| a == Type::BOOLEAN && b == Type::BOOLEAN),
        Div | Mod => as_they_are(Type::INTEGER).filter(|_| integers),
        In => {
            let holds = |base| base == Type::NOTHING || types.host(base) == a;
            as_they_are(Type::BOOLEAN)
                .filter(|_| types.is_ordinal(a) && types.set_base(b).is_some_and(holds))
        }
        Add | Subtract | Multiply if integers => as_they_are(Type::INTEGER),
        _ if comparison && a == b && types.is_ordinal(a) => as_they_are(Type::BOOLEAN),
        _ if numbers => both(Type::REAL, if comparison { Type::BOOLEAN } else { Type::REAL }),
        Add | Subtract | Multiply if types.sets_agree(a, b) => {
            let base = [a, b]
                .into_iter()
                .filter_map(|set| types.set_base(set))
                .find(|&base| base != Type::NOTHING);
            as_they_are(types.set_of(base.map_or(Type::NOTHING, |base| types.host(base))))
        }
        Equal | NotEqual | LessEqual | GreaterEqual if types.sets_agree(a, b) => {
            as_they_are(Type::BOOLEAN)
        }
        Add if texts => both(Type::STRING, Type::STRING),
        _ if comparison
            && types
                .string_length(a)
                .is_some_and(|length| length > 1 && types.string_length(b) == Some(length)) =>
        {
            as_they_are(Type::BOOLEAN)
        }
        _ if comparison && texts => {
            let pads = |array: &Expr, literal: &Expr| {
                literal_length(literal).is_some()
                    && types.is_characters(array.ty)
                    && resolver.typing().converts(literal, array.ty)
            };
            let padded = [(left, right), (right, left)]
                .into_iter()
                .find(|(array, literal)| pads(array, literal));
            both(padded.map_or(Type::STRING, |(array, _)| array.ty), Type::BOOLEAN)
        }
        Equal | NotEqual if resolver.typing().references_comparable(a, b) => {
            as_they_are(Type::BOOLEAN)
        }
        _ if a == b && !resolver.is_pascal()
            || types.array(a).is_some()
                && !resolver.is_pascal()
                && types.family(a) == types.family(b) =>
        {
            let verb = format!("an operand of `{}`", operator.text());
            let name = operator_routine(operator).unwrap_or_default().to_ascii_lowercase();
            require_operation(
                resolver,
                a,
                &name,
                if comparison { "compared" } else { &verb },
                span,
            )?;
            as_they_are(if comparison { Type::BOOLEAN } else { a })
        }
        _ => None,
    })
}

pub fn check_set_constructor(
    checker: &mut Checker,
    members: &[ast::Expr],
    span: Span,
) -> Checked<Expr> {
    checker
        .diagnostics
        .require_few(members.iter().map(|member| member.span), "members written in this set")?;
    let mut base = None;
    let mut member = |expr: &ast::Expr| match base {
        Some(base) => check_expr_as(checker, expr, base),
        None => check_ordinal(checker, expr)
            .inspect(|first| base = Some(checker.types().host(first.ty))),
    };
    let members = check_all(members, |written| match &written.kind {
        ast::ExprKind::Range(low, high) => Ok((member(low)?, Some(member(high)?))),
        _ => Ok((member(written)?, None)),
    })?;
    Ok(Expr::new(
        ExprKind::Set(members),
        checker.types().set_of(base.unwrap_or(Type::NOTHING)),
        span,
    ))
}
