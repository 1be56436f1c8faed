//! Sixteen lanes as four registers of 128 bits, which every instruction set has.

use super::U32;
use fearless_simd::{prelude::*, u32x4};

/// Lanes 0 to 3, 4 to 7, and so on.
#[inline(always)]
pub(super) fn quarters<S: Simd>(lanes: U32<S>) -> [u32x4<S>; 4] {
    let (low, high) = lanes.split();
    let ((a, b), (c, d)) = (low.split(), high.split());
    [a, b, c, d]
}

/// The reverse of [`quarters`].
#[inline(always)]
pub(super) fn join_quarters<S: Simd>([a, b, c, d]: [u32x4<S>; 4]) -> U32<S> {
    a.combine(b).combine(c.combine(d))
}

/// The columns of a 4x4 matrix, from its rows.
#[inline(always)]
pub(super) fn transpose<S: Simd>([a, b, c, d]: [u32x4<S>; 4]) -> [u32x4<S>; 4] {
    let (ac_low, ac_high) = a.interleave(c);
    let (bd_low, bd_high) = b.interleave(d);
    [ac_low.zip_low(bd_low), ac_low.zip_high(bd_low), ac_high.zip_low(bd_high), ac_high.zip_high(bd_high)]
}
