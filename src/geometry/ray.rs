//! Rays, and where they meet boxes, spheres and triangles.
//!
//! A ray is tested many times, so it keeps what the tests need to know of its direction. The arithmetic is in `f64`,
//! which leaves room to aim between neighbouring `f32` points.

use super::tolerance::RAY_BOX_MARGIN;
use super::{Aabb, Obb, Sphere};
use glam::{DMat3, DVec3};
use std::ops::RangeInclusive;

/// The points `origin + distance * direction` for a range of distances.
///
/// Distances are in lengths of the direction, so they are in scene units if that is a unit vector.
///
/// ```
/// use rastrum::{geometry::Ray, glam::Vec3};
/// let ray = Ray::new(Vec3::new(0.25, 0.5, 3.0), Vec3::NEG_Z);
/// let hit = ray.hit_triangle([Vec3::ZERO, Vec3::X, Vec3::Y]).unwrap();
/// assert_eq!((hit.distance, hit.barycentrics.to_array()), (3.0, [0.25, 0.25, 0.5]));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    origin: DVec3,
    direction: DVec3,
    start: f64,
    end: f64,
    /// One over each component of the direction.
    inverse: DVec3,
    /// The three axes, ending with the one along which the ray runs fastest.
    axes: [usize; 3],
}

/// Where a [`Ray`] meets a triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TriangleHit {
    /// The distance along the ray.
    pub distance: f64,
    /// The weight of each corner in the point that was hit. They add up to one.
    pub barycentrics: DVec3,
}

impl Ray {
    /// A ray from distance zero to infinity. It hits nothing if the direction is zero or a value is not finite.
    pub fn new(origin: impl Into<DVec3>, direction: impl Into<DVec3>) -> Self {
        let (origin, direction) = (origin.into(), direction.into());
        let along = direction.abs().max_position();
        let axes = [(along + 1) % 3, (along + 2) % 3, along];
        Self { origin, direction, start: 0.0, end: 0.0, inverse: direction.recip(), axes }
            .with_range(0.0..=f64::INFINITY)
    }

    /// Sets the distances at which hits count. They may be negative or infinite.
    #[must_use]
    pub fn with_range(self, range: RangeInclusive<f64>) -> Self {
        let aimed = self.origin.is_finite() && self.direction.is_finite() && self.direction != DVec3::ZERO;
        let (start, end) =
            if aimed && !range.is_empty() { range.into_inner() } else { (f64::INFINITY, f64::NEG_INFINITY) };
        Self { start, end, ..self }
    }

    /// Ends the ray at `distance`, unless it ends sooner.
    #[inline]
    pub fn shorten(&mut self, distance: f64) {
        self.end = self.end.min(distance);
    }

    /// The point at distance zero.
    pub fn origin(&self) -> DVec3 {
        self.origin
    }

    /// The step for each unit of distance.
    pub fn direction(&self) -> DVec3 {
        self.direction
    }

    /// The distances at which hits count.
    #[inline]
    pub fn range(&self) -> RangeInclusive<f64> {
        self.start..=self.end
    }

    /// The point at `distance`.
    pub fn at(&self, distance: f64) -> DVec3 {
        self.origin + self.direction * distance
    }

    /// The first distance in range at which the ray is inside `bounds`, by the slab test (Kay and Kajiya, 1986).
    ///
    /// Rounding errs towards a hit and towards a shorter distance, so a ray that only touches the box hits it.
    #[inline]
    pub fn hit_box(&self, bounds: &Aabb) -> Option<f64> {
        let low = (bounds.min.as_dvec3() - self.origin) * self.inverse;
        let high = (bounds.max.as_dvec3() - self.origin) * self.inverse;
        let (mut enter, mut leave) = (self.start, self.end);
        for axis in 0..3 {
            let (near, far) = if self.inverse[axis] < 0.0 { (high[axis], low[axis]) } else { (low[axis], high[axis]) };
            // A ray that runs within a face gives zero times infinity. That fails both comparisons, and limits nothing.
            enter = if near > enter { near } else { enter };
            leave = if far < leave { far } else { leave };
        }
        enter -= enter.abs() * RAY_BOX_MARGIN;
        // A ray that runs beside a slab leaves it at minus infinity, which is no hit even if its range starts there.
        (enter <= leave && leave > f64::NEG_INFINITY && !bounds.is_empty()).then(|| enter.max(self.start))
    }

    /// The first distance in range at which the ray is inside `sphere`.
    ///
    /// It works from the ray's nearest point to the centre, which stays accurate for a small sphere far away.
    pub fn hit_sphere(&self, sphere: &Sphere) -> Option<f64> {
        let (offset, radius) = (sphere.center.as_dvec3() - self.origin, f64::from(sphere.radius));
        let speed_squared = self.direction.length_squared();
        let nearest = offset.dot(self.direction) / speed_squared;
        // This is not a number if the line misses.
        let half_chord = ((radius * radius - offset.distance_squared(self.direction * nearest)) / speed_squared).sqrt();
        let (enter, leave) = (nearest - half_chord, nearest + half_chord);
        let hits = enter <= self.end && self.start <= leave && self.start <= self.end && !sphere.is_empty();
        hits.then(|| enter.max(self.start))
    }

    /// The first distance in range at which the ray is inside `obb`, by the slab test in the box's own space.
    pub fn hit_obb(&self, obb: &Obb) -> Option<f64> {
        if obb.is_empty() {
            return None;
        }
        let [x, y, z, origin] = [0, 1, 2, 3].map(|column| obb.transform.col(column).truncate());
        let axes = DMat3::from_cols(x, y, z);
        if axes.determinant().abs() > 1e-12 * x.length() * y.length() * z.length() {
            let to_local = axes.inverse();
            let local = Self::new(to_local * (self.origin - origin), to_local * self.direction);
            return local.with_range(self.range()).hit_box(&obb.local);
        }
        // A transform that flattens the box has no inverse, and leaves nothing but faces.
        let corners = obb.exact_corners();
        let faces = [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
        let triangles = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
        let hits = triangles.filter_map(|triangle| self.hit_triangle(triangle.map(|corner| corners[corner])));
        hits.map(|hit| hit.distance).reduce(f64::min)
    }

    /// Where the ray meets either side of a triangle, edges included (Woop, Benthin and Wald, 2013).
    ///
    /// The test is watertight: no ray slips between triangles that share corners. Space is sheared so that the ray
    /// becomes an axis, which leaves the question of whether a flat triangle holds the origin. Each edge answers from
    /// its own two ends alone, so the triangles on its two sides get the same number with opposite signs.
    #[inline]
    pub fn hit_triangle(&self, corners: [impl Into<DVec3>; 3]) -> Option<TriangleHit> {
        let [x, y, z] = self.axes;
        let [a, b, c] = corners.map(|corner| {
            let offset = corner.into() - self.origin;
            let along = offset[z] * self.inverse[z];
            DVec3::new(offset[x] - along * self.direction[x], offset[y] - along * self.direction[y], along)
        });
        let edge = |from: DVec3, to: DVec3| from.x * to.y - from.y * to.x;
        let areas = DVec3::new(edge(b, c), edge(c, a), edge(a, b));
        if areas.min_element() < 0.0 && areas.max_element() > 0.0 {
            return None;
        }
        // A triangle seen edge on has no area, and its distance is then not a number.
        let barycentrics = areas / areas.element_sum();
        let distance = barycentrics.dot(DVec3::new(a.z, b.z, c.z));
        (distance.is_finite() && self.range().contains(&distance)).then_some(TriangleHit { distance, barycentrics })
    }
}
