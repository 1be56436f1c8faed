//! A [sheet](super::sheets) within one column of the picture: where its edges cross, and how far away it is between.

use glam::{DVec2, DVec3};
use std::ops::Range;

/// A clipped triangle in picture coordinates, with nearness as `z`.
#[derive(Clone, Debug)]
pub(super) struct Facet {
    pub sheet: usize,
    pub edges: Range<usize>,
    pub left: f64,
    pub right: f64,
    pub origin: DVec3,
    pub slope: DVec2,
    pub margin: f64,
    /// After rounding, at least this share of a nearness is left, less `loss`.
    pub share: f64,
    pub loss: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    left: DVec3,
    right: DVec3,
    per_x: DVec3,
    /// 1 or -1 by its direction, and 0 inside a sheet.
    pub winding: i32,
}

impl Edge {
    #[inline]
    pub fn new(from: DVec3, to: DVec3) -> Self {
        let (left, right, winding) = if (from.x, from.y) < (to.x, to.y) { (from, to, 1) } else { (to, from, -1) };
        Self { left, right, per_x: (right - left) * (right.x - left.x).recip(), winding }
    }

    /// The ends of its part in a strip.
    #[inline]
    fn within(&self, [left, right]: [f64; 2]) -> Option<[DVec3; 2]> {
        let at = |x: f64, cut: bool, end: DVec3| if cut { self.left + self.per_x * (x - self.left.x) } else { end };
        (self.left.x <= right && left <= self.right.x)
            .then(|| [at(left, self.left.x < left, self.left), at(right, right < self.right.x, self.right)])
    }

    #[inline]
    pub fn crossing(&self, strip: [f64; 2], margin: f64) -> Option<Crossing> {
        let [a, b] = self.within(strip)?;
        let winding = if (self.left.x..self.right.x).contains(&strip[0]) { self.winding } else { 0 };
        Some(Crossing { top: a.y.min(b.y) - margin, bottom: a.y.max(b.y) + margin, winding })
    }
}

/// The rows of a strip that an edge of the rim leaves in doubt, and what it adds to the winding below them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crossing {
    pub top: f64,
    pub bottom: f64,
    pub winding: i32,
}

/// A stretch of a column that is certainly covered. Its ends are in pixels, and may lie outside the picture.
pub(super) struct ColumnSpan<'a> {
    pub column: usize,
    pub top: f64,
    pub bottom: f64,
    pub strip: [f64; 2],
    pub margin: f64,
    pub facets: &'a [Facet],
    pub edges: &'a [Edge],
}

/// One facet's part of a column, between two heights in pixels. Its depths are on the scale of a stored depth.
pub(super) struct Slice {
    pub top: f64,
    pub bottom: f64,
    /// It is nowhere further than this, and at height `y` no further than `at_zero + per_y * y`.
    pub farthest: f64,
    pub at_zero: f64,
    pub per_y: f64,
}

impl ColumnSpan<'_> {
    /// Each sample of the span is drawn at least as near as the farthest of the slices that reach it.
    #[inline]
    pub fn slices(&self) -> impl Iterator<Item = Slice> {
        const SCALE: f64 = u32::MAX as f64;
        let [left, right] = self.strip;
        self.facets.iter().filter(move |facet| facet.left <= right && left <= facet.right).filter_map(move |facet| {
            let (mut top, mut bottom, mut farthest) = (f64::MAX, f64::MIN, f64::MAX);
            for [a, b] in self.edges[facet.edges.clone()].iter().filter_map(|edge| edge.within(self.strip)) {
                (top, bottom, farthest) = (top.min(a.y.min(b.y)), bottom.max(a.y.max(b.y)), farthest.min(a.z.min(b.z)));
            }
            let Facet { origin, slope, share, loss, .. } = *facet;
            let across = (slope.x * (left - origin.x)).min(slope.x * (right - origin.x));
            let at_zero = origin.z + across - slope.y * origin.y - slope.y.abs() * self.margin;
            let [farthest, at_zero] = [farthest, at_zero].map(|nearness| (nearness * share - loss) * SCALE);
            let (top, bottom, per_y) = (top - self.margin, bottom + self.margin, slope.y * share * SCALE);
            (top <= self.bottom && self.top <= bottom).then_some(Slice { top, bottom, farthest, at_zero, per_y })
        })
    }
}

/// The cells of this size, out of `count`, that the stretch from `low` to `high` touches.
#[inline]
pub(super) fn cell_range(low: f64, high: f64, size: f64, count: usize) -> Range<usize> {
    count.min((low / size) as usize)..count.min(((high / size) as usize).saturating_add(1))
}
