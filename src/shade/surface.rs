//! What a shader can ask about the mesh and the material at its pixels.

use super::{Fragments, TextureMap};
use crate::simd::{F32, LANES, Vector, prelude::*};
use crate::stage::Cull;
use glam::Affine2;

impl<S: Simd> Fragments<'_, S> {
    /// The material's colour, times its texture, times the vertex colours. Linear, with straight alpha.
    #[inline(always)]
    pub fn base_color(&self) -> Vector<S, 4> {
        let (material, colors) = (self.draw.material(), self.draw.mesh.colors());
        let mut color = Vector::splat(self.simd(), material.color);
        if let Some(map) = &material.texture {
            color = color * self.sample(map);
        }
        if !colors.is_empty() {
            color = color * self.interpolate(colors);
        }
        color
    }

    /// The alpha of [`base_color`](Self::base_color) alone, which is much cheaper.
    #[inline(always)]
    pub fn base_alpha(&self) -> F32<S> {
        let (material, colors) = (self.draw.material(), self.draw.mesh.colors());
        let mut alpha = F32::splat(self.simd(), material.color.alpha);
        if let Some(map) = material.texture.as_ref().filter(|map| !map.texture.is_opaque()) {
            let (uv, steps) = self.texture_coordinates(map);
            alpha *= map.texture.sample_alpha(uv, steps);
        }
        if !colors.is_empty() {
            alpha *= self.interpolate(colors)[3];
        }
        alpha
    }

    /// Reads a texture at the mesh's texture coordinates.
    #[inline(always)]
    pub fn sample(&self, map: &TextureMap) -> Vector<S, 4> {
        let (uv, steps) = self.texture_coordinates(map);
        map.texture.sample(uv, steps)
    }

    #[inline(always)]
    fn texture_coordinates(&self, map: &TextureMap) -> (Vector<S, 2>, [Vector<S, 2>; 2]) {
        let (uv, [across, down]) = self.interpolate_with_steps(self.draw.mesh.uvs());
        if map.transform == Affine2::IDENTITY {
            return (uv, [across, down]);
        }
        let [u, v, shift] = map.transform.to_cols_array_2d();
        let (u, v) = (Vector::splat(self.simd(), u), Vector::splat(self.simd(), v));
        let uv = u * uv[0] + v * uv[1] + Vector::splat(self.simd(), shift);
        (uv, [u * across[0] + v * across[1], u * down[0] + v * down[1]])
    }

    /// The unit normal in the camera's space: the mesh's, or the face's where it has none. A back face's is reversed.
    #[inline(always)]
    pub fn view_normal(&self) -> Vector<S, 3> {
        let normals = self.draw.mesh.normals();
        let normal = if normals.is_empty() { self.face_normal() } else { self.interpolate(normals) };
        let normal = normal.transform(&self.placement.normal_to_view).normalize();
        if self.draw.material().cull == Cull::Back { normal } else { normal.select(self.is_front(), normal * -1.0) }
    }

    /// [`view_normal`](Self::view_normal) in the world.
    #[inline(always)]
    pub fn world_normal(&self) -> Vector<S, 3> {
        self.view_normal().transform(&self.drawing.view_to_world_rotation)
    }

    #[inline(always)]
    fn face_normal(&self) -> Vector<S, 3> {
        let mut corners = self.corners(self.draw.mesh.positions());
        if let Some(source) = self.draw.source {
            for (corner, vertices) in corners.iter_mut().zip(self.vertices()) {
                let [mut x, mut y, mut z] = [[0.0; LANES]; 3];
                source.fill(vertices.as_slice(), [&mut x, &mut y, &mut z]);
                *corner = Vector([x.simd_into(self.simd()), y.simd_into(self.simd()), z.simd_into(self.simd())]);
            }
        }
        let [a, b, c] = corners;
        (b - a).cross(c - a)
    }
}
