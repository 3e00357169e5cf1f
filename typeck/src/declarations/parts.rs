//! Which declarations may stand where.

use crate::diagnostics::{Checked, Diagnostics};
use crate::names::tables::{Entity, Scopes};
use telos_grammar::ast::Declaration;
use telos_grammar::{Code, Ident, Span};

/// Where declarations stand, which decides the kinds allowed.
pub enum Part<'a> {
    Program,
    Routine,
    Environment,
    /// A routine module, with the names that its heading lists.
    Routines(&'a [Ident]),
    CapsuleSpecification,
    CapsuleBody,
}

/// The earlier declaration that a body of this name would complete.
pub(super) fn earlier_declaration(scopes: &Scopes, name: Ident, part: &Part) -> Option<Entity> {
    let listed = match part {
        Part::Routines(names) => names.iter().any(|listed| listed.name == name.name),
        _ => false,
    };
    let from_environment = scopes
        .here()
        .parent
        .filter(|_| listed)
        .and_then(|parent| scopes.offered(parent, name.name));
    scopes.here().get(name.name).or(from_environment).map(|binding| binding.entity.clone())
}

pub(super) fn require_allowed(
    diagnostics: &Diagnostics,
    declaration: &Declaration,
    part: &Part,
) -> Checked<()> {
    let capsule = matches!(part, Part::CapsuleSpecification | Part::CapsuleBody);
    match declaration {
        Declaration::Labels(span, _) if !matches!(part, Part::Program | Part::Routine) => {
            let message = "labels belong to a routine or to the program";
            diagnostics.fail(Code::MisplacedDeclaration, *span, message)
        }
        Declaration::Variables(span, _) if capsule => {
            let message = "a capsule has no variables of its own";
            let error = diagnostics.error(Code::MisplacedDeclaration, *span, message);
            error.help("put them in its `Header`, which each instance has").fail()
        }
        Declaration::Relative(groups) if !matches!(part, Part::Program | Part::Environment) => {
            let message = "relative variables belong to the program or to a declarations module";
            diagnostics.fail(Code::MisplacedDeclaration, groups[0].names[0].span, message)
        }
        Declaration::Header(span, _) if !capsule => {
            diagnostics.fail(Code::MisplacedDeclaration, *span, "only a capsule has a Header")
        }
        Declaration::CapsuleBody(name, _)
            if matches!(part, Part::Environment | Part::CapsuleSpecification) =>
        {
            let message = "a capsule's body cannot stand among headings";
            diagnostics.fail(Code::MisplacedDeclaration, name.span, message)
        }
        _ => Ok(()),
    }
}

pub(super) fn require_iso_order(diagnostics: &Diagnostics, declarations: &[Declaration]) {
    const ROUTINES: u8 = 5;
    let mut reached = 0;
    for declaration in declarations {
        let (rank, span) = match declaration {
            Declaration::Labels(span, _) => (1, *span),
            Declaration::Constants(span, _) => (2, *span),
            Declaration::Types(span, _) => (3, *span),
            Declaration::Variables(span, _) => (4, *span),
            _ => (ROUTINES, Span::NOWHERE),
        };
        if rank <= reached && rank != ROUTINES {
            let message = format!("this {} part is out of order", diagnostics.quote(span));
            let help = "ISO Pascal has at most one each of Label, Const, Type and Var, \
                in that order, and then the routines";
            diagnostics.error(Code::MisplacedDeclaration, span, message).help(help);
        }
        reached = reached.max(rank);
    }
}
