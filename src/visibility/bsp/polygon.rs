//! Triangles, their convex parts and the planes that divide them, as they are while a tree is built.

use crate::geometry::Aabb;
use crate::geometry::tolerance::{FRUSTUM_MARGIN, WORLD_CORNER_MARGIN};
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

    /// In proportion to how far the corners of a triangle that it splits are in front of it.
    pub fn distances_of(&self, triangle: &Triangle) -> [f32; 3] {
        let distances = DVec3::from_array(triangle.corners.map(|corner| self.distance(corner)));
        (distances / distances.abs().max_element()).as_vec3().to_array()
    }

    fn epsilon(&self, polygon: &Polygon<'_>) -> f64 {
        self.plane.truncate().abs().dot(self.error.max(polygon.source.error))
    }

    /// Whether a polygon on one side comes so close that the plane may still help to shape it.
    fn touches(&self, polygon: &Polygon<'_>) -> bool {
        /// As a share of the distance of the farthest corner.
        const CLOSE: f64 = 1.0 / 256.0;
        let distances = polygon.points.iter().map(|&point| self.distance(point).abs());
        let (least, most) = distances.fold((f64::INFINITY, 0f64), |(least, most), to| (least.min(to), most.max(to)));
        least <= self.epsilon(polygon) + CLOSE * most
    }

    pub fn side(&self, polygon: &Polygon<'_>) -> Side {
        let epsilon = self.epsilon(polygon);
        let distances = polygon.points.iter().map(|&point| self.distance(point));
        match distances.fold((false, false), |(front, back), to| (front | (to > epsilon), back | (to < -epsilon))) {
            (false, false) => Side::Within,
            (true, false) => Side::Front,
            (false, true) => Side::Back,
            (true, true) => Side::Both,
        }
    }
}

/// One side of a plane that is named by a number.
#[derive(Clone, Copy, Debug)]
pub(super) struct HalfSpace(u32);

impl HalfSpace {
    pub fn new(plane: usize, is_front: bool) -> Self {
        Self((plane as u32) << 1 | u32::from(is_front))
    }

    pub fn plane(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_front(self) -> bool {
        self.0 & 1 == 1
    }
}

/// The part of a triangle that is inside all of `bounds`.
pub(super) struct Polygon<'a> {
    pub source: &'a Triangle,
    /// The position of `source` among all the tree's triangles.
    pub triangle: u32,
    pub points: Vec<DVec3>,
    /// Their planes are named by their depth in the tree.
    pub bounds: Vec<HalfSpace>,
    /// Whether it has been behind any plane that split it. A triangle has one such part for each of its splits.
    pub is_split_off: bool,
}

impl<'a> Polygon<'a> {
    pub fn whole(source: &'a Triangle, triangle: u32) -> Self {
        Self { source, triangle, points: source.corners.to_vec(), bounds: Vec::new(), is_split_off: false }
    }

    /// The part on one side of the last of `path`, which has the planes from the root down.
    pub fn part(&self, path: &[Splitter], is_front: bool) -> Self {
        let half = HalfSpace::new(path.len() - 1, is_front);
        let splitter = &path[half.plane()];
        let mut points = Vec::with_capacity(self.points.len() + 1);
        for (&from, &to) in self.points.iter().zip(self.points.iter().cycle().skip(1)) {
            let (start, end) = (splitter.distance(from), splitter.distance(to));
            if (start > 0.0) == is_front {
                points.push(from);
            }
            if (start > 0.0) != (end > 0.0) {
                points.push(from + (to - from) * (start / (start - end)));
            }
        }
        let mut part = Self { points, bounds: Vec::new(), is_split_off: self.is_split_off || !is_front, ..*self };
        let still_touching = self.bounds.iter().filter(|half| path[half.plane()].touches(&part));
        part.bounds = still_touching.copied().chain([half]).collect();
        part
    }

    /// A box around it, with room for how far the pipeline's rounding of its triangle's corners can move it.
    pub fn extent(&self) -> Aabb {
        let margin = self.source.error * (FRUSTUM_MARGIN / WORLD_CORNER_MARGIN);
        let around = |&point: &DVec3| Aabb::new((point - margin).as_vec3(), (point + margin).as_vec3());
        self.points.iter().map(around).fold(Aabb::EMPTY, Aabb::union)
    }
}
