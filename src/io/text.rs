//! Text as people's programs save it: encodings, lines and words.
//!
//! Keywords and numbers are ASCII in every encoding but UTF-16, so text stays in bytes and an ordinary file is neither
//! copied nor validated. Only names are turned into strings, one by one.

use super::error::{LoadError, Result};
use super::numbers;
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

/// Says on which line the cause of an error lies.
pub(super) fn on_line(number: usize) -> impl Fn(LoadError) -> LoadError {
    move |error| error.within(format_args!("line {number}"))
}

/// The lines of a text without their endings, which may be LF, CRLF or CR in any mixture.
#[derive(Clone)]
pub(super) struct Lines<'a> {
    rest: &'a [u8],
    number: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { rest: text, number: 0 }
    }

    /// The number of the line that came last. The first is 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// All that follows the ending of the line that came last.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        if self.rest.is_empty() {
            return None;
        }
        let mut end = first_below(self.rest, b'\r' + 1);
        while !matches!(self.rest.get(end), None | Some(b'\n' | b'\r')) {
            end += 1 + first_below(&self.rest[end + 1..], b'\r' + 1);
        }
        let (line, ending) = self.rest.split_at(end);
        self.rest = match ending {
            [b'\r', b'\n', rest @ ..] | [_, rest @ ..] | rest => rest,
        };
        self.number += 1;
        Some(line)
    }
}

/// The words of a line or of a whole text. Spaces and control characters separate them.
#[derive(Clone)]
pub(super) struct Words<'a>(&'a [u8]);

impl<'a> Words<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self(text)
    }

    /// All the words that are left, with the spaces between them.
    pub fn rest(&self) -> &'a [u8] {
        let rest = skip_spaces(self.0);
        &rest[..rest.iter().rposition(|&byte| byte > b' ').map_or(0, |last| last + 1)]
    }

    /// Reads the next word as a number.
    #[inline]
    pub fn float(&mut self) -> Result<f64> {
        self.read(numbers::leading_float, numbers::float)
    }

    /// Reads the next word as a whole number.
    #[inline]
    pub fn integer(&mut self) -> Result<i64> {
        self.read(numbers::leading_integer, numbers::integer)
    }

    /// An ordinary number is read in the same pass that finds its end.
    #[inline(always)]
    fn read<T>(
        &mut self,
        leading: impl Fn(&'a [u8]) -> Option<(T, &'a [u8])>,
        whole: impl Fn(&[u8]) -> Result<T>,
    ) -> Result<T> {
        match leading(skip_spaces(self.0)) {
            Some((value, rest @ ([] | [..=b' ', ..]))) => {
                self.0 = rest;
                Ok(value)
            }
            _ => whole(self.next().ok_or_else(|| LoadError::invalid("a number is missing"))?),
        }
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let text = skip_spaces(self.0);
        let word;
        (word, self.0) = text.split_at(first_below(text, b' ' + 1));
        (!word.is_empty()).then_some(word)
    }
}

#[inline]
fn skip_spaces(mut text: &[u8]) -> &[u8] {
    while let [..=b' ', rest @ ..] = text {
        text = rest;
    }
    text
}

/// The position of the first byte below `limit`, which is at most 128, or else the length. It tests eight at a time.
#[inline]
fn first_below(text: &[u8], limit: u8) -> usize {
    const EACH: u64 = u64::MAX / 255;
    let (groups, tail) = text.as_chunks::<8>();
    for (index, &group) in groups.iter().enumerate() {
        let group = u64::from_le_bytes(group);
        // A borrow can mark a byte wrongly, but only after one that is marked rightly.
        let marks = group.wrapping_sub(EACH * u64::from(limit)) & !group & (EACH * 0x80);
        if marks != 0 {
            return 8 * index + marks.trailing_zeros() as usize / 8;
        }
    }
    8 * groups.len() + tail.iter().position(|&byte| byte < limit).unwrap_or(tail.len())
}
