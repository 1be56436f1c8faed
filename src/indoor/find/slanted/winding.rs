//! A convex polygon in space with any number of corners.

use crate::geometry::Aabb;
use crate::indoor::polygon::{height, square_on};
use glam::{DMat3, DVec3, DVec4};

/// Where something lies against a plane that has a thickness.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Side {
    On,
    Behind,
    Ahead,
    Both,
}

impl Side {
    /// `thickness` is how far the plane reaches to either side.
    #[inline]
    pub fn of(points: &[DVec3], plane: DVec4, thickness: f64) -> Self {
        let [low, high] = span(points, plane);
        match (low < -thickness, high > thickness) {
            (false, false) => Self::On,
            (true, false) => Self::Behind,
            (false, true) => Self::Ahead,
            (true, true) => Self::Both,
        }
    }
}

/// The least and the greatest height of `points` above a plane.
#[inline]
pub(super) fn span<'a>(points: impl IntoIterator<Item = &'a DVec3>, plane: DVec4) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], at: f64| [if at < low { at } else { low }, if at > high { at } else { high }];
    points.into_iter().map(|&point| height(plane, point)).fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

/// The plane through `point` with a unit `normal`.
pub(super) fn plane_through(point: DVec3, normal: DVec3) -> DVec4 {
    normal.extend(-normal.dot(point))
}

/// The plane that stands on an edge of a polygon with this normal, and faces inwards. `None` if the edge is a point.
pub(super) fn fence([from, to]: [DVec3; 2], normal: DVec3) -> Option<DVec4> {
    Some(plane_through(from, normal.cross(to - from).try_normalize()?))
}

/// The corners go counter-clockwise as seen from the front. There may be none.
#[derive(Clone, Debug, Default)]
pub(super) struct Winding {
    pub corners: Vec<DVec3>,
}

impl FromIterator<DVec3> for Winding {
    fn from_iter<I: IntoIterator<Item = DVec3>>(corners: I) -> Self {
        Self { corners: corners.into_iter().collect() }
    }
}

impl Winding {
    /// A square in a unit `plane` that holds all of it within `bounds`.
    pub fn on_plane(plane: DVec4, bounds: &Aabb) -> Self {
        Self::from_iter(square_on(plane, bounds))
    }

    pub fn is_empty(&self) -> bool {
        self.corners.is_empty()
    }

    pub fn edges(&self) -> impl Iterator<Item = [DVec3; 2]> {
        let corners = &self.corners;
        corners.iter().zip(corners.iter().skip(1).chain(corners.first())).map(|(&from, &to)| [from, to])
    }

    pub fn center(&self) -> DVec3 {
        self.corners.iter().sum::<DVec3>() / self.corners.len() as f64
    }

    /// The normal times the area.
    pub fn area_vector(&self) -> DVec3 {
        self.edges().map(|[from, to]| (from - self.corners[0]).cross(to - self.corners[0])).sum::<DVec3>() / 2.0
    }

    pub fn area(&self) -> f64 {
        self.area_vector().length()
    }

    /// The shorter side of the rectangle that has the same area and perimeter.
    pub fn width(&self) -> f64 {
        let (area, mean) = (self.area(), self.edges().map(|[from, to]| from.distance(to)).sum::<f64>() / 4.0);
        if area > 0.0 { area / (mean + (mean * mean - area).max(0.0).sqrt()) } else { 0.0 }
    }

    /// Whether it is no wider than a plane that reaches `thickness` to either side.
    pub fn is_sliver(&self, thickness: f64) -> bool {
        self.width() <= 2.0 * thickness
    }

    /// The box around it, measured along the columns of `axes`.
    pub fn bounds(&self, axes: DMat3) -> Aabb {
        Aabb::from_points(self.corners.iter().map(|&corner| (axes.transpose() * corner).as_vec3()))
    }

    /// The parts behind a plane and ahead of it. If it lies in the plane, it counts as ahead.
    pub fn split(self, plane: DVec4) -> [Self; 2] {
        match Side::of(&self.corners, plane, 0.0) {
            Side::Behind => [self, Self::default()],
            Side::On | Side::Ahead => [Self::default(), self],
            Side::Both => [self.cut(-plane), self.cut(plane)],
        }
    }

    /// The part that is ahead of a plane.
    pub fn clip(self, plane: DVec4) -> Self {
        match Side::of(&self.corners, plane, 0.0) {
            Side::Behind => Self::default(),
            Side::On | Side::Ahead => self,
            Side::Both => self.cut(plane),
        }
    }

    fn cut(&self, plane: DVec4) -> Self {
        let mut corners = Vec::with_capacity(self.corners.len() + 1);
        for [from, to] in self.edges() {
            let (start, end) = (height(plane, from), height(plane, to));
            corners.extend((start >= 0.0).then_some(from));
            corners.extend((start * end < 0.0).then(|| from + (to - from) * (start / (start - end))));
        }
        Self { corners }
    }

    /// The same without the corners that are within `reach` of the one before.
    pub fn tidied(mut self, reach: f64) -> Self {
        self.corners.dedup_by(|corner, kept| corner.distance(*kept) <= reach);
        if matches!(self.corners[..], [first, .., last] if first.distance(last) <= reach) {
            self.corners.pop();
        }
        self
    }

    pub fn reversed(mut self) -> Self {
        self.corners.reverse();
        self
    }
}
