//! Lines in the picture, and convex outlines cut by them.

use crate::geometry::tolerance::{SPLIT_LINE_NUDGE, SPLIT_LINE_WIDTH};
use crate::stage::Cut;
use glam::{DVec2, DVec3};

/// A line with an inside, where `a * x + b * y + c` is positive. `|a| + |b|` is 1, so that value is roughly in pixels.
#[derive(Clone, Copy)]
pub(super) struct Line(DVec3);

/// A corner of a convex outline, and the edge from it to the next corner.
///
/// An edge keeps the line that it was made from, so cutting an outline again and again never turns its edges.
#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub point: DVec2,
    pub edge: Line,
}

impl Line {
    /// Where a linear function of the picture is zero. If it is constant the result [`divides`](Self::divides) nothing.
    pub fn zero_of(function: DVec3) -> Self {
        Self(function / (function.x.abs() + function.y.abs()))
    }

    /// An edge of an outline that runs clockwise in the picture.
    pub fn through(from: DVec2, to: DVec2) -> Self {
        Self::zero_of(from.extend(1.0).cross(to.extend(1.0)))
    }

    pub fn reversed(self) -> Self {
        Self(-self.0)
    }

    pub fn distance(self, point: DVec2) -> f64 {
        self.0.dot(point.extend(1.0))
    }

    /// Whether some of `outline` is inside. Touching does not count.
    pub fn admits(self, outline: &[Vertex]) -> bool {
        outline.iter().any(|vertex| self.distance(vertex.point) > SPLIT_LINE_WIDTH)
    }

    /// Whether `outline` has area on both sides.
    pub fn divides(self, outline: &[Vertex]) -> bool {
        self.admits(outline) && self.reversed().admits(outline)
    }

    /// Appends the part of `outline` that is inside to `kept`.
    pub fn clip(self, outline: &[Vertex], kept: &mut Vec<Vertex>) {
        for (from, to) in outline.iter().zip(outline.iter().cycle().skip(1)) {
            let (start, end) = (self.distance(from.point), self.distance(to.point));
            if start > 0.0 {
                kept.push(*from);
            }
            if (start > 0.0) != (end > 0.0) {
                let point = from.point + (to.point - from.point) * (start / (start - end));
                kept.push(Vertex { point, edge: if start > 0.0 { self } else { from.edge } });
            }
        }
    }

    /// The inside, for drawing.
    ///
    /// A cut along a triangle's edge must share out the samples that are exactly on it as the triangle does. So it is
    /// moved by a hair, to give them to the right, or to below if it is level: the top-left rule.
    pub fn cut(self) -> Cut {
        let DVec3 { x: a, y: b, z: c } = self.0;
        Cut::by_line(a, b, c + SPLIT_LINE_NUDGE.copysign(if a == 0.0 { b } else { a }))
    }
}
