//! Where lines of sight begin.
//!
//! It is not at the eye. Nothing is drawn before the near plane or outside a clip plane, so no wall there stops a line.
//! A line begins where it enters the convex space that is drawn: on the near rectangle, or on a clip plane that it
//! crosses inwards. Where the cells fill a box, the sides of the box serve as further clip planes.

use super::envelope::Envelope;
use super::polygon::{Polygon, grown, height, sides, unit, widened};
use super::{CellId, Cells};
use crate::geometry::tolerance::ROUNDING_MARGIN;
use crate::geometry::{Plane, View};
use glam::{DVec2, DVec3, DVec4};

/// A clip plane is followed for this many times the size of the cells and their distance.
const REACH: f64 = 1e5;

impl Cells {
    /// Replaces `starts` by every cell in which a line of sight can begin, in ascending order.
    ///
    /// Returns false if a line begins where the cells tell nothing, and then nothing may be culled. Cells that were
    /// found from a model also know the space around them: a line from there begins where it enters the outer cells.
    pub(crate) fn starts(&self, view: &View, clip_planes: &[Plane], starts: &mut Vec<CellId>) -> bool {
        starts.clear();
        let known = self.for_each_start(view, clip_planes, |cell, _| starts.push(cell));
        starts.sort_unstable();
        starts.dedup();
        known
    }

    /// The tolerance, with room for the rounding that comes from the camera's place.
    pub(super) fn margin(&self, view: &View) -> f64 {
        f64::from(self.tolerance()) + ROUNDING_MARGIN * view.view_to_world.w_axis.truncate().abs().max_element()
    }

    /// Visits the same cells, perhaps more than once, each with a polygon in it on which lines begin.
    pub(super) fn for_each_start(
        &self,
        view: &View,
        clip_planes: &[Plane],
        mut visit: impl FnMut(CellId, &Polygon),
    ) -> bool {
        let (margin, to_world) = (self.margin(view), view.to_clip().transpose());
        let border = if let Envelope::Box(bounds) = &self.envelope { Some(sides(bounds)) } else { None };
        let cuts = clip_planes.iter().map(|plane| unit(plane.coefficients())).chain(border.into_iter().flatten());
        if !cuts.clone().all(|plane| plane.is_finite()) {
            return false;
        }
        let near_plane = unit(to_world * (DVec4::W - DVec4::Z));
        let frustum = [DVec4::X, -DVec4::X, DVec4::Y, -DVec4::Y].map(|side| side + DVec4::W);
        let frustum = frustum.into_iter().chain(view.far_plane()).map(|plane| unit(to_world * plane));
        let drawn = frustum.chain([near_plane]).chain(cuts.clone()).map(|plane| widened(plane, margin));

        let size = DVec2::new(view.width().into(), view.height().into());
        let near_corners = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y]
            .map(|corner| view.view_to_world.transform_point3(view.picture_to_view((corner * size).extend(1.0))));
        let all = self.tree.bounds();
        let reach = REACH * (all.half_size().as_dvec3().length() + near_corners[0].distance(all.center().as_dvec3()));
        if !reach.is_finite() {
            return false;
        }
        let is_entered = |plane: &DVec4| {
            plane.truncate() != DVec3::ZERO && near_corners.iter().any(|&corner| height(*plane, corner) < margin)
        };
        let entries = cuts.filter(is_entered).map(|plane| (plane, Polygon::on_plane(plane, near_corners[0], reach)));

        for (plane, mut polygon) in std::iter::once((near_plane, Polygon::new(near_corners))).chain(entries) {
            polygon.clip_all(drawn.clone());
            let Some(&corner) = polygon.corners().first() else { continue };
            let bounds = grown(&polygon.bounds(), margin as f32);
            if let Envelope::Patches(patches) = &self.envelope {
                let slab = [plane, -plane].map(|side| widened(side, f64::from(self.tolerance()) / 16.0));
                if self.locate(corner.as_vec3()).is_none() || patches.meet(&bounds, drawn.clone().chain(slab)) {
                    return false;
                }
            }
            self.overlapping(&bounds, |cell| {
                let mut part = polygon.clone();
                part.clip_all(self.cell(cell).sides(margin));
                if !part.is_empty() {
                    visit(cell, &part);
                }
            });
        }
        true
    }
}
