//! Refuses sources that need a feature of this crate that is switched off.

use super::linker::first_external;
use crate::files::{built_in_name, is_built_in};
use telos_grammar::{Code, Diagnostic, Ident, Sources, Span};
use telos_typeck::{Unit, tree};

pub fn require(
    units: &[Unit],
    tree: Option<&tree::Program>,
    sources: &Sources,
) -> Result<(), Vec<Diagnostic>> {
    let libraries = units.iter().flat_map(imports).filter_map(|(import, unit)| {
        let file = sources.file(sources.file_of(units[unit].module.span)?);
        let library = built_in_name(&file.path)?;
        let feature = missing_for(library).filter(|_| !is_built_in(import.span, sources))?;
        Some(refusal(import.span, &format!("the library `{library}`"), feature))
    });
    let external = tree.filter(|_| !cfg!(feature = "external")).and_then(first_external);
    let external = external.map(|span| refusal(span, "an External routine", "external"));
    let errors: Vec<_> = libraries.chain(external).collect();
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

/// Each module that one names, by its number among the units.
fn imports(unit: &Unit) -> impl Iterator<Item = (Ident, usize)> {
    unit.uses.iter().copied().chain(unit.module.environment.zip(unit.environment))
}

/// The feature that a standard library needs, if that is off.
fn missing_for(library: &str) -> Option<&'static str> {
    match library {
        "json" if !cfg!(feature = "json") => Some("json"),
        "tables" if !cfg!(feature = "tables") => Some("tables"),
        "sqlite" | "saving" if !cfg!(feature = "sqlite") => Some("sqlite"),
        _ => None,
    }
}

fn refusal(span: Span, subject: &str, feature: &str) -> Diagnostic {
    let message =
        format!("{subject} needs the feature `{feature}`, and `telos` was built without it");
    let help = format!("turn it on in the host's Cargo.toml, with `features = [\"{feature}\"]`");
    Diagnostic::new(Code::NoHostRoutine, span, message).help(help)
}
