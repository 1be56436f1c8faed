//! Gathers for 128-bit registers, four lanes at a time. SSE2, NEON and wasm all take this way.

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

#[inline(always)]
fn join_columns<S: Simd>([a, b, c, d]: [[u32x4<S>; 4]; 4]) -> [U32<S>; 4] {
    let mut columns = [U32::splat(a[0].simd, 0); 4];
    for (i, column) in columns.iter_mut().enumerate() {
        *column = join_quarters([a[i], b[i], c[i], d[i]]);
    }
    columns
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
    let mut quarters = [[u32x4::splat(simd, 0); 4]; 4];
    for (index, rows) in index.as_chunks::<4>().0.iter().zip(&mut quarters) {
        for (index, row) in index.iter().zip(&mut *rows) {
            let start = offset(index);
            // SAFETY: the caller proves that both rows are in range.
            let [upper, lower] = unsafe { [load_row(simd, words, start), load_row(simd, words, start + STRIDE)] };
            *row = upper.bitcast::<u16x8<S>>().zip_low(lower.bitcast::<u16x8<S>>()).bitcast();
        }
        *rows = transpose(*rows);
    }
    join_columns(quarters)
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
    let mut parts = [[[u32x4::splat(simd, 0); 4]; 4]; N];
    for (quarter, index) in index.as_chunks::<4>().0.iter().enumerate() {
        for (lane, index) in index.iter().enumerate() {
            let start = offset(index) * stride;
            for (part, quarters) in parts.iter_mut().enumerate() {
                // SAFETY: the caller proves that the whole row is in range.
                quarters[quarter][lane] = unsafe { load_row(simd, words, start + 4 * part) };
            }
        }
        for quarters in &mut parts {
            quarters[quarter] = transpose(quarters[quarter]);
        }
    }
    let mut result = [[U32::splat(simd, 0); 4]; N];
    for (part, columns) in result.iter_mut().enumerate() {
        *columns = join_columns(parts[part]);
    }
    result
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
