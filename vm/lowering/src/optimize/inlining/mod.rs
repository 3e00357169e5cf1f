//! Puts the code of one routine into another: for a call, for a ForStep, or for a call of itself.
//!
//! Each inlined instruction keeps its site, with the calls that it stands in, so no trace changes.
//! Nothing here improves the code that it copies: the other passes see to that.

mod calls;
mod generators;
mod recursion;
mod splice;

pub use calls::inline_calls;
pub use generators::inline_generators;
pub use recursion::unroll_recursion;
