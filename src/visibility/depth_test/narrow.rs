//! The depth test for narrow triangles: a row at a time, with a pixel in each lane, and without spans.

use super::Test;
use super::buffer::{Counts, DepthBuffer, SampleLayer};
use super::edges::Triangles;
use super::lanes::{Candidate, LaneCounts, LatestTie, SamplePositions, run_kernel, tally};
use crate::simd::{F32, LANES, dispatch, prelude::*};
use crate::stage::{DepthLanes, TILE_SIZE};
use crate::visibility::Tile;
use fearless_simd::{f32x8, i32x16};
use std::ops::Range;

/// One lane of [`EdgeFunctions`](super::edges::EdgeFunctions).
struct Narrow {
    primitive: usize,
    sample: usize,
    columns: Range<usize>,
    rows: Range<usize>,
    values: [i32; 3],
    across: [i32; 3],
    down: [i32; 3],
}

/// Draws opaque primitives whose [`PixelBounds`](crate::stage::PixelBounds) are narrow.
pub(super) fn draw(tile: &Tile<'_>, primitives: &[u32], buffer: &mut DepthBuffer) {
    if primitives.is_empty() {
        return;
    }
    run_kernel(
        buffer,
        |buffer| dispatch!(tile.drawing.simd, |simd| draw_all::<_, false>(simd, tile, primitives, buffer)),
        |buffer| dispatch!(tile.drawing.simd, |simd| draw_all::<_, true>(simd, tile, primitives, buffer)),
    );
}

#[inline(always)]
fn draw_all<S: Simd, const BREAKS_TIES: bool>(
    simd: S,
    tile: &Tile<'_>,
    primitives: &[u32],
    buffer: &mut DepthBuffer,
) -> Counts {
    let (mut eight_wide, mut sixteen_wide) = (LaneCounts::new(simd), LaneCounts::new(simd));
    for group in primitives.chunks(LANES) {
        let triangles = Triangles::load(simd, tile, group);
        for (sample, layer) in buffer.layers[..tile.grid().samples()].iter_mut().enumerate() {
            let edges = triangles.edges(tile, sample);
            for (lane, &primitive) in group.iter().enumerate().take(LANES) {
                let ([left, top], [width, height]) = (pick(&edges.first, lane), pick(&edges.size, lane));
                if width <= 0 || height <= 0 {
                    continue;
                }
                let triangle = Narrow {
                    primitive: primitive as usize,
                    sample,
                    columns: left as usize..(left + width) as usize,
                    rows: top as usize..(top + height) as usize,
                    values: pick(&edges.values, lane),
                    across: pick(&edges.across, lane),
                    down: pick(&edges.down, lane),
                };
                if width <= 8 {
                    draw_narrow_triangle::<_, f32x8<_>, BREAKS_TIES>(simd, tile, triangle, layer, &mut eight_wide);
                } else {
                    draw_narrow_triangle::<_, F32<_>, BREAKS_TIES>(simd, tile, triangle, layer, &mut sixteen_wide);
                }
            }
        }
    }
    let mut counts = eight_wide.total();
    counts += sixteen_wide.total();
    counts
}

#[inline(always)]
fn pick<S: Simd, const N: usize>(vectors: &[i32x16<S>; N], lane: usize) -> [i32; N] {
    std::array::from_fn(|i| vectors[i][lane])
}

/// A row of the triangle's bounds must fit `F`.
#[inline(always)]
fn draw_narrow_triangle<S: Simd, F: DepthLanes<S>, const BREAKS_TIES: bool>(
    simd: S,
    tile: &Tile<'_>,
    Narrow { primitive, sample, columns, rows, values, across, down }: Narrow,
    layer: &mut SampleLayer,
    counts: &mut LaneCounts<F::Bits>,
) {
    let (plane, owner) = (tile.planes()[primitive], tile.as_owner(primitive));
    // The register starts further left where it would stick out of the tile.
    let left = columns.start.min(TILE_SIZE - F::LEN);
    let steps = F::Bits::from_fn(simd, |lane| lane as u32) - (columns.start - left) as u32;
    // The top bit is set in the lanes that are outside the bounds, as it is in a function that is negative.
    let beyond = steps | (F::Bits::splat(simd, columns.len() as u32 - 1) - steps);
    let mut edges = [steps; 3];
    for i in 0..3 {
        edges[i] = steps * across[i] as u32 + values[i] as u32;
    }
    let [xs, ys] = &SamplePositions::of(tile.grid()).0[sample];
    let (x, mut y) = (F::from_slice(simd, &xs[left..][..F::LEN]), F::splat(simd, ys[rows.start]));
    let mut latest_tie = LatestTie::NONE;
    let depths = &mut layer.depths.as_chunks_mut::<TILE_SIZE>().0[rows.clone()];
    for (depths, owners) in depths.iter_mut().zip(&mut layer.owners.as_chunks_mut::<TILE_SIZE>().0[rows]) {
        let covered = (edges[0] | edges[1] | edges[2] | beyond).simd_lt(1 << 31);
        let candidate = Candidate::<S, F::Bits> { covered, depths: plane.at_lanes(x, y), owner };
        let (depths, owners) = (&mut depths[left..][..F::LEN], &mut owners[left..][..F::LEN]);
        let (passed, tied) =
            candidate.test_and_write::<BREAKS_TIES>(tile, Test::Nearer, depths, owners, &mut latest_tie);
        tally(&mut counts.tests, covered);
        tally(&mut counts.written, passed);
        tally(&mut counts.ties, tied);
        edges = [edges[0] + down[0] as u32, edges[1] + down[1] as u32, edges[2] + down[2] as u32];
        y += 1.0;
    }
}
