//! Clip: takes a batch from clip space to the picture, and cuts the few triangles that cross a clipping plane.
//!
//! Every vertex is projected, one in each lane, and tested against the planes. Only a triangle with a vertex that fails
//! goes to the clipper, which is in `stage/clip.rs`.

use super::batch::{Batch, ModelBatch, Polygon, StageResults, fan, members};
use crate::geometry::BATCH_VERTICES;
use crate::simd::{LANES, U32, dispatch, prelude::*, store_rows};
use crate::stage::Corner;

/// A bit for each of a batch's vertices.
#[derive(Clone, Copy)]
pub(super) struct VertexSet([u16; BATCH_VERTICES / LANES]);

impl VertexSet {
    #[inline(always)]
    pub fn contains(&self, vertex: usize) -> bool {
        self.0[vertex / LANES] >> (vertex % LANES) & 1 == 1
    }

    /// The set of the triangles that have any of these vertices.
    #[inline]
    pub fn triangles(&self, input: &ModelBatch<'_>) -> u128 {
        if self.0 == [0; _] {
            return 0;
        }
        let has_any = |triangle| input.corners(triangle).into_iter().any(|vertex| self.contains(vertex));
        (0..input.count).fold(0, |set, triangle| set | u128::from(has_any(triangle)) << triangle)
    }
}

/// Projects the vertices, and runs the [`Clip`](crate::stage::Clip) stage on the triangles that need it.
pub(in crate::pipeline) fn clip(batch: &mut Batch<'_>) {
    let outside = project(batch);
    let results = &mut *batch.results;
    results.polygons.clear();
    results.polygon_corners.clear();
    results.needs_clipping = outside.triangles(&batch.input);
    members(results.needs_clipping).for_each(|triangle| clip_triangle(batch, triangle));
}

/// Fills `corners`, and returns the vertices that may be outside a clipping plane, or are not finite.
pub(super) fn project(Batch { context, input, results, next_input, .. }: &mut Batch<'_>) -> VertexSet {
    let mut outside = VertexSet([0; _]);
    let words: &mut [u32] = bytemuck::cast_slice_mut(&mut results.corners);
    let groups = input.vertices.numbers.as_chunks().0.iter().zip(&mut outside.0).enumerate();
    dispatch!(context.drawing.simd, |simd| for (group, (&numbers, outside)) in groups {
        next_input.advance::<6>();
        let position = results.clip_space.load(simd, group);
        *outside = !context.volume.surely_inside(position).to_bitmask() as u16;
        let [x, y, nearness] = context.volume.project(position);
        let columns = [x.bitcast(), y.bitcast(), nearness.bitcast(), U32::load_array(simd, numbers)];
        store_rows(columns, &mut words[4 * group * LANES..], 4);
    });
    outside
}

/// Adds what is left of a triangle to the batch's polygons, or counts why nothing is.
fn clip_triangle(Batch { context, input, results, stats, .. }: &mut Batch<'_>, triangle: usize) {
    let StageResults { clip_space, polygons, polygon_corners, clipper_polygon: polygon, .. } = results;
    let volume = context.volume;
    let positions = input.corners(triangle).map(|vertex| clip_space.get(vertex).as_dvec4());
    if !positions.iter().all(|position| position.is_finite()) {
        stats.triangles_non_finite += 1;
        return;
    }
    polygon.clear();
    if !volume.rejects(&positions) {
        polygon.extend(positions);
        context.stages.clip.clip(polygon, &volume.clipping);
    }
    if polygon.len() < 3 {
        stats.triangles_outside += 1;
        return;
    }
    // The new corners belong to no vertex. That does no harm, since a piece is shaded from its source.
    let vertices = input.corners(triangle).map(|vertex| input.vertices.numbers[vertex]);
    let first = polygon_corners.len();
    let corners = polygon.iter().zip(vertices.iter().cycle());
    polygon_corners.extend(corners.map(|(&position, &vertex)| volume.project_clipped(position, vertex)));
    polygons.push(Polygon {
        triangle,
        corners: first..polygon_corners.len(),
        area: fan(&polygon_corners[first..]).map(|piece| Corner::area(&piece)).sum(),
        source: (**polygon != positions).then(|| [0, 1, 2].map(|i| volume.project_source(positions[i], vertices[i]))),
    });
}
