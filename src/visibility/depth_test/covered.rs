//! A list of samples that wait for the depth test, for the kernels that have a small shape in each lane.
//!
//! Two lanes may want the same sample, so the samples are listed and then tested one by one. Most of the places that a
//! lane tries are not covered. So depths are found only afterwards, with a listed sample in each lane.

use super::buffer::{Counts, SampleLayer};
use crate::simd::{LANES, lanes_of, permute, prelude::*};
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
pub(super) struct ShapeDepths {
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
        surfaces: &ShapeDepths,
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

    /// Tests the first `count` samples. `wins_tie` is as for [`test_and_write`].
    #[inline(always)]
    pub fn test<S: Simd>(
        &mut self,
        simd: S,
        count: usize,
        layer: &mut SampleLayer,
        wins_tie: impl Fn(u32, u32) -> bool,
    ) -> Counts {
        let mut counts = Counts { tests: count as u64, written: 0, ties: 0 };
        self.depths[count..][..HALF].fill(0);
        let lists =
            self.places.as_chunks().0.iter().zip(self.depths.as_chunks().0).zip(self.owners.as_chunks::<HALF>().0);
        for ((places, depths), owners) in lists.take(count.div_ceil(HALF)) {
            test_and_write(simd, layer, places, depths, |lane| owners[lane], &mut counts, &wins_tie);
        }
        counts
    }
}

/// The depth test on some samples, one after another. A depth of zero stands for no sample.
///
/// Which of them pass is hard to predict, so that takes no branch. They are counted afterwards, all at once, which also
/// finds the ties. `wins_tie` is given the new owner and its rival.
#[inline(always)]
pub(super) fn test_and_write<S: Simd>(
    simd: S,
    layer: &mut SampleLayer,
    places: &[impl Copy + Into<u32>; HALF],
    depths: &[u32; HALF],
    owner: impl Fn(usize) -> u32,
    counts: &mut Counts,
    wins_tie: &impl Fn(u32, u32) -> bool,
) {
    let mut old_depths = [0; HALF];
    for lane in 0..HALF {
        let (pixel, depth) = (places[lane].into() as usize % TILE_PIXELS, depths[lane]);
        let (old_depth, old_owner) = (layer.depths[pixel], layer.owners[pixel]);
        layer.owners[pixel] = std::hint::select_unpredictable(old_depth < depth, owner(lane), old_owner);
        layer.depths[pixel] = std::hint::select_unpredictable(old_depth < depth, depth, old_depth);
        old_depths[lane] = old_depth;
    }
    let (new, old) = (u32x8::load_array(simd, *depths), u32x8::load_array(simd, old_depths));
    counts.written += u64::from(new.simd_gt(old).to_bitmask().count_ones());
    let tied = new.simd_eq(old).to_bitmask() & !new.simd_eq(0).to_bitmask();
    if tied != 0 {
        counts.ties += u64::from(tied.count_ones());
        counts.written += break_ties(layer, tied, places, depths, owner, wins_tie);
    }
}

/// Gives each of a set of samples its tie if it wins it, and returns how many do.
#[cold]
#[inline(never)]
fn break_ties(
    layer: &mut SampleLayer,
    tied: u64,
    places: &[impl Copy + Into<u32>; HALF],
    depths: &[u32; HALF],
    owner: impl Fn(usize) -> u32,
    wins_tie: &impl Fn(u32, u32) -> bool,
) -> u64 {
    let mut won = 0;
    for lane in lanes_of(tied) {
        let pixel = places[lane].into() as usize % TILE_PIXELS;
        if depths[lane] == layer.depths[pixel] && wins_tie(owner(lane), layer.owners[pixel]) {
            layer.owners[pixel] = owner(lane);
            won += 1;
        }
    }
    won
}
