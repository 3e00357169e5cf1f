//! The texts of run-time errors, each kept once.

use rustc_hash::FxHashMap;
use telos_bytecode::{Fault, FaultId};

#[derive(Default)]
pub struct Faults {
    ids: FxHashMap<Fault, FaultId>,
    faults: Vec<Fault>,
}

impl Faults {
    pub fn id(&mut self, fault: Fault) -> FaultId {
        *self.ids.entry(fault).or_insert_with_key(|fault| {
            self.faults.push(fault.clone());
            FaultId(self.faults.len() as u32 - 1)
        })
    }

    pub fn into_vec(self) -> Vec<Fault> {
        self.faults
    }
}
