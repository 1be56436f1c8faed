//! The samples of one primitive as bits, from which come blocks or fragments for a shader, or spans.

use super::fragments::{FragmentList, STEP};
use crate::shade::{BLOCK_SIZE, Packet, PacketList};
use crate::simd::lanes_of;
use crate::stage::{MAX_SAMPLES, Span, Spans, TILE_SIZE};

/// One bit for each sample of a tile. Whatever takes them out leaves it empty.
#[derive(Debug)]
pub(super) struct Coverage {
    /// A word for each row, for one sample of the pixels after another.
    rows: [[u64; TILE_SIZE]; MAX_SAMPLES],
    /// A bit for each row that may have any.
    touched: u64,
}

impl Default for Coverage {
    fn default() -> Self {
        Self { rows: [[0; TILE_SIZE]; MAX_SAMPLES], touched: 0 }
    }
}

/// In a set of rows or columns, the first of each block that has any.
#[inline(always)]
fn first_of_blocks(bits: u64) -> u64 {
    (bits | bits >> 1 | bits >> 2 | bits >> 3) & 0x1111_1111_1111_1111
}

impl Coverage {
    pub fn clear(&mut self) {
        if self.touched != 0 {
            *self = Self::default();
        }
    }

    /// Lets `mark` set bits in the rows. It returns a bit for each row that it has touched.
    pub fn mark(&mut self, mark: impl FnOnce(&mut [u64]) -> u64) {
        // If it panics, it may have touched any.
        self.touched = u64::MAX;
        self.touched = mark(self.rows.as_flattened_mut());
    }

    /// Appends a packet for each block that has a sample.
    #[inline(always)]
    pub fn take_blocks<const SAMPLES: usize>(&mut self, primitive: usize, draw: usize, packets: &mut PacketList) {
        const LOW_HALVES: u64 = 0x0F0F_0F0F_0F0F_0F0F;
        for top in lanes_of(first_of_blocks(std::mem::take(&mut self.touched))) {
            // For the even and the odd blocks of each sample: a byte for their upper two rows, and one for the lower.
            let mut halves = [[[[0; 8]; 2]; 2]; SAMPLES];
            let mut columns = 0;
            for (halves, rows) in halves.iter_mut().zip(&mut self.rows) {
                let [a, b, c, d] = std::mem::take(&mut rows.as_chunks_mut::<BLOCK_SIZE>().0[top / BLOCK_SIZE]);
                columns |= a | b | c | d;
                for (half, (upper, lower)) in [(a, b), (c, d)].into_iter().enumerate() {
                    halves[0][half] = (upper & LOW_HALVES | (lower & LOW_HALVES) << 4).to_le_bytes();
                    halves[1][half] = (upper >> 4 & LOW_HALVES | lower & !LOW_HALVES).to_le_bytes();
                }
            }
            for column in lanes_of(first_of_blocks(columns)).map(|pixel| pixel % TILE_SIZE / BLOCK_SIZE) {
                let mut masks = [0; MAX_SAMPLES];
                for (mask, halves) in masks.iter_mut().zip(&halves) {
                    let [upper, lower] = &halves[column % 2];
                    *mask = u16::from_le_bytes([upper[column / 2], lower[column / 2]]);
                }
                let block = top * TILE_SIZE / (BLOCK_SIZE * BLOCK_SIZE) + column;
                packets.append().set_block(block as u8, primitive as u32, draw as u32, masks);
            }
        }
    }

    /// Appends a fragment for each pixel that has a sample.
    #[inline(always)]
    pub fn take_fragments<const SAMPLES: usize>(&mut self, primitive: usize, fragments: &mut FragmentList) {
        let mut writer = fragments.writer(primitive);
        for row in lanes_of(std::mem::take(&mut self.touched)) {
            let mut samples = [0; SAMPLES];
            let mut pixels = 0;
            for (bits, rows) in samples.iter_mut().zip(&mut self.rows) {
                *bits = std::mem::take(&mut rows[row]);
                pixels |= *bits;
            }
            while pixels != 0 {
                let column = pixels.trailing_zeros() as usize;
                writer.add(row * TILE_SIZE + column, samples.map(|bits| (bits >> column) as u8));
                pixels &= u64::MAX << STEP << column;
            }
        }
    }

    /// Adds the samples of `packets`.
    pub fn add_packets(&mut self, packets: &[Packet]) {
        for packet in packets {
            for (rows, mask) in self.rows.iter_mut().zip(packet.masks) {
                for pixel in lanes_of(mask.into()).map(|lane| packet.pixel(lane)) {
                    rows[pixel / TILE_SIZE] |= 1 << (pixel % TILE_SIZE);
                    self.touched |= 1 << (pixel / TILE_SIZE);
                }
            }
        }
    }

    /// Appends the longest spans that cover the same samples.
    pub fn take_spans(&mut self, primitive: usize, samples: usize, spans: &mut Spans) {
        let touched = std::mem::take(&mut self.touched);
        for (sample, rows) in self.rows.iter_mut().enumerate().take(samples) {
            for row in lanes_of(touched) {
                let mut bits = std::mem::take(&mut rows[row]);
                while bits != 0 {
                    // Adding its lowest bit clears a run of ones, and sets the bit after it.
                    let carried = bits.wrapping_add(bits & bits.wrapping_neg());
                    let columns = bits.trailing_zeros() as usize..carried.trailing_zeros() as usize;
                    spans.push(Span::new(primitive, columns, row, sample));
                    bits &= carried;
                }
            }
        }
    }
}
