//! Between the editor's URIs and our files.

use crate::files::{BUILT_IN, identity};
use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~').remove(b':');

/// The folder that documents seem to lie in if they are no files of this machine.
const NO_FILE: &str = "<editor>";

/// The path that a URI names, if it names one on this machine.
pub fn path_of(uri: &Uri) -> Option<PathBuf> {
    let is_file = uri.scheme().is_some_and(|scheme| scheme.as_str().eq_ignore_ascii_case("file"));
    let host = uri.authority().map_or("", |authority| authority.as_str());
    let is_here = host.is_empty() || host.eq_ignore_ascii_case("localhost");
    let decoded = percent_decode_str(uri.path().as_str());
    #[cfg(unix)]
    let path: std::ffi::OsString = std::os::unix::ffi::OsStringExt::from_vec(decoded.collect());
    #[cfg(not(unix))]
    let path = decoded.decode_utf8_lossy().trim_start_matches('/').to_owned();
    (is_file && is_here).then(|| path.into())
}

/// The identity of a document. An old version at `git:/main.tel` must not pass for the file.
pub fn file_of(uri: &Uri) -> PathBuf {
    path_of(uri).map(|path| identity(&path)).unwrap_or_else(|| {
        let folder = percent_encode(uri.as_str().as_bytes(), NON_ALPHANUMERIC).to_string();
        let name = uri.path().as_str().rsplit('/').next().unwrap_or_default();
        [NO_FILE, &folder, name].iter().collect()
    })
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let path = match path.strip_prefix(BUILT_IN) {
        Ok(library) => unpack_library().ok()?.join(library),
        Err(_) => std::path::absolute(path).ok()?,
    };
    let mut escaped = percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED).to_string();
    if cfg!(windows) {
        escaped = escaped.replace("%5C", "/");
    }
    format!("file:///{}", escaped.trim_start_matches('/')).parse().ok()
}

/// Where the standard library is copied to, since editors open only files.
pub fn library_folder() -> PathBuf {
    let variable =
        |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    let mut version = DefaultHasher::new();
    telos_std::FILES.hash(&mut version);
    cache.unwrap_or_else(std::env::temp_dir).join(format!("telos/std-{:016x}", version.finish()))
}

fn unpack_library() -> std::io::Result<PathBuf> {
    let folder = library_folder();
    std::fs::create_dir_all(&folder)?;
    for telos_std::File { name, text, .. } in telos_std::FILES {
        let path = folder.join(name).with_extension("tel");
        if path.metadata().map_or(true, |copy| copy.len() != text.len() as u64) {
            std::fs::write(path, text)?;
        }
    }
    Ok(folder)
}
