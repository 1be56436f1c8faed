//! A tile's depths and owners, and the kernels that test and write them.

use super::{Samples, Test, Tile};
use crate::shade::{BLOCK_SIZE, Packet, block_corner, block_pixels, load_block};
use crate::simd::{U32, dispatch, lanes_of, mask_from_bits, prelude::*};
use crate::stage::{Grid, MAX_SAMPLES, Span, TILE_SIZE};
use bytemuck::{Pod, Zeroable};
use fearless_simd::{f32x8, mask32x8, u32x8};
use glam::Vec2;

const PIXELS: usize = TILE_SIZE * TILE_SIZE;
/// The pixels of a span that are handled at once. Most spans are short, so a wider register would be mostly idle.
const STEP: usize = 8;
/// With room after the last row for any column that a span can name, so that no access needs a bounds check.
const WORDS: usize = MAX_SAMPLES * PIXELS + 2 * 256;

/// Row by row, one sample of every pixel after another.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct Planes {
    depths: [u32; WORDS],
    owners: [u32; WORDS],
}

#[derive(Debug)]
pub(super) struct Buffers {
    planes: Box<Planes>,
    /// Empty, or a count for each pixel.
    pub overdraw: Vec<u32>,
    pub tests: u64,
    pub written: u64,
}

impl Default for Buffers {
    fn default() -> Self {
        Self { planes: bytemuck::zeroed_box(), overdraw: Vec::new(), tests: 0, written: 0 }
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
        words.clear();
        words.extend_from_slice(&self.planes.depths[..grid.samples() * PIXELS]);
        words.extend_from_slice(&self.planes.owners[..grid.samples() * PIXELS]);
    }

    pub fn reset(&mut self, grid: &Grid, saved: Option<&[u32]>, overdraw: bool) {
        let Planes { depths, owners } = &mut *self.planes;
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
        (self.tests, self.written) = (0, 0);
    }

    pub fn yield_to(&mut self, grid: &Grid, kept: &[u32]) {
        let Planes { depths, owners } = &mut *self.planes;
        for ((depth, owner), &kept) in
            depths.iter_mut().zip(owners).zip(kept.iter().cycle()).take(grid.samples() * PIXELS)
        {
            if *depth <= kept {
                (*depth, *owner) = (kept, Samples::VACANT);
            }
        }
    }

    /// Writes the depth and owner of every sample of `spans` that passes `test`.
    pub fn claim(&mut self, tile: &Tile<'_>, spans: &[Span], test: Test) {
        dispatch!(tile.drawing.simd, simd => match (test, self.overdraw.is_empty(), tile.grid().samples()) {
            // The common case gets a loop of its own, free of what it does not need.
            (Test::Nearer, true, 1) => self.claim_with::<_, true>(simd, tile, spans, Test::Nearer),
            _ => self.claim_with::<_, false>(simd, tile, spans, test),
        });
    }

    #[inline(always)]
    fn claim_with<S: Simd, const PLAIN: bool>(&mut self, simd: S, tile: &Tile<'_>, spans: &[Span], test: Test) {
        let (planes, stored) = (tile.planes(), &mut *self.planes);
        let steps = f32x8::load_array(simd, [0., 1., 2., 3., 4., 5., 6., 7.]);
        let (mut tests, mut written) = (0, u32x8::splat(simd, 0));
        for span in spans {
            let (columns, row) = (span.columns(), span.row());
            let (plane, owner) = (&planes[span.primitive()], u32x8::splat(simd, span.primitive() as u32));
            let offset = if PLAIN { Vec2::splat(0.5) } else { tile.grid().position(0, 0, span.sample()) };
            let place = u32x8::splat(simd, span.place()).cast_signed();
            let mut x = (place & 0xFF).to_float::<f32x8<S>>() + (steps + offset.x);
            let (end, y) =
                ((place >> 8 & 0xFF).to_float::<f32x8<S>>(), (place >> 16 & 0xFF).to_float::<f32x8<S>>() + offset.y);
            let (mut column, first) = (columns.start, Self::index(0, row, span.sample()));
            tests += columns.end.wrapping_sub(columns.start);
            loop {
                let index = first + (column & 0xFF);
                let (depths, owners) = (&mut stored.depths[index..][..STEP], &mut stored.owners[index..][..STEP]);
                let (depth, old_depth) = (plane.at_lanes(x, y).to_int::<u32x8<S>>(), u32x8::from_slice(simd, depths));
                let (mut passed, tied) =
                    compare(test, x.simd_lt(end), [depth, old_depth], [owner, u32x8::from_slice(simd, owners)]);
                if tied.any_true() {
                    passed &=
                        !mask32x8::from_bitmask(simd, lost_ties(tile, tied.to_bitmask(), span.primitive(), owners));
                }
                passed.select(depth, old_depth).store_slice(depths);
                passed.select(owner, u32x8::from_slice(simd, owners)).store_slice(owners);
                written -= passed.to_vector().cast_unsigned();
                if !PLAIN && index < self.overdraw.len() {
                    lanes_of(passed.to_bitmask()).for_each(|lane| self.overdraw[index + lane] += 1);
                }
                (x, column) = (x + STEP as f32, column + STEP);
                if column >= columns.end {
                    break;
                }
            }
        }
        self.tests += if test == Test::Nearer { tests as u64 } else { 0 };
        self.written += written.iter().map(|&count| u64::from(count)).sum::<u64>();
    }

    /// Clears the samples that fail `test` from packets of one triangle each.
    pub fn test_packets(&mut self, tile: &Tile<'_>, packets: &mut [Packet], test: Test) {
        if test == Test::Always {
            return;
        }
        dispatch!(tile.drawing.simd, simd => for packet in packets {
            let (plane, pixels) = (tile.depth(packet.owners[0] as usize), block_pixels(simd, packet.block));
            for (sample, mask) in packet.masks.iter_mut().enumerate().take(tile.grid().samples()) {
                let (offset, first) = (tile.grid().position(0, 0, sample), Self::index(0, 0, sample));
                let depth: U32<_> = plane.at_lanes(pixels[0] + offset.x, pixels[1] + offset.y).to_int();
                let depths = [depth, load_block(simd, &self.planes.depths[first..], packet.block)];
                let owners = [U32::splat(simd, packet.owners[0]), load_block(simd, &self.planes.owners[first..], packet.block)];
                self.tests += if test == Test::Nearer { u64::from(mask.count_ones()) } else { 0 };
                let (passed, tied) = compare(test, mask_from_bits(simd, *mask), depths, owners);
                *mask = passed.to_bitmask() as u16;
                if tied.any_true() {
                    *mask &= !lost_ties(tile, tied.to_bitmask(), packet.owners[0] as usize, &owners[1].to_array()) as u16;
                }
            }
        });
    }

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

/// The lanes of `inside` where a new depth and owner may pass `test` against the old ones, and those of them that tie.
#[inline(always)]
fn compare<S: Simd, U: SimdInt<S, Element = u32>>(
    test: Test,
    inside: U::Mask,
    [depth, old_depth]: [U; 2],
    [owner, old_owner]: [U; 2],
) -> (U::Mask, U::Mask) {
    let none = U::Mask::splat(depth.token(), false);
    match test {
        Test::Always => (inside, none),
        Test::Later => (inside & owner.simd_ge(old_owner + 1), none),
        Test::Earlier => (inside & owner.simd_lt(old_owner), none),
        Test::Nearer => (inside & depth.simd_ge(old_depth), inside & depth.simd_eq(old_depth)),
    }
}

/// Inlined although it is rare: a call would make the loops around it keep their registers in memory.
#[inline(always)]
fn lost_ties(tile: &Tile<'_>, tied: u64, owner: usize, rivals: &[u32]) -> u64 {
    let mut lost = 0;
    for lane in lanes_of(tied) {
        lost |= u64::from(tile.precedence(rivals[lane] as usize) <= tile.precedence(owner)) << lane;
    }
    lost
}
