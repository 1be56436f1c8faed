//! What a shader knows about its pixels: where each lies on its triangle.
//!
//! Nothing is set up per triangle. Each lane fetches its triangle's three corners and finds its own weights: the area
//! that the pixel spans with the opposite edge, times the corner's `1 / w`. That is perspective-correct, also for a
//! corner behind the eye, so a clipped piece is shaded from its whole triangle and attributes are never clipped.

use super::{BLOCK_SIZE, Draw, Drawing, Packet, Placement, Surfaces, block_corner, block_pixels};
use crate::geometry::{ObjectId, View};
use crate::simd::{F32, Mask, U32, Vector, gather_rows, mask_from_bits, prelude::*};
use crate::stage::Primitive;
use glam::{Vec2, Vec3, Vec4};

/// A vertex attribute of `N` numbers, up to four.
pub trait Attribute<const N: usize>: bytemuck::Pod + sealed::Sealed {}

mod sealed {
    pub trait Sealed {}
}

macro_rules! attributes {
    ($($type:ty: $count:literal),*) => {$(
        impl sealed::Sealed for $type {}
        impl Attribute<$count> for $type {}
    )*};
}

attributes!(f32: 1, Vec2: 2, Vec3: 3, Vec4: 4, [f32; 2]: 2, [f32; 3]: 3, [f32; 4]: 4);

/// Up to sixteen pixels of one draw, one per lane. They need not be on the same triangle.
pub struct Fragments<'a, S: Simd> {
    simd: S,
    pub(super) drawing: &'a Drawing<'a>,
    pub(super) draw: &'a Draw<'a>,
    pub(super) placement: &'a Placement,
    primitives: &'a [Primitive],
    packet: &'a Packet,
    /// The triangle, if it is the same in all lanes.
    pub(super) single: Option<&'a Primitive>,
    pixel: Vector<S, 2>,
    /// Each corner's position relative to the pixel.
    offsets: [Vector<S, 2>; 3],
    nearness: Vector<S, 3>,
    vertices: [U32<S>; 3],
    /// Twice the area between the pixel and the edge opposite each corner.
    areas: Vector<S, 3>,
    /// What turns an area into a weight, before the weights are made to add up to one.
    scales: Vector<S, 3>,
    inverse_total: F32<S>,
    weights: Vector<S, 3>,
}

impl<'a, S: Simd> Fragments<'a, S> {
    #[inline(always)]
    pub(super) fn new(simd: S, surfaces: &Surfaces<'a>, packet: &'a Packet) -> Self {
        let Surfaces { drawing, primitives, origin } = *surfaces;
        let mut pixel = block_pixels(simd, packet.block);
        if packet.active() != u16::MAX {
            // Idle lanes copy a busy one, so that they fetch nothing new and never extrapolate.
            let ([column, row], lane) = (block_corner(packet.block), packet.active().trailing_zeros() as usize);
            let busy = Vector::splat(simd, [(column + lane % BLOCK_SIZE) as f32, (row + lane / BLOCK_SIZE) as f32]);
            pixel = pixel.select(mask_from_bits(simd, packet.active()), busy);
        }
        let pixel = pixel + Vector::splat(simd, origin + 0.5);

        let single = packet.single.then(|| &primitives[packet.owners[0] as usize]);
        let (mut offsets, mut nearness) = ([pixel; 3], Vector::splat(simd, [0.0; 3]));
        let mut vertices = [U32::splat(simd, 0); 3];
        if let Some(primitive) = single {
            for (i, corner) in primitive.corners.iter().enumerate() {
                offsets[i] = Vector::splat(simd, [corner.x, corner.y]) - pixel;
                (nearness[i], vertices[i]) = (F32::splat(simd, corner.nearness), U32::splat(simd, corner.vertex));
            }
        } else {
            let starts = U32::load_array(simd, packet.owners) * Primitive::WORDS;
            for i in 0..3 {
                let [x, y, z, vertex] = gather_rows(&bytemuck::cast_slice(primitives)[4 * i..], starts);
                offsets[i] = Vector([x.bitcast(), y.bitcast()]) - pixel;
                (nearness[i], vertices[i]) = (z.bitcast(), vertex);
            }
        }
        let [a, b, c] = offsets;
        let areas = Vector([b[0] * c[1] - c[0] * b[1], c[0] * a[1] - a[0] * c[1], a[0] * b[1] - b[0] * a[1]]);
        let scales = if drawing.view.is_perspective() { nearness } else { Vector::splat(simd, [1.0; 3]) };
        let inverse_total = areas.dot(scales).recip();
        let weights = areas * scales * inverse_total;
        let (draw, placement) = (&drawing.draws[packet.draw as usize], &drawing.placements[packet.draw as usize]);
        Self {
            simd,
            drawing,
            draw,
            placement,
            primitives,
            packet,
            single,
            pixel,
            offsets,
            nearness,
            vertices,
            areas,
            scales,
            inverse_total,
            weights,
        }
    }

    /// The token that makes lanes.
    #[inline(always)]
    pub fn simd(&self) -> S {
        self.simd
    }

    /// The lanes that stand for a pixel. The others repeat one of these, and their results are not used.
    #[inline(always)]
    pub fn active(&self) -> Mask<S> {
        mask_from_bits(self.simd, self.packet.active())
    }

    /// What is being drawn: its mesh, material and transform.
    #[inline(always)]
    pub fn draw(&self) -> &'a Draw<'a> {
        self.draw
    }

    /// The frame's view.
    #[inline(always)]
    pub fn view(&self) -> &'a View {
        self.drawing.view
    }

    /// The object that is being drawn.
    #[inline(always)]
    pub fn object(&self) -> ObjectId {
        self.placement.object
    }

    /// The pixel's centre in picture coordinates.
    #[inline(always)]
    pub fn pixel(&self) -> Vector<S, 2> {
        self.pixel
    }

    /// The number of the triangle in its mesh.
    #[inline(always)]
    pub fn triangle(&self) -> U32<S> {
        self.triangle_and_flags()[0]
    }

    /// The lanes whose triangle shows its front.
    #[inline(always)]
    pub fn is_front(&self) -> Mask<S> {
        (self.triangle_and_flags()[1] & Primitive::FRONT).simd_ne(0)
    }

    #[inline(always)]
    fn triangle_and_flags(&self) -> [U32<S>; 2] {
        if let Some(primitive) = self.single {
            return [U32::splat(self.simd, primitive.triangle), U32::splat(self.simd, primitive.flags)];
        }
        let starts = U32::load_array(self.simd, self.packet.owners) * Primitive::WORDS + Primitive::DRAW_WORD;
        let [_, triangle, flags, _] = gather_rows(bytemuck::cast_slice(self.primitives), starts);
        [triangle, flags]
    }

    /// The indices of the triangle's three vertices.
    #[inline(always)]
    pub fn vertices(&self) -> [U32<S>; 3] {
        self.vertices
    }

    /// The perspective-correct weights of the three vertices. They add up to one.
    #[inline(always)]
    pub fn weights(&self) -> Vector<S, 3> {
        self.weights
    }

    /// The derivatives of [`weights`](Self::weights) per pixel to the right and per pixel down.
    #[inline(always)]
    pub fn weight_steps(&self) -> [Vector<S, 3>; 2] {
        let [a, b, c] = self.offsets;
        let across = Vector([b[1] - c[1], c[1] - a[1], a[1] - b[1]]) * self.scales;
        let down = Vector([c[0] - b[0], a[0] - c[0], b[0] - a[0]]) * self.scales;
        [self.quotient_rule(across), self.quotient_rule(down)]
    }

    #[inline(always)]
    fn quotient_rule(&self, step: Vector<S, 3>) -> Vector<S, 3> {
        (step - self.weights * (step[0] + step[1] + step[2])) * self.inverse_total
    }

    /// The values of one attribute at the triangle's three vertices. A vertex that `values` lacks gives zero.
    #[inline(always)]
    pub fn corners<const N: usize>(&self, values: &[impl Attribute<N>]) -> [Vector<S, N>; 3] {
        let words: &[u32] = bytemuck::cast_slice(values);
        let mut corners = [Vector::splat(self.simd, [0.0; N]); 3];
        if let Some(primitive) = self.single {
            for (result, corner) in corners.iter_mut().zip(&primitive.corners) {
                if let Some(value) = values.get(corner.vertex as usize) {
                    *result =
                        Vector::splat(self.simd, bytemuck::pod_read_unaligned::<[f32; N]>(bytemuck::bytes_of(value)));
                }
            }
        } else {
            for (result, vertex) in corners.iter_mut().zip(self.vertices) {
                let row = gather_rows(words, vertex * N as u32);
                for i in 0..N {
                    result[i] = row[i].bitcast();
                }
            }
        }
        corners
    }

    /// An attribute with one value per vertex, interpolated at the pixel.
    #[inline(always)]
    pub fn interpolate<const N: usize>(&self, values: &[impl Attribute<N>]) -> Vector<S, N> {
        let [a, b, c] = self.corners(values);
        a + (b - a) * self.weights[1] + (c - a) * self.weights[2]
    }

    /// As [`interpolate`](Self::interpolate), with the derivatives per pixel to the right and per pixel down.
    #[inline(always)]
    pub fn interpolate_with_steps<const N: usize>(
        &self,
        values: &[impl Attribute<N>],
    ) -> (Vector<S, N>, [Vector<S, N>; 2]) {
        let ([a, b, c], [across, down]) = (self.corners(values), self.weight_steps());
        let (to_b, to_c) = (b - a, c - a);
        let value = a + to_b * self.weights[1] + to_c * self.weights[2];
        (value, [to_b * across[1] + to_c * across[2], to_b * down[1] + to_c * down[2]])
    }

    /// The position in the camera's space.
    #[inline(always)]
    pub fn view_position(&self) -> Vector<S, 3> {
        let nearness = self.areas.dot(self.nearness) / (self.areas[0] + self.areas[1] + self.areas[2]);
        let position = Vector([self.pixel[0], self.pixel[1], nearness]).transform_point(&self.drawing.picture_to_view);
        position.truncate() * position[3].recip()
    }

    /// The position in the world.
    #[inline(always)]
    pub fn world_position(&self) -> Vector<S, 3> {
        self.view_position().transform_point(&self.drawing.view_to_world).truncate()
    }

    /// The distance from the camera along the view axis, in scene units.
    #[inline(always)]
    pub fn distance(&self) -> F32<S> {
        -self.view_position()[2]
    }
}
