//! Names whose spelling means something at run time, where no check of the renamed text sees it.

use super::uses::Target;
use crate::files::built_in_name;
use crate::frontend::{self, Analysis, Inputs, Loaded};
use crate::lsp::protocol::failure::Answer;
use std::path::Path;
use telos_grammar::ast::{self, Body, Declaration, Definition};
use telos_grammar::{Sources, Span};
use telos_typeck::Task;
use telos_typeck::types::{Kind, ReferenceKind, Type, Types};

/// The routines of a capsule that the language calls if they are there, and otherwise does without.
const CALLED_BY_NAME: [&str; 5] = ["Assign", "EQ", "Hash", "ToText", "FromText"];

/// The libraries whose capsules match the names in their type arguments with those in the data.
const MATCHING: [&str; 3] = ["json", "tables", "sqlite"];

/// The library that writes the names in every stored type.
const SAVING: &str = "saving";

/// Refuses a rename that would change what the program of this analysis does.
pub fn require_no_meaning(
    target: &Target,
    new_name: &str,
    analysis: &Analysis,
    inputs: &Inputs,
) -> Answer<()> {
    let (sources, name) = (&analysis.sources, target.name.as_str());
    let spans: Vec<Span> = target.spans(analysis).collect();
    let declarations = all_declarations(analysis);
    let directive = declarations.iter().find_map(|inner| match &routine_at(inner, &spans)?.body {
        Body::Directive(word, strings)
            if !sources.text(word.span).eq_ignore_ascii_case("forward") =>
        {
            Some((sources.text(word.span), strings.len()))
        }
        _ => None,
    });
    if directive
        .is_some_and(|(word, strings)| word.eq_ignore_ascii_case("external") && strings == 1)
    {
        let advice = format!("first write '{name}' after the name of its library");
        return Err(format!("C knows this routine as `{name}`: {advice}").into());
    }
    // Only C tells one letter case from another.
    if name.eq_ignore_ascii_case(new_name) {
        return Ok(());
    }
    if directive.is_some_and(|(word, _)| word.eq_ignore_ascii_case("native")) {
        return Err("the host finds a Native routine by its name".into());
    }
    let is_involved =
        |special: &&str| [name, new_name].iter().any(|name| special.eq_ignore_ascii_case(name));
    let mut exported = declarations.iter().copied().flat_map(specified);
    if let Some(special) = CALLED_BY_NAME.into_iter().find(is_involved)
        && exported.any(|inner| routine_at(inner, &spans).is_some())
    {
        return Err(format!("the language calls a capsule's `{special}` by that name").into());
    }
    let uses_data = sources.files().iter().any(|file| data_library(&file.path).is_some());
    let is_in_type =
        |span: &&Span| declarations.iter().any(|inner| defines_type_part(inner, **span));
    let references = analysis.index.references.iter();
    let declared = references
        .filter(|name| Some(&name.span) == spans.first())
        .map(|name| &name.declared)
        .find(is_in_type);
    match declared {
        Some(&declared) if uses_data => require_not_in_data(name, declared, inputs),
        _ => Ok(()),
    }
}

/// At any depth.
fn all_declarations(analysis: &Analysis) -> Vec<&Declaration> {
    let mut pending: Vec<_> =
        analysis.units.iter().flat_map(|unit| &unit.module.declarations).collect();
    let mut all = Vec::new();
    while let Some(declaration) = pending.pop() {
        match declaration {
            Declaration::Routine(routine) => {
                if let Body::Block { declarations, .. } | Body::Team { declarations, .. } =
                    &routine.body
                {
                    pending.extend(declarations);
                }
            }
            Declaration::CapsuleBody(_, declarations) => pending.extend(declarations),
            _ => pending.extend(specified(declaration)),
        }
        all.push(declaration);
    }
    all
}

/// What stands in the specifications of the capsules of a `Type` part.
fn specified(declaration: &Declaration) -> Vec<&Declaration> {
    let Declaration::Types(_, definitions) = declaration else { return vec![] };
    let specifications = definitions.iter().filter_map(|(_, definition)| match definition {
        Definition::Capsule(capsule) => Some(&capsule.declarations),
        _ => None,
    });
    specifications.flatten().collect()
}

/// The routine that is declared here, if its name is at one of the `spans`.
fn routine_at<'a>(declaration: &'a Declaration, spans: &[Span]) -> Option<&'a ast::Routine> {
    match declaration {
        Declaration::Routine(routine) if spans.contains(&routine.heading.name.span) => {
            Some(routine)
        }
        _ => None,
    }
}

/// Whether this declares a type, a field or a value of an enumeration at `declared`.
fn defines_type_part(declaration: &Declaration, declared: Span) -> bool {
    let holds = |group: &ast::Variables| group.ty.span.contains(declared);
    match declaration {
        Declaration::Types(_, definitions) => definitions.iter().any(|(name, definition)| {
            name.span == declared
                || matches!(definition, Definition::Type(ty) if ty.span.contains(declared))
        }),
        Declaration::Variables(_, groups) | Declaration::Relative(groups) => {
            groups.iter().any(holds)
        }
        Declaration::Header(_, fields) => fields
            .fixed
            .iter()
            .any(|(group, _)| holds(group) || group.names.iter().any(|name| name.span == declared)),
        _ => false,
    }
}

fn data_library(path: &Path) -> Option<&'static str> {
    let name = built_in_name(path)?;
    MATCHING.into_iter().chain([SAVING]).find(|library| name == *library)
}

/// Checks afresh, because an analysis keeps the types only of a whole program.
fn require_not_in_data(name: &str, declared: Span, inputs: &Inputs) -> Answer<()> {
    let Loaded { sources, mut names, units, .. } = frontend::load(inputs)?;
    let task = Task { units: &units, link: false, cursor: None };
    let Some(program) = telos_typeck::check(&task, &sources, &mut names).program else {
        let file = inputs.files[0].display();
        return Err(format!("an error in {file} hides whether `{name}` also stands in data").into());
    };
    let types = &program.types;
    // A generic capsule may hand its argument on to a library. One may also instantiate for ever.
    let mut allowance = 100_000_usize;
    types.instantiate(|_, arguments| {
        allowance = allowance.saturating_sub(types.weight(arguments, allowance));
        allowance > 0
    });
    let saves = sources.files().iter().any(|file| data_library(&file.path) == Some(SAVING));
    // Types are numbered as they are made, and each use of the data base has made its `DB->` type.
    let unused = types.literal(usize::MAX);
    let is_stored = |ty| types.reference(ReferenceKind::Object, &[ty]) < unused;
    let concrete = types.concrete();
    let stored =
        concrete.iter().filter(|&&ty| saves && is_stored(ty)).map(|&ty| (SAVING, vec![ty]));
    let matched = concrete.iter().filter_map(|&ty| matching_instance(ty, types, &sources));
    for (library, subjects) in matched.chain(stored) {
        let shows = |part| {
            let is_named = types.declaration(part).is_some_and(|named| named.span == declared);
            library == SAVING && is_named || has_member(part, name, declared, types)
        };
        if subjects.iter().any(|&ty| types.search(ty, |ty| parts(ty, types), shows).is_some()) {
            let why = format!("the library `{library}` reads and writes data by the name `{name}`");
            return Err(why.into());
        }
    }
    Ok(())
}

/// The library of an instance such as `json_form (route)`, and its arguments.
fn matching_instance(
    ty: Type,
    types: &Types,
    sources: &Sources,
) -> Option<(&'static str, Vec<Type>)> {
    let file = sources.file(sources.file_of(types.declaration(ty)?.span)?);
    Some((data_library(&file.path)?, types.items(types.origin(ty)?.1).to_vec()))
}

/// The types whose values are written with a value of this one.
fn parts(ty: Type, types: &Types) -> Vec<Type> {
    match &*types.kind(ty) {
        Kind::Reference(ReferenceKind::Pointer, targets) => targets.clone(),
        Kind::Subrange { host: inner, .. } | Kind::Set { base: inner, .. } => vec![*inner],
        _ => types.components(ty),
    }
}

fn has_member(ty: Type, name: &str, declared: Span, types: &Types) -> bool {
    match &*types.kind(ty) {
        Kind::Record(record) => record.fields.iter().any(|field| field.span == declared),
        Kind::Enumeration(values) => values.iter().any(|value| value.eq_ignore_ascii_case(name)),
        _ => false,
    }
}
