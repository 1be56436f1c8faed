//! The tangent frame in the camera's space, from the mesh's tangents or else from each triangle's texture coordinates.

use super::inputs::Weights;
use super::normals::unit_or_zero;
use super::{Corners, Run};
use crate::shade::{Packet, RUN};
use crate::simd::{F32, Stored, Vector, dispatch, prelude::*};
use bytemuck::cast_slice;
use glam::DMat3;

impl<'a> Run<'a> {
    #[inline(always)]
    pub(in crate::shade) fn tangents(&self) -> &'a [[Stored<3>; 2]; RUN] {
        self.inputs.tangents.get(|frames| self.find_tangents(frames))
    }

    fn find_tangents(&self, frames: &mut [[Stored<3>; 2]; RUN]) {
        let to_view = DMat3::from_mat4(self.surfaces.drawing.view.to_view() * self.draw.exact_transform());
        let mirror = if to_view.determinant() < 0.0 { -1.0 } else { 1.0 };
        let largest = to_view.to_cols_array().iter().fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
        let (to_view, weights) = ((to_view / largest).as_mat3(), self.weights());
        let given = cast_slice::<_, [f32; 4]>(self.draw.mesh.tangents());
        dispatch!(narrow(self.surfaces.drawing.simd), |simd| for group in self.groups() {
            let (packet, one) = (&self.packets[group.start], F32::splat(simd, 1.0));
            let mut corners = Corners::level(Vector::splat(simd, [0.0; 4]));
            if !given.is_empty() {
                corners = self.corners(simd, given, packet, &weights[group.start]);
            }
            let [sign, to_second, to_third] = [corners.first[3], corners.rises[0][3], corners.rises[1][3]];
            let agree = (to_second.abs() + to_third.abs()).simd_lt(sign.abs());
            if !agree.all_true() {
                let own = self.triangle_tangents(simd, packet, &weights[group.start]);
                corners.first = corners.first.select(agree, own);
                for rise in &mut corners.rises {
                    *rise = rise.select(agree, Vector::splat(simd, [0.0; 4]));
                }
            }
            // A back face has the whole frame of its front reversed.
            let side = self.is_front(simd, packet).select(one, -one);
            let handedness = corners.first[3].simd_lt(0.0).select(-one, one) * mirror;
            for slot in group {
                let normal = self.normals(slot).load(simd);
                let along = corners.at(&weights[slot]).truncate().transform(&to_view);
                let tangent = unit_or_zero(along - normal * normal.dot(along));
                frames[slot][0].store(tangent * side);
                frames[slot][1].store(normal.cross(tangent) * handedness);
            }
        });
    }

    /// The direction in which `u` grows on each lane's triangle, and its sign as a mesh's tangent has it.
    #[inline(always)]
    fn triangle_tangents<S: Simd>(&self, simd: S, packet: &Packet, weights: &Weights) -> Vector<S, 4> {
        let (mesh, set) = (&self.draw.mesh, self.draw.material().tangent_set().unwrap_or(0));
        let [second, third] = self.corners::<S, 3>(simd, cast_slice(mesh.positions()), packet, weights).rises;
        let [to_second, to_third] = self.corners::<S, 2>(simd, cast_slice(mesh.uv_set(set)), packet, weights).rises;
        let area = to_second[0] * to_third[1] - to_second[1] * to_third[0];
        let sign = area.simd_lt(0.0).select(F32::splat(simd, -1.0), F32::splat(simd, 1.0));
        ((second * to_third[1] - third * to_second[1]) * sign).extend(-sign)
    }
}
