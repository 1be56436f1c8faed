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

/// The four words from `words[early]` on, below the four from `words[late]` on.
///
/// It avoids `_mm256_loadu2_m128` and `pointer::add`, whose checks in a build with debug assertions cost several times
/// what the loads do.
///
/// # Safety
/// All eight words must exist.
#[inline(always)]
unsafe fn load_rows(_: Avx2, words: &[u32], early: usize, late: usize) -> __m256 {
    #[repr(C, packed)]
    struct Unaligned(__m128);
    let early = words.as_ptr().wrapping_add(early).cast::<Unaligned>();
    let late = words.as_ptr().wrapping_add(late).cast::<Unaligned>();
    // SAFETY: the token proves AVX2, and the caller that both rows are in range. They need no alignment.
    unsafe { _mm256_set_m128((*late).0, (*early).0) }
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
                let (early, late) = (offset(&index[i]), offset(&index[i + 4]));
                let upper = _mm256_castps_si256(load_rows(avx2, words, early, late));
                let lower = _mm256_castps_si256(load_rows(avx2, words, early + STRIDE, late + STRIDE));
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
    // SAFETY: the token proves AVX2, and the caller that each unaligned 16-byte load is in range.
    unsafe {
        let mut halves = [[[_mm256_setzero_ps(); 4]; N]; 2];
        for (index, parts) in index.as_chunks::<8>().0.iter().zip(&mut halves) {
            for i in 0..4 {
                let (early, late) =
                    (offset(&index[i]).wrapping_mul(stride), offset(&index[i + 4]).wrapping_mul(stride));
                for (part, rows) in parts.iter_mut().enumerate() {
                    rows[i] = load_rows(avx2, words, early.wrapping_add(4 * part), late.wrapping_add(4 * part));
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
