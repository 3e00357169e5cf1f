//! Text as people save it: UTF-8 or UTF-16, with a byte-order mark or without, or Windows-1252.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The encoding that the first bytes of a file show, if they show one.
pub fn announced(start: &[u8]) -> Option<&'static Encoding> {
    // Without a mark, UTF-16 gives itself away by the zero in each ASCII character.
    let pairs = || start.chunks_exact(2).take(256);
    let zeros = |half: usize| {
        pairs().filter(|pair| pair[half] == 0 && (1..128).contains(&pair[1 - half])).count()
    };
    match Encoding::for_bom(start) {
        Some((encoding, _)) => Some(encoding),
        None if zeros(1) * 2 > pairs().count() => Some(UTF_16LE),
        None if zeros(0) * 2 > pairs().count() => Some(UTF_16BE),
        None => None,
    }
}

/// The text of a source file, unless it is binary.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let plain = || if str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
    let (text, _) = announced(bytes).unwrap_or_else(plain).decode_with_bom_removal(bytes);
    // DOS ends a text with Ctrl-Z, and may pad it after that.
    let text = match text.find('\x1A') {
        Some(end) if text[end..].bytes().all(|byte| b"\x1A\0\r\n".contains(&byte)) => &text[..end],
        _ => &text,
    };
    let controls = text.bytes().take(4096).filter(|&byte| byte < 8).count();
    (!text.contains('\0') && controls * 50 <= text.len().min(4096)).then(|| text.into())
}

/// Makes a line end of each carriage return that stands alone. No offset changes.
pub fn mend_line_ends(text: String) -> String {
    if !text.contains('\r') {
        return text;
    }
    text.split("\r\n").map(|part| part.replace('\r', "\n")).collect::<Vec<_>>().join("\r\n")
}
