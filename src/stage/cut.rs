//! Splitting a triangle without cracks.
//!
//! A real split adds a vertex that the neighbouring triangle lacks, and snapping that vertex opens pinholes. So a piece
//! is drawn as the whole triangle's spans, shortened by the lines that bound it. The two sides of a line compute the
//! same crossing on every row, so each sample of the triangle goes to exactly one piece.

use super::{Corner, TILE_SIZE};
use crate::simd::prelude::*;
use fearless_simd::f64x8;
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
    #[inline]
    pub fn by_plane(distances: [f64; 3]) -> Self {
        Self { values: distances.into(), on_screen: false, flipped: false }
    }

    /// The side where `a * x + b * y + c` is positive, in picture coordinates.
    #[inline]
    pub fn by_line(a: f64, b: f64, c: f64) -> Self {
        Self { values: DVec3::new(a, b, c), on_screen: true, flipped: false }
    }

    /// The rest of the triangle. Every sample is on exactly one of the two sides.
    #[must_use]
    #[inline]
    pub fn other_side(self) -> Self {
        Self { flipped: !self.flipped, ..self }
    }

    /// The cuts on screen, for a triangle with corners `source` that is visible at the point `inside`.
    #[inline(always)]
    pub(crate) fn project_all<'c>(
        cuts: &'c [Self],
        source: &[Corner; 3],
        inside: DVec2,
        perspective: bool,
    ) -> impl Iterator<Item = CutLine> + use<'c> {
        // The weight of a corner, up to a factor common to all three, is linear on screen.
        let weight = |own: &Corner, next: &Corner, last: &Corner| {
            next.point().extend(1.0).cross(last.point().extend(1.0))
                * if perspective { own.nearness.into() } else { 1.0 }
        };
        let [first, second, third] = source;
        let [a, b, c] = [weight(first, second, third), weight(second, third, first), weight(third, first, second)];
        let sign = (a + b + c).dot(inside.extend(1.0)).signum();
        cuts.iter().map(move |&Self { values, on_screen, flipped }| {
            let line = if on_screen { values } else { (a * values.x + b * values.y + c * values.z) * sign };
            CutLine { line, flipped }
        })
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

    /// [`trim`](Self::trim) with a row in each lane, whose column 0 has its sample at `x` and `y`.
    #[inline(always)]
    pub fn trim_rows<S: Simd>(&self, [first, end]: [f64x8<S>; 2], x: f64, y: f64x8<S>) -> [f64x8<S>; 2] {
        let (slope, height) = (self.line.x, y * self.line.y + x * self.line.x + self.line.z);
        let (none, all) = (f64x8::splat(y.simd, 0.0), f64x8::splat(y.simd, TILE_SIZE as f64));
        let crossing = if slope == 0.0 {
            height.simd_gt(0.0).select(none, all)
        } else {
            let crossing = 1.0 - height / slope;
            crossing.simd_gt(0.0).select(crossing, none).min(all).floor()
        };
        // Which end it moves is hard to predict. Taking a whole row off, or adding one, keeps it from the other end.
        let away = f64::from(i32::from((slope >= 0.0) == self.flipped) * TILE_SIZE as i32);
        [first.max(crossing - away), end.min(crossing + (TILE_SIZE as f64 - away))]
    }
}
