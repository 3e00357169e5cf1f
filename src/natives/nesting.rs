//! How deep JSON may nest. What is written and what is read share the one limit.

use serde::Deserialize;
use serde_json::Value as Json;

/// Ten lists or objects for each pointer of the longest chain. It takes a small part of a native's stack.
pub const DEEPEST: usize = 1000;

pub fn parse(text: &[u8]) -> serde_json::Result<Json> {
    // The parser's limit of 127 can only be switched off, and nearly every text keeps within it.
    serde_json::from_slice(text).or_else(|error| {
        if is_too_deep(text) {
            return Err(error);
        }
        let mut parser = serde_json::Deserializer::from_slice(text);
        parser.disable_recursion_limit();
        let json = Json::deserialize(&mut parser)?;
        parser.end().map(|()| json)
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
