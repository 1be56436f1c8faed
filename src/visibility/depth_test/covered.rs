//! A list of samples that wait for the depth test, for the kernels that have a small shape in each lane.
//!
//! Two lanes may want the same sample, so the samples are listed and then tested one by one. Most of the places that a
//! lane tries are not covered. So depths are found only afterwards, with a listed sample in each lane.

use crate::simd::{LANES, permute, prelude::*};
use crate::stage::{TILE_PIXELS, TILE_SIZE};
use fearless_simd::{f32x8, u32x8};
use glam::Vec2;
use std::ops::Range;

/// The shapes whose samples are listed together: half of those that are set up together.
pub(super) const HALF: usize = LANES / 2;

/// `LEN` is the most samples, which is a power of two, and [`HALF`] more so that a register fits after any of them.
#[derive(Debug)]
pub(super) struct Covered<const LEN: usize> {
    /// The pixel, and above it the shape's lane within its half.
    places: [u32; LEN],
    depths: [u32; LEN],
    owners: [u32; LEN],
}

impl<const LEN: usize> Default for Covered<LEN> {
    fn default() -> Self {
        Self { places: [0; _], depths: [0; _], owners: [0; _] }
    }
}

/// Sixteen shapes, as their samples need them.
pub(super) struct Surfaces {
    /// The depth at the tile's corner, its slopes in x and y, and the farthest and nearest depth.
    pub planes: [[f32; LANES]; 5],
    pub owners: [u32; LANES],
}

impl<const LEN: usize> Covered<LEN> {
    /// Writes a register of places from `position` on. Those that are not wanted get overwritten, or are left over.
    #[inline(always)]
    pub fn put<S: Simd>(&mut self, position: usize, places: u32x8<S>) {
        places.store_slice(&mut self.places[position % (LEN - HALF)..][..HALF]);
    }

    /// Finds the depths and owners at some positions, whose samples are of one half, and at `offset` in their pixels.
    #[inline(always)]
    pub fn finish<S: Simd>(
        &mut self,
        simd: S,
        positions: Range<usize>,
        surfaces: &Surfaces,
        half: usize,
        offset: Vec2,
    ) {
        const LAST: u32 = TILE_SIZE as u32 - 1;
        let planes: &[[[u32; HALF]; 2]; 5] = bytemuck::cast_ref(&surfaces.planes);
        let owners = &surfaces.owners.as_chunks().0[half];
        let mut at = positions.start;
        while at < positions.end.min(LEN - HALF) {
            let places = u32x8::from_slice(simd, &self.places[at..][..HALF]);
            let lanes = places >> TILE_PIXELS.ilog2();
            let mut plane = [f32x8::splat(simd, 0.0); 5];
            for (value, table) in plane.iter_mut().zip(planes) {
                *value = permute(&table[half], lanes).bitcast();
            }
            let [at_origin, per_x, per_y, farthest, nearest] = plane;
            let x = (places & LAST).cast_signed().to_float::<f32x8<S>>() + offset.x;
            let y = (places >> TILE_SIZE.ilog2() & LAST).cast_signed().to_float::<f32x8<S>>() + offset.y;
            // The same arithmetic as `DepthPlane::at`.
            let depths: u32x8<S> = (y * per_y + at_origin + x * per_x).max(farthest).min(nearest).to_int();
            depths.store_slice(&mut self.depths[at..][..HALF]);
            permute(owners, lanes).store_slice(&mut self.owners[at..][..HALF]);
            at += HALF;
        }
    }

    /// The first `count` samples, each as its pixel, depth and owner.
    #[inline(always)]
    pub fn iter(&self, count: usize) -> impl Iterator<Item = (usize, u32, u32)> {
        (0..count.min(LEN)).map(|i| (self.places[i] as usize % TILE_PIXELS, self.depths[i], self.owners[i]))
    }
}
