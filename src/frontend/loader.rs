//! Reads source files, and finds the environments and libraries that they name.

use super::inputs::Inputs;
use super::library_hints;
use crate::files::{BUILT_IN, Unreadable, encoding, identity, is_telos, read, unreadable};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use telos_grammar::ast::{Module, ModuleKind};
use telos_grammar::{Code, Diagnostic, Dialect, Findings, Ident, Name, Names, Sources, Span};
use telos_typeck::Unit;

/// The parsed sources.
pub struct Loaded {
    pub sources: Sources,
    pub names: Names,
    pub findings: Findings,
    /// Each module after those that it names.
    pub units: Vec<Unit>,
}

pub fn load(inputs: &Inputs) -> Result<Loaded, Unreadable> {
    let mut loader = Loader::new(inputs);
    loader.load_all(&inputs.files)?;
    let Loader { sources, names, findings, units, .. } = loader;
    Ok(Loaded { sources, names, findings, units })
}

struct Loader<'a> {
    sources: Sources,
    names: Names,
    findings: Findings,
    units: Vec<Unit>,
    inputs: &'a Inputs,
    /// The files that have been read, with the units of their declarations modules so far.
    files: HashMap<PathBuf, Vec<(Name, usize)>>,
    /// The files that are being read, each for the sake of the one before.
    reading: Vec<PathBuf>,
}

impl<'a> Loader<'a> {
    fn new(inputs: &'a Inputs) -> Loader<'a> {
        let (sources, names, findings, files) = Default::default();
        Loader { sources, names, findings, units: vec![], inputs, files, reading: vec![] }
    }

    /// Loads the files that are named, and the modules in the folders that are.
    fn load_all(&mut self, paths: &[PathBuf]) -> Result<(), Unreadable> {
        let (folders, files): (Vec<_>, Vec<_>) = paths.iter().partition(|path| path.is_dir());
        files.iter().try_for_each(|file| self.load(file))?;
        for folder in folders {
            let entries = std::fs::read_dir(folder).map_err(|error| unreadable(folder, &error))?;
            let mut found: Vec<PathBuf> = entries
                .filter_map(|entry| Some(entry.ok()?.path()))
                .filter(|path| is_telos(path))
                .collect();
            if found.is_empty() {
                return Err(format!("the folder {} holds no .tel files", folder.display()));
            }
            found.sort();
            // Beside a program that was named, a folder supplies only routine modules.
            for file in found {
                if files.is_empty() || self.serves_loaded_environment(&file) {
                    self.load(&file)?;
                }
            }
        }
        Ok(())
    }

    fn serves_loaded_environment(&mut self, path: &Path) -> bool {
        let mut scratch = Sources::default();
        let Some(file) =
            read(path).ok().and_then(|text| scratch.add(path.into(), text, Dialect::Telos))
        else {
            return true;
        };
        let Some(environment) =
            telos_grammar::routine_module_environment(scratch.file(file), &mut self.names)
        else {
            return false;
        };
        self.files.values().flatten().any(|&(name, _)| name == environment)
    }

    fn load(&mut self, path: &Path) -> Result<(), Unreadable> {
        let identity = identity(path);
        if self.files.contains_key(&identity) {
            return Ok(());
        }
        let chosen = self.inputs.dialect.filter(|_| !path.starts_with(BUILT_IN));
        let dialect = chosen.unwrap_or_else(|| Dialect::of(path));
        let given = self.inputs.texts.get(&identity).cloned().map(encoding::mend_line_ends);
        let file = self
            .sources
            .add(path.into(), given.map_or_else(|| read(path), Ok)?, dialect)
            .ok_or("the sources are larger than 4 GiB")?;
        self.files.insert(identity.clone(), Vec::new());
        self.reading.push(identity.clone());
        for module in
            telos_grammar::parse(self.sources.file(file), &mut self.names, &mut self.findings)
        {
            self.add(module, dialect, path, &identity)?;
        }
        self.reading.pop();
        Ok(())
    }

    fn add(
        &mut self,
        module: Module,
        dialect: Dialect,
        path: &Path,
        identity: &Path,
    ) -> Result<(), Unreadable> {
        let environment = module.environment.map(|name| self.resolve(name, path)).transpose()?;
        let uses = module
            .uses
            .iter()
            .map(|&name| Ok(self.resolve(name, path)?.map(|unit| (name, unit))))
            .collect::<Result<Vec<_>, Unreadable>>()?;
        if let (ModuleKind::Declarations { name }, Some(declared)) =
            (&module.kind, self.files.get_mut(identity))
        {
            declared.push((name.name, self.units.len()));
        }
        self.units.push(Unit {
            module,
            dialect,
            environment: environment.flatten(),
            uses: uses.into_iter().flatten().collect(),
        });
        Ok(())
    }

    /// The declarations module of this name: in the importer's own file, beside it, on the `-I` path, or built in.
    fn resolve(&mut self, name: Ident, importer: &Path) -> Result<Option<usize>, Unreadable> {
        let declared = |loader: &Loader, path: &Path| {
            loader
                .files
                .get(&identity(path))?
                .iter()
                .find(|(declared, _)| *declared == name.name)
                .map(|&(_, unit)| unit)
        };
        if let Some(unit) = declared(self, importer) {
            return Ok(Some(unit));
        }
        let spelling = self.sources.text(name.span).to_owned();
        let (lower, upper) = (spelling.to_ascii_lowercase(), spelling.to_ascii_uppercase());
        let file_names = [
            format!("{spelling}.tel"),
            format!("{lower}.tel"),
            format!("{spelling}.TEL"),
            format!("{upper}.TEL"),
        ];
        let folders =
            importer.parent().into_iter().chain(self.inputs.include.iter().map(PathBuf::as_path));
        // A user's file must not stand in for what the standard library imports.
        let folders = folders.filter(|_| !importer.starts_with(BUILT_IN));
        let found = folders
            .flat_map(|folder| file_names.iter().map(|file| folder.join(file)))
            .find(|path| path.is_file() || self.inputs.texts.contains_key(&identity(path)));
        let built_in = Path::new(BUILT_IN).join(&file_names[1]);
        let Some(path) = found.or(telos_std::library(self.names.text(name.name)).map(|_| built_in))
        else {
            let message =
                format!("there is no file `{spelling}.tel`, and no standard library of that name");
            let error = Diagnostic::new(Code::MissingModule, name.span, message);
            self.missing(match library_hints::similar(self.names.text(name.name)) {
                Some(library) => {
                    error.fix(format!("did you mean `{library}`?"), name.span, library)
                }
                None => error.help("it must lie beside this file, or in a folder given with -I"),
            });
            return Ok(None);
        };
        // A program may have the name of a standard library that it uses.
        let is_itself = identity(&path) == identity(importer)
            && telos_std::library(self.names.text(name.name)).is_some();
        let path = if is_itself { Path::new(BUILT_IN).join(&file_names[1]) } else { path };
        self.load(&path)?;
        let unit = declared(self, &path);
        if unit.is_none() {
            let (code, message) = match self.reading.contains(&identity(&path)) {
                true => (Code::ModulesDisagree, format!("`{spelling}` depends on itself")),
                false => (
                    Code::MissingModule,
                    format!("{} holds no declarations module `{spelling}`", path.display()),
                ),
            };
            self.missing(Diagnostic::new(code, name.span, message));
        }
        Ok(unit)
    }

    /// Without the module, any name might be one of its own.
    fn missing(&mut self, error: Diagnostic) {
        let everywhere = Span::new(0, u32::MAX);
        if !self
            .findings
            .doubtful
            .iter()
            .any(|doubt| doubt.contains(error.span) && *doubt != everywhere)
        {
            self.findings.diagnostics.push(error);
        }
        self.findings.doubtful.push(everywhere);
    }
}
