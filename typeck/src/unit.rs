//! What the checker is given.

use telos_grammar::{Dialect, Ident, ast};

/// A module, with the earlier units that its heading names.
pub struct Unit {
    pub module: ast::Module,
    pub dialect: Dialect,
    pub environment: Option<usize>,
    pub uses: Vec<(Ident, usize)>,
}
