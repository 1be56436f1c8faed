//! The normals of a tile's pixels, for a target that keeps them.
//!
//! Where every primitive of the tile is flat, each has one normal that its pixels look up, as with a palette of colours.
//! Otherwise they are found a packet at a time, along with the colours.

use super::flat::{fill_run, have_flat_normals, opaque_draws};
use super::planes::Planes;
use crate::shade::{Fragments, Inputs, Kernel, Packet, PacketList, RUN, Run, Shader};
use crate::simd::{F32, LANES, SimdLevel, Stored, Vector, prelude::*};
use crate::stage::TILE_SIZE;
use crate::visibility::{Tile, VACANT};

/// The normal in the world at each pixel.
#[derive(Debug, Default)]
pub(super) struct TileNormals {
    is_flat: bool,
    /// In a flat tile, the bits of each owner's normal.
    table: Vec<[u32; 3]>,
    /// With a primitive in each lane.
    packets: PacketList,
    /// In any other, all the x, then y, then z.
    planes: Planes,
}

impl TileNormals {
    /// Starts a tile, and returns whether it is flat. If so it is complete, and otherwise its packets must be added.
    pub fn start(&mut self, tile: &Tile<'_>, inputs: &mut Inputs, scratch: &mut [Stored<4>; RUN]) -> bool {
        self.is_flat = opaque_draws(tile)
            .all(|(_, primitives)| have_flat_normals(&tile.draws()[primitives[0].draw()], primitives));
        if self.is_flat {
            self.fill_table(tile, inputs, scratch);
        }
        self.is_flat
    }

    fn fill_table(&mut self, tile: &Tile<'_>, inputs: &mut Inputs, scratch: &mut [Stored<4>; RUN]) {
        self.table.resize(self.table.len().max(1 + tile.len() + LANES), [0; 3]);
        for (first, primitives) in opaque_draws(tile) {
            let end = first + primitives.len();
            for start in (first..end).step_by(RUN * LANES) {
                fill_run(&mut self.packets, start, end, primitives[0].draw);
                WorldNormal.shade_run(&Run::new(&tile.surfaces(), &self.packets, inputs), scratch);
                for (packet, normals) in self.packets.iter().zip(&*scratch) {
                    for (lane, entry) in self.table[1 + packet.owner(0)..][..LANES].iter_mut().enumerate() {
                        *entry = [0, 1, 2].map(|axis| normals.get(axis, lane).to_bits());
                    }
                }
            }
        }
    }

    /// Adds those of a run of opaque `packets`. If its shader has asked for normals too, they are not worked out again.
    pub fn add(&mut self, level: SimdLevel, run: &Run<'_>, packets: &[Packet], scratch: &mut [Stored<4>; RUN]) {
        WorldNormal.shade_run(run, scratch);
        self.planes.store(level, 0..3, packets, scratch);
    }

    /// If the tile is flat, the normal for each owner plus one. So a vacant pixel wraps around to the first, zero.
    #[inline(always)]
    pub fn table(&self) -> Option<&[[u32; 3]]> {
        self.is_flat.then_some(&self.table)
    }

    /// If it is not, sets `normals` to those of a row of pixels, with zero where there is no owner.
    #[inline(always)]
    pub fn row(&self, row: usize, owners: &[u32; TILE_SIZE], normals: &mut [[u32; 3]; TILE_SIZE]) {
        let [x, y, z] = &self.planes.0[..] else { return normals.fill([0; 3]) };
        let [x, y, z] = [x, y, z].map(|plane| &plane.as_chunks::<TILE_SIZE>().0[row]);
        // The compiler finds the shuffles for this loop on each instruction set.
        for column in 0..TILE_SIZE {
            let mask = if owners[column] == VACANT { 0 } else { u32::MAX };
            normals[column] = [x[column] & mask, y[column] & mask, z[column] & mask];
        }
    }
}

struct WorldNormal;

impl Shader for WorldNormal {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        fragments.world_normal().extend(F32::splat(fragments.simd(), 0.0))
    }
}
