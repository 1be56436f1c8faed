//! Room for the width of lines and points.
//!
//! A stroke sticks out of its box by some pixels, across the view and at its own depth. So it lies inside the box grown
//! by what those pixels span at the box's far side, and any test that is safe for solids is safe for that box.

use crate::geometry::{Aabb, Frustum, View};
use crate::shade::stroke_margin;
use glam::{DVec3, Vec2, Vec3};

/// How far the widest stroke of a frame sticks out.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct StrokeMargin {
    pixels: f32,
    /// The same along each axis of the world. Under perspective, at a distance of one.
    in_world: Vec3,
}

impl StrokeMargin {
    /// `width` is `None` in a frame without strokes.
    pub fn new(view: &View, width: Option<f32>) -> Self {
        let Some(pixels) = width.map(stroke_margin) else { return Self::default() };
        let on_near = |x, y| view.picture_to_view(DVec3::new(x, y, 1.0));
        let step = |x, y| view.view_to_world.transform_vector3(on_near(x, y) - on_near(0.0, 0.0)).abs();
        let distance = if view.is_perspective() { view.depth_scale().near } else { 1.0 };
        Self { pixels, in_world: ((step(1.0, 0.0) + step(0.0, 1.0)) / distance).as_vec3() * pixels }
    }

    pub fn is_zero(&self) -> bool {
        self.pixels == 0.0
    }

    /// The frustum outside which not even a stroke can show.
    pub fn frustum(&self, view: &View) -> Frustum {
        if self.is_zero() {
            return Frustum::new(view);
        }
        let size = Vec2::new(view.width() as f32, view.height() as f32);
        Frustum::through(view, Vec2::splat(-self.pixels), size + self.pixels)
    }

    /// A box around all that strokes inside `bounds` draw.
    #[inline]
    pub fn around(&self, bounds: &Aabb, view: &View) -> Aabb {
        if self.is_zero() || bounds.is_empty() {
            return *bounds;
        }
        let depth = view.to_view().row(2).truncate().abs().as_vec3().dot(bounds.half_size());
        let distance = if view.is_perspective() { (view.distance(bounds.center()) + depth).max(0.0) } else { 1.0 };
        let margin = self.in_world * distance;
        Aabb::new((bounds.min - margin).map(f32::next_down), (bounds.max + margin).map(f32::next_up))
    }
}
