//! Reading a file from front to back, where its end is an error.

use super::Result;

pub(super) const CUT_OFF: &str = "the file is cut off";

/// What is left of a file.
#[derive(Clone, Copy)]
pub(super) struct Bytes<'a>(pub &'a [u8]);

impl<'a> Bytes<'a> {
    /// The file from `offset` on.
    pub fn at(file: &'a [u8], offset: usize) -> Result<Self> {
        Ok(Self(file.get(offset..).ok_or(CUT_OFF)?))
    }

    pub fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        Ok(self.0.split_off(..length).ok_or(CUT_OFF)?)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(*self.0.split_off_first().ok_or(CUT_OFF)?)
    }

    /// A number of at most four bytes.
    pub fn number(&mut self, length: usize) -> Result<u32> {
        self.take(length).map(little_endian)
    }
}

pub(super) fn little_endian(bytes: &[u8]) -> u32 {
    bytes.iter().rfold(0, |value, &byte| value << 8 | u32::from(byte))
}
