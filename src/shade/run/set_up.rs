//! Triangle set-up: fills the tile's [`AttributePlanes`] for the triangles of a run, sixteen at a time.

use super::mapping::Mapping;
use super::{Corners, Run};
use crate::shade::Draw;
use crate::shade::attribute_planes::{AttributePlanes, Planes, Varyings};
use crate::simd::{F32, LANES, Mask, U32, Vector, dispatch, gather_rows, lanes_of, prelude::*, scatter_rows, set_bits};
use crate::stage::{Cull, Primitive, TILE_SIZE};
use fearless_simd::i32x16;
use glam::{Mat3, Vec3};
use std::cell::Ref;

impl<'a> Run<'a> {
    /// The tile's planes, which then include those of every triangle in the run.
    pub(super) fn attribute_planes(&self) -> Ref<'a, AttributePlanes> {
        self.inputs.new_primitives.get(|numbers| {
            let table = &mut *self.surfaces.attribute_planes.borrow_mut();
            dispatch!(self.surfaces.drawing.simd, |simd| {
                self.list_new(simd, table, numbers);
                for numbers in numbers.as_chunks().0 {
                    self.set_up(simd, numbers, table);
                }
            });
        });
        self.surfaces.attribute_planes.borrow()
    }

    /// Lists the draw's waiting primitives whose numbers are around those in the run, in whole registers.
    ///
    /// Some of them are hidden. To set those up too costs less than to find out which.
    #[inline(always)]
    fn list_new<S: Simd>(&self, simd: S, table: &mut AttributePlanes, numbers: &mut Vec<u32>) {
        const NO_DRAW: u32 = u32::MAX;
        let primitives = self.surfaces.primitives;
        if table.waiting.is_empty() {
            table.waiting.resize(primitives.len().div_ceil(LANES), [NO_DRAW; LANES]);
            for (draw, primitive) in table.waiting.as_flattened_mut().iter_mut().zip(primitives) {
                *draw = primitive.draw;
            }
            table.rows.resize(table.rows.len().max(primitives.len()), Default::default());
        }
        let mut lowest = i32x16::splat(simd, i32::MAX);
        let mut highest = i32x16::splat(simd, 0);
        for packet in self.groups().map(|group| &self.packets[group.start]) {
            let owners =
                if packet.single { U32::splat(simd, packet.owners[0]) } else { U32::load_array(simd, packet.owners) };
            lowest = lowest.min(owners.cast_signed());
            highest = highest.max(owners.cast_signed());
        }
        numbers.clear();
        for register in lowest.reduce_min() as usize / LANES..highest.reduce_max() as usize / LANES + 1 {
            let draws = U32::load_array(simd, table.waiting[register]);
            let is_new = draws.simd_eq(self.packets[0].draw);
            if is_new.any_true() {
                table.waiting[register] = *(draws | is_new.select(U32::splat(simd, NO_DRAW), U32::splat(simd, 0)));
                for (half, lanes) in (is_new.to_bitmask() as u16).to_le_bytes().into_iter().enumerate() {
                    let count = numbers.len() + lanes.count_ones() as usize;
                    numbers.extend_from_slice(&set_bits(lanes, (register * LANES + half * LANES / 2) as u32));
                    numbers.truncate(count);
                }
            }
        }
        if let Some(&last) = numbers.last() {
            let count = numbers.len().next_multiple_of(LANES);
            numbers.extend_from_slice(&[last; LANES]);
            numbers.truncate(count);
        }
    }

    #[inline(always)]
    fn set_up<S: Simd>(&self, simd: S, numbers: &[u32; LANES], table: &mut AttributePlanes) {
        let (mesh, material) = (&self.draw.mesh, self.draw.material());
        let mut vertices = [[0; LANES]; 3];
        let triangle = self.gathered_triangles(simd, numbers, &mut vertices);

        if self.has_tints() {
            let corners = Corners::<S, 4>::gathered(simd, bytemuck::cast_slice(mesh.colors()), &vertices);
            let mut tints = corners.first.to_bits();
            tints[0] = corners.are_alike().select(tints[0], U32::splat(simd, AttributePlanes::NO_TINT));
            table.tints.resize(table.tints.len().max(table.rows.len()), Default::default());
            scatter_rows([tints], &mut table.tints, numbers, |tint| tint);
        }

        let mut sides = F32::splat(simd, 1.0);
        if self.draw.cull() != Cull::Back {
            let words: &[u32] = bytemuck::cast_slice(self.surfaces.primitives);
            let [_, _, flags, _] = gather_rows(simd, &words[Primitive::DRAW_WORD..], numbers, Primitive::WORDS);
            sides = (flags & Primitive::FRONT).simd_ne(0).select(sides, -sides);
        }
        if mesh.normals().is_empty() {
            // A line or a point has no face, so it faces the camera.
            let normals = if self.draw.is_stroked() {
                Vector::splat(simd, Vec3::Z)
            } else {
                self.face_normals(simd, &vertices) * sides
            };
            let level = Vector::splat(simd, [0.0; 4]);
            table.store(
                Varyings::Normal,
                numbers,
                Planes { at_origin: normals.extend(level[0] + 1.0), across: level, down: level },
            );
            if mesh.uvs().is_empty() {
                return;
            }
        }
        let shares = scaled(triangle.shares_in_tile());
        if !mesh.normals().is_empty() {
            let corners = Corners::gathered(simd, bytemuck::cast_slice(mesh.normals()), &vertices);
            table.store(
                Varyings::Normal,
                numbers,
                normal_planes(corners, shares, &self.placement.normal_to_view, sides),
            );
        }
        if mesh.uvs().is_empty() {
            return;
        }
        let corners = Corners::gathered(simd, bytemuck::cast_slice(mesh.uvs()), &vertices);
        let Vector([u, v]) = corners.first;
        let [at_origin, across, down] = shares;
        let mut planes = Planes {
            at_origin: uv_row(&corners, at_origin, u),
            across: uv_row(&corners, across, v),
            down: uv_row(&corners, down, v),
        };
        if let Some(map) = material.texture.as_ref().filter(|map| map.uv_set == 0) {
            let is_perspective = self.surfaces.drawing.view.is_perspective();
            planes.down[3] = Mapping::new(map).of_triangles(planes, &triangle, is_perspective);
        }
        table.store(Varyings::Uv, numbers, planes);
    }

    /// The unit normal of each triangle's front, or zero.
    #[inline(always)]
    fn face_normals<S: Simd>(&self, simd: S, vertices: &[[u32; LANES]; 3]) -> Vector<S, 3> {
        let mut normals = Vector::splat(simd, Vec3::ZERO);
        let mut left_out = u64::from(u16::MAX);
        if self.draw.source.is_none() {
            let [b, c] =
                Corners::<S, 3>::gathered(simd, bytemuck::cast_slice(self.draw.mesh.positions()), vertices).rises;
            let across = b.cross(c).transform(&self.placement.normal_to_view);
            let squared = across.dot(across);
            normals = across * squared.sqrt().recip();
            left_out &= !is_in_range(squared).to_bitmask();
        }
        for lane in lanes_of(left_out) {
            let corners = [vertices[0][lane], vertices[1][lane], vertices[2][lane]];
            let normal = face_normal(self.draw, corners, &self.placement.normal_to_view);
            for axis in 0..3 {
                normals[axis][lane] = normal[axis];
            }
        }
        normals
    }
}

/// The shares, with a sum that is at most one in the tile. Their own scale could take a product out of range.
#[inline(always)]
fn scaled<S: Simd>([at_origin, across, down]: [Vector<S, 3>; 3]) -> [Vector<S, 3>; 3] {
    let scale = (at_origin[2].abs() + (across[2].abs() + down[2].abs()) * TILE_SIZE as f32).recip();
    [at_origin * scale, across * scale, down * scale]
}

#[inline(always)]
fn normal_planes<S: Simd>(
    corners: Corners<S, 3>,
    shares: [Vector<S, 3>; 3],
    to_view: &Mat3,
    sides: F32<S>,
) -> Planes<S> {
    let [b, c] = corners.rises;
    let is_constant = corners.are_alike();
    let first = corners.first.transform(to_view) * sides;
    let corners = Corners { first, rises: [b.transform(to_view) * sides, c.transform(to_view) * sides] };
    let level = Vector::splat(sides.simd, [0.0; 4]);
    Planes {
        at_origin: first.extend(level[0] + 1.0).select(is_constant, normal_row(&corners, shares[0])),
        across: level.select(is_constant, normal_row(&corners, shares[1])),
        down: level.select(is_constant, normal_row(&corners, shares[2])),
    }
}

#[inline(always)]
fn normal_row<S: Simd>(corners: &Corners<S, 3>, Vector([second, third, sum]): Vector<S, 3>) -> Vector<S, 4> {
    (corners.first * sum + corners.change(Vector([second, third]))).extend(sum)
}

#[inline(always)]
fn uv_row<S: Simd>(corners: &Corners<S, 2>, Vector([second, third, sum]): Vector<S, 3>, last: F32<S>) -> Vector<S, 4> {
    let Vector([u, v]) = corners.change(Vector([second, third]));
    Vector([u, v, sum, last])
}

/// For a triangle whose positions come from a closure, or whose squared area is out of the range of an `f32`.
#[inline(never)]
fn face_normal(draw: &Draw<'_>, vertices: [u32; 3], normal_to_view: &Mat3) -> Vec3 {
    let [a, b, c] = vertices.map(|vertex| draw.position(vertex).as_dvec3());
    (normal_to_view.as_dmat3() * (b - a).cross(c - a)).normalize_or_zero().as_vec3()
}

/// The lanes where a square has neither underflowed nor overflowed, and is not NaN.
#[inline(always)]
pub(super) fn is_in_range<S: Simd>(square: F32<S>) -> Mask<S> {
    square.simd_ge(f32::MIN_POSITIVE) & square.simd_le(f32::MAX)
}
