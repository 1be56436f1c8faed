//! Picks the sides of a batch's triangles that [`Style::Edges`](crate::Style::Edges) draws.
//!
//! Both triangles beside an edge draw it, so that neither paints over half of it where there is no depth test.

use super::batch::{Batch, members};

/// For each of the three sides, those of a set of triangles that have a feature edge there.
#[inline(never)]
pub(super) fn feature_sides(batch: &mut Batch<'_>, set: u128) -> [u128; 3] {
    let Batch { context, draw, input, .. } = *batch;
    let finder = draw.feature_finder(context.adjacency.of(draw), context.drawing.view, draw.crease_angle());
    let [x, y, z] = input.vertices.coordinates;
    let mut sides = [0; 3];
    for number in members(set) {
        let corners = input.corners(number).map(|vertex| [x[vertex], y[vertex], z[vertex]].into());
        let features = finder.sides(input.triangle_numbers[number] as usize, corners);
        for (side, feature) in sides.iter_mut().zip(features) {
            *side |= u128::from(feature.is_some_and(|feature| feature.is_drawn)) << number;
        }
    }
    batch.stats.triangles_face_culled += u64::from((set & !(sides[0] | sides[1] | sides[2])).count_ones());
    sides
}
