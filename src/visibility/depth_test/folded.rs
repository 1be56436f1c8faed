//! A settled tile of few primitives, in an eighth of the memory.
//!
//! The depths and owners of a whole picture do not fit the cache, and storing them and reading them back takes as long
//! as drawing large triangles does. But a sample's depth follows from its owner's plane. So a *folded* tile keeps only
//! a byte for each sample and a plane for each primitive, and its depths are worked out again when it is next visited.

use super::buffer::{DepthBuffer, SampleLayer, VACANT};
use super::lanes::SamplePositions;
use crate::simd::{F32, LANES, SimdLevel, U32, dispatch, prefetch, prelude::*};
use crate::stage::{DepthPlane, Grid, TILE_PIXELS, TILE_SIZE};

/// The most primitives of a folded tile. Their numbers fit an `i8`, which leaves -1 for [`VACANT`].
pub(crate) const MAX_FOLDED: usize = 128;

#[derive(Debug, Default)]
pub(super) struct FoldedSamples {
    /// For one sample of the pixels after another. It is empty unless the tile is folded.
    owners: Vec<i8>,
    planes: Vec<DepthPlane>,
}

impl FoldedSamples {
    pub fn is_empty(&self) -> bool {
        self.owners.is_empty()
    }

    pub fn clear(&mut self) {
        self.owners.clear();
    }

    /// `planes` has those of the owners in `buffer`, and no more than [`MAX_FOLDED`].
    pub fn fold(&mut self, simd: SimdLevel, grid: &Grid, buffer: &DepthBuffer, planes: &[DepthPlane]) {
        planes.clone_into(&mut self.planes);
        self.owners.clear();
        dispatch!(narrow(simd), |_simd| for layer in &buffer.layers[..grid.samples()] {
            self.owners.extend(layer.owners.iter().map(|&owner| owner as i8));
        });
    }

    pub fn unfold(&self, simd: SimdLevel, grid: &Grid, buffer: &mut DepthBuffer) {
        (0..self.planes.len()).step_by(2).for_each(|plane| prefetch(&self.planes, plane));
        if buffer.layers.len() < grid.samples() || buffer.counts_overdraw() {
            buffer.clear(grid, false);
        }
        buffer.is_blank = false;
        let layers = buffer.layers.iter_mut().zip(self.owners.as_chunks().0);
        for ((layer, owners), positions) in layers.zip(&SamplePositions::of(grid).0) {
            dispatch!(narrow(simd), |simd| unfold_layer(simd, owners, &self.planes, positions, layer));
            layer.fill_outside(grid);
        }
    }
}

#[inline(always)]
fn unfold_layer<S: Simd>(
    simd: S,
    owners: &[i8; TILE_PIXELS],
    planes: &[DepthPlane],
    [xs, ys]: &[[f32; TILE_SIZE]; 2],
    layer: &mut SampleLayer,
) {
    for (wide, &narrow) in layer.owners.iter_mut().zip(owners) {
        *wide = narrow as u32;
    }
    // Going down a strip, the owner seldom changes.
    for column in (0..TILE_SIZE).step_by(LANES) {
        let x = F32::from_slice(simd, &xs[column..][..LANES]);
        let mut row = 0;
        while row < TILE_SIZE {
            let run = |row: usize| &owners[row * TILE_SIZE + column..][..LANES];
            let first = run(row)[0];
            if let Some(&plane) = planes.get(first as usize).filter(|_| run(row) == [first; LANES]) {
                let plane = plane.in_lanes(simd);
                while row < TILE_SIZE && run(row) == [first; LANES] {
                    let depths: U32<S> = plane.at(x, F32::splat(simd, ys[row]));
                    depths.store_slice(&mut layer.depths[row * TILE_SIZE + column..][..LANES]);
                    row += 1;
                }
                continue;
            }
            let start = row * TILE_SIZE + column;
            let depths = mixed_depths(&layer.owners[start..][..LANES], planes, x, ys[row]);
            depths.store_slice(&mut layer.depths[start..][..LANES]);
            row += 1;
        }
    }
}

/// The depths of some samples of a row, whatever their owners.
#[inline(always)]
fn mixed_depths<S: Simd>(owners: &[u32], planes: &[DepthPlane], x: F32<S>, y: f32) -> U32<S> {
    let in_lanes = U32::from_slice(x.simd, owners);
    let mut depths = U32::splat(x.simd, 0);
    let mut waiting = (!in_lanes.simd_eq(VACANT)).to_bitmask();
    while waiting != 0 {
        let owner = owners[waiting.trailing_zeros() as usize];
        let plane = planes[owner as usize].in_lanes(x.simd);
        let owned = in_lanes.simd_eq(owner);
        let new: U32<S> = plane.at(x, F32::splat(x.simd, y));
        depths = owned.select(new, depths);
        waiting &= !owned.to_bitmask();
    }
    depths
}
