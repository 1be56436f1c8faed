//! One layer of equal cubes, and the cubes that a box or a ray has to look in.
//!
//! An object is in the cube that has its centre, and is a little smaller than a cube. So whatever covers a point is in
//! one of the eight cubes around the lattice corner nearest to that point. A ray steps from corner to corner with the
//! 3D-DDA of Amanatides and Woo (1987), and each step brings four new cubes into reach. It never turns back, so it
//! comes to no cube twice. The cubes on the border reach to infinity.

use crate::geometry::{Aabb, Ray};
use crate::spatial::region;
use glam::{DVec3, UVec3};

/// The largest object, in sides of a cube. The rest is room for rounding.
const LARGEST: f64 = 0.98;

/// From further than this many sides away, the rounding of a ray could use up that room.
const FURTHEST: f64 = 1e10;

#[derive(Clone, Copy, Debug)]
pub(super) struct Layer {
    origin: DVec3,
    side: f64,
    /// The number of cubes along each axis.
    pub counts: UVec3,
}

impl Layer {
    /// Cubes of this side, enough to cover `size` from `origin`.
    pub fn new(origin: DVec3, size: DVec3, side: f64) -> Self {
        Self { origin, side, counts: (size / side).ceil().as_uvec3().max(UVec3::ONE) }
    }

    /// The layer whose cubes are blocks of two by two by two of these, unless this is a single cube.
    pub fn coarser(&self) -> Option<Self> {
        (self.counts != UVec3::ONE).then(|| Self { side: 2.0 * self.side, counts: (self.counts + 1) / 2, ..*self })
    }

    pub fn cube_count(&self) -> usize {
        self.counts.element_product() as usize
    }

    /// The position of a cube in a list of them all.
    #[inline]
    pub fn position(&self, cube: UVec3) -> usize {
        (cube.x + self.counts.x * (cube.y + self.counts.y * cube.z)) as usize
    }

    /// Whether an object is small enough. Any size will do along an axis on which all cubes are always looked in.
    #[inline]
    pub fn takes(&self, bounds: &Aabb) -> bool {
        (region::size(bounds).cmple(DVec3::splat(LARGEST * self.side)) | self.counts.cmple(UVec3::splat(2))).all()
    }

    /// The cube for an object.
    #[inline]
    pub fn home(&self, bounds: &Aabb) -> UVec3 {
        self.measure(region::center(bounds)).as_uvec3().min(self.counts - 1)
    }

    #[inline]
    fn measure(&self, point: DVec3) -> DVec3 {
        (point - self.origin) / self.side
    }

    /// The lowest of the eight cubes around the inner corner nearest to a point.
    #[inline]
    fn corner(&self, point: DVec3) -> UVec3 {
        (self.measure(point) - 0.5).as_uvec3().min(self.counts.saturating_sub(UVec3::splat(2)))
    }

    /// The cubes from `low` to `high` inclusive, as far as they exist.
    #[inline]
    pub fn for_each(&self, low: UVec3, high: UVec3, mut visit: impl FnMut(UVec3)) {
        let end = (high + 1).min(self.counts);
        for z in low.z..end.z {
            for y in low.y..end.y {
                (low.x..end.x).for_each(|x| visit(UVec3::new(x, y, z)));
            }
        }
    }

    /// The cubes whose objects may overlap `bounds`.
    pub fn around_box(&self, bounds: &Aabb, visit: impl FnMut(UVec3)) {
        self.for_each(self.corner(bounds.min.as_dvec3()), self.corner(bounds.max.as_dvec3()) + 1, visit);
    }

    /// Whether [`along_ray`](Self::along_ray) is accurate for this ray.
    pub fn resolves(&self, ray: &Ray) -> bool {
        self.measure(ray.origin()).abs().max_element() < FURTHEST
    }

    /// The cubes whose objects `ray` may hit between the distances `enter` and `leave`, from near to far.
    pub fn along_ray(&self, ray: &mut Ray, enter: f64, leave: f64, mut visit: impl FnMut(UVec3, &mut Ray)) {
        let (origin, direction) = (ray.origin(), ray.direction());
        let mut corner = self.corner(DVec3::select(direction.cmpeq(DVec3::ZERO), origin, ray.at(enter)));
        self.for_each(corner, corner + 1, |cube| visit(cube, ray));

        // The distance at which the next corner along an axis becomes the nearest, if there is one.
        let (start, pace) = (self.measure(origin) - 0.5, self.side / direction);
        let crossing = |axis: usize, corner: u32| match direction[axis] {
            speed if speed > 0.0 && corner + 2 < self.counts[axis] => {
                (f64::from(corner + 1) - start[axis]) * pace[axis]
            }
            speed if speed < 0.0 && corner > 0 => (f64::from(corner) - start[axis]) * pace[axis],
            _ => f64::INFINITY,
        };
        let mut next = DVec3::from_array(std::array::from_fn(|axis| crossing(axis, corner[axis])));
        loop {
            let axis = next.min_position();
            if !(next[axis] < f64::INFINITY && next[axis] <= leave.min(*ray.range().end())) {
                return;
            }
            let forwards = direction[axis] > 0.0;
            corner[axis] = if forwards { corner[axis] + 1 } else { corner[axis] - 1 };
            next[axis] = crossing(axis, corner[axis]);
            let (mut low, mut high) = (corner, corner + 1);
            low[axis] += u32::from(forwards);
            high[axis] = low[axis];
            self.for_each(low, high, |cube| visit(cube, ray));
        }
    }
}
