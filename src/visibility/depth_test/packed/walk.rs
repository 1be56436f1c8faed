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
//!
//! Most lanes of most steps have no sample. So depths are found afterwards, with a listed sample in each lane.

use crate::simd::{LANES, permute, prelude::*};
use crate::stage::{TILE_PIXELS, TILE_SIZE};
use fearless_simd::{f32x8, i32x8, u32x8};
use glam::Vec2;

/// Lanes step together until the longest is done, so they go in smaller groups than they are set up in.
pub(super) const STEPPED: usize = 8;

/// More than the samples that sixteen of the longest and widest quads have in one layer.
const ROOM: usize = 1 << 14;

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
    /// The depth at the tile's corner, its slopes in x and y, and the farthest and nearest depth.
    pub plane: [[f32; LANES]; 5],
    /// Of the sample within its pixel, in x and y.
    pub offset: Vec2,
}

/// Samples that wait for the depth test.
#[derive(Debug)]
pub(super) struct Covered {
    /// The pixel, and above it the quad's lane.
    pub places: [u32; ROOM + STEPPED],
    pub depths: [u32; ROOM + STEPPED],
    pub owners: [u32; ROOM + STEPPED],
}

impl Default for Covered {
    fn default() -> Self {
        Self { places: [0; _], depths: [0; _], owners: [0; _] }
    }
}

impl Covered {
    /// Lists the samples of one half of the lanes from position `first` on, and returns the position after them.
    #[inline(always)]
    pub fn append<S: Simd>(
        &mut self,
        simd: S,
        first: usize,
        walk: &Walk,
        half: usize,
        owners: &[u32; STEPPED],
    ) -> usize {
        let end = self.list_places(simd, first, walk, half);
        let mut plane = [[0; STEPPED]; 5];
        for (bits, values) in plane.iter_mut().zip(&walk.plane) {
            *bits = *part(simd, values, half).bitcast::<u32x8<S>>();
        }
        let mut at = first;
        while at < end.min(ROOM) {
            let places = u32x8::from_slice(simd, &self.places[at..][..STEPPED]);
            let lanes = places >> TILE_PIXELS.ilog2();
            let x = (places & (TILE_SIZE as u32 - 1)).cast_signed().to_float::<f32x8<S>>() + walk.offset.x;
            let y = (places >> TILE_SIZE.ilog2() & (TILE_SIZE as u32 - 1)).cast_signed().to_float::<f32x8<S>>()
                + walk.offset.y;
            // The same arithmetic as `DepthPlane::at`.
            let depths = y * pick(&plane[2], lanes) + pick(&plane[0], lanes) + x * pick(&plane[1], lanes);
            let depths: u32x8<S> = depths.max(pick(&plane[3], lanes)).min(pick(&plane[4], lanes)).to_int();
            depths.store_slice(&mut self.depths[at..][..STEPPED]);
            permute(owners, lanes).store_slice(&mut self.owners[at..][..STEPPED]);
            at += STEPPED;
        }
        end
    }

    #[inline(always)]
    fn list_places<S: Simd>(&mut self, simd: S, mut count: usize, walk: &Walk, half: usize) -> usize {
        let lanes = f32x8::from_fn(simd, |lane| (lane * TILE_PIXELS) as f32);
        let (ends, strides) = (parts(simd, &walk.ends, half), parts(simd, &walk.strides, half));
        let minor_stride = strides[1].to_int::<i32x8<S>>();
        let mut major = part(simd, &walk.first, half);
        for _ in 0..i32x8::from_slice(simd, &walk.steps[half * STEPPED..][..STEPPED]).reduce_max() {
            let mut minor = f32x8::splat(simd, 0.0);
            let mut end = major.simd_lt(ends[0]).select(ends[1], minor);
            for slab in &walk.slabs {
                let [a, low, high, inverse] = parts(simd, slab, half);
                minor = minor.max((a * major + low) * inverse);
                end = end.min((a * major + high) * inverse);
            }
            minor = minor.min(TILE_SIZE as f32).ceil();
            let mut places = (major * strides[0] + lanes + minor * strides[1]).to_int::<i32x8<S>>();
            for _ in 0..walk.thickness {
                let covered = minor.simd_lt(end);
                places.compress(covered).cast_unsigned().store_slice(&mut self.places[count % ROOM..][..STEPPED]);
                count += covered.to_bitmask().count_ones() as usize;
                minor += 1.0;
                places += minor_stride;
            }
            major += 1.0;
        }
        count
    }
}

#[inline(always)]
fn pick<S: Simd>(table: &[u32; STEPPED], lanes: u32x8<S>) -> f32x8<S> {
    permute(table, lanes).bitcast()
}

#[inline(always)]
pub(super) fn part<S: Simd>(simd: S, values: &[f32; LANES], half: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &values[half * STEPPED..][..STEPPED])
}

#[inline(always)]
fn parts<S: Simd, const N: usize>(simd: S, values: &[[f32; LANES]; N], half: usize) -> [f32x8<S>; N] {
    let mut result = [f32x8::splat(simd, 0.0); N];
    for (result, values) in result.iter_mut().zip(values) {
        *result = part(simd, values, half);
    }
    result
}
