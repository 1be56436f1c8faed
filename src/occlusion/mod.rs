//! Occlusion culling: leaving out what other things hide.
//!
//! Every method works from near to far within one frame and keeps nothing for the next, so a single picture or a camera
//! cut gains as much as a slow walk. All are conservative: what they hide could not have changed a pixel. None needs
//! the scene graph. For occlusion queries see [`Frame`](crate::Frame).

mod coverage;
mod hierarchical;
mod horizon;
mod sheets;
mod spans;

pub use crate::target::DepthPyramid;
pub use coverage::CoverageBuffer;
pub use hierarchical::HierarchicalZ;
pub use horizon::Horizon;

use crate::Draw;
use crate::geometry::{Aabb, Plane, View};
use std::fmt::Debug;

/// A way to tell that a box is hidden.
///
/// After [`begin`](Self::begin), go through the objects from near to far. Skip each one that the method
/// [`hides`](Self::hides), and draw and [`add_occluder`](Self::add_occluder) the others.
pub trait Occlusion: Send + Sync + Debug {
    /// Forgets all occluders, and starts on a new picture, which shows only what is inside all `clip_planes`.
    fn begin(&mut self, view: &View, clip_planes: &[Plane]);

    /// Offers something that the picture will show, or a simpler shape that lies wholly inside such a thing.
    ///
    /// The method may ignore it. It must not count on any part that could fail to be drawn: a cutout or blended
    /// surface, the faces of a [stroked](Draw::is_stroked) draw, a culled face, or what is outside the near plane, the
    /// far plane or a clip plane.
    fn add_occluder(&mut self, occluder: &Draw<'_>) {
        let _ = occluder;
    }

    /// Whether the method learns from the picture's own depth, through [`add_depth`](Self::add_depth).
    fn reads_depth(&self) -> bool {
        false
    }

    /// Offers the depth of all that has been drawn so far, from [`Frame::settle`](crate::Frame::settle).
    fn add_depth(&mut self, depth: &DepthPyramid) {
        let _ = depth;
    }

    /// Whether nothing inside a box of the world can show. When in doubt, false.
    fn hides(&self, bounds: &Aabb) -> bool;
}

impl<T: Occlusion + ?Sized> Occlusion for Box<T> {
    fn begin(&mut self, view: &View, clip_planes: &[Plane]) {
        (**self).begin(view, clip_planes);
    }

    fn add_occluder(&mut self, occluder: &Draw<'_>) {
        (**self).add_occluder(occluder);
    }

    fn reads_depth(&self) -> bool {
        (**self).reads_depth()
    }

    fn add_depth(&mut self, depth: &DepthPyramid) {
        (**self).add_depth(depth);
    }

    fn hides(&self, bounds: &Aabb) -> bool {
        (**self).hides(bounds)
    }
}
