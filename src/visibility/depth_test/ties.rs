//! Culls primitives that could only tie with what is drawn, and would lose.
//!
//! Depth alone never hides a surface that coincides with the one in front, so each copy would be rasterized in full.
//! Exact ties come in two kinds, and each has a test here:
//!
//! - The same triangle is drawn again, as in a model with doubled parts. A small hash table finds the first copy.
//! - Different triangles lie at one constant depth, as flat layers that face the camera do. Such a primitive is hidden
//!   in a cell if it loses to the owner of every sample that it could tie with.
//!
//! Either needs the winner to be drawn first, so large primitives are also sorted exactly.
//!
//! All this costs a little, so it runs only in a tile that has had many ties.

use super::buffer::{DepthBuffer, VACANT};
use super::hiz::{CELLS, TileHiZ};
use crate::geometry::Depth;
use crate::simd::{lanes_of, prelude::*};
use crate::stage::{Opacity, Subpixel, TILE_SIZE};
use crate::target::CELL;
use crate::visibility::{TieKey, Tile};
use fearless_simd::u32x8;
use std::cmp::Reverse;

#[derive(Debug)]
pub(super) struct TieCull {
    /// Opaque primitives that have been drawn, by a hash of their corners. It is empty until it is used.
    drawn: Vec<u32>,
    /// For each cell, the key of the weakest owner at its farthest depth. Only a lower key wins a tie there.
    weakest: [TieKey; CELLS * CELLS],
    /// The cells for which that is known, the weakest in any of them, and the measure that they belong to.
    known: u64,
    weakest_known: TieKey,
    measured_at: u64,
    /// The primitives that were sorted, each after its key. It is empty until they are.
    sorted: Vec<(Reverse<Depth>, u64, u32)>,
}

impl Default for TieCull {
    fn default() -> Self {
        let first = TieKey::default();
        Self {
            drawn: Vec::new(),
            weakest: [first; _],
            known: 0,
            weakest_known: first,
            measured_at: 0,
            sorted: Vec::new(),
        }
    }
}

impl TieCull {
    const TABLE_BITS: u32 = 12;

    pub fn clear(&mut self) {
        self.drawn.clear();
        self.sorted.clear();
        self.forget_cells();
    }

    fn forget_cells(&mut self) {
        self.known = 0;
        self.weakest_known = TieKey::default();
    }

    /// Puts the nearest first, and of those the one that wins a tie. Only the first call after `clear` does anything.
    pub fn sort_once(&mut self, tile: &Tile<'_>, primitives: &mut [u32]) {
        if self.sorted.is_empty() {
            let key = |number: usize| (Reverse(tile.depth(number).nearest()), tile.precedence(number), number as u32);
            self.sorted.extend(primitives.iter().map(|&number| key(number as usize)));
            self.sorted.sort_unstable();
            primitives.iter_mut().zip(&self.sorted).for_each(|(number, &(.., sorted))| *number = sorted);
        }
    }

    /// Whether `primitive` loses at every sample to an earlier copy of itself. If not, it is noted as drawn.
    #[inline(always)]
    pub fn is_duplicate(&mut self, tile: &Tile<'_>, primitive: usize) -> bool {
        self.drawn.resize(1 << Self::TABLE_BITS, VACANT);
        // Copies may start at different corners, so the hash is of their sum.
        let [a, b, c] = tile.outline(primitive).corners();
        let sum = |axis: usize| a[axis].0.wrapping_add(b[axis].0).wrapping_add(c[axis].0) as u32;
        let hash = (sum(0).wrapping_mul(0x85EB_CA6B) ^ sum(1)).wrapping_mul(0x9E37_79B9) >> (32 - Self::TABLE_BITS);
        let slot = &mut self.drawn[hash as usize];
        let earlier = *slot as usize;
        let is_duplicate = *slot != VACANT
            && bytemuck::bytes_of(&tile.planes()[earlier]) == bytemuck::bytes_of(&tile.planes()[primitive])
            && is_rotation(tile.outline(earlier).corners(), [a, b, c])
            && tile.tie_key(tile.as_owner(earlier)) < tile.tie_key(tile.as_owner(primitive));
        if !is_duplicate && tile.opacity(primitive) == Opacity::Opaque {
            *slot = primitive as u32;
        }
        is_duplicate
    }

    /// Those of the `tied` cells in which `primitive` would lose every tie.
    #[inline(always)]
    pub fn lost_cells<S: Simd>(
        &mut self,
        simd: S,
        tile: &Tile<'_>,
        primitive: usize,
        tied: u64,
        hiz: &TileHiZ,
        buffer: &DepthBuffer,
    ) -> u64 {
        if std::mem::replace(&mut self.measured_at, hiz.measured_at) != hiz.measured_at {
            self.forget_cells();
        }
        // What is known stays safe as more is drawn, since a sample only ever goes to a nearer or a stronger owner.
        for cell in lanes_of(tied & !self.known) {
            self.weakest[cell] = weakest_owner(simd, tile, cell, hiz.farthest.as_flattened()[cell], buffer);
            self.weakest_known = self.weakest_known.max(self.weakest[cell]);
        }
        self.known |= tied;
        let key = tile.tie_key(tile.as_owner(primitive));
        if key > self.weakest_known {
            return tied;
        }
        lanes_of(tied).fold(0, |lost, cell| lost | u64::from(key > self.weakest[cell]) << cell)
    }
}

/// Whether two triangles have the same corners in the same winding.
#[inline(always)]
fn is_rotation(corners: [[Subpixel; 2]; 3], [a, b, c]: [[Subpixel; 2]; 3]) -> bool {
    corners == [a, b, c] || corners == [b, c, a] || corners == [c, a, b]
}

/// The highest key among the owners of a cell's samples at `depth`.
#[inline(always)]
fn weakest_owner<S: Simd>(simd: S, tile: &Tile<'_>, cell: usize, depth: u32, buffer: &DepthBuffer) -> TieKey {
    let mut weakest = TieKey::default();
    let mut latest = VACANT;
    for layer in &buffer.layers[..tile.grid().samples()] {
        for row in 0..CELL {
            let first = (cell / CELLS * CELL + row) * TILE_SIZE + cell % CELLS * CELL;
            let owners = u32x8::from_slice(simd, &layer.owners[first..][..CELL]);
            let at_depth = u32x8::from_slice(simd, &layer.depths[first..][..CELL]).simd_eq(depth);
            for lane in lanes_of((at_depth & owners.simd_ne(latest) & owners.simd_ne(VACANT)).to_bitmask()) {
                latest = owners[lane];
                weakest = weakest.max(tile.tie_key(latest));
            }
        }
    }
    weakest
}
