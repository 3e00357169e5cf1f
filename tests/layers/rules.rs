//! What must hold among the modules of one crate. Each rule gives a message for each violation.

use crate::graph::Graph;
use crate::modules::{Crate, InherentImpl, Module, Segments, Target};
use std::collections::{BTreeMap, BTreeSet};

pub const MOST_METHODS: usize = 100;

pub fn violations(code: &Crate) -> Vec<String> {
    let rules = [
        import_cycles,
        glob_imports,
        imports_from_root,
        misplaced_impls,
        oversized_types,
        missing_opening_comments,
    ];
    rules.iter().flat_map(|rule| rule(code)).collect()
}

/// The top-level modules import one way, and so does each sub-folder with what lies beside it. Only
/// the plain files of one folder may be mutually recursive.
fn import_cycles(code: &Crate) -> Vec<String> {
    let mut graphs = BTreeMap::<&[String], Graph>::new();
    for (from, module, path) in paths(code) {
        let Some(written) = code.resolve(from, path) else { continue };
        // A re-export hides no dependency.
        for to in [code.definition(written.clone()).module, written.module] {
            if let Some(fork) = from.iter().zip(&to).position(|(from, to)| from != to) {
                let reason = format!("{} names {}", module.file.display(), path.join("::"));
                graphs.entry(&from[..fork]).or_default().add(&from[fork], &to[fork], reason);
            }
        }
    }
    let mut violations = Vec::new();
    for (&parent, graph) in &graphs {
        let is_folder = |name: &&str| code.is_folder(&[parent, &[name.to_string()]].concat());
        for cycle in graph.cycles() {
            if parent.is_empty() || cycle.members.iter().any(is_folder) {
                let file = code.modules[parent].file.display();
                violations.push(format!("{file}: its modules {cycle}"));
            }
        }
    }
    violations
}

/// The variants of an enumeration, whose name has a capital, may be imported all at once.
fn glob_imports(code: &Crate) -> Vec<String> {
    let is_module =
        |path: &&Segments| !path.last().is_some_and(|name| name.starts_with(char::is_uppercase));
    let mut violations = Vec::new();
    for module in code.modules.values() {
        for path in module.globs.iter().filter(is_module) {
            let (file, path) = (module.file.display(), path.join("::"));
            violations.push(format!("{file}: imports {path}::*; name the items"));
        }
    }
    violations
}

fn imports_from_root(code: &Crate) -> Vec<String> {
    let mut violations = BTreeSet::new();
    for (from, module, path) in paths(code).filter(|(from, ..)| !from.is_empty()) {
        if let Some(Target { module: owner, item: Some(item) }) = code.resolve(from, path)
            && owner.is_empty()
        {
            let file = module.file.display();
            violations
                .insert(format!("{file}: imports {item} from the crate's root; name its module"));
        }
    }
    violations.into_iter().collect()
}

fn misplaced_impls(code: &Crate) -> Vec<String> {
    let mut violations = Vec::new();
    for (definition, module, block) in impls(code) {
        let defining_file = &code.modules[&definition.module].file;
        if defining_file.parent() != module.file.parent() {
            violations.push(format!(
                "{}: has an impl of {}, outside the folder of {}",
                module.file.display(),
                block.of_type.join("::"),
                defining_file.display()
            ));
        }
    }
    violations
}

fn oversized_types(code: &Crate) -> Vec<String> {
    let mut methods = BTreeMap::<Target, usize>::new();
    for (definition, _, block) in impls(code) {
        *methods.entry(definition).or_default() += block.methods;
    }
    methods.retain(|_, count| *count > MOST_METHODS);
    let describe = |(definition, count): (Target, usize)| {
        let file = code.modules[&definition.module].file.display();
        let name = definition.item.unwrap_or_default();
        format!("{file}: {name} has {count} methods, and {MOST_METHODS} is the most")
    };
    methods.into_iter().map(describe).collect()
}

fn missing_opening_comments(code: &Crate) -> Vec<String> {
    let opens_folder = |module: &&Module| {
        !module.is_inline && (module.file.ends_with("mod.rs") || module.file.ends_with("lib.rs"))
    };
    let lacking =
        code.modules.values().filter(opens_folder).filter(|module| !module.has_opening_comment);
    lacking
        .map(|module| format!("{}: lacks an opening `//!` comment", module.file.display()))
        .collect()
}

/// The rule of the JIT alone.
pub fn uses_beyond_native(code: &Crate) -> Vec<String> {
    let is_forbidden = |path: &[String]| match path {
        [first, second, ..] => first == "telos_machine" && second != "native",
        _ => path == ["telos_machine"],
    };
    let describe = |(_, module, path): (_, &Module, &Segments)| {
        let (file, path) = (module.file.display(), path.join("::"));
        format!("{file}: names {path}, which is not in telos_machine::native")
    };
    paths(code).filter(|(_, _, path)| is_forbidden(path)).map(describe).collect()
}

/// Each path, after the module that names it.
fn paths(code: &Crate) -> impl Iterator<Item = (&Segments, &Module, &Segments)> {
    let modules = code.modules.iter();
    modules.flat_map(|(from, module)| module.paths.iter().map(move |path| (from, module, path)))
}

/// Each inherent `impl`, after its type's definition and the module that it stands in.
fn impls(code: &Crate) -> impl Iterator<Item = (Target, &Module, &InherentImpl)> {
    code.modules.iter().flat_map(move |(from, module)| {
        module.impls.iter().map(move |block| {
            let local = || Target { module: from.clone(), item: block.of_type.last().cloned() };
            let written = code.resolve(from, &block.of_type).unwrap_or_else(local);
            (code.definition(written), module, block)
        })
    })
}
