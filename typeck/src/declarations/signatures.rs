//! Parameter lists and results.

use super::Declarer;
use super::denoters::require_ordinal_type;
use crate::checker::Nesting;
use crate::diagnostics::Checked;
use crate::names::paths::path_span;
use crate::names::type_names::resolve_type;
use crate::small_map::SmallMap;
use crate::types::{Array, Kind, Mode, Parameter, RoutineKind, Signature, Type};
use telos_grammar::{Code, Ident, Span, ast};

impl<'a> Declarer<'_, 'a> {
    pub(super) fn signature(&mut self, written: &'a ast::Signature, span: Span) -> Signature {
        let parameters = self.parameters(&written.parameters);
        let result = match (written.kind, &written.result, &written.matching) {
            (_, Some(result), _) => self.result_type(result),
            (_, _, Some((_, matched))) => self.formal_type(matched),
            (RoutineKind::Function, ..) => {
                self.checker.fail(Code::BadHeading, span, "this function has no result type")
            }
            (RoutineKind::MatchRoutine, ..) => {
                let message = "this matchroutine does not say what it is `Matching`";
                self.checker.fail(Code::BadHeading, span, message)
            }
            _ => Ok(Type::NOTHING),
        };
        Signature { kind: written.kind, parameters, result: result.unwrap_or(Type::ERROR) }
    }

    pub(super) fn parameters(&mut self, written: &'a [ast::Parameter]) -> Vec<Parameter> {
        let (mut parameters, mut declared) =
            (Vec::with_capacity(written.len()), SmallMap::default());
        for section in written {
            let (mode, names, ty) = match section {
                ast::Parameter::Data { mode, names, ty, any_size } => {
                    (*mode, &names[..], self.parameter_type(ty, *any_size))
                }
                ast::Parameter::Routine(heading) => {
                    let ty = self
                        .nested(heading.name.span, |declarer| declarer.routine_parameter(heading));
                    (Mode::Value, std::slice::from_ref(&heading.name), ty)
                }
            };
            for (at, &Ident { name, span }) in names.iter().enumerate() {
                if let Some(first) = declared.insert_new(name, span) {
                    self.checker.diagnostics.declared_twice(span, first);
                }
                let (spelling, ty) = (self.checker.text(span).into(), ty.unwrap_or(Type::ERROR));
                self.checker.record_typed(span, span, ty);
                parameters.push(Parameter { name, spelling, span, mode, ty, grouped: at > 0 });
            }
        }
        let spans = parameters.iter().map(|parameter| parameter.span);
        let _ = self.checker.diagnostics.require_few(spans, "parameters in this list");
        parameters
    }

    fn parameter_type(&mut self, denoter: &'a ast::Type, any_size: bool) -> Checked<Type> {
        if let ast::TypeKind::Conformant { .. } = denoter.kind {
            let array = self.conformant(denoter)?;
            return Ok(self.checker.types().open(array));
        }
        let ty = self.formal_type(denoter)?;
        if !any_size {
            return Ok(ty);
        }
        self.checker.only_in_telos(denoter.span, "`*` parameters")?;
        match self.checker.types().array(ty) {
            Some(_) => Ok(self.checker.types().open(ty)),
            None => {
                let message =
                    format!("only an array type takes `*`, and {} is none", self.checker.show(ty));
                self.checker.fail(Code::BadHeading, denoter.span, message)
            }
        }
    }

    fn formal_type(&mut self, denoter: &'a ast::Type) -> Checked<Type> {
        if let ast::TypeKind::Reference(..) = denoter.kind {
            self.checker.only_in_telos(denoter.span, "pointer types written in a heading")?;
        }
        self.denoter(denoter, None)
    }

    fn result_type(&mut self, denoter: &'a ast::Type) -> Checked<Type> {
        let ty = self.formal_type(denoter)?;
        let simple = self.checker.types().is_ordinal(ty)
            || ty == Type::REAL
            || self.checker.types().reference_kind(ty).is_some();
        if !simple {
            self.checker.only_in_telos(denoter.span, "functions with structured results")?;
        }
        Ok(ty)
    }

    /// Nested conformant schemas are one array of several dimensions.
    fn conformant(&mut self, denoter: &'a ast::Type) -> Checked<Type> {
        let ast::TypeKind::Conformant { packed, bounds, element } = &denoter.kind else {
            return self.formal_type(denoter);
        };
        let nested = matches!(element.kind, ast::TypeKind::Conformant { .. });
        if *packed && (bounds.len() > 1 || nested) {
            let message = "only the last dimension of a conformant array can be packed";
            return self.checker.fail(Code::BadHeading, denoter.span, message);
        }
        let mut ty = self.nested(element.span, |declarer| declarer.conformant(element))?;
        let inner =
            self.checker.types().array(ty).filter(|_| nested).map_or(0, |array| array.dimensions);
        for (dimensions, (_, _, index)) in (inner + 1..).zip(bounds.iter().rev()) {
            let named = resolve_type(self.checker, index)?;
            let index = require_ordinal_type(self.checker, named, path_span(index))?;
            let array = Array { dimensions, conformant: true, ..Array::new(index, ty, *packed) };
            ty = self.checker.new_type(None, denoter.span, Kind::Array(array));
        }
        Ok(ty)
    }

    fn routine_parameter(&mut self, heading: &'a ast::Heading) -> Checked<Type> {
        if !self.checker.is_pascal() {
            let message = "TELOS has no routine parameters";
            let error = self.checker.error(Code::RoutineParameter, heading.name.span, message);
            return error
                .help("define a form, take a `RoutineRef` of that form, and pass `Ref (name)`")
                .fail();
        }
        let signature = self.signature(&heading.signature, heading.name.span);
        Ok(self.checker.new_type(Some(heading.name), heading.name.span, Kind::Closure(signature)))
    }
}
