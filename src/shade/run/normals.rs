//! Unit normals in the camera's space.

use super::{RUN, Run, Weights};
use crate::shade::{Packet, PositionSource};
use crate::simd::{LANES, Mask, Stored, Vector, dispatch, prelude::*};
use crate::stage::{Cull, Primitive};

impl Run<'_> {
    pub(super) fn find_normals(&self, normals: &mut [Stored<3>; RUN]) {
        let (level, values) =
            (self.surfaces.drawing.simd, bytemuck::cast_slice::<_, [f32; 3]>(self.draw.mesh.normals()));
        if values.is_empty() {
            return self.find_face_normals(normals);
        }
        // With a texture the taps are wanted next, and placing them finds the weights.
        let _taps = self.draw.material().texture.as_ref().map(|map| self.base_taps(map, true));
        let weights = self.weights();
        dispatch!(level, simd => for group in self.groups() {
            let packet = &self.packets[group.start];
            let (corners, front) = (self.corners(simd, values, packet, &weights[group.start]), self.sides(simd, packet));
            let normal = |vertex: u32| values.get(vertex as usize);
            let [a, b, c] = self.single(packet).map_or([None; 3], |flat| flat.corners.map(|corner| normal(corner.vertex)));
            if a.is_some() && a == b && a == c {
                let normal = self.in_view(corners.at(&weights[group.start]), front);
                for slot in group {
                    normals[slot].store(normal);
                }
            } else {
                for slot in group {
                    normals[slot].store(self.in_view(corners.at(&weights[slot]), front));
                }
            }
        });
    }

    fn find_face_normals(&self, normals: &mut [Stored<3>; RUN]) {
        let (values, mut scratch) =
            (bytemuck::cast_slice::<_, [f32; 3]>(self.draw.mesh.positions()), Weights::default());
        dispatch!(self.surfaces.drawing.simd, simd => for group in self.groups() {
            let packet = &self.packets[group.start];
            let normal = if self.draw.is_stroked() {
                // A line or a point has no face, so it faces the camera.
                Vector::splat(simd, [0.0, 0.0, 1.0])
            } else {
                if !packet.single || self.draw.source.is_some() {
                    for (i, vertices) in scratch.vertices.iter_mut().enumerate() {
                        *vertices = *self.primitive_words(simd, packet, 4 * i)[3];
                    }
                }
                let [first, second] = match self.draw.source {
                    Some(source) => shaded_edges(simd, source, &scratch.vertices),
                    None => self.corners(simd, values, packet, &scratch).rises,
                };
                self.in_view(first.cross(second), self.sides(simd, packet))
            };
            for slot in group {
                normals[slot].store(normal);
            }
        });
    }

    /// The lanes that show a front, unless all must.
    #[inline(always)]
    fn sides<S: Simd>(&self, simd: S, packet: &Packet) -> Option<Mask<S>> {
        if self.draw.material().cull == Cull::Back { None } else { Some(self.is_front(simd, packet)) }
    }

    #[inline(always)]
    fn in_view<S: Simd>(&self, normal: Vector<S, 3>, front: Option<Mask<S>>) -> Vector<S, 3> {
        let normal = normal.transform(&self.placement.normal_to_view).normalize();
        match front {
            Some(front) => normal.select(front, normal * -1.0),
            None => normal,
        }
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
