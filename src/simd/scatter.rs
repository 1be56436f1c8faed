//! Storing to a different place from each lane.

use super::{LANES, U32, store_rows};
use fearless_simd::prelude::*;

/// The reverse of [`gather_long_rows`](super::gather_long_rows). Of lanes with the same index, the last stays.
///
/// # Panics
/// If a row is out of range.
#[inline(always)]
pub(crate) fn scatter_rows<S: Simd, const N: usize>(
    parts: [[U32<S>; 4]; N],
    words: &mut [u32],
    index: &[u32; LANES],
    stride: usize,
) {
    let mut rows = [[[0; 4]; LANES]; N];
    for (rows, columns) in rows.iter_mut().zip(parts) {
        store_rows(columns, rows.as_flattened_mut(), 4);
    }
    for (lane, &index) in index.iter().enumerate() {
        let row = words[index as usize * stride..][..4 * N].as_chunks_mut().0;
        for part in 0..N {
            row[part] = rows[part][lane];
        }
    }
}
