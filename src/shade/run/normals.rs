//! Unit normals in the camera's space. One that has no direction, because it is zero, infinite or NaN, becomes zero.

use super::Run;
use super::inputs::Normals;
use super::set_up::is_in_range;
use crate::shade::attribute_planes::Varyings;
use crate::shade::{Packet, RUN};
use crate::simd::{F32, Mask, Stored, U32, Vector, at_least, dispatch, lanes_of, prelude::*};
use crate::stage::Primitive;
use glam::Vec3;

impl<'a> Run<'a> {
    /// Those of the packet in `slot`.
    #[inline(always)]
    pub(in crate::shade) fn normals(&self, slot: usize) -> &'a Stored<3> {
        let Normals { values, slots } = self.inputs.normals.get(|normals| self.find_normals(normals));
        &values[usize::from(slots[slot]) % RUN]
    }

    fn find_normals(&self, Normals { values, slots }: &mut Normals) {
        let table = &*self.attribute_planes();
        let are_face_normals = self.draw.mesh.normals().is_empty();
        dispatch!(self.surfaces.drawing.simd, |simd| {
            // Roots and divisions are slow to finish, so they get a short loop, where those of several packets overlap.
            let mut to_normalize = 0;
            for group in self.groups() {
                let (first, packet) = (group.start, &self.packets[group.start]);
                slots[first] = first as u8;
                if packet.single && table.has_one_normal(packet.owners[0]) {
                    values[first].store(table.shared(simd, Varyings::Normal, packet.owners[0]).at_origin.truncate());
                    to_normalize |= u64::from(!are_face_normals) << first;
                    group.for_each(|slot| slots[slot] = first as u8);
                } else if are_face_normals {
                    values[first].store(table.first_normals(simd, &packet.owners));
                } else if packet.single {
                    let planes = table.shared(simd, Varyings::Normal, packet.owners[0]);
                    for slot in group {
                        values[slot].store(direction(planes.at(self.pixels_in_tile(simd, &self.packets[slot]))));
                        slots[slot] = slot as u8;
                        to_normalize |= 1 << slot;
                    }
                } else {
                    let planes = table.gathered(simd, Varyings::Normal, &packet.owners);
                    values[first].store(direction(planes.at(self.pixels_in_tile(simd, packet))));
                    to_normalize |= 1 << first;
                }
            }
            for slot in lanes_of(to_normalize) {
                let normal = &mut values[slot % RUN];
                normal.store(unit_or_zero(normal.load(simd)));
            }
        });
    }

    #[inline(always)]
    pub(in crate::shade) fn normal_changes(&self) -> &'a [Stored<1>; RUN] {
        self.inputs.normal_changes.get(|changes| self.find_normal_changes(changes))
    }

    fn find_normal_changes(&self, changes: &mut [Stored<1>; RUN]) {
        let table = &*self.attribute_planes();
        dispatch!(self.surfaces.drawing.simd, |simd| for group in self.groups() {
            let packet = &self.packets[group.start];
            let planes = table.of_lanes(simd, Varyings::Normal, &packet.owners, packet.single);
            let (across, down) = (planes.across.truncate(), planes.down.truncate());
            let whole = across.dot(across) + down.dot(down);
            for slot in group {
                // Only the part of a change that is at right angles to a vector turns it.
                let normal = planes.at(self.pixels_in_tile(simd, &self.packets[slot])).truncate();
                let (along, inverse) = (Vector([normal.dot(across), normal.dot(down)]), normal.dot(normal).recip());
                changes[slot].store(Vector([at_least((whole - along.dot(along) * inverse) * inverse, 0.0)]));
            }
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

/// The first three numbers over the fourth, but for their length. So only its sign counts.
#[inline(always)]
fn direction<S: Simd>(Vector([x, y, z, q]): Vector<S, 4>) -> Vector<S, 3> {
    let sign = q.bitcast::<U32<S>>() & (1 << 31);
    let [x, y, z]: [U32<S>; 3] = [x.bitcast(), y.bitcast(), z.bitcast()];
    Vector([(x ^ sign).bitcast(), (y ^ sign).bitcast(), (z ^ sign).bitcast()])
}

/// [`Vector::normalize`] for vectors of any length. Those that are not finite become zero.
#[inline(always)]
pub(super) fn unit_or_zero<S: Simd>(vector: Vector<S, 3>) -> Vector<S, 3> {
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
