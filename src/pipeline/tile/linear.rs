//! A tile's colours in linear light, for the pixels that are blended or averaged.
//!
//! The four channels of a pixel lie together, so that a scattered packet takes one load and one store for each lane.

use crate::shade::{BLOCKS, Blend, Packet};
use crate::simd::{F32, LANES, Mask, U32, Vector, lanes_of, mask_from_bits, prelude::*, transpose_quarters};
use crate::stage::MAX_SAMPLES;
use bytemuck::{Pod, Zeroable};
use fearless_simd::f32x4;
use std::ops::{BitAnd, BitOr, Shl, Shr};

/// Unclamped colours stay within this of zero. Their sums are then finite, so that multiplying by zero hides them.
pub(super) const BRIGHTEST: f32 = 1e30;

/// The premultiplied colours of a block, column by column.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Block([[f32; LANES]; 4]);

impl Block {
    #[inline(always)]
    pub fn new<S: Simd>(colors: Vector<S, 4>) -> Self {
        let Vector([a, b, c, d]) = Vector::from_bits(transpose_quarters(colors.to_bits()));
        Self([*a, *b, *c, *d])
    }

    #[inline(always)]
    pub fn plain(color: [f32; 4]) -> Self {
        bytemuck::cast([color; LANES])
    }

    /// With a pixel in each lane again.
    #[inline(always)]
    pub fn colors<S: Simd>(&self, simd: S) -> Vector<S, 4> {
        let mut columns = Vector::splat(simd, [0.0; 4]);
        for i in 0..4 {
            columns[i] = F32::load_array(simd, self.0[i]);
        }
        Vector::from_bits(transpose_quarters(columns.to_bits()))
    }

    /// The colour that was in a lane.
    #[inline(always)]
    fn lane<S: Simd>(&self, simd: S, lane: usize) -> f32x4<S> {
        f32x4::from_slice(simd, &self.0[lane % 4][lane / 4 * 4..][..4])
    }

    #[inline(always)]
    fn combine<S: Simd>(&mut self, simd: S, source: &Self, operator: Operator) {
        for (old, &source) in self.0.iter_mut().zip(&source.0) {
            *old = *operator.apply(F32::load_array(simd, source), F32::load_array(simd, *old));
        }
    }
}

/// How a new colour is combined with the one that is there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Blend(Blend),
    /// The same for colours that may pass full brightness.
    Unclamped(Blend),
    /// For colours that are weighted by the share of the pixel that they cover.
    Sum,
}

impl Operator {
    pub const OVER: Self = Self::Blend(Blend::Over);

    /// That of a draw with this blend. An opaque one has an alpha of one, and is laid over.
    #[inline(always)]
    pub fn of(blend: Option<Blend>, is_unclamped: bool) -> Self {
        match blend {
            None | Some(Blend::Over) => Self::OVER,
            Some(blend) if is_unclamped => Self::Unclamped(blend),
            Some(blend) => Self::Blend(blend),
        }
    }

    #[inline(always)]
    pub fn apply<S: Simd, F: SimdFloat<S, Element = f32>>(self, source: F, destination: F) -> F {
        match self {
            Self::Blend(blend) => blend.apply(source, destination, 1.0),
            Self::Unclamped(blend) => blend.apply(source, destination, BRIGHTEST),
            Self::Sum => source + destination,
        }
    }

    /// Whether a source of zero leaves the destination as it is.
    #[inline(always)]
    fn ignores_zero(self) -> bool {
        self == Self::OVER || self == Self::Sum
    }
}

/// How many colours a block has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Held {
    /// None yet.
    Nothing,
    /// One for each pixel, whose samples are all alike.
    PerPixel,
    PerSample,
}

#[derive(Debug)]
pub(super) struct LinearColors {
    /// For one sample of every block after another.
    pub blocks: Vec<Block>,
    pub held: [Held; BLOCKS],
}

impl LinearColors {
    pub fn new() -> Self {
        Self { blocks: Vec::new(), held: [Held::Nothing; BLOCKS] }
    }

    pub fn clear(&mut self, samples: usize) {
        self.blocks.resize(self.blocks.len().max(samples * BLOCKS), Block::zeroed());
        self.held.fill(Held::Nothing);
    }

    /// Gives a block one colour for each pixel.
    #[inline(always)]
    pub fn set(&mut self, block: usize, colors: Block) {
        self.blocks[block] = colors;
        self.held[block] = Held::PerPixel;
    }

    /// Combines `colors` with a block that is held. `masks` has the pixels for each sample, or one set for all.
    #[inline(always)]
    pub fn combine_block<S: Simd>(&mut self, block: usize, masks: &[u16], colors: Vector<S, 4>, operator: Operator) {
        let simd = colors[0].simd;
        if masks.iter().any(|&mask| mask != masks[0]) {
            self.split(block);
        }
        let layers = if masks.len() > 1 && self.held[block] == Held::PerSample { masks.len() } else { 1 };
        for (sample, &mask) in masks[..layers].iter().enumerate() {
            let stored = &mut self.blocks[sample * BLOCKS + block];
            if mask == u16::MAX {
                stored.combine(simd, &Block::new(colors), operator);
            } else if operator.ignores_zero() {
                stored.combine(simd, &Block::new(masked(colors, mask_from_bits(simd, mask))), operator);
            } else {
                let old = stored.colors(simd);
                stored.combine(simd, &Block::new(colors), operator);
                *stored = Block::new(stored.colors(simd).select(mask_from_bits(simd, mask), old));
            }
        }
    }

    /// The same for a scattered packet: a lane at a time and in order, since several may have the same pixel.
    #[inline(always)]
    pub fn combine_scattered<S: Simd>(
        &mut self,
        packet: &Packet,
        masks: &[u16],
        colors: Vector<S, 4>,
        operator: Operator,
    ) {
        const PIXELS: usize = BLOCKS * LANES;
        let simd = colors[0].simd;
        let places = *place_of(U32::load_array(simd, packet.pixels));
        let places = std::hint::black_box(&places);
        let sources = Block::new(colors);
        let sources = std::hint::black_box(&sources);
        if let [u16::MAX] = masks {
            let stored: &mut [[f32; 4]] = bytemuck::cast_slice_mut(&mut self.blocks[..BLOCKS]);
            for (lane, &place) in places.iter().enumerate() {
                let old = &mut stored[place as usize % PIXELS];
                *old = *operator.apply(sources.lane(simd, lane), f32x4::load_array(simd, *old));
            }
            return;
        }
        for lane in lanes_of(masks.iter().fold(0, |any, mask| any | mask).into()).map(|lane| lane % LANES) {
            let place = places[lane] as usize % PIXELS;
            if masks.iter().any(|mask| mask >> lane & 1 == 0) {
                self.split(place / LANES);
            }
            let layers = if self.held[place / LANES] == Held::PerSample { masks.len() } else { 1 };
            let stored: &mut [[f32; 4]] = bytemuck::cast_slice_mut(&mut self.blocks);
            for sample in (0..layers).filter(|&sample| masks[sample] >> lane & 1 == 1) {
                let old = &mut stored[sample * PIXELS + place];
                *old = *operator.apply(sources.lane(simd, lane), f32x4::load_array(simd, *old));
            }
        }
    }

    /// The mean of each pixel's samples in a block that is held.
    #[inline(always)]
    pub fn resolved<S: Simd>(&self, simd: S, block: usize) -> Vector<S, 4> {
        let first = self.blocks[block].colors(simd);
        if self.held[block] != Held::PerSample {
            return first;
        }
        let [b, c, d] = [1, 2, 3].map(|sample| &self.blocks[sample * BLOCKS + block]);
        average([first, b.colors(simd), c.colors(simd), d.colors(simd)])
    }

    /// The block of a pixel that is numbered row by row.
    #[inline(always)]
    pub fn block_of(pixel: usize) -> usize {
        place_of(pixel as u32) as usize / LANES
    }

    /// The colour of one sample of such a pixel.
    #[inline(always)]
    pub fn sample_mut(&mut self, pixel: usize, sample: usize) -> &mut [f32; 4] {
        &mut bytemuck::cast_slice_mut(&mut self.blocks)[sample * BLOCKS * LANES + place_of(pixel as u32) as usize]
    }

    /// Gives each sample of a held block a colour of its own.
    #[inline(always)]
    pub fn split(&mut self, block: usize) {
        if self.held[block] == Held::PerPixel {
            for sample in 1..MAX_SAMPLES {
                self.blocks[sample * BLOCKS + block] = self.blocks[block];
            }
            self.held[block] = Held::PerSample;
        }
    }
}

#[inline(always)]
fn masked<S: Simd>(colors: Vector<S, 4>, mask: Mask<S>) -> Vector<S, 4> {
    colors.select(mask, Vector::splat(colors[0].simd, [0.0; 4]))
}

/// Where a pixel is among the blocks: from the bits `rrrrRRccccCC` of its row and column to `rrrrccccCCRR`.
#[inline(always)]
fn place_of<T>(pixel: T) -> T
where
    T: Copy + BitAnd<u32, Output = T> + BitOr<Output = T> + Shl<u32, Output = T> + Shr<u32, Output = T>,
{
    pixel & 0xF00 | (pixel & 0x3F) << 2 | pixel >> 6 & 3
}

/// The mean of a pixel's samples. Four equal ones give exactly their own value.
#[inline(always)]
pub(super) fn average<S: Simd>([a, b, c, d]: [Vector<S, 4>; MAX_SAMPLES]) -> Vector<S, 4> {
    ((a + b) + (c + d)) * 0.25
}
