//! From the typed tree to bytecode that is ready to run.
//!
//! `lower` alone sees the typed tree. `optimize` improves its bytecode once, for both tiers.
//! Neither knows how bytecode is run. Between the two nobody else can change the bytecode, and so
//! this crate can vouch for what the verifier cannot prove.

#![deny(unsafe_code)]

mod lower;
mod optimize;

pub use lower::may_refuse;
use telos_bytecode::{Program, Verified, Violation};
use telos_grammar::Diagnostic;
use telos_typeck::tree;

/// Bytecode as lowering has left it. It can be read, but neither changed nor run.
pub struct Lowered(Program);

impl std::ops::Deref for Lowered {
    type Target = Program;

    fn deref(&self) -> &Program {
        &self.0
    }
}

/// Translates a checked program, which must have a main module.
///
/// `loaders` names the host's routines that load a data base.
pub fn lower(tree: &tree::Program, loaders: &[&str]) -> Result<Lowered, Vec<Diagnostic>> {
    lower::lower(tree, loaders).map(Lowered)
}

/// Optimizes, assembles and verifies. A violation is a bug of the compiler.
pub fn optimize(lowered: Lowered) -> Result<Verified, Violation> {
    finish(lowered, optimize::optimize)
}

/// Does only what bytecode needs to run. What it then does is what every pass must keep.
pub fn assemble_unoptimized(lowered: Lowered) -> Result<Verified, Violation> {
    finish(lowered, optimize::assemble_unoptimized)
}

#[allow(unsafe_code)]
fn finish(Lowered(mut program): Lowered, passes: fn(&mut Program)) -> Result<Verified, Violation> {
    passes(&mut program);
    // SAFETY: only `lower` makes a `Lowered`, from a tree whose types the checker has established.
    // It emits a check before each computed access and a Leave on each way out of a scope, and the
    // passes remove only the checks that range analysis shows cannot fail.
    unsafe { Verified::new(program) }
}
