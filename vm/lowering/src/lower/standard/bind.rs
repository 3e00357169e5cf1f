//! Bind, for a field of a parameter record and for a parameter of a process.

use crate::lower::body::{BodyCx, Intent};
use crate::lower::processes::owners;
use crate::lower::signals::demons;
use crate::lower::values::{Place, arrays};
use telos_bytecode::Service;
use telos_grammar::Span;
use telos_typeck::Standard;
use telos_typeck::tree::{Constant, Expr, ExprKind, Moment, Owned};
use telos_typeck::types::{Mode, Type};

/// `together` is a constant that says whether the two may be parts of one variable.
pub fn bind(cx: &mut BodyCx, slot: &Expr, variable: &Expr, together: &Expr) -> Place {
    let binding = Binding { variable, ty: cx.ty(slot.ty), span: cx.code.span() };
    match &slot.kind {
        ExprKind::ProcessParameter(owned, index) => bind_parameter(cx, owned, *index, binding),
        ExprKind::Field(record, index) => {
            let together = matches!(together.kind, ExprKind::Constant(Constant::Ordinal(1)));
            bind_field(cx, record, *index, binding, together)
        }
        _ => unreachable!("the checker allows only these"),
    }
    cx.nothing()
}

/// The variable of a Bind, with the type of the slot that it is for.
#[derive(Clone, Copy)]
struct Binding<'a> {
    variable: &'a Expr,
    ty: Type,
    span: Span,
}

impl Binding<'_> {
    fn evaluate(self, cx: &mut BodyCx, mode: Mode) -> Place {
        let place = cx.place(self.variable, Intent::hold_as(mode));
        cx.code.at(self.span);
        arrays::fitted(cx, place, self.ty)
    }
}

fn bind_parameter(cx: &mut BodyCx, owned: &Owned, index: usize, binding: Binding) {
    let (process, block, parameters) = owners::block(cx, owned, true);
    let variable = binding.evaluate(cx, parameters[index].mode);
    let words = arrays::reference(cx, &variable, variable.bounds.len());
    let slot = block.plus(cx.layouts.block(&parameters).offsets[index]);
    demons::watch(cx, Standard::Bind, Some(binding.ty), &[variable], |cx| {
        cx.code.serve(Service::RequireWithinOwner, &[process, words[0]]);
        cx.code.store_words(slot, &words);
        cx.nothing()
    });
}

fn bind_field(cx: &mut BodyCx, record: &Expr, index: usize, binding: Binding, together: bool) {
    let whole = cx.place(record, Intent::HOLD_TO_WRITE);
    let mode = cx.types.record(whole.ty).and_then(|record| record.fields[index].binding);
    let (slot, place) = (cx.slot(&whole, index), binding.evaluate(cx, mode.unwrap_or(Mode::Var)));
    let given = std::slice::from_ref(&place);
    demons::signal(cx, Standard::Bind, Some(binding.ty), Moment::Entry, given);
    let arguments = [cx.code.address(slot), cx.address_of(&place)];
    // A variable that may hold the binding itself would seem to be copied with it.
    let together = together && !cx.tables.shapes.traits(place.ty).bindings;
    match shared_record(cx, record, binding.variable).filter(|_| together) {
        Some(shared) => {
            let shared = cx.place(shared, Intent::READ);
            let size = cx.layouts.size(shared.ty);
            let extent = [cx.address_of(&shared), cx.code.constant(size)];
            cx.code.serve(Service::BindInner, &[arguments, extent].concat())
        }
        None => cx.code.serve(Service::Bind, &arguments),
    };
    arrays::store_binding_bounds(&mut cx.code, slot, &place);
    demons::signal(cx, Standard::Bind, Some(binding.ty), Moment::Exit, given);
}

/// The innermost record around `record` that holds the variable too, or else the outermost.
fn shared_record<'e>(cx: &BodyCx, record: &'e Expr, variable: &Expr) -> Option<&'e Expr> {
    let is_record =
        |whole: &&Expr| cx.types.record(cx.ty(whole.ty)).is_some() && cx.demons.is_quiet(whole);
    let holds_variable =
        |whole: &&Expr| variable.wholes().any(|around| around.same_variable(whole));
    let records = || record.wholes().filter(is_record);
    records().find(holds_variable).or(records().last())
}
