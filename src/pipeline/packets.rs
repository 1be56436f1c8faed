//! Groups a tile's owned samples into packets, so that each triangle is shaded once in each pixel where it shows.

use crate::shade::{BLOCK_SIZE, Packet, load_block};
use crate::simd::{LANES, U32, dispatch, gather, mask_from_bits, prelude::*};
use crate::stage::{MAX_SAMPLES, Primitive, TILE_SIZE};
use crate::visibility::{Samples, Tile};

pub(super) fn collect(tile: &Tile<'_>, samples: &Samples, packets: &mut Vec<Packet>) {
    packets.clear();
    dispatch!(tile.drawing.simd, simd => match tile.grid().samples() {
        1 => collect_with::<_, 1>(simd, tile, samples, packets),
        _ => collect_with::<_, MAX_SAMPLES>(simd, tile, samples, packets),
    });
}

#[inline(always)]
fn collect_with<S: Simd, const SAMPLES: usize>(simd: S, tile: &Tile<'_>, samples: &Samples, packets: &mut Vec<Packet>) {
    let primitives = tile.surfaces().primitives;
    let one_draw = tile.single_draw();
    for block in 0..tile.grid().height().div_ceil(BLOCK_SIZE) * (TILE_SIZE / BLOCK_SIZE) {
        let block = block as u8;
        let (mut owners, mut waiting) = ([U32::splat(simd, 0); SAMPLES], [0; SAMPLES]);
        for sample in 0..SAMPLES {
            owners[sample] = load_block(simd, samples.owners(sample), block);
            waiting[sample] = !owners[sample].simd_eq(Samples::VACANT).to_bitmask() as u16;
        }
        while waiting.iter().any(|&lanes| lanes != 0) {
            // Each pixel takes the owner of its first sample that is still waiting.
            let (mut chosen, mut lanes) = (owners[SAMPLES - 1], waiting[SAMPLES - 1]);
            for sample in (0..SAMPLES - 1).rev() {
                chosen = mask_from_bits(simd, waiting[sample]).select(owners[sample], chosen);
                lanes |= waiting[sample];
            }
            let first = chosen[lanes.trailing_zeros() as usize % LANES];
            let draw = one_draw.unwrap_or_else(|| primitives[first as usize].draw);
            let same = chosen.simd_eq(first).to_bitmask() as u16;
            if lanes & !same != 0 && one_draw.is_none() {
                let starts =
                    mask_from_bits(simd, lanes).select(chosen, U32::splat(simd, first)) * Primitive::WORDS as u32;
                lanes &= gather(bytemuck::cast_slice(primitives), starts + Primitive::DRAW_WORD as u32)
                    .simd_eq(draw)
                    .to_bitmask() as u16;
            }
            let mut masks = [0; MAX_SAMPLES];
            for sample in 0..SAMPLES {
                masks[sample] = if SAMPLES == 1 {
                    lanes
                } else {
                    lanes & waiting[sample] & owners[sample].simd_eq(chosen).to_bitmask() as u16
                };
                waiting[sample] &= !masks[sample];
            }
            let owners = *mask_from_bits(simd, lanes).select(chosen, U32::splat(simd, first));
            packets.push(Packet { owners, masks, draw, block, single: lanes & !same == 0 });
        }
    }
}
