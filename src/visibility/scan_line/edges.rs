//! The edge table, and the list of the edges that cross the current line.
//!
//! An edge is on the lines from its top end up to, but not including, its bottom end, and takes effect at the first
//! sample that is not to its left. That is the top-left rule. Its position is a whole column and a remainder, as in
//! Bresenham's lines, so stepping loses nothing and the coverage is exactly the rasterizer's.

use crate::sort;
use crate::stage::{Grid, Outline, Span, Subpixel};

const PIXEL: i64 = Subpixel::PER_PIXEL as i64;

/// An edge, as it crosses one line.
#[derive(Clone, Copy)]
struct Edge {
    primitive: usize,
    /// The row after its last.
    end_row: usize,
    /// The first column that is not to its left. It may be far outside the tile.
    column: i64,
    /// The fraction of a column that is carried to the next line, from 0 to just below `denominator`.
    remainder: i64,
    denominator: i64,
    /// What `column` and `remainder` gain from line to line.
    step: [i64; 2],
}

impl Edge {
    fn step_down(&mut self) {
        self.column += self.step[0];
        self.remainder += self.step[1];
        if self.remainder >= self.denominator {
            self.column += 1;
            self.remainder -= self.denominator;
        }
    }
}

/// The edges of a tile's polygons, for one sample of each pixel.
#[derive(Default)]
pub(super) struct Edges {
    /// For each row, the edges that begin there.
    table: Vec<Vec<Edge>>,
    active: Vec<Edge>,
    /// Where the sample is in its pixel.
    offset: [Subpixel; 2],
    width: i64,
    height: i64,
}

impl Edges {
    /// Removes every edge.
    pub fn reset(&mut self, grid: &Grid, sample: usize) {
        self.table.resize_with(self.table.len().max(grid.height()), Vec::new);
        self.table.iter_mut().for_each(Vec::clear);
        self.active.clear();
        (self.offset, self.width, self.height) = (grid.offsets()[sample], grid.width() as i64, grid.height() as i64);
    }

    /// Enters those edges of a triangle that cross a line. A level edge never does.
    pub fn add_triangle(&mut self, primitive: usize, outline: &Outline) {
        // Measured from the first sample, the samples are at whole pixels.
        let [a, b, c] =
            outline.corners().map(|corner| [0, 1].map(|axis| i64::from(corner[axis].0 - self.offset[axis].0)));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let ([top_x, top_y], [bottom_x, bottom_y]) = if from[1] < to[1] { (from, to) } else { (to, from) };
            let [first_row, end_row] =
                [top_y, bottom_y].map(|y| (y + PIXEL - 1).div_euclid(PIXEL).clamp(0, self.height));
            if first_row == end_row {
                continue;
            }
            let (across, down) = (bottom_x - top_x, bottom_y - top_y);
            let denominator = PIXEL * down;
            let divide = |numerator: i64| [numerator.div_euclid(denominator), numerator.rem_euclid(denominator)];
            // Where it crosses its first line, rounded up to a column.
            let [column, remainder] = divide(top_x * down + (first_row * PIXEL - top_y) * across + denominator - 1);
            let (end_row, step) = (end_row as usize, divide(PIXEL * across));
            self.table[first_row as usize].push(Edge { primitive, end_row, column, remainder, denominator, step });
        }
    }

    /// Enters the ends of a run of samples as edges one line high.
    pub fn add_run(&mut self, run: &Span) {
        let (primitive, end_row) = (run.primitive(), run.row() + 1);
        for column in [run.columns().start as i64, run.columns().end as i64] {
            self.table[run.row()].push(Edge { primitive, end_row, column, remainder: 0, denominator: 1, step: [0; 2] });
        }
    }

    /// Goes down a line to `row`, and gives the column and the primitive of each edge there, from left to right.
    ///
    /// An edge beside the tile counts as being on its border.
    pub fn move_to(&mut self, row: usize) -> impl Iterator<Item = (usize, usize)> {
        self.active.retain(|edge| row < edge.end_row);
        self.active.iter_mut().for_each(Edge::step_down);
        self.active.append(&mut self.table[row]);
        // The textbook insertion sort is quadratic where thousands of tiny triangles begin on one line.
        let width = self.width;
        sort::short(&mut self.active, |a, b| a.column.clamp(0, width).cmp(&b.column.clamp(0, width)));
        self.active.iter().map(move |edge| (edge.column.clamp(0, width) as usize, edge.primitive))
    }
}
