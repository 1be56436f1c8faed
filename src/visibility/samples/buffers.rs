//! A tile's depths and owners, and the kernels that test and write them.

use super::{Samples, Test, Tile};
use crate::shade::{BLOCK_SIZE, Packet, block_corner, block_pixels, load_block};
use crate::simd::{U32, dispatch, lanes_of, prelude::*};
use crate::stage::{MAX_SAMPLES, Span, TILE_SIZE};
use bytemuck::{Pod, Zeroable};
use fearless_simd::{f32x8, u32x8};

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

    pub fn clear(&mut self, samples: usize, overdraw: bool) {
        self.planes.depths[..samples * PIXELS].fill(0);
        self.planes.owners[..samples * PIXELS].fill(Samples::VACANT);
        self.overdraw.clear();
        self.overdraw.resize(if overdraw { PIXELS } else { 0 }, 0);
        (self.tests, self.written) = (0, 0);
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
        let (mut tests, mut written) = (0, 0);
        for span in spans {
            let (columns, row) = (span.columns(), span.row());
            let (plane, owner) = (planes[span.primitive()], u32x8::splat(simd, span.primitive() as u32));
            let start = if PLAIN {
                glam::Vec2::new(columns.start as i32 as f32, row as i32 as f32) + 0.5
            } else {
                tile.grid().position(columns.start, row, span.sample())
            };
            let (mut x, y, end) = (steps + start.x, f32x8::splat(simd, start.y), columns.end as i32 as f32);
            let mut column = columns.start;
            tests += columns.end.wrapping_sub(columns.start);
            loop {
                let index = Self::index(column & 0xFF, row, span.sample());
                let (depths, owners) = (&mut stored.depths[index..][..STEP], &mut stored.owners[index..][..STEP]);
                let (old_depth, old_owner) = (u32x8::from_slice(simd, depths), u32x8::from_slice(simd, owners));
                let (depth, inside) = (plane.at_lanes(x, y).to_int::<u32x8<S>>(), x.simd_lt(end));
                let passed = passes(tile, test, inside, [depth, old_depth], [owner, old_owner]);
                passed.select(depth, old_depth).store_slice(depths);
                passed.select(owner, old_owner).store_slice(owners);
                written += u64::from(passed.to_bitmask().count_ones());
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
        self.written += written;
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
                *mask = passes(tile, test, crate::simd::mask_from_bits(simd, *mask), depths, owners).to_bitmask() as u16;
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

/// The lanes of `inside` where a new depth and owner pass `test` against the old ones.
#[inline(always)]
fn passes<S: Simd, U: SimdInt<S, Element = u32>>(
    tile: &Tile<'_>,
    test: Test,
    inside: U::Mask,
    [depth, old_depth]: [U; 2],
    [owner, old_owner]: [U; 2],
) -> U::Mask {
    match test {
        Test::Always => inside,
        Test::Later => inside & owner.simd_ge(old_owner + 1),
        Test::Earlier => inside & owner.simd_lt(old_owner),
        Test::Nearer => {
            let (passed, tied) = (inside & depth.simd_ge(old_depth), inside & depth.simd_eq(old_depth));
            if tied.any_true() {
                let lost = lost_ties(tile, tied.to_bitmask(), owner[0], old_owner.to_array());
                return passed & !U::Mask::from_bitmask(depth.token(), lost);
            }
            passed
        }
    }
}

#[cold]
#[inline(never)]
fn lost_ties(tile: &Tile<'_>, tied: u64, owner: u32, rivals: impl AsRef<[u32]>) -> u64 {
    let precedence = tile.precedence(owner as usize);
    lanes_of(tied)
        .filter(|&lane| tile.precedence(rivals.as_ref()[lane] as usize) <= precedence)
        .map(|lane| 1 << lane)
        .sum()
}
