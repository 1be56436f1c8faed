//! Spans: what the raster stage produces.

use bytemuck::{Pod, Zeroable};
use std::ops::{Deref, Range};

/// The width and height of a tile in pixels. Its depths and owners fit the first-level cache, and a row fits a `u64`.
pub const TILE_SIZE: usize = 64;

/// The pixels in a tile.
pub(crate) const TILE_PIXELS: usize = TILE_SIZE * TILE_SIZE;

/// The most samples in a pixel. A later version may raise it: [`Grid::samples`](super::Grid::samples) is what a tile
/// has.
pub const MAX_SAMPLES: usize = 4;

/// Neighbouring pixels in one row of a tile, in each of which one primitive covers the same sample.
///
/// # Panics
/// A span is only numbers, and nothing checks them until it is drawn. The frame may panic on one that names a primitive
/// which the tile lacks, or that was forged from bytes and has columns beyond [`TILE_SIZE`]. That is memory-safe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Span {
    primitive: u32,
    /// A byte each, from the lowest: first column, column after the last, row, sample.
    place: u32,
}

impl Span {
    /// A span of the tile's primitive number `primitive`. Whatever lies outside a tile is left off.
    #[inline]
    pub fn new(primitive: usize, columns: Range<usize>, row: usize, sample: usize) -> Self {
        let inside = row < TILE_SIZE && sample < MAX_SAMPLES;
        let end = if inside { columns.end.min(TILE_SIZE) } else { 0 };
        let place = columns.start.min(end) | end << 8 | (row % TILE_SIZE) << 16 | (sample % MAX_SAMPLES) << 24;
        Self { primitive: primitive as u32, place: place as u32 }
    }

    /// The position of the primitive among the tile's.
    #[inline]
    pub fn primitive(&self) -> usize {
        self.primitive as usize
    }

    /// The columns, counted from the tile's left edge.
    #[inline]
    pub fn columns(&self) -> Range<usize> {
        (self.place & 0xFF) as usize..(self.place >> 8 & 0xFF) as usize
    }

    /// The row, counted from the tile's top edge.
    #[inline]
    pub fn row(&self) -> usize {
        (self.place >> 16) as usize % TILE_SIZE
    }

    /// Which sample of each pixel.
    #[inline]
    pub fn sample(&self) -> usize {
        (self.place >> 24) as usize % MAX_SAMPLES
    }

    /// A bit for each column.
    #[inline(always)]
    pub(crate) fn bits(&self) -> u64 {
        const BELOW: [u64; 128] = {
            let (mut table, mut column) = ([u64::MAX; 128], 0);
            while column < TILE_SIZE {
                table[column] = (1 << column) - 1;
                column += 1;
            }
            table
        };
        BELOW[self.columns().end % 128] & !BELOW[self.columns().start % 128]
    }

    /// The same primitive, row and sample over other columns.
    #[inline]
    #[must_use]
    pub fn with_columns(&self, columns: Range<usize>) -> Self {
        Self::new(self.primitive(), columns, self.row(), self.sample())
    }
}

/// A list of [`Span`]s that keeps its memory, and that SIMD code can append to a whole register at a time.
#[derive(Clone, Debug, Default)]
pub struct Spans {
    room: Vec<Span>,
    len: usize,
}

impl Spans {
    /// Removes every span.
    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Appends a span unless it is empty.
    #[inline]
    pub fn push(&mut self, span: Span) {
        self.spare(1)[0] = span;
        self.len += usize::from(!span.columns().is_empty());
    }

    /// At least `count` places after the end. `advance` makes the first of them part of the list.
    #[inline(always)]
    pub(super) fn spare(&mut self, count: usize) -> &mut [Span] {
        if self.room.len() < self.len + count {
            self.grow(count);
        }
        &mut self.room[self.len..]
    }

    #[cold]
    fn grow(&mut self, count: usize) {
        self.room.resize(2 * (self.len + count), Span::zeroed());
    }

    #[inline(always)]
    pub(super) fn advance(&mut self, count: usize) {
        self.len += count;
    }

    /// Replaces each span from `first` on, and removes those that become empty.
    pub(crate) fn trim_from(&mut self, first: usize, mut trim: impl FnMut(Span) -> Span) {
        let end = std::mem::replace(&mut self.len, first);
        for i in first..end {
            self.push(trim(self.room[i]));
        }
    }
}

impl Deref for Spans {
    type Target = [Span];

    #[inline]
    fn deref(&self) -> &[Span] {
        &self.room[..self.len]
    }
}
