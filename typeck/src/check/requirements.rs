//! The operations that types have, and those that capsules require of their type parameters.

use super::*;
use crate::types::{Parameter, Signature};

#[derive(Clone)]
pub struct Requirement {
    /// The routine's name in lower case; operators go by the names of their capsule routines.
    pub name: Rc<str>,
    pub signature: Signature,
    /// The form, if it is required by name.
    pub form: Option<Type>,
    pub span: Span,
}

impl<'a> Checker<'a> {
    pub fn declare_requirements(&mut self, parameter: Type, written: &'a [ast::Requirement]) {
        let span =
            self.types().declaration(parameter).map_or(Span::NOWHERE, |declared| declared.span);
        let mut requirements = Vec::new();
        for requirement in written {
            let mut named_form = None;
            let (name, signature, span) = match requirement {
                ast::Requirement::Assignment => ("assign", None, span),
                ast::Requirement::Operator(operator, span) => match operator_routine(*operator) {
                    Some(name) => (name, None, *span),
                    None => {
                        self.error(
                            Code::BadOperands,
                            *span,
                            format!("`{}` cannot be required of a type", operator.text()),
                        );
                        continue;
                    }
                },
                ast::Requirement::Routine(name, form) => {
                    (self.text(name.span), Some(self.signature(form, name.span)), name.span)
                }
                ast::Requirement::NamedForm(name, path) => {
                    let Ok(form) = self.form(path) else { continue };
                    named_form = Some(form);
                    (self.text(name.span), self.types().signature(form), name.span)
                }
            };
            let name: Rc<str> = name.to_ascii_lowercase().into();
            let usual = self.usual_signature(&name, parameter);
            if let Some(signature) = signature.or(usual) {
                requirements.push(Requirement { name, signature, form: named_form, span });
            }
        }
        self.requirements.insert(parameter, requirements);
    }

    /// The heading of a routine that the language itself calls.
    pub fn usual_signature(&self, name: &str, ty: Type) -> Option<Signature> {
        use Mode::{ReadOnly, Var};
        let (modes, result): (&[Mode], _) = match (name, operator_named(name)) {
            ("assign", _) => (&[Var, ReadOnly], Type::NOTHING),
            ("hash", _) => (&[ReadOnly], Type::INTEGER),
            ("neg", _) => (&[ReadOnly], ty),
            (
                _,
                Some(Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide),
            ) => (&[ReadOnly; 2], ty),
            (_, Some(_)) => (&[ReadOnly; 2], Type::BOOLEAN),
            (_, None) => return None,
        };
        let name = self.types().routine_field();
        let parameter = |&mode| Parameter {
            name,
            spelling: "x".into(),
            span: Span::NOWHERE,
            mode,
            ty,
            grouped: false,
        };
        let kind =
            if result == Type::NOTHING { RoutineKind::Procedure } else { RoutineKind::Function };
        Some(Signature { kind, parameters: modes.iter().map(parameter).collect(), result })
    }

    pub fn requirement(&self, parameter: Type, name: &str) -> Option<&Requirement> {
        self.requirements.get(&parameter)?.iter().find(|requirement| &*requirement.name == name)
    }

    /// `Ref (t$f)`. Its form is the one that is required by name, or else whichever the routine has.
    pub fn required_reference(&self, parameter: Type, name: Rc<str>, span: Span) -> Checked<Expr> {
        if self.usual_signature(&name, parameter).is_some() {
            let message = "a type may have this operation built in, and so no routine for it";
            let error = self.error(Code::BadRef, span, message);
            return error.help("refer to a routine of the capsule that calls it").fail();
        }
        let form = self.requirement(parameter, &name).ok_or(Reported)?.form;
        let ty = self.types().reference(ReferenceKind::Routine, form.as_slice());
        Ok(Expr::new(ExprKind::RequiredRoutine(parameter, name), ty, span))
    }

    pub fn required_names(&self, parameter: Type) -> Vec<crate::index::Candidate> {
        let required = self.requirements.get(&parameter).into_iter().flatten();
        let candidate = |own: &Requirement| crate::index::Candidate {
            spelling: own.name.to_string(),
            declared: own.span,
            sort: crate::index::Sort::Routine,
        };
        required.map(candidate).collect()
    }

    pub fn check_arguments(&mut self, instance: Type, spans: &[Span]) -> Checked<()> {
        let (id, arguments) = self.types().origin(instance).expect("a capsule is declared");
        let parameters = self.capsules[&id].parameters.clone();
        let checked = self.each(parameters.into_iter().zip(spans), |this, (parameter, &span)| {
            let argument = this.types().substitute(parameter, arguments);
            for requirement in this.requirements.get(&parameter).into_iter().flatten() {
                let signature =
                    this.types().substitute_signature(&requirement.signature, arguments);
                if !this.satisfies(argument, &requirement.name, &signature) {
                    let wanted = match (&*requirement.name, operator_named(&requirement.name)) {
                        ("assign", _) => "`:=`".into(),
                        (_, Some(operator)) => format!("`{}`", operator.text()),
                        _ => {
                            format!("routine {} of the required form", this.quote(requirement.span))
                        }
                    };
                    let error = this.error(
                        Code::UnmetRequirement,
                        span,
                        format!("{} has no {wanted}", this.show(argument)),
                    );
                    return error.label(requirement.span, "the capsule requires it here").fail();
                }
            }
            Ok(())
        });
        checked.map(drop)
    }

    fn satisfies(&self, ty: Type, name: &str, wanted: &Signature) -> bool {
        match self.usual_signature(name, ty) {
            Some(usual) if self.serves_as(wanted, &usual) => self.has_operation(ty, name),
            _ => self
                .operation_signature(ty, name)
                .is_some_and(|own| self.same_signature(&own, wanted)),
        }
    }

    /// The heading of a routine that a capsule exports, or that a type parameter requires.
    pub fn operation_signature(&self, ty: Type, name: &str) -> Option<Signature> {
        if let Some(requirement) = self.requirement(ty, name) {
            return Some(requirement.signature.clone());
        }
        let (routine, arguments) = self.program.operation(ty, name)?;
        Some(self.types().substitute_signature(&self.program[routine].signature, arguments))
    }

    /// Like sameness, but an operand may be passed by value.
    fn serves_as(&self, own: &Signature, usual: &Signature) -> bool {
        let mut own = own.clone();
        for parameter in own.parameters.iter_mut().filter(|parameter| parameter.mode == Mode::Value)
        {
            parameter.mode = Mode::ReadOnly;
        }
        self.same_signature(&own, usual)
    }

    /// Whether values of a type can be assigned, compared, hashed or computed with.
    pub fn has_operation(&self, ty: Type, name: &str) -> bool {
        self.lacking(ty, name).is_none()
    }

    /// The part of a type that keeps it from having an operation.
    pub fn lacking(&self, ty: Type, name: &str) -> Option<Type> {
        let types = self.types();
        if name == "assign" && types.is_ordinal(ty) {
            return None;
        }
        let opaque = |ty| types.is_capsule(ty) || types.is_parameter(ty);
        let exports = |ty, name: &str| {
            let usual = self.usual_signature(name, ty);
            self.operation_signature(ty, name)
                .zip(usual)
                .is_some_and(|(own, usual)| self.serves_as(&own, &usual))
        };
        let is_file = |ty| types.file_element(ty).is_some();
        let parts = |ty| if opaque(ty) { vec![] } else { types.components(ty) };
        match name {
            "assign" => {
                let closed =
                    |ty| types.is_parameter(ty) || types.is_capsule(ty) && !self.is_inside(ty);
                let parts = |ty| if closed(ty) { vec![] } else { types.components(ty) };
                types
                    .search(ty, parts, |part| is_file(part) || closed(part) && !exports(part, name))
            }
            // Whatever has equality has a hash: at worst, the same one for all its values.
            "hash" if types.is_parameter(ty) => {
                (!exports(ty, "hash") && !exports(ty, "eq")).then_some(ty)
            }
            _ if opaque(ty) => (!exports(ty, name)).then_some(ty),
            "eq" | "ne" | "hash" => types.search(ty, parts, |part| {
                let untagged = types
                    .record(part)
                    .is_some_and(|record| record.parts.iter().any(|part| part.tag.is_none()));
                let needed = if name == "hash" && types.is_capsule(part) { "hash" } else { "eq" };
                is_file(part) || untagged || opaque(part) && !exports(part, needed)
            }),
            _ => {
                let (set, text) =
                    (types.set_base(ty).is_some(), ty == Type::STRING || types.is_characters(ty));
                let has = match name {
                    "le" | "ge" if set => true,
                    "lt" | "le" | "gt" | "ge" => types.is_ordinal(ty) || types.is_real(ty) || text,
                    "add" => types.is_number(ty) || set || ty == Type::STRING,
                    "sub" | "mul" => types.is_number(ty) || set,
                    "neg" => types.is_number(ty),
                    _ => types.is_real(ty),
                };
                (!has).then_some(ty)
            }
        }
    }

    /// Refuses the use of an operation that a type lacks. `verb` is as in "cannot be compared".
    pub fn require_operation(&self, ty: Type, name: &str, verb: &str, span: Span) -> Checked<()> {
        let Some(part) = self.lacking(ty, name) else { return Ok(()) };
        let error = self.error(
            Code::MissingOperation,
            span,
            format!("a value of type {} cannot be {verb}", self.show(ty)),
        );
        let operator = operator_named(name);
        if self.types().is_parameter(part) {
            let symbol = operator.map_or(if name == "assign" { ":=" } else { "=" }, Operator::text);
            let declared = self.types().declaration(part).expect("a type parameter is declared");
            let needed = if name == "neg" {
                format!("Neg : Function (ReadOnly x : {0}) : {0}", declared.name)
            } else {
                symbol.into()
            };
            error
                .label(declared.span, format!("require it here: `{} [{needed}]`", declared.name))
                .fail()
        } else if self.types().is_capsule(part) {
            let capitalised = references::capitalised(name);
            let routine = operator.and_then(operator_routine).unwrap_or(&capitalised);
            error
                .help(format!(
                    "the capsule {} would have to export a fitting `{routine}`",
                    self.show(part)
                ))
                .fail()
        } else if part != ty {
            error.help(format!("it holds a {}", self.show(part))).fail()
        } else {
            error.fail()
        }
    }
}
