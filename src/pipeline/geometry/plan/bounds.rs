//! Culls a mesh or a cluster by its box, before any of its vertices is read.

use crate::geometry::{Aabb, BoxProjector, ScreenBounds};
use crate::pipeline::context::FrameContext;
use crate::pipeline::volume::CullPlane;
use crate::shade::stroke_margin;
use crate::target::DepthPyramid;
use glam::{Mat4, Vec2};

/// The most planes that the boxes of one draw are tested against. What only others cut off is dropped in clipping.
const MAX_PLANES: usize = 8;

/// Tests boxes in the space of one draw's mesh by where they lie in the picture.
pub(super) struct BoundsTest<'a> {
    /// For lines and points it shrinks the picture, which brings a border as wide as their margin into view.
    projector: BoxProjector,
    /// For lines and points, how many pixels they can stick out of their box.
    stroke_margin: Option<f32>,
    /// What is settled, if that may hide the draw.
    pyramid: Option<&'a DepthPyramid>,
}

impl<'a> BoundsTest<'a> {
    /// For the frame's draw number `draw`.
    #[inline]
    pub fn new(context: &FrameContext<'_>, draw: usize, pyramid: &'a DepthPyramid) -> Self {
        let placement = &context.drawing.placements[draw];
        let draw = &context.drawing.draws[draw];
        // A bias towards the eye can carry a surface out in front of its box.
        let stays_behind = draw.depth_bias().relative() <= 0.0 && draw.depth_bias().slope() <= 0.0;
        let can_be_hidden = context.culls_occluded && !pyramid.is_empty() && stays_behind;
        let stroke_margin = draw.is_stroked().then(|| stroke_margin(draw.stroke_width()));
        let mut projector = BoxProjector::new(context.drawing.view, placement.to_clip);
        if let Some(margin) = stroke_margin {
            let scale = shrinkage(projector.size(), margin).extend(1.0).extend(1.0);
            let Mat4 { x_axis, y_axis, z_axis, w_axis } = placement.to_clip;
            let to_shrunk = Mat4::from_cols(x_axis * scale, y_axis * scale, z_axis * scale, w_axis * scale);
            projector = BoxProjector::new(context.drawing.view, to_shrunk);
        }
        Self { projector, stroke_margin, pyramid: can_be_hidden.then_some(pyramid) }
    }

    #[inline]
    pub fn is_occluded(&self, bounds: &Aabb) -> bool {
        self.pyramid.is_some_and(|pyramid| self.on_screen(bounds).is_some_and(|bounds| pyramid.hides(&bounds)))
    }

    fn on_screen(&self, bounds: &Aabb) -> Option<ScreenBounds> {
        let seen = self.projector.project(bounds)?;
        let Some(margin) = self.stroke_margin else { return Some(seen) };
        let size = self.projector.size();
        let scale = shrinkage(size, margin);
        let min = (seen.min / scale - 2.0 * margin).max(Vec2::ZERO);
        let max = (seen.max / scale).min(size);
        min.cmplt(max).all().then_some(ScreenBounds { min, max, ..seen })
    }
}

/// The scale at which a picture of this size has room for a margin on each side.
fn shrinkage(size: Vec2, margin: f32) -> Vec2 {
    size / (size + 2.0 * margin)
}

/// Tests such boxes against the planes of the view volume that the whole mesh is not inside.
pub(super) struct VolumeTest {
    planes: [CullPlane; MAX_PLANES],
    count: usize,
    /// Whether the sides of the picture are tested on screen, and are not among the planes.
    tests_sides_on_screen: bool,
}

impl VolumeTest {
    /// For boxes within `whole`, of the frame's draw number `draw`. `None` if no such box is sure to be outside.
    #[inline]
    pub fn new(context: &FrameContext<'_>, draw: usize, whole: &Aabb) -> Option<Self> {
        let is_inside = context.volume.holds(whole, &context.drawing.placements[draw].to_clip);
        (!is_inside && context.stages.transform.follows_matrix()).then(|| Self::with_planes(context, draw, whole))
    }

    fn with_planes(context: &FrameContext<'_>, draw: usize, whole: &Aabb) -> Self {
        // A stroke can show from beyond the first four planes, which are the sides of the picture.
        let tests_sides_on_screen = context.drawing.draws[draw].is_stroked();
        let to_clip = context.drawing.placements[draw].to_clip.as_dmat4();
        let planes = context.volume.planes_in(&to_clip).skip(if tests_sides_on_screen { 4 } else { 0 });
        let mut test = Self { planes: Default::default(), count: 0, tests_sides_on_screen };
        for plane in planes.filter(|plane| !plane.contains(whole)).take(MAX_PLANES) {
            test.planes[test.count] = plane;
            test.count += 1;
        }
        test
    }

    /// `screen` is the same draw's.
    #[inline]
    pub fn excludes(&self, bounds: &Aabb, screen: &BoundsTest<'_>) -> bool {
        self.planes[..self.count].iter().any(|plane| plane.excludes(bounds))
            || self.tests_sides_on_screen && !bounds.is_empty() && screen.on_screen(bounds).is_none()
    }
}
