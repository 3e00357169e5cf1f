//! Who may use a process, and on whose behalf.

use crate::checker::Checker;
use crate::diagnostics::Checked;
use crate::events::raising::offer_overseer;
use crate::names::resolver::Resolver;
use crate::tree::{Expr, Owned, Owner, Role, RoutineId, VariableId};
use crate::types::{ReferenceKind, Type};
use telos_grammar::{Code, Span};

/// What gives a routine the right to use processes.
pub enum Authority {
    Overseer(RoutineId, VariableId),
    Capsule(Type),
}

pub(super) fn require_authority(
    checker: &mut Checker,
    what: &str,
    span: Span,
) -> Checked<Authority> {
    let capsule = checker.scopes.capsule();
    let overseer = checker
        .routines_around()
        .take_while(|&id| checker.program[id].capsule == capsule)
        .find_map(|id| {
            let Role::Overseer { identity } = checker.program[id].role else { return None };
            Some((id, identity))
        });
    match (overseer, capsule) {
        (Some((overseer, identity)), _) => {
            checker.use_variable(identity, span)?;
            checker.program.mark_addressed(identity);
            Ok(Authority::Overseer(overseer, identity))
        }
        (None, Some(capsule)) => Ok(Authority::Capsule(capsule)),
        (None, None) => {
            let message = format!("only an overseer or a capsule's routine can {what}");
            let error = checker.error(Code::NotAnOverseer, span, message);
            let error = offer_overseer(checker, error, "make it an overseer");
            error.help("any routine can run a coroutine with `ForStep`").fail()
        }
    }
}

/// The instance of the capsule in whose header a variable lies.
fn instance_of(resolver: &Resolver, variable: &Expr, capsule: Type) -> Option<Expr> {
    let holder = variable.wholes().skip(1).find(|whole| whole.ty == capsule);
    holder
        .or_else(|| resolver.places().holders(variable).skip(1).find(|whole| whole.ty == capsule))
        .filter(|whole| whole.is_quiet(resolver.types()))
        .cloned()
}

pub(super) fn with_owner(checker: &mut Checker, process: Expr, what: &str) -> Checked<Box<Owned>> {
    if checker.types().reference_kind(process.ty) != Some(ReferenceKind::Process) {
        return checker.expected("a process reference", &process);
    }
    let owner = match require_authority(checker, what, process.span)? {
        Authority::Overseer(_, identity) => Owner::Overseer(identity),
        Authority::Capsule(capsule) => {
            instance_of(checker, &process, capsule).map_or(Owner::Capsule(capsule), Owner::Instance)
        }
    };
    Ok(Box::new(Owned { process, owner }))
}

/// The owner of a process that is being made.
pub(super) fn new_owner(
    resolver: &mut Resolver,
    authority: &Authority,
    destination: Option<Expr>,
    span: Span,
) -> Checked<Owner> {
    match *authority {
        Authority::Overseer(_, identity) => Ok(Owner::Overseer(identity)),
        Authority::Capsule(capsule) => {
            resolver.program.note_owner(capsule);
            match destination.and_then(|variable| instance_of(resolver, &variable, capsule)) {
                Some(instance) => Ok(Owner::Instance(instance)),
                None => {
                    let message = "in a capsule, a new process must be assigned \
                            to a field of an instance's header";
                    resolver.fail(Code::CapsuleProcess, span, message)
                }
            }
        }
    }
}
