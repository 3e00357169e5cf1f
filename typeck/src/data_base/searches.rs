//! The patterns that searches take, and the Indexing parts that guide them.

use super::objects::require_storable;
use super::pattern_conversions::{apply_matchroutine, pattern_of};
use super::patterns::check_pattern_operand;
use crate::checker::{Checker, Fact, Search};
use crate::diagnostics::Checked;
use crate::statements::sequences::check_statement_part;
use crate::tree::{Expr, Role, RoutineId};
use crate::types::Type;
use telos_grammar::{Code, ast};

pub(super) fn check_search_pattern(
    checker: &mut Checker,
    pattern: &ast::Expr,
    matched: Option<Type>,
    direct: bool,
) -> Checked<(Expr, Type)> {
    let (pattern, matched) = typed_pattern(checker, pattern, matched, direct)?;
    require_storable(checker, matched, pattern.span)?;
    let family = checker.types().family(matched);
    if family != matched {
        let message = format!("arrays of every size are stored as {}", checker.show(family));
        let error = checker.error(Code::BadPattern, pattern.span, message);
        return error.help("write the pattern for that type").fail();
    }
    if let Some(search) = Search::new(&pattern, matched) {
        checker.record(Fact::Search(Box::new(search)));
    }
    Ok((pattern, matched))
}

/// The pattern argument of Find, FindEach, FindContext or Match.
fn typed_pattern(
    checker: &mut Checker,
    expr: &ast::Expr,
    matched: Option<Type>,
    direct: bool,
) -> Checked<(Expr, Type)> {
    let value = search_operand(checker, expr, matched.unwrap_or(Type::ERROR), direct)?;
    let value = apply_matchroutine(checker, value, Type::NOTHING)?;
    let described = checker.types().matched_through(value.ty).filter(|&ty| ty != Type::NOTHING);
    let Some(matched) = matched.or(described) else {
        let message =
            format!("expected a pattern of a known type, found {}", checker.show(value.ty));
        let error = checker.error(Code::BadPattern, value.span, message);
        return error.help("a pattern is written `some_type [? ... ?]`").fail();
    };
    Ok((pattern_of(checker, value, matched)?, matched))
}

/// A pattern that is `direct` ends with its search, and so may be bound to local variables.
pub(super) fn search_operand(
    checker: &mut Checker,
    expr: &ast::Expr,
    matched: Type,
    direct: bool,
) -> Checked<Expr> {
    checker.with_direct_patterns(direct, |checker| check_pattern_operand(checker, expr, matched))
}

pub fn check_indexing_part(checker: &mut Checker, routine: RoutineId, statement: &ast::Stmt) {
    let checked = checker.in_indexing_part(|checker| check_statement_part(checker, statement));
    checker.program.features_mut().indexing_parts = true;
    match &mut checker.program.routine_mut(routine).role {
        Role::MatchRoutine { indexing, .. } => *indexing = Some(Box::new(checked)),
        _ => {
            let message = "only a matchroutine has an Indexing part";
            checker.error(Code::BadIndexing, statement.span, message);
        }
    }
}
