//! Finds a body for each `Native` and `External` routine that a program calls.

use crate::files::is_built_in;
use crate::frontend::Goal;
use crate::host::{Heading, HostRoutine};
use crate::natives;
use std::collections::HashMap;
use telos_bytecode as bytecode;
use telos_grammar::{Code, Diagnostic, Sources, Span};
use telos_machine::host::Body;
use telos_typeck::tree::{self, Role};

/// Holds the host's routines, by their names in lower case.
#[derive(Clone, Default)]
pub struct Linker(HashMap<String, HostRoutine>);

impl Linker {
    pub fn supply(&mut self, name: &str, routine: HostRoutine) {
        self.0.insert(name.to_ascii_lowercase(), routine);
    }

    /// A check opens no library of C, since that would run its code.
    pub fn link(
        &self,
        program: &bytecode::Program,
        sources: &Sources,
        goal: Goal,
    ) -> Result<Vec<Body>, Vec<Diagnostic>> {
        let (mut bodies, mut errors) = (Vec::new(), Vec::<Diagnostic>::new());
        for routine in &program.natives {
            let found = match &routine.external {
                Some(_) if goal == Goal::Check => continue,
                #[cfg(feature = "external")]
                Some(external) => {
                    let file = sources.file_of(external.span).map(|file| sources.file(file));
                    let folder = file.and_then(|file| file.path.parent());
                    natives::external::link(&external.library, &external.symbol, folder)
                        .map_err(|reason| Diagnostic::new(Code::BadExternal, external.span, reason))
                }
                #[cfg(not(feature = "external"))]
                Some(_) => unreachable!("`features::require` refuses an External routine"),
                None => self.native(program, routine, sources),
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
        &self,
        program: &bytecode::Program,
        routine: &bytecode::Heading,
        sources: &Sources,
    ) -> Result<Body, Diagnostic> {
        let name = routine.name.to_ascii_lowercase();
        let supplied = self.0.get(&name).filter(|_| !is_built_in(routine.span, sources));
        let refuse = |message| Diagnostic::new(Code::NoHostRoutine, routine.span, message);
        let Some(found) = supplied.cloned().or_else(|| natives::named(&name)) else {
            let help = "only a Rust program that embeds `telos` can supply one; \
                        to call C, write `External 'library'`";
            return Err(refuse(format!("the host has no routine `{}`", routine.name)).help(help));
        };
        found.body_for(Heading::new(program, &routine.signature)).map_err(|rust_type| {
            refuse(format!("the heading of `{}` does not fit the host's routine", routine.name))
                .help(format!("in Rust that is `{}`", without_paths(rust_type)))
        })
    }
}

/// Where a program first names a library of C.
pub fn first_external(tree: &tree::Program) -> Option<Span> {
    tree.routines.iter().find_map(|routine| match &routine.role {
        Role::Native(Some(external)) => Some(external.span),
        _ => None,
    })
}

pub fn refuse_externals(tree: &tree::Program) -> Result<(), Vec<Diagnostic>> {
    let Some(span) = first_external(tree) else { return Ok(()) };
    let message = "this program calls C, which is not allowed";
    let help = "C can do anything; if you trust the program, run it with --allow-external";
    Err(vec![Diagnostic::new(Code::ExternalNotAllowed, span, message).help(help)])
}

/// Whether a `Native` routine is declared outside the standard library, where it may lack a body.
pub fn needs_host(tree: &tree::Program, sources: &Sources) -> bool {
    let mut natives =
        tree.routines.iter().filter(|routine| matches!(routine.role, Role::Native(None)));
    natives.any(|routine| !is_built_in(routine.span, sources))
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
