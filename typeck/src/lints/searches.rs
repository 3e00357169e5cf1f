//! Searches of the data base that can use no index.

use crate::checker::{FieldTest, Search};
use crate::diagnostics::{Diagnostics, show_type};
use crate::types::{Field, Types};
use telos_grammar::Code;

/// Warns when a search must try every object although a field is given.
pub(super) fn warn_if_unindexed(warnings: &Diagnostics, types: &Types, search: &Search) {
    let Some(record) = types.record(search.matched) else { return };
    let mut tests = search.fields.iter().map(|&(at, test)| (&record.fields[at], test));
    let is_indexed = |field: &Field| field.attributes.indexed;
    let may_narrow = |(field, test): (&Field, FieldTest)| {
        let has_inner_index =
            types.record(field.ty).is_some_and(|inner| inner.fields.iter().any(is_indexed));
        (is_indexed(field) || has_inner_index) && test != FieldTest::Any
    };
    if tests.clone().any(may_narrow) {
        return;
    }
    let given = tests.find(|(field, test)| *test == FieldTest::Value && !field.attributes.unstored);
    let Some((field, _)) = given else { return };
    let matched = show_type(types, search.matched);
    let message = format!("this search can use no index, so it tries every {matched}");
    warnings
        .warning(Code::NoIndex, search.pattern, message)
        .label(field.span, "this field has no index")
        .help(format!("mark it: `{} : {} Index`", field.spelling, types.show(field.ty)));
}
