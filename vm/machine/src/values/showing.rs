//! Values as text, for reports and traces.

use super::parts::{active_fields, contents};
use super::strings::bytes_of;
use crate::memory::Address;
use telos_bytecode::{Program, ShapeId, ShapeKind};

const DEEPEST: usize = 3;
const ITEMS: usize = 16;
const CHARACTERS: usize = 300;
const LIST_CHARACTERS: usize = 1_000;

/// A value in a line or so.
pub fn show(program: &Program, shape: ShapeId, at: Address) -> String {
    show_nested(program, shape, at, 0)
}

fn show_nested(program: &Program, id: ShapeId, at: Address, depth: usize) -> String {
    let (shape, part) = (&program[id], |shape, at| show_nested(program, shape, at, depth + 1));
    match (&shape.kind, contents(program, id, at)) {
        (ShapeKind::Ordinal { .. }, _) => shape.show(at.ordinal(shape.size)),
        (ShapeKind::Real, _) => format!("{:?}", at.read::<f64>()),
        (ShapeKind::String, _) => quoted(bytes_of(at.read())),
        (ShapeKind::Array { characters: true, count, .. }, _) => quoted(at.bytes(*count)),
        (ShapeKind::Pointer | ShapeKind::Link | ShapeKind::Handle, _) if at.word() == 0 => {
            "Nil".into()
        }
        (ShapeKind::Set { .. }, _) => {
            list((0..8 * shape.size).filter(|&bit| at.has_member(bit)).map(|bit| bit.to_string()))
        }
        (_, Some(elements)) if depth < DEEPEST => {
            list(elements.addresses(program).map(|at| part(elements.shape, at)))
        }
        (ShapeKind::Record(record), _) if depth < DEEPEST => {
            let fields = active_fields(&record.fields, at).filter(|field| !field.unstored);
            list(
                fields.map(|field| {
                    format!("{}: {}", field.name, part(field.shape, at + field.offset))
                }),
            )
        }
        _ => "...".into(),
    }
}

fn quoted(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(CHARACTERS)]);
    format!("'{text}{}'", if bytes.len() > CHARACTERS { "..." } else { "" })
}

fn list(mut items: impl Iterator<Item = String>) -> String {
    let (mut shown, mut length) = (Vec::new(), 0);
    while shown.len() < ITEMS
        && length < LIST_CHARACTERS
        && let Some(item) = items.next()
    {
        length += item.len();
        shown.push(item);
    }
    format!("({}{})", shown.join(", "), if items.next().is_some() { ", ..." } else { "" })
}
