//! Lists the samples of packed quads, with a quad in each lane.
//!
//! Each lane steps along the axis that its quad follows more closely, the *major* one. At each step it solves for the
//! short span that the quad has along the *minor* axis, exactly as `stage/raster.rs` does for the row of a triangle.
//! A parallelogram is where two *slabs* meet, and a slab is the strip between two opposite edges.
//!
//! ```text
//!             . . . # #        the major axis is across, and each step has a span of one or two samples
//!             . # # # .
//!             # # . . .
//! ```

use super::super::covered::{Covered, HALF};
use crate::simd::{LANES, compress, prelude::*};
use crate::stage::{TILE_PIXELS, TILE_SIZE};
use fearless_simd::{f32x8, i32x8};

/// Room for the samples that sixteen of the longest and widest quads have in one layer.
pub(super) type QuadSamples = Covered<{ (1 << 14) + HALF }>;

/// What the lanes need as they step, in pixels. Pairs are along the major and then the minor axis.
pub(super) struct Walk {
    pub steps: [i32; LANES],
    /// The longest span that any lane can have.
    pub thickness: usize,
    pub first: [f32; LANES],
    pub ends: [[f32; LANES]; 2],
    /// What a step adds to the number of the pixel.
    pub strides: [[f32; LANES]; 2],
    /// Each is `[a, low, high, inverse]`. At step `i` it has the span from `(a * i + low) * inverse` to the same with
    /// `high`, both rounded up. They are infinite for a slab along the minor axis.
    pub slabs: [[[f32; LANES]; 4]; 2],
}

impl Walk {
    /// Lists the places of one half of the lanes from position `count` on, and returns the position after them.
    ///
    /// Lanes step together until the longest is done, so halves waste fewer steps than the whole would.
    #[inline(always)]
    pub fn list<S: Simd>(&self, simd: S, half: usize, covered: &mut QuadSamples, count: usize) -> usize {
        // Thin lines get a loop that is unrolled.
        match self.thickness {
            ..=2 => self.step(simd, half, 2, covered, count),
            thickness => self.step(simd, half, thickness, covered, count),
        }
    }

    #[inline(always)]
    fn step<S: Simd>(
        &self,
        simd: S,
        half: usize,
        thickness: usize,
        covered: &mut QuadSamples,
        mut count: usize,
    ) -> usize {
        let lanes = f32x8::from_fn(simd, |lane| (lane * TILE_PIXELS) as f32);
        let (ends, strides) = (parts(simd, &self.ends, half), parts(simd, &self.strides, half));
        let minor_stride = strides[1].to_int::<i32x8<S>>();
        let mut major = part(simd, &self.first, half);
        for _ in 0..i32x8::from_slice(simd, &self.steps[half * HALF..][..HALF]).reduce_max() {
            let mut minor = f32x8::splat(simd, 0.0);
            let mut end = major.simd_lt(ends[0]).select(ends[1], minor);
            for slab in &self.slabs {
                let [a, low, high, inverse] = parts(simd, slab, half);
                minor = minor.max((a * major + low) * inverse);
                end = end.min((a * major + high) * inverse);
            }
            minor = minor.min(TILE_SIZE as f32).ceil();
            let mut places = (major * strides[0] + lanes + minor * strides[1]).to_int::<i32x8<S>>();
            for _ in 0..thickness {
                let is_covered = minor.simd_lt(end);
                covered.put(count, compress(places, is_covered).cast_unsigned());
                count += is_covered.to_bitmask().count_ones() as usize;
                minor += 1.0;
                places += minor_stride;
            }
            major += 1.0;
        }
        count
    }
}

#[inline(always)]
pub(super) fn part<S: Simd>(simd: S, values: &[f32; LANES], half: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &values[half * HALF..][..HALF])
}

#[inline(always)]
fn parts<S: Simd, const N: usize>(simd: S, values: &[[f32; LANES]; N], half: usize) -> [f32x8<S>; N] {
    let mut result = [f32x8::splat(simd, 0.0); N];
    for (result, values) in result.iter_mut().zip(values) {
        *result = part(simd, values, half);
    }
    result
}
