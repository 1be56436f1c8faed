//! Where a box lies in a picture.

use super::tolerance::{ROUNDING_MARGIN, SNAP_MARGIN};
use super::{Aabb, Depth, View};
use glam::{DMat4, DVec2, DVec4, Vec2};

/// A rectangle and a depth that enclose all that a box can put in the picture, from [`View::screen_bounds`].
///
/// They leave room for the pipeline's rounding and snapping, so whatever is tested against them is tested safely.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScreenBounds {
    /// The top left corner in picture coordinates, no further out than the picture's.
    pub min: Vec2,
    /// The bottom right corner, likewise.
    pub max: Vec2,
    /// No sample is nearer.
    pub nearest: Depth,
}

impl ScreenBounds {
    /// The first column and row of pixels that the rectangle touches, and those after the last.
    #[inline]
    pub fn pixels(&self) -> [[u32; 2]; 2] {
        // Without SSE4.1, `ceil` is a call into the C library.
        let round_up = |high: f32| (high as u32).saturating_add(u32::from((high as u32 as f32) < high));
        [[self.min.x as u32, self.min.y as u32], [round_up(self.max.x), round_up(self.max.y)]]
    }
}

impl View {
    /// Where a box of the world lies in the picture, or `None` if it is outside the picture or behind the near plane.
    pub fn screen_bounds(&self, bounds: &Aabb) -> Option<ScreenBounds> {
        self.screen_bounds_through(bounds, &self.to_clip())
    }

    /// The same for a box in the space that `to_clip` starts from.
    pub(crate) fn screen_bounds_through(&self, bounds: &Aabb, to_clip: &DMat4) -> Option<ScreenBounds> {
        clip_and_project(bounds, to_clip, DVec2::new(self.width().into(), self.height().into()))
    }
}

/// The bounds of any box in a picture of this size.
pub(super) fn clip_and_project(bounds: &Aabb, to_clip: &DMat4, size: DVec2) -> Option<ScreenBounds> {
    if bounds.is_empty() {
        return None;
    }
    let (center, half) = (bounds.center().as_dvec3(), bounds.half_size().as_dvec3());
    let error = to_clip.abs() * (center.abs() + half).extend(1.0) * ROUNDING_MARGIN;
    let (center, axes) =
        (*to_clip * center.extend(1.0), [to_clip.x_axis * half.x, to_clip.y_axis * half.y, to_clip.z_axis * half.z]);
    let side = |corner: usize, axis: usize| if corner >> axis & 1 == 1 { axes[axis] } else { -axes[axis] };
    let corners: [DVec4; 8] =
        std::array::from_fn(|corner| center + side(corner, 0) + side(corner, 1) + side(corner, 2));

    // The extremes are at the corners in front of the near plane, and where edges cross it.
    let height = |point: DVec4| point.w - point.z + (error.w + error.z);
    let mut low = DVec2::INFINITY;
    let mut high = DVec2::NEG_INFINITY;
    let mut nearness = 0f64;
    let mut least_w = f64::INFINITY;
    let mut include = |point: DVec4| {
        let projected = point * point.w.recip();
        (low, high) = (low.min(DVec2::new(projected.x, -projected.y)), high.max(DVec2::new(projected.x, -projected.y)));
        (nearness, least_w) = (nearness.max(projected.z), least_w.min(point.w));
    };
    for (i, &corner) in corners.iter().enumerate() {
        if height(corner) >= 0.0 {
            include(corner);
            continue;
        }
        for other in [1, 2, 4].map(|bit| corners[i ^ bit]).into_iter().filter(|&other| height(other) >= 0.0) {
            include(other + (corner - other) * (height(other) / (height(other) - height(corner))));
        }
    }

    if !(least_w > 2.0 * error.w && error.is_finite()) {
        // The near plane is lost in the rounding.
        return Some(ScreenBounds { min: Vec2::ZERO, max: size.as_vec2(), nearest: Depth::NEAREST });
    }
    let error = error / (least_w - error.w);
    let margin = (DVec2::new(error.x, error.y) + error.w) * 0.5 * size + SNAP_MARGIN;
    let (min, max) =
        (((low + 1.0) * 0.5 * size - margin).max(DVec2::ZERO), ((high + 1.0) * 0.5 * size + margin).min(size));
    let nearest = Depth(((nearness * (1.0 + error.w + ROUNDING_MARGIN) + error.z) * f64::from(u32::MAX) + 2.0) as u32);
    min.cmplt(max).all().then(|| ScreenBounds { min: min.as_vec2(), max: max.as_vec2(), nearest })
}
