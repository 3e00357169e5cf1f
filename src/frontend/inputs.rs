//! What the front end is given.

use crate::files::identity;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use telos_grammar::{Code, Dialect};

#[derive(Clone, Default)]
pub struct Inputs {
    /// Source files, and folders of routine modules.
    pub files: Vec<PathBuf>,
    /// The texts that stand in for files, by the identities of those.
    pub texts: HashMap<PathBuf, String>,
    /// Where else to look for environments and libraries.
    pub include: Vec<PathBuf>,
    /// Without one, it follows from each file's name.
    pub dialect: Option<Dialect>,
    /// The warnings that are silenced.
    pub allowed: Vec<Code>,
}

impl Inputs {
    pub fn set_text(&mut self, path: &Path, text: String) {
        self.texts.insert(identity(path), text);
    }
}
