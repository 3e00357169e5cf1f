//! The byte-order mark of a text, and the UTF-16 that it may announce.

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};
use std::io;

const MARKS: [&[u8]; 3] = [b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF"];

pub enum Decoding {
    /// With the bytes so far, which may be the start of a mark. A pipe can give it a byte at a time.
    Undecided(Vec<u8>),
    /// The bytes stay as they are.
    Plain,
    Utf16(Box<Decoder>),
    /// What was before the damage has been given.
    Damaged,
}

impl Decoding {
    pub fn new() -> Decoding {
        Decoding::Undecided(Vec::new())
    }

    pub fn require_undamaged(&self) -> io::Result<()> {
        match self {
            Decoding::Damaged => Err(io::Error::other("it has half of a 16-bit character")),
            _ => Ok(()),
        }
    }

    /// Turns the bytes from `start` on into the program's text. Having none there ends the text.
    pub fn apply(&mut self, bytes: &mut Vec<u8>, start: usize) {
        let is_end = bytes.len() == start;
        if let Decoding::Undecided(held) = self {
            held.extend(bytes.drain(start..));
            if !is_end && MARKS.iter().any(|mark| mark.len() > held.len() && mark.starts_with(held))
            {
                return;
            }
            let (encoding, mark) = Encoding::for_bom(held).unwrap_or((UTF_8, 0));
            bytes.extend_from_slice(&held[mark..]);
            *self = if encoding == UTF_8 {
                Decoding::Plain
            } else {
                Decoding::Utf16(Box::new(encoding.new_decoder_without_bom_handling()))
            };
        }
        if let Decoding::Utf16(decoder) = self {
            let wide = bytes.split_off(start);
            let room = decoder.max_utf8_buffer_length_without_replacement(wide.len());
            bytes.resize(start + room.expect("a block is small"), 0);
            let (result, _, written) =
                decoder.decode_to_utf8_without_replacement(&wide, &mut bytes[start..], is_end);
            bytes.truncate(start + written);
            if result != DecoderResult::InputEmpty {
                *self = Decoding::Damaged;
            }
        }
    }
}
