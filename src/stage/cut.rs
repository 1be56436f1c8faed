//! Splitting a triangle without cracks.
//!
//! A real split adds a vertex that the neighbouring triangle lacks, and snapping that vertex opens pinholes. So a piece
//! is drawn as the whole triangle's spans, shortened by the lines that bound it. The two sides of a line compute the
//! same crossing on every row, so each sample of the triangle goes to exactly one piece.

use super::Corner;
use glam::{DVec2, DVec3};
use std::ops::Range;

/// One side of a line across a triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cut {
    values: DVec3,
    on_screen: bool,
    flipped: bool,
}

impl Cut {
    /// The side of a plane where distances are positive, given the signed distances of the mesh triangle's corners.
    ///
    /// It holds for every camera.
    pub fn by_plane(distances: [f64; 3]) -> Self {
        Self { values: distances.into(), on_screen: false, flipped: false }
    }

    /// The side where `a * x + b * y + c` is positive, in picture coordinates.
    pub fn by_line(a: f64, b: f64, c: f64) -> Self {
        Self { values: DVec3::new(a, b, c), on_screen: true, flipped: false }
    }

    /// The rest of the triangle. Every sample is on exactly one of the two sides.
    #[must_use]
    pub fn other_side(self) -> Self {
        Self { flipped: !self.flipped, ..self }
    }

    /// The cut on screen, for a triangle with corners `source` that is visible at the point `inside`.
    pub(crate) fn project(&self, source: &[Corner; 3], inside: DVec2, perspective: bool) -> CutLine {
        if self.on_screen {
            return CutLine { line: self.values, flipped: self.flipped };
        }
        // The weight of a corner, up to a factor common to all three, is linear on screen.
        let weight = |i: usize| {
            let [next, last] = [1, 2].map(|step| source[(i + step) % 3].point().extend(1.0));
            next.cross(last) * if perspective { source[i].nearness.into() } else { 1.0 }
        };
        let [a, b, c] = [0, 1, 2].map(weight);
        let sign = (a + b + c).dot(inside.extend(1.0)).signum();
        CutLine { line: (a * self.values.x + b * self.values.y + c * self.values.z) * sign, flipped: self.flipped }
    }
}

/// A cut in picture coordinates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CutLine {
    line: DVec3,
    flipped: bool,
}

impl CutLine {
    /// Coefficients that are positive on the side that is kept.
    pub fn inward(&self) -> DVec3 {
        if self.flipped { -self.line } else { self.line }
    }

    /// What is left of `columns` in a row whose column 0 has its sample at `start`.
    #[inline]
    pub fn trim(&self, columns: Range<usize>, start: DVec2) -> Range<usize> {
        let (slope, height) = (self.line.x, self.line.dot(start.extend(1.0)));
        let crossing =
            if slope == 0.0 { if height > 0.0 { 0 } else { usize::MAX } } else { (1.0 - height / slope) as usize };
        if (slope >= 0.0) != self.flipped {
            columns.start.max(crossing)..columns.end
        } else {
            columns.start..columns.end.min(crossing)
        }
    }
}
