//! A tile's hierarchical z-buffer, against which a primitive is tested before its samples are.

use super::buffer::DepthBuffer;
use crate::geometry::Depth;
use crate::simd::{F32, LANES, SimdLevel, U32, dispatch, prelude::*};
use crate::stage::{DepthPlane, Grid, PixelBounds, Span, TILE_SIZE};
use crate::target::CELL;
use fearless_simd::u32x8;

/// The cells along one side of a tile. A set of cells is a `u64` with a bit for each, row by row.
pub(super) const CELLS: usize = TILE_SIZE / CELL;

/// Measuring again pays once about this many pixels have been written.
const PIXELS_BETWEEN_MEASURES: u64 = 1024;

/// The farthest depth in each cell of 8x8 pixels. It may lag behind, which is safe while samples only get nearer.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TileHiZ {
    pub farthest: [[u32; CELLS]; CELLS],
    /// The buffer's count of written samples when they were last measured.
    pub measured_at: u64,
    /// False while no cell is full, and after a test that lets samples get farther.
    pub can_hide: bool,
}

impl TileHiZ {
    /// Measures again, if enough has been drawn to repay that.
    #[inline]
    pub fn refresh(&mut self, simd: SimdLevel, grid: &Grid, buffer: &DepthBuffer) {
        let written = buffer.counts.written - self.measured_at;
        if !buffer.is_blank && written >= PIXELS_BETWEEN_MEASURES * grid.samples() as u64 {
            self.measure(simd, grid, buffer);
        }
    }

    pub fn measure(&mut self, simd: SimdLevel, grid: &Grid, buffer: &DepthBuffer) {
        dispatch!(simd, |simd| for (band, cells) in self.farthest.iter_mut().enumerate() {
            let mut lowest = [u32x8::splat(simd, u32::MAX); CELLS];
            for layer in &buffer.layers[..grid.samples()] {
                for row in &layer.depths.as_chunks::<TILE_SIZE>().0[band * CELL..][..CELL] {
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
        self.measured_at = buffer.counts.written;
        self.can_hide = self.farthest.as_flattened().iter().fold(0, |any, cell| any | cell) != 0;
    }

    /// The quick test: whether every cell under `bounds` hides a primitive that is nowhere nearer than `depth`.
    #[inline(always)]
    pub fn hides<S: Simd>(&self, simd: S, bounds: PixelBounds, depth: Depth) -> bool {
        /// So many rows of cells are tried at once.
        const ROWS: usize = 4;
        let [_, _, top, bottom] = bounds.sides();
        let cells = bounds.cells();
        let mut first = (top / CELL).min(CELLS - ROWS);
        loop {
            let mut open = 0;
            for (row, &farthest) in self.farthest[first..][..ROWS].iter().enumerate() {
                open |= u32x8::load_array(simd, farthest).simd_le(depth.0).to_bitmask() << (row * CELLS);
            }
            if open << (first * CELLS) & cells != 0 {
                return false;
            }
            if (first + ROWS) * CELL >= bottom || first == CELLS - ROWS {
                return true;
            }
            first = CELLS - ROWS;
        }
    }

    /// The closer test: the cells in which a primitive may show, and those of them in which it can at best tie.
    #[inline(always)]
    pub fn open_cells<S: Simd>(&self, simd: S, bounds: PixelBounds, plane: &DepthPlane) -> OpenCells {
        const COLUMNS: [f32; LANES] = [0., 8., 16., 24., 32., 40., 48., 56., 0., 8., 16., 24., 32., 40., 48., 56.];
        const ROWS: [f32; LANES] = [0., 0., 0., 0., 0., 0., 0., 0., 8., 8., 8., 8., 8., 8., 8., 8.];
        // In each cell, the plane is nearest at the corner that it rises towards.
        let [across, down] = plane.slope().to_array().map(|slope| if slope > 0.0 { CELL as f32 } else { 0.0 });
        let (x, y) = (F32::load_array(simd, COLUMNS) + across, F32::load_array(simd, ROWS) + down);
        let (mut all, mut tied) = (0, 0);
        for (pair, &farthest) in self.farthest.as_flattened().as_chunks().0.iter().enumerate() {
            let farthest = U32::load_array(simd, farthest);
            let depths: U32<S> = plane.in_lanes(simd).at(x, y + (2 * CELL * pair) as f32);
            all |= depths.simd_ge(farthest).to_bitmask() << (LANES * pair);
            tied |= depths.simd_eq(farthest).to_bitmask() << (LANES * pair);
        }
        OpenCells { all: all & bounds.cells(), tied: tied & bounds.cells() }
    }
}

pub(super) struct OpenCells {
    pub all: u64,
    pub tied: u64,
}

/// The pixels of the cells in which one primitive may show. It has a byte for each row of cells.
#[derive(Clone, Copy)]
pub(super) struct OpenPixels([u8; CELLS]);

impl OpenPixels {
    /// `open_cells` has a set for each primitive, or is empty if nothing is known.
    #[inline(always)]
    pub fn of(open_cells: &[u64], primitive: usize) -> Self {
        Self(open_cells.get(primitive).unwrap_or(&u64::MAX).to_le_bytes())
    }

    /// A bit for each column of a span that is open.
    #[inline(always)]
    pub fn in_span(&self, span: &Span) -> u64 {
        static PIXELS_OF_CELLS: [u64; 256] = {
            let mut table = [0; 256];
            let mut cells = 1;
            while cells < 256 {
                table[cells] = (table[cells >> 1] << CELL) | ((cells as u64 & 1) * 0xFF);
                cells += 1;
            }
            table
        };
        span.bits() & PIXELS_OF_CELLS[usize::from(self.0[span.row() / CELL])]
    }
}
