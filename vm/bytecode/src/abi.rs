//! What lowering, the machine and the JIT agree on: how values lie in memory, and what numbers mean.

/// The bits of a pointer, and of a slot's header.
pub mod header {
    /// The object is in the data base, and so read-only.
    pub const STORED: u64 = 1;
    /// Set only during a collection.
    pub const MARKED: u64 = 2;
    /// The object has ended, but a Var parameter may still refer to its contents.
    pub const DISPOSED: u64 = 4;
    pub const GENERATION: u64 = 8;
    pub const ADDRESS_SHIFT: u32 = 16;
    pub const LOW_BITS: u64 = (1 << ADDRESS_SHIFT) - 1;
    /// What a new pointer takes over from its free slot.
    pub const INHERITED: u64 = LOW_BITS & !(MARKED | DISPOSED);
    pub const SIZE: usize = 8;
}

/// The size and alignment of a chunk of the heap. Its first word is the shape of its objects.
pub const CHUNK: usize = 1 << 16;

/// A parameter record's reference to a variable takes so many bytes, before any bounds.
pub const BINDING_SIZE: usize = 24;

/// The size of a shape that is too large to have values. Nothing can allocate this much.
pub const BOUNDLESS: usize = 1 << 40;

/// Work on more bytes than this does not begin once the alarm rings.
pub const LONG_WORK: usize = 4096;

/// Stands for a width, or a number of fraction digits, that is not given.
pub const NO_WIDTH: i64 = -1;

/// The offsets in what `NextCandidate` gives.
pub mod candidate {
    /// The address of the object's value.
    pub const BODY: i32 = 0;
    pub const HANDLE: i32 = 8;
}

/// What a handler's routine returns.
pub mod answer {
    pub const ENDED: u64 = 0;
    pub const RESUMED: u64 = 1;
    pub const YIELDED: u64 = 2;
}

/// What a clause is to do about a failure, or which of its handlers is to run.
pub mod verdict {
    /// Besides an event's number: what the clause is attached to has been ended by a handler.
    pub const ENDED: u64 = u64::MAX;
    /// Besides a routine's number: the handler is a part of the clause's own routine.
    pub const INLINE: u64 = u64::MAX;
}

/// What `OpenClause` is told that a clause is attached to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClauseKind {
    Plain,
    OverseerCall,
}

/// MatchAny, MatchValue and MatchObject.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StandardPattern {
    Any,
    Value,
    Object,
}

impl StandardPattern {
    /// What Typecase knows it by. No shape has such a number.
    pub fn number(self) -> i64 {
        (1 << 32) + self as i64
    }
}
