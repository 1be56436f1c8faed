//! Where each pixel lies on its triangle.
//!
//! Nothing is set up per triangle. Each lane fetches its triangle's three corners and finds its own weights: the area
//! that the pixel spans with the opposite edge, times the corner's `1 / w`. That is perspective-correct, also for a
//! corner behind the eye, so a clipped piece is shaded from its whole triangle and attributes are never clipped.

use super::{RUN, Run};
use crate::shade::{BLOCK_SIZE, Packet, block_corner, block_pixels};
use crate::simd::{F32, LANES, Stored, Vector, dispatch, mask_from_bits, prelude::*};
use crate::stage::Primitive;

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::shade) struct Weights {
    /// Those of the second and third corner.
    pub values: Stored<2>,
    /// The index of each corner's vertex, unless the lanes share a triangle.
    pub vertices: [[u32; LANES]; 3],
}

/// Each lane's triangle, seen from its pixel.
struct Triangle<S: Simd> {
    offsets: [Vector<S, 2>; 3],
    nearness: Vector<S, 3>,
}

impl Run<'_> {
    /// The centres of a packet's pixels. Idle lanes copy a busy one, so they fetch nothing new and never extrapolate.
    #[inline(always)]
    pub(in crate::shade) fn pixels<S: Simd>(&self, simd: S, packet: &Packet) -> Vector<S, 2> {
        let (mut pixels, active) = (block_pixels(simd, packet.block), packet.active());
        if active != u16::MAX {
            let ([column, row], lane) = (block_corner(packet.block), active.trailing_zeros() as usize);
            let busy = Vector::splat(simd, [(column + lane % BLOCK_SIZE) as f32, (row + lane / BLOCK_SIZE) as f32]);
            pixels = pixels.select(mask_from_bits(simd, active), busy);
        }
        pixels + Vector::splat(simd, self.surfaces.origin + 0.5)
    }

    pub(super) fn find_weights(&self, weights: &mut [Weights; RUN], mut steps: Option<&mut [[Stored<2>; 2]; RUN]>) {
        let perspective = self.surfaces.drawing.view.is_perspective();
        dispatch!(self.surfaces.drawing.simd, simd => for (i, (packet, weights)) in self.packets.iter().zip(weights).enumerate() {
            let (pixels, steps) = (self.pixels(simd, packet), steps.as_mut().map(|steps| &mut steps[i]));
            match self.single(packet) {
                Some(primitive) => Triangle::shared(primitive, pixels).weigh(perspective, &mut weights.values, steps),
                None => Triangle::gathered(self, packet, pixels, &mut weights.vertices).weigh(perspective, &mut weights.values, steps),
            }
        });
    }

    /// In the camera's space.
    pub(super) fn find_positions(&self, positions: &mut [Stored<3>; RUN]) {
        dispatch!(self.surfaces.drawing.simd, simd => for (packet, position) in self.packets.iter().zip(positions) {
            let pixels = self.pixels(simd, packet);
            let nearness = match self.single(packet) {
                Some(primitive) => Triangle::shared(primitive, pixels).nearness_here(),
                None => Triangle::gathered(self, packet, pixels, &mut Default::default()).nearness_here(),
            };
            let point = Vector([pixels[0], pixels[1], nearness]).transform_point(&self.surfaces.drawing.picture_to_view);
            position.store(point.truncate() * point[3].recip());
        });
    }
}

impl<S: Simd> Triangle<S> {
    #[inline(always)]
    fn shared(primitive: &Primitive, pixels: Vector<S, 2>) -> Self {
        let (simd, [a, b, c]) = (pixels[0].simd, &primitive.corners);
        let corners =
            [Vector::splat(simd, [a.x, a.y]), Vector::splat(simd, [b.x, b.y]), Vector::splat(simd, [c.x, c.y])];
        let offsets = [corners[0] - pixels, corners[1] - pixels, corners[2] - pixels];
        Self { offsets, nearness: Vector::splat(simd, [a.nearness, b.nearness, c.nearness]) }
    }

    #[inline(always)]
    fn gathered(run: &Run<'_>, packet: &Packet, pixels: Vector<S, 2>, vertices: &mut [[u32; LANES]; 3]) -> Self {
        let simd = pixels[0].simd;
        let (a, a_nearness) = Self::corner(run.primitive_words(simd, packet, 0), pixels, &mut vertices[0]);
        let (b, b_nearness) = Self::corner(run.primitive_words(simd, packet, 4), pixels, &mut vertices[1]);
        let (c, c_nearness) = Self::corner(run.primitive_words(simd, packet, 8), pixels, &mut vertices[2]);
        Self { offsets: [a, b, c], nearness: Vector([a_nearness, b_nearness, c_nearness]) }
    }

    #[inline(always)]
    fn corner(
        [x, y, nearness, vertex]: [crate::simd::U32<S>; 4],
        pixels: Vector<S, 2>,
        vertices: &mut [u32; LANES],
    ) -> (Vector<S, 2>, F32<S>) {
        *vertices = *vertex;
        (Vector([x.bitcast(), y.bitcast()]) - pixels, nearness.bitcast())
    }

    /// Twice the area between the pixel and the edge opposite each corner.
    #[inline(always)]
    fn areas(&self) -> Vector<S, 3> {
        let [a, b, c] = self.offsets;
        Vector([b[0] * c[1] - c[0] * b[1], c[0] * a[1] - a[0] * c[1], a[0] * b[1] - b[0] * a[1]])
    }

    #[inline(always)]
    fn nearness_here(&self) -> F32<S> {
        let areas = self.areas();
        areas.dot(self.nearness) / (areas[0] + areas[1] + areas[2])
    }

    #[inline(always)]
    fn weigh(&self, perspective: bool, values: &mut Stored<2>, steps: Option<&mut [Stored<2>; 2]>) {
        let scales = if perspective { self.nearness } else { Vector::splat(self.nearness[0].simd, [1.0; 3]) };
        let shares = self.areas() * scales;
        let inverse = (shares[0] + shares[1] + shares[2]).recip();
        let weights = Vector([shares[1], shares[2]]) * inverse;
        values.store(weights);
        if let Some([across, down]) = steps {
            let [a, b, c] = self.offsets;
            across.store(quotient_rule(Vector([b[1] - c[1], c[1] - a[1], a[1] - b[1]]) * scales, weights, inverse));
            down.store(quotient_rule(Vector([c[0] - b[0], a[0] - c[0], b[0] - a[0]]) * scales, weights, inverse));
        }
    }
}

/// The step of two weights, from the steps of the three shares and the inverse of the shares' sum.
#[inline(always)]
fn quotient_rule<S: Simd>(steps: Vector<S, 3>, weights: Vector<S, 2>, inverse: F32<S>) -> Vector<S, 2> {
    (Vector([steps[1], steps[2]]) - weights * (steps[0] + steps[1] + steps[2])) * inverse
}
