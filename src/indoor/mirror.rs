//! A mirror: a portal that leads back into its own cell, reflected (Luebke and Georges, 1995).

use super::polygon::unit;
use crate::geometry::Plane;
use glam::{DMat4, DVec4, Vec3};

/// The position of a mirror in [`Cells::mirrors`](super::Cells::mirrors).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MirrorId(pub u32);

/// A flat, convex mirror, from [`Cells::add_mirror`](super::Cells::add_mirror).
#[derive(Clone, Debug, PartialEq)]
pub struct Mirror {
    corners: Vec<Vec3>,
    plane: Plane,
}

impl Mirror {
    pub(super) fn new(corners: Vec<Vec3>, plane: Plane) -> Self {
        Self { corners, plane }
    }

    /// The corners, counter-clockwise as seen from the side that reflects.
    pub fn corners(&self) -> &[Vec3] {
        &self.corners
    }

    /// The plane that it lies in. The normal has unit length and points to the side that reflects.
    pub fn plane(&self) -> Plane {
        self.plane
    }
}

/// From each point to its image in `plane`, and back.
pub(super) fn reflection_in(plane: DVec4) -> DMat4 {
    let plane = unit(plane);
    let [x, y, z, w] = [0, 1, 2, 3].map(|axis| DVec4::AXES[axis] - plane.with_w(0.0) * (2.0 * plane[axis]));
    DMat4::from_cols(x, y, z, w)
}
