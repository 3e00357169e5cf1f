//! Identifiers, interned without regard to letter case.

use crate::source::Span;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// An identifier's identity: `Total` and `TOTAL` are one name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name(u32);

impl Name {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A name where it was written.
#[derive(Clone, Copy, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

#[derive(Default)]
pub struct Names {
    by_text: FxHashMap<Rc<str>, Name>,
    texts: Vec<Rc<str>>,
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
        let name = if text.bytes().any(|letter| letter.is_ascii_uppercase()) {
            self.intern(&text.to_ascii_lowercase())
        } else {
            self.texts.push(text.into());
            Name(self.texts.len() as u32 - 1)
        };
        let lower = &self.texts[name.0 as usize];
        self.by_text.insert(if **lower == *text { lower.clone() } else { text.into() }, name);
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
