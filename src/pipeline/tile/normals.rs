//! The normals of a tile's pixels, for a target that keeps them.

use crate::shade::{BLOCK_SIZE, BLOCKS, Fragments, Kernel, Packet, RUN, Run, Shader};
use crate::simd::{F32, SimdLevel, Stored, Vector, dispatch, mask_from_bits, prelude::*};
use crate::stage::TILE_SIZE;

/// The normal in the world at the first sample of each pixel. Pixels without an owner hold what an earlier tile left.
#[derive(Debug, Default)]
pub(super) struct Normals {
    blocks: Vec<Stored<3>>,
}

impl Normals {
    /// Adds those of a run of opaque `packets`. If its shader has asked for normals too, they are not worked out again.
    pub fn add(&mut self, level: SimdLevel, run: &Run<'_>, packets: &[Packet], scratch: &mut [Stored<4>; RUN]) {
        self.blocks.resize(BLOCKS, Stored::default());
        WorldNormal.shade_run(run, scratch);
        dispatch!(level, |simd| for (packet, normal) in packets.iter().zip(&*scratch) {
            let block = &mut self.blocks[usize::from(packet.block)];
            let mut normal = normal.load(simd).truncate();
            if packet.masks[0] != u16::MAX {
                // Hiding where the old values come from keeps the compiler from making a masked store, which is slow.
                let old = std::hint::black_box(&*block).load(simd);
                normal = normal.select(mask_from_bits(simd, packet.masks[0]), old);
            }
            block.store(normal);
        });
    }

    /// The bits of a pixel's normal.
    pub fn get(&self, pixel: usize) -> [u32; 3] {
        let (column, row) = (pixel % TILE_SIZE, pixel / TILE_SIZE);
        let block = &self.blocks[row / BLOCK_SIZE * (TILE_SIZE / BLOCK_SIZE) + column / BLOCK_SIZE];
        [0, 1, 2].map(|axis| block.get(axis, row % BLOCK_SIZE * BLOCK_SIZE + column % BLOCK_SIZE).to_bits())
    }
}

struct WorldNormal;

impl Shader for WorldNormal {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        fragments.world_normal().extend(F32::splat(fragments.simd(), 0.0))
    }
}
