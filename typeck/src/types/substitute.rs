//! Puts a capsule's arguments in the place of its type parameters.

use super::{Array, Key, Kind, Signature, Type, TypeList, Types};

impl Types {
    #[inline]
    pub fn substitute(&self, ty: Type, arguments: TypeList) -> Type {
        if arguments == TypeList::default() { ty } else { self.substitute_some(ty, arguments) }
    }

    fn substitute_some(&self, ty: Type, arguments: TypeList) -> Type {
        let inner = |ty| self.substitute(ty, arguments);
        match self.key(ty) {
            Key::Predeclared(_) | Key::Literal(_) => ty,
            Key::Declared(id, list) => match *self.declarations[id.0 as usize].kind {
                Kind::Parameter(position) => *self.items(arguments).get(position).unwrap_or(&ty),
                _ => self.instance(id, self.substitute_list(list, arguments)),
            },
            Key::Open(array) => self.open(inner(array)),
            Key::Set(base) => self.set_of(inner(base)),
            Key::Reference(kind, targets) => {
                self.intern(Key::Reference(kind, self.substitute_list(targets, arguments)))
            }
            Key::Pattern(matched) => self.pattern(inner(matched)),
            Key::Parameters(form) => self.parameters_of(inner(form)),
            Key::StandardPattern(pattern, matched) => {
                self.standard_pattern(pattern, inner(matched))
            }
        }
    }

    pub fn substitute_list(&self, list: TypeList, arguments: TypeList) -> TypeList {
        if list == TypeList::default() {
            return list;
        }
        let items = self.items(list);
        self.list(
            &items
                .iter()
                .map(|&ty| self.substitute(ty, arguments))
                .collect::<smallvec::SmallVec<[_; 4]>>(),
        )
    }

    pub fn substitute_signature(&self, signature: &Signature, arguments: TypeList) -> Signature {
        let mut signature = signature.clone();
        for parameter in &mut signature.parameters {
            parameter.ty = self.substitute(parameter.ty, arguments);
        }
        signature.result = self.substitute(signature.result, arguments);
        signature
    }

    pub(super) fn substitute_kind(&self, kind: &Kind, arguments: TypeList) -> Kind {
        let inner = |ty| self.substitute(ty, arguments);
        match *kind {
            Kind::Subrange { host, low, high } => Kind::Subrange { host: inner(host), low, high },
            Kind::Array(array) => Kind::Array(Array {
                index: inner(array.index),
                element: inner(array.element),
                family: array.family.map(inner),
                ..array
            }),
            Kind::Record(ref record) => {
                let mut record = record.clone();
                record.fields.iter_mut().for_each(|field| field.ty = inner(field.ty));
                record.parts.iter_mut().for_each(|part| part.tag_type = inner(part.tag_type));
                Kind::Record(record)
            }
            Kind::Set { base, packed } => Kind::Set { base: inner(base), packed },
            Kind::File(element) => Kind::File(inner(element)),
            Kind::Pattern(matched) => Kind::Pattern(inner(matched)),
            Kind::Reference(kind, ref targets) => {
                Kind::Reference(kind, targets.iter().copied().map(inner).collect())
            }
            Kind::Form(ref signature) => {
                Kind::Form(self.substitute_signature(signature, arguments))
            }
            ref other => other.clone(),
        }
    }
}
