//! The encodings that people's programs save text in.
//!
//! Keywords and numbers are ASCII in every encoding but UTF-16 and UTF-32, so text stays in bytes and an ordinary file
//! is neither copied nor validated. Only names are turned into strings, one by one.

use super::error::Result;
use super::memory::Memory;
use std::borrow::Cow;

pub(super) const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// Drops a byte-order mark, and turns UTF-16 and UTF-32 into UTF-8. The start of a file decodes like the whole.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    match Wide::detect(bytes) {
        Some(wide) => Cow::Owned(wide.to_utf8(wide.utf8_length())),
        None => Cow::Borrowed(bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes)),
    }
}

/// [`decode`] for a whole file, whose copy is charged.
pub(super) fn decode_file<'a>(bytes: &'a [u8], memory: &Memory) -> Result<Cow<'a, [u8]>> {
    let Some(wide) = Wide::detect(bytes) else { return Ok(decode(bytes)) };
    let length = wide.utf8_length();
    memory.take(length as u64).map(|()| Cow::Owned(wide.to_utf8(length)))
}

/// An integer of up to four bytes.
#[inline]
pub(super) fn unsigned(bytes: &[u8], big_endian: bool) -> u32 {
    let append = |value: u32, &byte: &u8| value << 8 | u32::from(byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}

/// Text whose units have two or four bytes.
#[derive(Clone, Copy)]
struct Wide<'a> {
    units: &'a [u8],
    size: usize,
    big_endian: bool,
}

impl<'a> Wide<'a> {
    fn detect(bytes: &'a [u8]) -> Option<Self> {
        // Without a mark, it shows in the zeros around the keyword or comment sign that every file starts with.
        let (units, size, big_endian) = match bytes {
            [0xFF, 0xFE, 0, 0, units @ ..] | units @ [1..0x80, 0, 0, 0, 1..0x80, ..] => (units, 4, false),
            [0, 0, 0xFE, 0xFF, units @ ..] | units @ [0, 0, 0, 1..0x80, ..] => (units, 4, true),
            [0xFF, 0xFE, units @ ..] | units @ [1..0x80, 0, ..] => (units, 2, false),
            [0xFE, 0xFF, units @ ..] | units @ [0, 1..0x80, ..] => (units, 2, true),
            _ => return None,
        };
        Some(Self { units, size, big_endian })
    }

    fn for_each(self, mut visit: impl FnMut(char)) {
        let values = self.units.chunks_exact(self.size).map(|unit| unsigned(unit, self.big_endian));
        let found = |character: Option<char>| visit(character.unwrap_or(char::REPLACEMENT_CHARACTER));
        if self.size == 2 {
            char::decode_utf16(values.map(|value| value as u16)).map(|character| character.ok()).for_each(found);
        } else {
            values.map(char::from_u32).for_each(found);
        }
    }

    fn utf8_length(self) -> usize {
        let mut length = 0;
        self.for_each(|character| length += character.len_utf8());
        length
    }

    fn to_utf8(self, length: usize) -> Vec<u8> {
        let mut text = String::with_capacity(length);
        self.for_each(|character| text.push(character));
        text.into_bytes()
    }
}

/// [`name`], as a string of its own that is charged.
pub(super) fn owned_name(bytes: &[u8], memory: &Memory) -> Result<String> {
    // A byte of Windows-1252 has up to three in UTF-8, and the string doubles as it grows.
    memory.foresee(if str::from_utf8(bytes).is_ok() { 0 } else { 9 * bytes.len() as u64 })?;
    memory.text(&name(bytes))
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

/// Turns the no-break spaces of a line, which text gets from web pages and word processors, into plain ones.
pub(super) fn plain_spaces(line: &mut [u8]) {
    let is_utf8 = str::from_utf8(line).is_ok();
    for at in 0..line.len() {
        match line[at..] {
            [0xC2, 0xA0, ..] => line[at..at + 2].fill(b' '),
            [0xA0, ..] if !is_utf8 => line[at] = b' ',
            _ => {}
        }
    }
}
