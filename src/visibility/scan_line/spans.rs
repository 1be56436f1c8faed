//! What shows in a span that several polygons cover from end to end.
//!
//! Seen from above, each polygon is a straight line, so one that is in front at both ends is in front all along. If
//! another is in front at the far end they pass through each other, and the span is split where they do.
//!
//! ```text
//!   far    C ----------------- C      behind A at both ends: dropped
//!          B ---___     ___--- A
//!                  --X--
//!   near   A ---'''  :  '''--- B
//!          |    A    :    B    |      split at X, and each part decided in the same way
//! ```
//!
//! Depths are rounded, so a lead smaller than the rounding proves nothing about the samples in between. Such a span is
//! halved. That is why even surfaces that lie in one plane come out as they do in the z-buffer.

use crate::geometry::tolerance::DEPTH_MARGIN;
use crate::stage::{Span, Spans, TILE_SIZE};
use crate::visibility::Tile;
use std::cmp::Reverse;

/// A polygon that may show in a span.
#[derive(Clone, Copy)]
struct Segment {
    primitive: usize,
    /// Its depths at the first sample and the last. Larger is nearer.
    ends: [i64; 2],
}

impl Segment {
    /// Of two at the same depth, the greater shows.
    fn seniority(&self, tile: &Tile<'_>) -> Reverse<(u64, usize)> {
        Reverse((tile.precedence(self.primitive), self.primitive))
    }

    /// How far in front of `other` it is at each end.
    fn lead(&self, other: &Self) -> [i64; 2] {
        [self.ends[0] - other.ends[0], self.ends[1] - other.ends[1]]
    }

    /// More than its depths can stray from a straight line: a few `f32` roundings of the largest term in its plane.
    fn rounding(&self, tile: &Tile<'_>) -> f32 {
        let plane = tile.depth(self.primitive);
        let largest = plane.nearest().0 as f32 + (2 * TILE_SIZE) as f32 * plane.slope().abs().element_sum();
        DEPTH_MARGIN as f32 * largest + 2.0
    }

    /// Whether it is certain to win against `other` at every sample.
    fn hides(&self, other: &Self, tile: &Tile<'_>) -> bool {
        let (farthest, nearest) = (self.ends[0].min(self.ends[1]), other.ends[0].max(other.ends[1]));
        let [first, last] = self.lead(other);
        let level = || farthest == nearest || tile.depth(self.primitive) == tile.depth(other.primitive);
        farthest > nearest
            || first.min(last) as f32 > self.rounding(tile) + other.rounding(tile)
            || level() && self.seniority(tile) > other.seniority(tile)
    }
}

/// Decides spans, and counts its work.
#[derive(Default)]
pub(super) struct Judge {
    /// A stack: the polygons of a span, then those left for the part of it that is being decided, and so on.
    segments: Vec<Segment>,
    pub tests: u64,
    pub splits: u64,
}

impl Judge {
    /// Appends to `visible` the parts of `span`, each with the one of `polygons` that shows there.
    pub fn decide(&mut self, tile: &Tile<'_>, span: Span, polygons: &[usize], visible: &mut Spans) {
        if let [only] = *polygons {
            return visible.push(Span::new(only, span.columns(), span.row(), span.sample()));
        }
        self.segments.clear();
        self.segments.extend(polygons.iter().map(|&primitive| Segment { primitive, ends: [0; 2] }));
        self.decide_among(tile, span, 0, visible);
    }

    /// The same for the segments from `first` on, which are left as they were.
    fn decide_among(&mut self, tile: &Tile<'_>, span: Span, first: usize, visible: &mut Spans) {
        let (columns, top) = (span.columns(), self.segments.len());
        let ends =
            [columns.start, columns.end - 1].map(|column| tile.grid().position(column, span.row(), span.sample()));
        for segment in &mut self.segments[first..] {
            segment.ends = ends.map(|end| tile.depth(segment.primitive).at(end).0.into());
        }
        self.tests += (top - first) as u64;
        let by_start = |a: &&Segment, b: &&Segment| {
            a.ends[0].cmp(&b.ends[0]).then_with(|| a.seniority(tile).cmp(&b.seniority(tile)))
        };
        let Some(&front) = self.segments[first..].iter().max_by(by_start) else { return };

        for place in first..top {
            let rival = self.segments[place];
            if rival.primitive != front.primitive && !front.hides(&rival, tile) {
                self.segments.push(rival);
            }
        }
        // In a span of one sample the front one hides all the others, so the splitting ends.
        if self.segments.len() == top {
            return visible.push(Span::new(front.primitive, columns, span.row(), span.sample()));
        }
        let crossings = self.segments[top..].iter().filter_map(|rival| crossing(front.lead(rival), columns.len()));
        let split = columns.start + crossings.min().unwrap_or(columns.len() / 2);
        self.splits += 1;
        self.segments.push(front);
        self.decide_among(tile, span.with_columns(columns.start..split), top, visible);
        self.decide_among(tile, span.with_columns(split..columns.end), top, visible);
        self.segments.truncate(top);
    }
}

/// For how many of `length` samples a lead lasts, if it is lost by the last. That is at least one, and never all.
fn crossing([first, last]: [i64; 2], length: usize) -> Option<usize> {
    (last < 0).then(|| (first * (length as i64 - 1) / (first - last)) as usize + 1)
}
