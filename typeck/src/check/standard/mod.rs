//! Calls of the standard routines. Each takes arguments that no heading could describe.

mod coroutines;
mod data_base;
mod files;
mod storage;

use super::designators::{Callable, Meaning};
use super::*;
use crate::Standard;

type Arguments<'a> = &'a [ast::Expr];

pub fn is_generator(routine: Standard) -> bool {
    matches!(
        routine,
        Standard::Subcontexts | Standard::FindEach | Standard::FindContext | Standard::PatternGet
    )
}

impl<'a> Checker<'a> {
    /// The standard procedures that are statements of their own in the typed tree.
    pub fn standard_statement(
        &mut self,
        routine: Standard,
        written: Option<&'a ast::Arguments>,
        span: Span,
    ) -> Option<Checked<StmtKind>> {
        use Standard::*;
        let arguments = written.map_or(&[][..], |written| &written.list);
        Some(match routine {
            Resume | Yield | Enable | Disable => self.handler_statement(routine, arguments, span),
            Terminate => self.terminate(arguments, span),
            Break | Exit if !arguments.is_empty() => self.wrong_count(routine, span),
            Break => match self.body.breaks.last() {
                Some(&end) => Ok(self.jump(end, span)),
                None => self.fail(Code::NothingToLeave, span, "Break can stand only in a loop"),
            },
            Exit => match self.body.exit {
                Some(end) => Ok(self.jump(end, span)),
                None => self.fail(Code::NothingToLeave, span, "a team has no routine to Exit"),
            },
            _ => return None,
        })
    }

    pub fn standard_call(
        &mut self,
        routine: Standard,
        written: Option<&'a ast::Arguments>,
        span: Span,
    ) -> Checked<Expr> {
        use Standard::*;
        if written.is_some_and(|written| written.semicolon.is_some()) {
            return self.fail(Code::ArgumentCount, span, "separate these arguments with `,`");
        }
        let arguments = written.map_or(&[][..], |written| &written.list);
        if let Some((parameters, result)) = fixed_signature(routine) {
            if arguments.len() != parameters.len() {
                return self.wrong_count(routine, span);
            }
            let values = self.each(arguments.iter().zip(parameters), |this, (argument, &ty)| {
                this.expr_as(argument, ty)
            })?;
            return Ok(Expr::new(ExprKind::Standard(routine, values), result, span));
        }
        let (values, result) = match (routine, arguments) {
            (Abs | Sqr, [number]) => {
                let number = self.expr(number).and_then(|number| self.called(number))?;
                let number = self.decided_as(number, Types::is_number);
                let ty = self.types().host(number.ty);
                if !self.types().is_number(ty) {
                    return self.expected("a number", &number);
                }
                (vec![number], ty)
            }
            (Trunc | Round, [number]) => match self.expr(number)? {
                number if number.ty != Type::REAL && self.pascal() => {
                    return self.expected("`Real`", &number);
                }
                number => (vec![self.convert(number, Type::REAL)?], Type::INTEGER),
            },
            (Ord, [value]) => (vec![self.ordinal(value)?], Type::INTEGER),
            (Succ | Pred, [value]) => {
                let value = self.ordinal(value)?;
                let ty = self.types().host(value.ty);
                (vec![value], ty)
            }
            (Halt, []) => (vec![Expr::ordinal(0, Type::INTEGER, span)], Type::NOTHING),
            (Halt, [status]) => (vec![self.expr_as(status, Type::INTEGER)?], Type::NOTHING),
            (Hash, [value]) => {
                let value = self.simple_value(value)?;
                self.require_operation(value.ty, "hash", "hashed", value.span)?;
                (vec![value], Type::INTEGER)
            }
            (Str, [value]) => (vec![self.written_item(value)?], Type::STRING),
            (ErrorMessage, []) => (vec![], Type::STRING),
            (LoBound | HiBound, [array, dimension]) => self.bound(array, dimension)?,
            (Pack, [unpacked, start, packed]) => {
                (self.transfer(unpacked, start, packed, routine)?, Type::NOTHING)
            }
            (Unpack, [packed, unpacked, start]) => {
                (self.transfer(unpacked, start, packed, routine)?, Type::NOTHING)
            }
            (Ref, [name]) => return self.routine_reference(name, span),
            (Execute | Eval, [record]) => return self.execute(routine, record, span),
            (MatchAny, []) => return Ok(self.match_any(Type::NOTHING, span)),
            (MatchValue, [value]) => {
                return self.expr(value).map(|value| self.match_value(value));
            }
            (MatchObject, _) => {
                return self.fail(
                    Code::BadPattern,
                    span,
                    "what this matches is not known here: write `some_type [? ... ?]`",
                );
            }
            (New, _) => return self.new_statement(arguments, span),
            (
                Eof | Eoln | Read | Readln | Write | Writeln | Page | Get | Put | Reset | Rewrite
                | Close,
                _,
            ) => self.file_routine(routine, arguments, span)?,
            (Dispose | DisposeStructure | CopyStructure | SameType | VarHash | Bind, _) => {
                self.storage_routine(routine, arguments, span)?
            }
            (Resume | Yield | Enable | Disable | Terminate | Break | Exit, _) => {
                (vec![], Type::NOTHING)
            }
            _ if is_generator(routine) => {
                let error = self.error(
                    Code::CannotCall,
                    span,
                    format!("{} is a coroutine, which cannot be called", routine.name()),
                );
                return error
                    .help(format!("write `ForStep {} (...) Do ...`", routine.name()))
                    .fail();
            }
            _ => self.data_base_routine(routine, arguments, span)?,
        };
        Ok(Expr::new(ExprKind::Standard(routine, values), result, span))
    }

    pub fn wrong_count<T>(&self, routine: Standard, span: Span) -> Checked<T> {
        let message = format!("`{}` does not take this number of arguments", routine.name());
        let error = self.error(Code::ArgumentCount, span, message);
        error.help(format!("it is called as `{}`", routine.usage())).fail()
    }

    /// A value in the type that a variable for it would have.
    fn simple_value(&mut self, value: &'a ast::Expr) -> Checked<Expr> {
        let value = self.expr(value)?;
        match *self.types().kind(value.ty) {
            Kind::Literal(_) => self.convert(value, Type::STRING),
            _ => Ok(value),
        }
    }

    fn array(&mut self, array: &'a ast::Expr) -> Checked<(Expr, crate::types::Array)> {
        let array = self.operand(array)?;
        match self.types().array(array.ty) {
            Some(level) => Ok((array, level)),
            None => self.expected("an array", &array),
        }
    }

    fn bound(
        &mut self,
        array: &'a ast::Expr,
        dimension: &'a ast::Expr,
    ) -> Checked<(Vec<Expr>, Type)> {
        let ((array, first), dimension) =
            (self.array(array)?, self.expr_as(dimension, Type::INTEGER)?);
        let hosts: Vec<Type> =
            self.types().levels(array.ty).map(|level| self.types().host(level.index)).collect();
        let ty = match dimension.kind {
            // A dimension that the array lacks is a RunError, even when it is a constant.
            ExprKind::Constant(Constant::Ordinal(number)) => {
                *hosts.get((number as usize).wrapping_sub(1)).unwrap_or(&hosts[0])
            }
            _ if hosts[..first.dimensions].iter().all(|&host| host == hosts[0]) => hosts[0],
            _ => {
                return self.fail(
                    Code::BadDimensions,
                    dimension.span,
                    "the index types of this array differ, so the dimension must be a constant",
                );
            }
        };
        Ok((vec![array, dimension], ty))
    }

    /// The arguments of Pack or Unpack: the unpacked array, the index in it, the packed array.
    fn transfer(
        &mut self,
        unpacked: &'a ast::Expr,
        start: &'a ast::Expr,
        packed: &'a ast::Expr,
        routine: Standard,
    ) -> Checked<Vec<Expr>> {
        let ((unpacked, loose), (packed, tight)) = (self.array(unpacked)?, self.array(packed)?);
        if loose.packed {
            return self.expected("an array that is not packed", &unpacked);
        }
        if !tight.packed {
            return self.expected("a packed array", &packed);
        }
        if !self.same_type(loose.element, tight.element) {
            return self.fail(
                Code::BadArgument,
                packed.span,
                "the two arrays must have elements of one type",
            );
        }
        self.require_operation(tight.element, "assign", "copied", packed.span)?;
        self.require_writable(
            if routine == Standard::Pack { &packed } else { &unpacked },
            "assigned",
        )?;
        Ok(vec![unpacked, self.expr_as(start, self.types().host(loose.index))?, packed])
    }

    fn routine_reference(&mut self, name: &'a ast::Expr, span: Span) -> Checked<Expr> {
        let routine = match self.meaning(name)? {
            Meaning::Routine(Callable {
                callee: Callee::Routine(routine), receiver: None, ..
            }) => routine,
            Meaning::Routine(Callable {
                callee: Callee::Required(parameter, required, _),
                receiver: None,
                ..
            }) => return self.required_reference(parameter, required, span),
            _ => {
                let message = "Ref takes the name of one of the program's routines";
                return self.fail(Code::BadRef, name.span, message);
            }
        };
        let Routine { parent, span: declared, .. } = self.program[routine.0];
        if parent.is_some() || self.notes(routine.0).private {
            let error = self.error(
                Code::BadRef,
                name.span,
                "Ref takes only outermost routines, and those that an outermost capsule exports",
            );
            return error.label(declared, "declared here").fail();
        }
        self.notes(routine.0).effects.referred = true;
        let form = self.as_form(Entity::Routine(routine), name.span)?;
        if form == Type::ERROR {
            return Err(Reported);
        }
        Ok(Expr::new(
            ExprKind::Routine(routine),
            self.types().reference(ReferenceKind::Routine, &[form]),
            span,
        ))
    }

    fn execute(&mut self, routine: Standard, record: &'a ast::Expr, span: Span) -> Checked<Expr> {
        use RoutineKind::{Function, Overseer, Procedure};
        let record = self.expr(record)?;
        let form =
            self.types().record(record.ty).and_then(|record| self.types().signature(record.form?));
        match (routine, form.map(|form| (form.kind, form.result))) {
            (Standard::Execute, Some((Procedure | Overseer, result)))
            | (Standard::Eval, Some((Function, result))) => {
                Ok(Expr::new(ExprKind::Execute(Box::new(record)), result, span))
            }
            (Standard::Eval, _) => self.expected("a function's parameter record", &record),
            _ => self.expected("the parameter record of a procedure or an overseer", &record),
        }
    }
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
