//! Shortens the strips of sixteen triangles to the cells in which they may show, with a triangle in each lane.

use super::hiz::CELLS;
use crate::simd::{F32, LANES, U32, prelude::*};
use crate::target::CELL;
use fearless_simd::i32x16;

/// Between a number of pixels and a number of cells.
const SHIFT: u32 = CELL.ilog2();

/// A set of cells in each lane: its upper four rows and its lower four, with a byte for each row.
#[derive(Clone, Copy)]
pub(super) struct CellSets<S: Simd>([U32<S>; 2]);

impl<S: Simd> CellSets<S> {
    /// `sets[number]` in each lane.
    #[inline(always)]
    pub fn gathered(simd: S, sets: &[u64], numbers: &[u32; LANES]) -> Self {
        let [mut upper, mut lower] = [[0; LANES]; 2];
        for (lane, &number) in numbers.iter().enumerate() {
            let cells = sets[number as usize];
            [upper[lane], lower[lane]] = [cells as u32, (cells >> 32) as u32];
        }
        Self([U32::load_array(simd, upper), U32::load_array(simd, lower)])
    }

    /// Skips the columns of cells before the one that has the pixel column `left`.
    #[inline(always)]
    pub fn start_at(&mut self, left: i32x16<S>) {
        let ([upper, lower], columns) = (self.0, (left >> SHIFT).cast_unsigned() & (CELLS as u32 - 1));
        self.0 = [upper >> columns, lower >> columns];
    }

    /// Takes the next column of cells, and cuts a range of its rows down to the first and the last that are in the set.
    ///
    /// If none is, the range ends before it starts.
    #[inline(always)]
    pub fn trim_next(&mut self, [top, bottom]: [i32x16<S>; 2]) -> [i32x16<S>; 2] {
        const FIRST_COLUMN: u32 = 0x0101_0101;
        let [upper, lower] = self.0;
        self.0 = [upper >> 1, lower >> 1];
        // The product has the column's eight cells side by side in its highest byte.
        let column = (((upper & FIRST_COLUMN | (lower & FIRST_COLUMN) << 4) * 0x0102_0408) >> 24).cast_signed();
        let (from_top, to_bottom) =
            (-power_of_two(top >> SHIFT), power_of_two((bottom + (CELL as i32 - 1)) >> SHIFT) - 1);
        let crossed = column & from_top & to_bottom;
        [top.max(highest_bit(crossed & -crossed) << SHIFT), bottom.min((highest_bit(crossed) + 1) << SHIFT)]
    }
}

/// It goes through a float, since SSE2 and wasm shift one lane at a time when the counts differ.
#[inline(always)]
fn power_of_two<S: Simd>(exponent: i32x16<S>) -> i32x16<S> {
    ((exponent + 127) << 23).bitcast::<F32<S>>().to_int()
}

/// The number of a byte's highest set bit, which is its exponent as a float. It is negative for zero.
#[inline(always)]
fn highest_bit<S: Simd>(byte: i32x16<S>) -> i32x16<S> {
    (byte.to_float::<F32<S>>().bitcast::<i32x16<S>>() >> 23) - 127
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{SimdLevel, dispatch};
    use crate::stage::TILE_SIZE;

    #[test]
    fn trimming_equals_a_search_row_by_row() {
        let random = |seed: usize| (seed as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let sets: [u64; LANES] = std::array::from_fn(|lane| match lane {
            1 => u64::MAX,
            _ => random(lane) & random(lane * 77),
        });
        let numbers = std::array::from_fn(|lane| lane as u32);
        let ranges = (0..=TILE_SIZE).flat_map(|top| (0..=TILE_SIZE).map(move |bottom| (top, bottom)));
        for (level, (top, bottom)) in SimdLevel::available().flat_map(|level| ranges.clone().map(move |r| (level, r))) {
            let first_column = |lane: usize| (lane + top) % CELLS;
            let found = dispatch!(level, |simd| {
                let mut cells = CellSets::gathered(simd, &sets, &numbers);
                cells.start_at(i32x16::from_fn(simd, |lane| (first_column(lane) * CELL) as i32));
                let rows = [top, bottom].map(|row| i32x16::splat(simd, row as i32));
                [(); CELLS].map(|()| cells.trim_next(rows).map(|rows| *rows))
            });
            for (lane, set) in sets.into_iter().enumerate() {
                for (column, [tops, bottoms]) in (first_column(lane)..CELLS).zip(found) {
                    let open = (top..bottom).filter(|row| set >> (row / CELL * CELLS + column) & 1 == 1);
                    let (open, kept) = (open.map(|row| row as i32), tops[lane]..bottoms[lane]);
                    assert_eq!((kept.clone().min(), kept.max()), (open.clone().min(), open.max()));
                }
            }
        }
    }
}
