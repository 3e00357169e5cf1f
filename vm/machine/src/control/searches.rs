//! What the running process's searches keep in their scopes: cursors, handles and leases.

use super::processes::Processes;
use super::scope::Scope;
use crate::data_base::{Cursor, Handles};
use crate::error::{Outcome, fail};
use crate::memory::{Address, Pointer};
use std::rc::Rc;

impl Processes {
    /// Gives the variable's number in the lease.
    pub fn add_to_lease(&mut self, name: Pointer, variable: Address) -> usize {
        let mut scopes = self.current_mut().scopes.iter_mut().rev();
        let lease = scopes.find_map(|scope| match scope {
            Scope::Lease(lease) if lease.name == name => Some(lease),
            _ => None,
        });
        let variables = &mut lease.expect("a pattern is made inside its lease").variables;
        variables.push(variable);
        variables.len() - 1
    }

    #[inline]
    pub fn cursor(&mut self) -> &mut Cursor {
        match self.current_mut().scopes.last_mut() {
            Some(Scope::Cursor(cursor)) => cursor,
            _ => unreachable!("a search steps with its cursor on top"),
        }
    }

    /// The cursor of a search right around the innermost one, and that one's.
    #[inline]
    pub fn joined_cursors(&mut self) -> Option<(&mut Cursor, &Cursor)> {
        match &mut self.current_mut().scopes[..] {
            [.., Scope::Cursor(outer), Scope::Cursor(inner)] => Some((outer, inner)),
            _ => None,
        }
    }

    pub fn handles(&mut self) -> Rc<Handles> {
        self.handles_left().0.clone()
    }

    pub fn next_handle(&mut self) -> Option<u64> {
        let (handles, left) = self.handles_left();
        *left = left.checked_sub(1)?;
        Some(handles.all[*left])
    }

    fn handles_left(&mut self) -> (&Rc<Handles>, &mut usize) {
        match self.current_mut().scopes.last_mut() {
            Some(Scope::Handles(handles, left)) => (handles, left),
            _ => unreachable!("a ForStep steps with its generator on top"),
        }
    }

    pub fn leased_variable(&self, name: Pointer, number: usize) -> Outcome<Address> {
        match self.find_scope(|scope| matches!(scope, Scope::Lease(lease) if lease.name == name)) {
            Some((scope, _)) if self.could_outlive(scope).is_some() => {
                fail("this process could outlive the variable that this parameter is bound to")
            }
            Some((_, Scope::Lease(lease))) if let Some(&variable) = lease.variables.get(number) => {
                Ok(variable)
            }
            _ => fail("the variable that this parameter was bound to no longer exists"),
        }
    }
}
