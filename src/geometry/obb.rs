//! Oriented boxes.
//!
//! One is kept as an axis-aligned box and a transform. That is what an object has already, and unlike a centre with a
//! rotation it stays exact under uneven scale and shear.

use super::Aabb;
use glam::{DMat4, DVec3, Mat4, Vec3};

/// An oriented bounding box: an [`Aabb`] after an affine transform, faces included.
///
/// ```
/// use rastrum::{Aabb, geometry::{Obb, Ray}, glam::{Mat4, Vec3}};
/// let plank = Aabb::new(Vec3::new(-4.0, -0.1, -0.1), Vec3::new(4.0, 0.1, 0.1));
/// let tilted = Obb::new(plank, Mat4::from_rotation_z(45f32.to_radians()));
/// let ray = Ray::new(Vec3::new(2.0, -2.0, 5.0), Vec3::NEG_Z);
/// assert!(ray.hit_box(&tilted.bounds()).is_some() && ray.hit_obb(&tilted).is_none());
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Obb {
    pub(super) local: Aabb,
    pub(super) transform: DMat4,
}

impl Obb {
    /// The box `local` after `transform`, whose last row is ignored. Infinite sides become the largest finite ones.
    pub fn new(local: Aabb, transform: Mat4) -> Self {
        let local = if local.is_empty() || !transform.is_finite() { Aabb::EMPTY } else { local.finite() };
        let mut rows = transform.as_dmat4().transpose();
        rows.w_axis = glam::DVec4::W;
        Self { local, transform: rows.transpose() }
    }

    /// Whether it holds no point: the box was empty, or the transform not finite.
    pub fn is_empty(&self) -> bool {
        self.local.is_empty()
    }

    /// The middle.
    pub fn center(&self) -> Vec3 {
        self.transform.transform_point3(self.local.center().as_dvec3()).as_vec3()
    }

    /// From the middle to the middles of three faces that meet.
    pub fn half_axes(&self) -> [Vec3; 3] {
        let half_size = self.local.half_size().as_dvec3();
        std::array::from_fn(|axis| (self.transform.col(axis).truncate() * half_size[axis]).as_vec3())
    }

    /// The eight corners, in the order of [`Aabb::corners`].
    pub fn corners(&self) -> [Vec3; 8] {
        self.exact_corners().map(|corner| corner.as_vec3())
    }

    /// The axis-aligned box around it.
    pub fn bounds(&self) -> Aabb {
        let around = |bounds: Aabb, corner| bounds.union(Aabb::new(corner, corner));
        if self.is_empty() { Aabb::EMPTY } else { self.corners().into_iter().fold(Aabb::EMPTY, around) }
    }

    pub(super) fn exact_corners(&self) -> [DVec3; 8] {
        self.local.corners().map(|corner| self.transform.transform_point3(corner.as_dvec3()))
    }

    /// A bound on the size of the terms that make up each coordinate of a point within.
    pub(super) fn reach(&self) -> Vec3 {
        self.transform.abs().transform_point3(self.local.min.abs().max(self.local.max.abs()).as_dvec3()).as_vec3()
    }
}
