//! The encodings that people's programs save text in.
//!
//! Keywords and numbers are ASCII in every encoding but UTF-16, so text stays in bytes and an ordinary file is neither
//! copied nor validated. Only names are turned into strings, one by one.

use std::borrow::Cow;

pub(super) const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// Drops a byte-order mark, and turns UTF-16 into UTF-8. The start of a file decodes like the whole.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    let (units, big_endian) = match bytes {
        [0xFF, 0xFE, rest @ ..] => (rest, false),
        [0xFE, 0xFF, rest @ ..] => (rest, true),
        // Without a mark, UTF-16 shows in the zero half of the keyword or comment sign that every file starts with.
        [1..0x80, 0, ..] => (bytes, false),
        [0, 1..0x80, ..] => (bytes, true),
        _ => return Cow::Borrowed(bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes)),
    };
    let unit = |&pair: &[u8; 2]| if big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) };
    let mut text = String::with_capacity(units.len() / 2);
    let characters = char::decode_utf16(units.as_chunks().0.iter().map(unit));
    text.extend(characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)));
    Cow::Owned(text.into_bytes())
}

/// Reads a name as UTF-8, or else as Windows-1252, which includes Latin-1. Different names stay different.
pub(super) fn name(bytes: &[u8]) -> Cow<'_, str> {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let legacy = |&byte: &u8| FROM_0X80.chars().nth(usize::from(byte.wrapping_sub(0x80))).unwrap_or(char::from(byte));
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(legacy).collect(), Cow::Borrowed)
}

/// A word of the file as a message shows it: in quotes, printable, and cut if it is long.
pub(super) fn quoted(word: &[u8]) -> String {
    const LONGEST: usize = 60;
    let name = name(&word[..word.len().min(4 * LONGEST + 4)]);
    let mut characters = name.chars().map(|character| if character.is_control() { '?' } else { character });
    let shown: String = characters.by_ref().take(LONGEST).collect();
    format!("`{shown}{}`", if characters.next().is_some() { "..." } else { "" })
}
