//! Cull faces: drops a batch's triangles by the side that they show, with a triangle in each lane.
//!
//! The same pass finds the bounds of each, and so also drops those that miss the picture or every sample in it.

use super::batch::{Batch, ModelBatch, StageResults};
use crate::geometry::BATCH_TRIANGLES;
use crate::simd::{F32, LANES, Mask, Prefetcher, U32, Vector, dispatch, gather_rows, lanes_of, prelude::*};
use crate::stage::{Corner, Faces, TILE_SIZE, Tiling};
use fearless_simd::i32x16;

/// Sets of a batch's triangles.
#[derive(Clone, Copy)]
struct Measures {
    /// The bounds miss the picture.
    outside: u128,
    clockwise: u128,
    counter_clockwise: u128,
    /// It may cover a sample.
    sampled: u128,
}

/// Finds which way each triangle faces, and asks the [`FaceCull`](crate::stage::FaceCull) stage which to keep.
pub(in crate::pipeline) fn cull_faces(batch: &mut Batch<'_>) {
    let (context, input) = (batch.context, batch.input);
    let measures =
        dispatch!(context.drawing.simd, |simd| measure(simd, &input, &context.tiling, batch.results, batch.output));

    let unclipped = input.all() & !batch.results.needs_clipping;
    let mut in_view = unclipped & !measures.outside;
    let mut clockwise = measures.clockwise & in_view;
    let mut counter_clockwise = measures.counter_clockwise & in_view;
    let mut sampled = measures.sampled;
    for polygon in &batch.results.polygons {
        in_view |= 1 << polygon.triangle;
        clockwise |= u128::from(polygon.area > 0.0) << polygon.triangle;
        counter_clockwise |= u128::from(polygon.area < 0.0) << polygon.triangle;
        // That is decided for each piece of its fan.
        sampled |= 1 << polygon.triangle;
    }
    let (kept, front) = keep(batch, clockwise, counter_clockwise);
    batch.results.drawn = kept & sampled;
    batch.results.front = front;

    let count = |set: u128| u64::from(set.count_ones());
    let with_area = clockwise | counter_clockwise;
    batch.stats.triangles_outside += count(unclipped & measures.outside);
    batch.stats.triangles_face_culled += count(with_area & !kept);
    batch.stats.triangles_too_small += count(in_view & !with_area | kept & !sampled);
}

/// The triangles that the face cull keeps, and those that show their front.
#[inline]
pub(super) fn keep(batch: &Batch<'_>, clockwise: u128, counter_clockwise: u128) -> (u128, u128) {
    let faces = if batch.placement.mirrored {
        Faces { front: clockwise, back: counter_clockwise }
    } else {
        Faces { front: counter_clockwise, back: clockwise }
    };
    let kept = batch.context.stages.face_cull.keep(faces, batch.draw.cull());
    (kept & (faces.front | faces.back), faces.front)
}

/// Measures every triangle and fills `results.tiles`. What it finds for one that needs clipping means nothing.
#[inline(always)]
fn measure<S: Simd>(
    simd: S,
    input: &ModelBatch<'_>,
    tiling: &Tiling,
    results: &mut StageResults,
    mut output: Prefetcher,
) -> Measures {
    const GROUPS: usize = BATCH_TRIANGLES / LANES;
    // The gathers read their indices from memory, so all are put there first. They count words, four to a corner.
    let mut vertices = [[[0; LANES]; 3]; GROUPS];
    let groups = &input.packed_corners.as_chunks().0[..input.count.div_ceil(LANES)];
    for (&packed, vertices) in groups.iter().zip(&mut vertices) {
        let packed = U32::load_array(simd, packed);
        *vertices = [*((packed & 0xFF) << 2), *(packed >> 6 & 0x3FC), *(packed >> 14 & 0x3FC)];
    }

    let words: &[u32] = bytemuck::cast_slice(&results.corners);
    let [mut outside, mut clockwise, mut counter_clockwise, mut sampled] = [[0u16; GROUPS]; 4];
    for (group, [a, b, c]) in vertices.iter().enumerate().take(groups.len()) {
        // Not every triangle will be drawn.
        output.advance::<12>();
        let [a, b, c] =
            [gather_rows(simd, words, a, 1), gather_rows(simd, words, b, 1), gather_rows(simd, words, c, 1)];
        let x: [F32<S>; 3] = [a[0].bitcast(), b[0].bitcast(), c[0].bitcast()];
        let y: [F32<S>; 3] = [a[1].bitcast(), b[1].bitcast(), c[1].bitcast()];

        // Twice the area is `plus - minus`. The differences are exact. The products are rounded, which can make them
        // equal but never swaps them, and below 256 they are exact too.
        let (plus, minus) = ((x[1] - x[0]) * (y[2] - y[0]), (y[1] - y[0]) * (x[2] - x[0]));
        clockwise[group] = plus.simd_gt(minus).to_bitmask() as u16;
        counter_clockwise[group] = plus.simd_lt(minus).to_bitmask() as u16;
        for lane in lanes_of((plus.simd_eq(minus) & plus.abs().simd_ge(256.0)).to_bitmask()) {
            let area = Corner::area(&input.corners(group * LANES + lane).map(|vertex| results.corners[vertex]));
            clockwise[group] |= u16::from(area > 0.0) << lane;
            counter_clockwise[group] |= u16::from(area < 0.0) << lane;
        }

        let across = AxisRange::new(extent(x), tiling.width, tiling.samples);
        let down = AxisRange::new(extent(y), tiling.height, tiling.samples);
        let tiles = across.first_tile | across.last_tile << 8 | down.first_tile << 16 | down.last_tile << 24;
        tiles.store_slice(bytemuck::cast_slice_mut(&mut results.tiles[group * LANES..][..LANES]));
        outside[group] = (across.is_outside | down.is_outside).to_bitmask() as u16;

        let mut has_sample = across.has_sample & down.has_sample;
        let is_small = across.is_short & down.is_short;
        if tiling.samples == 1 && (is_small & has_sample).any_true() {
            has_sample &= !is_small | may_cover(x, y, [across.first_center, down.first_center]);
        }
        sampled[group] = has_sample.to_bitmask() as u16;
    }
    let join = |groups: [u16; GROUPS]| u128::from_le_bytes(bytemuck::cast(groups.map(u16::to_le)));
    Measures {
        outside: join(outside),
        clockwise: join(clockwise),
        counter_clockwise: join(counter_clockwise),
        sampled: join(sampled),
    }
}

/// Whether any of the 2x2 pixel centres from `first` on is in the triangle or on an edge. Exact for one of that size.
#[inline(always)]
fn may_cover<S: Simd>(x: [F32<S>; 3], y: [F32<S>; 3], first: [F32<S>; 2]) -> Mask<S> {
    let a = Vector([y[0] - y[1], y[1] - y[2], y[2] - y[0]]);
    let b = Vector([x[1] - x[0], x[2] - x[1], x[0] - x[2]]);
    let here = (a * (Vector(x) - first[0])) + (b * (Vector(y) - first[1]));
    let mut covered = Mask::splat(first[0].simd, false);
    for Vector([u, v, w]) in [here, here - a, here - b, here - a - b] {
        // The three edge functions have one sign, in either winding.
        covered |= (u.min(v).min(w) * u.max(v).max(w)).simd_ge(0.0);
    }
    covered
}

#[inline(always)]
fn extent<S: Simd>([a, b, c]: [F32<S>; 3]) -> [F32<S>; 2] {
    [a.min(b).min(c), a.max(b).max(c)]
}

/// Where shapes lie along one axis of the picture.
pub(super) struct AxisRange<S: Simd> {
    pub is_outside: Mask<S>,
    pub has_sample: Mask<S>,
    /// Whether it is at most two pixels long, and the first pixel centre that it may cover.
    is_short: Mask<S>,
    first_center: F32<S>,
    pub first_tile: i32x16<S>,
    pub last_tile: i32x16<S>,
}

impl<S: Simd> AxisRange<S> {
    /// [`Tiling::tiles_under`] in lanes, for a picture of `size` pixels along the axis.
    #[inline(always)]
    pub fn new([low, high]: [F32<S>; 2], size: u32, samples: u32) -> Self {
        let density = samples as f32;
        let first = (low * density - 0.5).ceil().max(0.0);
        let end = (high * density - 0.5).ceil().min(size as f32 * density);
        let shift = (TILE_SIZE as u32 * samples).ilog2();
        Self {
            is_outside: high.simd_le(0.0) | low.simd_ge(size as f32),
            has_sample: first.simd_lt(end),
            is_short: (high - low).simd_le(2.0),
            first_center: first + 0.5,
            first_tile: first.to_int::<i32x16<S>>() >> shift,
            last_tile: (end.to_int::<i32x16<S>>() - 1) >> shift,
        }
    }
}
