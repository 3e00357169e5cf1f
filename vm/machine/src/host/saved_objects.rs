//! Loading whole data bases through a call. `saving` has the other way.

use super::loading::{build, store_loaded};
use super::saved_shapes::heap_shapes;
use super::{Call, Fault, SavedObject, Type};
use crate::services::contexts::current;

impl<'p> Call<'_, 'p> {
    /// The types of this name that can be stored.
    #[doc(hidden)]
    pub fn stored_types(&self, name: &str) -> Vec<Type<'p>> {
        let program = self.machine.program;
        heap_shapes(program, name).into_iter().map(|shape| Type { program, shape }).collect()
    }

    /// Stores objects in the current context, in the order of their ids.
    #[doc(hidden)]
    pub fn load_objects(
        &mut self,
        objects: impl Iterator<Item = Result<SavedObject<'p>, Fault>>,
    ) -> Result<(), Fault> {
        let ready =
            self.machine.control.require_unlocked("load").and_then(|()| current(self.machine));
        self.pass_on(ready)?;
        let (objects, unfinished) = build(self.machine, objects)?;
        let stored = store_loaded(self.machine, objects, &unfinished);
        self.pass_on(stored)
    }
}
