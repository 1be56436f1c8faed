//! Finds which lanes of a group of packed strokes touch which tile.

use crate::simd::{LANES, prelude::*};
use crate::stage::{GroupEntry, Tiling};
use fearless_simd::{i32x16, u8x32};

/// A group that has no entries yet. Making them takes branches that are hard to predict, and so ends a batch.
#[derive(Clone, Copy, Debug)]
pub(super) struct WaitingGroup {
    /// The first column of tiles under each lane, and then the last, which is the same or the next. Likewise for rows.
    columns: [u8; 2 * LANES],
    rows: [u8; 2 * LANES],
    group: u32,
    lanes: u16,
}

impl WaitingGroup {
    #[inline(always)]
    pub fn new<S: Simd>(group: u32, lanes: u16, columns: [i32x16<S>; 2], rows: [i32x16<S>; 2]) -> Self {
        Self { columns: bytes(columns), rows: bytes(rows), group, lanes }
    }

    /// Adds one entry for each tile that any of its lanes touches.
    #[inline(always)]
    pub fn enter<S: Simd>(&self, simd: S, draw: u32, tiling: &Tiling, entries: &mut Vec<GroupEntry>) {
        // Sixteen bits for each corner of the lanes' ranges: top left, top right, bottom left and bottom right.
        let mut corners = u64::from(self.lanes) * 0x0001_0001_0001_0001;
        while corners != 0 {
            let corner = corners.trailing_zeros() as usize;
            let column = self.columns[corner % (2 * LANES)];
            let row = self.rows[corner / (2 * LANES) * LANES + corner % LANES];
            let in_column = u8x32::load_array(simd, self.columns).simd_eq(column).to_bitmask();
            let in_row = u8x32::load_array(simd, self.rows).simd_eq(row).to_bitmask();
            corners &= !((in_column | in_column << 32) & ((in_row & 0xFFFF | in_row >> 16 << 32) * 0x1_0001));
            let lanes = ((in_column | in_column >> 16) & (in_row | in_row >> 16)) as u16 & self.lanes;
            let tile = usize::from(row) * tiling.columns() + usize::from(column);
            entries.push(GroupEntry { tile: tile as u16, lanes, group: self.group, draw });
        }
    }
}

/// The lowest byte of each lane.
#[inline(always)]
fn bytes<S: Simd>([first, last]: [i32x16<S>; 2]) -> [u8; 2 * LANES] {
    let ((a, b), (c, d)) = (first.cast_unsigned().split(), last.cast_unsigned().split());
    *a.narrow(b).narrow(c.narrow(d))
}
