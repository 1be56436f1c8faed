//! A tile's depths and owners, and the counts of what was done to them.

use crate::shade::Packet;
use crate::simd::lanes_of;
use crate::stage::{Grid, PixelMask, TILE_PIXELS, TILE_SIZE};
use bytemuck::{Pod, Zeroable};
use std::ops::AddAssign;

/// The owner of a sample that has none.
pub(crate) const VACANT: u32 = u32::MAX;

/// A tile with this many tied samples is likely to have more.
pub(super) const MANY_TIES: u64 = 256;

/// What the buffer holds for one sample.
#[derive(Clone, Copy, Debug)]
pub(super) struct SampleValue {
    pub depth: u32,
    pub owner: u32,
}

/// One sample of every pixel, row by row.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct SampleLayer {
    pub depths: [u32; TILE_PIXELS],
    /// Keeps a depth and its owner from having the same low address bits, which would make a load wait for a store.
    /// With one cache line, the rows of a strip also spread over all of the cache's sets.
    gap: [u32; 16],
    pub owners: [u32; TILE_PIXELS],
}

impl SampleLayer {
    /// What is outside the picture must not keep its cell from hiding things.
    pub fn fill_outside(&mut self, grid: &Grid) {
        if grid.width() * grid.height() < TILE_PIXELS {
            for (row, depths) in self.depths.chunks_exact_mut(TILE_SIZE).enumerate() {
                depths[if row < grid.height() { grid.width() } else { 0 }..].fill(u32::MAX);
            }
        }
    }
}

/// Counts of samples, since the tile was opened.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    pub tests: u64,
    /// Given an owner, or blended over.
    pub written: u64,
    /// Tested at exactly the depth that they held.
    pub ties: u64,
}

impl AddAssign for Counts {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.tests += other.tests;
        self.written += other.written;
        self.ties += other.ties;
    }
}

#[derive(Debug, Default)]
pub(super) struct DepthBuffer {
    /// At least one for each sample of a pixel.
    pub layers: Vec<SampleLayer>,
    /// Empty, or for each pixel how often its first sample was written.
    pub overdraw: Vec<u32>,
    pub counts: Counts,
    /// Whether no sample has a depth yet.
    pub is_blank: bool,
}

impl DepthBuffer {
    pub fn with_layers(count: usize) -> Self {
        Self { layers: bytemuck::zeroed_vec(count), is_blank: true, ..Self::default() }
    }

    pub fn clear(&mut self, grid: &Grid, counts_overdraw: bool) {
        if self.layers.len() < grid.samples() {
            self.layers = bytemuck::zeroed_vec(grid.samples());
        }
        for layer in &mut self.layers[..grid.samples()] {
            layer.depths.fill(0);
            layer.owners.fill(VACANT);
            layer.fill_outside(grid);
        }
        self.overdraw.clear();
        self.overdraw.resize(if counts_overdraw { TILE_PIXELS } else { 0 }, 0);
        self.is_blank = true;
    }

    pub fn counts_overdraw(&self) -> bool {
        !self.overdraw.is_empty()
    }

    #[inline]
    pub fn get(&self, column: usize, row: usize, sample: usize) -> SampleValue {
        let (layer, pixel) = (&self.layers[sample], row * TILE_SIZE + column);
        SampleValue { depth: layer.depths[pixel], owner: layer.owners[pixel] }
    }

    #[inline]
    pub fn set(&mut self, column: usize, row: usize, sample: usize, new: SampleValue) {
        let (layer, pixel) = (&mut self.layers[sample], row * TILE_SIZE + column);
        layer.depths[pixel] = new.depth;
        layer.owners[pixel] = new.owner;
        self.is_blank = false;
        self.counts.written += 1;
        if sample == 0 && self.counts_overdraw() {
            self.overdraw[pixel] += 1;
        }
    }

    /// [`set`](Self::set) for one sample of each of some pixels, where `passes` holds of the new and the old value.
    #[inline(always)]
    pub fn set_each(
        &mut self,
        sample: usize,
        pixels: impl Iterator<Item = (usize, SampleValue)>,
        passes: impl Fn(SampleValue, SampleValue) -> bool,
    ) {
        let layer = &mut self.layers[sample];
        let overdraw = if sample == 0 { &mut self.overdraw[..] } else { &mut [] };
        let mut written = 0;
        for (pixel, new) in pixels.map(|(pixel, new)| (pixel % TILE_PIXELS, new)) {
            if passes(new, SampleValue { depth: layer.depths[pixel], owner: layer.owners[pixel] }) {
                layer.depths[pixel] = new.depth;
                layer.owners[pixel] = new.owner;
                written += 1;
                if let Some(count) = overdraw.get_mut(pixel) {
                    *count += 1;
                }
            }
        }
        self.counts.written += written;
        self.is_blank &= written == 0;
    }

    /// Empties every sample that is no nearer than its depth in `kept`, and gives it that depth.
    pub fn hide_behind(&mut self, kept: &[[u32; TILE_PIXELS]]) {
        for (layer, kept) in self.layers.iter_mut().zip(kept) {
            for ((depth, owner), &kept) in layer.depths.iter_mut().zip(&mut layer.owners).zip(kept) {
                if *depth <= kept {
                    *depth = kept;
                    *owner = VACANT;
                }
            }
        }
        self.is_blank = false;
    }

    pub fn count_masks(&mut self, masks: &[PixelMask]) {
        for mask in masks {
            self.counts.written += u64::from(mask.bits().count_ones());
            if let Some(count) = self.overdraw.get_mut(mask.pixel()) {
                *count += mask.bits() & 1;
            }
        }
    }

    #[inline(always)]
    pub fn count_blended(&mut self, packets: &[Packet]) {
        for packet in packets {
            self.counts.written += u64::from(bytemuck::cast::<_, u64>(packet.masks).count_ones());
            if self.counts_overdraw() {
                lanes_of(packet.masks[0].into()).for_each(|lane| self.overdraw[packet.pixel(lane)] += 1);
            }
        }
    }
}
