//! Giving diagnostics, and the words that they share.

use super::*;
use telos_grammar::Edit;

/// A diagnostic that has been given, and can still be added to.
pub struct Report<'a> {
    diagnostics: &'a RefCell<Vec<Diagnostic>>,
    pub at: usize,
}

impl Report<'_> {
    pub fn with(self, change: impl FnOnce(Diagnostic) -> Diagnostic) -> Self {
        let mut diagnostics = self.diagnostics.borrow_mut();
        diagnostics[self.at] = change(diagnostics[self.at].clone());
        self
    }

    pub fn label(self, span: Span, message: impl Into<String>) -> Self {
        self.with(|own| own.label(span, message))
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        self.with(|own| own.help(help))
    }

    pub fn fix(self, help: impl Into<String>, span: Span, text: impl Into<String>) -> Self {
        self.with(|own| own.fix(help, span, text))
    }

    pub fn fix_all(self, help: impl Into<String>, edits: Vec<Edit>) -> Self {
        self.with(|own| own.fix_all(help, edits))
    }

    /// A fix that puts text before a span and after it.
    pub fn wrap(self, help: impl Into<String>, before: &str, span: Span, after: &str) -> Self {
        self.fix_all(help, vec![(span.before(), before.into()), (span.after(), after.into())])
    }

    pub fn fail<T>(self) -> Checked<T> {
        Err(Reported)
    }
}

impl<'a> Checker<'a> {
    pub fn error(&self, code: Code, span: Span, message: impl Into<String>) -> Report<'_> {
        let mut diagnostics = self.diagnostics.borrow_mut();
        diagnostics.push(Diagnostic::new(code, span, message));
        Report { diagnostics: &self.diagnostics, at: diagnostics.len() - 1 }
    }

    pub fn warning(&self, code: Code, span: Span, message: impl Into<String>) -> Report<'_> {
        debug_assert!(code.is_warning());
        self.error(code, span, message)
    }

    pub fn fail<T>(&self, code: Code, span: Span, message: impl Into<String>) -> Checked<T> {
        self.error(code, span, message).fail()
    }

    /// The diagnostic just given, if it has this code and place. Its caller may know more to say.
    pub fn last_report(&self, code: Code, span: Span) -> Option<Report<'_>> {
        let diagnostics = self.diagnostics.borrow();
        diagnostics.last().filter(|last| last.code == code && last.span == span)?;
        Some(Report { diagnostics: &self.diagnostics, at: diagnostics.len() - 1 })
    }

    /// Points a type mismatch at the declaration that asked for the type.
    pub fn note_wanted_by(&self, value: Span, declared: Span, ty: Type) {
        if let Some(error) = self.last_report(Code::TypeMismatch, value) {
            error.label(declared, format!("this has the type {}", self.show(ty)));
        }
    }

    /// Refuses an expression whose type is not the `wanted` sort.
    pub fn expected<T>(&self, wanted: &str, found: &Expr) -> Checked<T> {
        let message = format!("expected {wanted}, found {}", self.show(found.ty));
        self.error(Code::TypeMismatch, found.span, message)
            .label(self.declaration_of(found), "declared here")
            .fail()
    }

    /// Where the variable or the field that an expression names is declared.
    pub fn declaration_of(&self, expr: &Expr) -> Span {
        match &expr.kind {
            ExprKind::Variable(id) => self.program[*id].span,
            ExprKind::Field(whole, at) => {
                self.types().record(whole.ty).map_or(Span::NOWHERE, |own| own.fields[*at].span)
            }
            _ => Span::NOWHERE,
        }
    }

    pub fn only_in_telos(&self, span: Span, what: &str) -> Checked<()> {
        if self.pascal() {
            let error = self.error(Code::NotPascal, span, format!("ISO Pascal has no {what}"));
            return error.help("TELOS has: name the file `.tel`").fail();
        }
        Ok(())
    }

    /// Offers to make another kind of routine of the procedure that is being checked.
    pub fn offer_kind<'r>(&self, error: Report<'r>, keyword: &str, help: &str) -> Report<'r> {
        let Some(routine) = self.enclosing_routine() else { return error };
        let Routine { span, ref signature, .. } = self.program[routine];
        let error = error.label(span, format!("this is {}", routines::describe(signature.kind)));
        let heading = self.routines[routine.0 as usize].heading;
        let start = heading.start;
        let is_written = self.text(heading).to_lowercase().starts_with("procedure");
        match signature.kind {
            RoutineKind::Procedure if !self.first_headings.contains_key(&routine) && is_written => {
                error.fix(help, Span::new(start, start + "Procedure".len() as u32), keyword)
            }
            _ => error,
        }
    }

    pub fn text(&self, span: Span) -> &'a str {
        self.sources.text(span)
    }

    /// A piece of source short enough for a message.
    pub fn excerpt(&self, span: Span) -> String {
        const LONGEST: usize = 40;
        let text = self.text(span);
        if text.len() <= LONGEST && !text.contains(char::is_whitespace) {
            return text.into();
        }
        let words = text.split_whitespace().take(LONGEST).collect::<Vec<_>>().join(" ");
        match words.char_indices().nth(LONGEST) {
            Some((cut, _)) => format!("{}...", &words[..cut]),
            None => words,
        }
    }

    pub fn quote(&self, span: Span) -> String {
        format!("`{}`", self.excerpt(span))
    }

    pub fn show(&self, ty: Type) -> String {
        match *self.types().kind(ty) {
            Kind::Literal(_) => self.types().show(ty),
            _ => format!("`{}`", self.types().show(ty)),
        }
    }
}

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// As in "a, b and c", cut short if it is long.
pub fn listing(items: &[String]) -> String {
    const MOST: usize = 5;
    match items {
        _ if items.len() > MOST + 1 => {
            format!("{} and {} more", items[..MOST].join(", "), items.len() - MOST)
        }
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => items.concat(),
    }
}
