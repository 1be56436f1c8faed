//! The tests of order, from near to far.
//!
//! Painting a list gives each sample to the last primitive that covers it. Going through the list backwards and letting
//! the first keep it gives the same picture, and what is hidden is then never drawn: a primitive is rasterized only in
//! the bands of rows where its bounds touch an open cell, and a full tile ends the list.

use super::Test;
use super::buffer::{DepthBuffer, SampleLayer};
use super::lanes::{Candidate, LatestTie, SamplePositions};
use crate::simd::{LANES, U32, dispatch, prelude::*};
use crate::stage::{BAND, Opacity, TILE_SIZE};
use crate::visibility::Tile;
use crate::visibility::open_samples::OpenSamples;

/// Draws the opaque ones of `primitives`, whose numbers rise, into a blank buffer. The last of them shows if
/// `is_reversed`, and else the first.
///
/// It lists in `cutouts` the others that may show, from near to far. Their holes are not known yet, so they cover
/// nothing here, and are to be drawn afterwards under a test of order.
pub(super) fn draw(
    tile: &Tile<'_>,
    primitives: &[u32],
    is_reversed: bool,
    buffer: &mut DepthBuffer,
    cutouts: &mut Vec<u32>,
) {
    buffer.is_blank = false;
    buffer.counts.written += dispatch!(narrow(tile.drawing.simd), |simd| {
        let (all_bounds, is_all_opaque) = (tile.pixel_bounds(), tile.is_all_opaque());
        let mut open = OpenSamples::new(simd, tile.grid());
        let mut written = U32::splat(simd, 0);
        for position in 0..primitives.len() {
            let number = primitives[if is_reversed { primitives.len() - 1 - position } else { position }];
            let (primitive, cells) = (number as usize, all_bounds[number as usize].cells());
            if cells & open.cells() == 0 {
                continue;
            }
            if !is_all_opaque && tile.opacity(primitive) != Opacity::Opaque {
                cutouts.push(number);
                continue;
            }
            open.cover(
                simd,
                tile.shape(primitive),
                cells,
                #[inline(always)]
                |sample, band, taken| {
                    if taken.simd_ne(0).any_true() {
                        written += taken.count_ones();
                        write(simd, tile, primitive, [sample, band], &taken, &mut buffer.layers[sample]);
                    }
                },
            );
            if open.cells() == 0 {
                break;
            }
        }
        u64::from(written.reduce_sum())
    });
}

/// Gives a primitive some samples of a band: each column of registers that has any, from top to bottom.
#[inline(always)]
fn write<S: Simd>(
    simd: S,
    tile: &Tile<'_>,
    primitive: usize,
    [sample, band]: [usize; 2],
    taken: &[u32; LANES],
    layer: &mut SampleLayer,
) {
    let step = <S::u32s as SimdBase<S>>::LEN;
    let (plane, owner) = (tile.depth(primitive).in_lanes(simd), tile.as_owner(primitive));
    let [xs, ys] = &SamplePositions::of(tile.grid()).0[sample];
    let halves = taken.as_chunks::<BAND>().0;
    let any = |half: usize| u64::from(halves[half].iter().fold(0, |any, row| any | row));
    let mut columns = any(0) | any(1) << u32::BITS;
    while columns != 0 {
        let column = columns.trailing_zeros() as usize % TILE_SIZE / step * step;
        columns &= u64::MAX << step << column;
        let x = S::f32s::from_slice(simd, &xs[column..][..step]);
        for (bits, row) in halves[column / u32::BITS as usize].iter().zip(band * BAND..) {
            let candidate = Candidate::<S, S::u32s> {
                covered: S::mask32s::from_bitmask(simd, u64::from(bits >> (column as u32 % u32::BITS))),
                depths: plane.at(x, S::f32s::splat(simd, ys[row])),
                owner,
            };
            let place = row * TILE_SIZE + column;
            let (depths, owners) = (&mut layer.depths[place..][..step], &mut layer.owners[place..][..step]);
            candidate.test_and_write::<false>(tile, Test::Always, depths, owners, &mut { LatestTie::NONE });
        }
    }
}
