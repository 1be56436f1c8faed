//! Tangents for a mesh that has none, by the rule of Mikkelsen, "Simulation of Wrinkled Surfaces Revisited", 2008.
//!
//! Each triangle adds the direction in which its `u` grows to each of its vertices, at right angles to the vertex's
//! normal and weighted by the angle of its corner. The paper doubles a vertex where mirrored halves of a map meet. Here
//! the vertices stay as they are, and such a one gets no sign, so that its triangles use their own tangents.

use super::{Mesh, atan2};
use glam::{Vec3, Vec4};

impl Mesh {
    /// Adds the [tangents](Self::with_tangents) that follow from its normals and one set of its texture coordinates.
    /// A mesh that lacks either stays as it is.
    #[must_use]
    pub fn with_generated_tangents(mut self, uv_set: usize) -> Self {
        let mesh = self.view();
        let (normals, uvs) = (mesh.normals(), mesh.uv_set(uv_set));
        if normals.is_empty() || uvs.is_empty() {
            return self;
        }
        // Until the end, `w` is 0 before any triangle, and NaN once two have disagreed.
        let mut sums = vec![Vec4::ZERO; normals.len()];
        for vertices in mesh.triangles().map(|triangle| triangle.map(|vertex| vertex as usize)) {
            let (corners, [start, second, third]) = (vertices.map(|i| mesh.positions()[i]), vertices.map(|i| uvs[i]));
            let (to_second, to_third) = (second - start, third - start);
            let area = to_second.perp_dot(to_third);
            let along = (corners[1] - corners[0]) * to_third.y - (corners[2] - corners[0]) * to_second.y;
            let Some(along) = (along / area).try_normalize() else { continue };
            // `v` grows towards the bottom of a map.
            let sign = -area.signum();
            for (i, vertex) in vertices.into_iter().enumerate() {
                let normal = normals[vertex].normalize_or_zero();
                let flatten = |vector: Vec3| vector.reject_from_normalized(normal).normalize_or_zero();
                let [next, last] = [1, 2].map(|step| flatten(corners[(i + step) % 3] - corners[i]));
                let share = flatten(along) * atan2(next.cross(last).length(), next.dot(last));
                let sum = &mut sums[vertex];
                *sum = (sum.truncate() + share).extend(if sum.w == 0.0 || sum.w == sign { sign } else { f32::NAN });
            }
        }
        for sum in &mut sums {
            let unit = sum.truncate().try_normalize().filter(|_| !sum.w.is_nan());
            *sum = unit.map_or(Vec4::ZERO, |unit| unit.extend(sum.w));
        }
        self.tangents = sums;
        self
    }
}
