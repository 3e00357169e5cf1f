//! The services: all that bytecode does through the runtime, in one table for both tiers.

use super::data_base::{ContextRef, ObjectRef};
use super::heap::Pointer;
use super::memory::Address;
use super::processes::ProcessRef;
use super::{Machine, Outcome};
use crate::native::{Handle, Reply, Thunk};
use telos_bytecode::{RoutineId, Service, ShapeId};

macro_rules! services {
    ($($name:ident => $method:ident,)*) => {
        pub fn thunk(service: Service) -> Thunk {
            match service {$(
                Service::$name => {
                    unsafe extern "C" fn thunk(machine: Handle, arguments: *const u64, depth: u64) -> Reply {
                        // SAFETY: whoever calls a thunk has the machine on loan, and passes it on.
                        let machine = unsafe { &mut *machine.cast::<Machine>() };
                        machine.depth = depth;
                        Method::serve(Machine::$method, machine, Address::of(arguments)).into()
                    }
                    thunk
                }
            )*}
        }
    };
}

services! {
    Sin => sin, Cos => cos, Exp => exp, Ln => ln, Arctan => arctan, Round => round,
    AddMembers => add_members, Native => native,

    NewString => string_of, CharString => character_string, Concatenate => concatenate,
    CompareStrings => compare_strings, CompareBytes => compare_bytes, Substring => substring,
    Position => position, ParamCount => param_count, ParamStr => param_str,

    Initialize => initialize, BeforeWork => before_work,
    CopyValues => copy_many, AssignValues => assign_values, EqualValues => equal_values,
    HashValues => hash_values, HashString => hash_string,

    NewArray => new_array, JoinSubpool => join_subpool, Dispose => dispose,
    DisposeSubpool => dispose_subpool, DisposeStructure => dispose_structure,
    CopyStructure => copy_structure, TypeOfPointer => type_of_pointer, VarHash => var_hash,
    Bind => bind, BindInner => bind_inner, BindCopy => bind_copy, BindLeased => bind_leased,
    Bound => bound, RequireLasting => require_lasting,

    Buffer => buffer, Get => get, Put => put, Reset => reset, Rewrite => rewrite, NameFile => name_file,
    Close => close, Eof => eof, Eoln => eoln, Page => page, ReadLine => skip_line, ReadChar => read_character,
    ReadInteger => read_integer, ReadReal => read_real, ReadString => read_string, RequireElement => require_element, BufferToWrite => buffer_to_write,
    WriteLine => write_line, WriteInteger => write_integer, WriteReal => write_real, WriteChar => write_character,
    WriteBytes => write_bytes, WriteString => write_string, WriteName => write_name, TakeWritten => take_written,

    Escape => escape, Halt => halt, Goto => goto, Arrived => arrived, Caught => caught, TakeEscape => take_escape,
    ErrorMessage => error_message, KeepMessage => keep_message, Postpone => postpone, Proceed => proceed, Unhandled => unhandled,

    Leave => leave, EnterContext => enter_context, EnterOverseer => enter_overseer,
    EnterInstances => enter_instances, EnterHost => enter_host, FindHost => find_host, Pin => pin, PinLender => pin_lender, Lock => lock,
    Lease => lease, OwnArray => own_array,

    OpenClause => open_clause, AddHandler => add_handler, EnableTeam => enable_team, Disable => disable,
    DisableTeam => disable_team, Mute => mute, Verdict => verdict, EnterHandler => enter_handler,
    EnterSuspendHandler => enter_suspend_handler, EnterClauseHandler => enter_clause_handler,
    HandlerLink => handler_link, LeaveHandler => leave_handler, AbandonHandler => abandon_handler,
    Yield => team_yield, RunningClause => running_clause,

    NewProcess => new_process, Clone => clone_process, Terminate => terminate, Continue => continue_process,
    Reenter => reenter, OpenGenerator => open_generator, Step => step, TopGenerator => top_generator,
    EventArguments => event_arguments, ProcessParameters => process_parameters, ProcessSteps => process_steps,
    RequireUnmoved => require_unmoved, ProcessForm => process_form, ProcessContext => process_context,
    Announcer => announcer, CannotSuspend => cannot_suspend, GiveArray => give_array, BindProcess => bind_process,
    RequireWithin => require_within, MoveProcesses => move_processes, RunningProcess => running_process,

    CurrentContext => current_context, CreateContext => create_context, Release => release, Finalize => finalize,
    Relatives => relatives,
    CurrentRelatives => current_relatives, OpenContexts => open_contexts, NextContext => next_context,

    Store => store, Change => change, Replace => replace, Delete => delete, Hide => hide, Defined => defined,
    Value => value, ValueIn => value_in, Fetch => fetch, ObjectAround => object_around, TypeOfObject => type_of_object,
    Component => component, Counterpart => counterpart, SignalSealed => signal_sealed,

    OpenCursor => open_cursor, Narrow => narrow, NarrowByPattern => narrow_by_pattern,
    NarrowByOffers => narrow_by_offers, Offer => offer, CountOffers => count_offers, KeyOf => key_of_value, NextCandidate => next_candidate,
    FreezePattern => freeze_pattern, HoldsOffers => holds_offers, TypeOfPattern => type_of_pattern,
    Match => match_value, OpenPatternGet => open_pattern_get, NextPatternGet => next_pattern_get,
    PatternGetObject => pattern_get_object,
}

/// What fits in a register.
pub trait Word {
    fn from_word(word: u64) -> Self;
    fn into_word(self) -> u64;
}

macro_rules! words {
    ($($ty:ty: |$word:pat_param| $from:expr, |$value:pat_param| $into:expr;)*) => {$(
        impl Word for $ty {
            fn from_word($word: u64) -> $ty {
                $from
            }

            fn into_word(self) -> u64 {
                let $value = self;
                $into
            }
        }
    )*};
}

words! {
    (): |_| (), |()| 0;
    u64: |word| word, |value| value;
    i64: |word| word as i64, |value| value as u64;
    usize: |word| word as usize, |value| value as u64;
    bool: |word| word != 0, |value| value.into();
    f64: |word| f64::from_bits(word), |value| value.to_bits();
    Address: |word| Address(word), |value| value.0;
    Pointer: |word| Pointer(word), |value| value.0;
    ShapeId: |word| ShapeId(word as u32), |value| value.0.into();
    RoutineId: |word| RoutineId(word as u32), |value| value.0.into();
    ProcessRef: |word| ProcessRef(word), |value| value.0;
    ContextRef: |word| ContextRef(word), |value| value.0;
    ObjectRef: |word| ObjectRef(word), |value| value.0;
}

/// What a service gives: a word, or perhaps a failure.
trait Answer {
    fn outcome(self) -> Outcome<u64>;
}

impl<T: Word> Answer for T {
    fn outcome(self) -> Outcome<u64> {
        Ok(self.into_word())
    }
}

impl<T: Word> Answer for Outcome<T> {
    fn outcome(self) -> Outcome<u64> {
        self.map(Word::into_word)
    }
}

/// A method of the machine whose arguments are words. `Signature` only tells the arities apart.
trait Method<'p, Signature> {
    fn serve(self, machine: &mut Machine<'p>, arguments: Address) -> Outcome<u64>;
}

macro_rules! methods {
    ($(($($argument:ident $at:literal),*))*) => {$(
        methods!(@ &mut Machine<'p>, bool, $($argument $at),*);
        methods!(@ &Machine<'p>, (), $($argument $at),*);
    )*};
    (@ $receiver:ty, $marker:ty, $($argument:ident $at:literal),*) => {
        impl<'p, F, R: Answer, $($argument: Word),*> Method<'p, ($marker, R, $($argument,)*)> for F
        where
            F: Fn($receiver, $($argument),*) -> R,
        {
            #[inline(always)]
            fn serve(self, machine: &mut Machine<'p>, _arguments: Address) -> Outcome<u64> {
                self(machine, $($argument::from_word((_arguments + 8 * $at).word())),*).outcome()
            }
        }
    };
}

methods! {
    () (A 0) (A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, G 5)
}
