//! Subranges of enumerations in routines of a Rust host.

use telos::host::{Call, Fault, Value};
use telos::{Compiler, Jit, Run};

/// Passes a Var argument through a callback, and gives the `Ord` of its type's first value.
fn revise(call: &mut Call) -> Result<Value, Fault> {
    let routine = call.routine(1)?.ok_or("the routine is Nil")?;
    let mut arguments = [call.get(0)?];
    let revised = call.call_back(routine, &mut arguments)?;
    call.set(0, &revised)?;
    Ok(call.type_of(0)?.first_ordinal().map_or(Value::Nil, Value::Integer))
}

#[test]
fn a_subrange_of_an_enumeration_goes_by_its_names() {
    let source = "Program sizes;
        Type size = (tiny, small, medium, large, huge); stocked = medium..huge;
          pair = Array [1..2] Of stocked; reviser = Function (s : stocked) : stocked;
        Function named (name : String) : stocked; Native;
        Function reversed (both : pair) : pair; Native;
        Function revise (Var s : stocked; f : RoutineRef reviser) : Integer; Native;
        Function larger (s : stocked) : stocked Form reviser; Begin larger := Succ (s) End;
        Var s : stocked; both : pair;
        Begin
          s := named ('large'); both := reversed (pair [! medium, s !]);
          Write (Ord (s), ' ', both[1], ' ', both[2], ' ', revise (s, Ref (larger)), ' '); Write (s);
          Write (named ('small')) [* RunError : Write (' refused') *]
        End.";
    let compiler = Compiler::new()
        .source("sizes.tel", source)
        .routine("named", |name: String| name)
        .routine("reversed", |both: Vec<String>| both.into_iter().rev().collect::<Vec<_>>())
        .generic_routine("revise", revise);
    let program = compiler.compile().unwrap_or_else(|error| panic!("{error}"));
    for run in
        [Run::new().jit(Jit::Off), Run::new().jit(Jit::Always), Run::new().stress_collector()]
    {
        assert_eq!(
            String::from_utf8_lossy(&program.run(run).output),
            "3 large medium 2 huge refused"
        );
    }
}
