//! Each test breaks one rule in a small program that is otherwise sound.

use super::violation::Problem::{
    ArgumentCount, BadDivisor, ContainsItself, FallsOffTheEnd, FixedRegister, ForgedAddress,
    LaterCaller, MarkedTwice, Missing, NotAssembled, NotCallable, NotResumable, OriginCount,
    OutOfBounds, PredeclaredShape, UnorderedCases, Unwritten, WrongClass, WrongInterface,
    WrongPause, WrongSize,
};
use super::{Entity, Location, Problem, Verified, Verifier};
use crate::abi;
use crate::program::instruction::Instruction::{
    self, Add, Allocate, Assume, BitsConst, BranchConst, Call, CallVia, Check, Const, Copy,
    DivConst, Jump, Load, LoadByte, Mark, Move, RealAdd, Return, Serve, Store, Suspend, Unwind,
};
use crate::program::operand::{At, Bitwise, Label, Out, Reg, Signs, Switch, Test};
use crate::program::routine::Class::{self, Real, Word};
use crate::program::routine::{Origin, Role, Routine};
use crate::program::shape::{
    Field, Guard, Notation, Operation, Record, Referents, Shape, ShapeKind,
};
use crate::program::{
    Fault, FaultId, Globals, GroupId, Program, RoutineId, ShapeId, Site, SiteId, event,
};
use crate::service::Service;
use telos_grammar::Span;

/// The registers of the main routine, after the fixed ones.
const WORD: Reg = Reg(2);
const OTHER: Reg = Reg(3);
const REAL: Reg = Reg(4);
const ADDRESS: Reg = Reg(5);

/// The size of the main routine's memory, and of the globals.
const MEMORY: i32 = 16;

const MAIN: RoutineId = RoutineId(0);
const ROOT: RoutineId = RoutineId(1);

fn routine(name: &str, parameters: usize, classes: &[Class], code: &[Instruction]) -> Routine {
    Routine {
        name: name.into(),
        code: code.to_vec(),
        origins: vec![Origin { site: SiteId(0), landing: None, is_deeper: false }; code.len()],
        registers: [&[Class::Address; 2], classes].concat(),
        parameters,
        ..Routine::default()
    }
}

/// A main routine of this code and an Unwind, and `root`, which takes a Real and gives one.
fn program(code: &[Instruction]) -> Program {
    let code = [code, &[Unwind {}]].concat();
    let main = routine("main", 0, &[Word, Word, Real, Class::Address], &code);
    let integer = ShapeKind::Ordinal { low: i64::MIN, high: i64::MAX, notation: Notation::Number };
    Program {
        routines: vec![
            Routine { memory: MEMORY as usize, ..main },
            routine("root", 1, &[Real], &[Return { a: Reg::FIRST }]),
        ],
        shapes: vec![shape(integer, 8), shape(ShapeKind::Bytes, 0), Shape::default()],
        sites: vec![Site { span: Span::NOWHERE, routine: MAIN, caller: None }],
        faults: vec![Fault { text: "wrong".into(), shape: ShapeId::INTEGER }],
        events: vec![String::new(); 7],
        groups: vec![vec![ROOT]],
        globals: Globals { size: MEMORY as usize, ..Globals::default() },
        ..Program::default()
    }
}

fn labelled(labels: u32, code: &[Instruction]) -> Program {
    changed(program(code), |program| program[MAIN].labels = labels)
}

fn changed(mut program: Program, change: impl FnOnce(&mut Program)) -> Program {
    change(&mut program);
    program
}

fn shape(kind: ShapeKind, size: usize) -> Shape {
    Shape { kind, size, ..Shape::default() }
}

fn set(to: Reg, value: i64) -> Instruction {
    Const { to: Out(to), value }
}

fn branch(a: Reg, target: u32) -> Instruction {
    BranchConst { test: Test::Equal, a, target: Label(target), k: 0 }
}

fn serve(service: Service, to: Reg, arguments: &[Reg]) -> Instruction {
    Serve { service, to: Out(to), arguments: arguments.into() }
}

fn call(pauses: bool, to: Reg, routine: RoutineId, arguments: &[Reg]) -> Instruction {
    Call { pauses, to: Out(to), routine, arguments: arguments.into() }
}

fn problem(program: Program) -> Option<Problem> {
    Verifier::check(&program).err().map(|violation| violation.problem)
}

fn in_code(code: &[Instruction]) -> Option<Problem> {
    problem(program(code))
}

fn after(change: impl FnOnce(&mut Program)) -> Option<Problem> {
    problem(changed(program(&[]), change))
}

fn in_shape(shape: Shape) -> Option<Problem> {
    after(|program| program.shapes.push(shape))
}

fn record(size: usize, field: Field, pointers: &[u32]) -> Shape {
    shape(ShapeKind::Record(Record { fields: vec![field], pointers: Some(pointers.into()) }), size)
}

fn coroutine(references: &[usize]) -> Role {
    Role::Coroutine {
        form: ShapeId::LEASE,
        event_routines: [None; 2],
        references: references.into(),
    }
}

#[test]
fn a_violation_says_routine_instruction_and_problem() {
    let program = program(&[set(WORD, 1), Move { to: Out(WORD), a: OTHER }]);
    assert_eq!(
        Verifier::check(&program).err().unwrap().to_string(),
        "routine 0 (main), instruction 1 (Move r2 r3): r3 may not have been written"
    );
}

#[test]
#[allow(unsafe_code)]
fn only_an_assembled_program_without_violations_is_verified() {
    // SAFETY: none of these programs is run.
    let verified = |program| unsafe { Verified::new(program) }.map_err(|error| error.problem);
    assert_eq!(verified(program(&[])).unwrap().routines.len(), 2);
    assert_eq!(verified(labelled(1, &[])).err(), Some(NotAssembled));
    assert_eq!(verified(program(&[Return { a: WORD }])).err(), Some(Unwritten(WORD)));
}

#[test]
fn one_routine_can_be_checked_again() {
    let mut program = program(&[set(WORD, 1)]);
    let verifier = Verifier::check(&program).unwrap();
    program[MAIN].code[0] = set(ADDRESS, 1);
    assert_eq!(verifier.check_routine(&program, ROOT), Ok(()));
    assert_eq!(verifier.check_routine(&program, MAIN).unwrap_err().problem, ForgedAddress);
}

#[test]
fn registers_exist() {
    assert_eq!(in_code(&[set(Reg(6), 0)]), Some(Missing(Entity::Register, 6)));
    assert_eq!(after(|program| program[ROOT].parameters = 2), Some(Missing(Entity::Register, 3)));
}

#[test]
fn the_fixed_registers_are_only_bases() {
    assert_eq!(in_code(&[set(Reg::FRAME, 0)]), Some(FixedRegister(Reg::FRAME)));
    let copy = Move { to: Out(ADDRESS), a: Reg::GLOBALS };
    assert_eq!(in_code(&[copy]), Some(FixedRegister(Reg::GLOBALS)));
    let unrelocated = after(|program| program[MAIN].registers[1] = Word);
    assert_eq!(unrelocated, Some(WrongClass(Reg::FRAME, Word)));
}

#[test]
fn a_register_is_written_on_every_path() {
    let skipping =
        |target| [set(WORD, 0), branch(WORD, target), set(OTHER, 1), Return { a: OTHER }];
    assert_eq!(in_code(&skipping(2)), None);
    assert_eq!(in_code(&skipping(3)), Some(Unwritten(OTHER)));
}

#[test]
fn a_write_later_in_a_loop_does_not_count() {
    let code = [Move { to: Out(WORD), a: OTHER }, set(OTHER, 1), Jump { target: Label(0) }];
    assert_eq!(in_code(&code), Some(Unwritten(OTHER)));
}

#[test]
fn a_landing_sees_only_what_was_written_before_the_failure() {
    let landing_reads = |a| {
        let code = [set(WORD, 0), serve(Service::ParamCount, OTHER, &[]), Return { a }];
        problem(changed(program(&code), |program| {
            program[MAIN].origins[1].landing = Some(Label(2))
        }))
    };
    assert_eq!(landing_reads(WORD), None);
    assert_eq!(landing_reads(OTHER), Some(Unwritten(OTHER)));
}

#[test]
fn code_that_cannot_run_may_read_anything() {
    assert_eq!(in_code(&[Unwind {}, Return { a: WORD }]), None);
}

#[test]
fn registers_beyond_the_first_batch_are_told_apart() {
    let reading = |a| {
        let code = [set(WORD, 0), set(Reg(130), 0), branch(WORD, 3), Return { a }];
        problem(changed(program(&code), |program| program[MAIN].registers.resize(200, Word)))
    };
    assert_eq!(reading(Reg(130)), None);
    assert_eq!(reading(Reg(66)), Some(Unwritten(Reg(66))));
}

#[test]
fn classes_fit_their_uses() {
    let sum = Add { checked: true, to: Out(WORD), a: REAL, b: REAL };
    assert_eq!(in_code(&[set(REAL, 0), sum]), Some(WrongClass(REAL, Real)));
    let sum = RealAdd { to: Out(WORD), a: REAL, b: REAL };
    assert_eq!(in_code(&[set(REAL, 0), sum]), Some(WrongClass(WORD, Word)));
    let returns = [set(WORD, 0), set(REAL, 0), Return { a: REAL }, Return { a: WORD }];
    assert_eq!(in_code(&returns), Some(WrongClass(REAL, Real)));
}

#[test]
fn no_number_becomes_an_address() {
    assert_eq!(in_code(&[set(ADDRESS, 0)]), None);
    assert_eq!(in_code(&[set(ADDRESS, 4096)]), Some(ForgedAddress));
    for misuse in [Move { to: Out(ADDRESS), a: WORD }, Store { at: At::new(WORD, 0), a: WORD }] {
        assert_eq!(in_code(&[set(WORD, 4096), misuse]), Some(WrongClass(WORD, Word)));
    }
    let shifted = |k| {
        let shift = BitsConst { operation: Bitwise::ShiftRight, to: Out(ADDRESS), a: WORD, k };
        in_code(&[Allocate { to: Out(WORD), shape: ShapeId::INTEGER }, shift])
    };
    assert_eq!(shifted(abi::header::ADDRESS_SHIFT.into()), None);
    assert_eq!(shifted(1), Some(ForgedAddress));
}

#[test]
fn no_address_hides_in_a_word() {
    let address = Instruction::Address { to: Out(ADDRESS), of: At::new(Reg::FRAME, 0) };
    let hidden = in_code(&[address, Move { to: Out(WORD), a: ADDRESS }]);
    assert_eq!(hidden, Some(WrongClass(ADDRESS, Class::Address)));
}

#[test]
fn a_word_stands_for_null_only_if_it_is_zero_on_every_path() {
    let passing = |value| {
        let service = serve(Service::RequireLasting, OTHER, &[WORD]);
        in_code(&[set(WORD, 0), branch(WORD, 3), set(WORD, value), service])
    };
    assert_eq!(passing(0), None);
    assert_eq!(passing(8), Some(WrongClass(WORD, Word)));
}

#[test]
fn constant_accesses_lie_inside_the_frame_and_the_globals() {
    for base in [Reg::FRAME, Reg::GLOBALS] {
        let (to, at) = (Out(WORD), |offset| At::new(base, offset));
        assert_eq!(in_code(&[Load { to, from: at(MEMORY - 8) }]), None);
        assert_eq!(in_code(&[LoadByte { to, from: at(MEMORY - 1) }]), None);
        for outside in [
            Load { to, from: at(MEMORY - 7) },
            Load { to, from: at(-8) },
            LoadByte { to, from: at(MEMORY) },
            Copy { at: at(0), from: at(8), size: 9 },
            Copy { at: at(8), from: at(0), size: 9 },
            Instruction::Address { to: Out(ADDRESS), of: at(MEMORY + 1) },
        ] {
            assert_eq!(in_code(&[outside]), Some(OutOfBounds));
        }
    }
}

#[test]
fn a_constant_divisor_is_positive() {
    let division = DivConst { signs: Signs::Positive, to: Out(WORD), a: WORD, k: 0 };
    assert_eq!(in_code(&[set(WORD, 1), division]), Some(BadDivisor));
}

#[test]
fn targets_and_landings_exist() {
    let missing = Some(Missing(Entity::Label, 2));
    assert_eq!(in_code(&[Jump { target: Label(2) }]), missing);
    assert_eq!(problem(labelled(3, &[Jump { target: Label(2) }])), missing);
    assert_eq!(problem(labelled(2, &[Mark { label: 2 }])), missing);
    assert_eq!(problem(labelled(3, &[Mark { label: 2 }, Jump { target: Label(2) }])), None);
    assert_eq!(after(|program| program[MAIN].origins[0].landing = Some(Label(2))), missing);
}

#[test]
fn a_label_is_marked_once() {
    assert_eq!(problem(labelled(1, &[Mark { label: 0 }, Mark { label: 0 }])), Some(MarkedTwice));
}

#[test]
fn cases_are_sorted_ranges_with_targets() {
    let with_cases = |cases: &[(i64, i64, u32)]| {
        let cases = cases.iter().map(|&(low, high, target)| (low, high, Label(target))).collect();
        let switch = Box::new(Switch { cases, otherwise: Label(2) });
        in_code(&[set(WORD, 0), Instruction::Switch { a: WORD, switch }])
    };
    assert_eq!(with_cases(&[(1, 2, 2), (3, 3, 2)]), None);
    assert_eq!(with_cases(&[(1, 3, 2), (3, 4, 2)]), Some(UnorderedCases));
    assert_eq!(with_cases(&[(2, 1, 2)]), Some(UnorderedCases));
    assert_eq!(with_cases(&[(1, 1, 9)]), Some(Missing(Entity::Label, 9)));
}

#[test]
fn control_cannot_run_off_the_end() {
    assert_eq!(after(|program| program[MAIN].code[0] = set(WORD, 0)), Some(FallsOffTheEnd));
    assert_eq!(after(|program| program[MAIN].retain(&[false])), Some(FallsOffTheEnd));
}

#[test]
fn each_instruction_has_an_origin() {
    assert_eq!(after(|program| program[MAIN].origins.clear()), Some(OriginCount));
    let misplaced = after(|program| program[MAIN].origins[0].site = SiteId(1));
    assert_eq!(misplaced, Some(Missing(Entity::Site, 1)));
}

#[test]
fn nothing_for_the_optimizer_survives_assembly() {
    let token = serve(Service::Leave, OTHER, &[WORD]);
    for (instruction, wrong) in [
        (Mark { label: 0 }, NotAssembled),
        (Assume { a: WORD, low: 0, high: 1 }, NotAssembled),
        (token, ArgumentCount { wanted: 0 }),
    ] {
        let code = [set(WORD, 0), instruction];
        assert_eq!(problem(labelled(1, &code)), None);
        assert_eq!(in_code(&code), Some(wrong));
    }
}

#[test]
fn what_an_instruction_names_exists() {
    let (to, arguments) = (Out(WORD), [].into());
    for (instruction, entity) in [
        (Allocate { to, shape: ShapeId(9) }, Entity::Shape),
        (Check { a: WORD, fault: FaultId(9), low: 0, high: 0 }, Entity::Fault),
        (call(false, WORD, RoutineId(9), &[]), Entity::Routine),
        (CallVia { pauses: false, to, routine: WORD, group: GroupId(9), arguments }, Entity::Group),
        (Suspend { event: 9, a: WORD }, Entity::Event),
    ] {
        assert_eq!(in_code(&[set(WORD, 0), instruction]), Some(Missing(entity, 9)));
    }
}

#[test]
fn a_call_fits_its_callee() {
    let calling =
        |to, arguments| in_code(&[set(WORD, 1), set(REAL, 0), call(false, to, ROOT, arguments)]);
    assert_eq!(calling(REAL, &[REAL]), None);
    assert_eq!(calling(REAL, &[REAL, REAL]), Some(ArgumentCount { wanted: 1 }));
    assert_eq!(calling(REAL, &[WORD]), Some(WrongClass(WORD, Word)));
    assert_eq!(calling(WORD, &[REAL]), Some(WrongClass(WORD, Word)));
}

#[test]
fn an_indirect_call_fits_every_member_of_its_group() {
    let (to, group, arguments) = (Out(REAL), GroupId(0), [REAL].into());
    let call = CallVia { pauses: false, to, routine: WORD, group, arguments };
    let code = [set(WORD, 1), set(REAL, 0), call];
    assert_eq!(in_code(&code), None);
    let mixed = changed(program(&code), |program| program[group].push(MAIN));
    assert_eq!(problem(mixed), Some(ArgumentCount { wanted: 0 }));
}

#[test]
fn a_call_pauses_just_if_both_routines_are_resumable() {
    for [pauses, caller, callee] in (0..8).map(|bits| [1, 2, 4].map(|bit| bits & bit != 0)) {
        let mut program = program(&[set(REAL, 0), call(pauses, REAL, ROOT, &[REAL])]);
        (program[MAIN].resumable, program[ROOT].resumable) = (caller, callee);
        assert_eq!(problem(program), (pauses != (caller && callee)).then_some(WrongPause));
    }
}

#[test]
fn what_is_suspended_is_resumable() {
    let code = [set(WORD, 0), Suspend { event: event::STEP as u32, a: WORD }];
    assert_eq!(in_code(&code), Some(NotResumable));
    assert_eq!(problem(changed(program(&code), |program| program[MAIN].resumable = true)), None);
    let generator = Routine { role: coroutine(&[]), ..routine("generator", 0, &[], &[Unwind {}]) };
    assert_eq!(after(|program| program[ROOT] = generator), Some(NotResumable));
}

#[test]
fn a_coroutine_is_not_called() {
    let mut program = program(&[call(false, WORD, ROOT, &[])]);
    program[ROOT] = Routine { role: coroutine(&[]), ..routine("generator", 0, &[], &[Unwind {}]) };
    assert_eq!(problem(program), Some(NotCallable(ROOT)));
}

#[test]
fn a_service_gets_what_the_table_says() {
    let sine =
        |to, arguments| in_code(&[set(WORD, 1), set(REAL, 0), serve(Service::Sin, to, arguments)]);
    assert_eq!(sine(REAL, &[REAL]), None);
    assert_eq!(sine(REAL, &[]), Some(ArgumentCount { wanted: 1 }));
    assert_eq!(sine(REAL, &[WORD]), Some(WrongClass(WORD, Word)));
    assert_eq!(sine(ADDRESS, &[REAL]), Some(WrongClass(ADDRESS, Class::Address)));
}

#[test]
fn the_constants_that_a_service_gets_are_in_range() {
    for (service, arguments, entity) in [
        (Service::OpenCursor, &[WORD][..], Entity::Shape),
        (Service::FindParent, &[WORD], Entity::Routine),
        (Service::Unhandled, &[WORD], Entity::Event),
        (Service::Native, &[WORD, OTHER, OTHER], Entity::Native),
    ] {
        let code =
            [set(WORD, 9), set(OTHER, 0), branch(OTHER, 3), serve(service, OTHER, arguments)];
        assert_eq!(in_code(&code), Some(Missing(entity, 9)));
    }
}

#[test]
fn slots_lie_inside_the_frame() {
    assert_eq!(after(|program| program[MAIN].address_slots = vec![MEMORY - 8]), None);
    assert_eq!(after(|program| program[MAIN].address_slots = vec![MEMORY]), Some(OutOfBounds));
    for role in [coroutine(&[0]), Role::Team { arrays: vec![0] }] {
        assert_eq!(after(|program| program[ROOT].role = role), Some(OutOfBounds));
    }
}

#[test]
fn parameters_fit_the_role() {
    let team = Role::Team { arrays: vec![] };
    for role in [Role::Handler, team, coroutine(&[]), Role::MatchRoutine { has_indexing: false }] {
        assert_eq!(after(|program| program[ROOT].role = role), Some(WrongInterface(ROOT)));
    }
    assert_eq!(after(|program| program[MAIN].parameters = 1), Some(WrongInterface(MAIN)));
    assert_eq!(after(|program| program[ROOT].parent = Some(MAIN)), Some(WrongInterface(ROOT)));
    assert_eq!(after(|program| program[MAIN].unrolled = Some(ROOT)), Some(WrongInterface(ROOT)));
}

#[test]
fn the_parts_of_a_record_lie_inside_it() {
    let at = |offset| Field { offset, ..Field::default() };
    assert_eq!(in_shape(record(16, at(8), &[8])), None);
    assert_eq!(in_shape(record(16, at(9), &[])), Some(OutOfBounds));
    assert_eq!(in_shape(record(16, at(8), &[16])), Some(OutOfBounds));
    let guards = vec![Guard { tag_offset: 16, tag_size: 1, values: vec![] }];
    assert_eq!(in_shape(record(16, Field { guards, ..at(0) }, &[])), Some(OutOfBounds));
}

#[test]
fn a_size_fits_its_kind() {
    let array = |count| ShapeKind::Array { element: ShapeId::INTEGER, count, characters: false };
    assert_eq!(in_shape(shape(array(2), 16)), None);
    assert_eq!(in_shape(shape(array(usize::MAX), abi::BOUNDLESS)), None);
    let set = ShapeKind::Set { low: 0, high: 128, base: ShapeId::INTEGER };
    for kind in [array(3), array(usize::MAX), set, ShapeKind::Pointer, ShapeKind::Binding] {
        assert_eq!(in_shape(shape(kind, 16)), Some(WrongSize));
    }
}

#[test]
fn no_shape_contains_itself() {
    let holding = |id| record(8, Field { shape: ShapeId(id), ..Field::default() }, &[]);
    assert_eq!(after(|program| program.shapes.extend([4, 0, 4].map(holding))), None);
    assert_eq!(after(|program| program.shapes.extend([4, 3].map(holding))), Some(ContainsItself));
}

#[test]
fn what_a_shape_names_exists_and_fits() {
    let missing = Some(Missing(Entity::Shape, 9));
    assert_eq!(in_shape(record(8, Field { shape: ShapeId(9), ..Field::default() }, &[])), missing);
    let referents = Referents::Objects(vec![ShapeId(9)]);
    assert_eq!(in_shape(Shape { referents, ..Shape::default() }), missing);
    let hash = Some(Operation { routine: ROOT, copies: false });
    assert_eq!(in_shape(Shape { hash, ..Shape::default() }), Some(WrongInterface(ROOT)));
    assert_eq!(after(|program| program.shapes.swap(0, 1)), Some(PredeclaredShape));
}

#[test]
fn what_a_table_names_exists() {
    let missing = |entity| Some(Missing(entity, 9));
    assert_eq!(after(|program| program.routines.clear()), Some(Missing(Entity::Routine, 0)));
    assert_eq!(after(|program| program.groups[0].push(RoutineId(9))), missing(Entity::Routine));
    assert_eq!(after(|program| program.faults[0].shape = ShapeId(9)), missing(Entity::Shape));
    assert_eq!(after(|program| program.events_with_references.push(9)), missing(Entity::Event));
    assert_eq!(after(|program| program.references.extend([9 << 32])), missing(Entity::Shape));
    assert_eq!(after(|program| program.sites[0].caller = Some(SiteId(0))), Some(LaterCaller));
}

#[test]
fn the_globals_lie_inside_their_memory() {
    let variable = |offset| after(|program| program.globals.variables.push((offset, ShapeId(0))));
    assert_eq!(variable(MEMORY - 8), None);
    assert_eq!(variable(-8), Some(OutOfBounds));
    let program = changed(program(&[]), |program| program.globals.bytes.push((8, vec![0; 9])));
    let violation = Verifier::check(&program).err().unwrap();
    assert_eq!(violation.location, Location::Table("globals.bytes"));
    assert_eq!(violation.problem, OutOfBounds);
}
