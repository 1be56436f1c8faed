//! Loading from a different place in each lane.
//!
//! Texturing and attribute fetch spend most of their time here. One bounds check serves all lanes. Each lane's
//! neighbouring words then come in one plain load, and a transposition sorts them into lanes:
//!
//! ```text
//! lane 0: a0 b0 c0 d0        a0 a1 a2 a3
//! lane 1: a1 b1 c1 d1   ─►   b0 b1 b2 b3
//! lane 2: a2 b2 c2 d2        c0 c1 c2 c3
//! lane 3: a3 b3 c3 d3        d0 d1 d2 d3
//! ```
//!
//! That beats the gather instructions where there are any. If the check fails, `checked` goes a word at a time.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;

use super::level::is_sse2;
use super::{LANES, U32};
use fearless_simd::prelude::*;

/// `words[index]` in each lane, or zero where that is out of range.
#[inline(always)]
pub(crate) fn gather<S: Simd>(words: &[u32], index: U32<S>) -> U32<S> {
    if !in_range(words, index, 1, 1) {
        let [result] = checked(words, &index.to_array(), 1);
        return U32::load_array(index.simd, result);
    }
    // SAFETY: `in_range` shows that each lane's word is inside `words`.
    unsafe { portable::gather(index.simd, words, &index.to_array()) }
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
    if in_range(words, U32::load_array(simd, *index), 1, STRIDE + 4) {
        // SAFETY: `in_range` shows that each lane's square, and two words more, are inside `words`.
        unsafe {
            #[cfg(target_arch = "x86_64")]
            if const { !is_sse2::<S>() } {
                return avx2::gather_squares::<S, STRIDE>(super::level::avx2(simd), simd, words, index);
            }
            return portable::gather_squares::<S, STRIDE>(simd, words, index);
        }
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
    if in_range(words, U32::load_array(simd, *index), stride, 4 * N) {
        // SAFETY: `in_range` shows that each lane's words are inside `words`.
        unsafe {
            #[cfg(target_arch = "x86_64")]
            if const { !is_sse2::<S>() } {
                return avx2::gather_rows(super::level::avx2(simd), simd, words, index, stride);
            }
            return portable::gather_rows(simd, words, index, stride);
        }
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
    if const { !is_sse2::<S>() } {
        return avx2::store_rows(super::level::avx2(columns[0].simd), columns, words, stride);
    }
    portable::store_rows(columns, words, stride);
}

/// Turns four columns into rows or back, within each four lanes. Lane `4 * j + k` becomes quarter `j` of result `k`.
#[inline(always)]
pub(crate) fn transpose_quarters<S: Simd>(columns: [U32<S>; 4]) -> [U32<S>; 4] {
    #[cfg(target_arch = "x86_64")]
    if const { !is_sse2::<S>() } {
        return avx2::transpose_quarters(super::level::avx2(columns[0].simd), columns);
    }
    portable::transpose_quarters(columns)
}

#[cold]
#[inline(never)]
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

/// Whether every lane can read `count` words from `index * stride` on.
#[inline(always)]
fn in_range<S: Simd>(words: &[u32], index: U32<S>, stride: usize, count: usize) -> bool {
    let Some(last) = words.len().min(u32::MAX as usize).checked_sub(count) else { return false };
    let last = (last / stride) as u32;
    if const { is_sse2::<S>() } {
        return !index.simd_gt(last).any_true();
    }
    let (low, high) = index.split();
    low.max(high).simd_le(last).all_true()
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
