//! Tables of the share of light that a lobe reflects, by the angle of view and the roughness.

use crate::simd::{F32, Vector, gather_rows, prelude::*};
use fearless_simd::i32x16;

/// The steps from 0 to 1 on each axis.
const STEPS: usize = 32;
/// A row repeats its last entry, which is read without weight.
const STRIDE: usize = STEPS + 2;

/// A lobe is never seen more nearly edge on than at this cosine.
pub(super) const GRAZING: f32 = 1e-3;

/// Two values for each cosine and roughness.
pub(super) struct Table([[f32; 2]; STRIDE * STRIDE]);

impl Table {
    /// `integrate` takes the cosine of the angle of view, and the roughness.
    pub fn new(integrate: impl Fn(f32, f32) -> [f32; 2]) -> Self {
        let value = |step: usize| step.min(STEPS) as f32 / STEPS as f32;
        Self(std::array::from_fn(|i| integrate(value(i % STRIDE).max(GRAZING), value(i / STRIDE))))
    }

    /// Both arguments must be from 0 to 1.
    #[inline(always)]
    pub fn at<S: Simd>(&self, facing: F32<S>, roughness: F32<S>) -> Vector<S, 2> {
        let (x, y) = (facing * STEPS as f32, roughness * STEPS as f32);
        let (column, row): (i32x16<S>, i32x16<S>) = (x.to_int(), y.to_int());
        let (right, down) = (x - column.to_float::<F32<S>>(), y - row.to_float::<F32<S>>());
        let index = row * STRIDE as i32 + column;
        let upper = self.between(index, right);
        if down.simd_gt(0.0).any_true() { upper.lerp(self.between(index + STRIDE as i32, right), down) } else { upper }
    }

    #[inline(always)]
    fn between<S: Simd>(&self, index: i32x16<S>, share: F32<S>) -> Vector<S, 2> {
        // The pixels of a packet mostly lie between the same entries.
        let Vector([a, b, c, d]) = if index.simd_eq(index[0]).all_true() {
            let ([a, b], [c, d]) = (self.0[index[0] as usize], self.0[index[0] as usize + 1]);
            Vector::splat(share.simd, [a, b, c, d])
        } else {
            Vector::from_bits(gather_rows(share.simd, bytemuck::cast_slice(&self.0), &index.cast_unsigned(), 2))
        };
        Vector([a, b]).lerp(Vector([c, d]), share)
    }
}
