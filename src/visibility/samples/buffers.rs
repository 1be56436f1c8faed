//! A tile's depths and owners, and the counts of what was done to them.

use super::Samples;
use crate::shade::{BLOCK_SIZE, Packet, block_corner};
use crate::simd::lanes_of;
use crate::stage::{Grid, MAX_SAMPLES, TILE_SIZE};
use bytemuck::{Pod, Zeroable};

const PIXELS: usize = TILE_SIZE * TILE_SIZE;
pub(super) const WORDS: usize = MAX_SAMPLES * PIXELS;

/// Row by row, one sample of every pixel after another.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Planes {
    pub depths: [u32; WORDS],
    /// Keeps a depth and its owner from having the same low address bits, which would make a load wait for a store.
    gap: [u32; 32],
    pub owners: [u32; WORDS],
}

#[derive(Debug)]
pub(super) struct Buffers {
    pub planes: Box<Planes>,
    /// Empty, or a count for each pixel.
    pub overdraw: Vec<u32>,
    pub tests: u64,
    pub written: u64,
    /// Whether no sample has had an owner yet.
    pub blank: bool,
}

impl Default for Buffers {
    fn default() -> Self {
        Self { planes: bytemuck::zeroed_box(), overdraw: Vec::new(), tests: 0, written: 0, blank: true }
    }
}

impl Buffers {
    #[inline(always)]
    pub fn index(column: usize, row: usize, sample: usize) -> usize {
        (sample * TILE_SIZE + row) * TILE_SIZE + column
    }

    #[inline]
    pub fn depths(&self) -> &[u32] {
        &self.planes.depths
    }

    #[inline]
    pub fn owners(&self) -> &[u32] {
        &self.planes.owners
    }

    /// Copies the depths, then the owners.
    pub fn save(&self, grid: &Grid, words: &mut Vec<u32>) {
        words.extend_from_slice(&self.planes.depths[..grid.samples() * PIXELS]);
        words.extend_from_slice(&self.planes.owners[..grid.samples() * PIXELS]);
    }

    pub fn reset(&mut self, grid: &Grid, saved: Option<&[u32]>, overdraw: bool) {
        let Planes { depths, owners, .. } = &mut *self.planes;
        let (depths, owners) = (&mut depths[..grid.samples() * PIXELS], &mut owners[..grid.samples() * PIXELS]);
        if let Some(words) = saved {
            depths.copy_from_slice(&words[..owners.len()]);
            owners.copy_from_slice(&words[depths.len()..]);
        } else {
            depths.fill(0);
            owners.fill(Samples::VACANT);
            if grid.width() * grid.height() < PIXELS {
                // What is outside the picture must not keep its cell from hiding things.
                for (row, depths) in depths.chunks_exact_mut(TILE_SIZE).enumerate() {
                    depths[if row % TILE_SIZE < grid.height() { grid.width() } else { 0 }..].fill(u32::MAX);
                }
            }
        }
        self.overdraw.clear();
        self.overdraw.resize(if overdraw { PIXELS } else { 0 }, 0);
        (self.tests, self.written, self.blank) = (0, 0, saved.is_none());
    }

    pub fn yield_to(&mut self, grid: &Grid, kept: &[u32]) {
        let Planes { depths, owners, .. } = &mut *self.planes;
        for ((depth, owner), &kept) in
            depths.iter_mut().zip(owners).zip(kept.iter().cycle()).take(grid.samples() * PIXELS)
        {
            if *depth <= kept {
                (*depth, *owner) = (kept, Samples::VACANT);
            }
        }
    }

    #[inline(always)]
    pub fn count_blended(&mut self, packets: &[Packet]) {
        for packet in packets {
            self.written += u64::from(bytemuck::cast::<_, u64>(packet.masks).count_ones());
            if !self.overdraw.is_empty() {
                let [column, row] = block_corner(packet.block);
                for lane in lanes_of(packet.masks[0].into()) {
                    self.overdraw[Self::index(column + lane % BLOCK_SIZE, row + lane / BLOCK_SIZE, 0)] += 1;
                }
            }
        }
    }
}
