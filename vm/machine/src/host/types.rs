//! The program's types and headings, as the host sees them.

use super::Mode;
use std::fmt::{self, Display, Formatter};
use std::sync::Arc;
use telos_bytecode::{Notation, Program, Referents, ShapeId, ShapeKind, Signature};

/// A type of the program.
#[derive(Clone, Copy)]
pub struct Type<'p> {
    pub(super) program: &'p Program,
    pub(super) shape: ShapeId,
}

/// What a type is made of.
#[derive(Clone)]
#[non_exhaustive]
pub enum Kind<'p> {
    /// Integer, or a subrange of it.
    Integer {
        low: i64,
        high: i64,
    },
    Real,
    Boolean,
    Char,
    /// The names that are values of the type. The first has the number [`Type::first_ordinal`].
    Enumeration(&'p [String]),
    String,
    /// A packed array of Char. It has no length if its bounds come with it.
    Characters(Option<usize>),
    /// With the type of its members.
    Set(Type<'p>),
    /// An array has no count if its bounds come with it.
    Array {
        element: Type<'p>,
        count: Option<usize>,
    },
    /// A record or a capsule's header: see [`Type::fields`].
    Record,
    /// With no targets, it can point to anything.
    Pointer(Vec<Type<'p>>),
    /// A reference to a procedure or a function of one form.
    Callback(Heading<'p>),
    Handle,
    /// Anything that has a meaning only inside the program.
    Opaque,
}

/// The parameters and the result of a routine.
#[derive(Clone, Copy)]
pub struct Heading<'p> {
    pub(super) program: &'p Program,
    pub(super) signature: &'p Signature,
}

impl<'p> Heading<'p> {
    #[doc(hidden)]
    pub fn new(program: &'p Program, signature: &'p Signature) -> Heading<'p> {
        Heading { program, signature }
    }

    pub fn parameters(self) -> impl ExactSizeIterator<Item = (Mode, Type<'p>)> {
        let program = self.program;
        self.signature.parameters.iter().map(move |&(mode, shape)| (mode, Type { program, shape }))
    }

    pub fn result(self) -> Option<Type<'p>> {
        self.signature.result.map(|shape| Type { program: self.program, shape })
    }
}

impl<'p> Type<'p> {
    fn other(self, shape: ShapeId) -> Type<'p> {
        Type { shape, ..self }
    }

    pub fn name(self) -> &'p str {
        &self.program[self.shape].name
    }

    pub fn is_capsule(self) -> bool {
        self.program[self.shape].is_capsule
    }

    /// Whether it is a capsule that a saved data base holds as the result of its ToText.
    #[doc(hidden)]
    pub fn is_saved_as_text(self) -> bool {
        self.program[self.shape].text_form.is_some()
    }

    /// The fields of a record, in all its variants.
    pub fn fields(self) -> impl ExactSizeIterator<Item = (&'p Arc<str>, Type<'p>)> {
        self.program[self.shape]
            .fields()
            .iter()
            .map(move |field| (&field.name, self.other(field.shape)))
    }

    /// Whether the field at this position among [`Type::fields`] lies in a variant.
    pub fn is_variant(self, field: usize) -> bool {
        self.program[self.shape].fields().get(field).is_some_and(|field| !field.guards.is_empty())
    }

    /// `Ord` of the least value of an ordinal type. For a subrange of an enumeration it need not be 0.
    pub fn first_ordinal(self) -> Option<i64> {
        match self.program[self.shape].kind {
            ShapeKind::Ordinal { low, .. } => Some(low),
            _ => None,
        }
    }

    pub fn kind(self) -> Kind<'p> {
        let shape = &self.program[self.shape];
        match (&shape.kind, &shape.referents) {
            (&ShapeKind::Ordinal { low, high, ref notation }, _) => match notation {
                Notation::Number => Kind::Integer { low, high },
                Notation::Character => Kind::Char,
                _ if notation.is_boolean() => Kind::Boolean,
                Notation::Names(names) => Kind::Enumeration(&names[low as usize..=high as usize]),
            },
            (ShapeKind::Real, _) => Kind::Real,
            (ShapeKind::String, _) => Kind::String,
            (&ShapeKind::Set { base, .. }, _) => Kind::Set(self.other(base)),
            (&ShapeKind::Array { characters: true, count, .. }, _) => Kind::Characters(Some(count)),
            (ShapeKind::Flexible { characters: true, .. }, _) => Kind::Characters(None),
            (&ShapeKind::Array { element, count, .. }, _) => {
                Kind::Array { element: self.other(element), count: Some(count) }
            }
            (&ShapeKind::Flexible { element, .. }, _) => {
                Kind::Array { element: self.other(element), count: None }
            }
            (ShapeKind::Record(_), _) => Kind::Record,
            (_, Referents::Objects(targets)) => {
                Kind::Pointer(targets.iter().map(|&shape| self.other(shape)).collect())
            }
            (_, Referents::Routines(forms))
                if let [form] = forms[..]
                    && let Referents::Callable(signature) = &self.program[form].referents =>
            {
                Kind::Callback(Heading { program: self.program, signature })
            }
            (_, Referents::Foreign) => Kind::Handle,
            _ => Kind::Opaque,
        }
    }
}

impl PartialEq for Type<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.shape == other.shape && std::ptr::eq(self.program, other.program)
    }
}

/// Says what values the type has, whatever its name. It does not go into records.
impl Display for Type<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let shape = &self.program[self.shape];
        let names = |shapes: &[ShapeId]| {
            let mut names: Vec<&str> =
                shapes.iter().map(|&shape| &*self.program[shape].name).collect();
            names.sort_unstable();
            if names.is_empty() { "Any".into() } else { names.join(" or ") }
        };
        let range = |low, high, notation: &Notation| match notation {
            Notation::Number if (low, high) == (i64::MIN, i64::MAX) => "Integer".into(),
            Notation::Character if (low, high) == (0, 255) => "Char".into(),
            _ if notation.is_boolean() && low < high => "Boolean".into(),
            Notation::Names(names) if low <= high => {
                format!("({})", names[low as usize..=high as usize].join(", "))
            }
            _ => format!("{}..{}", notation.show(low), notation.show(high)),
        };
        match (&shape.kind, &shape.referents) {
            (ShapeKind::Ordinal { low, high, notation }, _) => {
                write!(out, "{}", range(*low, *high, notation))
            }
            (&ShapeKind::Set { base, .. }, _) => write!(out, "Set Of {}", self.other(base)),
            (ShapeKind::Real, _) => write!(out, "Real"),
            (ShapeKind::Array { characters: true, count, .. }, _) => {
                write!(out, "{count} characters")
            }
            (ShapeKind::Array { .. }, Referents::Indexes { ranges, .. }) => {
                write!(out, "Array [{}..{}]", ranges[0].0, ranges[0].1)
            }
            (ShapeKind::Array { .. } | ShapeKind::Flexible { .. }, _) => write!(out, "an array"),
            (ShapeKind::Record(_), _) => write!(out, "a record"),
            (ShapeKind::Binding, _) => write!(out, "a parameter's variable"),
            (_, Referents::Objects(targets)) => write!(out, "-> {}", names(targets)),
            (_, Referents::Components(targets)) => write!(out, "DBC-> {}", names(targets)),
            (_, Referents::Stored(targets)) => write!(out, "DB-> {}", names(targets)),
            (_, Referents::Routines(forms)) => write!(out, "RoutineRef {}", names(forms)),
            (_, Referents::Matching(matched)) => {
                write!(out, "Pattern Matching {}", names(&[*matched]))
            }
            _ => out.write_str(&shape.name),
        }
    }
}
