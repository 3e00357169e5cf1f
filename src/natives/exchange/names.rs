//! The names that tie columns and keys to fields.

/// What is left of a name without its case, blanks and punctuation: `Unit price` and `unit_price` agree.
fn normalized(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// A field's name outside, where `to_` need not avoid a reserved word.
pub fn outer_name(field: &str) -> &str {
    Some(field.trim_end_matches('_')).filter(|name| !name.is_empty()).unwrap_or(field)
}

/// The positions of the names that may be meant. Those that agree more closely go first, and alone.
pub fn positions<'n>(names: impl Iterator<Item = &'n str> + Clone, wanted: &str) -> Vec<usize> {
    let (outer, normal) = (outer_name(wanted), normalized(wanted));
    let tests: [&dyn Fn(&str) -> bool; 5] = [
        &|name| name == wanted,
        &|name| name == outer,
        &|name| name.trim().eq_ignore_ascii_case(wanted),
        &|name| name.trim().eq_ignore_ascii_case(outer),
        &|name| !normal.is_empty() && normalized(name) == normal,
    ];
    let agreeing = |test: &dyn Fn(&str) -> bool| {
        names.clone().enumerate().filter(|(_, name)| test(name)).map(|(at, _)| at).collect()
    };
    tests.into_iter().map(agreeing).find(|found: &Vec<usize>| !found.is_empty()).unwrap_or_default()
}
