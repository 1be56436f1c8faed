//! The depth test for cutout and blended primitives, which come as packets of 4x4 pixels.
//!
//! It writes nothing: a cutout has its alpha test still to pass, and a blended primitive never writes depth.

use super::Test;
use super::buffer::DepthBuffer;
use super::lanes::Candidate;
use crate::shade::{Packet, block_pixels, load_block};
use crate::simd::{U32, dispatch, mask_from_bits, prelude::*};
use crate::visibility::Tile;

/// Clears the samples that fail `test` from the packets of one primitive.
pub(super) fn test(tile: &Tile<'_>, packets: &mut [Packet], test: Test, buffer: &mut DepthBuffer) {
    if test == Test::Always || buffer.is_blank {
        return;
    }
    dispatch!(tile.drawing.simd, |simd| match (test, tile.grid().samples()) {
        // The common case gets a loop of its own.
        (Test::Nearer, 1) => test_with(simd, tile, packets, Test::Nearer, 1, buffer),
        (_, samples) => test_with(simd, tile, packets, test, samples, buffer),
    });
}

#[inline(always)]
fn test_with<S: Simd>(
    simd: S,
    tile: &Tile<'_>,
    packets: &mut [Packet],
    test: Test,
    samples: usize,
    DepthBuffer { layers, counts, .. }: &mut DepthBuffer,
) {
    let Some(primitive) = packets.first().map(|packet| packet.owners[0] as usize) else { return };
    let (plane, owner) = (*tile.depth(primitive), tile.as_owner(primitive));
    let mut tests = 0;
    for (sample, layer) in layers[..samples].iter().enumerate() {
        let offset = tile.grid().position(0, 0, sample);
        for packet in &mut *packets {
            let (mask, pixels) = (&mut packet.masks[sample], block_pixels(simd, packet.block));
            let candidate = Candidate::<_, U32<_>> {
                covered: mask_from_bits(simd, *mask),
                depths: plane.at_lanes(pixels[0] + offset.x, pixels[1] + offset.y),
                owner,
            };
            let depths = load_block(simd, &layer.depths, packet.block);
            let owners = load_block(simd, &layer.owners, packet.block);
            tests += u64::from(mask.count_ones());
            *mask = candidate.test(tile, test, depths, owners, &mut counts.ties) as u16;
        }
    }
    counts.tests += if test == Test::Nearer { tests } else { 0 };
}
