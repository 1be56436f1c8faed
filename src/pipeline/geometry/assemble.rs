//! Primitive assembly: writes out the triangles of a batch that are to be drawn.

use super::batch::{Batch, Polygon, StageResults, fan};
use crate::simd::dispatch;
use crate::stage::{Corner, Primitive, PrimitiveList, TileRange};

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
    if set == 0 {
        return;
    }
    dispatch!(narrow(batch.context.drawing.simd), |_simd| {
        let (first, count) = (list.primitives.len(), set.count_ones() as usize);
        // Filled in place: `push` would build each on the stack, and stall on reading it back whole.
        list.primitives.resize(first + count, bytemuck::Zeroable::zeroed());
        list.tiles.resize(first + count, TileRange::default());
        let (primitives, tiles) = (&mut list.primitives[first..], &mut list.tiles[first..]);
        let middle = (set as u64).count_ones() as usize;
        fill(batch, 0, set as u64, &mut primitives[..middle], &mut tiles[..middle]);
        fill(batch, 64, (set >> 64) as u64, &mut primitives[middle..], &mut tiles[middle..]);

        // Most batches have only small triangles, whose tiles are counted many at a time.
        let entries = if tiles.iter().fold(true, |all, tiles| all & tiles.is_at_most_two_wide()) {
            tiles.iter().map(|tiles| tiles.count()).sum::<u32>() as usize
        } else {
            tiles.iter().zip(primitives).map(|(tiles, primitive)| tiles.most_touched(&primitive.corners)).sum()
        };
        list.bin_entries = list.bin_entries.saturating_add(entries);
    });
}

/// Fills a place for each bit of `set`. They count from the batch's triangle `start`.
#[inline(always)]
fn fill(batch: &Batch<'_>, start: usize, mut set: u64, primitives: &mut [Primitive], tiles: &mut [TileRange]) {
    let Batch { input, template: Primitive { draw, flags, .. }, .. } = *batch;
    let StageResults { corners, front, tiles: all_tiles, .. } = &*batch.results;
    let (all_tiles, front) = (&all_tiles[start..][..64], (front >> start) as u64);
    let half = start.min(input.count)..input.count;
    let (vertices, numbers) = (&input.packed_corners[half.clone()], &input.triangle_numbers[half]);
    for (primitive, tiles) in primitives.iter_mut().zip(tiles) {
        let bit = set.trailing_zeros() as usize % 64;
        set &= set - 1;
        *tiles = all_tiles[bit];
        for (corner, vertex) in primitive.corners.iter_mut().zip(vertices[bit].to_le_bytes()) {
            *corner = corners[usize::from(vertex)];
        }
        primitive.draw = draw;
        primitive.triangle = numbers[bit];
        primitive.flags = flags | ((front >> bit & 1) as u32 * Primitive::FRONT);
    }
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
            Some(source) => list.push_clipped(primitive, tiles, source),
            None => list.push(primitive, tiles),
        }
    }
    list.primitives.len() > before
}
