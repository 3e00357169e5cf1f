//! Types and ordinal values as the user would write them.

use super::{Field, Key, Kind, Mode, ReferenceKind, RoutineKind, Signature, Type, Types};

impl Types {
    /// Notes a name for a capsule instance, a pattern type or a parameter record.
    pub(crate) fn note_alias(&mut self, ty: Type, name: &str) {
        let is_instance = self.is_capsule(ty)
            && self.origin(ty).is_some_and(|(_, list)| list != Default::default());
        if is_instance || matches!(self.key(ty), Key::Pattern(_) | Key::Parameters(_)) {
            self.aliases.entry(ty).or_insert_with(|| name.into());
        }
    }

    pub fn show(&self, ty: Type) -> String {
        self.aliases.get(&ty).cloned().unwrap_or_else(|| self.spell_out(ty))
    }

    /// What a type's name stands for, unless it is a predeclared type or a parameter.
    pub fn show_structure(&self, ty: Type) -> Option<String> {
        if self.aliases.contains_key(&ty) {
            return Some(self.spell_out(ty));
        }
        Some(match &*self.kind(ty) {
            Kind::Enumeration(names) => format!("({})", names.join(", ")),
            &Kind::Subrange { host, low, high } => {
                format!("{}..{}", self.show_ordinal(host, low), self.show_ordinal(host, high))
            }
            Kind::Array(array) => {
                format!("Array [{}] Of {}", self.show(array.index), self.show(array.element))
            }
            Kind::Record(record) if record.capsule => "Capsule".into(),
            Kind::Record(record) => {
                let field =
                    |field: &Field| format!("\n  {} : {}", field.spelling, self.show(field.ty));
                format!(
                    "Record{}\nEnd",
                    record.fields.iter().map(field).collect::<Vec<_>>().join(";")
                )
            }
            Kind::Set { base, .. } => format!("Set Of {}", self.show(*base)),
            Kind::File(element) => format!("File Of {}", self.show(*element)),
            Kind::Reference(kind, targets) => self.spell_out(self.reference(*kind, targets)),
            Kind::Form(signature) => self.show_heading("", signature),
            _ => return None,
        })
    }

    pub fn show_heading(&self, name: &str, signature: &Signature) -> String {
        let result = match signature.kind {
            RoutineKind::Function => format!(" : {}", self.show(signature.result)),
            RoutineKind::MatchRoutine => {
                format!(" Matching {}", self.show(signature.result))
            }
            _ => String::new(),
        };
        let head = format!("{:?} {name}", signature.kind);
        format!("{}{}{result}", head.trim_end(), self.show_parameters(signature))
    }

    pub fn show_parameters(&self, signature: &Signature) -> String {
        let sections = signature.parameters.chunk_by(|_, next| next.grouped).map(|section| {
            let names: Vec<&str> = section.iter().map(|parameter| &*parameter.spelling).collect();
            let mode = match section[0].mode {
                Mode::Value => "",
                Mode::Var => "Var ",
                Mode::ReadOnly => "ReadOnly ",
            };
            format!("{mode}{} : {}", names.join(", "), self.show(section[0].ty))
        });
        let list = sections.collect::<Vec<_>>().join("; ");
        if list.is_empty() { list } else { format!(" ({list})") }
    }

    /// A type without the program's other names for it.
    pub fn spell_out(&self, ty: Type) -> String {
        const PREDECLARED: [&str; 12] = [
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
            "Handle",
            "Float32",
        ];
        let joined = |types: &[Type], separator| {
            types.iter().map(|&ty| self.show(ty)).collect::<Vec<_>>().join(separator)
        };
        match self.key(ty) {
            Key::Predeclared(at) => PREDECLARED[at as usize].into(),
            Key::Declared(id, arguments) => {
                let declaration = &self.declarations[id.0 as usize];
                let inherited = declaration.capsule.and_then(|capsule| self.origin(capsule));
                let inherited = inherited.map_or(0, |(_, list)| self.items(list).len());
                let items = self.items(arguments);
                let name = match declaration
                    .capsule
                    .map(|capsule| (capsule, self.substitute(capsule, arguments)))
                {
                    Some((capsule, instance)) if instance != capsule => {
                        format!("{}${}", self.show(instance), declaration.name)
                    }
                    _ => declaration.name.clone(),
                };
                match items.get(inherited..) {
                    Some(written @ [_, ..]) => format!("{name} ({})", joined(written, ", ")),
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
            Key::StandardPattern(pattern, _) => format!("Match{pattern:?}"),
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
