//! Between the world and rectangles of the picture, for a view or for its image in mirrors.

use crate::geometry::tolerance::{ROUNDING_MARGIN, SNAP_MARGIN, TIGHT_SNAP_MARGIN, TILT_MARGIN};
use crate::geometry::{Aabb, View};
use crate::indoor::mirror::{Mirror, reflection_in};
use crate::indoor::polygon::{Polygon, unit, widened};
use glam::{DMat4, DVec2, DVec4, UVec2, Vec2, Vec4Swizzles};

/// It always errs on the large side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lens {
    pub view: View,
    /// From the world to where the view sees it, behind the mirrors.
    pub to_image: DMat4,
    to_clip: DMat4,
    /// Where lines of sight seem to come from in the world.
    pub eye: DVec4,
    size: DVec2,
    /// How far a wall may be drawn from where the cells have it.
    pub margin: f64,
    /// How far that can move a point in clip space.
    error: DVec4,
    /// The longer side of a pixel in the world, where `w` is 1.
    pixel: f64,
}

impl Lens {
    pub fn new(view: &View, margin: f64) -> Self {
        Self::through(view, DMat4::IDENTITY, view.eye(), margin)
    }

    /// What this one sees in `mirror`. The reflected camera is rounded anew, so the margin grows.
    pub fn reflected(&self, mirror: &Mirror) -> Self {
        let reflection = reflection_in(mirror.plane().coefficients());
        let to_image = self.to_image * reflection;
        let margin = self.margin + ROUNDING_MARGIN * to_image.w_axis.xyz().abs().max_element();
        Self::through(&self.view, to_image, reflection * self.eye, margin)
    }

    fn through(view: &View, to_image: DMat4, eye: DVec4, margin: f64) -> Self {
        let (size, to_clip) = (UVec2::new(view.width(), view.height()).as_dvec2(), view.to_clip() * to_image);
        let gain = DVec4::from_array([0, 1, 2, 3].map(|row| to_clip.row(row).truncate().length()));
        let pixel = 2.0 / (gain.xy() * size).min_element();
        Self { view: *view, to_image, to_clip, eye, size, margin, error: gain * margin, pixel }
    }

    /// The whole picture.
    pub fn picture(&self) -> [Vec2; 2] {
        [Vec2::ZERO, self.size.as_vec2()]
    }

    /// How far the eye may be past a plane, and still look through it.
    pub fn edge_on(&self) -> f64 {
        // An orthographic eye is a direction, which rounding can only tilt.
        if self.view.is_perspective() { self.margin } else { TILT_MARGIN * self.eye.length() }
    }

    /// The near and far planes in the world, and one at `max_distance`.
    pub fn ends(&self, max_distance: Option<f32>) -> impl Iterator<Item = DVec4> {
        let ends = self.view.far_plane().into_iter().chain([DVec4::W - DVec4::Z]).map(|end| self.in_world(end));
        let nearer = |distance: f32| widened((self.view.to_view() * self.to_image).row(2), distance.into());
        ends.chain(max_distance.map(|distance| widened(unit(nearer(distance)), self.margin)))
    }

    /// Whether a box may show in a rectangle.
    pub fn may_show(&self, bounds: &Aabb, [min, max]: [Vec2; 2]) -> bool {
        let seen = self.view.screen_bounds_through(bounds, &self.to_clip);
        seen.is_some_and(|seen| seen.min.cmplt(max).all() && min.cmplt(seen.max).all())
    }

    /// A plane of clip space in the world, moved outwards by the margin.
    fn in_world(&self, plane: DVec4) -> DVec4 {
        widened(unit(self.to_clip.transpose() * plane), self.margin)
    }

    /// The planes around what shows in a rectangle.
    pub fn sides(&self, [min, max]: [Vec2; 2]) -> [DVec4; 4] {
        let [low, high] =
            [min.as_dvec2() - SNAP_MARGIN, max.as_dvec2() + SNAP_MARGIN].map(|at| 2.0 * at / self.size - 1.0);
        [DVec4::X.with_w(-low.x), DVec4::NEG_X.with_w(high.x), DVec4::NEG_Y.with_w(-low.y), DVec4::Y.with_w(high.y)]
            .map(|side| self.in_world(side))
    }

    /// The pixels of a rectangle that `polygon` touches. The polygon has been clipped to the view.
    pub fn rectangle(&self, polygon: &Polygon, [min, max]: [Vec2; 2]) -> [Vec2; 2] {
        let (mut low, mut high) = (DVec2::INFINITY, DVec2::NEG_INFINITY);
        for corner in polygon.corners() {
            let clip = self.to_clip * corner.extend(1.0);
            if clip.w <= 2.0 * self.error.w || !clip.is_finite() {
                // The near plane is lost in the rounding.
                return [min, max];
            }
            let place = clip.xy() * DVec2::new(1.0, -1.0) / clip.w;
            let doubt = (self.error.xy() + place.abs() * self.error.w) / (clip.w - self.error.w);
            (low, high) = (low.min(place - doubt), high.max(place + doubt));
        }
        let [low, high] = [low, high].map(|place| (place + 1.0) * 0.5 * self.size);
        [(low - SNAP_MARGIN).floor().as_vec2().max(min), (high + SNAP_MARGIN).ceil().as_vec2().min(max)]
    }

    /// How far behind a wall a box can be and still show, since snapping shifts the depths of both.
    pub fn padding(&self, bounds: &Aabb) -> f32 {
        let (row, bounds) = (self.to_clip.row(3), bounds.finite());
        let farthest = row.dot(bounds.center().as_dvec3().extend(1.0)) + row.xyz().abs().dot(bounds.half_size().into());
        (self.margin + farthest.max(0.0) * self.pixel * TIGHT_SNAP_MARGIN) as f32
    }
}
