//! A new file that is written beside the one that it is to replace, so that nobody sees half of it.

use super::error::NativeError;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use telos_machine::host::claims;
use tempfile::TempPath;

/// Has a new file written beside one, and then puts it in that one's place.
pub fn replace_file(
    path: &Path,
    write: impl FnOnce(&Path) -> Result<(), NativeError>,
) -> Result<(), NativeError> {
    claims::require_unclaimed(path)?;
    let draft = Draft::beside(path)?;
    write(draft.path())?;
    Ok(draft.place()?)
}

/// It is removed if it is dropped. It holds no descriptor, so SQLite is free to open it.
pub struct Draft {
    path: TempPath,
    target: PathBuf,
}

impl Draft {
    /// An empty file, with the permissions of the old one.
    pub fn beside(target: &Path) -> Result<Draft, NativeError> {
        // Through a link, it is the target that is meant.
        let target = target.canonicalize().or_else(|_| std::path::absolute(target))?;
        let (folder, name) = (target.parent().zip(target.file_name()))
            .ok_or(NativeError::Whole("it is a folder".into()))?;
        let old = target.metadata().ok();
        if old.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
            return Err(NativeError::Whole("it is not a file that can be written".into()));
        }
        let prefix = format!(".{:.100}.", name.to_string_lossy());
        let create = |path: &Path| File::create_new(path);
        let new =
            tempfile::Builder::new().prefix(&prefix).suffix(".tmp").make_in(folder, create)?;
        old.into_iter().try_for_each(|old| new.as_file().set_permissions(old.permissions()))?;
        Ok(Draft { path: new.into_temp_path(), target })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Renames it to its target.
    pub fn place(self) -> io::Result<()> {
        self.sync()?;
        self.path.persist(&self.target)?;
        sync_folder_of(&self.target);
        Ok(())
    }

    /// Comes back unplaced if the target exists by now, or the system cannot promise that it does not.
    pub fn place_if_vacant(self) -> Result<(), Draft> {
        if self.sync().is_err() {
            return Err(self);
        }
        if let Err(failure) = self.path.persist_noclobber(&self.target) {
            return Err(Draft { path: failure.path, target: self.target });
        }
        sync_folder_of(&self.target);
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        File::options().write(true).open(&self.path)?.sync_all()
    }
}

/// Not every system can do this, and the file is whole either way.
fn sync_folder_of(path: &Path) {
    if let Some(Ok(folder)) = path.parent().map(File::open) {
        let _ = folder.sync_all();
    }
}
