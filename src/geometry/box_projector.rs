//! Screen bounds for many boxes, in `f32`.
//!
//! Nearly every box lies well behind the near plane, and then its bounds are those of its eight corners. Each corner is
//! one four-lane vector. The few other boxes are left to the general method, which clips their edges in `f64`.

use super::screen_bounds::clip_and_project;
use super::tolerance::{ROUNDING_MARGIN, SNAP_MARGIN};
use super::{Aabb, Depth, ScreenBounds, View};
use glam::{Mat4, Vec2, Vec4, Vec4Swizzles};

/// A margin each for the vertex that the pipeline draws and for the corner that is projected here.
const MARGIN: f32 = 2.0 * ROUNDING_MARGIN as f32;

/// The least `w`, as a share of the sizes of all terms. It is far above their rounding, and keeps quotients in range.
const LEAST_W: f32 = 256.0 * MARGIN;

/// Finds where boxes lie in a picture, as [`View::screen_bounds`] does but with wider margins for rounding.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoxProjector {
    to_clip: Mat4,
    size: Vec2,
}

impl BoxProjector {
    /// For boxes in the space that `to_clip` starts from.
    #[inline]
    pub fn new(view: &View, to_clip: Mat4) -> Self {
        Self { to_clip, size: Vec2::new(view.width() as f32, view.height() as f32) }
    }

    /// For boxes of the world.
    pub fn of_world(view: &View) -> Self {
        Self::new(view, view.to_clip().as_mat4())
    }

    /// The picture's width and height.
    #[inline]
    pub fn size(&self) -> Vec2 {
        self.size
    }

    /// `None` if the box is outside the picture or behind the near plane.
    #[inline]
    pub fn project(&self, bounds: &Aabb) -> Option<ScreenBounds> {
        let Mat4 { x_axis, y_axis, z_axis, w_axis } = self.to_clip;
        let x = [x_axis * bounds.min.x, x_axis * bounds.max.x];
        let y = [y_axis * bounds.min.y, y_axis * bounds.max.y];
        let z = [z_axis * bounds.min.z, z_axis * bounds.max.z];
        let size_of = |[low, high]: [Vec4; 2]| low.abs().max(high.abs());
        let terms = size_of(x) + size_of(y) + size_of(z) + w_axis.abs();
        let z = [z[0] + w_axis, z[1] + w_axis];
        let least_w = (x[0].min(x[1]) + y[0].min(y[1]) + z[0].min(z[1])).wwww();

        let mut low = Vec4::INFINITY;
        let mut high = Vec4::NEG_INFINITY;
        let mut total = Vec4::ZERO;
        for edge in [x[0] + y[0], x[1] + y[0], x[0] + y[1], x[1] + y[1]] {
            let [near, far] = [edge + z[0], edge + z[1]];
            let [near, far] = [near / near.wwww(), far / far.wwww()];
            low = low.min(near.min(far));
            high = high.max(near.max(far));
            total += near + far;
        }
        // The total shows a NaN, which `min` and `max` keep on some processors and lose on others.
        let is_well_placed = least_w.cmpgt(terms * LEAST_W + f32::MIN_POSITIVE) & total.abs().cmplt(Vec4::INFINITY);
        if !is_well_placed.all() || high.z > 1.0 || bounds.is_empty() {
            return self.project_in_general(bounds);
        }

        let error = terms * MARGIN;
        let error = error / (least_w - error.wwww());
        let margin = error + error.wwww();
        let sides = Vec4::new(low.x, -high.y, high.x, -low.y) + margin.xyxy() * OUTWARDS;
        let size = Vec4::from((self.size, self.size));
        let sides = (sides + 1.0) * 0.5 * size + OUTWARDS * SNAP_MARGIN as f32;
        let sides = sides.max(Vec4::ZERO).min(size);
        let nearness = high.z.max(0.0) * (1.0 + error.w + MARGIN) + error.z;
        let nearest = Depth((f64::from(nearness) * f64::from(u32::MAX) + 2.0) as u32);
        sides.xyxy().cmplt(sides.zwzw()).all().then(|| ScreenBounds { min: sides.xy(), max: sides.zw(), nearest })
    }

    #[inline(never)]
    fn project_in_general(&self, bounds: &Aabb) -> Option<ScreenBounds> {
        clip_and_project(bounds, &self.to_clip.as_dmat4(), self.size.as_dvec2())
    }
}

/// The way out of a rectangle through its left, top, right and bottom sides.
const OUTWARDS: Vec4 = Vec4::new(-1.0, -1.0, 1.0, 1.0);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Camera;
    use glam::Vec3;

    #[test]
    fn the_bounds_enclose_those_of_the_general_method_closely() {
        let mut state = 1u32;
        let mut random = || {
            state = state.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
            (state >> 8) as f32 / (1 << 23) as f32 - 1.0
        };
        let mut point = || Vec3::new(random(), random(), random());
        let mut seen = 0;
        for case in 0..20_000 {
            let lenses = [Camera::perspective(1.0, 0.5, 90.0), Camera::orthographic(20.0, 0.0, 40.0)];
            let middle = point() * [0.0, 100.0][case / 2 % 2];
            let view = lenses[case % 2].look_at(middle + point() * 20.0, middle).view(640, 360).unwrap();
            let corner = middle + point() * 10.0;
            let bounds = Aabb::new(corner, corner + point().abs() * 4.0);
            let Some(expected) = view.screen_bounds(&bounds) else { continue };
            let found = BoxProjector::of_world(&view).project(&bounds).unwrap();
            // Both have far more margin than this, which is for the boxes that the general method takes in each.
            let slack = Vec4::from((expected.min - found.min, found.max - expected.max));
            assert!(slack.min_element() > -0.02 && slack.max_element() < 1.0, "{found:?} {expected:?}");
            let deeper = (f64::from(found.nearest.0) - f64::from(expected.nearest.0)) / f64::from(u32::MAX);
            assert!((-1e-4..2e-3).contains(&deeper), "{found:?} {expected:?}");
            if expected.nearest < Depth::NEAREST {
                assert!(slack.min_element() > -1e-3 && deeper >= 0.0, "{found:?} {expected:?}");
                seen += 1;
            }
        }
        assert!(seen > 5000, "{seen}");
    }
}
