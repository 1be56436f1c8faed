//! Unit normals in the camera's space. One that has no direction, because it is zero, infinite or NaN, becomes zero.

use super::Run;
use crate::shade::{Draw, Packet, RUN, Surfaces};
use crate::simd::{F32, Mask, Stored, Vector, dispatch, gather_rows, lanes_of, prelude::*};
use crate::stage::{Corner, Cull, Primitive};
use glam::{Mat3, Vec3};
use std::cell::Ref;

impl<'a> Run<'a> {
    #[inline(always)]
    pub(in crate::shade) fn normals(&self) -> Ref<'a, [Stored<3>; RUN]> {
        self.inputs.normals.get(|normals| self.find_normals(normals))
    }

    fn find_normals(&self, normals: &mut [Stored<3>; RUN]) {
        let values = bytemuck::cast_slice::<_, [f32; 3]>(self.draw.mesh.normals());
        if values.is_empty() {
            return self.find_face_normals(normals);
        }
        // With a texture the taps are wanted next, and placing them finds the weights.
        let _taps = self.draw.material().texture.as_ref().map(|map| self.base_taps(map, true));
        let weights = self.weights();
        let normal = |corner: &Corner| values.get(corner.vertex as usize);
        let is_flat = |[a, b, c]: &[Corner; 3]| normal(a) == normal(b) && normal(a) == normal(c);
        dispatch!(self.surfaces.drawing.simd, |simd| {
            // Roots and divisions are slow to finish, so they get a short loop, where those of several packets overlap.
            let mut to_normalize = 0;
            for group in self.groups() {
                let packet = &self.packets[group.start];
                let corners = self.corners(simd, values, packet, &weights[group.start]);
                let front = self.sides(simd, packet);
                if self.single(packet).is_some_and(|primitive| is_flat(&primitive.corners)) {
                    let normal = unit_or_zero(self.in_view(corners.at(&weights[group.start]), front));
                    for slot in group {
                        normals[slot].store(normal);
                    }
                } else {
                    for slot in group {
                        normals[slot].store(self.in_view(corners.at(&weights[slot]), front));
                        to_normalize |= 1 << slot;
                    }
                }
            }
            for slot in lanes_of(to_normalize) {
                let normal = &mut normals[slot % RUN];
                normal.store(unit_or_zero(normal.load(simd)));
            }
        });
    }

    fn find_face_normals(&self, normals: &mut [Stored<3>; RUN]) {
        let table = self.face_normals();
        dispatch!(self.surfaces.drawing.simd, |simd| for (packet, normal) in self.packets.iter().zip(normals) {
            normal.store(if packet.single {
                Vector::splat(simd, table[packet.owners[0] as usize]).truncate()
            } else {
                let [x, y, z, _] = gather_rows(simd, bytemuck::cast_slice(&table[..]), &packet.owners, 4);
                Vector([x.bitcast(), y.bitcast(), z.bitcast()])
            });
        });
    }

    /// The normal of each of the tile's primitives whose mesh has none. One serves many pixels, so they are kept.
    fn face_normals(&self) -> Ref<'a, Vec<[f32; 4]>> {
        let Surfaces { drawing, primitives, face_normals, .. } = *self.surfaces;
        if face_normals.borrow().is_empty() {
            let table = &mut *face_normals.borrow_mut();
            // A line or a point has no face, so it faces the camera.
            table.resize(primitives.len(), [0.0, 0.0, 1.0, 0.0]);
            for (primitive, normal) in primitives.iter().zip(table) {
                let draw = &drawing.draws[primitive.draw()];
                if draw.mesh.normals().is_empty() && !draw.is_stroked() {
                    let front = face_normal(draw, primitive, &drawing.placements[primitive.draw()].normal_to_view);
                    let side = if primitive.is_front() { 1.0 } else { -1.0 };
                    *normal = (front * side).extend(0.0).to_array();
                }
            }
        }
        face_normals.borrow()
    }

    /// The lanes that show a front, unless all must.
    #[inline(always)]
    fn sides<S: Simd>(&self, simd: S, packet: &Packet) -> Option<Mask<S>> {
        if self.draw.material().cull == Cull::Back { None } else { Some(self.is_front(simd, packet)) }
    }

    #[inline(always)]
    fn in_view<S: Simd>(&self, normal: Vector<S, 3>, front: Option<Mask<S>>) -> Vector<S, 3> {
        let normal = normal.transform(&self.placement.normal_to_view);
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

/// The unit normal of a triangle's front, or zero.
#[inline(always)]
fn face_normal(draw: &Draw<'_>, primitive: &Primitive, normal_to_view: &Mat3) -> Vec3 {
    let [a, b, c] = &primitive.corners;
    let (a, b, c) = (draw.position(a.vertex), draw.position(b.vertex), draw.position(c.vertex));
    let across = *normal_to_view * (b - a).cross(c - a);
    let squared = across.length_squared();
    if (f32::MIN_POSITIVE..=f32::MAX).contains(&squared) {
        return across * squared.sqrt().recip();
    }
    extreme_face_normal(draw, primitive, normal_to_view)
}

/// The square of an area can be out of the range of an `f32`, but never out of that of an `f64`.
#[cold]
#[inline(never)]
fn extreme_face_normal(draw: &Draw<'_>, primitive: &Primitive, normal_to_view: &Mat3) -> Vec3 {
    let [a, b, c] = primitive.corners.map(|corner| draw.position(corner.vertex).as_dvec3());
    (normal_to_view.as_dmat3() * (b - a).cross(c - a)).normalize_or_zero().as_vec3()
}

/// [`Vector::normalize`] for vectors of any length. Those that are not finite become zero.
#[inline(always)]
fn unit_or_zero<S: Simd>(vector: Vector<S, 3>) -> Vector<S, 3> {
    /// 2^100. Multiplying or dividing by it brings any square that underflows or overflows into range.
    const RESCALE: f32 = (1u128 << 100) as f32;

    let squared = vector.dot(vector);
    let in_range = is_in_range(squared);
    let unit = vector * squared.sqrt().recip();
    if in_range.all_true() {
        return unit;
    }
    let simd = squared.simd;
    let rescaled = vector * squared.simd_lt(1.0).select(F32::splat(simd, RESCALE), F32::splat(simd, 1.0 / RESCALE));
    let has_direction = is_in_range(rescaled.dot(rescaled));
    unit.select(in_range, rescaled.normalize().select(has_direction, Vector::splat(simd, Vec3::ZERO)))
}

/// The lanes where a square has neither underflowed nor overflowed, and is not NaN.
#[inline(always)]
fn is_in_range<S: Simd>(square: F32<S>) -> Mask<S> {
    square.simd_ge(f32::MIN_POSITIVE) & square.simd_le(f32::MAX)
}
