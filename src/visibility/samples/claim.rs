//! The kernels that test samples and claim them for a primitive.
//!
//! There is one for each size of primitive, and all give the same result. A wide one comes as spans. A narrow one comes
//! as edge functions, with a row in one register. Tiny ones come as a list of single samples. Cutout and blended ones
//! come as packets, which are only tested.

use super::buffers::{Buffers, Planes, WORDS};
use super::{Test, Tile};
use crate::shade::{Packet, block_pixels, load_block};
use crate::simd::{U32, dispatch, lanes_of, mask_from_bits, prelude::*};
use crate::stage::{Grid, MAX_SAMPLES, Span, Subpixel, TILE_SIZE};
use crate::target::CELL;
use std::ops::Range;

/// For each sample of a pixel, its position in each column and in each row.
#[repr(align(64))]
struct Positions([[[f32; TILE_SIZE]; 2]; MAX_SAMPLES]);

const fn positions(offsets: &[[Subpixel; 2]]) -> Positions {
    let (mut table, mut i) = ([[[0.0; TILE_SIZE]; 2]; MAX_SAMPLES], 0);
    while i < offsets.len() * 2 * TILE_SIZE {
        let (sample, axis, pixel) = (i / (2 * TILE_SIZE), i / TILE_SIZE % 2, i % TILE_SIZE);
        table[sample][axis][pixel] = pixel as f32 + offsets[sample][axis].0 as f32 / Subpixel::PER_PIXEL as f32;
        i += 1;
    }
    Positions(table)
}

/// For one sample in a pixel, and for four.
static POSITIONS: [Positions; 2] = [positions(Grid::CENTER), positions(Grid::ROTATED)];

/// For each byte with a bit for each cell of a row, a bit for each of their pixels.
static PIXELS_OF_CELLS: [u64; 256] = {
    let (mut table, mut cells) = ([0; 256], 1);
    while cells < 256 {
        table[cells] = (table[cells >> 1] << CELL) | ((cells as u64 & 1) * 0xFF);
        cells += 1;
    }
    table
};

impl Buffers {
    /// Writes the depth and owner of every sample of `spans` that passes `test`.
    ///
    /// `open` is empty, or has for each primitive the cells outside which its samples need not be tried.
    pub fn claim(&mut self, tile: &Tile<'_>, spans: &[Span], test: Test, open: &[u64]) {
        self.blank &= spans.is_empty();
        dispatch!(tile.drawing.simd, |simd| match (test, self.overdraw.is_empty()) {
            // The common case gets a loop of its own, free of what it does not need.
            (Test::Nearer, true) => self.claim_with::<_, false>(simd, tile, spans, Test::Nearer, open),
            _ => self.claim_with::<_, true>(simd, tile, spans, test, open),
        });
    }

    /// A span is a bit for each pixel of its row, and is taken one aligned register at a time.
    #[inline(always)]
    fn claim_with<S: Simd, const GENERAL: bool>(
        &mut self,
        simd: S,
        tile: &Tile<'_>,
        spans: &[Span],
        test: Test,
        open: &[u64],
    ) {
        let (planes, stored, step) = (tile.planes(), &mut *self.planes, <S::u32s as SimdBase<S>>::LEN);
        let (positions, mut tests, mut written) = (&POSITIONS[usize::from(tile.grid().samples() > 1)], 0, 0);
        let mut spans = spans.iter().peekable();
        while let Some(primitive) = spans.peek().map(|span| span.primitive()) {
            let (plane, owner) = (planes[primitive], S::u32s::splat(simd, primitive as u32));
            let cells = open.get(primitive).unwrap_or(&u64::MAX).to_le_bytes();
            while let Some(span) = spans.next_if(|span| span.primitive() == primitive) {
                let row = span.row();
                let mut pixels = span.bits() & PIXELS_OF_CELLS[usize::from(cells[row / CELL])];
                tests += u64::from(pixels.count_ones());
                let ([xs, ys], first) = (&positions.0[span.sample()], Self::index(0, row, span.sample()));
                let row_start = plane.row_start(S::f32s::splat(simd, ys[row]));
                let (depths, owners) =
                    (&mut stored.depths[first..][..TILE_SIZE], &mut stored.owners[first..][..TILE_SIZE]);
                while pixels != 0 {
                    let column = pixels.trailing_zeros() as usize % TILE_SIZE / step * step;
                    let (depths, owners) = (&mut depths[column..][..step], &mut owners[column..][..step]);
                    let depth: S::u32s =
                        plane.along_row(row_start, S::f32s::from_slice(simd, &xs[column..][..step])).to_int();
                    let inside = S::mask32s::from_bitmask(simd, pixels >> column);
                    let passed = exchange(tile, test, inside, [depth, owner], depths, owners);
                    written += u64::from(passed.count_ones());
                    if GENERAL && first < self.overdraw.len() {
                        lanes_of(passed).for_each(|lane| self.overdraw[first + column + lane] += 1);
                    }
                    pixels &= u64::MAX << step << column;
                }
            }
        }
        self.tests += if test == Test::Nearer { tests } else { 0 };
        self.written += written;
    }

    /// The depth test for the samples within some bounds where none of three edge functions is negative.
    ///
    /// `functions` has their values at the first pixel, and their steps to the right and down. A row fits `F`.
    #[inline(always)]
    pub fn claim_inside<S: Simd, F>(
        &mut self,
        simd: S,
        tile: &Tile<'_>,
        primitive: u32,
        sample: usize,
        [columns, rows]: [Range<usize>; 2],
        [values, across, down]: [[i32; 3]; 3],
    ) where
        F: SimdFloat<S, Element = f32, Bits: SimdInt<S, Element = u32> + SimdCvtTruncate<F>>,
    {
        let ([xs, ys], left) =
            (&POSITIONS[usize::from(tile.grid().samples() > 1)].0[sample], columns.start.min(TILE_SIZE - F::LEN));
        let (plane, owner, zero) =
            (tile.planes()[primitive as usize], F::Bits::splat(simd, primitive), F::Bits::splat(simd, 0));
        let (x, lanes) = (F::from_slice(simd, &xs[left..][..F::LEN]), F::Bits::from_fn(simd, |lane| lane as u32));
        let steps = lanes - (columns.start - left) as u32;
        // The top bit is set in the lanes that are outside the bounds.
        let beyond = steps | (F::Bits::splat(simd, columns.len() as u32 - 1) - steps);
        let mut edges = [zero; 3];
        for i in 0..3 {
            edges[i] = steps * across[i] as u32 + values[i] as u32;
        }
        let (first, mut y) = (Self::index(0, rows.start, sample), F::splat(simd, ys[rows.start]));
        let (Planes { depths, owners, .. }, mut tests, mut written) = (&mut *self.planes, 0, 0);
        let depths = &mut depths[first..].as_chunks_mut::<TILE_SIZE>().0[..rows.len()];
        for (depths, owners) in depths.iter_mut().zip(owners[first..].as_chunks_mut::<TILE_SIZE>().0) {
            let inside = (edges[0] | edges[1] | edges[2] | beyond).simd_lt(1 << 31);
            let depth: F::Bits = plane.at_lanes(x, y).to_int();
            let passed = exchange(
                tile,
                Test::Nearer,
                inside,
                [depth, owner],
                &mut depths[left..][..F::LEN],
                &mut owners[left..][..F::LEN],
            );
            (tests, written) = (tests + inside.to_bitmask().count_ones(), written + passed.count_ones());
            (edges, y) = ([edges[0] + down[0] as u32, edges[1] + down[1] as u32, edges[2] + down[2] as u32], y + 1.0);
        }
        (self.tests, self.written, self.blank) =
            (self.tests + u64::from(tests), self.written + u64::from(written), false);
    }

    /// The depth test for single samples, each given as its index, its depth and its primitive.
    #[inline(always)]
    pub fn claim_each(&mut self, tile: &Tile<'_>, samples: impl ExactSizeIterator<Item = (usize, u32, u32)>) {
        let (Planes { depths, owners, .. }, mut written) = (&mut *self.planes, 0);
        (self.tests, self.blank) = (self.tests + samples.len() as u64, false);
        for (index, depth, owner) in samples {
            let (old_depth, old_owner) = (depths[index % WORDS], &mut owners[index % WORDS]);
            let mut passed = depth > old_depth;
            if depth == old_depth {
                passed = won_ties(tile, 1, owner as usize, &[*old_owner]) != 0;
            }
            *old_owner = std::hint::select_unpredictable(passed, owner, *old_owner);
            depths[index % WORDS] = depth.max(old_depth);
            written += u64::from(passed);
        }
        self.written += written;
    }

    /// Clears the samples that fail `test` from packets of one triangle each.
    pub fn test_packets(&mut self, tile: &Tile<'_>, packets: &mut [Packet], test: Test) {
        if test == Test::Always || self.blank {
            return;
        }
        dispatch!(tile.drawing.simd, |simd| for packet in packets {
            let (plane, pixels) = (tile.depth(packet.owners[0] as usize), block_pixels(simd, packet.block));
            for (sample, mask) in packet.masks.iter_mut().enumerate().take(tile.grid().samples()) {
                let (offset, first) = (tile.grid().position(0, 0, sample), Self::index(0, 0, sample));
                let depth: U32<_> = plane.at_lanes(pixels[0] + offset.x, pixels[1] + offset.y).to_int();
                let depths = [depth, load_block(simd, &self.planes.depths[first..], packet.block)];
                let owners =
                    [U32::splat(simd, packet.owners[0]), load_block(simd, &self.planes.owners[first..], packet.block)];
                self.tests += if test == Test::Nearer { u64::from(mask.count_ones()) } else { 0 };
                let (passed, tied) = compare(test, mask_from_bits(simd, *mask), depths, owners);
                *mask = passed.to_bitmask() as u16;
                if tied.any_true() {
                    *mask |= won_ties(tile, tied.to_bitmask(), packet.owners[0] as usize, &owners[1].to_array()) as u16;
                }
            }
        });
    }
}

/// Writes a depth and an owner over the old ones in the lanes of `inside` that pass `test`, and returns those lanes.
#[inline(always)]
fn exchange<S: Simd, U: SimdInt<S, Element = u32>>(
    tile: &Tile<'_>,
    test: Test,
    inside: U::Mask,
    [depth, owner]: [U; 2],
    depths: &mut [u32],
    owners: &mut [u32],
) -> u64 {
    let (simd, old_depth) = (depth.token(), U::from_slice(depth.token(), depths));
    let (passed, tied) = compare(test, inside, [depth, old_depth], [owner, U::from_slice(simd, owners)]);
    passed.select(depth, old_depth).store_slice(depths);
    passed.select(owner, U::from_slice(simd, owners)).store_slice(owners);
    let mut passed = passed.to_bitmask();
    if tied.any_true() {
        let won = won_ties(tile, tied.to_bitmask(), owner[0] as usize, owners);
        lanes_of(won).for_each(|lane| owners[lane] = owner[0]);
        passed |= won;
    }
    passed
}

/// The lanes of `inside` where a new depth and owner pass `test` against the old ones, and those that tie.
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
        Test::Nearer => (inside & depth.simd_gt(old_depth), inside & depth.simd_eq(old_depth)),
    }
}

/// Inlined although it is rare: a call would make the loops around it keep their registers in memory.
#[inline(always)]
fn won_ties(tile: &Tile<'_>, tied: u64, owner: usize, rivals: &[u32]) -> u64 {
    let mut won = 0;
    for lane in lanes_of(tied) {
        won |= u64::from(tile.precedence(owner) < tile.precedence(rivals[lane] as usize)) << lane;
    }
    won
}
