//! Axis-aligned boxes.

use glam::{DMat4, Mat4, Vec3};

/// An axis-aligned bounding box, faces included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aabb {
    /// The lowest corner.
    pub min: Vec3,
    /// The highest corner.
    pub max: Vec3,
}

impl Aabb {
    /// Holds no point, and changes nothing in a union.
    pub const EMPTY: Self = Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY };

    /// The box between two corners.
    pub const fn new(min: Vec3, max: Vec3) -> Self {
        Self { min, max }
    }

    /// The smallest box around the finite ones among `points`.
    pub fn from_points(points: impl IntoIterator<Item = Vec3>) -> Self {
        let finite = points.into_iter().filter(|point| point.is_finite());
        finite.fold(Self::EMPTY, |bounds, point| bounds.union(Self::new(point, point)))
    }

    /// Whether the box holds no point.
    #[inline]
    pub fn is_empty(&self) -> bool {
        !self.min.cmple(self.max).all()
    }

    /// The smallest box around both.
    #[inline]
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self::new(self.min.min(other.min), self.max.max(other.max))
    }

    /// What the two share. It may be empty.
    #[inline]
    pub(crate) fn intersection(self, other: Self) -> Self {
        Self::new(self.min.max(other.min), self.max.min(other.max))
    }

    /// Whether the two share a point.
    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all() && !self.is_empty() && !other.is_empty()
    }

    /// The box with infinite sides moved in to the largest finite numbers.
    #[inline]
    pub(crate) fn finite(&self) -> Self {
        Self::new(self.min.clamp(Vec3::MIN, Vec3::MAX), self.max.clamp(Vec3::MIN, Vec3::MAX))
    }

    /// A middle that is finite even if the box is not.
    #[inline]
    pub(crate) fn finite_center(&self) -> Vec3 {
        self.finite().center()
    }

    /// The middle.
    #[inline]
    pub fn center(&self) -> Vec3 {
        self.min * 0.5 + self.max * 0.5
    }

    /// From the middle to the highest corner.
    #[inline]
    pub fn half_size(&self) -> Vec3 {
        self.max * 0.5 - self.min * 0.5
    }

    /// The eight corners. Bit `k` of a corner's position says whether it is high on axis `k`.
    #[inline]
    pub fn corners(&self) -> [Vec3; 8] {
        let pick = |corner: usize, axis: usize| if corner >> axis & 1 == 1 { self.max[axis] } else { self.min[axis] };
        std::array::from_fn(|corner| Vec3::new(pick(corner, 0), pick(corner, 1), pick(corner, 2)))
    }

    /// The box around this one after an affine transform. It is empty if the transform is not finite.
    #[must_use]
    pub fn transformed(&self, transform: &Mat4) -> Self {
        self.transformed_exactly(transform.as_dmat4())
    }

    pub(crate) fn transformed_exactly(&self, transform: DMat4) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        Self::from_points(self.corners().map(|corner| (transform * corner.as_dvec3().extend(1.0)).truncate().as_vec3()))
    }
}

/// [`Aabb::EMPTY`].
impl Default for Aabb {
    fn default() -> Self {
        Self::EMPTY
    }
}
