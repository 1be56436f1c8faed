//! The space that an object takes up, and its part in one cell.
//!
//! Between boxes along the axes, that part is a box again. If the cell or the object is turned, the box around the part
//! reaches through walls, so it only serves as a first test, and the planes decide.

use super::cell::Cell;
use super::polygon::{Polygon, grown, height, sides, square_on, widened};
use crate::geometry::{Aabb, Obb};
use glam::DVec4;

/// A box along the axes, or a turned one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub bounds: Aabb,
    /// The planes of a turned box, facing inwards.
    turned: Option<[DVec4; 6]>,
}

impl Extent {
    #[inline]
    pub fn of_box(bounds: &Aabb) -> Self {
        Self { bounds: *bounds, turned: None }
    }

    pub fn of_obb(obb: &Obb) -> Self {
        let (center, axes) = (obb.center().as_dvec3(), obb.half_axes().map(|axis| axis.as_dvec3()));
        let sides: [DVec4; 6] = std::array::from_fn(|side| {
            let [own, next, last] = [0, 1, 2].map(|step| axes[(side / 2 + step) % 3]);
            // A flat box has an axis of no length. Any direction bounds it, so that only needs to be a good one.
            let normal = next.cross(last).try_normalize().unwrap_or(own.normalize_or_zero());
            let normal = if side % 2 == 0 { normal } else { -normal };
            normal.extend(axes.iter().map(|axis| axis.dot(normal).abs()).sum::<f64>() - normal.dot(center))
        });
        Self { bounds: obb.bounds(), turned: sides.iter().all(|side| side.is_finite()).then_some(sides) }
    }

    #[inline]
    pub fn grown(&self, margin: f32) -> Self {
        let turned = self.turned.map(|sides| sides.map(|side| widened(side, margin.into())));
        Self { bounds: grown(&self.bounds, margin), turned }
    }

    /// Its part in `cell` when that is grown by `margin`, unless a quick test finds that there is none.
    #[inline]
    pub fn part_in<'a>(&'a self, cell: &'a Cell, margin: f32) -> Option<ExtentInCell<'a>> {
        let bounds = self.bounds.intersection(grown(&cell.bounds(), margin));
        let may_exist = !bounds.is_empty() && cell.may_meet(&grown(&bounds, margin));
        may_exist.then_some(ExtentInCell { bounds, extent: self, cell, margin })
    }
}

/// What an [`Extent`] has in a cell. It may yet turn out to be nothing.
pub(super) struct ExtentInCell<'a> {
    pub bounds: Aabb,
    extent: &'a Extent,
    cell: &'a Cell,
    margin: f32,
}

impl ExtentInCell<'_> {
    /// Whether it is just its bounds.
    #[inline]
    pub fn is_box(&self) -> bool {
        self.cell.is_box && self.extent.turned.is_none()
    }

    pub fn exists(&self) -> bool {
        self.is_box() || self.meets(std::iter::empty())
    }

    /// Whether some point of it is inside all unit `planes`.
    pub fn meets(&self, planes: impl Iterator<Item = DVec4> + Clone) -> bool {
        let margin = self.margin.into();
        let turned = self.extent.turned.iter().flatten().map(move |&side| widened(side, margin));
        has_point_inside(&grown(&self.bounds, self.margin), self.cell.sides(margin).chain(turned).chain(planes))
    }
}

/// Whether some point of a finite box is inside all unit `planes`: a linear program, solved as by Seidel (1991).
///
/// It keeps a point that is inside the planes so far. If the next plane leaves that out but not all the others, then by
/// convexity one of them lies on the plane itself, so it is enough to look there.
pub(super) fn has_point_inside(bounds: &Aabb, planes: impl Iterator<Item = DVec4> + Clone) -> bool {
    let mut point = bounds.center().as_dvec3();
    for (done, plane) in planes.clone().enumerate() {
        if height(plane, point) < 0.0 {
            let mut left = Polygon::new(square_on(plane, bounds));
            left.clip_all(planes.clone().take(done).chain(sides(bounds)));
            let Some(center) = left.center() else { return false };
            point = center;
        }
    }
    true
}
