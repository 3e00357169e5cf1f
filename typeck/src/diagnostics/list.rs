//! The diagnostics that have been given so far.

use super::{Checked, Reported};
use std::cell::RefCell;
use telos_grammar::{Code, Diagnostic, Edit, Sources, Span};

/// How long those lists may be in which each item adds to the cost of the others.
const LIST_LIMIT: usize = 2_000;

pub struct Diagnostics<'a> {
    sources: &'a Sources,
    /// In a cell, so that what only asks questions can also refuse.
    given: RefCell<Vec<Diagnostic>>,
}

impl<'a> Diagnostics<'a> {
    pub fn new(sources: &'a Sources) -> Diagnostics<'a> {
        Diagnostics { sources, given: RefCell::default() }
    }

    /// Removes them all, in the order in which they were given.
    pub fn take(&mut self) -> Vec<Diagnostic> {
        self.given.take()
    }

    pub fn count(&self) -> usize {
        self.given.borrow().len()
    }

    /// Whether any but the first `count` has this code.
    pub fn any_since(&self, count: usize, code: Code) -> bool {
        self.given.borrow()[count..].iter().any(|diagnostic| diagnostic.code == code)
    }

    pub fn error(&self, code: Code, span: Span, message: impl Into<String>) -> Report<'_> {
        debug_assert!(!code.is_warning());
        self.give(Diagnostic::new(code, span, message))
    }

    pub fn warning(&self, code: Code, span: Span, message: impl Into<String>) -> Report<'_> {
        debug_assert!(code.is_warning());
        self.give(Diagnostic::new(code, span, message))
    }

    fn give(&self, diagnostic: Diagnostic) -> Report<'_> {
        self.given.borrow_mut().push(diagnostic);
        Report { given: &self.given, position: self.count() - 1 }
    }

    /// The diagnostic just given, if it has this code and place. Its caller may know more to say.
    pub fn last(&self, code: Code, span: Span) -> Option<Report<'_>> {
        self.given.borrow().last().filter(|last| last.code == code && last.span == span)?;
        Some(Report { given: &self.given, position: self.count() - 1 })
    }

    pub fn fail<T>(&self, code: Code, span: Span, message: impl Into<String>) -> Checked<T> {
        self.error(code, span, message).fail()
    }

    pub fn declared_twice(&self, second: Span, first: Span) {
        let message = format!("{} is declared twice", self.quote(second));
        self.error(Code::DeclaredTwice, second, message).label(first, "first declared here");
    }

    pub fn used_before_declaration(&self, used: Span, declared: Span) -> Report<'_> {
        let message = format!("{} is used before its declaration", self.quote(used));
        self.error(Code::UsedBeforeDeclaration, used, message)
            .label(declared, "declared here")
            .help("move the declaration up; routines that call each other need a `Forward` heading")
    }

    /// Refuses the first item that is too many.
    pub fn require_few(&self, items: impl IntoIterator<Item = Span>, plural: &str) -> Checked<()> {
        let Some(excess) = items.into_iter().nth(LIST_LIMIT) else { return Ok(()) };
        self.fail(Code::TooMany, excess, format!("there are more than {LIST_LIMIT} {plural}"))
    }

    pub fn listed_twice<T>(&self, second: Span, first: Span) -> Checked<T> {
        let message = format!("{} is listed twice", self.quote(second));
        self.error(Code::ListedTwice, second, message).label(first, "first here").fail()
    }

    pub fn sources(&self) -> &'a Sources {
        self.sources
    }

    pub fn in_one_file(&self, a: Span, b: Span) -> bool {
        self.sources.file_of(a) == self.sources.file_of(b)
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
}

/// A diagnostic that has been given, and can still be added to.
pub struct Report<'a> {
    given: &'a RefCell<Vec<Diagnostic>>,
    position: usize,
}

impl Report<'_> {
    /// Its position among the diagnostics.
    pub fn position(&self) -> usize {
        self.position
    }

    pub fn with(self, change: impl FnOnce(Diagnostic) -> Diagnostic) -> Self {
        let diagnostic = &mut self.given.borrow_mut()[self.position];
        *diagnostic = change(diagnostic.clone());
        self
    }

    pub fn label(self, span: Span, message: impl Into<String>) -> Self {
        self.with(|diagnostic| diagnostic.label(span, message))
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        self.with(|diagnostic| diagnostic.help(help))
    }

    pub fn fix(self, help: impl Into<String>, span: Span, text: impl Into<String>) -> Self {
        self.with(|diagnostic| diagnostic.fix(help, span, text))
    }

    pub fn fix_all(self, help: impl Into<String>, edits: Vec<Edit>) -> Self {
        self.with(|diagnostic| diagnostic.fix_all(help, edits))
    }

    /// A fix that puts text before a span and after it.
    pub fn wrap(self, help: impl Into<String>, before: &str, span: Span, after: &str) -> Self {
        self.fix_all(help, vec![(span.before(), before.into()), (span.after(), after.into())])
    }

    pub fn fail<T>(self) -> Checked<T> {
        Err(Reported)
    }
}
