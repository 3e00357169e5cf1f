//! Names that are not found: what was probably meant, and one error for all uses of each.

use super::*;
use crate::index::{Candidate, Sort};
use rustc_hash::FxHashSet;
use telos_grammar::misspelling;

/// An unknown name, with the diagnostic about it and the closest known one.
pub struct Miss {
    report: usize,
    name: Name,
    closest: Option<Candidate>,
}

/// Enough to search any scope that people write, while errors stay quick in a huge one.
const CANDIDATES: usize = 4_000;

/// After so many unknown names, no more suggestions are sought.
const MISSES: usize = 1_000;

/// What other languages have, and what to write instead. A single word can be put in its place.
const FOREIGN: &[(&[&str], &str)] = &[
    (&["longint", "int64", "smallint", "shortint", "cardinal", "word", "int", "long"], "Integer"),
    (&["double", "single", "extended", "float"], "Real"),
    (&["bool"], "Boolean"),
    (&["null", "none"], "Nil"),
    (&["print", "println"], "Writeln"),
    (&["len"], "Length"),
    (&["inttostr", "floattostr"], "Str"),
    (&["textfile"], "Text"),
    (&["byte"], "define it: `Type byte = 0..255`"),
    (&["inc"], "write the assignment out, as in `i := i + 1`"),
    (&["dec"], "write the assignment out, as in `i := i - 1`"),
    (&["pi"], "define it: `Const pi = 3.141592653589793`"),
    (&["low", "high"], "TELOS has `LoBound (a, 1)` and `HiBound (a, 1)`"),
    (
        &["assign", "assignfile"],
        "list the file in the program's heading; TELOS has `Reset (f, name)`",
    ),
    (&["clrscr", "readkey", "gotoxy", "textcolor", "delay"], "there is no `crt` unit"),
    (&["default"], "the last part of a Case statement starts with `Otherwise`"),
    (&["randomize", "random"], "TELOS has the library `random`"),
];

/// The parameters that some events have unwritten.
const IMPLICIT: [(&str, &str); 3] = [
    ("exitresult", "a function's Exit event"),
    ("eventcontext", "an Entry or Exit event"),
    ("eventprocess", "a coroutine's Entry or Exit event"),
];

impl Checker<'_> {
    pub fn undeclared<T>(&self, ident: Ident) -> Checked<T> {
        let (name, text) = (self.quote(ident.span), self.names.text(ident.name));
        if text.is_empty() {
            return Err(Reported);
        }
        let upcoming = self.outward(self.scope).find_map(|scope| scope.upcoming.get(&ident.name));
        if let Some(&declared) = upcoming {
            return self.used_before_declaration(ident.span, declared).fail();
        }
        let implicit = IMPLICIT.iter().find(|(own, _)| *own == text).filter(|_| !self.pascal());
        if let Some((_, event)) = implicit {
            let message = format!("{name} exists only in a handler of {event}");
            return self.fail(Code::OutsideHandler, ident.span, message);
        }
        let error = self.error(Code::Undeclared, ident.span, format!("{name} is not declared"));
        let error = error.with(|own| Diagnostic {
            undeclared: Some(ident.name).filter(|_| !self.pascal()),
            ..own
        });
        let foreign = FOREIGN.iter().find(|(names, _)| names.contains(&text));
        let function = self.enclosing_routine().map(|routine| &self.program[routine]);
        let error = match (foreign, function) {
            _ if self.pascal() && self.scope(ScopeId::TELOS).entries.contains_key(&ident.name) => {
                error.help("it belongs to TELOS, not ISO Pascal: name the file `.tel`")
            }
            (_, Some(own)) if text == "result" && own.signature.kind == RoutineKind::Function => {
                error.fix("a function's result goes by the function's name", ident.span, &own.name)
            }
            (_, Some(own)) if text == "return" => error.help(format!(
                "a function assigns to its name, as in `{} := ...`, and `Exit` leaves a routine",
                own.name
            )),
            (Some((_, advice)), _) if advice.contains(' ') => error.help(*advice),
            (Some((_, own)), _) => error.fix(format!("write `{own}`"), ident.span, *own),
            _ => return self.suggest(error, ident, || self.visible_names()),
        };
        self.suggest(error, ident, Vec::new)
    }

    /// The names that can be used here, innermost first.
    pub fn visible_names(&self) -> Vec<Candidate> {
        let of_scope = |scope: &Scope| -> Vec<Candidate> {
            // What may follow a context's `.` is itself chosen from these names, and With supplies none of it.
            let opened = scope.with.iter().filter(|subject| subject.ty != Type::CONTEXT);
            let members = opened.flat_map(|subject| self.members(subject));
            let entries = scope.entries.iter().take(CANDIDATES);
            let imports = scope.imports.iter().flat_map(|&(name, library)| {
                let own =
                    self.candidate(name, &(Entity::Library(library), self.scope(library).name));
                self.library_names(library).into_iter().chain([own])
            });
            let entries = entries.map(|(&name, entry)| self.candidate(name, entry));
            members.chain(entries).chain(imports).collect()
        };
        self.outward(self.scope).flat_map(of_scope).take(2 * CANDIDATES).collect()
    }

    pub fn library_names(&self, library: ScopeId) -> Vec<Candidate> {
        let modules = self.outward(library).take_while(|scope| scope.environment);
        let entries = modules.flat_map(|scope| &scope.entries);
        entries.map(|(&name, entry)| self.candidate(name, entry)).collect()
    }

    /// Refuses an unknown name, with a note of the known one that is closest.
    pub fn suggest<T>(
        &self,
        error: Report,
        unknown: Ident,
        known: impl FnOnce() -> Vec<Candidate>,
    ) -> Checked<T> {
        let written = self.text(unknown.span);
        let known = if self.misses.borrow().len() < MISSES { known() } else { vec![] };
        let distance = |own: &Candidate| {
            // Short names are too much alike to guess among, unless one is a part of the other.
            let short = own.sort != Sort::Routine
                && own.spelling.len().abs_diff(written.len()) == 1
                && (own.spelling.contains(written) || written.contains(&own.spelling));
            misspelling(written, &own.spelling).or(short.then_some(2))
        };
        let near = known.into_iter().filter_map(|own| Some((distance(&own)?, own)));
        let nearness = |(distance, own): &(usize, Candidate)| {
            (*distance, own.declared.start.abs_diff(unknown.span.start), own.spelling.clone())
        };
        let closest = near.min_by_key(nearness).map(|(_, own)| own);
        self.misses.borrow_mut().push(Miss { report: error.at, name: unknown.name, closest });
        Err(Reported)
    }

    /// Leaves one error for each unknown name, at the place where the slip probably is.
    pub fn merge_misses(&mut self) {
        let (misses, mut diagnostics) = (self.misses.take(), self.diagnostics.take());
        let references = &self.index.get_mut().references;
        let used: FxHashSet<Span> = (references.iter().filter(|_| !misses.is_empty()))
            .filter_map(|own| own.is_use.then_some(own.declared))
            .collect();
        let mut groups: FxHashMap<_, Vec<&Miss>> = FxHashMap::default();
        for miss in &misses {
            let Diagnostic { span, ref message, .. } = diagnostics[miss.report];
            let meant =
                miss.closest.as_ref().map(|own| own.declared).ok_or_else(|| message.to_lowercase());
            groups.entry((self.sources.file_of(span), miss.name, meant)).or_default().push(miss);
        }
        let (mut merged, mut blamed) = (FxHashSet::default(), FxHashSet::default());
        for mut group in groups.into_values() {
            group.sort_by_key(|miss| diagnostics[miss.report].span);
            let mut uses: Vec<Span> =
                group.iter().map(|miss| diagnostics[miss.report].span).collect();
            uses.dedup();
            let closest = group.iter().find_map(|miss| miss.closest.as_ref());
            blamed.extend(closest.map(|own| own.declared));
            let first = &mut diagnostics[group[0].report];
            *first = self.merged(first.clone(), &uses, closest, &used);
            merged.extend(group[1..].iter().map(|miss| miss.report));
        }
        // A heading that is misspelt also lacks its body, which is the same mistake.
        let is_echo = |own: &Diagnostic| {
            let mut places = own.labels.iter().map(|label| label.span).chain([own.span]);
            own.code == Code::MissingBody && places.any(|span| blamed.contains(&span))
        };
        let kept = (0..).zip(diagnostics).filter(|(at, own)| !merged.contains(at) && !is_echo(own));
        *self.diagnostics.get_mut() = kept.map(|(_, own)| own).collect();
    }

    fn merged(
        &self,
        mut error: Diagnostic,
        uses: &[Span],
        closest: Option<&Candidate>,
        used: &FxHashSet<Span>,
    ) -> Diagnostic {
        const SHOWN: usize = 3;
        let written = self.text(uses[0]);
        if let Some(Candidate { spelling, declared, .. }) = closest {
            let is_idle = !used.contains(declared)
                && self.sources.file_of(*declared) == self.sources.file_of(uses[0]);
            if is_idle && uses.len() > 1 {
                let message = format!("`{spelling}` is declared, but `{written}` is what is used");
                return Diagnostic::new(error.code, *declared, message)
                    .label(uses[0], format!("the first of {} uses", uses.len()))
                    .fix(format!("did you mean `{written}`?"), *declared, written);
            }
            if is_idle {
                error = error.label(*declared, "this is never used");
            }
            let edits = uses.iter().map(|&span| (span, spelling.clone())).collect();
            error = error.fix_all(format!("did you mean `{spelling}`?"), edits);
        }
        uses[1..].iter().take(SHOWN).fold(error, |error, &span| error.label(span, "used here too"))
    }
}
