//! The last step of loading: objects that are built and checked go into the data base.

use super::*;
use crate::runtime::Outcome;
use crate::runtime::data_base::{self, ObjectId};
use telos_bytecode::Operation;

/// What is left to fill in when all the objects are built.
#[derive(Default)]
pub struct Unfinished {
    /// Where each DBOP lies, and the id that it names.
    pub references: Vec<(Address, i64)>,
    /// The FromText, shape, place and text of each capsule that has a text form.
    pub capsules: Vec<(Operation, ShapeId, Address, Vec<u8>)>,
}

impl Machine<'_> {
    pub(super) fn store_loaded(
        &mut self,
        objects: Vec<(i64, Parts)>,
        unfinished: &Unfinished,
    ) -> Outcome<()> {
        // FromText and Indexing parts run now, and the collector must find the values meanwhile.
        let held = self.held.len();
        self.held.extend(objects.iter().flat_map(|(_, parts)| parts).map(|part| part.0));
        let mut capsules = unfinished.capsules.iter();
        let done = capsules
            .try_for_each(|(from_text, shape, at, text)| {
                self.set_from_text(*from_text, *shape, *at, text)
            })
            .and_then(|()| self.store_all(objects, &unfinished.references));
        self.held.truncate(held);
        done
    }

    fn store_all(
        &mut self,
        objects: Vec<(i64, Parts)>,
        references: &[(Address, i64)],
    ) -> Outcome<()> {
        let context = self.here()?;
        let reserved: Vec<ObjectId> =
            objects.iter().map(|(_, parts)| self.data_base.reserve(parts[0].shape())).collect();
        let gone = self.data_base.reserve(ShapeId::INTEGER);
        for &(at, id) in references {
            let object =
                objects.binary_search_by_key(&id, |&(own, _)| own).map_or(gone, |at| reserved[at]);
            at.write(self.data_base.object_ref(object));
        }
        self.data_base.forget(gone);
        let mut stored = 0;
        let done = objects.into_iter().zip(&reserved).try_for_each(|((_, parts), &object)| {
            self.require_running()?;
            self.require_memory(0)?;
            let value = data_base::Value {
                listing: self.listing(parts[0])?,
                parts,
                structure: self.data_base.tick(),
            };
            let version = self.data_base.replace(object, context, value);
            self.adopt_parts(version);
            stored += 1;
            Ok(())
        });
        if done.is_err() {
            reserved[..stored]
                .iter()
                .for_each(|&object| _ = self.data_base.delete(object, context));
            reserved[stored..].iter().for_each(|&object| self.data_base.forget(object));
            self.free_discarded()?;
        }
        done
    }
}
