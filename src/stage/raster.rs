//! Scanline raster: the exact span of a triangle on each row of a tile.
//!
//! A sample is covered when it is inside all three edges. One that lies on an edge belongs to the triangle only if
//! that is a top or a left edge, so triangles that share an edge never both cover a sample and never both miss it.
//!
//! With whole numbers for the column `i` and row `j`, being inside an edge is `a * i + b * j + c >= 0`. Solved for `i`:
//!
//! ```text
//! u = floor((b * j + c) / |a|)        a left edge (a > 0) starts the span at -u
//!                                     a right edge (a < 0) ends it after u
//! ```
//!
//! Eight rows are solved at once, one per lane. The division is a floating-point multiplication, and still exact: with
//! a half added to the numerator, the quotient stays `0.5 / |a|` clear of every whole number, and that is more than the
//! rounding error. `f32` is enough for a triangle no larger than a tile, and `f64` for any in the guard band.

use super::{Corner, MAX_SAMPLES, Spans, TILE_SIZE};
use crate::simd::{SimdLevel, dispatch, prelude::*};
use fearless_simd::{f32x4, f32x8, f64x8, i32x4, i32x8};
use glam::Vec2;
use std::ops::Range;

/// A coordinate in 1/256 of a pixel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Subpixel(pub i32);

impl Subpixel {
    /// The number of steps in a pixel.
    pub const PER_PIXEL: i32 = 256;
}

/// The corners of a triangle, measured from the top left corner of a tile. They run clockwise in the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Outline {
    /// The first corner comes again at the end, so that a register holds all three edges.
    x: [i32; 4],
    y: [i32; 4],
}

impl Outline {
    /// From corners in either winding. Each coordinate is held within 65,536 pixels.
    pub fn new(corners: [[Subpixel; 2]; 3]) -> Self {
        let [a, b, c] = corners.map(|corner| corner.map(|value| i64::from(value.0.clamp(-1 << 24, 1 << 24))));
        let clockwise = (b[0] - a[0]) * (c[1] - a[1]) >= (b[1] - a[1]) * (c[0] - a[0]);
        let ring = if clockwise { [a, b, c, a] } else { [a, c, b, a] };
        Self { x: ring.map(|corner| corner[0] as i32), y: ring.map(|corner| corner[1] as i32) }
    }

    /// `area` is `Corner::area(corners)`, and `origin` is the tile's top left corner.
    #[inline(always)]
    pub(crate) fn snapped<S: Simd>(simd: S, corners: &[Corner; 3], area: f64, origin: Vec2) -> Self {
        let second = 1 + usize::from(area < 0.0);
        let (a, b, c) = (&corners[0], &corners[second], &corners[3 - second]);
        let x = (f32x4::load_array(simd, [a.x, b.x, c.x, a.x]) - origin.x) * Subpixel::PER_PIXEL as f32;
        let y = (f32x4::load_array(simd, [a.y, b.y, c.y, a.y]) - origin.y) * Subpixel::PER_PIXEL as f32;
        Self { x: *x.to_int::<i32x4<S>>(), y: *y.to_int::<i32x4<S>>() }
    }

    /// The corners as x and y.
    #[inline]
    pub fn corners(&self) -> [[Subpixel; 2]; 3] {
        [0, 1, 2].map(|i| [Subpixel(self.x[i]), Subpixel(self.y[i])])
    }

    /// The columns and rows of `grid` outside which the triangle covers no sample.
    #[inline]
    pub fn bounds(&self, grid: &Grid) -> [Range<usize>; 2] {
        let [first, last] = grid.extent;
        [between(&self.x, last, first, grid.width), between(&self.y, last, first, grid.height)]
    }
}

/// The pixels below `limit` whose offset `late` is not before all `ends` and whose offset `early` is before one.
#[inline(always)]
fn between(ends: &[i32; 4], late: i32, early: i32, limit: usize) -> Range<usize> {
    let pixel = |position: i32| ((position + Subpixel::PER_PIXEL - 1) >> 8).clamp(0, limit as i32) as usize;
    pixel(ends[0].min(ends[1]).min(ends[2]) - late)..pixel(ends[0].max(ends[1]).max(ends[2]) - early)
}

/// The samples of one tile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    width: usize,
    height: usize,
    offsets: &'static [[Subpixel; 2]],
    /// The lowest and highest offset, which are the same in both directions.
    extent: [i32; 2],
}

impl Grid {
    /// A tile with one sample at the centre of each pixel. Neither side is longer than [`TILE_SIZE`].
    pub fn new(width: usize, height: usize) -> Self {
        let (width, height) = (width.min(TILE_SIZE), height.min(TILE_SIZE));
        Self { width, height, offsets: &[[Subpixel(128); 2]], extent: [128; 2] }
    }

    /// The same tile with four samples in each pixel, on a rotated grid: no two share a row or a column.
    #[must_use]
    pub fn multisampled(self) -> Self {
        const OFFSETS: [[Subpixel; 2]; MAX_SAMPLES] = [
            [Subpixel(96), Subpixel(32)],
            [Subpixel(224), Subpixel(96)],
            [Subpixel(32), Subpixel(160)],
            [Subpixel(160), Subpixel(224)],
        ];
        Self { offsets: &OFFSETS, extent: [32, 224], ..self }
    }

    /// The number of columns. It is below [`TILE_SIZE`] only at the picture's right edge.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows. It is below [`TILE_SIZE`] only at the picture's bottom edge.
    #[inline]
    pub fn height(&self) -> usize {
        self.height
    }

    /// The number of samples in a pixel.
    #[inline]
    pub fn samples(&self) -> usize {
        self.offsets.len()
    }

    /// Where each sample is, from the top left corner of its pixel.
    #[inline]
    pub fn offsets(&self) -> &[[Subpixel; 2]] {
        self.offsets
    }

    /// Where a sample is, in pixels from the top left corner of the tile.
    #[inline]
    pub fn position(&self, column: usize, row: usize, sample: usize) -> Vec2 {
        let [x, y] = self.offsets[sample.min(self.offsets.len() - 1)];
        Vec2::new(column as i32 as f32, row as i32 as f32)
            + Vec2::new(x.0 as f32, y.0 as f32) / Subpixel::PER_PIXEL as f32
    }
}

/// The stage that finds which samples triangles cover.
pub trait Raster: Send + Sync {
    /// For each number in `batch`, in order, appends the spans that `outlines[number]` covers on `grid`.
    fn scan(&self, simd: SimdLevel, outlines: &[Outline], batch: &[u32], grid: &Grid, spans: &mut Spans);
}

/// The default rasterizer: exact spans under the top-left rule.
#[derive(Clone, Copy, Debug, Default)]
pub struct ScanlineRaster;

impl Raster for ScanlineRaster {
    fn scan(&self, simd: SimdLevel, outlines: &[Outline], batch: &[u32], grid: &Grid, spans: &mut Spans) {
        dispatch!(simd, simd => for &number in batch {
            if let Some(outline) = outlines.get(number as usize) {
                scan_triangle(simd, outline, number, grid, spans);
            }
        });
    }
}

/// The rows solved at once.
const ROWS: usize = 8;

#[inline(always)]
fn scan_triangle<S: Simd>(simd: S, outline: &Outline, number: u32, grid: &Grid, spans: &mut Spans) {
    let (x, y) = (i32x4::load_array(simd, outline.x), i32x4::load_array(simd, outline.y));
    let (a, b) = (y - y.slide::<1>(y), x.slide::<1>(x) - x);
    let reach = a.abs().max(b.abs()).max(x.abs().max(y.abs()) >> 1);
    let small = reach.simd_le(TILE_SIZE as i32 * Subpixel::PER_PIXEL).all_true();
    for (sample, &[Subpixel(offset_x), Subpixel(offset_y)]) in grid.offsets.iter().enumerate() {
        // This range already obeys the rule for a level top or bottom edge.
        let rows = between(&outline.y, offset_y, offset_y, grid.height);
        let mut writer = Writer { spans, number, sample: sample as i32, end_row: rows.end as i32 };
        // `a >> 31` is -1 for a right edge, which must not own the samples on it.
        if small {
            let c = (a * (offset_x - x) + b * (offset_y - y) + (a >> 31)) >> 8;
            let (b, c) = (b.to_float::<f32x4<S>>(), c.to_float::<f32x4<S>>() + 0.5);
            let inverse = a.to_float::<f32x4<S>>().recip();
            let edges = [[b[0], c[0], inverse[0]], [b[1], c[1], inverse[1]], [b[2], c[2], inverse[2]]];
            for first in rows.step_by(ROWS) {
                let row = rows_from(simd, first);
                writer.write(row, solve::<S, f32x8<S>>(&edges, row.to_float(), grid.width as f32));
            }
        } else {
            let mut edges = [[0.0; 3]; 3];
            for (i, edge) in edges.iter_mut().enumerate() {
                let (a, b) = (i64::from(a[i]), i64::from(b[i]));
                let c = (a * i64::from(offset_x - x[i]) + b * i64::from(offset_y - y[i]) + (a >> 63)) >> 8;
                *edge = [b as f64, c as f64 + 0.5, (a as f64).recip()];
            }
            for first in rows.step_by(ROWS) {
                let row = rows_from(simd, first);
                let (low, high) = row.to_float::<f32x8<S>>().widen();
                let [start, end] = solve::<S, f64x8<S>>(&edges, low.combine(high), grid.width as f64);
                writer.write(row, [narrow(start), narrow(end)]);
            }
        }
    }
}

#[inline(always)]
fn rows_from<S: Simd>(simd: S, first: usize) -> i32x8<S> {
    i32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]) + first as i32
}

#[inline(always)]
fn narrow<S: Simd>(values: f64x8<S>) -> f32x8<S> {
    let (low, high) = values.split();
    low.narrow(high)
}

/// The first column and the one after the last, in each row. An edge is `[b, c + 0.5, 1 / a]`.
#[inline(always)]
fn solve<S: Simd, F: SimdFloat<S>>(edges: &[[F::Element; 3]; 3], row: F, width: F::Element) -> [F; 2] {
    let simd = row.token();
    let (zero, width) = (F::splat(simd, 0u8.into()), F::splat(simd, width));
    let (mut left, mut right) = (zero, width);
    for &[b, c, inverse] in edges {
        let inverse = F::splat(simd, inverse);
        let is_left = inverse.simd_gt(zero);
        // Where the edge crosses the row. For a level edge that is infinitely far to the left.
        let crossing = -((row * b + c) * inverse);
        left = left.max(is_left.select(crossing, zero));
        right = right.min(is_left.select(width, crossing));
    }
    [left.min(width).ceil(), right.max(zero).ceil()]
}

/// Appends the spans of one triangle and sample.
struct Writer<'a> {
    spans: &'a mut Spans,
    number: u32,
    sample: i32,
    end_row: i32,
}

impl Writer<'_> {
    #[inline(always)]
    fn write<S: Simd>(&mut self, row: i32x8<S>, [start, end]: [f32x8<S>; 2]) {
        let covered = start.simd_lt(end) & row.simd_lt(self.end_row);
        let place = (start + end * 256.0).to_int::<i32x8<S>>() | row << 16 | self.sample << 24;
        let (low, high) = i32x8::splat(row.simd, self.number as i32).interleave(place.compress(covered));
        low.combine(high).store_slice(bytemuck::cast_slice_mut(&mut self.spans.spare(ROWS)[..ROWS]));
        self.spans.advance(covered.to_bitmask().count_ones() as usize);
    }
}
