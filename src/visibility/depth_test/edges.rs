//! Edge functions (Pineda, 1988) for sixteen small triangles, one in each lane.
//!
//! Finding and storing a span costs more than testing the few samples near a small triangle against its three edges.
//! The functions and the top-left rule are those of `stage::raster`, in integers, so they cover the same samples.

use crate::simd::{LANES, prelude::*};
use crate::stage::{Outline, Subpixel, pixel_range};
use crate::visibility::Tile;
use fearless_simd::i32x16;

/// Up to sixteen of a tile's primitives. The lanes after the last repeat the first.
pub(super) struct Triangles<S: Simd> {
    pub numbers: [u32; LANES],
    pub x: [i32x16<S>; 3],
    pub y: [i32x16<S>; 3],
}

/// The edges for one sample of each pixel. A sample is inside where no function is negative.
pub(super) struct EdgeFunctions<S: Simd> {
    /// The first column and row of the bounds, and how many there are.
    pub first: [i32x16<S>; 2],
    pub size: [i32x16<S>; 2],
    /// The three functions at that first pixel, and their steps to the right and down.
    pub values: [i32x16<S>; 3],
    pub across: [i32x16<S>; 3],
    pub down: [i32x16<S>; 3],
}

impl<S: Simd> Triangles<S> {
    #[inline(always)]
    pub fn load(simd: S, tile: &Tile<'_>, primitives: &[u32]) -> Self {
        let numbers = primitives
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|lane| *primitives.get(lane).unwrap_or(&primitives[0])));
        let [x, y] = Outline::load(simd, tile.outlines(), &numbers);
        Self { numbers, x, y }
    }

    #[inline(always)]
    pub fn edges(&self, tile: &Tile<'_>, sample: usize) -> EdgeFunctions<S> {
        let Self { x, y, .. } = *self;
        let [Subpixel(offset_x), Subpixel(offset_y)] = tile.grid().offsets()[sample];
        let [left, right] = pixel_range(x, [offset_x; 2], tile.grid().width());
        let [top, bottom] = pixel_range(y, [offset_y; 2], tile.grid().height());
        let [mut values, mut across, mut down] = [[left; 3]; 3];
        for i in 0..3 {
            let (a, b) = (y[i] - y[(i + 1) % 3], x[(i + 1) % 3] - x[i]);
            // -1 unless this is a left edge (a > 0) or a top edge (a = 0, b > 0), which cover the samples on them.
            let fill_bias = ((a << 15) + b - 1) >> 31;
            values[i] = a * ((left << 8) + offset_x - x[i]) + b * ((top << 8) + offset_y - y[i]) + fill_bias;
            (across[i], down[i]) = (a << 8, b << 8);
        }
        EdgeFunctions { first: [left, top], size: [right - left, bottom - top], values, across, down }
    }
}
