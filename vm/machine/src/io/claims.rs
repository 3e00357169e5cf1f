//! Keeps the program's files from harming those that SQLite has open in this process.
//!
//! To close any descriptor of a file is to drop every POSIX lock that the process has on it. So while
//! SQLite claims a file, other descriptors of it stay open, and nothing is written through them.

use std::borrow::Borrow;
use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The same under every name of a file.
#[derive(Clone, Copy, PartialEq)]
struct Identity {
    device: u64,
    inode: u64,
}

impl Identity {
    #[cfg(unix)]
    fn of(metadata: io::Result<Metadata>) -> Option<Identity> {
        use std::os::unix::fs::MetadataExt;
        let file = metadata.ok().filter(Metadata::is_file)?;
        Some(Identity { device: file.dev(), inode: file.ino() })
    }

    /// Elsewhere a lock belongs to its handle, and needs no protection.
    #[cfg(not(unix))]
    fn of(_: io::Result<Metadata>) -> Option<Identity> {
        None
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    /// From empty.
    Write,
}

struct Claim {
    descriptor: i32,
    identity: Identity,
    path: PathBuf,
}

/// A file that the program has closed, and the system must not know of it yet.
struct Unclosed {
    file: File,
    identity: Identity,
    access: Access,
}

struct Registry {
    claims: Vec<Claim>,
    unclosed: Vec<Unclosed>,
}

impl Registry {
    /// There is one for all runs, since locks belong to the process.
    fn lock() -> MutexGuard<'static, Registry> {
        static REGISTRY: Mutex<Registry> =
            Mutex::new(Registry { claims: Vec::new(), unclosed: Vec::new() });
        REGISTRY.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn claim_on(&self, identity: Option<Identity>) -> Option<&Claim> {
        self.claims.iter().find(|claim| Some(claim.identity) == identity)
    }

    fn require_unclaimed(&self, identity: Option<Identity>) -> io::Result<()> {
        let reason = "a connection of `sqlite` has it open, so nothing else may write it";
        let refusal = |_| Err(io::Error::new(io::ErrorKind::ResourceBusy, reason));
        self.claim_on(identity).map_or(Ok(()), refusal)
    }
}

/// Notes that SQLite has opened a file, before it takes any lock.
pub fn claim(descriptor: i32, path: &Path, metadata: io::Result<Metadata>) {
    if let Some(identity) = Identity::of(metadata) {
        Registry::lock().claims.push(Claim { descriptor, identity, path: path.into() });
    }
}

/// Notes that SQLite is about to close a descriptor.
pub fn release(descriptor: i32) {
    let Registry { claims, unclosed } = &mut *Registry::lock();
    claims.retain(|claim| claim.descriptor != descriptor);
    unclosed.retain(|file| claims.iter().any(|claim| claim.identity == file.identity));
}

/// The name under which SQLite has a file open, if it has and that name is still the file's.
pub fn claimed_name(path: &Path) -> Option<PathBuf> {
    let identity = Identity::of(path.metadata());
    let name = Registry::lock().claim_on(identity)?.path.clone();
    (Identity::of(name.metadata()) == identity).then_some(name)
}

/// Refuses a file that is about to be written or replaced, if SQLite has it open.
pub fn require_unclaimed(path: &Path) -> io::Result<()> {
    let identity = Identity::of(path.metadata());
    Registry::lock().require_unclaimed(identity)
}

/// An open file that respects SQLite's claims, also those that are made after it is opened.
pub struct PlainFile {
    /// None only while it is dropped.
    file: Option<File>,
    identity: Option<Identity>,
    access: Access,
}

impl PlainFile {
    pub fn open(path: &Path, access: Access) -> io::Result<PlainFile> {
        let file = match access {
            Access::Read => reopen(path).unwrap_or_else(|| File::open(path))?,
            Access::Write => require_unclaimed(path).and_then(|()| File::create(path))?,
        };
        Ok(PlainFile { identity: Identity::of(file.metadata()), file: Some(file), access })
    }

    fn file(&self) -> &File {
        self.file.as_ref().expect("it has not been dropped")
    }
}

/// Uses an unclosed file again, or a loop would run out of descriptors.
fn reopen(path: &Path) -> Option<io::Result<File>> {
    let unclosed = &mut Registry::lock().unclosed;
    let identity = unclosed.first().and_then(|_| Identity::of(path.metadata()))?;
    let serves = |file: &Unclosed| file.identity == identity && file.access == Access::Read;
    let at = unclosed.iter().position(serves)?;
    Some(unclosed[at].file.rewind().map(|()| unclosed.swap_remove(at).file))
}

impl Borrow<File> for PlainFile {
    fn borrow(&self) -> &File {
        self.file()
    }
}

/// A file that others can look at while it is read.
pub struct SharedFile(pub Arc<PlainFile>);

impl Read for SharedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.file().read(buffer)
    }
}

impl Read for PlainFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file().read(buffer)
    }
}

impl Write for PlainFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Registry::lock().require_unclaimed(self.identity)?;
        self.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file().flush()
    }
}

impl Drop for PlainFile {
    fn drop(&mut self) {
        // It is held while the file closes, so that no other thread claims and locks it just before.
        let mut registry = Registry::lock();
        if let Some(file) = self.file.take()
            && let Some(&Claim { identity, .. }) = registry.claim_on(self.identity)
        {
            registry.unclosed.push(Unclosed { file, identity, access: self.access });
        }
    }
}
