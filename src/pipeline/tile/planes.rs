//! Floats for each pixel of a tile, gathered from the packets in which they were worked out.

use crate::shade::{Packet, RUN, load_block, store_block};
use crate::simd::{SimdLevel, Stored, U32, dispatch, mask_from_bits, prelude::*};
use crate::stage::TILE_PIXELS;
use std::ops::Range;

/// The bits of one number of every pixel after another, row by row. Vacant pixels hold what an earlier tile left.
#[derive(Debug, Default)]
pub(super) struct Planes(pub Vec<[u32; TILE_PIXELS]>);

impl Planes {
    /// Stores the first components of `values` in up to four `planes`. The packets are blocks with one sample.
    pub fn store(&mut self, level: SimdLevel, planes: Range<usize>, packets: &[Packet], values: &[Stored<4>; RUN]) {
        self.0.resize(self.0.len().max(planes.end), [0; TILE_PIXELS]);
        let planes = &mut self.0[planes];
        dispatch!(narrow(level), |simd| for (packet, values) in packets.iter().zip(values) {
            for (plane, values) in planes.iter_mut().zip(values.load(simd).0) {
                let mut bits: U32<_> = values.bitcast();
                if packet.masks[0] != u16::MAX {
                    bits = mask_from_bits(simd, packet.masks[0]).select(bits, load_block(simd, plane, packet.block));
                }
                store_block(bits, plane, packet.block);
            }
        });
    }
}
