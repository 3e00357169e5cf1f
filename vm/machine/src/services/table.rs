//! The function of each service. One with the wrong number of parameters does not compile.

#![allow(unsafe_code)]

use super::dispatch::{Function, MOST_ARGUMENTS};
use super::{
    bindings, contexts, events, files, numbers, patterns, processes, retrieval, storage, stored,
    strings, values, yields,
};
use crate::control::{Control, Processes, Unwinder};
use crate::data_base::Retrieval;
use crate::data_base::listing::key_of_value;
use crate::io::Files;
use crate::machine::Machine;
use crate::memory::{Address, Limits, Memory};
use crate::tiers::{Handle, Reply, Thunk};
use crate::values::bindings::{bind, bind_copy, bind_inner};
use crate::values::objects::initialize;
use crate::values::patterns::type_of_pattern;
use telos_bytecode::Service;

pub fn serve(
    machine: &mut Machine,
    service: Service,
    arguments: &[u64; MOST_ARGUMENTS],
    depth: u64,
) -> Reply {
    // SAFETY: the machine waits, and the verifier has seen that the service gets its arguments.
    unsafe { thunk(service)(machine.handle(), arguments.as_ptr(), depth) }
}

macro_rules! services {
    ($($name:ident => $function:expr,)*) => {
        /// What both tiers call for a service.
        pub fn thunk(service: Service) -> Thunk {
            match service {$(
                Service::$name => {
                    unsafe extern "C" fn thunk(machine: Handle, arguments: *const u64, depth: u64) -> Reply {
                        const ARITY: usize = Service::$name.parameters().len();
                        // SAFETY: whoever calls a thunk has the machine on loan, and passes it on.
                        let machine = unsafe { Machine::from_handle(machine) };
                        machine.control.set_depth(depth);
                        let outcome = Function::<ARITY, _>::apply($function, machine, Address::of(arguments));
                        machine.reply(outcome)
                    }
                    thunk
                }
            )*}
        }
    };
}

services! {
    Sin => f64::sin,
    Cos => f64::cos,
    Exp => f64::exp,
    Ln => numbers::ln,
    Arctan => f64::atan,
    Round => numbers::round,
    AddMembers => numbers::add_members,
    Native => |machine: &mut Machine, number, block, result| machine.host.call(machine, number, block, result),

    NewString => strings::from_characters,
    CharString => strings::from_character,
    Concatenate => strings::concatenate,
    CompareStrings => strings::compare,
    CompareBytes => strings::compare_bytes,
    Substring => strings::substring,
    Position => strings::position,
    ParamCount => strings::param_count,
    ParamStr => strings::param_str,

    Initialize => initialize,
    BeforeWork => Limits::before_work,
    CopyValues => values::copy,
    AssignValues => values::assign,
    EqualValues => values::equal,
    HashValues => values::hash,
    HashString => strings::hash,

    NewArray => storage::new_array,
    JoinSubpool => storage::join_subpool,
    Dispose => storage::dispose,
    DisposeSubpool => storage::dispose_subpool,
    DisposeStructure => storage::dispose_structure,
    CopyStructure => storage::copy_structure,
    TypeOfPointer => storage::type_of_pointer,
    VarHash => stored::var_hash,
    Bind => bind,
    BindInner => bind_inner,
    BindCopy => bind_copy,
    BindLeased => bindings::bind_leased,
    Bound => bindings::bound,
    RequireLasting => |memory: &Memory, variable| memory.require_lasting(variable).map(drop),

    Buffer => files::buffer,
    Get => Files::get,
    Put => files::put,
    Reset => files::reset,
    Rewrite => files::rewrite,
    NameFile => files::name_file,
    Close => Files::close,
    Eof => Files::eof,
    Eoln => Files::eoln,
    Page => files::page,
    ReadLine => Files::skip_line,
    ReadChar => Files::read_character,
    ReadInteger => Files::read_integer,
    ReadReal => Files::read_real,
    ReadString => files::read_string,
    RequireElement => Files::require_element,
    BufferToWrite => Files::buffer_to_write,
    WriteLine => files::write_line,
    WriteInteger => files::write_integer,
    WriteReal => files::write_real,
    WriteChar => files::write_character,
    WriteBytes => files::write_bytes,
    WriteString => files::write_string,
    WriteName => files::write_name,
    TakeWritten => files::take_written,

    Escape => events::escape,
    Halt => events::halt,
    Goto => events::goto,
    IsGotoTarget => Unwinder::is_goto_target,
    Caught => Unwinder::caught,
    TakeEscape => Unwinder::take_escape,
    ErrorMessage => events::error_message,
    KeepMessage => Control::keep_message,
    Postpone => Control::postpone,
    Proceed => Control::proceed,
    Unhandled => events::unhandled,

    Leave => processes::leave,
    EnterContext => contexts::enter,
    EnterOverseer => Control::enter_overseer,
    EnterInstances => Control::enter_instances,
    EnterParent => Control::enter_parent,
    FindParent => Control::find_parent,
    Pin => Control::pin,
    PinIfReferenced => Control::pin_if_referenced,
    Lock => |control: &mut Control| control.enter_barrier(true),
    Lease => bindings::lease,
    EnterArray => processes::enter_array,

    OpenClause => Control::open_clause,
    AddHandler => Processes::add_handler,
    EnableTeam => events::enable_team,
    Disable => Processes::disable,
    DisableTeam => Processes::disable_team,
    Mute => Processes::mute,
    Verdict => Control::verdict,
    EnterHandler => |control: &mut Control, event| control.enter_handler(event, false),
    EnterSuspendHandler => Control::enter_suspend_handler,
    EnterClauseHandler => Control::enter_clause_handler,
    HandlerLink => Processes::handler_link,
    LeaveHandler => Control::leave_handler,
    AbandonHandler => Control::abandon_handler,
    Yield => yields::team_yield,
    RunningClause => Processes::running_clause,

    NewProcess => processes::new_process,
    Clone => processes::clone,
    Terminate => processes::terminate,
    Continue => processes::continue_process,
    Reenter => processes::reenter,
    OpenGenerator => Control::open_generator,
    Step => processes::step,
    TopGenerator => processes::top_generator,
    EventArguments => Processes::event_arguments,
    ProcessParameters => processes::parameters,
    ProcessSteps => Processes::steps,
    RequireUnmoved => Processes::require_unmoved,
    ProcessForm => processes::form,
    ProcessContext => Processes::context,
    EventRoutine => processes::event_routine,
    CannotSuspend => events::cannot_suspend,
    GiveArray => processes::give_array,
    RequireWithinOwner => processes::require_within_owner,
    RequireWithin => processes::require_within,
    MoveProcesses => Control::move_processes,
    RunningProcess => Processes::current_reference,

    CurrentContext => Control::current_context,
    CreateContext => contexts::create,
    Release => contexts::release,
    Finalize => contexts::finalize,
    Relatives => contexts::relatives,
    CurrentRelatives => contexts::current_relatives,
    OpenContexts => contexts::open,
    NextContext => contexts::next,

    Store => stored::store,
    Change => stored::change,
    Replace => stored::replace,
    Delete => stored::delete,
    Hide => stored::hide,
    Defined => stored::defined,
    Value => stored::value,
    ValueIn => stored::value_in,
    Fetch => storage::fetch,
    ObjectAround => stored::object_around,
    TypeOfObject => stored::type_of_object,
    Component => stored::component,
    Counterpart => stored::counterpart,
    SignalSealed => events::signal_sealed,

    OpenCursor => Control::open_cursor,
    Narrow => retrieval::narrow,
    NarrowByPattern => retrieval::narrow_by_pattern,
    NarrowByOffers => retrieval::narrow_by_offers,
    Offer => retrieval::offer,
    CountOffers => retrieval::count_offers,
    KeyOf => key_of_value,
    NextCandidate => retrieval::next_candidate,
    FreezePattern => patterns::freeze_pattern,
    HoldsOffers => retrieval::holds_offers,
    TypeOfPattern => type_of_pattern,
    Match => patterns::match_value,
    OpenPatternGet => retrieval::open_pattern_get,
    NextPatternGet => retrieval::next_pattern_get,
    PatternGetObject => Retrieval::found,
}
