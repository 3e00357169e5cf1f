//! Tells which standard library has a name that a program uses without importing it.

use telos_grammar::ast::{Declaration, Module, ModuleKind};
use telos_grammar::{Diagnostic, Dialect, Name, Names, Sources};

/// The libraries are parsed only if some name is undeclared.
pub fn add(diagnostics: &mut [Diagnostic], names: &mut Names) {
    if diagnostics.iter().all(|diagnostic| diagnostic.undeclared.is_none()) {
        return;
    }
    let mut sources = Sources::default();
    for &(library, text) in telos_std::LIBRARIES {
        let Some(file) = sources.add(library.into(), text.into(), Dialect::Telos) else { return };
        let modules = telos_grammar::parse(sources.file(file), names, &mut Vec::new());
        let offered: Vec<Name> = modules.iter().flat_map(offered).collect();
        for diagnostic in diagnostics.iter_mut() {
            if diagnostic.undeclared.take_if(|name| offered.contains(name)).is_some() {
                diagnostic.notes.clear();
                diagnostic.help(format!(
                    "the standard library has it: add `Uses {library};` after the heading"
                ));
            }
        }
    }
}

fn offered(module: &Module) -> Vec<Name> {
    let names = |declaration: &Declaration| match declaration {
        Declaration::Constants(_, constants) => constants.iter().map(|(own, _)| own.name).collect(),
        Declaration::Types(_, types) => types.iter().map(|(own, _)| own.name).collect(),
        Declaration::Event(event) => vec![event.name[0].name],
        Declaration::Routine(routine) => vec![routine.heading.name.name],
        _ => vec![],
    };
    match module.kind {
        ModuleKind::Declarations { .. } => module.declarations.iter().flat_map(names).collect(),
        _ => vec![],
    }
}

/// The library that was probably meant, as `vectors` for `vector`.
pub fn similar(name: &str) -> Option<&'static str> {
    let mut libraries = telos_std::LIBRARIES.iter().map(|&(library, _)| library);
    libraries.find(|library| library.starts_with(name) || name.starts_with(library))
}
