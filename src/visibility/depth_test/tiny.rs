//! The depth test for tiny triangles, whose rows would leave most lanes idle.
//!
//! They stay one to a lane, and up to 4x4 pixels are tried on all of them at once. The samples that they cover are
//! listed, and then tested one by one, since two lanes may want the same sample.

use super::buffer::{Counts, DepthBuffer, SampleLayer};
use super::edges::{EdgeFunctions, Triangles};
use super::wins_tie;
use crate::simd::{F32, LANES, U32, dispatch, prelude::*};
use crate::stage::{DepthPlane, TILE_PIXELS, TILE_SIZE, TINY_SIZE};
use crate::visibility::Tile;
use fearless_simd::i32x16;
use glam::Vec2;

/// Room for every sample of sixteen tiny triangles, and to write a whole register after the last.
const ROOM: usize = (TINY_SIZE * TINY_SIZE + 1) * LANES;

/// Samples that wait for the depth test.
#[derive(Debug)]
pub(super) struct CoveredSamples {
    /// The triangle's lane in the lowest four bits, and above them the pixel.
    places: [u32; ROOM],
    depths: [u32; ROOM],
}

impl Default for CoveredSamples {
    fn default() -> Self {
        Self { places: [0; _], depths: [0; _] }
    }
}

/// Draws opaque primitives whose [`PixelBounds`](crate::stage::PixelBounds) are tiny.
pub(super) fn draw(tile: &Tile<'_>, primitives: &[u32], covered: &mut CoveredSamples, buffer: &mut DepthBuffer) {
    if primitives.is_empty() {
        return;
    }
    let DepthBuffer { layers, counts, is_blank, .. } = buffer;
    *is_blank = false;
    dispatch!(tile.drawing.simd, |simd| for group in primitives.chunks(LANES) {
        let triangles = Triangles::load(simd, tile, group);
        let planes = DepthPlane::load(simd, tile.planes(), &triangles.numbers);
        let owners = *(U32::load_array(simd, triangles.numbers) + tile.as_owner(0));
        for (sample, layer) in layers[..tile.grid().samples()].iter_mut().enumerate() {
            let offset = tile.grid().position(0, 0, sample);
            let count = covered.find(triangles.edges(tile, sample), planes, offset, group.len());
            *counts += covered.test_and_write(count, tile, &owners, layer);
        }
    });
}

impl CoveredSamples {
    /// Lists the samples of the first `lanes` triangles, and returns how many there are.
    #[inline(always)]
    fn find<S: Simd>(&mut self, edges: EdgeFunctions<S>, planes: [F32<S>; 5], offset: Vec2, lanes: usize) -> usize {
        let EdgeFunctions { first: [left, top], size: [columns, rows], mut values, across, down } = edges;
        let [at_origin, per_x, per_y, farthest, nearest] = planes;
        let lane = i32x16::from_fn(left.simd, |lane| lane as i32);
        let zero = i32x16::splat(left.simd, 0);
        let columns = lane.simd_lt(lanes as i32).select(columns, zero);
        let first_place = (((top << TILE_SIZE.ilog2()) + left) << LANES.ilog2()) + lane;
        let (width, height) = (columns.reduce_max().min(TINY_SIZE as i32), rows.reduce_max().min(TINY_SIZE as i32));
        let mut count = 0;
        for row in 0..height {
            // The same arithmetic as `DepthPlane::at`.
            let row_start = ((top + row).to_float::<F32<S>>() + offset.y) * per_y + at_origin;
            let columns = rows.simd_gt(row).select(columns, zero);
            let mut here = values;
            let mut x = left.to_float::<F32<S>>() + offset.x;
            for column in 0..width {
                let covered = (here[0] | here[1] | here[2]).simd_ge(0) & columns.simd_gt(column);
                let depth: U32<S> = (row_start + x * per_x).max(farthest).min(nearest).to_int();
                let place = (first_place + (row * TILE_SIZE as i32 + column) * LANES as i32).cast_unsigned();
                place.compress(covered).store_slice(&mut self.places[count..][..LANES]);
                depth.compress(covered).store_slice(&mut self.depths[count..][..LANES]);
                count += covered.to_bitmask().count_ones() as usize;
                here = [here[0] + across[0], here[1] + across[1], here[2] + across[2]];
                x += 1.0;
            }
            values = [values[0] + down[0], values[1] + down[1], values[2] + down[2]];
        }
        count
    }

    /// The first `count` samples, each as its pixel, its triangle's lane and its depth.
    #[inline(always)]
    fn iter(&self, count: usize) -> impl Iterator<Item = (usize, usize, u32)> {
        let places = self.places[..count].iter().map(|&place| place as usize);
        places.zip(&self.depths).map(|(place, &depth)| (place / LANES % TILE_PIXELS, place % LANES, depth))
    }

    /// Tests the first `count` samples. Which of them pass is hard to predict, so that takes no branch.
    #[inline(always)]
    fn test_and_write(&self, count: usize, tile: &Tile<'_>, owners: &[u32; LANES], layer: &mut SampleLayer) -> Counts {
        let (mut written, mut ties) = (0, 0);
        for (pixel, lane, depth) in self.iter(count) {
            let (old_depth, old_owner) = (layer.depths[pixel], layer.owners[pixel]);
            layer.owners[pixel] = std::hint::select_unpredictable(depth > old_depth, owners[lane], old_owner);
            layer.depths[pixel] = depth.max(old_depth);
            written += u64::from(depth > old_depth);
            ties += u64::from(depth == old_depth);
        }
        if ties > 0 {
            written += self.break_ties(count, tile, owners, layer);
        }
        Counts { tests: count as u64, written, ties }
    }

    /// Goes over the samples again, gives each triangle the ties that it wins, and returns how many those are.
    #[inline(never)]
    fn break_ties(&self, count: usize, tile: &Tile<'_>, owners: &[u32; LANES], layer: &mut SampleLayer) -> u64 {
        let keys = owners.map(|owner| tile.tie_key(owner));
        let mut won = 0;
        for (pixel, lane, depth) in self.iter(count) {
            if depth == layer.depths[pixel] && wins_tie(tile, keys[lane], layer.owners[pixel]) {
                layer.owners[pixel] = owners[lane];
                won += 1;
            }
        }
        won
    }
}
