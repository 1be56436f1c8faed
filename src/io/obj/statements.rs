//! What OBJ and MTL have in common: a keyword and its words on each line, comments, and lines continued by `\`.

use crate::io::encoding;
use crate::io::error::Result;
use crate::io::memory::Memory;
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
    /// The last statement that took several lines, or had to be changed.
    joined: Vec<u8>,
    memory: &'a Memory,
}

impl<'a> Statements<'a> {
    pub fn new(text: &'a [u8], memory: &'a Memory) -> Self {
        Self { lines: Lines::new(text), joined: Vec::new(), memory }
    }

    /// The next statement, after the number of its first line.
    #[inline]
    pub fn next(&mut self) -> Result<Option<(usize, Keyword, Words<'_>)>> {
        while let Some(line) = self.lines.next() {
            let mut words = Words::new(line);
            // Files that were joined end to end have byte-order marks inside.
            let first = words.next().map(|word| word.strip_prefix(encoding::UTF8_MARK).unwrap_or(word));
            let Some(keyword) = first.filter(|word| !matches!(word, [] | [b'#', ..])) else { continue };
            if !keyword.is_ascii() {
                return self.respace(line).map(Some);
            }
            let (number, keyword) = (self.lines.number(), Keyword::new(keyword));
            let words = if words.rest().ends_with(b"\\") { self.join(keyword, words.rest())? } else { words };
            return Ok(Some((number, keyword, words)));
        }
        Ok(None)
    }

    /// For a line whose keyword may be followed by a no-break space.
    #[cold]
    fn respace(&mut self, line: &[u8]) -> Result<(usize, Keyword, Words<'_>)> {
        self.joined.clear();
        self.memory.reserve(&mut self.joined, line.len())?;
        self.joined.extend(line);
        encoding::plain_spaces(&mut self.joined);
        let mut words = Words::new(&self.joined);
        Ok((self.lines.number(), Keyword::new(words.next().unwrap_or_default()), words))
    }

    /// A name or a comment may end in a backslash too: a Windows folder does, and so do some Japanese and Chinese
    /// characters in their older encodings. So a line is never continued by one that starts a statement.
    #[cold]
    fn join(&mut self, keyword: Keyword, mut line: &'a [u8]) -> Result<Words<'_>> {
        self.joined.clear();
        while let Some(start) = line.strip_suffix(b"\\") {
            let following = self.lines.clone().next().and_then(|line| Words::new(line).next());
            if following.is_none_or(starts_statement) {
                let is_name = matches!(keyword.as_bytes(), b"o" | b"g" | b"usemtl" | b"newmtl");
                line = if is_name && start.last().is_some_and(|&last| last > b' ') { line } else { start };
                break;
            }
            self.memory.reserve(&mut self.joined, line.len())?;
            self.joined.extend(start.iter().chain(b" "));
            line = Words::new(self.lines.next().unwrap_or_default()).rest();
        }
        self.memory.reserve(&mut self.joined, line.len())?;
        self.joined.extend(line);
        Ok(Words::new(&self.joined))
    }
}

/// Whether a word starts a comment, or is a keyword of OBJ or MTL that a model's look depends on.
fn starts_statement(word: &[u8]) -> bool {
    const KEYWORDS: &str = "v vt vn vp f fo l p o g s usemtl mtllib newmtl ka kd ks ke tf ns ni d tr pr pm illum bump";
    let keyword = Keyword::new(word);
    let is_map = keyword.as_bytes().starts_with(b"map_") && !word.contains(&b'.');
    word.starts_with(b"#") || is_map || Words::new(KEYWORDS.as_bytes()).any(|known| known == keyword.as_bytes())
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
