//! The samples of a triangle as bits, for eight rows of a tile at a time.
//!
//! It covers exactly what [`ScanlineRaster`](super::ScanlineRaster) and the triangle's cuts give as spans.

use super::raster::{large_edges, solve};
use super::{CutLine, Grid, Outline};
use crate::simd::{U32, narrow, prelude::*};
use fearless_simd::{f64x8, i32x8, i32x16};
use glam::Vec2;

/// The rows of a band.
pub(crate) const BAND: usize = 8;

/// A bit for each pixel of a band: a lane for the left half of each row, and then one for the right half of each.
pub(crate) type BandBits<S> = U32<S>;

/// The pixels of each row from one column to before another.
#[inline(always)]
pub(crate) fn columns_between<S: Simd>(first: i32x8<S>, end: i32x8<S>) -> BandBits<S> {
    columns_from(first) & !columns_from(end)
}

#[inline(always)]
fn columns_from<S: Simd>(first: i32x8<S>) -> BandBits<S> {
    const HALF: i32 = u32::BITS as i32;
    let in_half: i32x16<S> = first.combine(first - HALF);
    let bits = U32::splat(first.simd, u32::MAX) << in_half.max(0).min(HALF - 1).cast_unsigned();
    in_half.simd_lt(HALF).select(bits, U32::splat(first.simd, 0))
}

/// A triangle in one tile, or a piece of one.
#[derive(Clone, Copy)]
pub(crate) struct Shape<'a> {
    pub outline: &'a Outline,
    pub cuts: &'a [CutLine],
    /// The tile's top left corner in the picture.
    pub origin: Vec2,
    pub grid: &'a Grid,
}

/// A shape that is set up for one sample of each pixel.
pub(crate) struct BandRaster<'a> {
    shape: Shape<'a>,
    edges: [[f64; 3]; 3],
    /// Where the sample of the tile's first pixel is in the picture.
    start: Vec2,
}

impl<'a> BandRaster<'a> {
    #[inline(always)]
    pub fn new(shape: Shape<'a>, sample: usize) -> Self {
        let edges = large_edges(shape.outline, shape.grid.offsets()[sample]);
        Self { shape, edges, start: shape.origin + shape.grid.position(0, 0, sample) }
    }

    /// What the whole triangle covers of a band, and what its cuts leave of that. The tile may end above those rows.
    #[inline(always)]
    pub fn covered<S: Simd>(&self, simd: S, band: usize) -> [BandBits<S>; 2] {
        let rows = f64x8::load_array(simd, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]) + f64::from((band * BAND) as i32);
        let mut ends = solve::<S, f64x8<S>>(&self.edges, rows, f64::from(self.shape.grid.width() as i32));
        let whole = columns_between(narrow(ends[0]).to_int(), narrow(ends[1]).to_int());
        for cut in self.shape.cuts {
            ends = cut.trim_rows(ends, self.start.x.into(), rows + f64::from(self.start.y));
        }
        [whole, columns_between(narrow(ends[0]).to_int(), narrow(ends[1]).to_int())]
    }
}
