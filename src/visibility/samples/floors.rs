//! A coarse copy of a tile's depths, against which whole triangles are tested.

use super::Tile;
use super::buffers::Buffers;
use crate::geometry::Depth;
use crate::simd::{dispatch, prelude::*};
use crate::stage::TILE_SIZE;
use crate::target::CELL;
use fearless_simd::u32x8;
use std::ops::Range;

pub(super) const CELLS: usize = TILE_SIZE / CELL;

/// For each cell a depth that no sample in it is behind. It lags behind the samples, which only get nearer.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Floors {
    pub cells: [[u32; CELLS]; CELLS],
    /// `Buffers::written` at the last refresh.
    written: u64,
    any: bool,
}

impl Floors {
    /// Catches up if enough has been drawn to repay that, and returns whether any cell is full.
    #[inline]
    pub fn refresh(&mut self, tile: &Tile<'_>, buffers: &Buffers) -> bool {
        if buffers.written - self.written >= 1024 * tile.grid().samples() as u64 {
            *self = Self { written: buffers.written, ..Self::measure(tile, buffers) };
        }
        self.any
    }

    pub fn measure(tile: &Tile<'_>, buffers: &Buffers) -> Self {
        let mut floors = Self::default();
        dispatch!(tile.drawing.simd, simd => for (band, cells) in floors.cells.iter_mut().enumerate() {
            let mut lowest = [u32x8::splat(simd, u32::MAX); CELLS];
            for sample in 0..tile.grid().samples() {
                let rows = buffers.depths()[Buffers::index(0, band * CELL, sample)..].as_chunks::<TILE_SIZE>().0;
                for row in &rows[..CELL] {
                    for (lowest, &depths) in lowest.iter_mut().zip(row.as_chunks().0) {
                        *lowest = lowest.min(u32x8::load_array(simd, depths));
                    }
                }
            }
            // Halving three times leaves each register's minimum in one lane.
            for count in [4, 2, 1] {
                for i in 0..count {
                    let (even, odd) = lowest[2 * i].deinterleave(lowest[2 * i + 1]);
                    lowest[i] = even.min(odd);
                }
            }
            *cells = *lowest[0];
        });
        Self { any: floors.cells.as_flattened().iter().fold(0, |any, cell| any | cell) != 0, ..floors }
    }

    #[inline]
    pub fn forget(&mut self) {
        self.any = false;
    }

    /// Whether every sample of a rectangle is nearer than `depth`.
    #[inline]
    pub fn hide(&self, columns: &Range<usize>, rows: &Range<usize>, depth: Depth) -> bool {
        let cells = |pixels: &Range<usize>| pixels.start / CELL..pixels.end.div_ceil(CELL);
        cells(rows).all(|row| cells(columns).all(|column| self.cells[row % CELLS][column % CELLS] > depth.0))
    }
}
