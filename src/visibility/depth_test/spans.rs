//! The depth test for spans, from a strategy or from a rasterizer of the caller's.
//!
//! A span is a bit for each pixel of its row, and is taken one aligned register at a time.

use super::Test;
use super::buffer::{Counts, DepthBuffer};
use super::hiz::OpenPixels;
use super::lanes::{Candidate, LaneCounts, LatestTie, SamplePositions, run_kernel, tally};
use crate::simd::{F32, LANES, U32, dispatch, mask_from_bits, prelude::*};
use crate::stage::{Span, TILE_SIZE};
use crate::visibility::Tile;

/// Writes the depth and owner of every sample of `spans` that passes `test`.
///
/// `open_cells` is empty, or has for each primitive the cells outside which it is known to be hidden.
pub(super) fn draw(tile: &Tile<'_>, spans: &[Span], test: Test, open_cells: &[u64], buffer: &mut DepthBuffer) {
    let level = tile.drawing.simd;
    if test == Test::Nearer {
        run_kernel(
            buffer,
            |buffer| {
                dispatch!(narrow(level), |simd| walk::<_, false>(simd, tile, spans, Test::Nearer, open_cells, buffer))
            },
            |buffer| {
                dispatch!(narrow(level), |simd| walk::<_, true>(simd, tile, spans, Test::Nearer, open_cells, buffer))
            },
        );
    } else {
        // The other tests have no ties, and are not counted.
        let counts = dispatch!(narrow(level), |simd| walk::<_, false>(simd, tile, spans, test, open_cells, buffer));
        buffer.counts.written += counts.written;
        buffer.is_blank = false;
    }
}

/// Writes nothing, but sets the bit of each sample that would pass `test`. Returns a bit for each row that has any.
///
/// `marks` has a word for each row, for one sample of the pixels after another.
pub(super) fn mark(
    tile: &Tile<'_>,
    spans: &[Span],
    test: Test,
    open_cells: &[u64],
    DepthBuffer { layers, counts, is_blank, .. }: &mut DepthBuffer,
    marks: &mut [u64],
) -> u64 {
    let positions = SamplePositions::of(tile.grid());
    let in_picture = u64::MAX >> (TILE_SIZE - tile.grid().width());
    let mut touched = 0;
    dispatch!(narrow(tile.drawing.simd), |simd| for span in
        spans.iter().filter(|span| span.sample() < tile.grid().samples())
    {
        let (primitive, row) = (span.primitive(), span.row());
        let mut passed = OpenPixels::of(open_cells, primitive).in_span(span) & in_picture;
        if test != Test::Always && !*is_blank {
            counts.tests += if test == Test::Nearer { passed.count_ones().into() } else { 0 };
            let (plane, layer, [xs, ys]) = (tile.depth(primitive), &layers[span.sample()], &positions.0[span.sample()]);
            let (plane, y) = (plane.in_lanes(simd), F32::splat(simd, ys[row]));
            let mut waiting = std::mem::take(&mut passed);
            while waiting != 0 {
                let column = (waiting.trailing_zeros() as usize).min(TILE_SIZE - LANES);
                let candidate = Candidate::<_, U32<_>> {
                    covered: mask_from_bits(simd, (waiting >> column) as u16),
                    depths: plane.at(F32::from_slice(simd, &xs[column..][..LANES]), y),
                    owner: tile.as_owner(primitive),
                };
                let depths = U32::from_slice(simd, &layer.depths[row * TILE_SIZE + column..][..LANES]);
                let owners = U32::from_slice(simd, &layer.owners[row * TILE_SIZE + column..][..LANES]);
                passed |= candidate.test(tile, test, depths, owners, &mut counts.ties) << column;
                waiting &= u64::MAX << LANES << column;
            }
        }
        marks[span.sample() * TILE_SIZE + row] |= passed;
        touched |= u64::from(passed != 0) << row;
    });
    touched
}

#[inline(always)]
fn walk<S: Simd, const BREAKS_TIES: bool>(
    simd: S,
    tile: &Tile<'_>,
    spans: &[Span],
    test: Test,
    open_cells: &[u64],
    buffer: &mut DepthBuffer,
) -> Counts {
    let step = <S::u32s as SimdBase<S>>::LEN;
    let (planes, positions) = (tile.planes(), SamplePositions::of(tile.grid()));
    let layers = &mut buffer.layers[..tile.grid().samples()];
    let mut counts = Counts::default();
    let mut in_lanes = LaneCounts::<S::u32s>::new(simd);
    let mut rest = spans;
    while let Some(primitive) = rest.first().map(Span::primitive) {
        let (plane, owner) = (planes[primitive].in_lanes(simd), tile.as_owner(primitive));
        let mut latest_tie = LatestTie::NONE;
        let open = OpenPixels::of(open_cells, primitive);
        while let Some((span, after)) = rest.split_first().filter(|(span, _)| span.primitive() == primitive) {
            rest = after;
            let Some(layer) = layers.get_mut(span.sample()) else { continue };
            let row = span.row();
            let [xs, ys] = &positions.0[span.sample()];
            let y = S::f32s::splat(simd, ys[row]);
            let row_depths = &mut layer.depths[row * TILE_SIZE..][..TILE_SIZE];
            let row_owners = &mut layer.owners[row * TILE_SIZE..][..TILE_SIZE];
            let mut pixels = open.in_span(span);
            counts.tests += u64::from(pixels.count_ones());
            while pixels != 0 {
                let column = pixels.trailing_zeros() as usize % TILE_SIZE / step * step;
                let (depths, owners) = (&mut row_depths[column..][..step], &mut row_owners[column..][..step]);
                let candidate = Candidate::<S, S::u32s> {
                    covered: S::mask32s::from_bitmask(simd, pixels >> column),
                    depths: plane.at(S::f32s::from_slice(simd, &xs[column..][..step]), y),
                    owner,
                };
                let (passed, tied) =
                    candidate.test_and_write::<BREAKS_TIES>(tile, test, depths, owners, &mut latest_tie);
                tally(&mut in_lanes.written, passed);
                tally(&mut in_lanes.ties, tied);
                pixels &= u64::MAX << step << column;
            }
        }
    }
    Counts { tests: counts.tests, ..in_lanes.total() }
}
