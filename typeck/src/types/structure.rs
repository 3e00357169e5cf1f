//! What types are made of.

use super::{Mode, ReferenceKind, RoutineKind, Type};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use telos_grammar::{Name, Span};

#[derive(Clone, Debug)]
pub enum Kind {
    Error,
    Integer,
    Real,
    Boolean,
    Char,
    String,
    Text,
    Context,
    Handle,
    Nil,
    Nothing,
    Enumeration(Vec<String>),
    Subrange {
        host: Type,
        low: i64,
        high: i64,
    },
    /// A string constant of this length.
    Literal(usize),
    Array(Array),
    /// An array whose bounds come with it: a `*` parameter, or a conformant one.
    Open(Type),
    Record(Record),
    /// The base is `NOTHING` for `[]`; packing is unknown for a constructor.
    Set {
        base: Type,
        packed: Option<bool>,
    },
    File(Type),
    /// No targets means `Any`.
    Reference(ReferenceKind, Vec<Type>),
    Pattern(Type),
    Form(Signature),
    /// A routine parameter of Pascal.
    Closure(Signature),
    /// A capsule's type parameter, by its position among the arguments.
    Parameter(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Array {
    pub index: Type,
    pub element: Type,
    pub packed: bool,
    /// How many index types were written together, this one included.
    pub dimensions: usize,
    /// The array type that this is a sized instance of.
    pub family: Option<Type>,
    pub conformant: bool,
}

impl Array {
    /// An ordinary array of one dimension.
    pub(crate) fn new(index: Type, element: Type, packed: bool) -> Array {
        Array { index, element, packed, dimensions: 1, family: None, conformant: false }
    }
}

/// A record, a parameter record or a capsule's header.
#[derive(Clone, Debug, Default)]
pub struct Record {
    pub fields: Vec<Field>,
    pub parts: Vec<VariantPart>,
    pub packed: bool,
    pub capsule: bool,
    /// The form of a parameter record.
    pub form: Option<Type>,
    /// The positions of the fields after the first few.
    pub(crate) further: FxHashMap<Name, usize>,
}

impl Record {
    const FEW: usize = 32;

    pub(crate) fn push(&mut self, field: Field) {
        if self.fields.len() >= Record::FEW {
            self.further.entry(field.name).or_insert(self.fields.len());
        }
        self.fields.push(field);
    }

    pub fn position(&self, name: Name) -> Option<usize> {
        let early = self.fields.iter().take(Record::FEW).position(|field| field.name == name);
        early.or_else(|| self.further.get(&name).copied())
    }

    pub fn is_tag(&self, field: usize) -> bool {
        self.parts.iter().any(|part| part.tag == Some(field))
    }

    /// The variants that hold something, innermost first.
    pub fn variants_around(&self, innermost: Option<Variant>) -> impl Iterator<Item = Variant> {
        std::iter::successors(innermost, |variant| self.parts[variant.part].within)
    }
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: Name,
    pub spelling: Rc<str>,
    pub span: Span,
    pub ty: Type,
    pub within: Option<Variant>,
    pub attributes: Attributes,
    /// Set where a parameter record refers to a variable instead of holding a value.
    pub binding: Option<Mode>,
}

impl Field {
    /// A field outside all variants, without attributes, that holds a value.
    pub(crate) fn new(name: Name, spelling: Rc<str>, span: Span, ty: Type) -> Field {
        let attributes = Attributes::default();
        Field { name, spelling, span, ty, within: None, attributes, binding: None }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Attributes {
    pub indexed: bool,
    pub except: Vec<Constant>,
    pub sequencer: bool,
    pub unstored: bool,
    pub transparent: bool,
}

#[derive(Clone, Debug)]
pub struct VariantPart {
    pub tag: Option<usize>,
    pub tag_type: Type,
    /// The tag values of each variant, as ranges.
    pub arms: Vec<Vec<(i64, i64)>>,
    pub within: Option<Variant>,
}

impl VariantPart {
    pub fn arm_for(&self, value: i64) -> Option<usize> {
        self.arms
            .iter()
            .position(|arm| arm.iter().any(|&(low, high)| (low..=high).contains(&value)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variant {
    pub part: usize,
    pub arm: usize,
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub kind: RoutineKind,
    pub parameters: Vec<Parameter>,
    /// A function's result, or what a matchroutine matches.
    pub result: Type,
}

impl Signature {
    pub(crate) fn procedure(parameters: Vec<Parameter>) -> Signature {
        Signature { kind: RoutineKind::Procedure, parameters, result: Type::NOTHING }
    }
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Name,
    pub spelling: Rc<str>,
    pub span: Span,
    pub mode: Mode,
    pub ty: Type,
    /// Whether it shares its section with the parameter before it, which matters to Pascal.
    pub grouped: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Ordinal(i64),
    Real(f64),
    Text(Rc<[u8]>),
    Nil,
}
