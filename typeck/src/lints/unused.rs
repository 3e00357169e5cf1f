//! What is declared or imported, and never used.

use crate::diagnostics::Diagnostics;
use crate::names::resolver::Resolver;
use crate::names::tables::{Entity, Referent, Resolution};
use crate::unit::Unit;
use rustc_hash::FxHashSet;
use telos_grammar::ast::{Declaration, ModuleKind};
use telos_grammar::{Code, Ident, Span, ast};

pub(super) fn warn_of_unused_label(warnings: &Diagnostics, place: Span) {
    let message = format!("no Goto leads to the label {}", warnings.quote(place));
    warnings.warning(Code::Unused, place, message).help("remove it, and its declaration");
}

/// Only for what no other module could use. A leading `_` says that nothing will.
pub(super) fn warn_of_unused_declarations(
    warnings: &Diagnostics,
    resolver: &Resolver,
    units: &[Unit],
) {
    let is_needed = needed_names(resolver);
    let warn = |name: &Ident, noun: &str| {
        if !is_needed[name.span.start as usize] && !warnings.text(name.span).starts_with('_') {
            let message = format!("the {noun} {} is never used", warnings.quote(name.span));
            let help = "remove it, or begin its name with `_` to keep it";
            warnings.warning(Code::Unused, name.span, message).help(help);
        }
    };
    for Unit { module, .. } in units {
        let is_public = matches!(module.kind, ModuleKind::Declarations { .. });
        for_each_private_name(&module.declarations, is_public, &warn);
    }
}

/// For each offset in the sources, whether a name that a declaration has there serves a purpose.
fn needed_names(resolver: &Resolver) -> Vec<bool> {
    let length =
        resolver.diagnostics.sources().files().last().map_or(0, |last| last.end() as usize);
    let mut is_needed = vec![false; length + 1];
    for &Resolution { span, declared, is_use, ref referent, .. } in
        resolver.resolutions().all().iter()
    {
        let needed = match *referent {
            _ if is_use => declared,
            // The heading of a body, which answers an earlier one.
            Referent::Entity(Entity::Routine(_)) if span != declared => span,
            // An enumeration serves through its values, too.
            Referent::Entity(Entity::Type(ty)) if resolver.types().is_enumeration(ty) => span,
            _ => continue,
        };
        is_needed[needed.start as usize] = true;
    }
    is_needed
}

/// Visits the names with what each is. Those of the list itself are left out if it `is_public`.
fn for_each_private_name(
    declarations: &[Declaration],
    is_public: bool,
    visit: &impl Fn(&Ident, &str),
) {
    let declared = |name: &Ident, noun: &str| {
        if !is_public {
            visit(name, noun);
        }
    };
    for declaration in declarations {
        match declaration {
            Declaration::Constants(_, constants) => {
                constants.iter().for_each(|(name, _)| declared(name, "constant"))
            }
            Declaration::Types(_, types) => {
                for (name, definition) in types {
                    declared(name, "type");
                    if let ast::Definition::Capsule(capsule) = definition {
                        for_each_private_name(&capsule.declarations, true, visit);
                    }
                }
            }
            Declaration::Variables(_, groups) | Declaration::Relative(groups) => {
                groups
                    .iter()
                    .flat_map(|group| &group.names)
                    .for_each(|name| declared(name, "variable"));
            }
            Declaration::Event(event) if let [name] = &event.name[..] => declared(name, "event"),
            Declaration::Routine(routine) => {
                declared(&routine.heading.name, "routine");
                if let ast::Body::Block { declarations, .. }
                | ast::Body::Team { declarations, .. } = &routine.body
                {
                    for_each_private_name(declarations, false, visit);
                }
            }
            Declaration::CapsuleBody(_, declarations) => {
                for_each_private_name(declarations, false, visit)
            }
            Declaration::Event(_) | Declaration::Labels(..) | Declaration::Header(..) => {}
        }
    }
}

pub(super) fn warn_of_unused_libraries(
    warnings: &Diagnostics,
    resolutions: &[Resolution],
    units: &[Unit],
) {
    // What a declarations module imports also serves the modules that stand in it.
    let importers = units.iter().filter(|unit| {
        !unit.uses.is_empty() && !matches!(unit.module.kind, ModuleKind::Declarations { .. })
    });
    let file_of = |span| warnings.sources().file_of(span);
    for unit in importers {
        let file = file_of(unit.module.span);
        let drawn_on: FxHashSet<_> = (resolutions.iter())
            .filter(|resolution| resolution.is_use && file_of(resolution.span) == file)
            .map(|resolution| file_of(resolution.declared))
            .collect();
        for &(name, library) in &unit.uses {
            let mut line = std::iter::successors(Some(library), |&at| units[at].environment);
            if !line.any(|at| drawn_on.contains(&file_of(units[at].module.span))) {
                let message =
                    format!("nothing of the library {} is used", warnings.quote(name.span));
                warnings.warning(Code::Unused, name.span, message).help("remove it from `Uses`");
            }
        }
    }
}
