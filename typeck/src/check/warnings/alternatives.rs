//! A Case or a Typecase without Otherwise that leaves an alternative out.

use super::*;
use crate::check::selection::CaseLabels;

impl Checker<'_> {
    pub fn warn_of_missing_values(
        &self,
        subject: &Expr,
        seen: &CaseLabels,
        written: &ast::Selection,
    ) {
        // Nobody means to list every Char or Integer.
        const LISTABLE: i128 = 64;
        let types = self.types();
        let named = matches!(*types.kind(types.host(subject.ty)), Kind::Enumeration(_));
        let listable = |&(low, high): &(i64, i64)| named || (high as i128 - low as i128) < LISTABLE;
        if let Some((low, high)) = types.range(subject.ty).filter(listable)
            && !matches!(subject.kind, ExprKind::Constant(_))
        {
            let missing = (low..=high).filter(|&value| !seen.covers(value));
            let missing = missing.map(|value| types.show_ordinal(subject.ty, value));
            self.warn_of_missing("Case", missing.collect(), written);
        }
    }

    pub fn warn_of_missing_types(
        &self,
        subject: &Expr,
        seen: &FxHashMap<Type, Span>,
        written: &ast::Selection,
    ) {
        let targets = self.types().targets_of(subject.ty).into_iter();
        let missing = targets.filter(|target| !seen.contains_key(target));
        self.warn_of_missing(
            "Typecase",
            missing.map(|ty| self.types().show(ty)).collect(),
            written,
        );
    }

    fn warn_of_missing(&self, word: &str, missing: Vec<String>, written: &ast::Selection) {
        let Some((_, last)) = written.arms.last() else { return };
        if missing.is_empty() || written.otherwise.is_some() {
            return;
        }
        let quoted: Vec<String> = missing.iter().map(|own| format!("`{own}`")).collect();
        let message = format!("this {word} has no arm for {}", listing(&quoted));
        let help = "that would be a RunError: add an arm, or `Otherwise`";
        let warning = self.warning(Code::MissingAlternative, written.subject.span, message);
        warning.fix(help, last.span.after(), format!("; {} : ", missing.join(", ")));
    }
}
