//! The services: all that bytecode asks of the machine, beyond its instructions.
//!
//! The table is their specification, and the verifier holds every `Serve` to it. Any service may
//! fail. One that *enters a scope* must be matched by a `Leave` on every way out. An *owner* of
//! processes is an address with the shape of the capsule's instance there, or with that of Integer
//! for an overseer. `bounds` are the lower and upper bound of each dimension, if a shape is flexible.

/// What a service takes in one register, or gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    /// Any bits: an ordinal, a size, or a handle that the service checks.
    Word,
    Real,
    /// It is null where there is nothing to refer to.
    Address,
    /// To an object on the heap, or a String.
    Pointer,
    /// The number of a shape.
    Shape,
    /// The number of a routine, in the low half.
    Routine,
    /// The number of an event.
    Event,
    /// The number of one of the program's `natives`.
    Native,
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
    /// The sine of an angle in radians.
    Sin(angle: Real) -> Real;
    /// The cosine of an angle in radians.
    Cos(angle: Real) -> Real;
    /// e to this power.
    Exp(exponent: Real) -> Real;
    /// The natural logarithm of a number, which must be positive.
    Ln(number: Real) -> Real;
    /// The angle, in radians, that has this tangent.
    Arctan(tangent: Real) -> Real;
    /// The nearest Integer, with halves rounded away from zero.
    Round(number: Real) -> Word;
    /// Adds `low..high` to a set of 0..255.
    AddMembers(set: Address, low: Word, high: Word);
    /// Calls a routine of the host, with a block that has a reference to each argument.
    Native(routine: Native, block: Address, result: Address);

    /// A String of these characters.
    NewString(characters: Address, length: Word) -> Pointer;
    /// A String of one character.
    CharString(character: Word) -> Pointer;
    /// The String `a` followed by `b`.
    Concatenate(a: Pointer, b: Pointer) -> Pointer;
    /// Negative, zero or positive, as the String `a` comes before `b`, equals it or comes after it.
    CompareStrings(a: Pointer, b: Pointer) -> Word;
    /// The same for two arrays of characters.
    CompareBytes(a: Address, a_length: Word, b: Address, b_length: Word) -> Word;
    /// Up to `count` bytes from position `from` on.
    Substring(string: Pointer, from: Word, count: Word) -> Pointer;
    /// Where a String first occurs in another, counted from 1, or else 0.
    Position(part: Pointer, whole: Pointer) -> Word;
    /// How many arguments the program has.
    ParamCount() -> Word;
    /// One of the program's arguments, or for 0 its name.
    ParamStr(number: Word) -> Pointer;

    /// Gives zeroed memory the lower bounds of its subranges that lack 0.
    Initialize(shape: Shape, at: Address);
    /// Fails if the alarm rings and work on so many bytes would take long.
    BeforeWork(bytes: Word);
    /// Copies values, with the bindings that lead into them.
    CopyValues(shape: Shape, to: Address, from: Address, count: Word);
    /// Copies values, and the capsules in them through their Assign.
    AssignValues(shape: Shape, to: Address, from: Address, count: Word);
    /// Whether two runs of values are equal, the capsules in them by their Eq.
    EqualValues(shape: Shape, a: Address, b: Address, count: Word) -> Word;
    /// A hash that equal values share. It is never negative, so `Mod` is all that a table needs.
    HashValues(shape: Shape, start: Address, count: Word) -> Word;
    /// The same for a String.
    HashString(string: Pointer) -> Word;

    /// Allocates a flexible array with these bounds.
    NewArray(shape: Shape, bounds: Address) -> Pointer;
    /// Puts a new object into a subpool. Those that are put into none are in subpool 0.
    JoinSubpool(subpool: Word, object: Pointer);
    /// Ends an object, and the processes of the instances in it.
    Dispose(pointer: Pointer);
    /// Disposes of every object of a subpool.
    DisposeSubpool(subpool: Word);
    /// Disposes of an object, and of all outside the data base that it leads to.
    DisposeStructure(top: Pointer);
    /// Copies an object, and all that it leads to, into a subpool.
    CopyStructure(subpool: Word, top: Pointer) -> Pointer;
    /// The shape of a pointer's object, or -1 for Nil and a dangling pointer.
    TypeOfPointer(pointer: Pointer) -> Word;
    /// A number for a variable. A stored object's is negative, and the same whatever its value.
    VarHash(variable: Address) -> Word;
    /// Binds a parameter of a parameter record to a variable, which must not be local to a routine.
    Bind(slot: Address, variable: Address);
    /// Binds within one record, or like `Bind` if the slot or the variable turns out to lie outside.
    BindInner(slot: Address, variable: Address, record: Address, size: Word);
    /// Binds to a copy on the heap that was made for this binding.
    BindCopy(slot: Address, copy: Address);
    /// Binds to any variable, until the scope of this `Lease` is left.
    BindLeased(slot: Address, variable: Address, lease: Pointer);
    /// The address of the bound variable, which must still exist and, for `writing`, not be stored.
    Bound(slot: Address, writing: Word) -> Address;
    /// Fails if a variable is local to a routine.
    RequireLasting(variable: Address);

    /// The address of a file's buffer variable.
    Buffer(file: Address, shape: Shape, writing: Word) -> Address;
    /// Moves past one element.
    Get(file: Address);
    /// Writes the buffer variable.
    Put(file: Address);
    /// Begins to read a file.
    Reset(file: Address, shape: Shape);
    /// Begins to write a file anew.
    Rewrite(file: Address, shape: Shape);
    /// Closes a file, and gives it the path that its next Reset or Rewrite opens.
    NameFile(file: Address, shape: Shape, path: Pointer);
    /// Flushes a file, and closes it unless it is a standard one.
    Close(file: Address);
    /// Whether a file has been read to its end, or is being written.
    Eof(file: Address) -> Word;
    /// Whether a line ends next.
    Eoln(file: Address) -> Word;
    /// Ends the line if one is begun, and writes a form feed.
    Page(file: Address);
    /// Moves past the next line end.
    ReadLine(file: Address);
    /// Reads a character. A line end is a space.
    ReadChar(file: Address) -> Word;
    /// Reads an Integer, after any blanks.
    ReadInteger(file: Address) -> Word;
    /// Reads a Real, after any blanks.
    ReadReal(file: Address) -> Real;
    /// Reads the rest of the line, but not its end.
    ReadString(file: Address) -> Pointer;
    /// The address of the buffer variable with the next element in it. There must be one.
    RequireElement(file: Address) -> Address;
    /// The address of the buffer variable of a file that is being written, for the next `Put`.
    BufferToWrite(file: Address) -> Address;
    /// Ends the line.
    WriteLine(file: Address);
    /// Writes an Integer. Here and below, a width that is not given is `NO_WIDTH`.
    WriteInteger(file: Address, value: Word, width: Word);
    /// Writes a Real, in fixed point if the `digits` of its fraction are given.
    WriteReal(file: Address, value: Real, width: Word, digits: Word);
    /// Writes a character.
    WriteChar(file: Address, character: Word, width: Word);
    /// Writes an array of characters.
    WriteBytes(file: Address, bytes: Address, length: Word, width: Word);
    /// Writes a String.
    WriteString(file: Address, string: Pointer, width: Word);
    /// Writes a Boolean, or a value of an enumeration.
    WriteName(file: Address, value: Word, shape: Shape, width: Word);
    /// Takes what has been written for Str, as a String.
    TakeWritten() -> Pointer;

    /// Begins to unwind with an escape event and a copy of its arguments.
    Escape(event: Event, arguments: Address, size: Word);
    /// Begins to unwind to the end of the program.
    Halt(status: Word);
    /// Begins to unwind to a label in the activation that has this frame.
    Goto(frame: Address, label: Word);
    /// Whether a Goto is heading for this label of this activation, and so ends here.
    IsGotoTarget(frame: Address, label: Word) -> Word;
    /// The escape event that handlers here may catch, or `NONE`.
    Caught() -> Event;
    /// Ends the unwinding, and gives the address of the escape's arguments.
    TakeEscape() -> Address;
    /// The message of the RunError being handled, or else of the last one.
    ErrorMessage() -> Pointer;
    /// Enters a scope in which `ErrorMessage` gives the last RunError's message.
    KeepMessage();
    /// Enters a scope that sets the unwinding, if there is one, aside while a Finally part runs.
    Postpone();
    /// Leaves that scope, and takes up again what was set aside.
    Proceed();
    /// Fails because no handler takes this suspend event.
    Unhandled(event: Event);

    /// Leaves the innermost scope, and undoes what entering it did.
    Leave();
    /// Enters a scope in which this is the current context.
    EnterContext(context: Word);
    /// Enters a scope whose end terminates the processes of the overseer that this word stands for.
    EnterOverseer(identity: Address);
    /// Enters a scope whose end terminates the processes of the instances in this memory.
    EnterInstances(start: Address, size: Word);
    /// Enters a scope in which `FindParent` finds this frame for this routine.
    EnterParent(routine: Routine, frame: Address);
    /// The innermost activation of a routine that declares a capsule, for a call from generic code.
    FindParent(routine: Routine) -> Address;
    /// Enters a scope in which a process can be neither continued nor terminated.
    Pin(process: Word);
    /// Enters a scope, which pins a process if the event that it has suspended with refers into it.
    PinIfReferenced(process: Word, event: Event);
    /// Enters the scope of a match, in which the data base cannot be changed.
    Lock();
    /// Enters a scope for `BindLeased`, and gives the object that names it.
    Lease() -> Pointer;
    /// Enters a scope in which an array on the heap is a part of the stack, for Clone to copy.
    EnterArray(elements: Address);

    /// Enters the scope of a handler clause, and gives its number. A Yield goes to `result`.
    OpenClause(kind: Word, result: Address, shape: Shape) -> Word;
    /// Adds a handler with its static link to a clause. Routine 0 stands for one that is inline.
    AddHandler(clause: Word, event: Event, routine: Routine, link: Address);
    /// Makes an instance of a team, whose routine then adds its handlers.
    EnableTeam(clause: Word, team: Routine, arguments: Address, size: Word);
    /// Removes a handler that `AddHandler` has added. The link of an inline one is ignored.
    Disable(clause: Word, event: Event, routine: Routine, link: Address);
    /// Removes the handlers that instances of a team have added.
    DisableTeam(clause: Word, team: Routine);
    /// Hides a clause's handlers from events, or shows them again.
    Mute(clause: Word, muted: Word);
    /// At a clause's landing: the escape event that it may catch, or `verdict::ENDED`.
    Verdict(clause: Word) -> Word;
    /// Enters the scope of the innermost handler of a signal and gives its routine, or else 0.
    EnterHandler(event: Event) -> Word;
    /// The same for a Suspend in an overseer, which looks only at overseer calls in its own process.
    EnterSuspendHandler(event: Event) -> Word;
    /// The same for an event that has come to this clause, or `verdict::INLINE`. It mutes the clause.
    EnterClauseHandler(clause: Word, event: Event) -> Word;
    /// The static link of the handler that has just been entered.
    HandlerLink() -> Address;
    /// Leaves a handler that has returned. If it was `on_top` and did not resume, its clause ends.
    LeaveHandler(answer: Word, on_top: Word);
    /// Leaves a handler that has failed. Its escape goes to handlers outside its clause.
    AbandonHandler();
    /// Makes a value the result of the function call that the running handler's clause is on.
    Yield(shape: Shape, value: Address);
    /// The clause of the handler routine that is running.
    RunningClause() -> Word;

    /// Makes a process for an owner, with a copy of a block of arguments. It does not run yet.
    NewProcess(coroutine: Routine, arguments: Address, size: Word, owner: Address, shape: Shape) -> Word;
    /// Copies a process of one owner for another. Both have the same shape.
    Clone(process: Word, owner: Address, new_owner: Address, shape: Shape) -> Word;
    /// Ends a process of this owner.
    Terminate(process: Word, owner: Address, shape: Shape);
    /// Runs a process of this owner, and gives the event that suspends it, or `EOP`.
    Continue(process: Word, owner: Address, shape: Shape) -> Event;
    /// Takes up the process that was running inside this one when both were suspended.
    Reenter() -> Event;
    /// Makes the process of a ForStep, and enters a scope whose end terminates it.
    OpenGenerator(coroutine: Routine, arguments: Address, size: Word);
    /// Runs the process of the innermost ForStep, and gives the event that suspends it, or `EOP`.
    Step() -> Event;
    /// The process of the innermost ForStep.
    TopGenerator() -> Word;
    /// The address of the arguments of the event that has last suspended a process.
    EventArguments() -> Address;
    /// The address of a process's block of arguments. With a null owner of shape 0, any owner will do.
    ProcessParameters(process: Word, owner: Address, shape: Shape) -> Address;
    /// A count that changes whenever a process is continued.
    ProcessSteps(process: Word) -> Word;
    /// Fails unless a process still exists, and `ProcessSteps` is still this.
    RequireUnmoved(process: Word, steps: Word);
    /// The shape that stands for a process's form, or -1.
    ProcessForm(process: Word) -> Word;
    /// The context that is current in a process.
    ProcessContext(process: Word) -> Word;
    /// The routine that signals a process's Entry (0) or Exit (1) event, or 0.
    EventRoutine(process: Word, moment: Word) -> Routine;
    /// Fails in the place of a Suspend in a routine that no coroutine calls.
    CannotSuspend(event: Event);
    /// Makes an array on the heap a part of a new process's stack.
    GiveArray(process: Word, elements: Address);
    /// `RequireWithin`, for the owner of this process.
    RequireWithinOwner(process: Word, variable: Address);
    /// Fails if a variable is local to a routine, unless it lies in this owner.
    RequireWithin(variable: Address, owner: Address, shape: Shape);
    /// Makes the processes of the instances in a value follow it to where it has been moved.
    MoveProcesses(to: Address, from: Address, size: Word);
    /// The process that is running.
    RunningProcess() -> Word;

    /// The running process's current context.
    CurrentContext() -> Word;
    /// Makes a child of a context, with a copy of its relative variables.
    CreateContext(parent: Word) -> Word;
    /// Removes a context and its descendants.
    Release(context: Word);
    /// Gives a context the values that a descendant sees, and removes all its descendants.
    Finalize(outer: Word, inner: Word);
    /// The address of a context's relative variables. They lie on the heap, so it outlasts a Release.
    Relatives(context: Word) -> Address;
    /// The same for the current context. It is also noted in the first word of the globals.
    CurrentRelatives() -> Address;
    /// Enters a scope that lists a context's children, or its whole subtree.
    OpenContexts(context: Word, subtree: Word);
    /// The next of those that still exists, or Nil.
    NextContext() -> Word;

    /// Makes an object of the data base from a copy of a structure, and gives its DBOP.
    Store(shape: Shape, value: Address, bounds: Address) -> Word;
    /// Sets the component that corresponds to `component` in the current context's value.
    Change(component: Address, shape: Shape, new: Address, count: Word);
    /// Gives an object a copy of a structure as its value in the current context.
    Replace(object: Word, shape: Shape, value: Address, bounds: Address);
    /// Takes the current context's own value of an object away, or undoes its `Hide`.
    Delete(object: Word);
    /// Makes an object undefined in the current context.
    Hide(object: Word);
    /// Whether an object has a value in a context.
    Defined(object: Word, context: Word) -> Word;
    /// An object's value in the current context, where it must have one.
    Value(object: Word) -> Pointer;
    /// The same in any context.
    ValueIn(object: Word, context: Word) -> Pointer;
    /// Copies a value, and all that it leads to, into a subpool.
    Fetch(subpool: Word, shape: Shape, value: Address, bounds: Address) -> Pointer;
    /// The DBOP of the object that a stored component is a part of.
    ObjectAround(component: Address) -> Word;
    /// The shape of a DBOP's object, or -1.
    TypeOfObject(object: Word) -> Word;
    /// The DBCP for a DBOP: like `ValueIn`, but Nil for Nil.
    Component(object: Word, context: Word) -> Pointer;
    /// The component that a Change of this one would set. Where that would fail, it is this one.
    Counterpart(component: Address) -> Address;
    /// Signals an event of a standard routine, and runs its handler if it has one.
    SignalSealed(event: Event, arguments: Address);

    /// Enters the scope of a search for the stored objects of a shape.
    OpenCursor(shape: Shape);
    /// Says that every match has a value with this key in the field with this `id`.
    Narrow(field: Word, key: Word);
    /// Narrows by a pattern for an indexed field of a record or, with `field` -1, for its Index fields.
    NarrowByPattern(pattern: Pointer, record: Shape, field: Word, top: Word);
    /// Narrows by the values that have been offered since `CountOffers` gave this count.
    NarrowByOffers(count: Word);
    /// `Index (v)`: says that whatever matches holds this value.
    Offer(shape: Shape, value: Address);
    /// How many values have been offered and not yet used.
    CountOffers() -> Word;
    /// The key under which the data base lists a simple value.
    KeyOf(shape: Shape, value: Address) -> Word;
    /// The address of the search's next `candidate`, or null. The last one matched, unless `rejected`.
    NextCandidate(rejected: Word) -> Address;
    /// A copy of the standard parts of a pattern. The records of matchroutines are shared with it.
    FreezePattern(pattern: Pointer) -> Pointer;
    /// Whether a candidate holds every value that an Indexing part has named.
    HoldsOffers(body: Address) -> Word;
    /// What Typecase tells a pattern by: its shape, or the number of a `StandardPattern`.
    TypeOfPattern(pattern: Pointer) -> Word;
    /// Whether a value matches a pattern on the heap.
    Match(pattern: Pointer, shape: Shape, value: Address, bounds: Address) -> Word;
    /// Enters a scope that lists the objects, of `count` shapes or else of any, that may match a value.
    OpenPatternGet(shape: Shape, value: Address, bounds: Address, shapes: Address, count: Word);
    /// A working copy of the next of those with a pattern for `matched` that matches, or Nil.
    NextPatternGet(shape: Shape, value: Address, bounds: Address, matched: Shape) -> Pointer;
    /// The DBOP of the object that `NextPatternGet` has last copied.
    PatternGetObject() -> Word;
}
