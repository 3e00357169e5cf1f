//! Values as text, for reports and traces.

use super::Machine;
use super::memory::Address;
use super::strings::bytes_of;
use crate::runtime::values::contents;
use crate::runtime::values::is_active;
use telos_bytecode::{ShapeId, ShapeKind};

impl Machine<'_> {
    /// A value in a line or so.
    pub fn show_value(&self, id: ShapeId, at: Address, depth: usize) -> String {
        const DEEPEST: usize = 3;
        const ITEMS: usize = 16;
        const CHARACTERS: usize = 300;
        const LIST_CHARACTERS: usize = 1_000;
        let shape = &self.program[id];
        let text = |bytes: &[u8]| {
            format!(
                "'{}{}'",
                String::from_utf8_lossy(&bytes[..bytes.len().min(CHARACTERS)]),
                if bytes.len() > CHARACTERS { "..." } else { "" }
            )
        };
        let list = |items: &mut dyn Iterator<Item = String>| {
            let (mut shown, mut length) = (Vec::new(), 0);
            while shown.len() < ITEMS
                && length < LIST_CHARACTERS
                && let Some(item) = items.next()
            {
                length += item.len();
                shown.push(item);
            }
            format!("({}{})", shown.join(", "), if items.next().is_some() { ", ..." } else { "" })
        };
        match (&shape.kind, contents(self.program, id, at)) {
            (ShapeKind::Ordinal { .. }, _) => shape.show(at.ordinal(shape.size)),
            (ShapeKind::Real, _) => format!("{:?}", at.read::<f64>()),
            (ShapeKind::String, _) => text(bytes_of(at.read())),
            (ShapeKind::Array { characters: true, count, .. }, _) => text(at.bytes(*count)),
            (ShapeKind::Pointer | ShapeKind::Link | ShapeKind::Handle, _) if at.word() == 0 => {
                "Nil".into()
            }
            (ShapeKind::Set { .. }, _) => list(
                &mut (0..8 * shape.size)
                    .filter(|&bit| at.has_member(bit))
                    .map(|bit| bit.to_string()),
            ),
            (_, Some(run)) if depth < DEEPEST => list(
                &mut run
                    .addresses(self.program)
                    .map(|at| self.show_value(run.shape, at, depth + 1)),
            ),
            (ShapeKind::Record(record), _) if depth < DEEPEST => {
                let fields =
                    record.fields.iter().filter(|field| is_active(field, at) && !field.unstored);
                list(&mut fields.map(|field| {
                    format!(
                        "{}: {}",
                        field.name,
                        self.show_value(field.shape, at + field.offset, depth + 1)
                    )
                }))
            }
            _ => "...".into(),
        }
    }
}
