//! A rectangle of the picture that is sorted on its own.

use super::line::Line;
use crate::Rect;
use crate::geometry::tolerance::SUBPIXEL;
use glam::{DVec2, DVec3};

/// Its sides run between pixels, or within one between subpixels, so no sample lies on them.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Window {
    low: DVec2,
    high: DVec2,
}

impl Window {
    pub fn new(pixels: Rect) -> Self {
        let low = DVec2::new(pixels.x.into(), pixels.y.into());
        Self { low, high: low + DVec2::new(pixels.width.into(), pixels.height.into()) }
    }

    pub fn corners(&self) -> [DVec2; 4] {
        [self.low, self.low.with_x(self.high.x), self.high, self.high.with_x(self.low.x)]
    }

    /// The window is inside all four.
    pub fn sides(&self) -> [Line; 4] {
        let Self { low, high } = self;
        let sides = [[1.0, 0.0, -low.x], [0.0, 1.0, -low.y], [-1.0, 0.0, high.x], [0.0, -1.0, high.y]];
        sides.map(|side| Line::zero_of(DVec3::from_array(side)))
    }

    /// It is cut across its longer side, unless it is as small as snapping, which no triangle's place is surer than.
    pub fn halves(&self) -> Option<[Self; 2]> {
        let size = self.high - self.low;
        let axis = usize::from(size.y > size.x);
        let middle = self.low[axis] + size[axis] / 2.0;
        let border = if size[axis] > 1.0 { middle.floor() } else { ((middle / SUBPIXEL).floor() + 0.5) * SUBPIXEL };
        let (mut first, mut second) = (*self, *self);
        first.high[axis] = border;
        second.low[axis] = border;
        (size[axis] > 2.0 * SUBPIXEL).then_some([first, second])
    }
}
