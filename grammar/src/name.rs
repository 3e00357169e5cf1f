//! Identifiers, interned without regard to letter case.

use crate::Span;
use rustc_hash::FxHashMap;

/// An identifier's identity: `Total` and `TOTAL` are one name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name(u32);

/// A name where it was written.
#[derive(Clone, Copy, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

#[derive(Default)]
pub struct Names {
    by_text: FxHashMap<Box<str>, Name>,
    texts: Vec<Box<str>>,
}

impl Names {
    /// The name that a repair puts where one is missing.
    pub fn missing(&mut self) -> Name {
        self.intern("")
    }

    pub fn intern(&mut self, text: &str) -> Name {
        if let Some(&name) = self.by_text.get(text) {
            return name;
        }
        let folded = text.to_ascii_lowercase().into_boxed_str();
        let name = *self.by_text.entry(folded).or_insert_with_key(|folded| {
            self.texts.push(folded.clone());
            Name(self.texts.len() as u32 - 1)
        });
        self.by_text.insert(text.into(), name);
        name
    }

    /// The name with this spelling, if some source has it.
    pub fn find(&self, text: &str) -> Option<Name> {
        self.by_text.get(text).copied()
    }

    /// The name in lower case.
    pub fn text(&self, name: Name) -> &str {
        &self.texts[name.0 as usize]
    }
}
