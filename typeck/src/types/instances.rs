//! Which instances of generic types a program has.

use super::{Key, Kind, Record, Type, TypeList, Types};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

impl Types {
    /// The types that the program has declared or instantiated, and that need no further arguments.
    pub fn concrete(&self) -> Vec<Type> {
        let all = (0..).map(Type).zip(self.innermost_parameters());
        let is_concrete =
            |&(ty, parameter): &(Type, Option<_>)| parameter.is_none() && self.origin(ty).is_some();
        all.filter(is_concrete).map(|(ty, _)| ty).collect()
    }

    /// Gives each instance of a generic capsule the types that its text mentions, which may be
    /// further instances. That need not end, so this gives up when `admits` refuses an instance.
    pub fn instantiate(&self, mut admits: impl FnMut(Type, TypeList) -> bool) -> bool {
        let innermost = self.innermost_parameters();
        let mut mentions: FxHashMap<Type, Vec<Type>> = FxHashMap::default();
        // A capsule's first instance is the one that its own text sees.
        let mut parameters = FxHashMap::default();
        for (ty, mentioned) in (0..).map(Type).zip(&innermost) {
            let Some((_, parameter)) = *mentioned else { continue };
            mentions.entry(parameter).or_default().push(ty);
            if let Some((id, list)) = self.origin(ty)
                && let Kind::Record(Record { capsule: true, .. }) =
                    *self.declarations[id.0 as usize].kind
            {
                parameters.entry(id).or_insert_with(|| self.items(list));
            }
        }
        for ty in (0..).map(Type).take_while(|ty| ty.index() < self.entries.borrow().len()) {
            if innermost.get(ty.index()).is_none_or(Option::is_none)
                && let Some((id, arguments)) = self.origin(ty)
                && let Some(declared) = parameters.get(&id)
            {
                if !admits(ty, arguments) {
                    return false;
                }
                for &mentioned in
                    declared.iter().filter_map(|parameter| mentions.get(parameter)).flatten()
                {
                    self.substitute(mentioned, arguments);
                }
            }
        }
        true
    }

    /// Whether a type's name has a type parameter in it, other than those that are `known`.
    pub fn is_generic(&self, ty: Type, known: &[Type]) -> bool {
        let is_unknown = |ty| self.is_parameter(ty) && !known.contains(&ty);
        self.search(ty, |ty| self.in_name(ty).into_vec(), is_unknown).is_some()
    }

    /// For each type, the last of the type parameters that it mentions, with its position.
    fn innermost_parameters(&self) -> Vec<Option<(usize, Type)>> {
        let mut found: Vec<Option<(usize, Type)>> = Vec::new();
        for ty in (0..self.entries.borrow().len() as u32).map(Type) {
            found.push(match self.declaration(ty).map(|declaration| &*declaration.kind) {
                Some(&Kind::Parameter(position)) => Some((position, ty)),
                // A type is numbered after those in its name.
                _ => self.in_name(ty).iter().filter_map(|inner| found[inner.index()]).max(),
            });
        }
        found
    }

    /// The types that a type's name is made of.
    fn in_name(&self, ty: Type) -> SmallVec<[Type; 4]> {
        match self.key(ty) {
            Key::Declared(_, list) | Key::Reference(_, list) => (*self.items(list)).into(),
            Key::Open(inner)
            | Key::Set(inner)
            | Key::Pattern(inner)
            | Key::Parameters(inner)
            | Key::StandardPattern(_, inner) => [inner][..].into(),
            Key::Predeclared(_) | Key::Literal(_) => SmallVec::new(),
        }
    }

    /// How many types an instance's name spells out. It grows without end in a capsule that
    /// instantiates itself with ever larger arguments. Counting stops at `limit`.
    pub fn weight(&self, list: TypeList, limit: usize) -> usize {
        let mut pending = self.items(list).to_vec();
        let mut weight = 0;
        while weight < limit
            && let Some(ty) = pending.pop()
        {
            weight += 1;
            pending.extend(self.in_name(ty));
        }
        weight
    }
}
