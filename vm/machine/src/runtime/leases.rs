//! Leases: how the pattern of one search is bound to local variables, although it lies on the heap.
//!
//! Such a binding holds no address. It names an empty object and a number, and the search's scope
//! has the addresses. So the binding is void once the search ends, and in a clone of the search it
//! leads to the clone's variables.

use super::bindings::Binding;
use super::heap::{Pointer, Slab};
use super::memory::Address;
use super::scopes::Scope;
use super::{Machine, Outcome};
use smallvec::SmallVec;
use telos_bytecode::ShapeId;

#[derive(Clone)]
pub struct Lease {
    pub name: Pointer,
    pub variables: SmallVec<[Address; 2]>,
}

impl Machine<'_> {
    pub fn lease(&mut self) -> Outcome<Pointer> {
        let name = self.allocate_from(Slab::of(ShapeId::LEASE, false))?;
        self.enter(Scope::Lease(Box::new(Lease { name, variables: SmallVec::new() })));
        Ok(name)
    }

    pub fn bind_leased(&mut self, slot: Address, variable: Address, name: Pointer) {
        let mut scopes = self.processes.current_mut().scopes.iter_mut().rev();
        let lease = scopes.find_map(|scope| match scope {
            Scope::Lease(lease) if lease.name == name => Some(lease),
            _ => None,
        });
        let variables = &mut lease.expect("a pattern is made inside its lease").variables;
        Binding(slot).set_leased(name, variables.len());
        variables.push(variable);
    }

    pub fn leased_variable(&mut self, name: Pointer, number: usize) -> Outcome<Address> {
        let found =
            self.find_scope(|scope| matches!(scope, Scope::Lease(lease) if lease.name == name));
        match found.map(|scope| (scope, &self.processes[scope.0].scopes[scope.1])) {
            Some((scope, _)) if self.could_outlive(scope).is_some() => {
                self.fail("this process could outlive the variable that this parameter is bound to")
            }
            Some((_, Scope::Lease(lease))) if let Some(&variable) = lease.variables.get(number) => {
                Ok(variable)
            }
            _ => self.fail("the variable that this parameter was bound to no longer exists"),
        }
    }
}
