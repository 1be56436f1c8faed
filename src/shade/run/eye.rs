//! The way from each pixel's surface to the eye, which depends on the pixel alone.

use super::Run;
use crate::shade::RUN;
use crate::simd::{Stored, Vector, dispatch, prelude::*};
use glam::Vec3;

impl<'a> Run<'a> {
    /// Unit vectors in the world.
    #[inline(always)]
    pub(in crate::shade) fn to_eye(&self) -> &'a [Stored<3>; RUN] {
        self.inputs.to_eye.get(|vectors| self.find_to_eye(vectors))
    }

    fn find_to_eye(&self, vectors: &mut [Stored<3>; RUN]) {
        let drawing = self.surfaces.drawing;
        let (matrix, turn) = (drawing.picture_to_view, drawing.view_to_world_rotation);
        // Under perspective, a point before its division lies along its pixel's line of sight.
        let [across, down, first] = match drawing.view.is_perspective() {
            true => [matrix.x_axis, matrix.y_axis, matrix.w_axis].map(|axis| turn * -axis.truncate()),
            false => [Vec3::ZERO, Vec3::ZERO, turn.z_axis],
        };
        dispatch!(drawing.simd, |simd| for (packet, vector) in self.packets.iter().zip(vectors) {
            let Vector([x, y]) = self.pixels(simd, packet);
            let way = Vector::splat(simd, across) * x + Vector::splat(simd, down) * y + Vector::splat(simd, first);
            vector.store(way * way.length().recip());
        });
    }
}
