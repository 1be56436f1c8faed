//! Loading from a different place in each lane.
//!
//! Texturing and attribute fetch spend most of their time here, so x86 has versions with one bounds check for all
//! lanes. Where neighbouring words are wanted too they use plain loads and shuffles, which beat the gather
//! instructions.
#![allow(unsafe_code)]

use super::{LANES, U32};
use fearless_simd::prelude::*;

/// `words[index]` in each lane, or zero where that is out of range.
#[inline(always)]
pub(crate) fn gather<S: Simd>(words: &[u32], index: U32<S>) -> U32<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = index.simd.level().as_avx2()
        && in_range(words, index, 1, 1)
    {
        // SAFETY: `in_range` shows that each lane's word is inside `words`, below 2^31.
        return unsafe { x86::gather(avx2, words, index) };
    }
    let [result] = checked(words, &index.to_array(), 1);
    U32::load_array(index.simd, result)
}

/// The 2x2 words from `words[index]` on in each lane, in rows `STRIDE` apart. Words out of range are zero.
///
/// They come as 16-bit halves, with one from the upper row below one from the lower row: the low halves of the left
/// column, its high halves, and then the same for the right column.
#[inline(always)]
pub(crate) fn gather_squares<S: Simd, const STRIDE: usize>(
    simd: S,
    words: &[u32],
    index: &[u32; LANES],
) -> [U32<S>; 4] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2()
        && in_range(words, U32::load_array(simd, *index), 1, STRIDE + 4)
    {
        // SAFETY: `in_range` shows that each lane's square, and two words more, are inside `words`.
        return unsafe { x86::gather_squares::<S, STRIDE>(avx2, simd, words, index) };
    }
    let ([a, b], [c, d]) = (checked(words, index, 1), checked(words.get(STRIDE..).unwrap_or_default(), index, 1));
    let [a, b, c, d] =
        [U32::load_array(simd, a), U32::load_array(simd, b), U32::load_array(simd, c), U32::load_array(simd, d)];
    [a & 0xFFFF | c << 16, a >> 16 | c & 0xFFFF_0000, b & 0xFFFF | d << 16, b >> 16 | d & 0xFFFF_0000]
}

/// The four words from `words[index * stride]` on in each lane. Words out of range are zero.
#[inline(always)]
pub(crate) fn gather_rows<S: Simd>(simd: S, words: &[u32], index: &[u32; LANES], stride: usize) -> [U32<S>; 4] {
    gather_long_rows::<S, 1>(simd, words, index, stride)[0]
}

/// [`gather_rows`] for the first `4 * N` words of each row, which shares the work on the indices.
#[inline(always)]
pub(crate) fn gather_long_rows<S: Simd, const N: usize>(
    simd: S,
    words: &[u32],
    index: &[u32; LANES],
    stride: usize,
) -> [[U32<S>; 4]; N] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2()
        && in_range(words, U32::load_array(simd, *index), stride, 4 * N)
    {
        // SAFETY: `in_range` shows that each lane's words are inside `words`.
        return unsafe { x86::gather_rows(avx2, simd, words, index, stride) };
    }
    let mut result = [[U32::splat(simd, 0); 4]; N];
    for (part, result) in result.iter_mut().enumerate() {
        let [a, b, c, d] = checked(words.get(4 * part..).unwrap_or_default(), index, stride);
        *result =
            [U32::load_array(simd, a), U32::load_array(simd, b), U32::load_array(simd, c), U32::load_array(simd, d)];
    }
    result
}

/// The reverse of [`gather_rows`] for indices 0 to 15: writes each lane's four words from `words[lane * stride]` on.
#[inline(always)]
pub(crate) fn store_rows<S: Simd>(columns: [U32<S>; 4], words: &mut [u32], stride: usize) {
    let words = &mut words[..(LANES - 1) * stride + 4];
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = columns[0].simd.level().as_avx2() {
        let [a, b, c, d] = columns;
        let [a, b, c, d]: [[std::arch::x86_64::__m256; 2]; 4] = bytemuck::cast([*a, *b, *c, *d]);
        for half in 0..2 {
            let rows: [[[u32; 4]; 2]; 4] = bytemuck::cast(x86::transpose(avx2, [a[half], b[half], c[half], d[half]]));
            for (i, [early, late]) in rows.iter().enumerate() {
                words[(8 * half + i) * stride..][..4].copy_from_slice(early);
                words[(8 * half + i + 4) * stride..][..4].copy_from_slice(late);
            }
        }
        return;
    }
    for (i, column) in columns.iter().enumerate() {
        (0..LANES).for_each(|lane| words[lane * stride + i] = column[lane]);
    }
}

/// Starts to bring `values[index]` into the cache. Any index is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(values: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, which is a hint and never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
            values.as_ptr().wrapping_add(index).cast(),
        );
    }
    let _ = (values, index);
}

#[cfg_attr(target_arch = "x86_64", cold, inline(never))]
fn checked<const N: usize>(words: &[u32], index: &[u32; LANES], stride: usize) -> [[u32; LANES]; N] {
    let mut result = [[0; LANES]; N];
    for (lane, &start) in index.iter().enumerate() {
        let row = words.get((start as usize).saturating_mul(stride)..).unwrap_or_default();
        for (column, &word) in result.iter_mut().zip(row) {
            column[lane] = word;
        }
    }
    result
}

/// Whether every lane can read `count` words from `index * stride` on, all of them below 2^31.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn in_range<S: Simd>(words: &[u32], index: U32<S>, stride: usize, count: usize) -> bool {
    let Some(last) = words.len().min(i32::MAX as usize).checked_sub(count) else { return false };
    let (low, high) = index.split();
    low.max(high).simd_le((last / stride) as u32).all_true()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{LANES, U32};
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

    /// Reads an index from memory. Left alone, the compiler extracts each from a register, at twice the cost.
    #[inline(always)]
    fn offset(index: &u32) -> usize {
        // SAFETY: the pointer comes from a reference.
        unsafe { std::ptr::read_volatile(index) as usize }
    }

    /// Turns four registers that each hold the rows of lanes `i` and `i + 4` into one for each word of the rows.
    #[inline(always)]
    pub(super) fn transpose(_: Avx2, [a, b, c, d]: [__m256; 4]) -> [__m256; 4] {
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
    /// Every `words[index]` must exist, with `index` below 2^31.
    #[inline(always)]
    pub(super) unsafe fn gather<S: Simd>(_: Avx2, words: &[u32], index: U32<S>) -> U32<S> {
        let [low, high]: [__m256i; 2] = bytemuck::cast(index.to_array());
        let base = words.as_ptr().cast();
        // SAFETY: the token proves AVX2, and the caller that the indices are in range.
        unsafe { join(index.simd, _mm256_i32gather_ps::<4>(base, low), _mm256_i32gather_ps::<4>(base, high)) }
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
                    let (early, late) =
                        (words.as_ptr().add(offset(&index[i])), words.as_ptr().add(offset(&index[i + 4])));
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
                    let (early, late) =
                        (base.add(offset(&index[i]) * stride), base.add(offset(&index[i + 4]) * stride));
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
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{SimdLevel, dispatch};

    #[test]
    fn gathers_equal_plain_indexing_up_to_and_past_the_end() {
        let words: Vec<u32> = (0..100u32).map(|i| i.wrapping_mul(0x9E37_79B9)).collect();
        for level in SimdLevel::available() {
            for last in (28..104).chain([1 << 31, u32::MAX]) {
                let index: [u32; LANES] =
                    std::array::from_fn(|lane| if lane == 11 { last } else { lane as u32 * 7 % 31 });
                let column =
                    |stride: usize, k: usize| index.map(|i| words.get(i as usize * stride + k).copied().unwrap_or(0));
                let pairs = |(k, shift): (usize, u32)| -> [u32; LANES] {
                    std::array::from_fn(|lane| {
                        column(1, k)[lane] >> shift & 0xFFFF | column(1, k + 5)[lane] >> shift << 16
                    })
                };
                dispatch!(level, |simd| {
                    assert_eq!(*gather(&words, U32::load_array(simd, index)), column(1, 0));
                    assert_eq!(
                        gather_squares::<_, 5>(simd, &words, &index).map(|v| *v),
                        [(0, 0), (0, 16), (1, 0), (1, 16)].map(pairs)
                    );
                    assert_eq!(gather_rows(simd, &words, &index, 3).map(|v| *v), [0, 1, 2, 3].map(|k| column(3, k)));
                    assert_eq!(
                        gather_long_rows::<_, 2>(simd, &words, &index, 3)[1].map(|v| *v),
                        [4, 5, 6, 7].map(|k| column(3, k))
                    );
                    let mut stored = [0; 5 * LANES];
                    store_rows(gather_rows(simd, &words, &index, 3), &mut stored, 5);
                    assert!((0..4).all(|k| stored[k..].iter().step_by(5).eq(&column(3, k))));
                    assert_eq!(*gather(&[], U32::load_array(simd, index)), [0; LANES]);
                });
            }
        }
    }
}
