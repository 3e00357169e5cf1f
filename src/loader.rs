//! Reads source files, and finds the environments and libraries that they name.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use telos_grammar::ast::{Module, ModuleKind};
use telos_grammar::{Diagnostic, Dialect, Ident, Name, Names, Sources};
use telos_typeck::Unit;

#[derive(Default)]
pub struct Loader {
    pub sources: Sources,
    pub names: Names,
    pub diagnostics: Vec<Diagnostic>,
    /// Each module after those that it names.
    pub units: Vec<Unit>,
    include: Vec<PathBuf>,
    dialect: Option<Dialect>,
    /// The files that have been read, with the units of their declarations modules so far.
    files: HashMap<PathBuf, Vec<(Name, usize)>>,
    /// The files that are being read, each for the sake of the one before.
    reading: Vec<PathBuf>,
}

/// The folder that the standard library seems to lie in.
pub const BUILT_IN: &str = "<std>";

/// Why a file could not be read.
pub type Unreadable = String;

impl Loader {
    pub fn new(include: Vec<PathBuf>, dialect: Option<Dialect>) -> Loader {
        Loader { include, dialect, ..Loader::default() }
    }

    /// Loads the files that are named, and the modules in the folders that are.
    pub fn load_all(&mut self, paths: &[PathBuf]) -> Result<(), Unreadable> {
        let (folders, files): (Vec<_>, Vec<_>) = paths.iter().partition(|path| path.is_dir());
        files.iter().try_for_each(|file| self.load(file))?;
        for folder in folders {
            let entries = std::fs::read_dir(folder).map_err(|error| unreadable(folder, &error))?;
            let is_source = |path: &PathBuf| {
                path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tel"))
            };
            let mut found: Vec<PathBuf> =
                entries.filter_map(|entry| Some(entry.ok()?.path())).filter(is_source).collect();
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

    pub fn has_read(&self, path: &Path) -> bool {
        self.files.contains_key(&identity(path))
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
        let dialect = self.dialect.unwrap_or_else(|| Dialect::of(path));
        let file = self
            .sources
            .add(path.into(), read(path)?, dialect)
            .ok_or("the sources are larger than 4 GiB")?;
        self.files.insert(identity.clone(), Vec::new());
        self.reading.push(identity.clone());
        for module in
            telos_grammar::parse(self.sources.file(file), &mut self.names, &mut self.diagnostics)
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
            .map(|&name| self.resolve(name, path))
            .collect::<Result<Vec<_>, _>>()?;
        // With one of them missing there is an error already, and nothing will be checked.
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
                .find(|(own, _)| *own == name.name)
                .map(|&(_, unit)| unit)
        };
        if let Some(unit) = declared(self, importer) {
            return Ok(Some(unit));
        }
        let spelling = self.sources.text(name.span).to_owned();
        let file_names = [format!("{spelling}.tel"), format!("{}.tel", self.names.text(name.name))];
        let folders =
            importer.parent().into_iter().chain(self.include.iter().map(PathBuf::as_path));
        let found = folders
            .flat_map(|folder| file_names.iter().map(|file| folder.join(file)))
            .find(|path| path.is_file());
        let built_in = Path::new(BUILT_IN).join(&file_names[1]);
        let Some(path) = found.or(telos_std::library(self.names.text(name.name)).map(|_| built_in))
        else {
            let mut error = Diagnostic::error(
                name.span,
                format!("there is no file `{spelling}.tel`, and no standard library of that name"),
            );
            match crate::library_hints::similar(self.names.text(name.name)) {
                Some(library) => error.help(format!("did you mean `{library}`?")),
                None => error.help("it must lie beside this file, or in a folder given with -I"),
            };
            self.diagnostics.push(error);
            return Ok(None);
        };
        self.load(&path)?;
        let unit = declared(self, &path);
        if unit.is_none() && self.diagnostics.is_empty() {
            self.diagnostics.push(Diagnostic::error(
                name.span,
                match self.reading.contains(&identity(&path)) {
                    true => format!("`{spelling}` depends on itself"),
                    false => {
                        format!("{} holds no declarations module `{spelling}`", path.display())
                    }
                },
            ));
        }
        Ok(unit)
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

/// Text that is not UTF-8 is taken to be Latin-1, as old programs are.
fn read(path: &Path) -> Result<String, Unreadable> {
    let library = path
        .strip_prefix(BUILT_IN)
        .ok()
        .and_then(|file| telos_std::library(file.file_stem()?.to_str()?));
    if let Some(text) = library {
        return Ok(text.into());
    }
    let bytes = std::fs::read(path).map_err(|error| unreadable(path, &error))?;
    if bytes.contains(&0) {
        return Err(format!("{} is not a text file", path.display()));
    }
    Ok(String::from_utf8(bytes)
        .unwrap_or_else(|error| error.as_bytes().iter().map(|&byte| char::from(byte)).collect()))
}

fn unreadable(path: &Path, error: &std::io::Error) -> Unreadable {
    format!("cannot read {}: {}", path.display(), crate::report::reason(error))
}
