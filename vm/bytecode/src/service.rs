//! The services: all that bytecode asks of the machine, beyond its instructions.

/// What a service takes in one register, or gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    /// Any bits: an ordinal, a size, or a handle that the service checks.
    Word,
    Real,
    Address,
    Pointer,
    Shape,
    Routine,
}

macro_rules! services {
    ($($(#[$doc:meta])* $name:ident($($parameter:ident: $kind:ident),*) $(-> $result:ident)?;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Service { $($(#[$doc])* $name,)* }

        impl Service {
            pub const fn parameters(self) -> &'static [Argument] {
                match self { $(Service::$name => &[$(Argument::$kind),*],)* }
            }

            pub const fn result(self) -> Option<Argument> {
                match self { $(Service::$name => services!(@result $($result)?),)* }
            }
        }
    };
    (@result) => { None };
    (@result $result:ident) => { Some(Argument::$result) };
}

services! {
    Sin(x: Real) -> Real;
    Cos(x: Real) -> Real;
    Exp(x: Real) -> Real;
    Ln(x: Real) -> Real;
    Arctan(x: Real) -> Real;
    Round(x: Real) -> Word;
    /// Adds `low..high` to a set of 0..255.
    AddMembers(set: Address, low: Word, high: Word);
    Native(number: Word, block: Address, result: Address);

    NewString(characters: Address, length: Word) -> Pointer;
    CharString(character: Word) -> Pointer;
    Concatenate(a: Pointer, b: Pointer) -> Pointer;
    CompareStrings(a: Pointer, b: Pointer) -> Word;
    CompareBytes(a: Address, a_length: Word, b: Address, b_length: Word) -> Word;
    /// Up to `count` bytes from position `from` on.
    Substring(string: Pointer, from: Word, count: Word) -> Pointer;
    Position(part: Pointer, whole: Pointer) -> Word;
    ParamCount() -> Word;
    ParamStr(number: Word) -> Pointer;

    /// Gives zeroed memory the lower bounds of its subranges.
    Initialize(shape: Shape, at: Address);
    /// Call it before work on so many bytes. A chain of returns, or of Finally parts, has no other poll.
    BeforeWork(bytes: Word);
    CopyValues(shape: Shape, to: Address, from: Address, count: Word);
    /// Copies values, and the capsules in them through their Assign.
    AssignValues(shape: Shape, to: Address, from: Address, count: Word);
    EqualValues(shape: Shape, a: Address, b: Address, count: Word) -> Word;
    /// Never negative, so that `Mod` is all that a table needs.
    HashValues(shape: Shape, start: Address, count: Word) -> Word;
    HashString(string: Pointer) -> Word;

    NewArray(shape: Shape, bounds: Address) -> Pointer;
    JoinSubpool(subpool: Word, object: Pointer);
    Dispose(pointer: Pointer);
    DisposeSubpool(subpool: Word);
    DisposeStructure(top: Pointer);
    CopyStructure(subpool: Word, top: Pointer) -> Pointer;
    /// The shape of a pointer's object, or -1 for Nil and a dangling pointer.
    TypeOfPointer(pointer: Pointer) -> Word;
    /// A number for a variable. A stored object has the same one whatever its value, and only those are negative.
    VarHash(variable: Address) -> Word;
    Bind(slot: Address, variable: Address);
    /// Binds within one record. An index may have changed since the checker saw them together.
    BindInner(slot: Address, variable: Address, record: Address, size: Word);
    BindCopy(slot: Address, copy: Address);
    BindLeased(slot: Address, variable: Address, name: Pointer);
    /// The address of the bound variable.
    Bound(slot: Address, writing: Word) -> Address;
    RequireLasting(variable: Address);

    /// The address of the buffer variable.
    Buffer(variable: Address, shape: Shape, writing: Word) -> Address;
    Get(variable: Address);
    Put(variable: Address);
    Reset(variable: Address, shape: Shape);
    Rewrite(variable: Address, shape: Shape);
    NameFile(variable: Address, shape: Shape, name: Pointer);
    Close(variable: Address);
    Eof(variable: Address) -> Word;
    Eoln(variable: Address) -> Word;
    Page(variable: Address);
    ReadLine(variable: Address);
    ReadChar(variable: Address) -> Word;
    ReadInteger(variable: Address) -> Word;
    ReadReal(variable: Address) -> Real;
    /// The rest of the line.
    ReadString(variable: Address) -> Pointer;
    RequireElement(variable: Address) -> Address;
    BufferToWrite(variable: Address) -> Address;
    WriteLine(variable: Address);
    WriteInteger(variable: Address, value: Word, width: Word);
    WriteReal(variable: Address, value: Real, width: Word, digits: Word);
    WriteChar(variable: Address, character: Word, width: Word);
    WriteBytes(variable: Address, bytes: Address, length: Word, width: Word);
    WriteString(variable: Address, string: Pointer, width: Word);
    /// A Boolean, or a value of an enumeration.
    WriteName(variable: Address, value: Word, shape: Shape, width: Word);
    /// What has been written for Str.
    TakeWritten() -> Pointer;

    Escape(event: Word, arguments: Address, size: Word);
    Halt(status: Word);
    Goto(frame: Address, label: Word);
    /// Whether a Goto is heading for this label of this activation, and so ends here.
    Arrived(here: Address, own: Word) -> Word;
    /// The escape event that handlers here may catch.
    Caught() -> Word;
    /// Ends the unwinding, and gives the address of the escape's arguments.
    TakeEscape() -> Address;
    /// That of the RunError being handled, or else of the last one.
    ErrorMessage() -> Pointer;
    KeepMessage();
    /// Sets the unwinding, if there is one, aside while a Finally part runs.
    Postpone();
    /// Goes on with what was postponed.
    Proceed();
    Unhandled(event: Word);

    Leave();
    EnterContext(context: Word);
    EnterOverseer(head: Address);
    EnterInstances(start: Address, size: Word);
    EnterHost(routine: Routine, frame: Address);
    /// The innermost activation of a routine that declares a capsule, for a call from generic code.
    FindHost(host: Routine) -> Address;
    Pin(process: Word);
    /// Pins a process if the event that it has suspended with refers into it.
    PinLender(reference: Word, event: Word);
    Lock();
    Lease() -> Pointer;
    OwnArray(elements: Address);

    OpenClause(kind: Word, result: Address, shape: Shape) -> Word;
    /// Routine 0 stands for a handler that is inline.
    AddHandler(clause: Word, event: Word, routine: Routine, link: Address);
    /// Makes an instance of a team, whose routine then adds its handlers.
    EnableTeam(clause: Word, team: Routine, arguments: Address, size: Word);
    Disable(clause: Word, event: Word, routine: Routine, link: Address);
    DisableTeam(clause: Word, team: Routine);
    Mute(clause: Word, muted: Word);
    /// At a clause's landing: the escape event that it may catch, or that it has been ended.
    Verdict(clause: Word) -> Word;
    /// Begins the innermost handler of a signal and gives its routine, or 0.
    EnterHandler(event: Word) -> Word;
    /// The same for a Suspend in an overseer, which looks only at overseer calls in its own process.
    EnterSuspendHandler(event: Word) -> Word;
    /// The same for an escape or a suspend event that has come to the clause itself.
    EnterClauseHandler(clause: Word, event: Word) -> Word;
    HandlerLink() -> Address;
    /// Ends a handler that has returned. If it was `on_top` and did not resume, so does its clause.
    LeaveHandler(answer: Word, on_top: Word);
    /// Ends a handler that has failed. Its escape goes to handlers outside its clause.
    AbandonHandler();
    Yield(shape: Shape, value: Address);
    /// The clause of the handler routine that is running.
    RunningClause() -> Word;

    NewProcess(coroutine: Routine, arguments: Address, size: Word, address: Address, shape: Shape) -> Word;
    /// `user` owns the original, and `owner` is to own the copy. Both have the same shape.
    Clone(reference: Word, user: Address, owner: Address, shape: Shape) -> Word;
    Terminate(reference: Word, address: Address, shape: Shape);
    /// Gives the event that suspends the process.
    Continue(reference: Word, address: Address, shape: Shape) -> Word;
    /// Takes up the process that was running inside this one when both were suspended.
    Reenter() -> Word;
    OpenGenerator(coroutine: Routine, arguments: Address, size: Word);
    Step() -> Word;
    TopGenerator() -> Word;
    EventArguments() -> Address;
    ProcessParameters(reference: Word, address: Address, shape: Shape) -> Address;
    ProcessSteps(reference: Word) -> Word;
    RequireUnmoved(reference: Word, steps: Word);
    /// The shape that stands for the process's form, or -1.
    ProcessForm(reference: Word) -> Word;
    ProcessContext(reference: Word) -> Word;
    /// The routine that signals a process's Entry (0) or Exit (1) event, or 0.
    Announcer(reference: Word, moment: Word) -> Routine;
    /// A Suspend in a routine that no coroutine calls.
    CannotSuspend(event: Word);
    /// Makes a heap array a part of a new process's stack.
    GiveArray(reference: Word, elements: Address);
    BindProcess(reference: Word, variable: Address);
    /// What a process of this owner refers to must last, or lie in the owner.
    RequireWithin(variable: Address, address: Address, shape: Shape);
    /// A value has moved from a place that is about to end, and its instances take their processes along.
    MoveProcesses(to: Address, from: Address, size: Word);
    RunningProcess() -> Word;

    CurrentContext() -> Word;
    CreateContext(parent: Word) -> Word;
    Release(reference: Word);
    Finalize(outer_ref: Word, inner_ref: Word);
    /// They lie on the heap, so that a reference to one stays safe after its context's Release.
    Relatives(context: Word) -> Address;
    /// Notes their address where bytecode looks first.
    CurrentRelatives() -> Address;
    /// Lists a context's children, or its whole subtree, for a generator.
    OpenContexts(reference: Word, subtree: Word);
    /// The next of those that still exists, or Nil.
    NextContext() -> Word;

    Store(shape: Shape, value: Address, bounds: Address) -> Word;
    /// Sets the component that corresponds to `component` in the current context's value.
    Change(component: Address, shape: Shape, new: Address, count: Word);
    Replace(reference: Word, shape: Shape, value: Address, bounds: Address);
    Delete(reference: Word);
    Hide(reference: Word);
    Defined(reference: Word, context: Word) -> Word;
    Value(reference: Word) -> Pointer;
    ValueIn(reference: Word, context: Word) -> Pointer;
    Fetch(subpool: Word, shape: Shape, value: Address, bounds: Address) -> Pointer;
    ObjectAround(component: Address) -> Word;
    /// The shape of a DBOP's object, or -1.
    TypeOfObject(reference: Word) -> Word;
    /// The DBCP for a DBOP.
    Component(reference: Word, context: Word) -> Pointer;
    /// The component that a Change of this one would set. Where that would fail, it is this one.
    Counterpart(component: Address) -> Address;
    /// Signals an event of a standard routine.
    SignalSealed(event: Word, arguments: Address);

    OpenCursor(shape: Shape);
    /// Says that every match has a value with this key in this field.
    Narrow(field: Word, value: Word);
    /// Narrows by a pattern for an indexed field of a record or, with `field` -1, for what has Index fields.
    NarrowByPattern(pattern: Pointer, record: Shape, field: Word, top: Word);
    NarrowByOffers(known: Word);
    /// `Index (v)`.
    Offer(shape: Shape, value: Address);
    CountOffers() -> Word;
    KeyOf(shape: Shape, at: Address) -> Word;
    /// The address of the next `Candidate`, or 0. The last one was given, unless it is `rejected`.
    NextCandidate(rejected: Word) -> Address;
    /// A copy of the standard parts of a pattern. The records of matchroutines are shared with it.
    FreezePattern(pattern: Pointer) -> Pointer;
    /// Whether a candidate holds every value that an Indexing part has named.
    HoldsOffers(body: Address) -> Word;
    /// What Typecase tells patterns apart by: the shape of a parameter record, or the number of a standard pattern.
    TypeOfPattern(pattern: Pointer) -> Word;
    Match(pattern: Pointer, shape: Shape, value: Address, bounds: Address) -> Word;
    /// Lists the objects, of the `count` shapes at `shapes` or else of any, whose patterns may match a value.
    OpenPatternGet(shape: Shape, value: Address, bounds: Address, shapes: Address, count: Word);
    /// A working copy of the next object with a pattern for `matched` that matches, or Nil.
    NextPatternGet(shape: Shape, value: Address, bounds: Address, matched: Shape) -> Pointer;
    PatternGetObject() -> Word;
}
