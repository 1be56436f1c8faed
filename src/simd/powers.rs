//! Powers and logarithms from exactly defined operations, since the system's differ from machine to machine.

use super::{F32, U32, at_least, clamp};
use fearless_simd::{i32x16, prelude::*};
use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Two to the power of `exponent`, within a few millionths of itself. The exponent is held between -126 and 127, and
/// NaN counts as the lowest.
#[inline(always)]
pub fn exp2<S: Simd>(exponent: F32<S>) -> F32<S> {
    let exponent = clamp(exponent, -126.0, 127.0);
    let whole = exponent.round_ties_even();
    let rest = (exponent - whole) * LN_2;
    let series = ((((rest * (1.0 / 120.0) + 1.0 / 24.0) * rest + 1.0 / 6.0) * rest + 0.5) * rest + 1.0) * rest + 1.0;
    series * ((whole.to_int::<i32x16<S>>() + 127) << 23).bitcast::<F32<S>>()
}

/// The logarithm to base two, within a few millionths. Zero, negative values and NaN give -126.
#[inline(always)]
pub fn log2<S: Simd>(value: F32<S>) -> F32<S> {
    let bits: U32<S> = at_least(value, f32::MIN_POSITIVE).bitcast();
    // The power of two that leaves a factor within the square root of two of one.
    let whole = (bits - FRAC_1_SQRT_2.to_bits()).cast_signed() >> 23;
    let factor: F32<S> = (bits - (whole << 23).cast_unsigned()).bitcast();
    let ratio = (factor - 1.0) / (factor + 1.0);
    let square = ratio * ratio;
    whole.to_float::<F32<S>>() + ((square * 0.2 + 1.0 / 3.0) * square + 1.0) * ratio * (2.0 * LOG2_E)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{SimdLevel, dispatch};

    #[test]
    fn they_agree_with_the_system() {
        for level in SimdLevel::available() {
            let both = |value| dispatch!(level, |simd| [exp2, log2].map(|f| f(F32::splat(simd, value))[0]));
            for exponent in (-2000..2000).map(|step| step as f32 * 0.0103) {
                assert!((both(exponent)[0] / exponent.exp2() - 1.0).abs() < 5e-6, "{exponent}");
                assert!((both(exponent.exp2())[1] - exponent).abs() < 5e-6, "{exponent}");
            }
            assert_eq!([both(0.0), both(f32::NAN)], [[1.0, -126.0], [f32::MIN_POSITIVE, -126.0]]);
        }
    }
}
