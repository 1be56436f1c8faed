//! The numbers after the header, one at a time.

use super::header::{Property, Scalar};
use crate::io::error::{LoadError, Result};
use crate::io::text::{Lines, Words};

/// Each call takes at least a byte or fails, so no count in a file can make a loop outlast the file.
pub(super) trait Values {
    /// Moves to the next record. In text that is the next line, and with `wraps` as many more as it needs.
    fn start_record(&mut self, wraps: bool) -> Result<()>;
    fn float(&mut self, scalar: Scalar) -> Result<f64>;
    fn integer(&mut self, scalar: Scalar) -> Result<i64>;
    fn skip_value(&mut self, scalar: Scalar) -> Result<()>;
    /// The line or the offset that has been reached.
    fn place(&self) -> String;

    /// Reads the length of a list.
    #[inline]
    fn length(&mut self, scalar: Scalar) -> Result<u32> {
        let length = self.integer(scalar)?;
        u32::try_from(length).map_err(|_| LoadError::invalid(format_args!("a list cannot have {length} items")))
    }

    fn skip(&mut self, property: &Property) -> Result<()> {
        let count = property.length.map_or(Ok(1), |scalar| self.length(scalar))?;
        (0..count).try_for_each(|_| self.skip_value(property.scalar))
    }
}

#[cold]
fn cut_off() -> LoadError {
    LoadError::invalid("the file is cut off")
}

/// A record has its own line. That keeps one surplus or missing value from shifting all that follow.
pub(super) struct Text<'a> {
    lines: Lines<'a>,
    header_lines: usize,
    words: Words<'a>,
    wraps: bool,
    surplus: Option<usize>,
}

impl<'a> Text<'a> {
    pub fn new(body: &'a [u8], header_lines: usize) -> Self {
        Self { lines: Lines::new(body), header_lines, words: Words::new(&[]), wraps: false, surplus: None }
    }

    /// After the last record: the first line with values that no property took.
    pub fn first_surplus(mut self) -> Option<usize> {
        let more = self.start_record(false).is_ok();
        self.surplus.or(more.then(|| self.line()))
    }

    fn line(&self) -> usize {
        self.header_lines + self.lines.number()
    }

    #[inline]
    fn words(&mut self) -> Result<&mut Words<'a>> {
        if self.wraps && self.words.clone().next().is_none() {
            self.start_record(true)?;
        }
        Ok(&mut self.words)
    }
}

impl Values for Text<'_> {
    #[inline]
    fn start_record(&mut self, wraps: bool) -> Result<()> {
        if self.surplus.is_none() && !self.words.rest().is_empty() {
            self.surplus = Some(self.line());
        }
        let line = self.lines.find(|line| line.iter().find(|&&byte| byte > b' ').is_some_and(|&first| first != b'#'));
        (self.words, self.wraps) = (Words::new(line.ok_or_else(cut_off)?), wraps);
        Ok(())
    }

    #[inline]
    fn float(&mut self, _: Scalar) -> Result<f64> {
        self.words()?.float()
    }

    #[inline]
    fn integer(&mut self, _: Scalar) -> Result<i64> {
        self.words()?.integer()
    }

    #[inline]
    fn skip_value(&mut self, _: Scalar) -> Result<()> {
        self.words()?.next().map(drop).ok_or_else(|| LoadError::invalid("a value is missing"))
    }

    fn place(&self) -> String {
        format!("line {}", self.line())
    }
}

pub(super) struct Binary<'a, const BIG_ENDIAN: bool> {
    rest: &'a [u8],
    file_length: usize,
}

impl<'a, const BIG_ENDIAN: bool> Binary<'a, BIG_ENDIAN> {
    pub fn new(body: &'a [u8], file_length: usize) -> Self {
        Self { rest: body, file_length }
    }

    /// The next bytes, lowest first.
    #[inline]
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk::<N>().ok_or_else(cut_off)?;
        self.rest = rest;
        if BIG_ENDIAN {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl<const BIG_ENDIAN: bool> Values for Binary<'_, BIG_ENDIAN> {
    #[inline]
    fn start_record(&mut self, _: bool) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn float(&mut self, scalar: Scalar) -> Result<f64> {
        Ok(match scalar {
            Scalar::F32 => f32::from_le_bytes(self.take()?).into(),
            Scalar::F64 => f64::from_le_bytes(self.take()?),
            _ => self.integer(scalar)? as f64,
        })
    }

    #[inline]
    fn integer(&mut self, scalar: Scalar) -> Result<i64> {
        let whole = |value: f64| {
            let broken = || LoadError::invalid(format_args!("{value} is not a whole number"));
            (value.fract() == 0.0).then_some(value as i64).ok_or_else(broken)
        };
        Ok(match scalar {
            Scalar::I8 => i8::from_le_bytes(self.take()?).into(),
            Scalar::U8 => u8::from_le_bytes(self.take()?).into(),
            Scalar::I16 => i16::from_le_bytes(self.take()?).into(),
            Scalar::U16 => u16::from_le_bytes(self.take()?).into(),
            Scalar::I32 => i32::from_le_bytes(self.take()?).into(),
            Scalar::U32 => u32::from_le_bytes(self.take()?).into(),
            Scalar::I64 => i64::from_le_bytes(self.take()?),
            Scalar::U64 => u64::from_le_bytes(self.take()?).try_into().unwrap_or(i64::MAX),
            Scalar::F32 => whole(f32::from_le_bytes(self.take()?).into())?,
            Scalar::F64 => whole(f64::from_le_bytes(self.take()?))?,
        })
    }

    #[inline]
    fn skip_value(&mut self, scalar: Scalar) -> Result<()> {
        self.rest = self.rest.get(scalar.size()..).ok_or_else(cut_off)?;
        Ok(())
    }

    fn place(&self) -> String {
        format!("byte {}", self.file_length.saturating_sub(self.rest.len()))
    }
}
