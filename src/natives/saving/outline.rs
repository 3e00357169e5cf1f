//! What a saved file says of its types, and how a program's types differ from that.
//!
//! A path leads from a type to a part of it. Its steps, with `/` between them, are a field's name,
//! `[]` for the elements of an array, and `->` with a type's name for the target of a pointer.

use crate::host::{Kind, Type};

fn steps(ty: Type) -> Vec<(String, Type)> {
    match ty.kind() {
        _ if ty.is_saved_as_text() => vec![],
        Kind::Array { element, .. } => vec![("[]".into(), element)],
        Kind::Pointer(targets) => {
            targets.into_iter().map(|target| (format!("->{}", target.name()), target)).collect()
        }
        _ => ty.fields().map(|(name, field)| (name.to_string(), field)).collect(),
    }
}

fn describe(ty: Type) -> String {
    if ty.is_saved_as_text() { format!("{} as text", ty.name()) } else { ty.to_string() }
}

/// Each path with a description of what it leads to. A record that comes again is not gone into again.
pub fn of(ty: Type) -> Vec<(String, String)> {
    let (mut outline, mut seen, mut pending) =
        (Vec::new(), Vec::new(), std::collections::VecDeque::from([(String::new(), ty)]));
    while let Some((path, ty)) = pending.pop_front() {
        if !seen.contains(&ty) {
            seen.push(ty);
            let prefix = if path.is_empty() { "" } else { "/" };
            pending.extend(
                steps(ty).into_iter().map(|(step, part)| (format!("{path}{prefix}{step}"), part)),
            );
        }
        outline.push((path, describe(ty)));
    }
    outline
}

/// Fields and values of an enumeration that the program has added are no difference.
pub fn differences(ty: Type, saved: &[(String, String)]) -> Vec<String> {
    let (mut differences, mut reported) = (Vec::new(), Vec::<&str>::new());
    for (path, description) in saved {
        let is_inside = |outer: &&str| {
            outer.is_empty() || path.strip_prefix(*outer).is_some_and(|rest| rest.starts_with('/'))
        };
        let follow = |ty, step: &str| {
            steps(ty)
                .into_iter()
                .find(|(name, _)| name.eq_ignore_ascii_case(step))
                .map(|(_, part)| part)
        };
        let found = path.split_terminator('/').try_fold(ty, follow);
        if reported.iter().any(is_inside) || found.is_some_and(|part| agrees(part, description)) {
            continue;
        }
        let place =
            path.split_terminator('/').fold(ty.name().to_owned(), |place, step| match step {
                "[]" => place + step,
                _ if step.starts_with("->") => place + "->",
                _ => place + "." + step,
            });
        differences.push(match found {
            Some(part) => format!(
                "`{place}` is {description} in the file and {} in the program",
                describe(part)
            ),
            None => format!("`{place}` is in the file and not in the program"),
        });
        reported.push(path);
    }
    differences
}

fn agrees(ty: Type, description: &str) -> bool {
    match (ty.kind(), description.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'))) {
        (Kind::Enumeration(names), Some(saved)) => {
            saved.split(", ").all(|value| names.iter().any(|name| name.eq_ignore_ascii_case(value)))
        }
        _ => describe(ty).eq_ignore_ascii_case(description),
    }
}
