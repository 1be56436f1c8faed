//! Planes.

use glam::{DVec4, Vec3};

/// The points where `normal.dot(point) + offset` is zero. The side that the normal points to is the inside.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    /// Points to the inside.
    pub normal: Vec3,
    /// The signed distance of the origin.
    pub offset: f32,
}

impl Plane {
    /// The plane through `point` whose inside lies towards `normal`, which need not have unit length.
    pub fn new(point: Vec3, normal: Vec3) -> Self {
        let normal = normal.normalize_or_zero();
        Self { normal, offset: -normal.dot(point) }
    }

    /// How far `point` is inside: negative outside.
    pub fn distance(&self, point: Vec3) -> f32 {
        self.normal.dot(point) + self.offset
    }

    pub(crate) fn coefficients(&self) -> DVec4 {
        self.normal.as_dvec3().extend(f64::from(self.offset))
    }
}
