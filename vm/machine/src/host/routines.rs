//! Calling the body of a `Native` or `External` routine.

use super::{Call, Fault, Value};
use crate::error::{Error, Outcome, fail};
use crate::machine::{Host, Machine};
use crate::memory::{Address, Memory};
use crate::values::parts::Slice;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

pub type Body = Arc<dyn Fn(&mut Call) -> Result<Value, Fault> + Send + Sync>;

/// One for each of the program's `natives`.
pub(crate) struct Bodies<'a>(pub &'a [Body]);

fn used_outside_heap(memory: &Memory) -> usize {
    memory.limits().meter().used() - memory.heap().size()
}

impl Host for Bodies<'_> {
    fn call(
        &self,
        machine: &mut Machine,
        number: usize,
        block: Address,
        result: Address,
    ) -> Outcome<()> {
        // What the last routine left may lie in resources that the program has forgotten.
        let growth = machine.resources.replace_growth(0);
        machine.collect_sooner(growth);
        let outer_ceiling = machine.resources.ceiling().measure(&machine.memory);
        let outer = machine.limits().alarm().set_native(Some(number));
        let (heading, before) =
            (&machine.program.natives[number], used_outside_heap(&machine.memory));
        let mut call = Call::new(machine, &heading.signature, block);
        let returned = catch_unwind(AssertUnwindSafe(|| self.0[number](&mut call)));
        let Machine { memory, resources, .. } = call.machine;
        memory.limits().alarm().set_native(outer);
        resources.ceiling().restore(outer_ceiling);
        resources.replace_growth(used_outside_heap(memory).saturating_sub(before));
        let name = &heading.name;
        let done = match (returned, heading.signature.result) {
            _ if call.is_unwinding() => return Err(Error::Unwinding),
            (Ok(Ok(value)), Some(shape)) => (call.assign(Slice::one(shape, result), &value, false))
                .map_err(|mismatch| {
                    format!("the result of `{name}` does not fit: {mismatch}").into()
                }),
            (Ok(done), _) => done.map(drop),
            (Err(_), _) => Err(format!("the host's routine `{name}` has panicked").into()),
        };
        machine.limits().require_running()?;
        done.or_else(|fault| fail(fault.message()))
    }
}
