//! Turns spans, which suit the rasterizer, into blocks of 4x4 pixels, which suit shaders, and back.

use crate::shade::{BLOCK_SIZE, Packet, block_corner};
use crate::simd::{LANES, lanes_of};
use crate::stage::{MAX_SAMPLES, Span, Spans, TILE_SIZE};

/// One bit for each sample of a tile. It is empty between calls.
#[derive(Debug)]
pub(super) struct Coverage {
    rows: [[u64; TILE_SIZE]; MAX_SAMPLES],
}

impl Default for Coverage {
    fn default() -> Self {
        Self { rows: [[0; TILE_SIZE]; MAX_SAMPLES] }
    }
}

impl Coverage {
    /// Appends a packet for each block that `spans`, which are all of one primitive of `draw`, touch.
    pub fn make_packets(&mut self, spans: &[Span], draw: u32, samples: usize, packets: &mut Vec<Packet>) {
        let Some(owner) = spans.first().map(|span| span.primitive() as u32) else { return };
        let mut bands = 0u64;
        for span in spans.iter().filter(|span| span.sample() < samples) {
            self.rows[span.sample()][span.row()] |= span.bits();
            bands |= 1 << (span.row() / BLOCK_SIZE);
        }
        for band in lanes_of(bands) {
            let mut rows = [[0; BLOCK_SIZE]; MAX_SAMPLES];
            for (taken, stored) in rows.iter_mut().zip(&mut self.rows).take(samples) {
                *taken = std::mem::take(&mut stored.as_chunks_mut().0[band]);
            }
            if rows[..samples].as_flattened().iter().all(|&row| row == u64::MAX) {
                let (masks, blocks) = (rows.map(|rows| rows[0] as u16), TILE_SIZE / BLOCK_SIZE);
                let whole =
                    |block: usize| Packet { owners: [owner; LANES], masks, draw, block: block as u8, single: true };
                packets.extend((band * blocks..(band + 1) * blocks).map(whole));
                continue;
            }
            let any = rows.as_flattened().iter().fold(0, |any, row| any | row);
            for column in lanes_of((any | any >> 1 | any >> 2 | any >> 3) & 0x1111_1111_1111_1111) {
                let mut masks = [0; MAX_SAMPLES];
                for (mask, rows) in masks.iter_mut().zip(&rows).take(samples) {
                    *mask = rows.iter().rev().fold(0, |mask, row| mask << BLOCK_SIZE | (row >> column & 0xF) as u16);
                }
                let block = ((band * TILE_SIZE + column) / BLOCK_SIZE) as u8;
                packets.push(Packet { owners: [owner; LANES], masks, draw, block, single: true });
            }
        }
    }

    /// Appends the longest spans that cover the same samples as `packets`, which are all of one primitive.
    pub fn make_spans(&mut self, packets: &[Packet], samples: usize, spans: &mut Spans) {
        let Some(owner) = packets.first().map(|packet| packet.owners[0] as usize) else { return };
        for (sample, rows) in self.rows.iter_mut().enumerate().take(samples) {
            let mut touched = 0;
            for packet in packets.iter().filter(|packet| packet.masks[sample] != 0) {
                let [column, top] = block_corner(packet.block);
                for (i, row) in rows[top..top + BLOCK_SIZE].iter_mut().enumerate() {
                    *row |= u64::from(packet.masks[sample] >> (BLOCK_SIZE * i) & 0xF) << column;
                }
                touched |= 0xF << top;
            }
            for row in lanes_of(touched) {
                let mut bits = std::mem::take(&mut rows[row]);
                while bits != 0 {
                    // Adding its lowest bit clears a run of ones, and sets the bit after it.
                    let carried = bits.wrapping_add(bits & bits.wrapping_neg());
                    spans.push(Span::new(
                        owner,
                        bits.trailing_zeros() as usize..carried.trailing_zeros() as usize,
                        row,
                        sample,
                    ));
                    bits &= carried;
                }
            }
        }
    }
}
