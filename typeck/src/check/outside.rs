//! Routines whose bodies lie outside the program: `Native` and `External`.

use super::*;

/// A callback's arguments are passed through a buffer of this many words.
const CALLBACK_PARAMETERS: usize = 16;

impl<'a> Checker<'a> {
    /// The role that a word in place of a body gives. `Forward` gives none.
    pub fn directive(
        &mut self,
        word: Ident,
        strings: &'a [ast::Expr],
        name: Ident,
    ) -> Option<Role> {
        let span = strings.last().map_or(word.span, |last| word.span.to(last.span));
        let texts: Vec<String> = strings.iter().filter_map(text_of).collect();
        let external = |library: &str, symbol: &str| {
            Some(Role::Native(Some(External {
                library: library.into(),
                symbol: symbol.into(),
                span,
            })))
        };
        match (self.names.text(word.name), &texts[..], self.pascal()) {
            ("forward", [], _) => None,
            ("native", [], false) => Some(Role::Native(None)),
            ("external", [library], false) => external(library, self.sources.text(name.span)),
            ("external", [library, symbol], false) => external(library, symbol),
            ("external", _, false) => {
                self.error(
                    Code::BadExternal,
                    span,
                    "`External` takes the name of a library, and perhaps that of a function in it",
                )
                .help("write `External 'm'`, or `External 'm' 'cosh'`");
                Some(Role::Native(None))
            }
            ("external", _, true) => {
                let _ = self.only_in_telos(span, "external routines");
                Some(Role::Native(None))
            }
            _ => {
                let message = format!("expected `Begin` or `Forward`, found {}", self.quote(span));
                self.error(Code::BadHeading, span, message);
                Some(Role::Native(None))
            }
        }
    }

    pub fn check_outside_heading(&mut self, id: RoutineId) {
        let Routine { signature, role, span, .. } = &self.program[id];
        if !matches!(signature.kind, RoutineKind::Procedure | RoutineKind::Function) {
            let message = "only a procedure or a function can have its body outside the program";
            self.error(Code::BadExternal, *span, message);
        } else if let Role::Native(Some(_)) = role {
            let unfit =
                signature.parameters.iter().filter(|own| !self.passes_to_c(own.ty, own.mode));
            for own in unfit {
                let message = format!("C has no counterpart of `{}`", self.types().show(own.ty));
                self.error(Code::BadExternal, own.span, message).help(
                    "pass ordinals, reals, a `String`, a `Handle`, arrays and plain records of those, \
                     or a reference to a routine that takes and gives only such scalars",
                );
            }
            if signature.result != Type::NOTHING && !self.is_c_scalar(signature.result) {
                let message = format!("C cannot return `{}`", self.types().show(signature.result));
                self.error(Code::BadExternal, *span, message).help("make it a `Var` parameter");
            }
        }
    }

    fn is_c_scalar(&self, ty: Type) -> bool {
        let types = self.types();
        types.is_ordinal(ty)
            || types.is_real(ty)
            || [Type::STRING, Type::HANDLE, Type::ERROR].contains(&ty)
    }

    fn passes_to_c(&self, ty: Type, mode: Mode) -> bool {
        let types = self.types();
        if let Some(form) =
            types.target(ty, ReferenceKind::Routine).and_then(|own| types.signature(own))
        {
            // Nothing could free the characters of a String that a callback gave.
            let can_give = |ty| ty != Type::STRING && self.is_c_scalar(ty);
            let fits = |own: &crate::types::Parameter| {
                if own.mode == Mode::Var { can_give(own.ty) } else { self.is_c_scalar(own.ty) }
            };
            return mode != Mode::Var
                && (form.kind == RoutineKind::Procedure
                    || form.kind == RoutineKind::Function && can_give(form.result))
                && form.parameters.len() <= CALLBACK_PARAMETERS
                && form.parameters.iter().all(fits);
        }
        let is_unfit = |part| match types.record(part) {
            Some(record) => record.capsule || record.form.is_some() || !record.parts.is_empty(),
            None => types.array(part).is_none() && !self.is_c_scalar(part),
        };
        types.find_part(ty, is_unfit).is_none()
    }
}

fn text_of(string: &ast::Expr) -> Option<String> {
    match &string.kind {
        ast::ExprKind::String(bytes) => Some(String::from_utf8_lossy(bytes).into()),
        _ => None,
    }
}
