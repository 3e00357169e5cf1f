//! Sends each kind of expression and statement to the folder that has its rules.

use crate::checker::{Checker, Dispatch};
use crate::data_base::contexts::check_incontext;
use crate::data_base::pattern_conversions::{match_any, pattern_of};
use crate::data_base::patterns::{
    check_matchroutine_call, check_pattern_constructor, check_pattern_operand,
};
use crate::diagnostics::Checked;
use crate::events::clauses::{
    check_guarded_block, check_handled_function, check_handled_procedure,
};
use crate::events::raising::check_raise;
use crate::expressions::calls::{callee_meaning, check_call};
use crate::expressions::components::{check_deref, check_index};
use crate::expressions::constructors::check_object_constructor;
use crate::expressions::meanings::{Meaning, check_name};
use crate::expressions::operators::{check_binary, check_not, check_set_constructor, check_signed};
use crate::expressions::values::{check_parenthesized, check_string};
use crate::names::call_site::CallSite;
use crate::names::callable::Callable;
use crate::names::tables::Entity;
use crate::processes::creation::{check_clone, check_new_process};
use crate::processes::running::{check_continue, check_for_step, select_process_parameter};
use crate::standard::Standard;
use crate::standard_calls::routines::{check_standard_call, check_standard_statement};
use crate::statements::assignments::check_assignment;
use crate::statements::calls::check_procedure_call;
use crate::statements::case::check_case;
use crate::statements::labels::check_goto;
use crate::statements::loops::{check_for, check_loop, check_repeat, check_while};
use crate::statements::sequences::{check_if, check_sequence};
use crate::statements::typecase::check_typecase;
use crate::statements::with::check_with;
use crate::tree::{Expr, ExprKind, StmtKind};
use crate::types::{Constant, Type};
use telos_grammar::ast::{ExprKind as Expression, StmtKind as Statement};
use telos_grammar::{Code, Ident, Span, ast};

pub struct Language;

impl Dispatch for Language {
    fn expression(&self, checker: &mut Checker, expr: &ast::Expr) -> Checked<Expr> {
        let span = expr.span;
        let constant = |constant, ty| Ok(Expr::new(ExprKind::Constant(constant), ty, span));
        match &expr.kind {
            Expression::Integer(value) => constant(Constant::Ordinal(*value), Type::INTEGER),
            Expression::Real(value) => constant(Constant::Real(*value), Type::REAL),
            Expression::Nil => constant(Constant::Nil, Type::NIL),
            Expression::String(text) => check_string(checker, text, span),
            Expression::Name(_) | Expression::Qualified(..) | Expression::Field(..) => {
                check_name(checker, expr)
            }
            Expression::Index(array, indexes) => check_index(checker, array, indexes, span),
            Expression::Deref(pointer) => check_deref(checker, pointer, span),
            Expression::Call(..) => check_call(checker, expr),
            Expression::Object(constructor) => check_object_constructor(checker, constructor, span),
            Expression::Set(members) => check_set_constructor(checker, members, span),
            Expression::Parenthesized(inner) => check_parenthesized(checker, inner, span),
            Expression::Not(operand) => check_not(checker, operand, span),
            Expression::Signed(sign, operand) => check_signed(checker, *sign, operand, span),
            Expression::Binary(operator, left, right) => {
                check_binary(checker, *operator, left, right, span)
            }
            Expression::Any => Ok(match_any(checker.types(), Type::NOTHING, span)),
            Expression::Pattern(constructor) => {
                check_pattern_constructor(checker, constructor, span)
            }
            Expression::Handled(call, handlers) => {
                check_handled_function(checker, call, handlers, span)
            }
            Expression::NewProcess(call) => check_new_process(checker, call, span),
            Expression::Clone(process) => check_clone(checker, process, span),
            Expression::Type(_) => {
                checker.fail(Code::NotAValue, span, "expected a value, found a type")
            }
            Expression::Range(..) => {
                checker.fail(Code::NotAValue, span, "expected one value, found a range")
            }
            Expression::Formatted(..) => {
                let message = "only Write, Writeln and Str take a width after `:`";
                checker.fail(Code::NotAValue, span, message)
            }
        }
    }

    fn statement(&self, checker: &mut Checker, statement: &ast::Stmt) -> Checked<StmtKind> {
        let span = statement.span;
        match &statement.kind {
            Statement::Empty => Ok(StmtKind::Empty),
            Statement::Labelled(..) => {
                Ok(check_sequence(checker, std::slice::from_ref(statement), span).kind)
            }
            Statement::Compound(statements) => Ok(check_sequence(checker, statements, span).kind),
            Statement::Assign(target, value) => check_assignment(checker, target, value),
            Statement::Call(call) => call_statement(checker, call),
            Statement::Goto(label) => check_goto(checker, *label),
            Statement::If(condition, then, otherwise) => {
                Ok(check_if(checker, condition, then, otherwise.as_deref()))
            }
            Statement::Case(selection) => Ok(check_case(checker, selection)),
            Statement::Typecase(selection) => check_typecase(checker, selection),
            Statement::While(condition, body) => {
                check_loop(checker, span, |checker| Ok(check_while(checker, condition, body)))
            }
            Statement::Repeat(body, condition) => {
                check_loop(checker, span, |checker| Ok(check_repeat(checker, body, condition)))
            }
            Statement::For { variable, from, downward, to, body } => {
                check_loop(checker, span, |checker| {
                    check_for(checker, *variable, from, to, *downward, body)
                })
            }
            Statement::With(subjects, body) => Ok(check_with(checker, subjects, body)?.kind),
            Statement::Incontext(context, body) => Ok(check_incontext(checker, context, body)),
            Statement::Raise(kind, call) => check_raise(checker, *kind, call),
            Statement::BeginX(guarded) => Ok(check_guarded_block(checker, guarded, span)),
            Statement::Continue(process, handlers) => {
                check_continue(checker, process, handlers, span)
            }
            Statement::ForStep(generator, body) => {
                check_loop(checker, span, |checker| check_for_step(checker, generator, body))
            }
        }
    }

    fn standard_call(
        &self,
        checker: &mut Checker,
        routine: Standard,
        site: CallSite,
    ) -> Checked<Expr> {
        check_standard_call(checker, routine, site)
    }

    fn matchroutine_call(
        &self,
        checker: &mut Checker,
        callable: Callable,
        site: CallSite,
    ) -> Checked<Expr> {
        check_matchroutine_call(checker, callable, site)
    }

    fn pattern_operand(
        &self,
        checker: &mut Checker,
        expr: &ast::Expr,
        matched: Type,
    ) -> Checked<Expr> {
        check_pattern_operand(checker, expr, matched)
    }

    fn pattern_of(&self, checker: &mut Checker, value: Expr, matched: Type) -> Checked<Expr> {
        pattern_of(checker, value, matched)
    }

    fn process_parameter(
        &self,
        checker: &mut Checker,
        process: Expr,
        name: Ident,
        span: Span,
    ) -> Checked<Expr> {
        select_process_parameter(checker, process, name, span)
    }
}

/// Only the meaning of its name tells what kind of statement a call is.
fn call_statement(checker: &mut Checker, call: &ast::Expr) -> Checked<StmtKind> {
    if let Expression::Handled(call, handlers) = &call.kind {
        let statement = call_statement(checker, call);
        return check_handled_procedure(checker, statement, handlers, call.span);
    }
    let (callee, site) = CallSite::split(call);
    let meaning = callee_meaning(checker, callee, site.arguments.is_some())?;
    if let Meaning::Other(Entity::Standard(routine)) = meaning
        && let Some(statement) = check_standard_statement(checker, routine, site)
    {
        return statement;
    }
    check_procedure_call(checker, meaning, site)
}
