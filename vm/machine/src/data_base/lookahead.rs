//! Joins: a search within another, for a value of the outer one's object.
//!
//! In a large data base each such search would wait for memory twice. The outer search has its next
//! few candidates at hand, so what the inner ones will need is fetched for all of those together.

use super::listing::simple_key;
use super::queries::BATCH;
use super::{Cursor, DataBase};
use crate::memory::Address;
use crate::values::parts::is_active;
use smallvec::SmallVec;
use telos_bytecode::keys::{self, Key};
use telos_bytecode::{Field, Program, ShapeId};

/// Call it when the inner search begins. A wrong guess costs only time, once for a batch.
#[inline]
pub fn look_ahead(program: &Program, data_base: &DataBase, outer: &mut Cursor, inner: &Cursor) {
    if let Some(key) = inner.key()
        && !outer.is_previewed()
    {
        let coming: SmallVec<[Address; BATCH]> = outer.preview(data_base).collect();
        prefetch_join(program, data_base, (outer.shape(), &coming), (inner.shape(), key));
    }
}

/// The field that joins the two is taken to be one in which the first value has the key.
#[inline(never)]
fn prefetch_join(
    program: &Program,
    data_base: &DataBase,
    (outer, values): (ShapeId, &[Address]),
    (inner, key): (ShapeId, Key),
) {
    let key_in = |field: &Field, &value: &Address| {
        let code =
            is_active(field, value).then(|| simple_key(program, field.shape, value + field.offset));
        code.flatten().map(|code| keys::of_field(key.field, code))
    };
    let joins = |field: &&Field| values.first().and_then(|first| key_in(field, first)) == Some(key);
    if let Some(joined) = program[outer].fields().iter().find(joins) {
        let keys: SmallVec<[Key; BATCH]> =
            values.iter().filter_map(|value| key_in(joined, value)).collect();
        data_base.prefetch(inner, &keys);
    }
}
