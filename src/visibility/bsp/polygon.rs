//! Triangles, their convex parts and the planes that divide them, as they are while a tree is built.

use crate::geometry::tolerance::WORLD_CORNER_MARGIN;
use crate::{Draw, TriangleId};
use glam::{DMat3, DVec3, DVec4};

/// A triangle in the world.
pub(super) struct Triangle {
    pub corners: [DVec3; 3],
    /// How uncertain its coordinates are along each axis. This is the tree's epsilon: it grows with size and with
    /// distance from the origin, and a vast floor does not blur the small things that stand on it.
    pub error: DVec3,
}

impl Triangle {
    pub fn new(draw: &Draw<'_>, id: TriangleId) -> Self {
        let local = draw.corners(id).unwrap_or_default().map(|corner| corner.as_dvec3());
        let to_world = draw.exact_transform();
        let largest = local[0].abs().max(local[1].abs()).max(local[2].abs());
        let reach = DMat3::from_mat4(to_world).abs() * largest + to_world.w_axis.truncate().abs();
        Self {
            corners: local.map(|corner| (to_world * corner.extend(1.0)).truncate()),
            error: reach * WORLD_CORNER_MARGIN,
        }
    }

    /// Perpendicular to it, and twice as long as its area.
    pub fn area(&self) -> DVec3 {
        let [a, b, c] = self.corners;
        (b - a).cross(c - a)
    }

    /// A plane that holds it. One with no area needs a place too, since snapping can give it samples.
    pub fn plane(&self) -> Splitter {
        let [a, b, c] = self.corners;
        let along = || (b - a).try_normalize().or((c - a).try_normalize()).unwrap_or(DVec3::X);
        let normal = self.area().try_normalize().unwrap_or_else(|| along().any_orthonormal_vector());
        Splitter::new(normal, a, self.error)
    }
}

/// A plane that divides space. Its front is where distances are positive.
#[derive(Clone, Copy)]
pub(super) struct Splitter {
    pub plane: DVec4,
    error: DVec3,
}

/// Where a polygon is in relation to a plane.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Within,
    Front,
    Back,
    Both,
}

impl Splitter {
    pub fn new(normal: DVec3, point: DVec3, error: DVec3) -> Self {
        Self { plane: normal.extend(-normal.dot(point)), error }
    }

    fn distance(&self, point: DVec3) -> f64 {
        self.plane.dot(point.extend(1.0))
    }

    pub fn side(&self, polygon: &Polygon<'_>) -> Side {
        let epsilon = self.plane.truncate().abs().dot(self.error.max(polygon.source.error));
        let distances = polygon.points.iter().map(|&point| self.distance(point));
        match distances.fold((false, false), |(front, back), to| (front | (to > epsilon), back | (to < -epsilon))) {
            (false, false) => Side::Within,
            (true, false) => Side::Front,
            (false, true) => Side::Back,
            (true, true) => Side::Both,
        }
    }
}

/// One side of the plane of a node.
#[derive(Clone, Copy, Debug)]
pub(super) struct HalfSpace {
    pub node: u32,
    pub front: bool,
}

/// The part of a triangle that is inside all of `bounds`.
pub(super) struct Polygon<'a> {
    pub source: &'a Triangle,
    /// The position of `source` among all the tree's triangles.
    pub triangle: u32,
    pub points: Vec<DVec3>,
    pub bounds: Vec<HalfSpace>,
}

impl<'a> Polygon<'a> {
    pub fn whole(source: &'a Triangle, triangle: u32) -> Self {
        Self { source, triangle, points: source.corners.to_vec(), bounds: Vec::new() }
    }

    /// The part on one side of `splitter`, which is the plane of `half.node`.
    pub fn part(&self, splitter: &Splitter, half: HalfSpace) -> Self {
        let mut points = Vec::with_capacity(self.points.len() + 1);
        for (&from, &to) in self.points.iter().zip(self.points.iter().cycle().skip(1)) {
            let (start, end) = (splitter.distance(from), splitter.distance(to));
            if (start > 0.0) == half.front {
                points.push(from);
            }
            if (start > 0.0) != (end > 0.0) {
                points.push(from + (to - from) * (start / (start - end)));
            }
        }
        Self { points, bounds: [&self.bounds[..], &[half]].concat(), ..*self }
    }
}
