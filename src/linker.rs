//! Finds a body for each `Native` and `External` routine that a program calls.

use crate::host::Heading;
use crate::{Compiler, external, loader, natives};
use telos_bytecode as bytecode;
use telos_grammar::{Code, Diagnostic, Sources};
use telos_machine::host::Body;
use telos_typeck::tree::{self, Role};

/// Refuses a program that declares an External routine, unless that is allowed.
pub fn require_permission(tree: &tree::Program, allowed: bool) -> Result<(), Vec<Diagnostic>> {
    let first = tree.routines.iter().find_map(|routine| match &routine.role {
        Role::Native(external) => external.as_ref(),
        _ => None,
    });
    first.filter(|_| !allowed).map_or(Ok(()), |external| {
        let error = Diagnostic::new(
            Code::ExternalNotAllowed,
            external.span,
            "this program calls C, which is not allowed",
        );
        Err(vec![
            error.help("C can do anything; if you trust the program, run it with --allow-external"),
        ])
    })
}

/// Whether a `Native` routine is declared outside the standard library, whose own always have bodies.
pub fn needs_host(tree: &tree::Program, sources: &Sources) -> bool {
    let mut natives =
        tree.routines.iter().filter(|routine| matches!(routine.role, Role::Native(None)));
    natives.any(|routine| !loader::is_built_in(routine.span, sources))
}

/// No library is opened for a program that is not `to_run`, since opening one runs its code.
pub fn link(
    program: &bytecode::Program,
    compiler: &Compiler,
    sources: &Sources,
    to_run: bool,
) -> Result<Vec<Body>, Vec<Diagnostic>> {
    let (mut bodies, mut errors) = (Vec::new(), Vec::<Diagnostic>::new());
    for routine in &program.natives {
        let found = match &routine.external {
            Some(_) if !to_run => continue,
            Some(external) => {
                let folder = sources
                    .file_of(external.span)
                    .and_then(|file| sources.file(file).path.parent());
                external::link(&external.library, &external.symbol, folder)
                    .map_err(|reason| Diagnostic::new(Code::BadExternal, external.span, reason))
            }
            None => native(program, routine, compiler, sources),
        };
        match found {
            Ok(body) => bodies.push(body),
            Err(error) if errors.iter().any(|earlier| earlier.message == error.message) => {}
            Err(error) => errors.push(error),
        }
    }
    if errors.is_empty() { Ok(bodies) } else { Err(errors) }
}

fn native(
    program: &bytecode::Program,
    routine: &bytecode::Heading,
    compiler: &Compiler,
    sources: &Sources,
) -> Result<Body, Diagnostic> {
    let name = routine.name.to_ascii_lowercase();
    let supplied =
        compiler.routines.get(&name).filter(|_| !loader::is_built_in(routine.span, sources));
    let refuse = |message| Diagnostic::new(Code::NoHostRoutine, routine.span, message);
    match supplied.cloned().or_else(|| natives::named(&name)) {
        Some(found) if (found.fits)(Heading::new(program, &routine.signature)) => Ok(found.body),
        Some(found) => {
            let message =
                format!("the heading of `{}` does not fit the host's routine", routine.name);
            Err(refuse(message).help(format!("in Rust that is `{}`", without_paths(found.types))))
        }
        None => {
            let help = "only a Rust program that embeds `telos` can supply one; \
                        to call C, write `External 'library'`";
            Err(refuse(format!("the host has no routine `{}`", routine.name)).help(help))
        }
    }
}

/// `Vec<String>` for `alloc::vec::Vec<alloc::string::String>`.
fn without_paths(rust_type: &str) -> String {
    let mut pieces: Vec<&str> = rust_type.split("::").collect();
    let last = pieces.pop();
    pieces
        .iter()
        .map(|piece| {
            piece.trim_end_matches(|letter: char| letter.is_alphanumeric() || letter == '_')
        })
        .chain(last)
        .collect()
}
