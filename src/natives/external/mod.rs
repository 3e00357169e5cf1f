//! External routines: calls of C through libffi.
//!
//! C gets copies, and what it leaves in them is checked on the way back. So a function that keeps
//! to its heading cannot harm the program. Nothing can make one safe that does not.
//! It sees a program only through a `Call`, as any host does.

mod callbacks;
mod layout;
mod streams;

use crate::host::{Call, Fault, Kind, Mode, Value};
use layout::{Buffer, ffi_type, is_by_address, parameter_type};
use libffi::middle::{Cif, Type};
use libloading::Library;
use std::ffi::c_void;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use telos_machine::host::Body;

type Function = unsafe extern "C" fn();

/// `folder` is that of the source file.
pub fn link(name: &str, symbol: &str, folder: Option<&Path>) -> Result<Body, String> {
    let library = open(
        name,
        folder.filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")),
    )?;
    // SAFETY: the user has allowed External routines, and answers for their headings.
    let function = unsafe { library.get::<Function>(symbol.as_bytes()).map(|function| *function) }
        .map_err(|_| {
            format!("the library `{name}` has no function `{symbol}`; letter case counts here")
        })?;
    // It stays loaded, since C may have threads or exit handlers that outlast the program.
    std::mem::forget(library);
    Ok(Arc::new(move |call| invoke(function, call)))
}

/// Tries the name as it is and as a short one, beside the source and then wherever the system looks.
fn open(name: &str, folder: &Path) -> Result<Library, String> {
    use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
    let stem = format!(
        "{DLL_PREFIX}{}",
        name.strip_prefix(DLL_PREFIX).unwrap_or(name).trim_end_matches(DLL_SUFFIX)
    );
    // The plain `libm.so` and `libc.so` of glibc are scripts for the linker.
    let names = [name.into(), format!("{stem}{DLL_SUFFIX}"), format!("{stem}{DLL_SUFFIX}.6")];
    let beside: Vec<PathBuf> =
        names.iter().map(|name| folder.join(name)).filter(|path| path.is_file()).collect();
    let mut reasons = Vec::new();
    for path in
        beside.into_iter().chain(names.iter().map(PathBuf::from)).filter(|_| !name.is_empty())
    {
        // SAFETY: the user has allowed External routines, and so the library's initialisation.
        match unsafe { Library::new(&path) } {
            Ok(library) => return Ok(library),
            Err(error) => reasons.push(
                std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string),
            ),
        }
    }
    // A file that is there and cannot be loaded says more than the names that lead nowhere.
    let is_absent = |reason: &&String| {
        names
            .iter()
            .any(|name| reason.starts_with(&format!("{name}: cannot open shared object file")))
    };
    let reason = reasons
        .iter()
        .find(|reason| !is_absent(reason))
        .map_or("there is no such file", String::as_str);
    Err(format!(
        "the library `{name}` cannot be opened: {}",
        if name.is_empty() { "it has no name" } else { reason }
    ))
}

fn invoke(function: Function, call: &mut Call) -> Result<Value, Fault> {
    let heading = call.heading();
    let (mut types, mut words, mut buffers) = (Vec::new(), Vec::new(), Vec::new());
    for (at, (mode, ty)) in heading.parameters().enumerate() {
        if let Kind::Callback(_) = ty.kind() {
            types.push(Type::pointer());
            words.push(call.routine(at)?.map_or(0, |routine| callbacks::address(call, routine)));
            continue;
        }
        let mut buffer = Buffer::of(ty, call.get(at)?)?;
        types.push(parameter_type(mode, ty));
        words.push(if is_by_address(mode, ty) { buffer.address() } else { buffer.first_word() });
        buffers.push((at, mode, buffer));
    }
    let cif = Cif::new(types, heading.result().map_or(Type::void(), ffi_type));
    let mut arguments: Vec<*mut c_void> =
        words.iter_mut().map(|word| std::ptr::from_mut(word).cast()).collect();
    let mut result = 0_u64;
    // C may read the files, or never return.
    call.flush()?;
    callbacks::lend(call, || {
        // SAFETY: the user answers for the heading, from which the interface and the arguments were made.
        unsafe {
            libffi::raw::ffi_call(
                cif.as_raw_ptr(),
                Some(function),
                (&raw mut result).cast(),
                arguments.as_mut_ptr(),
            );
        }
        streams::flush();
    })?;
    for (at, _, buffer) in buffers.iter().filter(|(_, mode, _)| *mode == Mode::Var) {
        call.set(*at, &buffer.value()).map_err(|mismatch| {
            format!("argument {} does not fit after the call: {mismatch}", at + 1)
        })?;
    }
    Ok(heading.result().map_or(Value::Nil, |ty| layout::read(ty, &result.to_ne_bytes(), 0)))
}
