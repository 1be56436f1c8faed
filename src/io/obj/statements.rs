//! What OBJ and MTL have in common: a keyword and its words on each line, comments, and lines continued by `\`.

use crate::io::encoding;
use crate::io::error::Result;
use crate::io::text::{Lines, Words};

/// The first word of a statement, in lower case. One that is longer than any of the format's is cut.
#[derive(Clone, Copy)]
pub(super) struct Keyword {
    bytes: [u8; 16],
    length: usize,
}

impl Keyword {
    #[inline]
    pub fn new(word: &[u8]) -> Self {
        let mut bytes = [0; 16];
        bytes.iter_mut().zip(word).for_each(|(lower, byte)| *lower = byte.to_ascii_lowercase());
        Self { bytes, length: word.len().min(bytes.len()) }
    }

    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.length]
    }
}

pub(super) struct Statements<'a> {
    lines: Lines<'a>,
    /// The last statement that took several lines.
    joined: Vec<u8>,
}

impl<'a> Statements<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { lines: Lines::new(text), joined: Vec::new() }
    }

    /// The next statement, after the number of its first line.
    #[inline]
    pub fn next(&mut self) -> Option<(usize, Keyword, Words<'_>)> {
        loop {
            let mut words = Words::new(self.lines.next()?);
            // Files that were joined end to end have byte-order marks inside.
            let first = words.next().map(|word| word.strip_prefix(encoding::UTF8_MARK).unwrap_or(word));
            let Some(keyword) = first.filter(|word| !matches!(word, [] | [b'#', ..])) else { continue };
            let number = self.lines.number();
            let words = if words.rest().ends_with(b"\\") { self.join(words.rest()) } else { words };
            return Some((number, Keyword::new(keyword), words));
        }
    }

    #[cold]
    fn join(&mut self, mut line: &'a [u8]) -> Words<'_> {
        self.joined.clear();
        while let Some(start) = line.strip_suffix(b"\\") {
            self.joined.extend(start.iter().chain(b" "));
            line = self.lines.next().unwrap_or_default().trim_ascii_end();
        }
        self.joined.extend(line);
        Words::new(&self.joined)
    }
}

/// Reads numbers until the statement ends or `values` is full, and counts them. The first `least` must be there.
#[inline]
pub(super) fn numbers(words: &mut Words, least: usize, values: &mut [f64]) -> Result<usize> {
    for (count, value) in values.iter_mut().enumerate() {
        if count >= least && matches!(words.rest(), [] | [b'#', ..]) {
            return Ok(count);
        }
        *value = words.float()?;
    }
    Ok(values.len())
}

/// A name may hold a `#`, as in `Material #25`. So this is what it is taken for when the whole of it leads nowhere.
pub(super) fn without_comment(name: &str) -> &str {
    let comment = name.match_indices('#').find(|&(at, _)| name[..at].ends_with([' ', '\t']));
    comment.map_or(name, |(at, _)| name[..at].trim_end())
}

/// A file's name without the quotes that some programs put around it.
pub(super) fn unquoted(name: &str) -> &str {
    name.strip_prefix('"').and_then(|name| name.strip_suffix('"')).filter(|name| !name.contains('"')).unwrap_or(name)
}
