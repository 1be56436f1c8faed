//! Arithmetic on the two 16-bit halves of each lane, which does twice the work of a 32-bit instruction.

use super::U32;
use fearless_simd::{i16x32, i32x16, prelude::*, u16x32};

/// The high 16 bits of the unsigned product, in each half.
#[inline(always)]
pub(crate) fn multiply_halves<S: Simd>(a: U32<S>, b: U32<S>) -> U32<S> {
    #[cfg(target_arch = "x86_64")]
    {
        use super::LANES;
        use std::arch::x86_64::*;
        macro_rules! with {
            ($level:ident, $token:ident, $register:ty, $instruction:ident) => {
                if const { 4 * S::u32s::LEN == size_of::<$register>() }
                    && let Some(token) = a.simd.level().$level()
                {
                    fearless_simd::kernel!(
                        #[inline(always)]
                        fn multiply(_token: $token, a: $register, b: $register) -> $register {
                            $instruction(a, b)
                        }
                    );
                    let [mut left, right]: [[$register; 4 * LANES / size_of::<$register>()]; 2] =
                        bytemuck::cast([*a, *b]);
                    for i in 0..left.len() {
                        left[i] = multiply(token, left[i], right[i]);
                    }
                    return U32::load_array(a.simd, bytemuck::cast(left));
                }
            };
        }
        with!(as_avx512, Avx512, __m512i, _mm512_mulhi_epu16);
        with!(as_avx2, Avx2, __m256i, _mm256_mulhi_epu16);
        with!(as_sse2, Sse2, __m128i, _mm_mulhi_epu16);
    }
    multiply_halves_portably(a, b)
}

/// The whole products, and then their high halves: three instructions for each register on NEON and wasm.
#[inline(always)]
fn multiply_halves_portably<S: Simd>(a: U32<S>, b: U32<S>) -> U32<S> {
    let (early, late) = halves(a).widening_mul(halves(b));
    halves(early).unzip_high(halves(late)).bitcast()
}

/// The product of the low halves plus that of the high halves. Each half must be below 2^15.
#[inline(always)]
pub(crate) fn dot_halves<S: Simd>(a: U32<S>, b: U32<S>) -> i32x16<S> {
    a.bitcast::<i16x32<S>>().pairwise_dot_product(b.bitcast::<i16x32<S>>())
}

/// The halves as lanes of their own, to shift and add them without carries.
#[inline(always)]
pub(crate) fn halves<S: Simd>(lanes: U32<S>) -> u16x32<S> {
    lanes.bitcast()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{SimdLevel, dispatch};

    #[test]
    fn products_equal_plain_arithmetic() {
        let [a, b] =
            [0x9E37_79B9u32, 0x85EB_CA6B].map(|step| std::array::from_fn(|lane| !step.wrapping_mul(lane as u32)));
        let products = |mask: u32| {
            [0, 16].map(|shift| a.iter().zip(b).map(move |(a, b)| (a >> shift & mask) * (b >> shift & mask)))
        };
        let ([low, high], [low_15, high_15]) = (products(0xFFFF), products(0x7FFF));
        let multiplied = Vec::from_iter(low.zip(high).map(|(low, high)| low >> 16 | high & 0xFFFF_0000));
        let dotted = Vec::from_iter(low_15.zip(high_15).map(|(low, high)| (low + high) as i32));
        for level in SimdLevel::available() {
            dispatch!(level, |simd| {
                let (a, b) = (U32::load_array(simd, a), U32::load_array(simd, b));
                assert_eq!(
                    [multiply_halves(a, b).as_slice(), multiply_halves_portably(a, b).as_slice()],
                    [&multiplied; 2]
                );
                assert_eq!(dot_halves(a & 0x7FFF_7FFF, b & 0x7FFF_7FFF).as_slice(), dotted);
            });
        }
    }
}
