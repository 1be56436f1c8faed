//! The depth test for tiny triangles, whose rows would leave most lanes idle.
//!
//! They stay one to a lane, and 4x4 pixels are tried on all of them at once. Counted in pixels, the edge functions of
//! so small a triangle fit sixteen bits, and so does the set of the pixels that it covers. A table turns each byte of
//! that set into a list of samples, so nothing here branches on the shape of a triangle.

use super::buffer::DepthBuffer;
use super::covered::{Covered, HALF, ShapeDepths};
use super::edges::{EdgeFunctions, Triangles};
use super::wins_tie;
use crate::simd::{LANES, U32, dispatch, prelude::*};
use crate::stage::{DepthPlane, TILE_PIXELS, TILE_SIZE, TINY_SIZE};
use crate::visibility::Tile;
use fearless_simd::{i32x16, u16x16, u32x8};

/// Room for every sample of sixteen tiny triangles, and for the position after the last.
pub(super) type CoveredSamples = Covered<{ 2 * TINY_SIZE * TINY_SIZE * LANES + HALF }>;

/// For each set of the pixels in two rows, how far each of them is from the first pixel of the rows.
#[repr(align(32))]
struct PixelLists([[u32; HALF]; 256]);

static PIXEL_LISTS: PixelLists = {
    let mut lists = [[0; HALF]; 256];
    let mut i = 0;
    while i < 256 * HALF {
        let (set, bit) = (i / HALF, i % HALF);
        if set >> bit & 1 == 1 {
            lists[set][(set % (1 << bit)).count_ones() as usize] =
                (bit / TINY_SIZE * TILE_SIZE + bit % TINY_SIZE) as u32;
        }
        i += 1;
    }
    PixelLists(lists)
};

/// Draws opaque primitives whose [`PixelBounds`](crate::stage::PixelBounds) are tiny.
pub(super) fn draw(tile: &Tile<'_>, primitives: &[u32], covered: &mut CoveredSamples, buffer: &mut DepthBuffer) {
    if primitives.is_empty() {
        return;
    }
    let DepthBuffer { layers, counts, is_blank, .. } = buffer;
    *is_blank = false;
    dispatch!(tile.drawing.simd, |simd| for group in primitives.chunks(LANES) {
        let triangles = Triangles::load(simd, tile, group);
        let [a, b, c, d, e] = DepthPlane::load(simd, tile.planes(), &triangles.numbers);
        let owners = *(U32::load_array(simd, triangles.numbers) + tile.as_owner(0));
        let surfaces = ShapeDepths { planes: [*a, *b, *c, *d, *e], owners };
        let numbers = triangles.numbers.map(|number| number as usize);
        tile.contents.prefetch_normals(tile.drawing, numbers[0], numbers.into_iter());
        for (sample, layer) in layers[..tile.grid().samples()].iter_mut().enumerate() {
            let edges = triangles.edges(tile, sample);
            let sets = covered_pixels(&edges, group.len());
            let [left, top] = edges.first;
            let lanes = U32::from_fn(simd, |lane| (lane % HALF * TILE_PIXELS) as u32);
            let firsts = *(((top << TILE_SIZE.ilog2()) + left).cast_unsigned() + lanes);
            let mut count = 0;
            for half in 0..2 {
                let start = count;
                for lane in half * HALF..(half + 1) * HALF {
                    let first = u32x8::splat(simd, firsts[lane]);
                    let [upper, lower] = sets[lane].to_le_bytes();
                    for (set, first) in [(upper, first), (lower, first + 2 * TILE_SIZE as u32)] {
                        covered.put(count, u32x8::load_array(simd, PIXEL_LISTS.0[usize::from(set)]) + first);
                        count += set.count_ones() as usize;
                    }
                }
                covered.finish(simd, start..count, &surfaces, half, tile.grid().position(0, 0, sample));
            }
            *counts += covered.test(simd, count, layer, |owner, rival| wins_tie(tile, tile.tie_key(owner), rival));
        }
    });
}

/// For each of the first `lanes` triangles, a bit for each pixel that it covers, row by row from its first.
#[inline(always)]
fn covered_pixels<S: Simd>(edges: &EdgeFunctions<S>, lanes: usize) -> [u16; LANES] {
    const SIGN: u16 = 1 << 15;
    let simd = edges.first[0].simd;
    let is_absent = u16x16::splat(simd, lanes as u16 - 1) - u16x16::from_fn(simd, |lane| lane as u16);
    let (columns, rows) = (short(edges.size[0]), short(edges.size[1]));
    let (mut values, across, down) = (per_pixel(edges.values), per_pixel(edges.across), per_pixel(edges.down));
    let mut missed = u16x16::splat(simd, 0);
    for row in 1..=TINY_SIZE as u16 {
        let mut here = values;
        for column in 1..=TINY_SIZE as u16 {
            // The sign is set beyond the bounds, as it is outside an edge.
            let outside = here[0] | here[1] | here[2] | (columns - column) | (is_absent | (rows - row));
            missed = missed >> 1 | outside & SIGN;
            here = [here[0] + across[0], here[1] + across[1], here[2] + across[2]];
        }
        values = [values[0] + down[0], values[1] + down[1], values[2] + down[2]];
    }
    *!missed
}

/// Every step is a whole number of pixels, so dropping the subpixels changes no sign.
#[inline(always)]
fn per_pixel<S: Simd>([a, b, c]: [i32x16<S>; 3]) -> [u16x16<S>; 3] {
    [short(a >> 8), short(b >> 8), short(c >> 8)]
}

#[inline(always)]
fn short<S: Simd>(values: i32x16<S>) -> u16x16<S> {
    let (low, high) = values.split();
    low.saturating_narrow(high).cast_unsigned()
}
