//! A triangle in the picture.

use super::lens::Lens;
use crate::geometry::TriangleId;
use glam::{DVec2, DVec3};

/// What a face does to that which is behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cover {
    Opaque,
    /// It hides what is behind it, except through its holes.
    Cutout,
    Blended,
    /// It is not drawn at all. It is kept for the hidden lines along which it meets others.
    Culled,
}

impl Cover {
    pub fn bit(self) -> u8 {
        1 << self as u8
    }
}

/// A triangle of a draw, or one of those that clipping has made of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    /// In the [space of the lens](super::lens). They have a positive area.
    pub corners: [DVec3; 3],
    /// Its change in depth for a pixel across, and for one down.
    pub slope: DVec2,
    /// Turns a distance from its plane into one along the line of sight.
    pub obliquity: f64,
    /// How far rounding may have moved it, in the camera's space.
    pub rounding: f32,
    pub draw: u32,
    pub triangle: TriangleId,
    pub cover: Cover,
}

impl Face {
    /// How far a point is in front of its plane, in depth.
    pub fn height(&self, point: DVec3) -> f64 {
        let offset = point - self.corners[0];
        offset.z - self.slope.dot(offset.truncate())
    }

    /// The difference in depth within which something with this rounding lies in it, at depth `z`.
    pub fn slack(&self, lens: &Lens, rounding: f32, z: f64) -> f64 {
        self.obliquity * lens.thickness(f64::from(self.rounding + rounding), z)
    }

    /// Whether a point is within it in the picture, or on its outline. Neighbours leave no gap.
    pub fn contains(&self, point: DVec3) -> bool {
        let [a, b, c] = self.corners.map(|corner| (corner - point).truncate());
        a.perp_dot(b) >= 0.0 && b.perp_dot(c) >= 0.0 && c.perp_dot(a) >= 0.0
    }
}

/// Twice a triangle's signed area in the picture, and the slope of its depth, which needs an area.
pub(super) fn area_and_slope([a, b, c]: [DVec3; 3]) -> (f64, DVec2) {
    let normal = (b - a).cross(c - a);
    (normal.z, normal.truncate() / -normal.z)
}
