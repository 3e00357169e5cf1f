//! The folders of the workspace and of `-I`, and the source files in them.

use crate::files::{identity, is_telos, unreadable};
use crate::lsp::protocol::failure::{Answer, Failure};
use crate::lsp::protocol::transport::Cancellation;
use crate::lsp::protocol::uris::{library_folder, path_of};
use lsp_types::{DidChangeWorkspaceFoldersParams, Uri};
use serde::Deserialize;
use serde_json::Value;
use std::collections::{BTreeSet, HashSet};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// What these hold are records of sources, not sources.
const VERSION_CONTROL: [&str; 4] = [".git", ".hg", ".jj", ".svn"];

pub struct Folders {
    /// Those of the workspace, as the editor names them.
    roots: Vec<PathBuf>,
    include: Vec<PathBuf>,
}

#[derive(Default)]
pub struct Listing {
    /// By their identities.
    pub files: BTreeSet<PathBuf>,
    /// Why there may be more.
    pub doubt: Option<String>,
}

impl Folders {
    /// `params` are those of `initialize`, which has three ways to name the workspace.
    pub fn new(params: &Value, include: &[PathBuf]) -> Answer<Folders> {
        let folders = params["workspaceFolders"].as_array().filter(|all| !all.is_empty());
        let uris: Vec<&Value> = match folders {
            Some(folders) => folders.iter().map(|folder| &folder["uri"]).collect(),
            None => params.get("rootUri").filter(|uri| !uri.is_null()).into_iter().collect(),
        };
        let root_path =
            params["rootPath"].as_str().filter(|path| uris.is_empty() && !path.is_empty());
        let mut roots = Vec::from_iter(root_path.map(PathBuf::from));
        for uri in uris {
            let invalid = |_| Failure::invalid_params(format!("{uri} is no URI"));
            roots.extend(path_of(&Uri::deserialize(uri).map_err(invalid)?));
        }
        let absolute = |folder: &PathBuf| std::path::absolute(folder).unwrap_or(folder.clone());
        let include = include.iter().map(|folder| identity(&absolute(folder))).collect();
        Ok(Folders { roots, include })
    }

    pub fn include(&self) -> &[PathBuf] {
        &self.include
    }

    pub fn change(
        &mut self,
        DidChangeWorkspaceFoldersParams { event }: DidChangeWorkspaceFoldersParams,
    ) {
        let removed: Vec<_> = event.removed.iter().filter_map(|gone| path_of(&gone.uri)).collect();
        self.roots.retain(|root| !removed.contains(root));
        self.roots.extend(event.added.iter().filter_map(|added| path_of(&added.uri)));
    }

    /// Whether a library can have users anywhere, with no workspace to say where to look.
    pub fn has_unknown_users(&self, library: &Path) -> bool {
        self.roots.is_empty() && self.include.iter().any(|folder| library.parent() == Some(folder))
    }

    /// By its identity, a file of a workspace behind a symbolic link would open in a second buffer.
    pub fn as_the_editor_has_it(&self, file: &Path) -> PathBuf {
        let below = |root: &PathBuf| Some(root.join(file.strip_prefix(identity(root)).ok()?));
        self.roots.iter().find_map(below).unwrap_or_else(|| file.into())
    }

    /// The sources at any depth in these folders, and those beside the `neighbours`.
    pub fn sources<'a>(
        &self,
        neighbours: impl Iterator<Item = &'a Path>,
        cancellation: &Cancellation,
    ) -> Answer<Listing> {
        let deep = self.roots.iter().chain(&self.include).map(WalkDir::new);
        let beside =
            neighbours.filter_map(Path::parent).map(|folder| WalkDir::new(folder).max_depth(1));
        // The copy of the standard library counts as seen, since it uses nothing of the user's.
        let mut seen = HashSet::from([identity(&library_folder())]);
        let mut listing = Listing::default();
        for (at, walk) in deep.chain(beside).enumerate() {
            let is_deep = at < self.roots.len() + self.include.len();
            let is_wanted = |entry: &DirEntry| {
                !entry.file_type().is_dir()
                    || (is_deep || entry.depth() == 0)
                        && !VERSION_CONTROL.iter().any(|name| entry.file_name() == *name)
                        && seen.insert(identity(entry.path()))
            };
            for entry in walk.follow_links(true).into_iter().filter_entry(is_wanted) {
                cancellation.check()?;
                match entry {
                    Ok(entry) if entry.file_type().is_file() && is_source(entry.path()) => {
                        listing.files.insert(identity(entry.path()));
                    }
                    Ok(_) => {}
                    Err(error) => listing.doubt = listing.doubt.or(unreadable_entry(&error)),
                }
            }
        }
        Ok(listing)
    }
}

/// What could not be read, unless it is a link that leads nowhere or in a circle.
fn unreadable_entry(error: &walkdir::Error) -> Option<String> {
    let (path, cause) = error.path().zip(error.io_error())?;
    let is_there = cause.kind() == ErrorKind::PermissionDenied || path.exists();
    is_there.then(|| unreadable(path, cause))
}

/// A `.tel` file, or a script whose `#!` line names `telos`.
fn is_source(path: &Path) -> bool {
    let first_line = || {
        let mut start = Vec::new();
        std::fs::File::open(path).ok()?.take(256).read_to_end(&mut start).ok()?;
        Some(String::from_utf8_lossy(&start).lines().next()?.to_owned())
    };
    let runs_telos = |line: String| line.starts_with("#!") && line.contains("telos");
    is_telos(path) || path.extension().is_none() && first_line().is_some_and(runs_telos)
}
