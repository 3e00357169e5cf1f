//! JSON from text and to text, within the limits of the run.

use crate::host::{Budget, Stopping};
use serde::Serialize;
use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value as Json};
use std::{fmt, io};

/// How deep JSON may nest, in writing as in reading: ten lists or objects for each pointer of the
/// longest chain. It takes a small part of a native's stack.
pub const DEEPEST: usize = 1000;

/// About what a member of an object takes beside its value and the letters of its name.
pub const MEMBER: usize = 64;

/// The tree counts in `budget`.
pub fn parse(text: &[u8], budget: &Budget) -> serde_json::Result<Json> {
    let before = budget.held();
    let parse_with = |mut parser: serde_json::Deserializer<_>| {
        budget.hold(before).map_err(Error::custom)?;
        let json = Counted(budget).deserialize(&mut parser)?;
        parser.end().map(|()| json)
    };
    // The parser's limit of 127 can only be switched off, and nearly every text keeps within it.
    parse_with(serde_json::Deserializer::from_slice(text)).or_else(|error| {
        if budget.poll().is_err() || is_too_deep(text) {
            return Err(error);
        }
        let mut parser = serde_json::Deserializer::from_slice(text);
        parser.disable_recursion_limit();
        parse_with(parser)
    })
}

pub fn is_too_deep(text: &[u8]) -> bool {
    let (mut depth, mut in_string, mut bytes) = (0_usize, false, text.iter());
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' => _ = bytes.next(),
            _ if in_string => {}
            b'[' | b'{' if depth == DEEPEST => return true,
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    false
}

/// Builds a tree, and spends what each node takes.
#[derive(Clone, Copy)]
struct Counted<'b>(&'b Budget);

impl Counted<'_> {
    fn spend<E: Error>(self, bytes: usize) -> Result<(), E> {
        self.0.spend(bytes).map_err(E::custom)
    }
}

impl<'de> DeserializeSeed<'de> for Counted<'_> {
    type Value = Json;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Json, D::Error> {
        self.spend(size_of::<Json>())?;
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Counted<'_> {
    type Value = Json;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Json, E> {
        Ok(truth.into())
    }

    fn visit_i64<E>(self, number: i64) -> Result<Json, E> {
        Ok(number.into())
    }

    fn visit_u64<E>(self, number: u64) -> Result<Json, E> {
        Ok(number.into())
    }

    fn visit_f64<E>(self, number: f64) -> Result<Json, E> {
        Ok(number.into())
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Json, E> {
        self.spend(text.len()).map(|()| text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Json, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(self)? {
            items.push(item);
        }
        self.spend((items.capacity() - items.len()).min(3) * size_of::<Json>())?;
        Ok(Json::Array(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Json, A::Error> {
        // A map begins with room for three.
        let mut members = Map::new();
        while let Some(name) = object.next_key::<String>()? {
            self.spend(MEMBER + name.len())?;
            members.insert(name, object.next_value_seed(self)?);
        }
        self.spend(3_usize.saturating_sub(members.len()) * (MEMBER + size_of::<Json>()))?;
        Ok(Json::Object(members))
    }
}

/// The text counts in `budget`.
pub fn format(value: &impl Serialize, pretty: bool, budget: &Budget) -> Result<Vec<u8>, Stopping> {
    let mut text = CountedText { bytes: Vec::new(), counted: 0, budget };
    let written = if pretty {
        serde_json::to_writer_pretty(&mut text, value)
    } else {
        serde_json::to_writer(&mut text, value)
    };
    written.map(|()| text.bytes).map_err(|_| Stopping)
}

struct CountedText<'b> {
    bytes: Vec<u8>,
    counted: usize,
    budget: &'b Budget,
}

impl io::Write for CountedText<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        const STEP: usize = 4096;
        let uncounted = self.bytes.len() + bytes.len() - self.counted;
        if uncounted > STEP {
            self.budget.spend(uncounted)?;
            self.counted += uncounted;
        }
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
