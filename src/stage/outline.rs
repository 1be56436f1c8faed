//! A triangle's corners as the rasterizer takes them.

use super::{Grid, Subpixel};
use crate::simd::{LANES, Mask, U32, gather_long_rows, prelude::*, store_rows};
use fearless_simd::i32x16;
use std::ops::Range;

/// The corners of a triangle, measured from the top left corner of a tile. They run clockwise in the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Outline {
    /// The fourth word is not used.
    x: [i32; 4],
    y: [i32; 4],
}

impl Outline {
    /// From corners in either winding. Each coordinate is held within 65,536 pixels.
    #[inline(always)]
    pub fn new([a, b, c]: [[Subpixel; 2]; 3]) -> Self {
        let held = |value: Subpixel| i64::from(value.0.clamp(-1 << 24, 1 << 24));
        let (a, b, c) = ([held(a[0]), held(a[1])], [held(b[0]), held(b[1])], [held(c[0]), held(c[1])]);
        let clockwise = (b[0] - a[0]) * (c[1] - a[1]) >= (b[1] - a[1]) * (c[0] - a[0]);
        let (b, c) = if clockwise { (b, c) } else { (c, b) };
        let along = |axis: usize| [a[axis] as i32, b[axis] as i32, c[axis] as i32, 0];
        Self { x: along(0), y: along(1) }
    }

    /// The corners as x and y.
    #[inline]
    pub fn corners(&self) -> [[Subpixel; 2]; 3] {
        let corner = |i: usize| [Subpixel(self.x[i]), Subpixel(self.y[i])];
        [corner(0), corner(1), corner(2)]
    }

    /// The columns and rows of `grid` outside which the triangle covers no sample.
    #[inline]
    pub fn bounds(&self, grid: &Grid) -> [Range<usize>; 2] {
        let [first, last] = grid.extent;
        let range = |[a, b, c, _]: [i32; 4], limit: usize| {
            let pixel = |position: i32| ((position + Subpixel::PER_PIXEL - 1) >> 8).clamp(0, limit as i32) as usize;
            pixel(a.min(b).min(c) - last)..pixel(a.max(b).max(c) - first)
        };
        [range(self.x, grid.width()), range(self.y, grid.height())]
    }

    /// Twice the area, in square subpixels.
    #[inline(always)]
    pub(crate) fn doubled_area(&self) -> i64 {
        let [x, y] = [self.x, self.y].map(|[a, b, c, _]| [i64::from(b - a), i64::from(c - a)]);
        (x[0] * y[1] - y[0] * x[1]).abs()
    }

    /// Whether it is roughly more than this many pixels across, at right angles to its longest side.
    #[inline(always)]
    pub(crate) fn is_thicker_than(&self, pixels: usize) -> bool {
        let [width, height] = [self.x, self.y].map(|[a, b, c, _]| a.max(b).max(c) - a.min(b).min(c));
        self.doubled_area() > i64::from(width.max(height)) * i64::from(Subpixel::PER_PIXEL) * pixels as i64
    }

    /// Stores one outline from each lane, given in subpixels.
    #[inline(always)]
    pub(crate) fn store<S: Simd>(
        x: [i32x16<S>; 3],
        y: [i32x16<S>; 3],
        clockwise: Mask<S>,
        outlines: &mut [Self; LANES],
    ) {
        let words: &mut [u32] = bytemuck::cast_slice_mut(outlines);
        for (first, [a, b, c]) in [(0, x), (4, y)] {
            let (b, c) = (clockwise.select(b, c), clockwise.select(c, b));
            let columns = [a.cast_unsigned(), b.cast_unsigned(), c.cast_unsigned(), U32::splat(a.simd, 0)];
            store_rows(columns, &mut words[first..], 8);
        }
    }

    /// The x and the y of the corners of `outlines[number]` in each lane.
    #[inline(always)]
    pub(crate) fn load<S: Simd>(simd: S, outlines: &[Self], numbers: &[u32; LANES]) -> [[i32x16<S>; 3]; 2] {
        let [[a, b, c, _], [d, e, f, _]] = gather_long_rows(simd, bytemuck::cast_slice(outlines), numbers, 8);
        [[a.cast_signed(), b.cast_signed(), c.cast_signed()], [d.cast_signed(), e.cast_signed(), f.cast_signed()]]
    }
}

/// The bounding range on one axis, clamped to the tile: the first pixel that may have a covered sample, and the one
/// after the last. The corners are in subpixels, and `offsets` are those of a pixel's first and last sample.
#[inline(always)]
pub(crate) fn pixel_range<S: Simd>([a, b, c]: [i32x16<S>; 3], offsets: [i32; 2], tile_size: usize) -> [i32x16<S>; 2] {
    let first = (a.min(b).min(c) + (Subpixel::PER_PIXEL - 1 - offsets[1])) >> 8;
    let end = (a.max(b).max(c) + (Subpixel::PER_PIXEL - 1 - offsets[0])) >> 8;
    [first.max(0), end.min(tile_size as i32)]
}
