//! One convex cell, and one portal out of it.

use super::mirror::MirrorId;
use super::polygon::{rounded, sides, widened};
use crate::geometry::{Aabb, Plane};
use glam::{DVec4, Vec3};

/// The position of a cell in [`Cells::cells`](super::Cells::cells).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellId(pub u32);

/// The position of a portal in [`Cells::portals`](super::Cells::portals).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PortalId(pub u32);

/// A convex part of space, which sight can leave only through its exits.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    planes: Vec<Plane>,
    bounds: Aabb,
    /// Whether it is known to fill its bounds.
    pub(super) is_box: bool,
    pub(super) exits: Vec<PortalId>,
    /// The mirrors that touch it, and face into it.
    pub(super) mirrors: Vec<MirrorId>,
}

impl Cell {
    pub(super) fn new(planes: Vec<Plane>, bounds: Aabb) -> Self {
        Self { planes, bounds, is_box: false, exits: Vec::new(), mirrors: Vec::new() }
    }

    pub(super) fn from_box(bounds: Aabb) -> Self {
        Self { is_box: true, ..Self::new(sides(&bounds).map(rounded).to_vec(), bounds) }
    }

    /// The cell is what lies inside all of these. Their normals have unit length.
    pub fn planes(&self) -> &[Plane] {
        &self.planes
    }

    /// The box around it.
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// The portals that lead out of it, open or not.
    pub fn exits(&self) -> &[PortalId] {
        &self.exits
    }

    /// The planes of the cell when it is grown by `margin`.
    pub(super) fn sides(&self, margin: f64) -> impl Iterator<Item = DVec4> + Clone {
        self.planes.iter().map(move |plane| widened(plane.coefficients(), margin))
    }

    /// How far `point` is inside the nearest plane: negative outside the cell.
    pub(super) fn clearance(&self, point: Vec3) -> f64 {
        self.sides(0.0).map(|side| side.dot(point.as_dvec3().extend(1.0))).fold(f64::INFINITY, f64::min)
    }

    /// False if `bounds`, which meets the cell's own, lies wholly outside one of the planes.
    #[inline]
    pub(super) fn may_meet(&self, bounds: &Aabb) -> bool {
        if self.is_box {
            return true;
        }
        let Aabb { min, max } = bounds.finite();
        self.planes.iter().all(|plane| {
            let innermost = Vec3::select(plane.normal.cmpgt(Vec3::ZERO), max, min);
            plane.coefficients().dot(innermost.as_dvec3().extend(1.0)) >= 0.0
        })
    }
}

/// A convex opening through which one cell sees another. An opening that works both ways is two portals.
#[derive(Clone, Debug, PartialEq)]
pub struct Portal {
    corners: Vec<Vec3>,
    plane: Plane,
    from: CellId,
    to: CellId,
    pub(super) open: bool,
    /// The same opening the other way round.
    pub(super) twin: Option<PortalId>,
}

impl Portal {
    pub(super) fn new(corners: Vec<Vec3>, plane: Plane, from: CellId, to: CellId) -> Self {
        Self { corners, plane, from, to, open: true, twin: None }
    }

    /// The corners, counter-clockwise as seen from [`to`](Self::to).
    pub fn corners(&self) -> &[Vec3] {
        &self.corners
    }

    /// The plane that it lies in. The normal has unit length and points towards [`to`](Self::to).
    pub fn plane(&self) -> Plane {
        self.plane
    }

    /// The cell that sight leaves.
    pub fn from(&self) -> CellId {
        self.from
    }

    /// The cell that sight enters.
    pub fn to(&self) -> CellId {
        self.to
    }

    /// Whether sight passes. Every portal is open at first.
    pub fn is_open(&self) -> bool {
        self.open
    }
}
