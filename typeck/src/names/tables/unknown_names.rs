//! The names that were not found: what was probably meant, and one error for all uses of each.

use super::entity::{Candidate, Sort};
use super::resolutions::Resolution;
use crate::diagnostics::Report;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use telos_grammar::{Code, Diagnostic, Ident, Name, Sources, Span, misspelling};

/// After so many unknown names, no more suggestions are sought.
const MOST_SUGGESTIONS: usize = 1_000;

#[derive(Default)]
pub struct UnknownNames {
    uses: RefCell<Vec<UnknownName>>,
}

struct UnknownName {
    name: Name,
    /// The position of its error among the diagnostics.
    error: usize,
    closest: Option<Candidate>,
}

impl UnknownNames {
    /// Notes that `error` is about a name, `written` so, that is none of the `known` ones.
    pub fn add(
        &self,
        error: Report,
        name: Ident,
        written: &str,
        known: impl FnOnce() -> Vec<Candidate>,
    ) {
        let known = if self.uses.borrow().len() < MOST_SUGGESTIONS { known() } else { vec![] };
        let closest = closest(known, written, name.span);
        self.uses.borrow_mut().push(UnknownName {
            name: name.name,
            error: error.position(),
            closest,
        });
    }

    /// Leaves one error for each unknown name, at the place where the mistake probably is.
    pub fn merge(
        &self,
        mut errors: Vec<Diagnostic>,
        resolutions: &[Resolution],
        sources: &Sources,
    ) -> Vec<Diagnostic> {
        let unknown = self.uses.take();
        if unknown.is_empty() {
            return errors;
        }
        let uses = resolutions.iter().filter(|resolution| resolution.is_use);
        let used: FxHashSet<Span> = uses.map(|resolution| resolution.declared).collect();
        let mut groups: FxHashMap<_, Vec<&UnknownName>> = FxHashMap::default();
        for name in &unknown {
            let Diagnostic { span, ref message, .. } = errors[name.error];
            let meant = name.closest.as_ref().map(|closest| closest.declared);
            let key =
                (sources.file_of(span), name.name, meant.ok_or_else(|| message.to_lowercase()));
            groups.entry(key).or_default().push(name);
        }
        let (mut merged, mut blamed) = (FxHashSet::default(), FxHashSet::default());
        for mut group in groups.into_values() {
            group.sort_by_key(|name| errors[name.error].span);
            let mut uses: Vec<Span> = group.iter().map(|name| errors[name.error].span).collect();
            uses.dedup();
            let closest = group.iter().find_map(|name| name.closest.as_ref());
            blamed.extend(closest.map(|closest| closest.declared));
            let first = &mut errors[group[0].error];
            *first = one_error(sources, first.clone(), &uses, closest, &used);
            merged.extend(group[1..].iter().map(|name| name.error));
        }
        // A heading that is misspelt also lacks its body, which is the same mistake.
        let is_consequence = |error: &Diagnostic| {
            let mut places = error.labels.iter().map(|label| label.span).chain([error.span]);
            error.code == Code::MissingBody && places.any(|span| blamed.contains(&span))
        };
        let kept =
            (0..).zip(errors).filter(|(at, error)| !merged.contains(at) && !is_consequence(error));
        kept.map(|(_, error)| error).collect()
    }
}

fn closest(known: Vec<Candidate>, written: &str, span: Span) -> Option<Candidate> {
    let distance = |Candidate { spelling, sort, .. }: &Candidate| {
        // Short names are too much alike to guess among, unless one is a part of the other.
        let short = *sort != Sort::Routine
            && spelling.len().abs_diff(written.len()) == 1
            && (spelling.contains(written) || written.contains(spelling));
        misspelling(written, spelling).or(short.then_some(2))
    };
    let alike = known.into_iter().filter_map(|candidate| Some((distance(&candidate)?, candidate)));
    let rank = |(distance, candidate): &(usize, Candidate)| {
        (*distance, candidate.declared.start.abs_diff(span.start), candidate.spelling.clone())
    };
    alike.min_by_key(rank).map(|(_, candidate)| candidate)
}

/// Makes the error about the first of the `uses` speak for all. `used` are the declarations that
/// have a use.
fn one_error(
    sources: &Sources,
    mut error: Diagnostic,
    uses: &[Span],
    closest: Option<&Candidate>,
    used: &FxHashSet<Span>,
) -> Diagnostic {
    const SHOWN: usize = 3;
    let written = sources.text(uses[0]);
    if let Some(Candidate { spelling, declared, .. }) = closest {
        let is_unused =
            !used.contains(declared) && sources.file_of(*declared) == sources.file_of(uses[0]);
        if is_unused && uses.len() > 1 {
            let message = format!("`{spelling}` is declared, but `{written}` is what is used");
            return Diagnostic::new(error.code, *declared, message)
                .label(uses[0], format!("the first of {} uses", uses.len()))
                .fix(format!("did you mean `{written}`?"), *declared, written);
        }
        if is_unused {
            error = error.label(*declared, "this is never used");
        }
        let edits = uses.iter().map(|&span| (span, spelling.clone())).collect();
        error = error.fix_all(format!("did you mean `{spelling}`?"), edits);
    }
    uses[1..].iter().take(SHOWN).fold(error, |error, &span| error.label(span, "used here too"))
}
