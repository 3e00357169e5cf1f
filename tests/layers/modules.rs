//! The modules of one crate, and what a path in one of them leads to.

use std::collections::BTreeMap;
use std::path::PathBuf;

/// The names between the `::` of a path.
pub type Segments = Vec<String>;

/// The modules by their paths from the root, which has the empty path.
pub struct Crate {
    pub modules: BTreeMap<Segments, Module>,
}

#[derive(Default)]
pub struct Module {
    pub file: PathBuf,
    /// Whether it is written between braces, in its parent's file.
    pub is_inline: bool,
    pub has_opening_comment: bool,
    /// Every path that it names, in a `use` or elsewhere.
    pub paths: Vec<Segments>,
    /// What each name that it imports stands for.
    pub imports: BTreeMap<String, Segments>,
    /// What stands before each `::*`.
    pub globs: Vec<Segments>,
    pub impls: Vec<InherentImpl>,
}

pub struct InherentImpl {
    pub of_type: Segments,
    pub methods: usize,
}

/// A module, or an item of it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target {
    pub module: Segments,
    pub item: Option<String>,
}

impl Crate {
    /// Where a path leads as it is written, unless that is out of the crate or into a local name.
    pub fn resolve(&self, from: &[String], path: &[String]) -> Option<Target> {
        let first = path.first()?;
        let is_child = self.modules.contains_key(&[from, &path[..1]].concat());
        if is_child || ["crate", "super", "self"].contains(&first.as_str()) {
            return Some(self.descend(from, path));
        }
        // An import that starts with the name that it binds, as `use logos::logos`, is of another crate.
        let import = self.modules[from].imports.get(first).filter(|import| import[0] != *first)?;
        let imported = self.resolve(from, import)?;
        imported.item.is_none().then(|| self.descend(&imported.module, &path[1..]))
    }

    fn descend(&self, from: &[String], path: &[String]) -> Target {
        let mut module = from.to_vec();
        for segment in path {
            match segment.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ => {
                    module.push(segment.clone());
                    if !self.modules.contains_key(&module) {
                        let item = module.pop();
                        return Target { module, item };
                    }
                }
            }
        }
        Target { module, item: None }
    }

    /// Follows an item through the modules that only import it, to the one that defines it.
    pub fn definition(&self, target: Target) -> Target {
        let source = |target: &Target| {
            let import = self.modules[&target.module].imports.get(target.item.as_ref()?)?;
            self.resolve(&target.module, import)
        };
        // A type and a macro of one name can make the imports seem to go round.
        let chain = std::iter::successors(Some(target), source).take(self.modules.len() + 1);
        chain.last().expect("it starts with the target")
    }

    /// Whether a module has others below it, in files of their own.
    pub fn is_folder(&self, path: &[String]) -> bool {
        let mut files = self.modules.iter().filter(|(_, module)| !module.is_inline);
        files.any(|(below, _)| below.len() > path.len() && below.starts_with(path))
    }
}
