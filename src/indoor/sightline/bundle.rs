//! The lines of one octant of directions that pass through some portals.
//!
//! Reflect space so that the octant's directions have no negative component, and look along an axis. A line then has
//! the direction `(1 - t, t)` for some `t` from 0 to 1, and an offset `c`: its points are those where
//! `t * u - (1 - t) * v = c`. That a given point lies to its left or right is linear in `(t, c)`, so the lines that
//! keep every portal's left end on the left and its right end on the right are a convex polygon, and each further
//! portal cuts that polygon twice.
//!
//! ```text
//!   v     L2                    c
//!   |  L1  |    ..-'            |  \____    below R1 and R2
//!   |   |  ..-''                |  /####\
//!   | ..-''                     |  \####/
//!   |'  |  |                    |  /''''    above L1 and L2
//!   |  R1  R2                   |
//!   +------------ u             +----------- t
//! ```
//!
//! A bundle has one such polygon for each axis.

use super::Polygon;
use crate::geometry::Aabb;
use crate::geometry::tolerance::{SLOPE_MARGIN, TILT_MARGIN};
use glam::{DVec2, DVec3, Vec3};

/// The axes that are `u` and `v` when looking along each axis.
const PROJECTIONS: [[usize; 2]; 3] = [[1, 2], [2, 0], [0, 1]];

/// An octant of directions, and the space in which its lines are measured.
#[derive(Clone, Copy, Debug)]
pub(in crate::indoor) struct Octant {
    signs: DVec3,
    origin: DVec3,
    margin: f64,
}

impl Octant {
    /// All eight. Offsets are measured from `origin`, and a line may miss a portal or box by `margin`.
    pub fn all(origin: Vec3, margin: f32) -> [Self; 8] {
        Aabb::new(Vec3::NEG_ONE, Vec3::ONE).corners().map(|signs| Self {
            signs: signs.as_dvec3(),
            origin: origin.as_dvec3(),
            margin: margin.into(),
        })
    }

    /// Whether some direction has a positive component along `normal`. Lines within a portal's plane do not cross it.
    pub fn can_cross(&self, normal: Vec3) -> bool {
        (normal.as_dvec3() * self.signs).max_element() > 0.0
    }

    /// A number that grows along every line.
    pub fn progress(&self, bounds: &Aabb) -> f64 {
        self.place(bounds.finite_center()).element_sum()
    }

    fn place(&self, point: Vec3) -> DVec3 {
        (point.as_dvec3() - self.origin) * self.signs
    }

    fn place_box(&self, bounds: &Aabb) -> [DVec3; 2] {
        let (a, b) = (self.place(bounds.finite().min), self.place(bounds.finite().max));
        [a.min(b), a.max(b)]
    }
}

/// A convex set of lines within one [`Octant`].
#[derive(Clone, Copy, Debug)]
pub(in crate::indoor) struct Bundle([Polygon; 3]);

/// The offset of the line through `(u, v)` with the direction `t`.
fn offset(u: f64, v: f64, t: f64) -> f64 {
    t * (u + v) - v
}

impl Bundle {
    /// The lines that meet a box.
    pub fn meeting(octant: &Octant, bounds: &Aabb) -> Self {
        let [low, high] = octant.place_box(bounds);
        let reach = low.abs().max(high.abs()).max_element() + 2.0 * octant.margin;
        Self(PROJECTIONS.map(|[u, v]| {
            let mut lines = Polygon::rectangle(DVec2::new(0.0, -reach), DVec2::new(1.0, reach));
            lines.cut(DVec3::new(-low[u] - high[v], 1.0, high[v] + octant.margin));
            lines.cut(DVec3::new(high[u] + low[v], -1.0, octant.margin - low[v]));
            lines
        }))
    }

    /// Keeps the lines that cross a convex polygon towards `normal`. Returns whether any are left.
    pub fn pass(&mut self, octant: &Octant, corners: &[Vec3], normal: Vec3) -> bool {
        if !octant.can_cross(normal) {
            return false;
        }
        let normal = normal.as_dvec3() * octant.signs;
        if normal.cmpne(DVec3::ZERO).all() && !self.face(normal) {
            return false;
        }
        let placed = || corners.iter().map(|&corner| octant.place(corner));
        // The floor plan goes first, since it is the likeliest to reject.
        for axis in [1, 0, 2] {
            let ([u, v], lines) = (PROJECTIONS[axis], &mut self.0[axis]);
            // The least and greatest offsets at two values of `t`, between which they are interpolated.
            let (ends, [mut left, mut right]) = if normal[axis] == 0.0 {
                ([0.0, 1.0], edge_on(placed().map(|p| DVec2::new(p[u], p[v])), DVec2::new(normal[u], normal[v])))
            } else {
                // The greatest offset is convex in `t`, so its chord errs outwards. For a rectangle it is exact.
                let [first, last] = lines.span();
                let ends = [first, last.max(first + 1e-6)];
                let offsets = placed().map(|p| DVec2::from(ends.map(|t| offset(p[u], p[v], t))));
                (ends, offsets.fold([DVec2::INFINITY, DVec2::NEG_INFINITY], |[l, r], c| [l.min(c), r.max(c)]))
            };
            (left, right) = (left - octant.margin, right + octant.margin);
            for (bound, side) in [(left, 1.0), (right, -1.0)] {
                let slope = (bound.y - bound.x) / (ends[1] - ends[0]);
                lines.cut(DVec3::new(-slope, 1.0, slope * ends[0] - bound.x) * side);
            }
            if lines.is_empty() {
                return false;
            }
        }
        self.slopes_agree()
    }

    /// Keeps the directions that may have a positive component along `normal`. Returns whether any are left.
    ///
    /// A portal that no axis sees edge on has no left and right to tell that by. But along each axis, the component
    /// that is not seen is at most some multiple of either one that is, and the other two polygons say which.
    fn face(&mut self, normal: DVec3) -> bool {
        let normal = normal / normal.abs().element_sum();
        [1, 0, 2].into_iter().all(|axis| {
            let [u, v] = PROJECTIONS[axis];
            let (seen, unseen) = (DVec2::new(normal[u], normal[v]), normal[axis].max(0.0));
            let (steepest, flattest) = (self.0[u].span()[1], self.0[v].span()[0]);
            let by_v = seen * (1.0 - steepest) + DVec2::Y * unseen * steepest;
            let by_u = seen * flattest + DVec2::X * unseen * (1.0 - flattest);
            // Each is what the component comes to at `t` of 0 and 1.
            for ends in [by_v, by_u] {
                self.0[axis].cut(DVec3::new(ends.y - ends.x, 0.0, ends.x + TILT_MARGIN));
            }
            !self.0[axis].is_empty()
        })
    }

    /// The three slopes `t / (1 - t)` of one line in space have the product 1.
    fn slopes_agree(&self) -> bool {
        let [x, y, z] = self.0.each_ref().map(|lines| DVec2::from(lines.span()));
        let excess = x * y * z - (1.0 - x) * (1.0 - y) * (1.0 - z);
        excess.x <= SLOPE_MARGIN && excess.y >= -SLOPE_MARGIN
    }

    /// Whether some line may meet a box.
    pub fn meets(&self, octant: &Octant, bounds: &Aabb) -> bool {
        let [low, high] = octant.place_box(bounds);
        // Written so that a huge side of the box cannot round its other side away.
        let offset = |u: f64, v: f64, t: f64| t * u - (1.0 - t) * v;
        [1, 0, 2].into_iter().all(|axis| {
            let ([u, v], lines) = (PROJECTIONS[axis], self.0[axis].corners());
            lines.iter().any(|line| line.y >= offset(low[u], high[v], line.x) - octant.margin)
                && lines.iter().any(|line| line.y <= offset(high[u], low[v], line.x) + octant.margin)
        })
    }

    pub fn contains(&self, other: &Self) -> bool {
        [1, 0, 2].into_iter().all(|axis| self.0[axis].contains(&other.0[axis]))
    }

    /// Grows to hold `other` too. Returns whether it had to.
    pub fn absorb(&mut self, other: &Self) -> bool {
        let mut grew = false;
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            if !own.contains(other) {
                (*own, grew) = (own.around(other), true);
            }
        }
        grew
    }
}

/// The offsets, at `t` of 0 and 1, of the left and right ends of a portal that is seen as a segment.
fn edge_on(points: impl Iterator<Item = DVec2>, normal: DVec2) -> [DVec2; 2] {
    let (mut left, mut right) = ((f64::INFINITY, DVec2::ZERO), (f64::NEG_INFINITY, DVec2::ZERO));
    for point in points {
        let rightwards = point.perp_dot(normal);
        if rightwards < left.0 {
            left = (rightwards, point);
        }
        if rightwards > right.0 {
            right = (rightwards, point);
        }
    }
    [left.1, right.1].map(|end| DVec2::new(-end.y, end.x))
}
