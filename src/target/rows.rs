//! A rectangle of one of a target's buffers, row by row.

use super::PixelFormat;
use crate::simd::{Simd, Stream, Word};
use std::ops::Range;

/// Gives the words of each row, and the position of its first pixel in a tile that is `SIZE` pixels wide.
pub(crate) struct Rows<'a, const SIZE: usize> {
    /// The whole rows that are left. The last may lack what lies between rows.
    bytes: &'a mut [u8],
    stride: usize,
    words: Range<usize>,
    start: usize,
}

impl<'a, const SIZE: usize> Rows<'a, SIZE> {
    #[inline]
    pub(super) fn new(bytes: &'a mut [u8], stride: usize, words: Range<usize>, start: usize) -> Self {
        Self { bytes, stride, words, start }
    }

    #[inline(always)]
    pub fn fill<S: Simd>(self, stream: &Stream<'a, S>, word: Word) {
        for (row, _) in self {
            stream.fill(row, word);
        }
    }
}

impl<'a, const SIZE: usize> Iterator for Rows<'a, SIZE> {
    type Item = (&'a mut [Word], usize);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.bytes.is_empty() {
            return None;
        }
        let row = self.bytes.split_off_mut(..self.stride.min(self.bytes.len()))?;
        let start = self.start;
        self.start += SIZE;
        Some((&mut row.as_chunks_mut().0[self.words.clone()], start))
    }
}

/// The rows of the colours. A tile has them with red in the lowest byte, whatever the format.
pub(crate) struct ColorRows<'a, const SIZE: usize> {
    pub(super) rows: Rows<'a, SIZE>,
    pub(super) format: PixelFormat,
}

impl<'a, const SIZE: usize> ColorRows<'a, SIZE> {
    #[inline(always)]
    pub fn write<S: Simd>(self, stream: &Stream<'a, S>, tile: &[u32]) {
        // Each format gets a loop of its own.
        match self.format {
            PixelFormat::Rgba8 => self.write_with(stream, tile, |word| PixelFormat::Rgba8.pack(word)),
            PixelFormat::Bgra8 => self.write_with(stream, tile, |word| PixelFormat::Bgra8.pack(word)),
            PixelFormat::Xrgb32 => self.write_with(stream, tile, |word| PixelFormat::Xrgb32.pack(word)),
        }
    }

    #[inline(always)]
    fn write_with<S: Simd>(self, stream: &Stream<'a, S>, tile: &[u32], pack: impl Fn(u32) -> Word) {
        for (row, start) in self.rows {
            stream.convert(row, &tile[start..], &pack);
        }
    }

    /// The reverse of [`write`](Self::write).
    pub fn read(self, tile: &mut [u32]) {
        for (row, start) in self.rows {
            tile[start..].iter_mut().zip(row).for_each(|(to, from)| *to = self.format.unpack(*from));
        }
    }

    /// Each row's pixels.
    pub fn pixels(self) -> impl Iterator<Item = impl Iterator<Item = u32>> {
        let format = self.format;
        self.rows.map(move |(row, _)| row.iter().map(move |&bytes| format.unpack(bytes)))
    }

    /// Sets the rows, which may span several tiles, to one colour.
    #[inline(always)]
    pub fn fill<S: Simd>(self, stream: &Stream<'a, S>, color: u32) {
        self.rows.fill(stream, self.format.pack(color));
    }
}
