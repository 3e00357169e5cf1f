//! Types. Each is a small handle into [`Types`], and equal handles are the same type.
//!
//! A type that the program writes is a *declaration* plus the arguments of the generic capsules
//! around it. Its structure is worked out on demand, by putting the arguments into the declaration.
//! Types know nothing of the typed tree, of scopes or of dialects.

mod instances;
mod parts;
mod patterns;
mod queries;
mod relations;
mod show;
mod structure;
mod substitute;

pub use patterns::StandardPattern;
pub use structure::{
    Array, Attributes, Constant, Field, Kind, Parameter, Record, Signature, Variant, VariantPart,
};
pub use telos_grammar::ast::{Mode, ReferenceKind, RoutineKind};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use telos_grammar::{Name, Names, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type(u32);

impl Type {
    /// The type of something whose declaration was refused. It silences further errors.
    pub const ERROR: Type = Type(0);
    pub const INTEGER: Type = Type(1);
    pub const REAL: Type = Type(2);
    pub const BOOLEAN: Type = Type(3);
    pub const CHAR: Type = Type(4);
    pub const STRING: Type = Type(5);
    pub const TEXT: Type = Type(6);
    pub const CONTEXT: Type = Type(7);
    pub const NIL: Type = Type(8);
    /// What a procedure call gives.
    pub const NOTHING: Type = Type(9);
    /// A pointer that belongs to C.
    pub const HANDLE: Type = Type(10);
    /// A Real that C gets as a `float`. To TELOS it is as a subrange is to its host.
    pub const FLOAT32: Type = Type(11);

    /// Types are numbered from 0, without gaps.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A list of types: capsule arguments, outermost first, or the targets of a reference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TypeList(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DeclarationId(u32);

pub struct Declaration {
    pub name: String,
    pub span: Span,
    /// The capsule that it stands in.
    pub capsule: Option<Type>,
    /// Whether it stands in a routine.
    pub local: bool,
    kind: Rc<Kind>,
    /// Its instance without arguments, which is the only one of most.
    plain: OnceCell<Type>,
    /// The types whose structure has been worked out from its own.
    derived: RefCell<SmallVec<[Type; 4]>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Predeclared(u32),
    Declared(DeclarationId, TypeList),
    Literal(usize),
    Open(Type),
    Set(Type),
    Reference(ReferenceKind, TypeList),
    Pattern(Type),
    Parameters(Type),
    StandardPattern(StandardPattern, Type),
}

/// The fields of parameter records that no form declares.
struct FieldNames {
    routine: Name,
    value: Name,
    component: Name,
}

struct Entry {
    key: Key,
    kind: Option<Rc<Kind>>,
}

pub struct Types {
    entries: RefCell<Vec<Entry>>,
    by_key: RefCell<FxHashMap<Key, Type>>,
    lists: RefCell<Vec<Rc<[Type]>>>,
    by_list: RefCell<FxHashMap<Rc<[Type]>, TypeList>>,
    declarations: Vec<Declaration>,
    /// What the program calls the types that have no name of their own.
    aliases: FxHashMap<Type, String>,
    field_names: FieldNames,
}

#[rustfmt::skip]
const PREDECLARED: [Kind; 12] = [
    Kind::Error, Kind::Integer, Kind::Real, Kind::Boolean, Kind::Char,
    Kind::String, Kind::Text, Kind::Context, Kind::Nil, Kind::Nothing, Kind::Handle, Kind::Real,
];

impl Types {
    pub(crate) fn new(names: &mut Names) -> Types {
        let [routine, value, component] =
            ["routine", "value", "component"].map(|name| names.intern(name));
        let types = Types {
            entries: RefCell::default(),
            by_key: RefCell::default(),
            lists: RefCell::new(vec![[].into()]),
            by_list: RefCell::default(),
            declarations: Vec::new(),
            aliases: FxHashMap::default(),
            field_names: FieldNames { routine, value, component },
        };
        for at in 0..PREDECLARED.len() {
            types.intern(Key::Predeclared(at as u32));
        }
        types
    }

    /// A new type, whose structure [`Types::define`] gives later.
    pub(crate) fn declare(
        &mut self,
        name: String,
        span: Span,
        capsule: Option<Type>,
        local: bool,
    ) -> DeclarationId {
        let (kind, (plain, derived)) = (self.kind(Type::ERROR), Default::default());
        let declaration = Declaration { name, span, capsule, local, kind, plain, derived };
        self.declarations.push(declaration);
        DeclarationId(self.declarations.len() as u32 - 1)
    }

    pub(crate) fn define(&mut self, ty: Type, kind: Kind) {
        if let Key::Declared(id, _) = self.key(ty) {
            let declaration = &mut self.declarations[id.0 as usize];
            declaration.kind = Rc::new(kind);
            for stale in declaration.derived.get_mut().drain(..) {
                self.entries.get_mut()[stale.0 as usize].kind = None;
            }
        }
    }

    #[inline]
    pub fn kind(&self, ty: Type) -> Rc<Kind> {
        let known = self.entries.borrow()[ty.0 as usize].kind.clone();
        known.unwrap_or_else(|| self.work_out(ty))
    }

    #[cold]
    fn work_out(&self, ty: Type) -> Rc<Kind> {
        let (key, kind) = (self.key(ty), self.structure(self.key(ty)));
        let source = match key {
            Key::Parameters(source) | Key::StandardPattern(_, source) => source,
            _ => ty,
        };
        self.declaration(source).inspect(|declaration| declaration.derived.borrow_mut().push(ty));
        self.entries.borrow_mut()[ty.0 as usize].kind = Some(kind.clone());
        kind
    }

    fn structure(&self, key: Key) -> Rc<Kind> {
        Rc::new(match key {
            Key::Predeclared(at) => PREDECLARED[at as usize].clone(),
            Key::Declared(id, TypeList(0)) => return self.declarations[id.0 as usize].kind.clone(),
            Key::Declared(id, arguments) => {
                self.substitute_kind(&self.declarations[id.0 as usize].kind, arguments)
            }
            Key::Literal(length) => Kind::Literal(length),
            Key::Open(array) => Kind::Open(array),
            Key::Set(base) => Kind::Set { base, packed: None },
            Key::Reference(kind, targets) => Kind::Reference(kind, self.items(targets).to_vec()),
            Key::Pattern(matched) => Kind::Pattern(matched),
            Key::Parameters(form) => Kind::Record(self.parameter_record(form)),
            Key::StandardPattern(pattern, matched) => {
                Kind::Record(self.standard_pattern_record(pattern, matched))
            }
        })
    }

    fn parameter_record(&self, form: Type) -> Record {
        let reference = self.reference(ReferenceKind::Routine, &[form]);
        let mut record = Record { form: Some(form), ..Record::default() };
        record.push(Field::new(
            self.field_names.routine,
            "Routine".into(),
            Span::NOWHERE,
            reference,
        ));
        for parameter in self.signature(form).iter().flat_map(|form| &form.parameters) {
            let Parameter { name, span, mode, ty, .. } = *parameter;
            let bound = mode != Mode::Value || self.is_open(ty);
            let field = Field::new(name, parameter.spelling.clone(), span, ty);
            record.push(Field { binding: bound.then_some(mode), ..field });
        }
        record
    }

    pub(crate) fn routine_field(&self) -> Name {
        self.field_names.routine
    }

    pub fn instance(&self, id: DeclarationId, arguments: TypeList) -> Type {
        self.intern(Key::Declared(id, arguments))
    }

    pub fn literal(&self, length: usize) -> Type {
        self.intern(Key::Literal(length))
    }

    pub fn open(&self, array: Type) -> Type {
        self.intern(Key::Open(array))
    }

    /// The type of a set constructor.
    pub fn set_of(&self, base: Type) -> Type {
        self.intern(Key::Set(base))
    }

    pub fn reference(&self, kind: ReferenceKind, targets: &[Type]) -> Type {
        self.intern(Key::Reference(kind, self.list(targets)))
    }

    pub fn pointer_to(&self, target: Type) -> Type {
        self.reference(ReferenceKind::Pointer, &[target])
    }

    pub fn pattern(&self, matched: Type) -> Type {
        self.intern(Key::Pattern(matched))
    }

    pub fn parameters_of(&self, form: Type) -> Type {
        self.intern(Key::Parameters(form))
    }

    /// The declaration of a type that the program wrote, and its capsule arguments.
    pub fn origin(&self, ty: Type) -> Option<(DeclarationId, TypeList)> {
        match self.key(ty) {
            Key::Declared(id, arguments) => Some((id, arguments)),
            _ => None,
        }
    }

    /// Those arguments alone. Any other type has none.
    pub fn arguments(&self, ty: Type) -> TypeList {
        self.origin(ty).map(|(_, arguments)| arguments).unwrap_or_default()
    }

    pub fn declaration_id(&self, ty: Type) -> Option<DeclarationId> {
        self.origin(ty).map(|(id, _)| id)
    }

    pub fn declaration(&self, ty: Type) -> Option<&Declaration> {
        self.declaration_id(ty).map(|id| &self.declarations[id.0 as usize])
    }

    pub fn list(&self, items: &[Type]) -> TypeList {
        if items.is_empty() {
            return TypeList::default();
        }
        if let Some(&list) = self.by_list.borrow().get(items) {
            return list;
        }
        let mut lists = self.lists.borrow_mut();
        let list = TypeList(lists.len() as u32);
        lists.push(items.into());
        self.by_list.borrow_mut().insert(lists[list.0 as usize].clone(), list);
        list
    }

    pub fn items(&self, list: TypeList) -> Rc<[Type]> {
        self.lists.borrow()[list.0 as usize].clone()
    }

    fn key(&self, ty: Type) -> Key {
        self.entries.borrow()[ty.0 as usize].key
    }

    fn intern(&self, key: Key) -> Type {
        let add = || {
            let mut entries = self.entries.borrow_mut();
            entries.push(Entry { key, kind: None });
            Type(entries.len() as u32 - 1)
        };
        match key {
            Key::Declared(id, TypeList(0)) => {
                *self.declarations[id.0 as usize].plain.get_or_init(add)
            }
            _ => *self.by_key.borrow_mut().entry(key).or_insert_with(add),
        }
    }
}
