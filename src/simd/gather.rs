//! Loading from a different place in each lane.
//!
//! Texturing and attribute fetch spend most of their time here, so x86 has versions without a bounds check per lane.
//! They use plain loads and shuffles, which beat the gather instructions when neighbouring words are wanted too.
#![allow(unsafe_code)]

use super::{LANES, U32};
use fearless_simd::prelude::*;

/// `words[index]` in each lane, or zero where that is out of range.
#[inline(always)]
pub(crate) fn gather<S: Simd>(words: &[u32], index: U32<S>) -> U32<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = index.simd.level().as_avx2().filter(|_| in_range(words, index, 1)) {
        // SAFETY: the token proves AVX2, and `in_range` that each lane's word is inside `words`.
        return unsafe { x86::gather(avx2, words, index) };
    }
    let [result] = checked(words, index.as_array());
    U32::load_array(index.simd, result)
}

/// `words[index]` and `words[index + 1]` in each lane, or zero where out of range.
#[inline(always)]
pub(crate) fn gather_pairs<S: Simd>(words: &[u32], index: U32<S>) -> [U32<S>; 2] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = index.simd.level().as_avx2().filter(|_| in_range(words, index, 2)) {
        // SAFETY: the token proves AVX2, and `in_range` that each lane's two words are inside `words`.
        return unsafe { x86::gather_pairs(avx2, words, index) };
    }
    let [a, b] = checked(words, index.as_array());
    [U32::load_array(index.simd, a), U32::load_array(index.simd, b)]
}

/// The four words from `words[index]` on in each lane, or zero where out of range.
#[inline(always)]
pub(crate) fn gather_rows<S: Simd>(words: &[u32], index: U32<S>) -> [U32<S>; 4] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = index.simd.level().as_avx2().filter(|_| in_range(words, index, 4)) {
        // SAFETY: the token proves AVX2, and `in_range` that each lane's four words are inside `words`.
        return unsafe { x86::gather_rows(avx2, words, index) };
    }
    let (simd, [a, b, c, d]) = (index.simd, checked(words, index.as_array()));
    [U32::load_array(simd, a), U32::load_array(simd, b), U32::load_array(simd, c), U32::load_array(simd, d)]
}

#[inline(never)]
fn checked<const N: usize>(words: &[u32], index: &[u32; LANES]) -> [[u32; LANES]; N] {
    let mut result = [[0; LANES]; N];
    for (lane, &start) in index.iter().enumerate() {
        let row = words.get(start as usize..).unwrap_or_default();
        for (column, &word) in result.iter_mut().zip(row) {
            column[lane] = word;
        }
    }
    result
}

/// Whether every lane can read `count` words, at an index that is also positive as an `i32`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn in_range<S: Simd>(words: &[u32], index: U32<S>, count: usize) -> bool {
    let Some(last) = words.len().min(i32::MAX as usize).checked_sub(count) else { return false };
    let (low, high) = index.split();
    low.max(high).simd_le(last as u32).all_true()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::U32;
    use fearless_simd::{prelude::*, u32x8, x86::Avx2};
    use std::arch::x86_64::*;

    #[inline(always)]
    fn join<S: Simd>(simd: S, low: __m256, high: __m256) -> U32<S> {
        u32x8::load_array(simd, bytemuck::cast(low)).combine(u32x8::load_array(simd, bytemuck::cast(high)))
    }

    /// Reads an index from memory. Left alone, the compiler extracts each from its register, at twice the cost.
    #[inline(always)]
    fn offset(index: &[u32; 16], lane: usize) -> usize {
        // SAFETY: the pointer comes from a reference.
        unsafe { std::ptr::read_volatile(&index[lane]) as usize }
    }

    /// # Safety
    /// Every `words[index]` must exist, with `index` below 2^31.
    #[inline(always)]
    pub(super) unsafe fn gather<S: Simd>(_: Avx2, words: &[u32], index: U32<S>) -> U32<S> {
        let [low, high]: [__m256i; 2] = bytemuck::cast(index.to_array());
        let base = words.as_ptr().cast();
        // SAFETY: the token proves AVX2, and the caller that the indices are in range.
        unsafe { join(index.simd, _mm256_i32gather_ps::<4>(base, low), _mm256_i32gather_ps::<4>(base, high)) }
    }

    /// # Safety
    /// Every `words[index + 1]` must exist.
    #[inline(always)]
    pub(super) unsafe fn gather_pairs<S: Simd>(_: Avx2, words: &[u32], index: U32<S>) -> [U32<S>; 2] {
        let offsets = index.to_array();
        // SAFETY: the token proves AVX2, and the caller that each unaligned 8-byte load is in range.
        unsafe {
            let mut halves = [[_mm256_setzero_ps(); 2]; 2];
            for (half, result) in halves.iter_mut().enumerate() {
                let mut pairs = [_mm256_setzero_pd(); 8];
                for (lane, pair) in pairs.iter_mut().enumerate() {
                    let place = words.as_ptr().add(offset(&offsets, 8 * half + lane));
                    *pair = _mm256_set1_pd(place.cast::<f64>().read_unaligned());
                }
                let [a, b, c, d, e, f, g, h] = pairs;
                let early = _mm256_blend_pd::<0b1100>(_mm256_blend_pd::<0b0010>(a, b), _mm256_blend_pd::<0b1000>(e, f));
                let late = _mm256_blend_pd::<0b1100>(_mm256_blend_pd::<0b0010>(c, d), _mm256_blend_pd::<0b1000>(g, h));
                let (early, late) = (_mm256_castpd_ps(early), _mm256_castpd_ps(late));
                *result =
                    [_mm256_shuffle_ps::<0b10_00_10_00>(early, late), _mm256_shuffle_ps::<0b11_01_11_01>(early, late)];
            }
            let [low, high] = halves;
            [join(index.simd, low[0], high[0]), join(index.simd, low[1], high[1])]
        }
    }

    /// # Safety
    /// Every `words[index + 3]` must exist.
    #[inline(always)]
    pub(super) unsafe fn gather_rows<S: Simd>(_: Avx2, words: &[u32], index: U32<S>) -> [U32<S>; 4] {
        let (simd, offsets, base) = (index.simd, index.to_array(), words.as_ptr().cast::<f32>());
        // SAFETY: the token proves AVX2, and the caller that each unaligned 16-byte load is in range.
        unsafe {
            let mut halves = [[_mm256_setzero_ps(); 4]; 2];
            for (half, rows) in halves.iter_mut().enumerate() {
                for (i, row) in rows.iter_mut().enumerate() {
                    let lane = 8 * half + i;
                    *row = _mm256_loadu2_m128(base.add(offset(&offsets, lane + 4)), base.add(offset(&offsets, lane)));
                }
                let [a, b, c, d] = *rows;
                let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
                let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
                *rows = [
                    _mm256_shuffle_ps::<0b01_00_01_00>(ab_low, cd_low),
                    _mm256_shuffle_ps::<0b11_10_11_10>(ab_low, cd_low),
                    _mm256_shuffle_ps::<0b01_00_01_00>(ab_high, cd_high),
                    _mm256_shuffle_ps::<0b11_10_11_10>(ab_high, cd_high),
                ];
            }
            let [low, high] = halves;
            [
                join(simd, low[0], high[0]),
                join(simd, low[1], high[1]),
                join(simd, low[2], high[2]),
                join(simd, low[3], high[3]),
            ]
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{SimdLevel, dispatch};

    #[test]
    fn gathers_equal_plain_indexing_up_to_and_past_the_end() {
        let words: Vec<u32> = (0..100u32).map(|i| i.wrapping_mul(0x9E37_79B9)).collect();
        for level in SimdLevel::available() {
            for last in (90..104).chain([1 << 31, u32::MAX]) {
                let index: [u32; LANES] =
                    std::array::from_fn(|lane| if lane == 11 { last } else { lane as u32 * 37 % 90 });
                let column = |k: usize| index.map(|i| words.get(i as usize + k).copied().unwrap_or(0));
                dispatch!(level, simd => {
                    let lanes = U32::load_array(simd, index);
                    assert_eq!(*gather(&words, lanes), column(0));
                    assert_eq!(gather_pairs(&words, lanes).map(|v| *v), [0, 1].map(column));
                    assert_eq!(gather_rows(&words, lanes).map(|v| *v), [0, 1, 2, 3].map(column));
                    assert_eq!(*gather(&[], lanes), [0; LANES]);
                });
            }
        }
    }
}
