//! Parameter lists, and when two of them agree.

use super::denoters::path_span;
use super::*;
use crate::small_map::SmallMap;
use crate::types::{Array, Parameter, Signature};

impl<'a> Checker<'a> {
    pub fn signature(&mut self, written: &'a ast::Signature, span: Span) -> Signature {
        let parameters = self.parameters(&written.parameters);
        let result = match (written.kind, &written.result, &written.matching) {
            (_, Some(result), _) => self.result_type(result),
            (_, _, Some((_, matched))) => self.formal_type(matched),
            (RoutineKind::Function, ..) => {
                self.fail(Code::BadHeading, span, "this function has no result type")
            }
            (RoutineKind::MatchRoutine, ..) => self.fail(
                Code::BadHeading,
                span,
                "this matchroutine does not say what it is `Matching`",
            ),
            _ => Ok(Type::NOTHING),
        };
        Signature { kind: written.kind, parameters, result: result.unwrap_or(Type::ERROR) }
    }

    pub fn parameters(&mut self, written: &'a [ast::Parameter]) -> Vec<Parameter> {
        let (mut parameters, mut seen) = (Vec::with_capacity(written.len()), SmallMap::default());
        for section in written {
            let (mode, names, ty) = match section {
                ast::Parameter::Data { mode, names, ty, any_size } => {
                    (*mode, &names[..], self.parameter_type(ty, *any_size))
                }
                ast::Parameter::Routine(heading) => {
                    let ty = self.nested(heading.name.span, |this| this.routine_parameter(heading));
                    (Mode::Value, std::slice::from_ref(&heading.name), ty)
                }
            };
            for (at, &Ident { name, span }) in names.iter().enumerate() {
                if let Some(first) = seen.insert_new(name, span) {
                    self.declared_twice(span, first);
                }
                let (spelling, ty) = (self.text(span).into(), ty.unwrap_or(Type::ERROR));
                self.refer_typed(span, span, ty);
                parameters.push(Parameter { name, spelling, span, mode, ty, grouped: at > 0 });
            }
        }
        let _ = self.require_few(parameters.iter().map(|own| own.span), "parameters in this list");
        parameters
    }

    fn parameter_type(&mut self, denoter: &'a ast::Type, any_size: bool) -> Checked<Type> {
        if let ast::TypeKind::Conformant { .. } = denoter.kind {
            let array = self.conformant(denoter)?;
            return Ok(self.types().open(array));
        }
        let ty = self.formal_type(denoter)?;
        if !any_size {
            return Ok(ty);
        }
        self.only_in_telos(denoter.span, "`*` parameters")?;
        match self.types().array(ty) {
            Some(_) => Ok(self.types().open(ty)),
            None => self.fail(
                Code::BadHeading,
                denoter.span,
                format!("only an array type takes `*`, and {} is none", self.show(ty)),
            ),
        }
    }

    fn formal_type(&mut self, denoter: &'a ast::Type) -> Checked<Type> {
        if let ast::TypeKind::Reference(..) = denoter.kind {
            self.only_in_telos(denoter.span, "pointer types written in a heading")?;
        }
        self.denoter(denoter, None)
    }

    fn result_type(&mut self, denoter: &'a ast::Type) -> Checked<Type> {
        let ty = self.formal_type(denoter)?;
        let simple = self.types().is_ordinal(ty)
            || ty == Type::REAL
            || self.types().reference_kind(ty).is_some();
        if !simple {
            self.only_in_telos(denoter.span, "functions with structured results")?;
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
            return self.fail(
                Code::BadHeading,
                denoter.span,
                "only the last dimension of a conformant array can be packed",
            );
        }
        let mut ty = self.nested(element.span, |this| this.conformant(element))?;
        let inner = self.types().array(ty).filter(|_| nested).map_or(0, |array| array.dimensions);
        for (dimensions, (_, _, index)) in (inner + 1..).zip(bounds.iter().rev()) {
            let named = self.named_type(index)?;
            let index = self.require_ordinal_type(named, path_span(index))?;
            let array = Array {
                index,
                element: ty,
                packed: *packed,
                dimensions,
                family: None,
                conformant: true,
            };
            ty = self.new_type(None, denoter.span, Kind::Array(array));
        }
        Ok(ty)
    }

    fn routine_parameter(&mut self, heading: &'a ast::Heading) -> Checked<Type> {
        if !self.pascal() {
            let error = self.error(
                Code::RoutineParameter,
                heading.name.span,
                "TELOS has no routine parameters",
            );
            return error
                .help("define a form, take a `RoutineRef` of that form, and pass `Ref (name)`")
                .fail();
        }
        let signature = self.signature(&heading.signature, heading.name.span);
        Ok(self.new_type(Some(heading.name), heading.name.span, Kind::Closure(signature)))
    }

    /// Whether two headings take and give the same, whatever their parameters are called.
    pub fn same_signature(&self, a: &Signature, b: &Signature) -> bool {
        let same = |(a, b): (&Parameter, &Parameter)| {
            a.mode == b.mode
                && (a.grouped == b.grouped || !self.pascal())
                && self.same_formal(a.ty, b.ty)
        };
        a.kind == b.kind
            && self.same_type(a.result, b.result)
            && a.parameters.len() == b.parameters.len()
            && a.parameters.iter().zip(&b.parameters).all(same)
    }

    fn same_formal(&self, a: Type, b: Type) -> bool {
        match (&*self.types().kind(a), &*self.types().kind(b)) {
            (Kind::Closure(a), Kind::Closure(b)) => self.same_signature(a, b),
            (Kind::Open(a), Kind::Open(b)) => self.same_formal(*a, *b),
            (Kind::Array(a), Kind::Array(b)) if a.conformant && b.conformant => {
                a.packed == b.packed && a.index == b.index && self.same_formal(a.element, b.element)
            }
            _ => self.same_type(a, b),
        }
    }
}
