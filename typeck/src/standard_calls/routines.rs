//! Sends each standard routine to its rules, and has those of the simple ones.

use super::arrays::{check_bound, check_transfer};
use super::files::{check_file_routine, check_written_item};
use super::routine_references::{check_execute, check_ref};
use super::storage::{check_new, check_storage_routine};
use crate::capsules::operations::require_operation;
use crate::checker::Checker;
use crate::data_base::pattern_conversions::{match_any, match_value};
use crate::data_base::routines::check_data_base_routine;
use crate::diagnostics::{Checked, check_all};
use crate::events::handler_statements::check_handler_statement;
use crate::expressions::conversions::convert;
use crate::expressions::standard_arguments::wrong_count;
use crate::expressions::values::{
    check_called, check_expr, check_expr_as, check_ordinal, check_plain_value,
};
use crate::expressions::varying::decide_as;
use crate::names::call_site::CallSite;
use crate::processes::running::check_terminate;
use crate::standard::Standard;
use crate::statements::labels::{check_break, check_exit};
use crate::tree::{Expr, ExprKind, StmtKind};
use crate::types::{Type, Types};
use telos_grammar::Code;

/// The standard procedures that are statements of their own in the typed tree.
pub fn check_standard_statement(
    checker: &mut Checker,
    routine: Standard,
    site: CallSite,
) -> Option<Checked<StmtKind>> {
    use Standard::*;
    let (arguments, span) = (site.list(), site.span);
    Some(match routine {
        Resume | Yield | Enable | Disable => {
            check_handler_statement(checker, routine, arguments, span)
        }
        Terminate => check_terminate(checker, arguments, span),
        Break | Exit if !arguments.is_empty() => wrong_count(&checker.diagnostics, routine, span),
        Break => check_break(checker, span),
        Exit => check_exit(checker, span),
        _ => return None,
    })
}

pub fn check_standard_call(
    checker: &mut Checker,
    routine: Standard,
    site: CallSite,
) -> Checked<Expr> {
    use Standard::*;
    let (arguments, span) = (site.list(), site.span);
    if site.semicolon().is_some() {
        return checker.fail(Code::ArgumentCount, span, "separate these arguments with `,`");
    }
    if let Some((parameters, result)) = fixed_signature(routine) {
        if arguments.len() != parameters.len() {
            return wrong_count(&checker.diagnostics, routine, span);
        }
        let values = check_all(arguments.iter().zip(parameters), |(argument, &ty)| {
            check_expr_as(checker, argument, ty)
        })?;
        return Ok(Expr::new(ExprKind::Standard(routine, values), result, span));
    }
    let (values, result) = match (routine, arguments) {
        (Abs | Sqr, [number]) => {
            let number = check_called(checker, number)?;
            let number = decide_as(checker, number, Types::is_number);
            let ty = checker.types().host(number.ty);
            if !checker.types().is_number(ty) {
                return checker.expected("a number", &number);
            }
            (vec![number], ty)
        }
        (Trunc | Round, [number]) => match check_expr(checker, number)? {
            number if number.ty != Type::REAL && checker.is_pascal() => {
                return checker.expected("`Real`", &number);
            }
            number => (vec![convert(checker, number, Type::REAL)?], Type::INTEGER),
        },
        (Ord, [value]) => (vec![check_ordinal(checker, value)?], Type::INTEGER),
        (Succ | Pred, [value]) => {
            let value = check_ordinal(checker, value)?;
            let ty = checker.types().host(value.ty);
            (vec![value], ty)
        }
        (Halt, []) => (vec![Expr::ordinal(0, Type::INTEGER, span)], Type::NOTHING),
        (Halt, [status]) => (vec![check_expr_as(checker, status, Type::INTEGER)?], Type::NOTHING),
        (Hash, [value]) => {
            let value = check_plain_value(checker, value)?;
            require_operation(checker, value.ty, "hash", "hashed", value.span)?;
            (vec![value], Type::INTEGER)
        }
        (Str, [value]) => (vec![check_written_item(checker, value)?], Type::STRING),
        (ErrorMessage, []) => (vec![], Type::STRING),
        (LoBound | HiBound, [array, dimension]) => check_bound(checker, array, dimension)?,
        (Pack, [unpacked, start, packed]) => {
            (check_transfer(checker, unpacked, start, packed, routine)?, Type::NOTHING)
        }
        (Unpack, [packed, unpacked, start]) => {
            (check_transfer(checker, unpacked, start, packed, routine)?, Type::NOTHING)
        }
        (Ref, [name]) => return check_ref(checker, name, span),
        (Execute | Eval, [record]) => return check_execute(checker, routine, record, span),
        (MatchAny, []) => return Ok(match_any(checker.types(), Type::NOTHING, span)),
        (MatchValue, [value]) => {
            return check_expr(checker, value).map(|value| match_value(checker.types(), value));
        }
        (MatchObject, _) => {
            let message = "what this matches is not known here: write `some_type [? ... ?]`";
            return checker.fail(Code::BadPattern, span, message);
        }
        (New, _) => return check_new(checker, arguments, span),
        (
            Eof | Eoln | Read | Readln | Write | Writeln | Page | Get | Put | Reset | Rewrite
            | Close,
            _,
        ) => check_file_routine(checker, routine, arguments, span)?,
        (Dispose | DisposeStructure | CopyStructure | SameType | VarHash | Bind, _) => {
            check_storage_routine(checker, routine, arguments, span)?
        }
        (Resume | Yield | Enable | Disable | Terminate | Break | Exit, _) => {
            (vec![], Type::NOTHING)
        }
        _ if routine.is_generator() => {
            let message = format!("{} is a coroutine, which cannot be called", routine.name());
            let error = checker.error(Code::CannotCall, span, message);
            return error.help(format!("write `ForStep {} (...) Do ...`", routine.name())).fail();
        }
        _ => check_data_base_routine(checker, routine, arguments, span)?,
    };
    Ok(Expr::new(ExprKind::Standard(routine, values), result, span))
}

/// The parameter types and the result type of the routines that have just one heading.
fn fixed_signature(routine: Standard) -> Option<(&'static [Type], Type)> {
    use Standard::*;
    Some(match routine {
        Sin | Cos | Exp | Ln | Sqrt | Arctan => (&[Type::REAL], Type::REAL),
        Chr => (&[Type::INTEGER], Type::CHAR),
        Odd => (&[Type::INTEGER], Type::BOOLEAN),
        Assert => (&[Type::BOOLEAN], Type::NOTHING),
        Length => (&[Type::STRING], Type::INTEGER),
        Copy => (&[Type::STRING, Type::INTEGER, Type::INTEGER], Type::STRING),
        Pos => (&[Type::STRING, Type::STRING], Type::INTEGER),
        ParamCount => (&[], Type::INTEGER),
        ParamStr => (&[Type::INTEGER], Type::STRING),
        CurrentContext => (&[], Type::CONTEXT),
        CreateContext => (&[Type::CONTEXT], Type::CONTEXT),
        Release => (&[Type::CONTEXT], Type::NOTHING),
        Finalize => (&[Type::CONTEXT, Type::CONTEXT], Type::NOTHING),
        _ => return None,
    })
}
