//! Primitive assembly: writes out the triangles of a batch that are to be drawn.

use super::batch::{Batch, Polygon, fan};
use crate::simd::{dispatch, prefetch};
use crate::stage::{Corner, Piece, Primitive, PrimitiveList};

/// Appends them to `list` in the batch's order, which blending needs.
pub(in crate::pipeline) fn assemble(batch: &mut Batch<'_>, list: &mut PrimitiveList) {
    let mut whole = batch.results.drawn & !batch.results.needs_clipping;
    batch.stats.triangles_rasterized += u64::from(whole.count_ones());
    for polygon in batch.results.polygons.iter().filter(|polygon| batch.results.drawn >> polygon.triangle & 1 == 1) {
        let before = whole & !(u128::MAX << polygon.triangle);
        add_whole(batch, before, list);
        whole ^= before;

        let is_drawn = add_polygon(batch, polygon, list);
        batch.stats.triangles_too_small += u64::from(!is_drawn);
        batch.stats.triangles_rasterized += u64::from(is_drawn);
        batch.stats.triangles_clipped += u64::from(is_drawn && polygon.source.is_some());
    }
    add_whole(batch, whole, list);
}

/// Adds a set of triangles that needed no clipping.
fn add_whole(batch: &Batch<'_>, set: u128, list: &mut PrimitiveList) {
    if set != 0 {
        dispatch!(batch.context.drawing.simd, |_simd| for start in [0, 64] {
            add_half(batch, start, (set >> start) as u64, list);
        });
    }
}

/// The bits of `set` count from the batch's triangle `start`.
#[inline(always)]
fn add_half(Batch { input, template, results, .. }: &Batch<'_>, start: usize, mut set: u64, list: &mut PrimitiveList) {
    let (first, count) = (list.primitives.len(), set.count_ones() as usize);
    // Filled in place: `push` would build each on the stack, and stall on reading it back whole.
    list.primitives.resize(first + count, *template);
    list.tiles.resize(first + count, Default::default());
    let (primitives, tiles) = (&mut list.primitives[first..], &mut list.tiles[first..]);
    let front = (results.front >> start) as u64;
    let mut are_in_single_tiles = true;
    for place in 0..count {
        let bit = set.trailing_zeros() as usize % 64;
        set &= set - 1;
        prefetch(primitives, count + place);
        let primitive = &mut primitives[place];
        for (corner, vertex) in primitive.corners.iter_mut().zip(input.corners(start + bit)) {
            *corner = results.corners[vertex];
        }
        primitive.triangle = input.triangle_numbers[start + bit];
        primitive.flags = template.flags | ((front >> bit & 1) as u32 * Primitive::FRONT);
        tiles[place] = results.tiles[start + bit];
        are_in_single_tiles &= tiles[place].is_single();
    }
    let entries = if are_in_single_tiles {
        count
    } else {
        tiles.iter().zip(primitives).map(|(tiles, primitive)| tiles.most_touched(&primitive.corners)).sum()
    };
    list.bin_entries = list.bin_entries.saturating_add(entries);
}

/// Adds a polygon as a fan of triangles, and returns whether any of them may cover a sample.
fn add_polygon(batch: &Batch<'_>, polygon: &Polygon, list: &mut PrimitiveList) -> bool {
    let is_front = batch.results.front >> polygon.triangle & 1 == 1;
    let template = Primitive {
        triangle: batch.input.triangle_numbers[polygon.triangle],
        flags: batch.template.flags | (u32::from(is_front) * Primitive::FRONT),
        ..batch.template
    };
    let before = list.primitives.len();
    // Snapping can turn a sliver of the fan over. Its neighbours then cover it.
    let pieces = fan(&batch.results.polygon_corners[polygon.corners.clone()]);
    for corners in pieces.filter(|piece| Corner::area(piece) * polygon.area > 0.0) {
        let Some(tiles) = batch.context.tiling.tiles_under(Corner::bounds(&corners)) else { continue };
        let primitive = Primitive { corners, ..template };
        match polygon.source {
            Some(source) => list.push_piece(primitive, tiles, Piece { source, cuts: 0..0 }),
            None => list.push(primitive, tiles),
        }
    }
    list.primitives.len() > before
}
