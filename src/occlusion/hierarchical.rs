//! The hierarchical z-buffer (Greene, Kass and Miller, "Hierarchical Z-Buffer Visibility", 1993).

use super::{DepthPyramid, Occlusion};
use crate::geometry::{Aabb, BoxProjector, Plane, View};

/// Tests boxes against the picture's own depth, at falling resolutions. It is the default.
///
/// Whatever is drawn opaque is an occluder, exactly as it is drawn: curved meshes, many small things together, and the
/// solid parts of alpha-tested ones. So it needs a [`Frame`](crate::Frame), though that need not be shaded.
#[derive(Clone, Debug, Default)]
pub struct HierarchicalZ {
    projector: Option<BoxProjector>,
    depth: DepthPyramid,
}

impl HierarchicalZ {
    /// A hierarchical z-buffer that hides nothing yet.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Occlusion for HierarchicalZ {
    fn begin(&mut self, view: &View, _: &[Plane]) {
        self.projector = Some(BoxProjector::of_world(view));
        self.depth.clear();
    }

    fn reads_depth(&self) -> bool {
        true
    }

    fn add_depth(&mut self, depth: &DepthPyramid) {
        self.depth.clone_from(depth);
    }

    fn hides(&self, bounds: &Aabb) -> bool {
        let projector = self.projector.as_ref().filter(|_| !self.depth.is_empty());
        projector.is_some_and(|projector| projector.project(bounds).is_none_or(|bounds| self.depth.hides(&bounds)))
    }
}
