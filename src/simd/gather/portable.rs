//! Gathers for 128-bit registers, four lanes at a time. SSE2, NEON and wasm all take this way.
//!
//! The steps are written out. The compiler would not unroll loops this long, and would keep their rows in memory.

use crate::simd::quarters::{join_quarters, quarters, transpose};
use crate::simd::{LANES, U32};
use fearless_simd::{prelude::*, u16x8, u32x4};

/// Reads an index from memory. Left alone, the compiler extracts each from a register, at twice the cost.
#[inline(always)]
pub(super) fn offset(index: &u32) -> usize {
    // SAFETY: the pointer comes from a reference.
    unsafe { std::ptr::read_volatile(index) as usize }
}

/// # Safety
/// `words[start + 3]` must exist.
#[inline(always)]
unsafe fn load_row<S: Simd>(simd: S, words: &[u32], start: usize) -> u32x4<S> {
    // SAFETY: the caller proves that the four words are in range.
    u32x4::from_slice(simd, unsafe { words.get_unchecked(start..start + 4) })
}

/// Sorts the row of each lane into a column for each word.
#[inline(always)]
fn columns<S: Simd>(index: &[u32; LANES], row: impl Fn(usize) -> u32x4<S>) -> [U32<S>; 4] {
    let [a, b, c, d] = bytemuck::cast_ref::<_, [[u32; 4]; 4]>(index);
    let [a, b, c, d] = [quarter(a, &row), quarter(b, &row), quarter(c, &row), quarter(d, &row)];
    [
        join_quarters([a[0], b[0], c[0], d[0]]),
        join_quarters([a[1], b[1], c[1], d[1]]),
        join_quarters([a[2], b[2], c[2], d[2]]),
        join_quarters([a[3], b[3], c[3], d[3]]),
    ]
}

#[inline(always)]
fn quarter<S: Simd>([a, b, c, d]: &[u32; 4], row: &impl Fn(usize) -> u32x4<S>) -> [u32x4<S>; 4] {
    transpose([row(offset(a)), row(offset(b)), row(offset(c)), row(offset(d))])
}

/// # Safety
/// Every `words[index]` must exist.
#[inline(always)]
pub(super) unsafe fn gather<S: Simd>(simd: S, words: &[u32], index: &[u32; LANES]) -> U32<S> {
    let mut result = [0; LANES];
    for (word, index) in result.iter_mut().zip(index) {
        // SAFETY: the caller proves that the index is in range.
        *word = unsafe { *words.get_unchecked(offset(index)) };
    }
    U32::load_array(simd, result)
}

/// # Safety
/// Every `words[index + STRIDE + 3]` must exist.
#[inline(always)]
pub(super) unsafe fn gather_squares<S: Simd, const STRIDE: usize>(
    simd: S,
    words: &[u32],
    index: &[u32; LANES],
) -> [U32<S>; 4] {
    columns(
        index,
        #[inline(always)]
        |start| {
            // SAFETY: the caller proves that both rows are in range.
            let [upper, lower] = unsafe { [load_row(simd, words, start), load_row(simd, words, start + STRIDE)] };
            upper.bitcast::<u16x8<S>>().zip_low(lower.bitcast::<u16x8<S>>()).bitcast()
        },
    )
}

/// # Safety
/// Every `words[index * stride + 4 * N - 1]` must exist.
#[inline(always)]
pub(super) unsafe fn gather_rows<S: Simd, const N: usize>(
    simd: S,
    words: &[u32],
    index: &[u32; LANES],
    stride: usize,
) -> [[U32<S>; 4]; N] {
    const { assert!(N <= 4) };
    let mut result = [[U32::splat(simd, 0); 4]; N];
    macro_rules! gather_parts {
        ($($part:literal)*) => {$(
            if let Some(part) = result.get_mut($part) {
                *part = columns(index, #[inline(always)] |row| {
                    // SAFETY: the caller proves that the whole row is in range.
                    unsafe { load_row(simd, words, row * stride + 4 * $part) }
                });
            }
        )*};
    }
    gather_parts!(0 1 2 3);
    result
}

#[inline(always)]
pub(super) fn transpose_quarters<S: Simd>([a, b, c, d]: [U32<S>; 4]) -> [U32<S>; 4] {
    let [a, b, c, d] = [quarters(a), quarters(b), quarters(c), quarters(d)];
    let [a, b, c, d] = [
        transpose([a[0], b[0], c[0], d[0]]),
        transpose([a[1], b[1], c[1], d[1]]),
        transpose([a[2], b[2], c[2], d[2]]),
        transpose([a[3], b[3], c[3], d[3]]),
    ];
    let mut rows = [U32::splat(a[0].simd, 0); 4];
    for (i, row) in rows.iter_mut().enumerate() {
        *row = join_quarters([a[i], b[i], c[i], d[i]]);
    }
    rows
}

#[inline(always)]
pub(super) fn store_rows<S: Simd>([a, b, c, d]: [U32<S>; 4], words: &mut [u32], stride: usize) {
    let [a, b, c, d] = [quarters(a), quarters(b), quarters(c), quarters(d)];
    for quarter in 0..4 {
        for (lane, row) in transpose([a[quarter], b[quarter], c[quarter], d[quarter]]).iter().enumerate() {
            row.store_slice(&mut words[(4 * quarter + lane) * stride..][..4]);
        }
    }
}
