//! Reaching a process, and its parameters, through its owner.

use crate::lower::body::{BodyCx, Intent};
use crate::lower::values::{Place, blocks};
use telos_bytecode::{At, Reg, Service};
use telos_typeck::tree::{Owned, Owner};
use telos_typeck::types::{Parameter, ReferenceKind};

/// An owner as the machine takes it: an address, and the shape of the instance there.
/// While it is `held`, a process that the instance lies in cannot end.
pub(super) fn owner(cx: &mut BodyCx, owner: &Owner, held: bool) -> [Reg; 2] {
    let place = match owner {
        Owner::Overseer(identity) => cx.variable(*identity),
        Owner::Instance(instance) => cx.place(instance, Intent { write: false, held }),
        Owner::Capsule(capsule) => {
            let capsule = cx.ty(*capsule);
            return [cx.code.constant(0), cx.shape_constant(capsule)];
        }
    };
    [cx.address_of(&place), cx.shape_constant(place.ty)]
}

/// A process, and then its owner.
pub(super) fn process(cx: &mut BodyCx, owned: &Owned, held: bool) -> [Reg; 3] {
    let (process, [address, shape]) = (cx.scalar(&owned.process), owner(cx, &owned.owner, held));
    cx.code.at(owned.process.span);
    [process, address, shape]
}

/// The block of a process's parameters, and their declarations.
pub fn block(cx: &mut BodyCx, owned: &Owned, held: bool) -> (Reg, At, Vec<Parameter>) {
    let form = cx.types.target(cx.ty(owned.process.ty), ReferenceKind::Process);
    let form = form.and_then(|form| cx.types.signature(form));
    let arguments = process(cx, owned, held);
    let block = cx.code.serve_address(Service::ProcessParameters, &arguments);
    if held {
        cx.code.enter(Service::Pin, &arguments[..1]);
    }
    (arguments[0], block, form.expect("the checker has established the form").parameters)
}

pub fn parameter(cx: &mut BodyCx, owned: &Owned, index: usize, held: bool) -> Place {
    let (_, block, parameters) = block(cx, owned, held);
    blocks::parameter(cx, block, &parameters, index)
}
