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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{SimdLevel, dispatch, set_bits};

    #[test]
    fn each_lane_lands_in_its_own_rows() {
        let index: [u32; LANES] = std::array::from_fn(|lane| lane as u32 * 7 % 19);
        let word = |part: usize, column: usize, lane: usize| (1 + 100 * lane + 4 * part + column) as u32;
        let mut expected = [[[0; 4]; 2]; 19];
        for (lane, &index) in index.iter().enumerate() {
            expected[index as usize] = [0, 1].map(|part| [0, 1, 2, 3].map(|column| word(part, column, lane)));
        }
        for level in SimdLevel::available() {
            let mut found = [[[0; 4]; 2]; 19];
            dispatch!(level, |simd| {
                let parts =
                    [0, 1].map(|part| [0, 1, 2, 3].map(|column| U32::from_fn(simd, |lane| word(part, column, lane))));
                scatter_rows(parts, &mut found, &index, |rows| rows);
            });
            assert_eq!(found, expected);
        }
    }

    #[test]
    fn set_bits_are_listed_lowest_first() {
        for bits in 0..=u8::MAX {
            let expected = Vec::from_iter((0..8).filter(|bit| bits >> bit & 1 == 1).map(|bit| 40 + bit));
            assert_eq!(set_bits(bits, 40)[..expected.len()], expected);
        }
    }
}
