//! Spheres.

use super::Aabb;
use glam::Vec3;

/// A solid ball, surface included.
///
/// ```
/// use rastrum::{geometry::{Ray, Sphere}, glam::Vec3};
/// let ball = Sphere::new(Vec3::ZERO, 2.0);
/// assert!(ball.overlaps(&Sphere::new(Vec3::X * 3.0, 1.0)));
/// assert_eq!(Ray::new(Vec3::Z * 5.0, Vec3::NEG_Z).hit_sphere(&ball), Some(3.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sphere {
    /// The middle.
    pub center: Vec3,
    /// From the middle to the surface.
    pub radius: f32,
}

impl Sphere {
    /// The points within `radius` of `center`.
    pub const fn new(center: Vec3, radius: f32) -> Self {
        Self { center, radius }
    }

    /// The sphere through the corners of a box, rounded outwards. It is empty if the box is.
    pub fn around(bounds: &Aabb) -> Self {
        if bounds.is_empty() {
            return Self::new(Vec3::ZERO, -1.0);
        }
        let center = bounds.finite_center();
        let reach = (bounds.max.as_dvec3() - center.as_dvec3()).max(center.as_dvec3() - bounds.min.as_dvec3());
        Self::new(center, (reach.length() as f32).next_up())
    }

    /// Whether it holds no point: the radius is negative or not a number, or the centre is not finite.
    pub fn is_empty(&self) -> bool {
        !(self.radius >= 0.0 && self.center.is_finite())
    }

    /// The box around it, rounded outwards.
    pub fn bounds(&self) -> Aabb {
        if self.is_empty() {
            return Aabb::EMPTY;
        }
        Aabb::new((self.center - self.radius).map(f32::next_down), (self.center + self.radius).map(f32::next_up))
    }

    /// Whether the two share a point.
    pub fn overlaps(&self, other: &Self) -> bool {
        let reach = f64::from(self.radius) + f64::from(other.radius);
        let near = self.center.as_dvec3().distance_squared(other.center.as_dvec3()) <= reach * reach;
        near && !self.is_empty() && !other.is_empty()
    }
}
