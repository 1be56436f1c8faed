//! The base colour at one point of a triangle, for code that draws no pixels.

use super::Material;
use crate::geometry::{MeshRef, TriangleId};
use crate::target::Color;
use glam::{DVec3, Vec2, Vec3, Vec4};

impl Material {
    /// Its colour times its texture times the vertex colours, where a triangle's corners have these weights.
    ///
    /// `beside` gives the weights one step across and one down, which tell how much the texture is blurred.
    pub(crate) fn base_color(
        &self,
        mesh: &MeshRef<'_>,
        triangle: TriangleId,
        weights: DVec3,
        beside: impl Fn() -> Option<[DVec3; 2]>,
    ) -> Color {
        let (vertices, weights) = (mesh.indices.get(triangle.0 as usize), weights.as_vec3());
        let texel = self.texture.as_ref().map_or(Color::WHITE, |map| {
            let [a, b, c] =
                vertices.map(|vertex| mesh.uv_set(map.uv_set).get(vertex as usize).copied().unwrap_or_default());
            let uv_at = |weights: Vec3| map.transform.transform_point2(a * weights.x + b * weights.y + c * weights.z);
            let uv = uv_at(weights);
            let steps = beside().map_or([Vec2::ZERO; 2], |beside| beside.map(|next| uv_at(next.as_vec3()) - uv));
            map.texture.color_at(uv, steps)
        });
        let [a, b, c] = vertices.map(|vertex| mesh.colors().get(vertex as usize).copied().unwrap_or(Vec4::ONE));
        // Written so that equal corners give exactly their value, which may be a cutoff.
        self.color * texel * Color::from(a + ((b - a) * weights.y + (c - a) * weights.z))
    }
}
