//! Tells which standard library has a name that a program uses without importing it.

use telos_grammar::ast::{Declaration, Module, ModuleKind};
use telos_grammar::{Diagnostic, Dialect, Findings, Name, Names, Sources, Span};
use telos_typeck::Unit;

/// Leaves one error for each library that is missing, with the fix that imports it.
pub fn add(
    diagnostics: &mut Vec<Diagnostic>,
    units: &[Unit],
    sources: &Sources,
    names: &mut Names,
) {
    let unknown: Vec<Name> = diagnostics.iter().filter_map(|error| error.undeclared).collect();
    let mut libraries = offers(&unknown, names);
    // The library that explains the most names is the likeliest.
    libraries.sort_by_key(|(_, offered)| std::cmp::Reverse(offered.len()));
    for (library, offered) in libraries {
        let mut reported_files = Vec::new();
        diagnostics.retain_mut(|error| {
            let is_misspelling =
                error.labels.iter().any(|label| label.span < error.span) && !error.helps.is_empty();
            if is_misspelling || error.undeclared.take_if(|name| offered.contains(name)).is_none() {
                return true;
            }
            let file = sources.file_of(error.span);
            let before =
                units.iter().map(|unit| &unit.module).filter(|module| module.span < error.span);
            if let Some(module) = before.max_by_key(|module| module.span) {
                let (span, text) = import(module, library, sources);
                let help = format!("the standard library has it, so add `Uses {library}`");
                error
                    .helps
                    .insert(0, telos_grammar::Help { message: help, edits: vec![(span, text)] });
            }
            let is_first = !reported_files.contains(&file);
            reported_files.push(file);
            is_first
        });
    }
}

/// The libraries that declare some of these names, each with those that it does.
fn offers(unknown: &[Name], names: &mut Names) -> Vec<(&'static str, Vec<Name>)> {
    let mut sources = Sources::default();
    let mut offer = |library: &'static str| {
        let (mut offered, mut next) = (Vec::new(), Some(library.to_owned()));
        // A library also offers the names of the parts that it extends.
        while let Some(name) = next.take() {
            let text = telos_std::library(&name)?;
            let file = sources.add(name.into(), text.into(), Dialect::Telos)?;
            let modules = telos_grammar::parse(sources.file(file), names, &mut Findings::default());
            offered.extend(modules.iter().flat_map(declared).filter(|name| unknown.contains(name)));
            let base = modules.first()?.environment.map(|base| names.text(base.name).to_owned());
            next = base.filter(|base| telos_std::libraries().all(|library| library != base));
        }
        Some((library, offered))
    };
    telos_std::libraries().filter(|_| !unknown.is_empty()).filter_map(&mut offer).collect()
}

fn declared(module: &Module) -> Vec<Name> {
    let names = |declaration: &Declaration| match declaration {
        Declaration::Constants(_, constants) => {
            constants.iter().map(|(ident, _)| ident.name).collect()
        }
        Declaration::Types(_, types) => types.iter().map(|(ident, _)| ident.name).collect(),
        Declaration::Event(event) => vec![event.name[0].name],
        Declaration::Routine(routine) => vec![routine.heading.name.name],
        _ => vec![],
    };
    match module.kind {
        ModuleKind::Declarations { name } => {
            module.declarations.iter().flat_map(names).chain([name.name]).collect()
        }
        _ => vec![],
    }
}

/// The edit that makes a module use a library.
fn import(module: &Module, library: &str, sources: &Sources) -> (Span, String) {
    if let Some(last) = module.uses.last() {
        return (last.span.after(), format!(", {library}"));
    }
    let semicolon = sources.file_of(module.span).and_then(|id| {
        let mut tokens = telos_grammar::token_spans(sources.file(id)).into_iter();
        tokens.find(|&token| token > module.span && sources.text(token) == ";")
    });
    (semicolon.unwrap_or(module.span).after(), format!("\nUses {library};"))
}

/// The library that was probably meant, as `vectors` for `vector`.
pub fn similar(name: &str) -> Option<&'static str> {
    use telos_std::libraries;
    let misspelt = libraries()
        .filter_map(|library| Some((telos_grammar::misspelling(name, library)?, library)));
    let cut_short =
        || libraries().find(|library| library.starts_with(name) || name.starts_with(library));
    misspelt.min().map(|(_, library)| library).or_else(cut_short)
}
