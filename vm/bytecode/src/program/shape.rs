//! Shapes: what the machine knows of types, to trace, copy, compare and index their values.

use super::{RoutineId, ShapeId};
use telos_grammar::ast::Mode;

#[derive(Clone, Default)]
pub struct Shape {
    pub name: String,
    pub size: usize,
    pub kind: ShapeKind,
    pub traits: Traits,
    /// Whether objects of it are the program's own, and so belong to subpools.
    pub made_by_new: bool,
    /// Whether it, or a type argument of it, is declared in a routine.
    pub local: bool,
    /// Why values of it cannot be stored, if they cannot.
    pub unstorable: Option<&'static str>,
    /// A capsule's routines, which stand in for copying, comparing and hashing its header.
    pub assign: Option<Operation>,
    pub equal: Option<Operation>,
    pub hash: Option<Operation>,
    /// Its ToText and FromText, by which it goes into a saved data base and comes back.
    pub text_form: Option<(Operation, Operation)>,
    pub is_capsule: bool,
    /// What it matches, if it is a pattern or the parameter record of a matchroutine.
    pub matches: Option<ShapeId>,
    /// The host of a subrange, or the array type that this is a sized instance of.
    pub base: Option<ShapeId>,
    /// The bounds of such an instance, as a matchroutine for its base takes them.
    pub bounds: Vec<[i64; 2]>,
    /// Known only in programs that take values from outside.
    pub referents: Referents,
}

/// What a value from outside must be checked against. An empty list allows any shape.
#[derive(Clone, Default, PartialEq)]
pub enum Referents {
    #[default]
    None,
    /// Of a pointer.
    Objects(Vec<ShapeId>),
    /// Of a DBCP.
    Components(Vec<ShapeId>),
    /// Of a DBOP.
    Stored(Vec<ShapeId>),
    /// The forms of a routine reference.
    Routines(Vec<ShapeId>),
    /// Of a pattern.
    Matching(ShapeId),
    /// Of a binding: the shape of a copy of its variable.
    Variable {
        copy: ShapeId,
    },
    /// Of an array: the index types of its levels, and its shape when it has those as bounds.
    Indexes {
        ranges: Vec<(i64, i64)>,
        fixed: ShapeId,
    },
    /// Of the form of a procedure or a function.
    Callable(Signature),
    /// Of the form of a matchroutine.
    MatchRoutine {
        matched: ShapeId,
        record: ShapeId,
    },
    Context,
    /// A Handle.
    Foreign,
}

/// An array that comes with its bounds has a flexible shape here.
#[derive(Clone, PartialEq)]
pub struct Signature {
    pub parameters: Vec<(Mode, ShapeId)>,
    pub result: Option<ShapeId>,
}

impl ShapeId {
    pub const INTEGER: ShapeId = ShapeId(0);
    /// The bytes of a String on the heap.
    pub const BYTES: ShapeId = ShapeId(1);
    /// An empty object, whose pointer names what the service `Lease` has begun.
    pub const LEASE: ShapeId = ShapeId(2);
}

/// What a value holds somewhere in it, so that walks can skip the rest.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// Anything that the collector must follow.
    pub pointers: bool,
    /// A pointer, a pattern or a binding: anything that leads to further parts of a structure.
    pub links: bool,
    /// A subrange without 0.
    pub initial: bool,
    /// Anything whose equality is not that of its bytes.
    pub irregular: bool,
    /// A capsule with Assign.
    pub assigns: bool,
    pub bindings: bool,
    /// A capsule instance that may own processes.
    pub owns: bool,
    pub indexed: bool,
    /// Anything that Store must refuse or leave out.
    pub restricted: bool,
    /// Anything that has no meaning outside this run.
    pub references: bool,
    /// A pattern, or a pointer that may lead to one.
    pub patterns: bool,
    pub variants: bool,
}

impl std::ops::BitOrAssign for Traits {
    fn bitor_assign(&mut self, other: Traits) {
        self.pointers |= other.pointers;
        self.links |= other.links;
        self.initial |= other.initial;
        self.irregular |= other.irregular;
        self.assigns |= other.assigns;
        self.bindings |= other.bindings;
        self.owns |= other.owns;
        self.indexed |= other.indexed;
        self.restricted |= other.restricted;
        self.references |= other.references;
        self.patterns |= other.patterns;
        self.variants |= other.variants;
    }
}

#[derive(Clone, Copy)]
pub struct Operation {
    pub routine: RoutineId,
    /// Whether the routine takes an operand by value, and so may change it.
    pub copies: bool,
}

#[derive(Clone, Default)]
pub enum ShapeKind {
    /// One byte or eight, as the shape's size says.
    Ordinal {
        low: i64,
        high: i64,
        notation: Notation,
    },
    Real,
    Set {
        low: i64,
        high: i64,
        base: ShapeId,
    },
    String,
    /// A working-space pointer, or a pattern: a part of the structure that holds it.
    Pointer,
    /// A pointer that the collector follows and copying does not: a DBCP, or a file.
    Link,
    /// A word that numbers something: a routine, a process, a context or a data base object.
    #[default]
    Handle,
    /// A parameter record's reference to a variable, with the bounds of so many dimensions.
    Binding,
    Array {
        element: ShapeId,
        count: usize,
        characters: bool,
    },
    /// An array on the heap: the bounds of each dimension, then the elements.
    Flexible {
        element: ShapeId,
        dimensions: usize,
        characters: bool,
    },
    Record(Record),
    /// A String's length, then its bytes.
    Bytes,
    Pattern(Pattern),
}

#[derive(Clone)]
pub enum Notation {
    Number,
    Character,
    Names(std::sync::Arc<[String]>),
}

#[derive(Clone, Default)]
pub struct Record {
    pub fields: Vec<Field>,
    /// The offsets of the pointers, if they are few.
    pub pointers: Option<Vec<u32>>,
}

#[derive(Clone, Default)]
pub struct Field {
    pub name: std::sync::Arc<str>,
    pub offset: usize,
    pub shape: ShapeId,
    /// The tags that must select it, outermost first.
    pub guards: Vec<Guard>,
    /// Names the field among all those of the program, in the keys of the data base.
    pub id: u32,
    pub indexed: bool,
    pub except: Vec<u64>,
    pub sequencer: bool,
    pub unstored: bool,
}

#[derive(Clone)]
pub struct Guard {
    pub tag_offset: usize,
    pub tag_size: usize,
    pub values: Vec<(i64, i64)>,
}

/// The system's matchroutines. Each is a heap object of the shape that says what it does.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Pattern {
    Any,
    /// Holds a value of this shape.
    Value(ShapeId),
    /// Holds a pattern, or Nil for any, for each field of this record.
    Record(ShapeId),
    /// Holds a pattern, or Nil for any, that every element must match.
    Elements,
    /// Holds a pattern for an object of this shape.
    Target(ShapeId),
}

impl Notation {
    pub fn is_boolean(&self) -> bool {
        matches!(self, Notation::Names(names) if names[..] == ["false", "true"])
    }

    pub fn show(&self, value: i64) -> String {
        match self {
            Notation::Character => match u8::try_from(value) {
                Ok(byte @ b' '..=b'~') => format!("'{}'", byte as char),
                _ => format!("Chr ({value})"),
            },
            Notation::Names(names) if let Some(name) = names.get(value as usize) => name.clone(),
            _ => value.to_string(),
        }
    }
}

impl Shape {
    pub fn notation(&self) -> &Notation {
        match &self.kind {
            ShapeKind::Ordinal { notation, .. } => notation,
            _ => &Notation::Number,
        }
    }

    pub fn show(&self, value: i64) -> String {
        self.notation().show(value)
    }

    /// The type that a subrange was cut from, which a MatchValue for it holds.
    pub fn host(&self) -> Option<ShapeId> {
        self.base.filter(|_| matches!(self.kind, ShapeKind::Ordinal { .. }))
    }

    pub fn fields(&self) -> &[Field] {
        match &self.kind {
            ShapeKind::Record(record) => &record.fields,
            _ => &[],
        }
    }
}
