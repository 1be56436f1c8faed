//! The depth test for cutout and blended primitives, which come as packets of 4x4 pixels.
//!
//! It writes nothing: a cutout has its alpha test still to pass, and a blended primitive never writes depth.

use super::Test;
use super::buffer::DepthBuffer;
use super::lanes::Candidate;
use crate::shade::{Packet, block_pixels, load_block};
use crate::simd::{U32, dispatch, mask_from_bits, prelude::*};
use crate::visibility::Tile;

/// Clears the samples that fail `test` from packets of one primitive each.
pub(super) fn test(tile: &Tile<'_>, packets: &mut [Packet], test: Test, buffer: &mut DepthBuffer) {
    if test == Test::Always || buffer.is_blank {
        return;
    }
    let DepthBuffer { layers, counts, .. } = buffer;
    dispatch!(tile.drawing.simd, |simd| for packet in packets {
        let primitive = packet.owners[0] as usize;
        let (plane, pixels) = (tile.depth(primitive), block_pixels(simd, packet.block));
        for (sample, (mask, layer)) in packet.masks.iter_mut().zip(&layers[..tile.grid().samples()]).enumerate() {
            let offset = tile.grid().position(0, 0, sample);
            let candidate = Candidate::<_, U32<_>> {
                covered: mask_from_bits(simd, *mask),
                depths: plane.at_lanes(pixels[0] + offset.x, pixels[1] + offset.y).to_int(),
                owner: tile.as_owner(primitive),
            };
            let depths = load_block(simd, &layer.depths, packet.block);
            let owners = load_block(simd, &layer.owners, packet.block);
            counts.tests += if test == Test::Nearer { u64::from(mask.count_ones()) } else { 0 };
            *mask = candidate.test(tile, test, depths, owners, &mut counts.ties) as u16;
        }
    });
}
