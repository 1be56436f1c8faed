//! Triangle set-up: fills the tile's [`AttributePlanes`] for the triangles of a run, sixteen at a time.

use super::{Corners, Run};
use crate::shade::Draw;
use crate::shade::attribute_planes::{AttributePlanes, Planes, Varyings};
use crate::simd::{F32, LANES, Mask, U32, Vector, dispatch, gather_rows, lanes_of, prelude::*, scatter_rows};
use crate::stage::{Cull, Primitive, TILE_SIZE};
use glam::{Mat3, Vec3};
use std::cell::Ref;

impl<'a> Run<'a> {
    /// The tile's planes, which then include those of every triangle in the run.
    pub(super) fn attribute_planes(&self) -> Ref<'a, AttributePlanes> {
        self.inputs.new_primitives.get(|numbers| {
            let table = &mut *self.surfaces.attribute_planes.borrow_mut();
            let count = self.list_new(table, numbers.as_flattened_mut());
            if count > 0 {
                dispatch!(self.surfaces.drawing.simd, |simd| for numbers in &numbers[..count.div_ceil(LANES)] {
                    self.set_up(simd, numbers, table);
                });
            }
        });
        self.surfaces.attribute_planes.borrow()
    }

    /// Lists the triangles that are not set up yet, and returns how many there are. The first repeats after them.
    fn list_new(&self, table: &mut AttributePlanes, numbers: &mut [u32]) -> usize {
        if table.is_ready.is_empty() {
            let len = self.surfaces.primitives.len();
            table.is_ready.resize(len, false);
            table.rows.resize(table.rows.len().max(len), Default::default());
        }
        let is_ready = &mut table.is_ready[..];
        let mut count = 0;
        // Which are new is hard to predict, so that takes no branch.
        let mut add = |owner: u32| {
            numbers[count] = owner;
            count += usize::from(!std::mem::replace(&mut is_ready[owner as usize], true));
        };
        for packet in self.groups().map(|group| &self.packets[group.start]) {
            if packet.single { add(packet.owners[0]) } else { packet.owners.into_iter().for_each(&mut add) }
        }
        let first = numbers[0];
        numbers[count..][..LANES].fill(first);
        count
    }

    #[inline(always)]
    fn set_up<S: Simd>(&self, simd: S, numbers: &[u32; LANES], table: &mut AttributePlanes) {
        let (mesh, material) = (&self.draw.mesh, self.draw.material());
        let mut vertices = [[0; LANES]; 3];
        let triangle = self.gathered_triangles(simd, numbers, &mut vertices);
        let mut store = StoreRows { words: bytemuck::cast_slice_mut(&mut table.rows), numbers };

        let mut sides = F32::splat(simd, 1.0);
        if material.cull != Cull::Back {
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
            store.planes(
                Varyings::Normal,
                Planes { at_origin: normals.extend(level[0] + 1.0), across: level, down: level },
            );
            if mesh.uvs().is_empty() {
                return;
            }
        }
        let shares = scaled(triangle.shares_in_tile());
        if !mesh.normals().is_empty() {
            let corners = Corners::gathered(simd, bytemuck::cast_slice(mesh.normals()), &vertices);
            store.planes(Varyings::Normal, normal_planes(corners, shares, &self.placement.normal_to_view, sides));
        }
        if mesh.uvs().is_empty() {
            return;
        }
        let corners = Corners::gathered(simd, bytemuck::cast_slice(mesh.uvs()), &vertices);
        let Vector([u, v]) = corners.first;
        let [at_origin, across, down] = shares;
        let planes = Planes {
            at_origin: uv_row(&corners, at_origin, u),
            across: uv_row(&corners, across, v),
            down: uv_row(&corners, down, v),
        };
        store.planes(Varyings::Uv, planes);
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

/// Writes planes to the rows of sixteen primitives.
struct StoreRows<'a> {
    words: &'a mut [u32],
    numbers: &'a [u32; LANES],
}

impl StoreRows<'_> {
    #[inline(always)]
    fn planes<S: Simd>(&mut self, varyings: Varyings, planes: Planes<S>) {
        let words = &mut self.words[varyings as usize * AttributePlanes::WORDS / 2..];
        let rows = [bits(planes.at_origin), bits(planes.across), bits(planes.down)];
        scatter_rows(rows, words, self.numbers, AttributePlanes::WORDS);
    }
}

#[inline(always)]
fn bits<S: Simd>(Vector([a, b, c, d]): Vector<S, 4>) -> [U32<S>; 4] {
    [a.bitcast(), b.bitcast(), c.bitcast(), d.bitcast()]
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
    let is_constant = (b[0].abs() + b[1].abs() + b[2].abs() + c[0].abs() + c[1].abs() + c[2].abs()).simd_eq(0.0);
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
