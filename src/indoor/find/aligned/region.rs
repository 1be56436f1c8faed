//! Cutting a region of a plane into rectangles, by a sweep over its rim.
//!
//! The rim is a set of directed edges, and the region is where they wind round a point more than zero times. That one
//! rule joins triangles into a wall, and takes walls away from a cell's side. Between two neighbouring ends of edges
//! lies a strip, in which the region is a few runs. A run that the next strip has too grows into it:
//!
//! ```text
//!      ___________
//!     |   :   :   |
//!     | 1 :_2_: 3 |      A wall around a doorway, in any triangles, comes out as three rectangles.
//!     |___|   |___|
//! ```
//!
//! Where an edge slants, the part of a strip that it passes through is left out unless it is inside either way.

use crate::geometry::Aabb;
use crate::sort;
use glam::{Vec2, Vec3};

/// A sweep may cross each edge this many times on average. Walls that take more are a lattice, and not worth it.
const EFFORT: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rectangle {
    pub min: Vec2,
    pub max: Vec2,
}

impl Rectangle {
    /// A box as seen along `axis`.
    pub fn across(bounds: &Aabb, axis: usize) -> Self {
        Self { min: flatten(bounds.min, axis), max: flatten(bounds.max, axis) }
    }

    /// The flat box that it is in the plane at `level` on `axis`.
    pub fn at(&self, axis: usize, level: f32) -> Aabb {
        Aabb::new(lift(self.min, axis, level), lift(self.max, axis, level))
    }

    pub fn size(&self) -> Vec2 {
        self.max - self.min
    }

    pub fn area(&self) -> f64 {
        self.size().as_dvec2().element_product()
    }

    /// What both hold, if that has an area.
    pub fn intersection(&self, other: &Self) -> Option<Self> {
        let (min, max) = (self.min.max(other.min), self.max.min(other.max));
        min.cmplt(max).all().then_some(Self { min, max })
    }

    /// Counter-clockwise.
    pub fn corners(&self) -> [Vec2; 4] {
        [self.min, self.min.with_x(self.max.x), self.max, self.max.with_x(self.min.x)]
    }
}

/// The other two coordinates, in the order that keeps counter-clockwise as seen from the high end of `axis`.
pub(super) fn flatten(point: Vec3, axis: usize) -> Vec2 {
    Vec2::new(point[(axis + 1) % 3], point[(axis + 2) % 3])
}

/// The inverse of [`flatten`].
pub(super) fn lift(point: Vec2, axis: usize, level: f32) -> Vec3 {
    let mut lifted = Vec3::splat(level);
    (lifted[(axis + 1) % 3], lifted[(axis + 2) % 3]) = (point.x, point.y);
    lifted
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    left: Vec2,
    right: Vec2,
    /// What it adds to the winding above it.
    winding: i32,
}

impl Edge {
    /// The height in a strip from which it is safe to count the edge: late if it adds, and early if it takes away.
    fn level(&self, strip: [f32; 2]) -> f32 {
        let (left, step) = (self.left.as_dvec2(), self.right.as_dvec2() - self.left.as_dvec2());
        let [a, b] = strip.map(|x| (left.y + step.y * (f64::from(x) - left.x) / step.x) as f32);
        if self.winding > 0 { a.max(b) } else { a.min(b) }
    }
}

#[derive(Debug, Default)]
pub(super) struct Region {
    edges: Vec<Edge>,
}

impl Region {
    /// Adds `winding` to the inside of a counter-clockwise polygon.
    pub fn add(&mut self, corners: &[Vec2], winding: i32) {
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            // Adding zero makes the two zeros one.
            let (from, to) = (from + 0.0, to + 0.0);
            if from.x < to.x {
                self.edges.push(Edge { left: from, right: to, winding });
            } else if to.x < from.x {
                self.edges.push(Edge { left: to, right: from, winding: -winding });
            }
        }
    }

    /// Rectangles inside the region that do not overlap, and that fill it if no edge slants. `None` for a lattice.
    pub fn into_rectangles(mut self) -> Option<Vec<Rectangle>> {
        self.cancel();
        let mut stops: Vec<f32> = self.edges.iter().flat_map(|edge| [edge.left.x, edge.right.x]).collect();
        sort::floats(&mut stops);
        stops.dedup();

        let (mut effort, mut waiting) = (EFFORT * self.edges.len(), self.edges.iter().peekable());
        let (mut active, mut crossings) = (Vec::<&Edge>::new(), Vec::new());
        let (mut rectangles, mut previous, mut current) = (Vec::<Rectangle>::new(), Vec::<usize>::new(), Vec::new());
        for (&left, &right) in stops.iter().zip(stops.iter().skip(1)) {
            active.retain(|edge| edge.right.x > left);
            active.extend(std::iter::from_fn(|| waiting.next_if(|edge| edge.left.x <= left)));
            effort = effort.checked_sub(active.len()).filter(|_| rectangles.len() <= 8 * self.edges.len())?;
            crossings.clear();
            crossings.extend(active.iter().map(|edge| (edge.level([left, right]) + 0.0, edge.winding)));
            sort::short(&mut crossings, |a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));

            let mut earlier = previous.drain(..).peekable();
            for [low, high] in runs(&crossings) {
                while earlier.next_if(|&at| rectangles[at].min.y < low).is_some() {}
                let same = earlier.next_if(|&at| (rectangles[at].min.y, rectangles[at].max.y) == (low, high));
                current.push(same.unwrap_or(rectangles.len()));
                match same {
                    Some(at) => rectangles[at].max.x = right,
                    None => rectangles.push(Rectangle { min: Vec2::new(left, low), max: Vec2::new(right, high) }),
                }
            }
            drop(earlier);
            std::mem::swap(&mut previous, &mut current);
        }
        Some(rectangles)
    }

    /// Sorts the edges by their left ends, and drops those that two polygons walk in opposite directions.
    fn cancel(&mut self) {
        let key = |edge: &Edge| [edge.left.x, edge.left.y, edge.right.x, edge.right.y];
        sort::short(&mut self.edges, |a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        self.edges.dedup_by(|edge, kept| {
            let same = key(edge) == key(kept);
            kept.winding += if same { edge.winding } else { 0 };
            same
        });
        self.edges.retain(|edge| edge.winding != 0);
    }
}

/// The stretches between sorted crossings where the winding is above zero.
fn runs(crossings: &[(f32, i32)]) -> impl Iterator<Item = [f32; 2]> {
    let (mut winding, mut start) = (0, 0.0);
    crossings.iter().filter_map(move |&(level, change)| {
        let was_inside = winding > 0;
        winding += change;
        if !was_inside {
            start = level;
        }
        (was_inside && winding <= 0 && start < level).then_some([start, level])
    })
}
