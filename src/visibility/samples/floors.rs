//! A coarse copy of a tile's depths, against which triangles are tested before their samples are.

use super::Tile;
use super::buffers::Buffers;
use crate::geometry::Depth;
use crate::simd::{F32, LANES, U32, dispatch, prelude::*};
use crate::stage::{DepthPlane, TILE_SIZE};
use crate::target::CELL;
use fearless_simd::u32x8;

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
        if !buffers.blank && buffers.written - self.written >= 1024 * tile.grid().samples() as u64 {
            let (old, new) = (*self, Self::measure(tile, buffers));
            *self = Self { written: buffers.written, ..new };
            if old.any {
                // Those from a snapshot can be ahead of the samples.
                self.any = true;
                self.cells
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(old.cells.as_flattened())
                    .for_each(|(new, &old)| *new = old.max(*new));
            }
        }
        self.any
    }

    pub fn measure(tile: &Tile<'_>, buffers: &Buffers) -> Self {
        let mut floors = Self::default();
        dispatch!(tile.drawing.simd, |simd| for (band, cells) in floors.cells.iter_mut().enumerate() {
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

    /// Whether a triangle with these [`sides`](crate::stage::Reach::sides), and nothing nearer than `depth`, is hidden.
    #[inline(always)]
    pub fn hide<S: Simd>(&self, simd: S, sides: [usize; 4], depth: Depth) -> bool {
        let mut open = 0;
        for (pair, &floors) in self.cells.as_flattened().as_chunks().0.iter().enumerate() {
            open |= U32::load_array(simd, floors).simd_le(depth.0).to_bitmask() << (LANES * pair);
        }
        open & cells_within(sides) == 0
    }

    /// A bit for each cell, row by row, in which a triangle with these sides and this plane may show.
    #[inline(always)]
    pub fn open<S: Simd>(&self, simd: S, sides: [usize; 4], plane: &DepthPlane) -> u64 {
        const COLUMNS: [f32; LANES] = [0., 8., 16., 24., 32., 40., 48., 56., 0., 8., 16., 24., 32., 40., 48., 56.];
        const ROWS: [f32; LANES] = [0., 0., 0., 0., 0., 0., 0., 0., 8., 8., 8., 8., 8., 8., 8., 8.];
        // In each cell, the plane is nearest at the corner that it rises towards.
        let [across, down] = plane.slope().to_array().map(|slope| if slope > 0.0 { CELL as f32 } else { 0.0 });
        let (x, y, mut open) = (F32::load_array(simd, COLUMNS) + across, F32::load_array(simd, ROWS) + down, 0);
        for (pair, &floors) in self.cells.as_flattened().as_chunks().0.iter().enumerate() {
            let depths: U32<S> = plane.at_lanes(x, y + (2 * CELL * pair) as f32).to_int();
            open |= depths.simd_ge(U32::load_array(simd, floors)).to_bitmask() << (LANES * pair);
        }
        open & cells_within(sides)
    }
}

/// The cells that a rectangle of pixels touches. An empty one may get some.
#[inline(always)]
fn cells_within([left, right, top, bottom]: [usize; 4]) -> u64 {
    let [left, right, top, bottom] =
        [left, right.wrapping_sub(1), top, bottom.wrapping_sub(1)].map(|pixel| pixel / CELL % CELLS);
    let columns = (0xFF << left) & (0xFF >> (CELLS - 1 - right));
    (columns * 0x0101_0101_0101_0101) & (u64::MAX << (top * CELLS)) & (u64::MAX >> ((CELLS - 1 - bottom) * CELLS))
}
