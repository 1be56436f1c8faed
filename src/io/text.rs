//! The lines and words of a text, which stays in bytes.

use super::error::{LoadError, Result};
use super::numbers;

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
