//! What a saved data base calls a shape, and which shapes may stand for which.

use telos_bytecode::{Pattern, Program, Referents, ShapeId, ShapeKind};

pub fn saved_name(program: &Program, shape: ShapeId) -> String {
    match program[shape].kind {
        ShapeKind::Pattern(Pattern::Any) => "match any".into(),
        ShapeKind::Pattern(Pattern::Value(_)) => "match value".into(),
        ShapeKind::Pattern(Pattern::Record(_)) => "match fields".into(),
        ShapeKind::Pattern(Pattern::Elements) => "match elements".into(),
        ShapeKind::Pattern(Pattern::Target(target)) => {
            format!("match -> {}", program[target].name)
        }
        // A parameter record's name would depend on how the program spells its type.
        _ if let Some(form) = form_of_record(program, shape) => {
            format!("Parameters {}", program[form].name)
        }
        _ => program[shape].name.clone(),
    }
}

fn form_of_record(program: &Program, record: ShapeId) -> Option<ShapeId> {
    let first = program[record].fields().first().filter(|field| &*field.name == "Routine")?;
    let Referents::Routines(forms) = &program[first.shape].referents else { return None };
    let is_its_form = |&form: &ShapeId| matches!(program[form].referents, Referents::MatchRoutine { record: parameters, .. } if parameters == record);
    forms.first().copied().filter(is_its_form)
}

/// Whether a variable of one shape may stand for one of the other, which may have any bounds if it is flexible.
pub fn binds_to(program: &Program, copy: ShapeId, variable: ShapeId) -> bool {
    let (wanted, given) = (&program[copy], &program[variable]);
    match (&wanted.kind, &given.kind) {
        (&ShapeKind::Flexible { element, dimensions, .. }, _) => {
            levels(program, variable, dimensions) == Some(element)
        }
        (
            &ShapeKind::Array { element, count, .. },
            &ShapeKind::Array { element: other, count: length, .. },
        ) => (element, count) == (other, length),
        (ShapeKind::Record(a), ShapeKind::Record(b)) => {
            a.fields.first().map(|field| field.id) == b.fields.first().map(|field| field.id)
        }
        (
            ShapeKind::Ordinal { low, high, .. },
            ShapeKind::Ordinal { low: least, high: most, .. },
        )
        | (ShapeKind::Set { low, high, .. }, ShapeKind::Set { low: least, high: most, .. }) => {
            (low, high, wanted.size) == (least, most, given.size)
        }
        (ShapeKind::Real, ShapeKind::Real) | (ShapeKind::String, ShapeKind::String) => true,
        _ => {
            matches!(given.kind, ShapeKind::Pointer | ShapeKind::Link | ShapeKind::Handle)
                && wanted.referents != Referents::None
                && wanted.referents == given.referents
        }
    }
}

/// The elements of an array, so many dimensions down.
fn levels(program: &Program, array: ShapeId, count: usize) -> Option<ShapeId> {
    match program[array].kind {
        _ if count == 0 => Some(array),
        ShapeKind::Array { element, .. } => levels(program, element, count - 1),
        ShapeKind::Flexible { element, dimensions, .. } => (dimensions == count).then_some(element),
        _ => None,
    }
}

/// The shapes of objects that go by a name. An array that can have any bounds has only its flexible one.
pub fn heap_shapes(program: &Program, name: &str) -> Vec<ShapeId> {
    let all = (0..program.shapes.len() as u32).map(ShapeId);
    let fits = |&shape: &ShapeId| program[shape].made_by_new && program[shape].unstorable.is_none();
    let mut found: Vec<_> = all
        .filter(fits)
        .filter(|&shape| saved_name(program, shape).eq_ignore_ascii_case(name))
        .collect();
    let is_flexible = |&shape: &ShapeId| matches!(program[shape].kind, ShapeKind::Flexible { .. });
    if found.iter().any(is_flexible) {
        found.retain(is_flexible);
    }
    found
}

/// Whether a matchroutine for one type may be given any value of the other.
pub fn matches_alike(program: &Program, declared: ShapeId, matched: ShapeId) -> bool {
    match (&program[declared].kind, &program[matched].kind) {
        (
            ShapeKind::Ordinal { low, high, .. },
            ShapeKind::Ordinal { low: least, high: most, .. },
        ) => low <= least && most <= high,
        // An array of another type may have fewer elements than its type says.
        (ShapeKind::Array { .. }, _) => {
            declared == matched || program[matched].base == Some(declared)
        }
        _ => declared == matched || binds_to(program, declared, matched),
    }
}
