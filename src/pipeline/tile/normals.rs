//! The normals of a tile's pixels, for a target that keeps them.

use crate::shade::{Fragments, Kernel, Packet, RUN, Run, Shader, load_block, store_block};
use crate::simd::{F32, SimdLevel, Stored, U32, Vector, dispatch, mask_from_bits, prelude::*};
use crate::stage::{TILE_PIXELS, TILE_SIZE};
use crate::visibility::VACANT;

/// The normal in the world at the first sample of each pixel. Pixels without an owner hold what an earlier tile left.
#[derive(Debug, Default)]
pub(super) struct Normals {
    /// The bits of all the x, then y, then z, row by row. It is empty until a first normal is added.
    planes: Vec<[u32; TILE_PIXELS]>,
}

impl Normals {
    /// Adds those of a run of opaque `packets`. If its shader has asked for normals too, they are not worked out again.
    pub fn add(&mut self, level: SimdLevel, run: &Run<'_>, packets: &[Packet], scratch: &mut [Stored<4>; RUN]) {
        if self.planes.is_empty() {
            self.planes = bytemuck::zeroed_vec(3);
        }
        WorldNormal.shade_run(run, scratch);
        dispatch!(level, |simd| for (packet, normal) in packets.iter().zip(&*scratch) {
            let normal = normal.load(simd);
            for (axis, plane) in self.planes[..3].iter_mut().enumerate() {
                let mut bits: U32<_> = normal[axis].bitcast();
                if packet.masks[0] != u16::MAX {
                    bits = mask_from_bits(simd, packet.masks[0]).select(bits, load_block(simd, plane, packet.block));
                }
                store_block(bits, plane, packet.block);
            }
        });
    }

    /// Sets `normals` to those of a row of pixels, with zero where there is no owner.
    #[inline(always)]
    pub fn row(&self, row: usize, owners: &[u32; TILE_SIZE], normals: &mut [[u32; 3]; TILE_SIZE]) {
        let [x, y, z] = &self.planes[..] else { return normals.fill([0; 3]) };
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
