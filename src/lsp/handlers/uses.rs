//! The search for the uses of a declaration, in every file that can see it.

use crate::files::{encoding, identity, is_built_in};
use crate::frontend::Analysis;
use crate::lsp::protocol::failure::Answer;
use crate::lsp::protocol::transport::Cancellation;
use crate::lsp::workspace::Workspace;
use crate::lsp::workspace::folders::Listing;
use lsp_types::Location;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use telos_grammar::ast::ModuleKind;
use telos_grammar::{
    Code, Diagnostic, Dialect, FileId, Findings, Names, SourceFile, Sources, Span,
};
use telos_typeck::index::Reference;

/// A name's place that holds from one analysis to the next: its file, and its first byte there.
pub type Spot = (PathBuf, usize);

pub fn spot(sources: &Sources, span: Span) -> Option<Spot> {
    let file = sources.file(sources.file_of(span)?);
    Some((identity(&file.path), file.range(span).start))
}

/// The declaration whose uses are sought.
pub struct Target {
    pub name: String,
    /// Nowhere, for what is predeclared.
    pub declared: Option<Spot>,
    reach: Reach,
    /// The file in which the editor asked.
    origin: PathBuf,
}

/// Which files can see a declaration.
enum Reach {
    /// Only its own, since it stands in a program or a routine module.
    File,
    /// Those that come to the declarations module of this name, directly or through others.
    Importers(String),
    /// Any, since it is predeclared or in the standard library.
    All,
}

impl Target {
    pub fn new(Analysis { sources, units, .. }: &Analysis, reference: Reference) -> Target {
        let declared = spot(sources, reference.declared);
        let modules = units.iter().map(|unit| &unit.module);
        let module = modules
            .filter(|module| module.span <= reference.declared)
            .max_by_key(|module| module.span);
        let reach = match module.map(|module| &module.kind) {
            _ if declared.is_none() || is_built_in(reference.declared, sources) => Reach::All,
            Some(ModuleKind::Declarations { name }) => {
                Reach::Importers(sources.text(name.span).into())
            }
            _ => Reach::File,
        };
        let origin = identity(&sources.file(FileId(0)).path);
        Target { name: sources.text(reference.span).into(), declared, reach, origin }
    }

    /// Where an analysis has found it named.
    pub fn spans<'a>(&'a self, analysis: &'a Analysis) -> impl Iterator<Item = Span> {
        let sources = &analysis.sources;
        let is_meant = move |name: &&Reference| {
            sources.text(name.span).eq_ignore_ascii_case(&self.name)
                && spot(sources, name.declared) == self.declared
        };
        // The index has no entry for the declaration of a routine that a type parameter requires.
        let meant = analysis.index.references.iter().filter(is_meant);
        let spans = meant.flat_map(|name| [name.span, name.declared]);
        spans.filter(|&span| sources.text(span).eq_ignore_ascii_case(&self.name))
    }

    fn declaring_file(&self) -> Option<&Path> {
        self.declared.as_ref().map(|(file, _)| file.as_path())
    }
}

#[derive(Default)]
pub struct Uses {
    pub found: BTreeMap<Spot, Location>,
    /// The files that are compiled with the declaration, whether they name it or not.
    pub dependents: Vec<PathBuf>,
    /// Why there may be more.
    pub doubt: Option<String>,
}

pub fn find(workspace: &Workspace, target: &Target, cancellation: &Cancellation) -> Answer<Uses> {
    let (Listing { files, doubt }, modules) = possible_users(workspace, target, cancellation)?;
    let mut uses = Uses { doubt, ..Uses::default() };
    for file in files {
        cancellation.check()?;
        let analysis = match workspace.analyse(&file, Some(0)) {
            Ok(analysis) => analysis,
            Err(failure) => {
                uses.doubt.get_or_insert(failure.message);
                continue;
            }
        };
        let sources = &analysis.sources;
        let has_declaration = sources
            .files()
            .iter()
            .any(|file| target.declaring_file() == Some(&identity(&file.path)));
        let is_dependent = has_declaration || matches!(target.reach, Reach::All);
        let is_garbled = analysis.diagnostics.iter().any(is_syntax_error);
        uses.doubt = uses.doubt.or_else(|| lost_import(&analysis, &modules));
        if is_dependent || is_garbled {
            uses.doubt = uses.doubt.or_else(|| unresolved(&analysis, &target.name));
        }
        for span in target.spans(&analysis) {
            if let Some(spot) = spot(sources, span)
                && !uses.found.contains_key(&spot)
                && (target.declared.is_some() || !is_built_in(span, sources))
                && let Some(location) = workspace.location(sources, span)
            {
                uses.found.insert(spot, location);
            }
        }
        uses.dependents.extend(is_dependent.then_some(file));
    }
    Ok(uses)
}

/// The files that are worth an analysis, and the names of the modules that lead to the target.
fn possible_users(
    workspace: &Workspace,
    target: &Target,
    cancellation: &Cancellation,
) -> Answer<(Listing, Vec<String>)> {
    let declaring_file = target.declaring_file().filter(|_| !matches!(target.reach, Reach::All));
    let mut files: BTreeSet<_> =
        declaring_file.into_iter().chain([&*target.origin]).map(Into::into).collect();
    let first_word = match &target.reach {
        Reach::File => return Ok((Listing { files, doubt: None }, vec![])),
        Reach::Importers(module) => module,
        Reach::All => &target.name,
    };
    let open = workspace.documents().iter().map(|document| &document.file);
    let known: Vec<PathBuf> = files.iter().chain(open).cloned().collect();
    let listing = workspace.folders().sources(known.iter().map(PathBuf::as_path), cancellation)?;
    let mut doubt = listing.doubt;
    if declaring_file
        .is_some_and(|declaring_file| workspace.folders().has_unknown_users(declaring_file))
    {
        doubt = Some(format!("no folder is open in which to look for the users of `{first_word}`"));
    }
    let mut others = BTreeMap::new();
    for file in listing.files.into_iter().chain(known) {
        cancellation.check()?;
        match workspace.text(&file) {
            Ok(text) => _ = others.insert(file, text.to_ascii_lowercase()),
            Err(_) if is_binary(&file) => {}
            Err(failure) => _ = doubt.get_or_insert(failure.message),
        }
    }
    let (mut modules, mut pending) = (Vec::new(), vec![first_word.to_ascii_lowercase()]);
    if declaring_file.is_none() {
        files.extend(
            others.extract_if(.., |_, text| has_word(text, &pending[0])).map(|(file, _)| file),
        );
        return Ok((Listing { files, doubt }, modules));
    }
    while let Some(module) = pending.pop() {
        cancellation.check()?;
        others.retain(|file, text| {
            let Some(declared) = modules_of_importer(text, &module) else { return true };
            pending.extend(declared);
            files.insert(file.clone());
            false
        });
        modules.push(module);
    }
    Ok((Listing { files, doubt }, modules))
}

/// The declarations modules in a text, if it imports `module` or a syntax error leaves that open.
fn modules_of_importer(text: &str, module: &str) -> Option<Vec<String>> {
    if !has_word(text, module) {
        return None;
    }
    let (mut sources, mut names, mut findings) =
        (Sources::default(), Names::default(), Findings::default());
    let file = sources.add(PathBuf::new(), text.into(), Dialect::Telos)?;
    let parsed = telos_grammar::parse(sources.file(file), &mut names, &mut findings);
    let mut imports = parsed.iter().flat_map(|unit| unit.uses.iter().chain(&unit.environment));
    let may_import = imports.any(|import| names.text(import.name) == module)
        || findings.diagnostics.iter().any(Diagnostic::is_error);
    let declared = parsed.iter().filter_map(|unit| match unit.kind {
        ModuleKind::Declarations { name } => Some(names.text(name.name).to_owned()),
        _ => None,
    });
    may_import.then(|| declared.collect())
}

/// Tells of an import that was not found, and may be one of these modules.
fn lost_import(Analysis { sources, units, .. }: &Analysis, modules: &[String]) -> Option<String> {
    let mut lost = units.iter().flat_map(|unit| {
        let is_found = |span| unit.uses.iter().any(|(library, _)| library.span == span);
        let libraries = unit.module.uses.iter().copied().filter(move |name| !is_found(name.span));
        libraries.chain(unit.module.environment.filter(|_| unit.environment.is_none()))
    });
    let lost = lost.find(|name| modules.contains(&sources.text(name.span).to_ascii_lowercase()))?;
    let (place, name) = (sources.position(lost.span)?, sources.text(lost.span));
    Some(format!("`{name}` is not found from {place}; the server may lack an -I for its folder"))
}

/// Tells of a place in the analysed file where an error hides what this name means.
pub fn unresolved(analysis: &Analysis, name: &str) -> Option<String> {
    let (sources, file) = (&analysis.sources, analysis.sources.file(FileId(0)));
    let mut errors = analysis.diagnostics.iter().filter(|finding| finding.is_error()).peekable();
    errors.peek()?;
    let mut resolved: HashSet<Span> =
        analysis.index.references.iter().map(|name| name.span).collect();
    resolved.extend(analysis.units.iter().map(|unit| unit.module.span));
    let is_lost =
        |token: &Span| file.slice(*token).eq_ignore_ascii_case(name) && !resolved.contains(token);
    let token = telos_grammar::token_spans(file).into_iter().find(is_lost);
    let mut here = errors.filter(|error| sources.file_of(error.span) == Some(FileId(0)));
    let span = token.or_else(|| Some(here.find(|error| swallows(error, file, name))?.span))?;
    Some(format!("an error hides what `{name}` means at {}", sources.position(span)?))
}

/// Whether a string or a comment that was left open has taken a name with the rest of its line.
fn swallows(error: &Diagnostic, file: &SourceFile, name: &str) -> bool {
    let rest = file.slice(error.span.to(file.lines(error.span))).to_ascii_lowercase();
    matches!(error.code, Code::OpenString | Code::OpenComment)
        && has_word(&rest, &name.to_ascii_lowercase())
}

fn is_syntax_error(finding: &Diagnostic) -> bool {
    finding.code.number().starts_with("E01")
}

fn is_binary(file: &Path) -> bool {
    std::fs::read(file).is_ok_and(|bytes| encoding::decode(&bytes).is_none())
}

fn has_word(text: &str, word: &str) -> bool {
    text.match_indices(word).any(|(at, _)| {
        !text[..at].ends_with(is_in_name) && !text[at + word.len()..].starts_with(is_in_name)
    })
}

pub fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}
