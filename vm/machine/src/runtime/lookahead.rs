//! Joins: a search within another, for a value of the outer one's object.
//!
//! In a large data base each such search would wait for memory twice. The outer search has its next
//! few candidates at hand, so what the inner ones will need is fetched for all of those together.

use super::Machine;
use super::data_base::BATCH;
use super::keys::{self, Key};
use super::memory::Address;
use super::scopes::Scope;
use crate::runtime::values::is_active;
use smallvec::SmallVec;
use telos_bytecode::{Field, ShapeId};

impl Machine<'_> {
    /// Call it when the innermost search begins. A wrong guess costs only time, once for a batch.
    #[inline]
    pub fn look_ahead(&mut self) {
        if let [.., Scope::Cursor(outer), Scope::Cursor(inner)] =
            &mut self.processes.current_mut().scopes[..]
            && let Some(key) = inner.key
            && !outer.is_previewed
        {
            let coming: SmallVec<[Address; BATCH]> = self.data_base.preview(outer).collect();
            let (outer, inner) = (outer.shape, inner.shape);
            self.prefetch_join(outer, &coming, inner, key);
        }
    }

    /// The field that joins the two is taken to be one in which the first value has the key.
    #[inline(never)]
    fn prefetch_join(&self, outer: ShapeId, values: &[Address], inner: ShapeId, key: Key) {
        let key_in = |field: &Field, &value: &Address| {
            let own =
                is_active(field, value).then(|| self.simple_key(field.shape, value + field.offset));
            own.flatten().map(|own| keys::of_field(key.field, own))
        };
        let joins =
            |field: &&Field| values.first().and_then(|first| key_in(field, first)) == Some(key);
        if let Some(joined) = self.program[outer].fields().iter().find(joins) {
            let keys: SmallVec<[Key; BATCH]> =
                values.iter().filter_map(|value| key_in(joined, value)).collect();
            self.data_base.prefetch(inner, &keys);
        }
    }
}
