//! Searches of the data base that can use no index.

use super::*;

impl Checker<'_> {
    /// Warns when a search must try every object although a field is given.
    pub fn warn_if_unindexed(&self, pattern: &Expr, matched: Type) {
        let (ExprKind::Pattern(Pattern::Record(parts)), Some(record)) =
            (&pattern.kind, self.types().record(matched))
        else {
            return;
        };
        let is_value = |part: &Expr| matches!(part.kind, ExprKind::Pattern(Pattern::Value(_)));
        let may_narrow = |(at, part): &(usize, Expr)| {
            let field = &record.fields[*at];
            let has_inner_index = self
                .types()
                .record(field.ty)
                .is_some_and(|inner| inner.fields.iter().any(|field| field.attributes.indexed));
            (field.attributes.indexed || has_inner_index)
                && !matches!(part.kind, ExprKind::Pattern(Pattern::Any))
        };
        let given = parts
            .iter()
            .find(|(at, part)| is_value(part) && !record.fields[*at].attributes.unstored);
        if let Some((at, _)) = given.filter(|_| !parts.iter().any(may_narrow)) {
            let field = &record.fields[*at];
            self.warning(
                Code::NoIndex,
                pattern.span,
                format!("this search can use no index, so it tries every {}", self.show(matched)),
            )
            .label(field.span, "this field has no index")
            .help(format!(
                "mark it: `{} : {} Index`",
                field.spelling,
                self.types().show(field.ty)
            ));
        }
    }
}
