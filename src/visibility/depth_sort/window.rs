//! A rectangle of the picture that is sorted on its own.

use super::line::Line;
use crate::Rect;
use crate::geometry::tolerance::SPLIT_LINE_WIDTH;
use glam::{DVec2, DVec3, UVec2};

/// How far a half reaches beyond its samples, in pixels. One of a single sample is then too small for a crossing.
const MARGIN: f64 = 128.0 * SPLIT_LINE_WIDTH;

/// Seen along one axis samples are evenly spaced, so a window is a range of their columns and of their rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Window {
    first: UVec2,
    end: UVec2,
    /// How many of those a pixel has.
    density: f64,
    /// Whether it is all of a region.
    pub is_whole: bool,
}

impl Window {
    pub fn new(region: Rect, samples: u32) -> Self {
        let first = UVec2::new(region.x as u32, region.y as u32) * samples;
        let end = first + UVec2::new(region.width, region.height) * samples;
        Self { first, end, density: samples.into(), is_whole: true }
    }

    /// Its lowest and highest picture coordinates.
    fn bounds(&self) -> [DVec2; 2] {
        let inset = if self.is_whole { 0.0 } else { 0.5 / self.density - MARGIN };
        [self.first.as_dvec2() / self.density + inset, self.end.as_dvec2() / self.density - inset]
    }

    pub fn corners(&self) -> [DVec2; 4] {
        let [low, high] = self.bounds();
        [low, low.with_x(high.x), high, high.with_x(low.x)]
    }

    /// The window is inside all four.
    pub fn sides(&self) -> [Line; 4] {
        let [low, high] = self.bounds();
        let sides = [[1.0, 0.0, -low.x], [0.0, 1.0, -low.y], [-1.0, 0.0, high.x], [0.0, -1.0, high.y]];
        sides.map(|side| Line::zero_of(DVec3::from_array(side)))
    }

    /// It is cut across its longer side, unless it has a single sample.
    pub fn halves(&self) -> Option<[Self; 2]> {
        let size = self.end - self.first;
        let axis = usize::from(size.y > size.x);
        let [mut before, mut after] = [Self { is_whole: false, ..*self }; 2];
        before.end[axis] = self.first[axis] + size[axis] / 2;
        after.first[axis] = before.end[axis];
        (size[axis] > 1).then_some([before, after])
    }
}
