//! The text at the start of a file, which says what its records hold.

use crate::io::encoding::{self, quoted};
use crate::io::error::{LoadError, Result};
use crate::io::text::{Lines, Words, on_line};
use crate::io::{WarningKind, context::Context};
use std::path::Path;

pub(super) struct Header<'a> {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// The names of image files, in the order in which faces number them.
    pub textures: Vec<String>,
    /// The number of the header's last line.
    pub lines: usize,
    pub body: &'a [u8],
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// A run of records of one kind. Its names are in lower case.
pub(super) struct Element {
    pub name: Vec<u8>,
    pub count: u64,
    pub properties: Vec<Property>,
}

pub(super) struct Property {
    pub name: Vec<u8>,
    /// The type of the value, or of each item of a list.
    pub scalar: Scalar,
    /// The type of a list's length.
    pub length: Option<Scalar>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl<'a> Header<'a> {
    pub fn parse(text: &'a [u8], context: &mut Context) -> Result<Self> {
        let mut lines = Lines::new(text);
        let first = lines.by_ref().find_map(|line| Words::new(line).next());
        if !first.is_some_and(|word| word.eq_ignore_ascii_case(b"ply")) {
            return Err(LoadError::unsupported("not a PLY file: it does not start with `ply`"));
        }
        let read = |lines: &Lines| &text[..text.len() - lines.rest().len()];
        let ends_lines_with_return = read(&lines).ends_with(b"\r");
        let mut encoding = None;
        let mut elements = Vec::new();
        let mut textures = Vec::new();
        let mut stray = None;
        let memory = context.memory;
        loop {
            let line = lines.next();
            let place = on_line(lines.number());
            let no_end = || place(LoadError::invalid("the header has no `end_header`"));
            let line = line.ok_or_else(no_end)?;
            // The line is copied, and so are its names, in lower case or in UTF-8.
            memory.take(4 * line.len() as u64 + 32)?;
            let mut line = line.to_vec();
            if Words::new(&line).next().is_some_and(|first| !first.eq_ignore_ascii_case(b"comment")) {
                encoding::plain_spaces(&mut line);
            }
            let mut words = Words::new(&line);
            match &lower(&mut words)[..] {
                b"end_header" => break,
                b"format" => encoding = Some(Encoding::parse(words).map_err(place)?),
                b"element" => memory.push(&mut elements, Element::parse(words).map_err(place)?)?,
                b"property" => {
                    let orphan = || place(LoadError::invalid("a property comes before any element"));
                    let properties = &mut elements.last_mut().ok_or_else(orphan)?.properties;
                    memory.push(properties, Property::parse(words).map_err(place)?)?;
                }
                b"comment" if lower(&mut words) == b"texturefile" => {
                    memory.push(&mut textures, texture_name(words, context.file))?;
                }
                b"" | b"comment" | b"obj_info" => {}
                [b'0'..=b'9' | b'-', ..] => return Err(no_end()),
                _ => stray = stray.or(Some(lines.number())),
            }
        }
        if let Some(line) = stray {
            context
                .warnings
                .add(WarningKind::Invalid, format!("line {line}: a header line of an unknown kind is left out"));
        }
        let missing = || on_line(lines.number())(LoadError::invalid("the header has no `format`"));
        let encoding = encoding.ok_or_else(missing)?;
        // Where a lone CR ends lines, an LF after the last one is the first byte of the data.
        let is_data = encoding != Encoding::Text && ends_lines_with_return && read(&lines).ends_with(b"\r\n");
        let body = &text[read(&lines).len() - usize::from(is_data)..];
        let header = Self { encoding, elements, textures, lines: lines.number(), body };
        header.check_counts().map_err(on_line(header.lines))?;
        Ok(header)
    }

    /// Proves that the body is long enough for every record, were all lists empty and all numbers one digit.
    fn check_counts(&self) -> Result<()> {
        let is_text = self.encoding == Encoding::Text;
        let least = |property: &Property| if is_text { 2 } else { property.length.unwrap_or(property.scalar).size() };
        // The last number needs no space after it.
        let mut left = self.body.len() as u64 + u64::from(is_text);
        for Element { name, count, properties } in &self.elements {
            let size = count.saturating_mul(properties.iter().map(least).sum::<usize>() as u64);
            left = left.checked_sub(size).ok_or_else(|| {
                let (name, bytes) = (quoted(name), self.body.len());
                let cause = format!("the header promises {count} of {name}, more than {bytes} bytes can hold");
                LoadError::invalid(format_args!("{cause}: the file may be cut off"))
            })?;
        }
        Ok(())
    }
}

/// MeshLab writes `<this>` for the model's own name without its extension.
fn texture_name(words: Words, model: Option<&Path>) -> String {
    const THIS: &str = "<this>";
    let mut name = encoding::name(words.rest()).trim_matches('"').to_owned();
    if let Some((at, stem)) = name.to_ascii_lowercase().find(THIS).zip(model.and_then(Path::file_stem)) {
        name.replace_range(at..at + THIS.len(), &stem.to_string_lossy());
    }
    name
}

/// The next word in lower case, or nothing.
fn lower(words: &mut Words) -> Vec<u8> {
    words.next().unwrap_or_default().to_ascii_lowercase()
}

impl Encoding {
    fn parse(mut words: Words) -> Result<Self> {
        match &lower(&mut words)[..] {
            b"ascii" => Ok(Self::Text),
            b"binary_little_endian" => Ok(Self::LittleEndian),
            b"binary_big_endian" => Ok(Self::BigEndian),
            other => Err(LoadError::unsupported(format_args!("unknown format {}", quoted(other)))),
        }
    }
}

impl Element {
    fn parse(mut words: Words) -> Result<Self> {
        let name = lower(&mut words);
        let count = u64::try_from(words.integer()?).map_err(|_| LoadError::invalid("the count is negative"))?;
        Ok(Self { name, count, properties: Vec::new() })
    }
}

impl Property {
    fn parse(mut words: Words) -> Result<Self> {
        let (length, scalar) = match &lower(&mut words)[..] {
            b"list" => (Some(Scalar::parse(&lower(&mut words))?), Scalar::parse(&lower(&mut words))?),
            word => (None, Scalar::parse(word)?),
        };
        Ok(Self { name: lower(&mut words), scalar, length })
    }
}

impl Scalar {
    fn parse(word: &[u8]) -> Result<Self> {
        Ok(match word {
            b"char" | b"int8" => Self::I8,
            b"uchar" | b"uint8" => Self::U8,
            b"short" | b"int16" => Self::I16,
            b"ushort" | b"uint16" => Self::U16,
            b"int" | b"int32" => Self::I32,
            b"uint" | b"uint32" => Self::U32,
            b"int64" => Self::I64,
            b"uint64" => Self::U64,
            b"float" | b"float32" => Self::F32,
            b"double" | b"float64" => Self::F64,
            _ => return Err(LoadError::invalid(format_args!("unknown type {}", quoted(word)))),
        })
    }

    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }
}
