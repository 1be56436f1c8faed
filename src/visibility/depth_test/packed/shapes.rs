//! Sets up packed quads for their [`Walk`], with a quad in each lane.

use super::super::covered::HALF;
use super::slots::{DEPTH_SCALE, held};
use super::walk::{Walk, part};
use crate::simd::{F32, LANES, Mask, U32, gather_long_rows, narrow, prelude::*};
use crate::stage::{Quad, Subpixel, TILE_SIZE};
use fearless_simd::{f32x8, f64x8, i32x16};

/// A quad in each lane. Vectors are in subpixels, from the tile's corner, and along the major and then the minor axis.
pub(super) struct Shapes<S: Simd> {
    is_present: Mask<S>,
    /// Whether the major axis is y.
    is_steep: Mask<S>,
    /// One corner, and the two edges that leave it.
    corner: [i32x16<S>; 2],
    edges: [[i32x16<S>; 2]; 2],
    /// As [`ShapeDepths::planes`](super::super::covered::ShapeDepths::planes).
    pub planes: [[f32; LANES]; 5],
}

impl<S: Simd> Shapes<S> {
    #[inline(always)]
    pub fn load(simd: S, quads: &[Quad], origin: [i32; 2]) -> Self {
        let lane = U32::from_fn(simd, |lane| lane as u32);
        let numbers = lane.min(quads.len() as u32 - 1);
        let [[a, b, c, _], [start, _, end, _]] =
            gather_long_rows(simd, bytemuck::cast_slice(quads), &numbers, Quad::WORDS);
        let (a, b, c) = (unpack(a, origin), unpack(b, origin), unpack(c, origin));
        let (along, across) = ([c[0] - b[0], c[1] - b[1]], [b[0] - a[0], b[1] - a[1]]);
        let is_steep = along[1].abs().simd_gt(along[0].abs());
        Self {
            is_present: lane.simd_eq(numbers),
            is_steep,
            corner: swap(is_steep, a),
            edges: [swap(is_steep, along), swap(is_steep, across)],
            planes: arrays(plane(
                a,
                along,
                across,
                [start.bitcast::<F32<S>>() * DEPTH_SCALE, end.bitcast::<F32<S>>() * DEPTH_SCALE],
            )),
        }
    }

    /// Sets up the steps for the sample at `offset` in each pixel, in a tile of this size.
    #[inline(always)]
    pub fn walk(&self, [x, y]: [Subpixel; 2], size: [i32; 2]) -> Walk {
        let Self { is_steep, corner, edges: [along, across], .. } = *self;
        let simd = corner[0].simd;
        let offset = swap(is_steep, [i32x16::splat(simd, x.0), i32x16::splat(simd, y.0)]);
        let size = swap(is_steep, [i32x16::splat(simd, size[0]), i32x16::splat(simd, size[1])]);
        let sample = [offset[0] - corner[0], offset[1] - corner[1]];
        let first = ((along[0].min(0) + across[0].min(0) - sample[0] + (Subpixel::PER_PIXEL - 1)) >> 8).max(0);
        let end = ((along[0].max(0) + across[0].max(0) - sample[0] + (Subpixel::PER_PIXEL - 1)) >> 8).min(size[0]);
        let end = self.is_present.select(end, first);
        let slabs = [slab(along, across, sample, is_steep), slab(across, along, sample, is_steep)];
        // No span is longer than the long slab is thick. Rounding cannot bring a quotient down to a whole number.
        let thickness = (floats(along[0] * across[1] - along[1] * across[0]) * slabs[0][3]).abs();
        let thickness = (thickness * (1.001 / Subpixel::PER_PIXEL as f32)).ceil().to_int::<i32x16<S>>();
        let (one, row) = (F32::splat(simd, 1.0), F32::splat(simd, TILE_SIZE as f32));
        Walk {
            steps: *(end - first),
            thickness: thickness.reduce_max() as usize,
            first: *floats(first),
            ends: [*floats(end), *floats(size[1])],
            strides: [*is_steep.select(row, one), *is_steep.select(one, row)],
            slabs: [arrays(slabs[0]), arrays(slabs[1])],
        }
    }
}

/// One of [`Walk::slabs`]: that along `edge`, which `other` crosses. The first sample is at `sample` from their corner.
#[inline(always)]
fn slab<S: Simd>(
    edge: [i32x16<S>; 2],
    other: [i32x16<S>; 2],
    sample: [i32x16<S>; 2],
    is_steep: Mask<S>,
) -> [F32<S>; 4] {
    // The edge function `a * major + b * minor`, turned so that it does not fall along the minor axis.
    let (a, b) = (edge[0].simd_lt(0).select(edge[1], -edge[1]), edge[0].abs());
    let [per_x, per_y] = swap(is_steep, [a, b]);
    // -1 unless it rises from a left or a top edge, which cover the samples on them.
    let fill_bias = ((per_x << 15) + per_y - 1) >> 31;
    let at_sample = a * sample[0] + b * sample[1] + fill_bias;
    let at_far_side = a * other[0] + b * other[1];
    let (low, high) = ((at_sample - at_far_side.min(0)) >> 8, (at_sample - at_far_side.max(0)) >> 8);
    [floats(a), floats(low) + 0.5, floats(high) + 0.5, -floats(b).recip()]
}

/// The plane that [`DepthPlane`](crate::stage::DepthPlane) has for either half of a quad, to the bit.
#[inline(always)]
fn plane<S: Simd>(
    corner: [i32x16<S>; 2],
    along: [i32x16<S>; 2],
    across: [i32x16<S>; 2],
    [start, end]: [F32<S>; 2],
) -> [F32<S>; 5] {
    let simd = start.simd;
    let area = *(across[0] * along[1] - across[1] * along[0]);
    let values = arrays([floats(corner[0]), floats(corner[1]), floats(-across[1]), floats(across[0]), start, end]);
    let mut halves = [[f32x8::splat(simd, 0.0); 3]; 2];
    for (half, result) in halves.iter_mut().enumerate() {
        let mut wide = [f64x8::splat(simd, 0.0); 6];
        for (wide, values) in wide.iter_mut().zip(&values) {
            let (low, high) = part(simd, values, half).widen();
            *wide = low.combine(high);
        }
        let [x, y, normal_x, normal_y, start, end] = wide;
        let inverse = f64x8::from_fn(simd, |lane| area[half * HALF + lane].into()).recip();
        let (per_x, per_y) = ((end - start) * normal_x * inverse, (end - start) * normal_y * inverse);
        let steps = f64::from(Subpixel::PER_PIXEL);
        *result = [narrow(start - (per_x * x + per_y * y)), narrow(per_x * steps), narrow(per_y * steps)];
    }
    let [low, high] = halves;
    [
        low[0].combine(high[0]),
        low[1].combine(high[1]),
        low[2].combine(high[2]),
        held(start.min(end)),
        held(start.max(end)),
    ]
}

/// A packed corner, from the tile's own.
#[inline(always)]
fn unpack<S: Simd>(corner: U32<S>, origin: [i32; 2]) -> [i32x16<S>; 2] {
    let corner = corner.cast_signed();
    [((corner - origin[0]) << 16) >> 16, (corner - (origin[1] << 16)) >> 16]
}

#[inline(always)]
fn swap<S: Simd>(mask: Mask<S>, [a, b]: [i32x16<S>; 2]) -> [i32x16<S>; 2] {
    [mask.select(b, a), mask.select(a, b)]
}

#[inline(always)]
fn floats<S: Simd>(values: i32x16<S>) -> F32<S> {
    values.to_float()
}

#[inline(always)]
fn arrays<S: Simd, const N: usize>(vectors: [F32<S>; N]) -> [[f32; LANES]; N] {
    std::array::from_fn(|i| *vectors[i])
}
