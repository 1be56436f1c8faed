//! What a search runs through: the building itself, or its image in mirrors.
//!
//! A line that is reflected in a mirror can be seen as going straight on, into the image behind the glass. So the lines
//! stay as they are, with all that the portals before the mirror have told of them, and the building is reflected.

use super::layout::{Layout, Opening};
use crate::geometry::Aabb;
use crate::indoor::sightline::{Bundle, Octant};
use crate::indoor::{CellId, Cells, MirrorId};
use glam::DMat4;

/// What all searches share.
pub(super) struct Building<'a> {
    pub cells: &'a Cells,
    pub layout: Layout,
    pub object_count: usize,
    pub margin: f32,
    pub budget: u32,
}

/// The building, or its image behind some mirrors, with the lines of one octant that start in it.
pub(super) struct Image<'a> {
    pub building: &'a Building<'a>,
    pub octant: Octant,
    /// All lines of the octant that can leave the source.
    pub all: Bundle,
    pub starts: Vec<(CellId, Bundle)>,
    /// From the layout to the image, and the mirror that the lines have just passed.
    pub behind: Option<(DMat4, MirrorId)>,
    pub depth: u32,
}

impl Image<'_> {
    /// The lines of `bundle` that cross `opening`. `spare` is working memory.
    #[inline]
    pub fn through(&self, bundle: &Bundle, opening: &Opening, spare: &mut Opening) -> Option<Bundle> {
        let opening = self.behind.as_ref().map_or(opening, |(transform, _)| {
            spare.place(&opening.corners, opening.normal, transform, self.building.cells.tolerance());
            spare
        });
        if !self.octant.can_cross(opening.normal) {
            return None;
        }
        let mut narrowed = *bundle;
        narrowed.pass(&self.octant, &opening.corners, opening.normal).then_some(narrowed)
    }

    #[inline]
    pub fn place(&self, bounds: &Aabb) -> Aabb {
        self.behind.as_ref().map_or(*bounds, |(transform, _)| bounds.transformed_exactly(*transform))
    }

    /// What lies behind `mirror`, with no lines in it yet.
    pub fn reflected(&self, mirror: MirrorId) -> Self {
        let reflection = self.building.layout.mirrors[mirror.0 as usize].1;
        let transform = self.behind.map_or(reflection, |(transform, _)| transform * reflection);
        Self { starts: Vec::new(), behind: Some((transform, mirror)), depth: self.depth + 1, ..*self }
    }
}
