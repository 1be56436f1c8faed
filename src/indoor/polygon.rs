//! A convex polygon in the world that lives on the stack, so that a frame can cut many without allocating.

use crate::geometry::{Aabb, Plane};
use glam::{DVec3, DVec4};

const CAPACITY: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct Polygon {
    corners: [DVec3; CAPACITY],
    count: usize,
}

impl Polygon {
    /// Takes the first 64 corners.
    pub fn new(corners: impl IntoIterator<Item = DVec3>) -> Self {
        let mut polygon = Self { corners: [DVec3::ZERO; CAPACITY], count: 0 };
        for corner in corners.into_iter().take(CAPACITY) {
            polygon.corners[polygon.count] = corner;
            polygon.count += 1;
        }
        polygon
    }

    /// A square in a unit `plane` that holds all of it within `radius` of `center`.
    pub fn on_plane(plane: DVec4, center: DVec3, radius: f64) -> Self {
        Self::new(square(plane, center, radius))
    }

    pub fn corners(&self) -> &[DVec3] {
        &self.corners[..self.count]
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The mean of its corners.
    pub fn center(&self) -> Option<DVec3> {
        (!self.is_empty()).then(|| self.corners().iter().sum::<DVec3>() / self.count as f64)
    }

    pub fn bounds(&self) -> Aabb {
        let exact = |corner: &DVec3| Aabb::new(corner.as_vec3(), corner.as_vec3());
        self.corners().iter().map(exact).fold(Aabb::EMPTY, Aabb::union)
    }

    /// Keeps what is inside `plane` or on it. A cut that would give too many corners is left out.
    pub fn clip(&mut self, plane: DVec4) {
        let outside = self.corners().iter().filter(|&&corner| height(plane, corner) < 0.0).count();
        if outside == self.count {
            self.count = 0;
        } else if outside > 0 {
            let (mut kept, mut count) = ([DVec3::ZERO; CAPACITY], 0);
            let mut from = self.corners[self.count - 1];
            for &to in self.corners() {
                let (start, end) = (height(plane, from), height(plane, to));
                let crossing = ((start < 0.0) != (end < 0.0)).then(|| from + (to - from) * (start / (start - end)));
                for corner in crossing.into_iter().chain((end >= 0.0).then_some(to)) {
                    let Some(slot) = kept.get_mut(count) else { return };
                    (*slot, count) = (corner, count + 1);
                }
                from = to;
            }
            self.corners[..count].copy_from_slice(&kept[..count]);
            self.count = count;
        }
    }

    /// Keeps what is inside all `planes`.
    pub fn clip_all(&mut self, planes: impl IntoIterator<Item = DVec4>) {
        for plane in planes {
            if self.is_empty() {
                return;
            }
            self.clip(plane);
        }
    }
}

/// Counter-clockwise as seen from inside the plane.
fn square(plane: DVec4, center: DVec3, radius: f64) -> [DVec3; 4] {
    let normal = plane.truncate();
    let middle = center - normal * height(plane, center);
    let across = normal.cross(DVec3::AXES[normal.abs().min_position()]).normalize() * radius;
    let up = normal.cross(across);
    [middle - across - up, middle + across - up, middle + across + up, middle - across + up]
}

/// A square in a unit `plane` that holds all of it within `bounds`, counter-clockwise as seen from its inside.
pub(super) fn square_on(plane: DVec4, bounds: &Aabb) -> [DVec3; 4] {
    square(plane, bounds.center().as_dvec3(), 2.0 * bounds.half_size().as_dvec3().length())
}

/// How far `point` is inside a unit plane.
#[inline]
pub(super) fn height(plane: DVec4, point: DVec3) -> f64 {
    plane.dot(point.extend(1.0))
}

/// The same plane with a normal of unit length. One without a normal is left as it is.
pub(super) fn unit(plane: DVec4) -> DVec4 {
    let length = plane.truncate().length();
    if length > 0.0 { plane / length } else { plane }
}

pub(super) fn rounded(plane: DVec4) -> Plane {
    Plane { normal: plane.truncate().as_vec3(), offset: plane.w as f32 }
}

/// A unit plane moved outwards.
#[inline]
pub(super) fn widened(plane: DVec4, margin: f64) -> DVec4 {
    plane + DVec4::W * margin
}

/// The six planes of a box, facing inwards.
pub(super) fn sides(bounds: &Aabb) -> [DVec4; 6] {
    std::array::from_fn(|side| {
        let (axis, normal) = (side / 2, DVec3::AXES[side / 2]);
        if side % 2 == 0 {
            normal.extend((-bounds.min[axis]).into())
        } else {
            (-normal).extend(bounds.max[axis].into())
        }
    })
}

/// A box with each side moved outwards.
#[inline]
pub(super) fn grown(bounds: &Aabb, margin: f32) -> Aabb {
    Aabb::new(bounds.min - margin, bounds.max + margin)
}
