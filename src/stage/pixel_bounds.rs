//! The pixels of a tile within a triangle's bounding box, and the size class that follows from them.

use super::outline::pixel_range;
use super::{Grid, Subpixel, TILE_SIZE};
use crate::simd::{LANES, prelude::*};
use fearless_simd::i32x16;

/// The greatest width and height of a tiny triangle, in pixels.
pub(crate) const TINY_SIZE: usize = 4;

/// Seven bits each, from the lowest: the first column, the column after the last, and the same for rows. The top bit
/// says that the triangle is tiny, and the next that it is narrow.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct PixelBounds(i32);

impl PixelBounds {
    /// Those of the triangle in each lane, whose corners are in subpixels.
    #[inline(always)]
    pub fn of_lanes<S: Simd>(x: [i32x16<S>; 3], y: [i32x16<S>; 3], grid: &Grid) -> [Self; LANES] {
        let [left, right] = pixel_range(x, grid.extent, grid.width());
        let [top, bottom] = pixel_range(y, grid.extent, grid.height());
        let (left, top) = (left.min(TILE_SIZE as i32), top.min(TILE_SIZE as i32));
        let word = left | right.max(left) << 7 | top << 14 | bottom.max(top) << 21;
        let extent = extent(x).max(extent(y));
        let is_tiny = extent.simd_le(TINY_SIZE as i32 * Subpixel::PER_PIXEL);
        let is_narrow = extent.simd_le(TILE_SIZE as i32 * Subpixel::PER_PIXEL) & (right - left).simd_le(LANES as i32);
        let word = is_narrow.select(word | 1 << 30, word);
        bytemuck::cast(*is_tiny.select(word | i32::MIN, word))
    }

    /// Whether the whole triangle, also beyond the tile, is at most [`TINY_SIZE`] pixels each way.
    #[inline(always)]
    pub fn is_tiny(self) -> bool {
        self.0 < 0
    }

    /// Whether it is no larger than a tile, and its bounds there are at most two strips wide.
    #[inline(always)]
    pub fn is_narrow(self) -> bool {
        self.0 & 1 << 30 != 0
    }

    /// The first column and the one after the last, and the same for rows.
    #[inline(always)]
    pub fn sides(self) -> [usize; 4] {
        [0, 7, 14, 21].map(|shift| (self.0 >> shift & 0x7F) as usize)
    }

    /// The part of it within other [`sides`](Self::sides).
    #[inline]
    pub fn within(self, others: [usize; 4]) -> Self {
        let [left, right, top, bottom] = self.sides();
        let across = |side: usize| others[side].max(left).min(right) as i32;
        let down = |side: usize| others[side].max(top).min(bottom) as i32;
        Self(self.0 & -1 << 28 | across(0) | across(1) << 7 | down(2) << 14 | down(3) << 21)
    }

    /// [`cells_under`] its sides.
    #[inline(always)]
    pub fn cells(self) -> u64 {
        cells_under(self.sides())
    }

    /// The number of pixels.
    #[inline(always)]
    pub fn area(self) -> usize {
        let [left, right, top, bottom] = self.sides();
        (right - left) * (bottom - top)
    }
}

/// A bit for each cell of 8x8 pixels that a rectangle touches, row by row. An empty one may get some.
#[inline(always)]
pub(crate) fn cells_under([left, right, top, bottom]: [usize; 4]) -> u64 {
    const CELLS: usize = 8;
    let cell = |pixel: usize| pixel / (TILE_SIZE / CELLS) % CELLS;
    let [left, right, top, bottom] = [cell(left), cell(right.wrapping_sub(1)), cell(top), cell(bottom.wrapping_sub(1))];
    let columns = (0xFF << left) & (0xFF >> (CELLS - 1 - right));
    (columns * 0x0101_0101_0101_0101) & (u64::MAX << (top * CELLS)) & (u64::MAX >> ((CELLS - 1 - bottom) * CELLS))
}

#[inline(always)]
fn extent<S: Simd>([a, b, c]: [i32x16<S>; 3]) -> i32x16<S> {
    a.max(b).max(c) - a.min(b).min(c)
}
