//! Groups a tile's owned samples into packets, so that each triangle is shaded once in each pixel where it shows.
//!
//! The blocks that one triangle fills come first, triangle by triangle, so that they share its set-up. The others
//! follow draw by draw, so that a shader gets long runs. With several samples, few pixels of a block have a second or a
//! third owner. In a tile of one draw those are gathered into scattered packets, which come last.

use crate::shade::{BLOCK_SIZE, BLOCKS, PacketList, load_block};
use crate::simd::{LANES, U32, dispatch, gather, lanes_of, mask_from_bits, prelude::*};
use crate::stage::{MAX_SAMPLES, Primitive, TILE_SIZE};
use crate::visibility::{FragmentList, Samples, Tile, VACANT};

const PIXELS_PER_BLOCK_ROW: usize = BLOCK_SIZE * TILE_SIZE;

#[derive(Debug, Default)]
pub(super) struct Packets {
    pub list: PacketList,
    /// Those of the blocks that no one triangle fills, in the order of the blocks.
    partial: PacketList,
    /// For each of those its draw, and then its position.
    order: Vec<u64>,
    further_owners: FragmentList,
    scattered: PacketList,
}

impl Packets {
    pub fn collect(&mut self, tile: &Tile<'_>, samples: &Samples) {
        self.list.clear();
        self.partial.clear();
        self.scattered.clear();
        dispatch!(tile.drawing.simd, |simd| match tile.grid().samples() {
            1 => self.collect_with::<_, 1>(simd, tile, samples),
            _ => self.collect_with::<_, MAX_SAMPLES>(simd, tile, samples),
        });
    }

    #[inline(always)]
    fn collect_with<S: Simd, const SAMPLES: usize>(&mut self, simd: S, tile: &Tile<'_>, samples: &Samples) {
        // For each block, the owner of all its samples, if one has them all.
        let mut fillers = [VACANT; BLOCKS];
        let one_draw = tile.single_draw();
        let partial = if one_draw.is_some() { &mut self.list } else { &mut self.partial };
        let layers: [_; SAMPLES] = std::array::from_fn(|sample| samples.owners(sample));
        let rows = fillers.as_chunks_mut::<LANES>().0;
        for (row, fillers) in rows.iter_mut().enumerate().take(tile.grid().height().div_ceil(BLOCK_SIZE)) {
            let block_row = layers.map(|owners| &owners.as_chunks::<PIXELS_PER_BLOCK_ROW>().0[row]);
            *fillers = std::array::from_fn(|column| block_row[0][column * BLOCK_SIZE]);
            for column in mixed_blocks(simd, block_row) {
                fillers[column % LANES] = VACANT;
                let block = (row * LANES + column) as u8;
                let mut owners = [U32::splat(simd, 0); SAMPLES];
                for (owners, layer) in owners.iter_mut().zip(layers) {
                    *owners = load_block(simd, layer, block);
                }
                match one_draw.filter(|_| SAMPLES > 1) {
                    Some(draw) => split_by_sample(draw, block, owners, partial, &mut self.further_owners),
                    None => split(tile, one_draw, block, owners, partial),
                }
            }
            if SAMPLES > 1 && self.further_owners.is_full() {
                self.further_owners.drain_into(tile, &mut self.scattered);
            }
        }
        self.add_filled::<S, SAMPLES>(simd, tile, &mut fillers);

        if SAMPLES > 1 {
            for packet in self.scattered.iter() {
                *self.list.append() = *packet;
            }
            self.further_owners.drain_into(tile, &mut self.list);
        }

        self.order.clear();
        self.order
            .extend(self.partial.iter().zip(0..).map(|(packet, position)| u64::from(packet.draw) << 32 | position));
        self.order.sort_unstable();
        for &key in &self.order {
            *self.list.append() = self.partial[key as u32 as usize];
        }
    }

    /// Follows each triangle down the rows of blocks for as long as it fills any. A row of blocks is one register.
    #[inline(always)]
    fn add_filled<S: Simd, const SAMPLES: usize>(&mut self, simd: S, tile: &Tile<'_>, fillers: &mut [u32; BLOCKS]) {
        let rows = fillers.as_chunks_mut::<LANES>().0;
        let masks = std::array::from_fn(|sample| if sample < SAMPLES { u16::MAX } else { 0 });
        for top in 0..rows.len() {
            while let Some(column) = lanes_of(U32::load_array(simd, rows[top]).simd_ne(VACANT).to_bitmask()).next() {
                let owner = rows[top][column];
                let draw = tile.surfaces().primitives[owner as usize].draw;
                for (row, fillers) in rows.iter_mut().enumerate().skip(top) {
                    let lanes = U32::load_array(simd, *fillers);
                    let before = self.list.len();
                    *fillers = *lanes.simd_eq(owner).select(U32::splat(simd, VACANT), lanes);
                    for column in lanes_of(lanes.simd_eq(owner).to_bitmask()) {
                        let block = (row * LANES + column) as u8;
                        self.list.append().set_block(block, owner, draw, masks);
                    }
                    if self.list.len() == before {
                        break;
                    }
                }
            }
        }
    }
}

/// The blocks of a row whose samples do not all have the same owner. `layers` has the row's owners for each sample.
///
/// The whole row is compared at once, since a branch for each block would often be mispredicted.
#[inline(always)]
fn mixed_blocks<S: Simd, const SAMPLES: usize>(
    simd: S,
    layers: [&[u32; PIXELS_PER_BLOCK_ROW]; SAMPLES],
) -> impl Iterator<Item = usize> {
    let not_last_of_block = U32::from_fn(simd, |lane| if lane % BLOCK_SIZE == BLOCK_SIZE - 1 { 0 } else { u32::MAX });
    // A bit for each column of pixels in which an owner differs from the top one, or that one from its right neighbour.
    let mut columns = 0;
    for left in (0..TILE_SIZE).step_by(LANES) {
        let top = U32::from_slice(simd, &layers[0][left..][..LANES]);
        let mut differences = (top ^ U32::from_slice(simd, &layers[0][left + 1..][..LANES])) & not_last_of_block;
        for owners in layers {
            for row in 0..BLOCK_SIZE {
                differences |= top ^ U32::from_slice(simd, &owners[row * TILE_SIZE + left..][..LANES]);
            }
        }
        columns |= differences.simd_ne(0).to_bitmask() << left;
    }
    let first_columns = (columns | columns >> 1 | columns >> 2 | columns >> 3) & 0x1111_1111_1111_1111;
    lanes_of(first_columns).map(|column| column / BLOCK_SIZE)
}

/// Appends as few packets as give each sample of a block its owner.
#[inline(always)]
fn split<S: Simd, const SAMPLES: usize>(
    tile: &Tile<'_>,
    one_draw: Option<u32>,
    block: u8,
    owners: [U32<S>; SAMPLES],
    packets: &mut PacketList,
) {
    let simd = owners[0].simd;
    let primitives = tile.surfaces().primitives;
    let mut waiting = [0; SAMPLES];
    for sample in 0..SAMPLES {
        waiting[sample] = !owners[sample].simd_eq(VACANT).to_bitmask() as u16;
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
            let starts = mask_from_bits(simd, lanes).select(chosen, U32::splat(simd, first)) * Primitive::WORDS as u32;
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
        let packet = packets.append();
        packet.set_block(block, first, draw, masks);
        packet.single = lanes & !same == 0;
        packet.owners = *mask_from_bits(simd, lanes).select(chosen, U32::splat(simd, first));
    }
}

/// For a block of one draw: appends a packet with each pixel's first owner, and lists its further owners.
#[inline(always)]
fn split_by_sample<S: Simd, const SAMPLES: usize>(
    draw: u32,
    block: u8,
    owners: [U32<S>; SAMPLES],
    packets: &mut PacketList,
    further_owners: &mut FragmentList,
) {
    let simd = owners[0].simd;
    let mut chosen = owners[0];
    for &later in &owners[1..] {
        chosen = chosen.simd_eq(VACANT).select(later, chosen);
    }
    let is_vacant = chosen.simd_eq(VACANT);
    let lanes = !is_vacant.to_bitmask() as u16;
    let mut masks = [0; MAX_SAMPLES];
    for sample in 0..SAMPLES {
        masks[sample] = owners[sample].simd_eq(chosen).to_bitmask() as u16 & lanes;
    }
    let first = chosen[lanes.trailing_zeros() as usize % LANES];
    let packet = packets.append();
    packet.set_block(block, first, draw, masks);
    packet.owners = *is_vacant.select(U32::splat(simd, first), chosen);
    packet.single = (chosen.simd_eq(first) | is_vacant).all_true();

    for sample in 1..SAMPLES {
        let owner = owners[sample];
        let mut is_known = owner.simd_eq(VACANT) | owner.simd_eq(chosen);
        for &earlier in &owners[1..sample] {
            is_known |= owner.simd_eq(earlier);
        }
        let mut samples = U32::splat(simd, 1 << sample);
        for (later, &later_owner) in owners.iter().enumerate().skip(sample + 1) {
            samples |= owner.simd_eq(later_owner).to_vector().cast_unsigned() & (1 << later);
        }
        further_owners.add_block(block, !is_known.to_bitmask() as u16, owner, samples);
    }
}
