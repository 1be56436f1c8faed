//! What the first two tests compare.

use glam::DVec2;

/// The bounds of a polygon in the picture and in nearness.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Extent {
    low: DVec2,
    high: DVec2,
    pub farthest: f64,
    /// The nearest point, and then as much again as rounding could have taken from it.
    reach: f64,
}

impl Extent {
    pub const EMPTY: Self =
        Self { low: DVec2::INFINITY, high: DVec2::NEG_INFINITY, farthest: f64::INFINITY, reach: f64::NEG_INFINITY };

    pub fn around(point: DVec2, nearness: f64, tolerance: f64) -> Self {
        Self { low: point, high: point, farthest: nearness, reach: nearness + tolerance }
    }

    pub fn center(&self) -> DVec2 {
        (self.low + self.high) / 2.0
    }

    pub fn union(&self, other: &Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            farthest: self.farthest.min(other.farthest),
            reach: self.reach.max(other.reach),
        }
    }

    /// False if `other` is wholly nearer (test 1), or if their bounds in the picture at most touch (test 2).
    pub fn may_hide(&self, other: &Self) -> bool {
        other.farthest <= self.reach && self.low.cmplt(other.high).all() && other.low.cmplt(self.high).all()
    }
}
