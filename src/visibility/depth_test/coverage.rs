//! Turns spans, which suit the rasterizer, into blocks of 4x4 pixels, which suit shaders, and back.

use super::hiz::OpenPixels;
use crate::shade::{BLOCK_SIZE, Packet, block_corner};
use crate::simd::{LANES, dispatch, lanes_of};
use crate::stage::{MAX_SAMPLES, Span, Spans, TILE_SIZE};
use crate::visibility::Tile;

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
    /// Appends a packet for each block that `spans` touch in their `open` pixels. They are all of one primitive.
    pub fn make_packets(&mut self, tile: &Tile<'_>, spans: &[Span], open: OpenPixels, packets: &mut Vec<Packet>) {
        let Some(primitive) = spans.first().map(Span::primitive) else { return };
        let (owners, draw) = ([primitive as u32; LANES], tile.draw(primitive) as u32);
        let template = Packet { owners, masks: [0; MAX_SAMPLES], draw, block: 0, single: true };
        dispatch!(tile.drawing.simd, |_simd| match tile.grid().samples() {
            1 => self.make_packets_with::<1>(spans, open, &template, packets),
            _ => self.make_packets_with::<MAX_SAMPLES>(spans, open, &template, packets),
        });
    }

    #[inline(always)]
    fn make_packets_with<const SAMPLES: usize>(
        &mut self,
        spans: &[Span],
        open: OpenPixels,
        template: &Packet,
        packets: &mut Vec<Packet>,
    ) {
        // A band is a row of blocks.
        let mut bands = 0u64;
        for span in spans.iter().filter(|span| span.sample() < SAMPLES) {
            self.rows[span.sample()][span.row()] |= open.in_span(span);
            bands |= 1 << (span.row() / BLOCK_SIZE);
        }
        for band in lanes_of(bands) {
            let mut rows = [[0; BLOCK_SIZE]; SAMPLES];
            for (taken, stored) in rows.iter_mut().zip(&mut self.rows) {
                *taken = std::mem::take(&mut stored.as_chunks_mut().0[band]);
            }
            let any = rows.as_flattened().iter().fold(0, |any, row| any | row);
            let mut columns = (any | any >> 1 | any >> 2 | any >> 3) & 0x1111_1111_1111_1111;
            // Filled in place: `push` would build each on the stack, and stall on reading it back whole.
            let first = packets.len();
            packets.resize(first + columns.count_ones() as usize, *template);
            for packet in &mut packets[first..] {
                let column = columns.trailing_zeros() as usize % TILE_SIZE;
                columns &= columns - 1;
                let mut masks = [0; MAX_SAMPLES];
                for (mask, rows) in masks.iter_mut().zip(&rows) {
                    *mask = rows.iter().rev().fold(0, |mask, row| mask << BLOCK_SIZE | (row >> column & 0xF) as u16);
                }
                packet.masks = masks;
                packet.block = ((band * TILE_SIZE + column) / BLOCK_SIZE) as u8;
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
