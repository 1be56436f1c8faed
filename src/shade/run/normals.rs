//! Unit normals in the camera's space.

use super::{Corners, RUN, Run, with_corners};
use crate::shade::{Packet, PositionSource};
use crate::simd::{LANES, Mask, Stored, Vector, dispatch, prelude::*};
use crate::stage::{Cull, Primitive};

impl Run<'_> {
    pub(super) fn find_normals(&self, normals: &mut [Stored<3>; RUN]) {
        let (level, values) =
            (self.surfaces.drawing.simd, bytemuck::cast_slice::<_, [f32; 3]>(self.draw.mesh.normals()));
        if values.is_empty() && self.draw.is_stroked() {
            // A line or a point has no face, so it faces the camera.
            return dispatch!(level, simd => for normal in normals {
                normal.store(Vector::splat(simd, [0.0, 0.0, 1.0]));
            });
        } else if values.is_empty() {
            self.find_face_normals(normals);
        } else {
            // With a texture the steps are wanted next, and finding them finds the weights.
            let _steps = self.draw.material().texture.is_some().then(|| self.steps());
            let weights = self.weights();
            dispatch!(level, simd => for ((packet, weights), normal) in self.packets.iter().zip(&*weights).zip(&mut *normals) {
                with_corners!(corners = (simd, values, self.single(packet), weights) => normal.store(corners.at(weights)));
            });
        }
        let to_view = self.placement.normal_to_view;
        dispatch!(level, simd => for (packet, stored) in self.packets.iter().zip(&mut *normals) {
            let normal = stored.load(simd).transform(&to_view).normalize();
            if self.draw.material().cull == Cull::Back {
                stored.store(normal);
            } else {
                stored.store(normal.select(self.is_front(simd, packet), normal * -1.0));
            }
        });
    }

    fn find_face_normals(&self, normals: &mut [Stored<3>; RUN]) {
        let values = bytemuck::cast_slice::<_, [f32; 3]>(self.draw.mesh.positions());
        dispatch!(self.surfaces.drawing.simd, simd => for (packet, normal) in self.packets.iter().zip(normals) {
                    if let Some(primitive) = self.single(packet) {
                        let [a, b, c] = &primitive.corners;
        let (a, b, c) = (self.draw.position(a.vertex), self.draw.position(b.vertex), self.draw.position(c.vertex));
                        normal.store(Vector::splat(simd, (b - a).cross(c - a)));
                        continue;
                    }
                    let mut weights = super::Weights::default();
                    for (i, vertices) in weights.vertices.iter_mut().enumerate() {
                        *vertices = *self.primitive_words(simd, packet, 4 * i)[3];
                    }
                    let [first, second] = match self.draw.source {
                        Some(source) => shaded_edges(simd, source, &weights.vertices),
                        None => Corners::gathered(simd, values, &weights).rises,
                    };
                    normal.store(first.cross(second));
                });
    }

    #[inline(always)]
    pub(in crate::shade) fn is_front<S: Simd>(&self, simd: S, packet: &Packet) -> Mask<S> {
        match self.single(packet) {
            Some(primitive) => Mask::splat(simd, primitive.is_front()),
            None => (self.primitive_words(simd, packet, Primitive::DRAW_WORD)[2] & Primitive::FRONT).simd_ne(0),
        }
    }
}

/// The edges from the first corner, where positions come from a vertex shader.
#[inline(always)]
fn shaded_edges<S: Simd>(simd: S, source: &dyn PositionSource, vertices: &[[u32; LANES]; 3]) -> [Vector<S, 3>; 2] {
    let mut corners = [Vector::splat(simd, [0.0; 3]); 3];
    for (Vector([x, y, z]), vertices) in corners.iter_mut().zip(vertices) {
        source.fill(vertices, [x.as_mut_slice(), y.as_mut_slice(), z.as_mut_slice()]);
    }
    [corners[1] - corners[0], corners[2] - corners[0]]
}
