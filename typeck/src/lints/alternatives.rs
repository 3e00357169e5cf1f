//! A Case or a Typecase without Otherwise that leaves an alternative out.

use crate::checker::{Alternatives, OpenSelection};
use crate::diagnostics::{Diagnostics, listing};
use crate::types::{Kind, Type, Types};
use telos_grammar::Code;

pub(super) fn warn_of_missing_arms(
    warnings: &Diagnostics,
    types: &Types,
    selection: &OpenSelection,
) {
    let (word, missing) = match &selection.alternatives {
        Alternatives::Values(ranges) => ("Case", missing_values(types, selection.ty, ranges)),
        Alternatives::Types(listed) => {
            let targets = types.targets_of(selection.ty).into_iter();
            let missing = targets.filter(|target| !listed.contains(target));
            ("Typecase", missing.map(|target| types.show(target)).collect())
        }
    };
    if missing.is_empty() {
        return;
    }
    let quoted: Vec<String> = missing.iter().map(|label| format!("`{label}`")).collect();
    let message = format!("this {word} has no arm for {}", listing(&quoted));
    let help = "that would be a RunError: add an arm, or `Otherwise`";
    let warning = warnings.warning(Code::MissingAlternative, selection.subject, message);
    warning.fix(help, selection.last_arm.after(), format!("; {} : ", missing.join(", ")));
}

fn missing_values(types: &Types, ty: Type, ranges: &[(i64, i64)]) -> Vec<String> {
    // Nobody means to list every Char or Integer.
    const LISTABLE: i128 = 64;
    let is_named = matches!(*types.kind(types.host(ty)), Kind::Enumeration(_));
    let is_listable =
        |&(low, high): &(i64, i64)| is_named || (high as i128 - low as i128) < LISTABLE;
    let Some((low, high)) = types.range(ty).filter(is_listable) else { return vec![] };
    let is_missing = |&value: &i64| {
        let next = ranges.partition_point(|&(_, last)| last < value);
        ranges.get(next).is_none_or(|&(first, _)| value < first)
    };
    (low..=high).filter(is_missing).map(|value| types.show_ordinal(ty, value)).collect()
}
