//! What the three codecs share: a reader that checks its bounds, and the spellings of integers.

use super::fault::Fault;

/// The bytes that are not read yet. No codec stores its length, so each takes a tail of known size off the end, and
/// must then use up the rest exactly.
pub(super) struct Stream<'a>(&'a [u8]);

impl<'a> Stream<'a> {
    /// Reads the first byte, and returns the version in it too. `header` is that byte in version 0.
    pub fn open(bytes: &'a [u8], header: u8) -> Result<(Self, Version), Fault> {
        let mut stream = Self(bytes);
        match stream.byte()? {
            byte if byte == header => Ok((stream, Version::Zero)),
            byte if byte == header + 1 => Ok((stream, Version::One)),
            byte => Err(Fault::Header(byte)),
        }
    }

    pub fn byte(&mut self) -> Result<u8, Fault> {
        Ok(self.take(1)?[0])
    }

    pub fn take(&mut self, length: usize) -> Result<&'a [u8], Fault> {
        self.0.split_off(..length).ok_or(Fault::CutOff)
    }

    pub fn take_tail(&mut self, length: usize) -> Result<&'a [u8], Fault> {
        let start = self.0.len().checked_sub(length).ok_or(Fault::CutOff)?;
        self.0.split_off(start..).ok_or(Fault::CutOff)
    }

    /// LEB128: seven bits a byte, the lowest first. The top bit is set in all bytes but the last.
    #[inline]
    pub fn varint(&mut self) -> Result<u32, Fault> {
        let mut value = 0;
        for place in 0..5 {
            let byte = self.byte()?;
            value |= u32::from(byte & 0x7f) << (7 * place);
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Fault::LongVarint)
    }

    pub fn finish(self) -> Result<(), Fault> {
        if self.0.is_empty() { Ok(()) } else { Err(Fault::LeftOver) }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Version {
    Zero,
    One,
}

/// Turns 0, 1, 2, 3, 4... into 0, -1, 1, -2, 2...
pub(super) fn unzigzag(value: u32) -> i32 {
    (value >> 1) as i32 ^ -((value & 1) as i32)
}

/// Writes an index into two or four bytes. Two get its low half.
pub(super) fn write_index(index: u32, place: &mut [u8]) {
    let [a, b, c, d] = index.to_le_bytes();
    place[..2].copy_from_slice(&[a, b]);
    if let Some(high_half) = place.get_mut(2..4) {
        high_half.copy_from_slice(&[c, d]);
    }
}
