//! Culls a mesh or a cluster by its box, before any of its vertices is read.

use crate::geometry::{Aabb, ScreenBounds, View};
use crate::pipeline::context::FrameContext;
use crate::pipeline::volume::CullPlane;
use crate::shade::stroke_margin;
use crate::stage::Primitive;
use crate::target::DepthPyramid;
use glam::{DMat4, Vec2};

/// Tests boxes in the space of one draw's mesh.
pub(super) struct BoundsTest<'a> {
    view: &'a View,
    to_clip: DMat4,
    /// For lines and points, how many pixels they can stick out of their box.
    stroke_margin: Option<f32>,
    /// What is settled, if that may hide the draw.
    pyramid: Option<&'a DepthPyramid>,
    /// These are empty until `with_view_volume`.
    planes: &'a [CullPlane],
    /// Whether the sides of the picture are tested on screen, and are not among the planes.
    tests_sides_on_screen: bool,
}

impl<'a> BoundsTest<'a> {
    /// For the frame's draw number `draw`.
    pub fn new(context: &FrameContext<'a>, draw: usize, pyramid: &'a DepthPyramid) -> Self {
        let (placement, draw) = (&context.drawing.placements[draw], &context.drawing.draws[draw]);
        // A bias can carry a surface out of its box.
        let can_be_hidden = context.culls_occluded && !pyramid.is_empty() && placement.flags & Primitive::BIASED == 0;
        Self {
            view: context.drawing.view,
            to_clip: placement.to_clip.as_dmat4(),
            stroke_margin: draw.is_stroked().then(|| stroke_margin(draw.stroke_width())),
            pyramid: can_be_hidden.then_some(pyramid),
            planes: &[],
            tests_sides_on_screen: false,
        }
    }

    /// Lets it also tell which boxes within `whole` are outside the view. The planes that matter go into `room`.
    pub fn with_view_volume(self, context: &FrameContext<'_>, whole: &Aabb, room: &'a mut Vec<CullPlane>) -> Self {
        if !context.stages.transform.follows_matrix() {
            return self;
        }
        // A stroke can show from beyond the first four planes, which are the sides of the picture.
        let tests_sides_on_screen = self.stroke_margin.is_some();
        let planes = context.volume.planes_in(&self.to_clip).skip(if tests_sides_on_screen { 4 } else { 0 });
        room.clear();
        room.extend(planes.filter(|plane| !plane.contains(whole)));
        Self { planes: room, tests_sides_on_screen, ..self }
    }

    #[inline]
    pub fn is_outside(&self, bounds: &Aabb) -> bool {
        self.planes.iter().any(|plane| plane.excludes(bounds))
            || self.tests_sides_on_screen && !bounds.is_empty() && self.on_screen(bounds).is_none()
    }

    #[inline]
    pub fn is_occluded(&self, bounds: &Aabb) -> bool {
        self.pyramid.is_some_and(|pyramid| self.on_screen(bounds).is_some_and(|bounds| pyramid.hides(&bounds)))
    }

    fn on_screen(&self, bounds: &Aabb) -> Option<ScreenBounds> {
        let Some(margin) = self.stroke_margin else { return self.view.screen_bounds_through(bounds, &self.to_clip) };
        // Shrinking the picture brings a border as wide as the margin into view.
        let size = Vec2::new(self.view.width() as f32, self.view.height() as f32);
        let scale = size / (size + 2.0 * margin);
        let to_shrunk = DMat4::from_scale(scale.as_dvec2().extend(1.0)) * self.to_clip;
        let seen = self.view.screen_bounds_through(bounds, &to_shrunk)?;
        let (min, max) = ((seen.min / scale - 2.0 * margin).max(Vec2::ZERO), (seen.max / scale).min(size));
        min.cmplt(max).all().then_some(ScreenBounds { min, max, ..seen })
    }
}
