//! The depth test for wide primitives, which come as spans.
//!
//! A span is a bit for each pixel of its row, and is taken one aligned register at a time.

use super::Test;
use super::buffer::{Counts, DepthBuffer};
use super::hiz::OpenPixels;
use super::lanes::{Candidate, SamplePositions};
use crate::simd::{dispatch, prelude::*};
use crate::stage::{Span, TILE_SIZE};
use crate::visibility::Tile;

/// Writes the depth and owner of every sample of `spans` that passes `test`.
///
/// `open_cells` is empty, or has for each primitive the cells outside which it is known to be hidden.
pub(super) fn draw(tile: &Tile<'_>, spans: &[Span], test: Test, open_cells: &[u64], buffer: &mut DepthBuffer) {
    buffer.is_blank &= spans.is_empty();
    dispatch!(tile.drawing.simd, |simd| match test {
        // The common test gets a loop of its own, without the choice among the others.
        Test::Nearer => walk::<_, true>(simd, tile, spans, Test::Nearer, open_cells, buffer, &mut []),
        _ => walk::<_, true>(simd, tile, spans, test, open_cells, buffer, &mut []),
    });
}

/// For an occlusion query: writes nothing, but sets the bit of each sample that would pass [`Test::Nearer`].
///
/// `marks` has a word for each row, for one sample of the pixels after another.
pub(super) fn mark(tile: &Tile<'_>, spans: &[Span], open_cells: &[u64], buffer: &mut DepthBuffer, marks: &mut [u64]) {
    dispatch!(tile.drawing.simd, |simd| walk::<_, false>(simd, tile, spans, Test::Nearer, open_cells, buffer, marks));
}

#[inline(always)]
fn walk<S: Simd, const WRITES: bool>(
    simd: S,
    tile: &Tile<'_>,
    spans: &[Span],
    test: Test,
    open_cells: &[u64],
    buffer: &mut DepthBuffer,
    marks: &mut [u64],
) {
    let step = <S::u32s as SimdBase<S>>::LEN;
    let (planes, positions) = (tile.planes(), SamplePositions::of(tile.grid()));
    let layers = &mut buffer.layers[..tile.grid().samples()];
    let Counts { tests: total_tests, written: total_written, ties } = &mut buffer.counts;
    let (mut tests, mut written) = (0, 0);
    let mut spans = spans.iter().peekable();
    while let Some(primitive) = spans.peek().map(|span| span.primitive()) {
        let (plane, owner) = (planes[primitive], tile.as_owner(primitive));
        let open = OpenPixels::of(open_cells, primitive);
        while let Some(span) = spans.next_if(|span| span.primitive() == primitive) {
            let Some(layer) = layers.get_mut(span.sample()) else { continue };
            let row = span.row();
            let [xs, ys] = &positions.0[span.sample()];
            let row_start = plane.row_start(S::f32s::splat(simd, ys[row]));
            let row_depths = &mut layer.depths[row * TILE_SIZE..][..TILE_SIZE];
            let row_owners = &mut layer.owners[row * TILE_SIZE..][..TILE_SIZE];
            let mut pixels = open.in_span(span);
            tests += u64::from(pixels.count_ones());
            while pixels != 0 {
                let column = pixels.trailing_zeros() as usize % TILE_SIZE / step * step;
                let (depths, owners) = (&mut row_depths[column..][..step], &mut row_owners[column..][..step]);
                let candidate = Candidate::<S, S::u32s> {
                    covered: S::mask32s::from_bitmask(simd, pixels >> column),
                    depths: plane.along_row(row_start, S::f32s::from_slice(simd, &xs[column..][..step])),
                    owner,
                };
                if WRITES {
                    written += u64::from(candidate.test_and_write(tile, test, depths, owners, ties).count_ones());
                } else {
                    let (depths, owners) = (S::u32s::from_slice(simd, depths), S::u32s::from_slice(simd, owners));
                    marks[span.sample() * TILE_SIZE + row] |=
                        candidate.test(tile, test, depths, owners, ties) << column;
                }
                pixels &= u64::MAX << step << column;
            }
        }
    }
    *total_tests += if test == Test::Nearer { tests } else { 0 };
    *total_written += written;
}
