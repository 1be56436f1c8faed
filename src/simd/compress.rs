//! Moving the chosen lanes to the front.

use super::level::is_sse2;
use fearless_simd::prelude::*;

/// The lanes of `values` that `mask` has, in their order. What follows them differs between instruction sets.
///
/// Prefer it to the method of the same name, which goes a byte at a time on SSE2 for want of a shuffle instruction.
#[inline(always)]
pub(crate) fn compress<S: Simd, V: SimdBase<S>>(values: V, mask: V::Mask) -> V {
    if const { !is_sse2::<S>() } {
        return values.compress(mask);
    }
    let bits = mask.to_bitmask() as usize;
    let mut result = values;
    let mut count = 0;
    for lane in 0..V::LEN {
        result[count % V::LEN] = values[lane];
        count += bits >> lane & 1;
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{SimdLevel, U32, dispatch, lanes_of, mask_from_bits};

    #[test]
    fn the_chosen_lanes_come_first() {
        for level in SimdLevel::available() {
            for bits in (0..=u16::MAX).step_by(51) {
                let found = dispatch!(level, |simd| {
                    *compress(U32::from_fn(simd, |lane| 7 * lane as u32), mask_from_bits(simd, bits))
                });
                assert!(found.starts_with(&Vec::from_iter(lanes_of(bits.into()).map(|lane| 7 * lane as u32))));
            }
        }
    }
}
