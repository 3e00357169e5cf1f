//! Types and ordinal values as the user would write them.

use super::{Key, Kind, ReferenceKind, Type, Types};

impl Types {
    pub fn show(&self, ty: Type) -> String {
        const PREDECLARED: [&str; 10] = [
            "?",
            "Integer",
            "Real",
            "Boolean",
            "Char",
            "String",
            "Text",
            "ContextRef",
            "Nil",
            "nothing",
        ];
        let joined = |types: &[Type], separator| {
            types.iter().map(|&ty| self.show(ty)).collect::<Vec<_>>().join(separator)
        };
        match self.key(ty) {
            Key::Predeclared(at) => PREDECLARED[at as usize].into(),
            Key::Declared(id, arguments) => {
                let declaration = &self.declarations[id.0 as usize];
                let inherited = declaration.home.and_then(|home| self.origin(home));
                let inherited = inherited.map_or(0, |(_, list)| self.items(list).len());
                let items = self.items(arguments);
                let name =
                    match declaration.home.map(|home| (home, self.substitute(home, arguments))) {
                        Some((home, instance)) if instance != home => {
                            format!("{}${}", self.show(instance), declaration.name)
                        }
                        _ => declaration.name.clone(),
                    };
                match items.get(inherited..) {
                    Some(own @ [_, ..]) => format!("{name} ({})", joined(own, ", ")),
                    _ => name,
                }
            }
            Key::Literal(length) => format!("a string of {length} characters"),
            Key::Open(array) if self.array(array).is_some_and(|array| array.conformant) => {
                self.show(array)
            }
            Key::Open(array) => format!("{}*", self.show(array)),
            Key::Set(Type::NOTHING) => "[]".into(),
            Key::Set(base) => format!("Set Of {}", self.show(base)),
            Key::Reference(kind, targets) => {
                let prefix = match kind {
                    ReferenceKind::Pointer => "->",
                    ReferenceKind::Object => "DB-> ",
                    ReferenceKind::Component => "DBC-> ",
                    ReferenceKind::Routine => "RoutineRef ",
                    ReferenceKind::Process => "ProcessRef ",
                };
                match &*self.items(targets) {
                    [] => format!("{prefix}Any"),
                    targets => format!("{prefix}{}", joined(targets, " Or ")),
                }
            }
            Key::Pattern(matched) => format!("Pattern Matching {}", self.show(matched)),
            Key::Parameters(form) => format!("Parameters Of {}", self.show(form)),
        }
    }

    pub fn show_ordinal(&self, ty: Type, value: i64) -> String {
        match &*self.kind(self.host(ty)) {
            Kind::Boolean => (if value == 0 { "False" } else { "True" }).into(),
            Kind::Char if (32..127).contains(&value) => format!("'{}'", value as u8 as char),
            Kind::Char => format!("Chr ({value})"),
            Kind::Enumeration(names) => {
                names.get(value as usize).cloned().unwrap_or_else(|| value.to_string())
            }
            _ => value.to_string(),
        }
    }
}
