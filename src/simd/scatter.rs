//! Storing to a different place from each lane.

use super::quarters::quarters;
use super::{LANES, U32, transpose_quarters};
use fearless_simd::prelude::*;

/// The reverse of [`gather_long_rows`](super::gather_long_rows). Lanes with the same index must be alike.
///
/// # Panics
/// If an index is out of range.
#[inline(always)]
pub(crate) fn scatter_rows<S: Simd, T, const N: usize>(
    mut parts: [[U32<S>; 4]; N],
    items: &mut [T],
    index: &[u32; LANES],
    rows_of: impl Fn(&mut T) -> &mut [[u32; 4]; N],
) {
    for part in &mut parts {
        *part = transpose_quarters(*part);
    }
    for k in 0..4 {
        for j in 0..4 {
            let rows = rows_of(&mut items[index[4 * j + k] as usize]);
            for (row, part) in rows.iter_mut().zip(&parts) {
                *row = *quarters(part[k])[j];
            }
        }
    }
}
