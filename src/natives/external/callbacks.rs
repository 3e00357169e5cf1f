//! Routines of the program that C calls.
//!
//! Each gets an address that is good for the rest of the run. It works only on the program's thread,
//! while an External routine is running; at any other time it does nothing and gives 0.

use super::layout::{self, extent, ffi_type, is_by_address, parameter_type};
use super::streams;
use crate::host::{Call, Fault, Mode, Routine, Value};
use libffi::low::ffi_cif;
use libffi::middle::{Cif, Closure, Type};
use std::cell::Cell;
use std::collections::HashMap;
use std::ffi::c_void;

thread_local! {
    /// The innermost [`Loan`] that is not in use.
    static LOAN: Cell<*mut c_void> = const { Cell::new(std::ptr::null_mut()) };
}

struct Loan<'l, 'c, 'p> {
    call: &'l mut Call<'c, 'p>,
    /// After the first one, callbacks do nothing until C returns.
    fault: Option<Fault>,
}

/// Lets callbacks use the call while C runs.
pub fn lend(call: &mut Call, run_c: impl FnOnce()) -> Result<(), Fault> {
    let mut loan = Loan { call, fault: None };
    let outer = LOAN.replace((&raw mut loan).cast());
    run_c();
    LOAN.set(outer);
    loan.fault.map_or(Ok(()), Err)
}

#[derive(Default)]
struct Addresses(HashMap<Routine, u64>);

/// The function pointer that stands for a routine.
pub fn address(call: &mut Call, routine: Routine) -> u64 {
    let Some(heading) = call.heading_of(routine) else { return 0 };
    *call.state::<Addresses>().0.entry(routine).or_insert_with(|| {
        let cif = Cif::new(
            heading.parameters().map(|(mode, ty)| parameter_type(mode, ty)).collect::<Vec<_>>(),
            heading.result().map_or(Type::void(), ffi_type),
        );
        // Never freed, since C may keep the pointer for as long as it likes.
        let closure =
            Box::leak(Box::new(Closure::new(cif, called, &*Box::leak(Box::new(routine)))));
        *closure.code_ptr() as usize as u64
    })
}

unsafe extern "C" fn called(
    cif: &ffi_cif,
    result: &mut u64,
    arguments: *const *const c_void,
    routine: &Routine,
) {
    let lent = LOAN.take();
    // SAFETY: `lend` is waiting further up this thread's stack, and nothing else has the loan now.
    let loan = unsafe { lent.cast::<Loan>().as_mut() }.filter(|loan| loan.fault.is_none());
    let word = loan.map_or(0, |loan| {
        // SAFETY: libffi passes the address of each argument that the interface lists.
        let arguments = unsafe { std::slice::from_raw_parts(arguments, cif.nargs as usize) };
        call_back(loan.call, *routine, arguments)
            .map_err(|fault| loan.fault = Some(fault))
            .unwrap_or(0)
    });
    // SAFETY: the interface lives as long as its closure.
    if unsafe { *cif.rtype }.type_ != libffi::raw::FFI_TYPE_VOID {
        *result = word;
    }
    LOAN.set(lent);
}

fn call_back(call: &mut Call, routine: Routine, arguments: &[*const c_void]) -> Result<u64, Fault> {
    let heading = call.heading_of(routine).ok_or("C has called a routine of another run")?;
    let (mut places, mut values) = (Vec::new(), Vec::<Value>::new());
    for ((mode, ty), &argument) in heading.parameters().zip(arguments) {
        let place = if is_by_address(mode, ty) {
            // SAFETY: the interface says that this argument is a pointer.
            unsafe { *argument.cast::<*mut u8>() }
        } else {
            argument.cast_mut().cast()
        };
        if place.is_null() {
            return Err("C has given NULL for a Var or ReadOnly parameter of a callback".into());
        }
        // SAFETY: the user answers for the heading, which says what lies there.
        values.push(layout::read(
            ty,
            unsafe { std::slice::from_raw_parts(place, extent(ty, 0).0) },
            0,
        ));
        places.push(place);
    }
    streams::flush();
    let result = call.call_back(routine, &mut values);
    // Also after an escape, since C goes on.
    call.flush()?;
    let result = result?;
    for (((_, ty), place), value) in heading
        .parameters()
        .zip(places)
        .zip(&values)
        .filter(|(((mode, _), _), _)| *mode == Mode::Var)
    {
        // SAFETY: as above, and the heading says that it may be written.
        unsafe { place.copy_from(layout::word(ty, value).to_le_bytes().as_ptr(), extent(ty, 0).0) };
    }
    Ok(heading.result().map_or(0, |ty| layout::word(ty, &result)))
}
