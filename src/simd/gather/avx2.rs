//! Gathers for 256-bit registers, each of which takes the rows of two lanes.

use super::portable::offset;
use crate::simd::{LANES, U32};
use fearless_simd::{prelude::*, u32x8, x86::Avx2};
use std::arch::x86_64::*;

#[inline(always)]
fn join<S: Simd>(simd: S, low: __m256, high: __m256) -> U32<S> {
    u32x8::load_array(simd, bytemuck::cast(low)).combine(u32x8::load_array(simd, bytemuck::cast(high)))
}

#[inline(always)]
fn join_four<S: Simd>(simd: S, [a, b, c, d]: [__m256; 4], [e, f, g, h]: [__m256; 4]) -> [U32<S>; 4] {
    [join(simd, a, e), join(simd, b, f), join(simd, c, g), join(simd, d, h)]
}

/// Turns four registers that each hold the rows of lanes `i` and `i + 4` into one for each word of the rows.
#[inline(always)]
fn transpose(_: Avx2, [a, b, c, d]: [__m256; 4]) -> [__m256; 4] {
    // SAFETY: the token proves AVX2.
    unsafe {
        let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
        let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
        [
            _mm256_shuffle_ps::<0b01_00_01_00>(ab_low, cd_low),
            _mm256_shuffle_ps::<0b11_10_11_10>(ab_low, cd_low),
            _mm256_shuffle_ps::<0b01_00_01_00>(ab_high, cd_high),
            _mm256_shuffle_ps::<0b11_10_11_10>(ab_high, cd_high),
        ]
    }
}

/// # Safety
/// Every `words[index + STRIDE + 3]` must exist.
#[inline(always)]
pub(super) unsafe fn gather_squares<S: Simd, const STRIDE: usize>(
    avx2: Avx2,
    simd: S,
    words: &[u32],
    index: &[u32; LANES],
) -> [U32<S>; 4] {
    // SAFETY: the token proves AVX2, and the caller that each unaligned 16-byte load is in range.
    unsafe {
        let mut halves = [[_mm256_setzero_ps(); 4]; 2];
        for (index, rows) in index.as_chunks::<8>().0.iter().zip(&mut halves) {
            for (i, row) in rows.iter_mut().enumerate() {
                let (early, late) = (words.as_ptr().add(offset(&index[i])), words.as_ptr().add(offset(&index[i + 4])));
                let upper = _mm256_loadu2_m128i(late.cast(), early.cast());
                let lower = _mm256_loadu2_m128i(late.add(STRIDE).cast(), early.add(STRIDE).cast());
                *row = _mm256_castsi256_ps(_mm256_unpacklo_epi16(upper, lower));
            }
            *rows = transpose(avx2, *rows);
        }
        join_four(simd, halves[0], halves[1])
    }
}

/// # Safety
/// Every `words[index * stride + 4 * N - 1]` must exist.
#[inline(always)]
pub(super) unsafe fn gather_rows<S: Simd, const N: usize>(
    avx2: Avx2,
    simd: S,
    words: &[u32],
    index: &[u32; LANES],
    stride: usize,
) -> [[U32<S>; 4]; N] {
    let base = words.as_ptr().cast::<f32>();
    // SAFETY: the token proves AVX2, and the caller that each unaligned 16-byte load is in range.
    unsafe {
        let mut halves = [[[_mm256_setzero_ps(); 4]; N]; 2];
        for (index, parts) in index.as_chunks::<8>().0.iter().zip(&mut halves) {
            for i in 0..4 {
                let (early, late) = (base.add(offset(&index[i]) * stride), base.add(offset(&index[i + 4]) * stride));
                for (part, rows) in parts.iter_mut().enumerate() {
                    rows[i] = _mm256_loadu2_m128(late.add(4 * part), early.add(4 * part));
                }
            }
            for rows in parts {
                *rows = transpose(avx2, *rows);
            }
        }
        let mut result = [[U32::splat(simd, 0); 4]; N];
        for (part, result) in result.iter_mut().enumerate() {
            *result = join_four(simd, halves[0][part], halves[1][part]);
        }
        result
    }
}

#[inline(always)]
pub(super) fn transpose_quarters<S: Simd>(avx2: Avx2, [a, b, c, d]: [U32<S>; 4]) -> [U32<S>; 4] {
    let simd = a.simd;
    let [a, b, c, d]: [[__m256; 2]; 4] = bytemuck::cast([*a, *b, *c, *d]);
    join_four(simd, transpose(avx2, [a[0], b[0], c[0], d[0]]), transpose(avx2, [a[1], b[1], c[1], d[1]]))
}

#[inline(always)]
pub(super) fn store_rows<S: Simd>(avx2: Avx2, [a, b, c, d]: [U32<S>; 4], words: &mut [u32], stride: usize) {
    let [a, b, c, d]: [[__m256; 2]; 4] = bytemuck::cast([*a, *b, *c, *d]);
    for half in 0..2 {
        let rows: [[[u32; 4]; 2]; 4] = bytemuck::cast(transpose(avx2, [a[half], b[half], c[half], d[half]]));
        for (i, [early, late]) in rows.iter().enumerate() {
            words[(8 * half + i) * stride..][..4].copy_from_slice(early);
            words[(8 * half + i + 4) * stride..][..4].copy_from_slice(late);
        }
    }
}
