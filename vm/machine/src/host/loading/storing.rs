//! The last step of loading: objects that are built and checked go into the data base.

use crate::data_base::ObjectId;
use crate::error::Outcome;
use crate::machine::Machine;
use crate::memory::Address;
use crate::services::contexts::{current, dispose_removed};
use crate::services::stored::listed_value;
use crate::services::values::from_text;
use crate::values::copying::Parts;
use telos_bytecode::{Operation, ShapeId};

/// What is left to fill in when all the objects are built.
#[derive(Default)]
pub struct Unfinished {
    /// Where each DBOP lies, and the id that it names.
    pub references: Vec<(Address, i64)>,
    /// The FromText, shape, place and text of each capsule that has a text form.
    pub capsules: Vec<(Operation, ShapeId, Address, Vec<u8>)>,
}

pub fn store_loaded(
    machine: &mut Machine,
    objects: Vec<(i64, Parts)>,
    unfinished: &Unfinished,
) -> Outcome<()> {
    // FromText and Indexing parts run now, and the collector must find the values meanwhile.
    let roots =
        machine.memory.add_roots(objects.iter().flat_map(|(_, parts)| parts).map(|part| part.0));
    let mut capsules = unfinished.capsules.iter();
    let done = capsules
        .try_for_each(|(operation, shape, at, text)| {
            from_text(machine, *operation, *shape, *at, text)
        })
        .and_then(|()| store_all(machine, objects, &unfinished.references));
    machine.memory.drop_roots(roots);
    done
}

fn store_all(
    machine: &mut Machine,
    objects: Vec<(i64, Parts)>,
    references: &[(Address, i64)],
) -> Outcome<()> {
    let (context, data_base) = (current(machine)?, &mut machine.data_base);
    let reserved: Vec<ObjectId> =
        objects.iter().map(|(_, parts)| data_base.reserve(parts[0].shape())).collect();
    let gone = data_base.reserve(ShapeId::INTEGER);
    for &(at, id) in references {
        let object =
            objects.binary_search_by_key(&id, |&(id, _)| id).map_or(gone, |at| reserved[at]);
        at.write(data_base.object_ref(object));
    }
    data_base.forget(gone);
    let mut stored = 0;
    let done = objects.into_iter().zip(&reserved).try_for_each(|((_, parts), &object)| {
        machine.data_base.recount();
        let value = listed_value(machine, parts)?;
        machine.data_base.replace(object, context, value);
        stored += 1;
        Ok(())
    });
    if done.is_err() {
        reserved[..stored].iter().for_each(|&object| _ = machine.data_base.delete(object, context));
        reserved[stored..].iter().for_each(|&object| machine.data_base.forget(object));
    }
    dispose_removed(machine).and(done)
}
