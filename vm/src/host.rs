//! Routines that the host supplies, for functions whose body is `Native`.

use telos_typeck::types::Type;

/// A function without parameters.
#[derive(Clone, Copy)]
pub struct HostRoutine {
    /// In lower case.
    pub name: &'static str,
    /// Integer, Real or Boolean.
    pub result: Type,
    /// Gives the result's bits.
    pub body: fn() -> u64,
}
