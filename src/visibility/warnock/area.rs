//! The rectangles that a tile is divided into.

use crate::stage::{Grid, Span, Spans};
use std::ops::Range;

/// One sample of each pixel in a rectangle. It is those points, not the space between them.
pub(super) struct Area {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    pub sample: usize,
}

impl Area {
    pub fn whole(grid: &Grid, sample: usize) -> Self {
        Self { columns: 0..grid.width(), rows: 0..grid.height(), sample }
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty() || self.rows.is_empty()
    }

    /// The part that is also in `other`.
    pub fn within(&self, other: &Self) -> Self {
        let shared = |a: &Range<usize>, b: &Range<usize>| a.start.max(b.start)..a.end.min(b.end);
        Self { columns: shared(&self.columns, &other.columns), rows: shared(&self.rows, &other.rows), ..*self }
    }

    /// There are only two if the area is one sample wide or high.
    pub fn quarters(&self) -> impl Iterator<Item = Self> {
        let half = |range: &Range<usize>, second: bool| {
            let middle = range.start.midpoint(range.end);
            if second { middle..range.end } else { range.start..middle }
        };
        (0..4)
            .map(move |i| Self { columns: half(&self.columns, i % 2 == 1), rows: half(&self.rows, i >= 2), ..*self })
            .filter(|quarter| !quarter.is_empty())
    }

    /// Gives all of it to `primitive`.
    pub fn fill(&self, primitive: usize, spans: &mut Spans) {
        self.rows.clone().for_each(|row| spans.push(Span::new(primitive, self.columns.clone(), row, self.sample)));
    }
}
