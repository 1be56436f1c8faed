//! A depth buffer at falling resolutions (Greene, Kass and Miller, "Hierarchical Z-Buffer Visibility", 1993).

use crate::geometry::{Depth, ScreenBounds};

/// The width and height in pixels of a cell of the finest level.
pub(crate) const CELL: usize = 8;

/// For each square of a picture, a depth that no sample in it is behind. The squares are 8 pixels wide, then 16, and
/// so on up to the whole picture.
///
/// [`Frame::settle`](crate::Frame::settle) makes one from what has been drawn so far. The default hides nothing.
#[derive(Debug, Default)]
pub struct DepthPyramid {
    cells: Vec<u32>,
    /// From the finest up.
    levels: Vec<Level>,
}

#[derive(Clone, Copy, Debug)]
struct Level {
    start: usize,
    columns: usize,
    rows: usize,
}

impl DepthPyramid {
    /// Whether every sample within `bounds` is nearer than anything in the box can be.
    #[inline]
    pub fn hides(&self, bounds: &ScreenBounds) -> bool {
        let Some(finest) = self.levels.first() else { return false };
        // One look settles it for most of what shows.
        let middle = ((bounds.min + bounds.max) * (0.5 / CELL as f32)).as_uvec2();
        let (column, row) = (middle.x as usize, middle.y as usize);
        let shows_at_middle = column < finest.columns
            && row < finest.rows
            && self.cells[row * finest.columns + column] <= bounds.nearest.0;
        !shows_at_middle && self.hides_everywhere(bounds)
    }

    fn hides_everywhere(&self, bounds: &ScreenBounds) -> bool {
        let [first, end] = bounds.pixels();
        let first = first.map(|pixel| pixel as usize / CELL);
        let last = end.map(|pixel| pixel.saturating_sub(1) as usize / CELL);
        // The finest level at which the rectangle spans at most two cells each way.
        let span = last[0].saturating_sub(first[0]).max(last[1].saturating_sub(first[1]));
        let level = (span | 1).next_power_of_two().ilog2() as usize;
        self.hides_cells(level.min(self.levels.len() - 1), first, last, bounds.nearest)
    }

    /// A coarse cell that does not hide the box is asked again by quarters, of which only some are in the rectangle.
    fn hides_cells(&self, level: usize, first: [usize; 2], last: [usize; 2], depth: Depth) -> bool {
        let Level { start, columns, rows } = self.levels[level];
        for row in first[1] >> level..rows.min((last[1] >> level) + 1) {
            for column in first[0] >> level..columns.min((last[0] >> level) + 1) {
                if self.cells[start + row * columns + column] > depth.0 {
                    continue;
                }
                let inner_first = [first[0].max(column << level), first[1].max(row << level)];
                let inner_last = [last[0].min(((column + 1) << level) - 1), last[1].min(((row + 1) << level) - 1)];
                if level == 0 || !self.hides_cells(level - 1, inner_first, inner_last, depth) {
                    return false;
                }
            }
        }
        true
    }

    /// Makes it hide what both of two pyramids of one picture hide.
    pub(crate) fn set_to_common(&mut self, first: &Self, second: &Self) {
        self.clone_from(if second.is_empty() { second } else { first });
        self.cells.iter_mut().zip(&second.cells).for_each(|(cell, &other)| *cell = other.min(*cell));
    }

    /// Makes it hide nothing.
    pub(crate) fn clear(&mut self) {
        self.cells.clear();
        self.levels.clear();
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.levels.is_empty()
    }

    /// Sets the size of the finest level, and makes every cell empty.
    pub(crate) fn reset(&mut self, columns: usize, rows: usize) {
        self.clear();
        let mut level = Level { start: 0, columns, rows };
        self.levels.push(level);
        while level.columns * level.rows > 1 {
            let start = level.start + level.columns * level.rows;
            level = Level { start, columns: level.columns.div_ceil(2), rows: level.rows.div_ceil(2) };
            self.levels.push(level);
        }
        self.cells.resize(level.start + 1, 0);
    }

    /// Sets squares of the finest level, each from a column and a row on, and the coarser cells above them.
    ///
    /// Both numbers are multiples of `N`. Where a square sticks out of the picture it is ignored.
    pub(crate) fn update<const N: usize>(&mut self, squares: impl Iterator<Item = ([usize; 2], [[u32; N]; N])>) {
        let Level { columns, rows, .. } = self.levels[0];
        let mut first = [columns, rows];
        let mut end = [0, 0];
        for ([left, top], square) in squares {
            let (right, bottom) = (columns.min(left + N), rows.min(top + N));
            for (row, depths) in (top..bottom).zip(&square) {
                let cells = &mut self.cells[row * columns..][left..right];
                match cells.first_chunk_mut() {
                    Some(whole) => *whole = *depths,
                    None => cells.copy_from_slice(&depths[..right - left]),
                }
            }
            first = [first[0].min(left), first[1].min(top)];
            end = [end[0].max(right), end[1].max(bottom)];
        }
        if first[0] < end[0] {
            self.coarsen(first, end);
        }
    }

    /// Brings up to date the cells above a rectangle of the finest level.
    fn coarsen(&mut self, mut first: [usize; 2], mut end: [usize; 2]) {
        for (fine, coarse) in self.levels.iter().zip(&self.levels[1..]) {
            first = first.map(|cell| cell / 2);
            end = end.map(|cell| cell.div_ceil(2));
            let (below, above) = self.cells.split_at_mut(coarse.start);
            for row in first[1]..end[1] {
                // At an odd edge a cell has only one row or column below it, which then counts twice.
                let [upper, lower] = [2 * row, (2 * row + 1).min(fine.rows - 1)]
                    .map(|row| &below[fine.start + row * fine.columns..][2 * first[0]..fine.columns.min(2 * end[0])]);
                let cells = &mut above[row * coarse.columns..][first[0]..end[0]];
                let pairs = upper.as_chunks().0.iter().zip(lower.as_chunks().0);
                for (cell, (&[a, b], &[c, d])) in cells.iter_mut().zip(pairs) {
                    *cell = a.min(c).min(b.min(d));
                }
                if upper.len() % 2 == 1 {
                    cells[upper.len() / 2] = upper[upper.len() - 1].min(lower[upper.len() - 1]);
                }
            }
        }
    }
}

impl Clone for DepthPyramid {
    fn clone(&self) -> Self {
        Self { cells: self.cells.clone(), levels: self.levels.clone() }
    }

    fn clone_from(&mut self, source: &Self) {
        self.cells.clone_from(&source.cells);
        self.levels.clone_from(&source.levels);
    }
}
