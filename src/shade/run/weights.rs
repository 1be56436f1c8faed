//! Where each pixel lies on its triangle.
//!
//! A corner's share is the area that the pixel spans with the opposite edge, times the corner's `1 / w`. Its weight is
//! its share of the sum. That is perspective-correct, also for a corner behind the eye, so a clipped piece is shaded
//! from its whole triangle and attributes are never clipped.
//!
//! Shares are planes on screen. They are set up with a triangle in each lane, once for a group of packets that lie on
//! the same triangle, and once for each other packet. Both ways do the same arithmetic, and so give the same bits.

use super::Run;
use super::inputs::Weights;
use crate::shade::{Packet, RUN, Surfaces, block_pixel, block_pixels, columns_and_rows};
use crate::simd::{
    F32, LANES, Stored, U32, Vector, clamp, dispatch, gather_long_rows, lanes_of, mask_from_bits, prelude::*,
};
use crate::stage::{Primitive, TILE_SIZE};
use std::ops::Range;

/// The triangle in each lane. A share is that of the second corner, that of the third, or the sum of all three.
pub(super) struct Triangle<S: Simd> {
    /// A point of the tile that is near the triangle if that is small, so that the planes lose no precision.
    origin: Vector<S, 2>,
    at_origin: Vector<S, 3>,
    /// The change in the shares per pixel to the right and per pixel down.
    slopes: [Vector<S, 3>; 2],
    pub nearness: Vector<S, 3>,
    /// As a column and row of the tile.
    pub centroid: Vector<S, 2>,
    /// Twice the area, with a sign.
    area: F32<S>,
}

impl<'a> Run<'a> {
    #[inline(always)]
    pub(in crate::shade) fn weights(&self) -> &'a [Weights; RUN] {
        self.inputs.weights.get(|weights| self.find_weights(weights, None))
    }

    /// The derivatives of the weights of the second and third corner, across and down.
    #[inline(always)]
    pub(in crate::shade) fn steps(&self) -> &'a [[Stored<2>; 2]; RUN] {
        self.inputs.steps.get(|steps| {
            // One pass finds both, unless the weights were asked for first.
            let mut wanted = Some(steps);
            self.inputs.weights.get(|weights| self.find_weights(weights, wanted.take()));
            if wanted.is_some() {
                self.find_weights(&mut Default::default(), wanted);
            }
        })
    }

    #[inline(always)]
    pub(in crate::shade) fn positions(&self) -> &'a [Stored<3>; RUN] {
        self.inputs.positions.get(|positions| self.find_positions(positions))
    }

    /// The centres of a packet's pixels. Idle lanes copy a busy one, so they fetch nothing new and never extrapolate.
    #[inline(always)]
    pub(in crate::shade) fn pixels<S: Simd>(&self, simd: S, packet: &Packet) -> Vector<S, 2> {
        self.pixels_in_tile(simd, packet) + Vector::splat(simd, self.surfaces.origin + 0.5)
    }

    #[inline(always)]
    pub(super) fn pixels_in_tile<S: Simd>(&self, simd: S, packet: &Packet) -> Vector<S, 2> {
        if packet.is_scattered {
            return columns_and_rows(U32::load_array(simd, packet.pixels));
        }
        self.pixels_in_block(simd, packet)
    }

    /// The same for a packet that is not scattered.
    #[inline(always)]
    pub(super) fn pixels_in_block<S: Simd>(&self, simd: S, packet: &Packet) -> Vector<S, 2> {
        let pixels = block_pixels(simd, packet.block);
        if packet.masks[0] == u16::MAX {
            return pixels;
        }
        let busy = packet.active().trailing_zeros() as usize % LANES;
        pixels.select(mask_from_bits(simd, packet.active()), Vector::splat(simd, block_pixel(packet.block, busy)))
    }

    /// The slots of each group of packets that have the same triangles in their lanes.
    #[inline(always)]
    pub(super) fn groups(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let mut first = 0;
        lanes_of(self.group_ends).map(move |last| std::mem::replace(&mut first, last + 1)..last + 1)
    }

    /// Sets up a packet's triangles. If there are several, their vertices go into `weights`.
    #[inline(always)]
    fn triangle<S: Simd>(&self, simd: S, packet: &Packet, weights: &mut Weights) -> Triangle<S> {
        let Some(primitive) = self.single(packet) else {
            return self.gathered_triangles(simd, &packet.owners, &mut weights.vertices);
        };
        let mut corners = [Vector::splat(simd, [0.0; 3]); 3];
        for (lanes, corner) in corners.iter_mut().zip(&primitive.corners) {
            *lanes = Vector::splat(simd, [corner.x, corner.y, corner.nearness]);
        }
        Triangle::new(corners, self.surfaces)
    }

    /// Sets up one of the tile's primitives in each lane, and finds the vertices of its corners.
    #[inline(always)]
    pub(super) fn gathered_triangles<S: Simd>(
        &self,
        simd: S,
        numbers: &[u32; LANES],
        vertices: &mut [[u32; LANES]; 3],
    ) -> Triangle<S> {
        let mut corners = [Vector::splat(simd, [0.0; 3]); 3];
        let words = bytemuck::cast_slice(self.surfaces.primitives);
        let rows = gather_long_rows::<S, 3>(simd, words, numbers, Primitive::WORDS);
        for (i, [x, y, nearness, vertex]) in rows.into_iter().enumerate() {
            corners[i] = Vector([x.bitcast(), y.bitcast(), nearness.bitcast()]);
            vertices[i] = *vertex;
        }
        Triangle::new(corners, self.surfaces)
    }

    fn find_weights(&self, weights: &mut [Weights; RUN], mut steps: Option<&mut [[Stored<2>; 2]; RUN]>) {
        dispatch!(self.surfaces.drawing.simd, |simd| for group in self.groups() {
            let triangle = self.triangle(simd, &self.packets[group.start], &mut weights[group.start]);
            for slot in group {
                let (values, inverse) = triangle.weigh(self.pixels_in_tile(simd, &self.packets[slot]));
                weights[slot].values.store(values);
                if let Some(steps) = &mut steps {
                    for (step, Vector([second, third, sum])) in steps[slot].iter_mut().zip(triangle.slopes) {
                        step.store((Vector([second, third]) - values * sum) * inverse);
                    }
                }
            }
        });
    }

    /// In the camera's space.
    fn find_positions(&self, positions: &mut [Stored<3>; RUN]) {
        let (drawing, mut unused) = (self.surfaces.drawing, Weights::default());
        dispatch!(drawing.simd, |simd| for group in self.groups() {
            let triangle = self.triangle(simd, &self.packets[group.start], &mut unused);
            for slot in group {
                let (Vector([second, third]), inverse) = triangle.weigh(self.pixels_in_tile(simd, &self.packets[slot]));
                let Vector([a, b, c]) = triangle.nearness;
                let nearness = if drawing.view.is_perspective() {
                    (inverse * triangle.area).recip()
                } else {
                    a + (b - a) * second + (c - a) * third
                };
                let Vector([x, y]) = self.pixels(simd, &self.packets[slot]);
                let point = Vector([x, y, nearness]).transform_point(&drawing.picture_to_view);
                positions[slot].store(point.truncate() * point[3].recip());
            }
        });
    }
}

impl<S: Simd> Triangle<S> {
    /// Corners are picture coordinates and nearness.
    #[inline(always)]
    fn new([a, b, c]: [Vector<S, 3>; 3], surfaces: &Surfaces<'_>) -> Self {
        let first_pixel = Vector::splat(a[0].simd, surfaces.origin + 0.5);
        let perspective = surfaces.drawing.view.is_perspective();
        let mut origin = Vector([a[0], a[1]]) - first_pixel;
        for axis in 0..2 {
            origin[axis] = clamp(origin[axis], 0.0, TILE_SIZE as f32);
        }
        let (nearness, from) = (Vector([a[2], b[2], c[2]]), origin + first_pixel);
        let [a, b, c] = [Vector([a[0], a[1]]) - from, Vector([b[0], b[1]]) - from, Vector([c[0], c[1]]) - from];
        let scales = if perspective { nearness } else { Vector::splat(from[0].simd, [1.0; 3]) };
        // Twice the area between a point and the edge opposite each corner, and its slopes.
        let areas = Vector([b[0] * c[1] - c[0] * b[1], c[0] * a[1] - a[0] * c[1], a[0] * b[1] - b[0] * a[1]]);
        let across = Vector([b[1] - c[1], c[1] - a[1], a[1] - b[1]]);
        let down = Vector([c[0] - b[0], a[0] - c[0], b[0] - a[0]]);
        let slopes = [shares(across * scales), shares(down * scales)];
        let centroid = origin + (a + b + c) * (1.0 / 3.0);
        Self { origin, centroid, at_origin: shares(areas * scales), slopes, nearness, area: shares(areas)[2] }
    }

    /// The shares at the tile's first pixel, and their change per pixel to the right and per pixel down.
    #[inline(always)]
    pub fn shares_in_tile(&self) -> [Vector<S, 3>; 3] {
        let [across, down] = self.slopes;
        [self.at_origin - (across * self.origin[0] + down * self.origin[1]), across, down]
    }

    /// The weights of the second and third corner at a column and row of the tile, and one over the sum of the shares.
    #[inline(always)]
    fn weigh(&self, pixels: Vector<S, 2>) -> (Vector<S, 2>, F32<S>) {
        let Vector([x, y]) = pixels - self.origin;
        let Vector([second, third, sum]) = self.at_origin + self.slopes[0] * x + self.slopes[1] * y;
        let inverse = sum.recip();
        (Vector([second, third]) * inverse, inverse)
    }
}

#[inline(always)]
fn shares<S: Simd>(Vector([first, second, third]): Vector<S, 3>) -> Vector<S, 3> {
    Vector([second, third, first + second + third])
}
