//! The standard coroutines as processes. Each NewProcess of one gets a coroutine whose body is the ForStep.

use crate::Standard;
use crate::check::scope::Entity;
use crate::check::{Checked, Checker, Reported};
use crate::tree::{
    Call, Callee, Clause, EventId, Expr, ExprKind, Generator, Raise, Role, Stmt, StmtKind,
    VariableKind,
};
use crate::types::{Kind, Mode, ReferenceKind, RoutineKind, Signature, Type, TypeList};
use telos_grammar::{Code, Ident, Span, ast};

impl<'a> Checker<'a> {
    /// The form of a standard coroutine whose parameters have these types.
    fn standard_form(&mut self, routine: Standard, types: &[Type]) -> Type {
        let canonical: Vec<Type> = types.iter().map(|&ty| self.types().canonical(ty)).collect();
        let (around, list) = (self.here().parameters, self.types().list(&canonical));
        let blanks = self.types().list(&vec![Type::ERROR; self.types().items(around).len()]);
        let is_generic = self.types().substitute_list(list, blanks) != list;
        let key = (routine, list, if is_generic { around } else { TypeList::default() });
        if let Some(&form) = self.standard_forms.get(&key) {
            return form;
        }
        let name =
            match self.types().matched(canonical[0]).filter(|_| routine != Standard::PatternGet) {
                Some(_)
                    if routine == Standard::FindEach
                        && self.types().targets_of(canonical[1]).len() != 1 =>
                {
                    format!("FindEach, with a {}", self.types().show(canonical[1]))
                }
                Some(matched) => format!("{}${}", self.types().show(matched), routine.name()),
                None => routine.name().into(),
            };
        let names = routine.event_heading().map_or(&[][..], |(parameters, _)| parameters);
        let first = if routine == Standard::PatternGet { Mode::ReadOnly } else { Mode::Value };
        let modes = std::iter::once(first).chain(std::iter::repeat(Mode::Var));
        let parameters = (names.iter().zip(modes).zip(canonical))
            .map(|(((name, _), mode), ty)| self.implicit_parameter(name, mode, ty))
            .collect();
        let signature =
            Signature { kind: RoutineKind::Coroutine, parameters, result: Type::NOTHING };
        let types = &mut self.program.types;
        let id = types.declare(name, Span::NOWHERE, None, false);
        let form = types.instance(id, key.2);
        types.define(form, Kind::Form(signature));
        self.standard_forms.insert(key, form);
        form
    }

    /// `t$FindEach` and `t$FindContext` name the forms of those coroutines for a type.
    pub fn typed_standard_form(&mut self, entity: &Entity, name: Ident) -> Option<Entity> {
        let &Entity::Type(ty) = entity else { return None };
        let routine = Standard::named(self.names.text(name.name))?;
        let receiver = match routine {
            _ if self.capsule_member(ty, name.name).is_some() || self.types().is_parameter(ty) => {
                return None;
            }
            Standard::FindEach => self.types().reference(ReferenceKind::Object, &[ty]),
            Standard::FindContext => Type::CONTEXT,
            _ => return None,
        };
        Some(Entity::Type(self.standard_form(routine, &[self.types().pattern(ty), receiver])))
    }

    /// The form that the bare name of a standard coroutine stands for.
    pub fn named_standard_form(&mut self, routine: Standard, span: Span) -> Checked<Type> {
        if routine == Standard::Subcontexts {
            return Ok(self.standard_form(routine, &[Type::CONTEXT; 2]));
        }
        let message =
            format!("the form of {} depends on the types that it is used with", routine.name());
        let error = self.error(Code::WrongKindOfName, span, message);
        match routine {
            Standard::PatternGet => error.help("write `Any`"),
            _ => error.help(format!("write `some_type${}`, or `Any`", routine.name())),
        }
        .fail()
    }

    /// The call that starts a standard coroutine as a process, and its form.
    pub fn standard_coroutine(
        &mut self,
        routine: Standard,
        written: &'a [ast::Expr],
        span: Span,
    ) -> Checked<(Call, Type)> {
        let arguments = self.standard_generator(routine, written, false, span)?;
        let types: Vec<Type> = arguments.iter().map(|argument| argument.ty).collect();
        let form = self.standard_form(routine, &types);
        let signature = self.types().signature(form).ok_or(Reported)?;
        let name = Ident { name: self.names.intern(routine.name()), span };
        let id = self.new_routine(name, signature.clone(), Role::Coroutine);
        let (mut variables, mut values, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for (parameter, argument) in signature.parameters.iter().zip(&arguments) {
            if parameter.mode != Mode::Value && self.is_variable(argument) {
                self.require_addressable(argument)?;
            }
            let kind = VariableKind::Parameter(parameter.mode);
            let variable =
                self.new_variable(&parameter.spelling, Span::NOWHERE, parameter.ty, kind, Some(id));
            variables.push(variable);
            let named = |variable| Expr::new(ExprKind::Variable(variable), parameter.ty, span);
            if parameter.mode != Mode::Var {
                values.push(named(variable));
                continue;
            }
            // A ForStep would hold on to the variable, and so miss a later Bind.
            let given = self.new_variable(
                &parameter.spelling,
                Span::NOWHERE,
                parameter.ty,
                VariableKind::Plain,
                Some(id),
            );
            values.push(named(given));
            steps.push(Stmt::new(StmtKind::Assign(Box::new(named(variable)), named(given)), span));
        }
        let step = Raise {
            event: (EventId::STEP, TypeList::default()),
            arguments: vec![],
            in_overseer: false,
        };
        steps.push(Stmt::new(StmtKind::Raise(step), span));
        let step = Box::new(Stmt::new(StmtKind::Sequence(steps), span));
        let generator = Box::new(Generator::Standard(routine, values));
        let coroutine = &mut self.program[id];
        coroutine.body = Stmt::new(StmtKind::ForStep(generator, Clause::default(), step), span);
        (coroutine.name, coroutine.form, coroutine.parameters) =
            (routine.name().into(), form, variables);
        (coroutine.parent, coroutine.capsule, coroutine.is_standard) = (None, None, true);
        let callee = Callee::Routine((id, self.here().parameters));
        Ok((Call { callee, arguments, span }, form))
    }
}
