//! How one polygon lies to an area: across the picture, and in depth.
//!
//! Edges and depths are both linear, so each is lowest and highest at corners of the area, and the signs of its slopes
//! say at which. Edges are whole numbers under the top-left rule, so coverage is exactly the rasterizer's.

use super::area::Area;
use crate::geometry::Depth;
use crate::stage::{Span, Spans, Subpixel};
use crate::visibility::Tile;
use std::cmp::Reverse;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    /// It covers none of the area.
    Disjoint,
    /// It is inside the area or crosses its border. A near miss may count as this too, but never of a single sample.
    Partial,
    /// It covers all of the area.
    Surrounding,
}

/// A polygon's claim to a sample. The greatest shows: the nearest, and of those the first submitted.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Standing(Depth, Reverse<(u64, usize)>);

/// What a primitive covers of one sample of each pixel.
pub(super) struct Polygon {
    pub primitive: usize,
    precedence: u64,
    bounds: Area,
    shape: Shape,
}

enum Shape {
    Triangle([Edge; 3]),
    /// A word for each row of the bounds, from this place in the list of stencils.
    Stencil(usize),
}

impl Polygon {
    pub fn triangle(tile: &Tile<'_>, primitive: usize, sample: usize) -> Self {
        let ([a, b, c], offset) = (tile.outline(primitive).corners(), tile.grid().offsets()[sample]);
        let [columns, rows] = tile.outline(primitive).bounds(tile.grid());
        let shape = Shape::Triangle([[a, b], [b, c], [c, a]].map(|ends| Edge::new(ends, offset)));
        Self { primitive, precedence: tile.precedence(primitive), bounds: Area { columns, rows, sample }, shape }
    }

    /// From what is left of one cutout primitive, which is at least a span. Its rows are appended to `stencils`.
    pub fn stencil(tile: &Tile<'_>, spans: &[Span], sample: usize, stencils: &mut Vec<u64>) -> Self {
        let (primitive, first) = (spans[0].primitive(), stencils.len());
        let [columns, rows] = tile.outline(primitive).bounds(tile.grid());
        stencils.resize(first + rows.len(), 0);
        for span in spans.iter().filter(|span| span.sample() == sample && rows.contains(&span.row())) {
            stencils[first + span.row() - rows.start] |= bits(&span.columns());
        }
        let bounds = Area { columns, rows, sample };
        Self { primitive, precedence: tile.precedence(primitive), bounds, shape: Shape::Stencil(first) }
    }

    pub fn classify(&self, area: &Area, stencils: &[u64]) -> Relation {
        let shared = area.within(&self.bounds);
        if shared.is_empty() {
            return Relation::Disjoint;
        }
        let (disjoint, surrounding) = match &self.shape {
            Shape::Triangle(edges) => {
                (edges.iter().any(|edge| edge.highest(&shared) < 0), edges.iter().all(|edge| edge.lowest(area) >= 0))
            }
            Shape::Stencil(first) => {
                let words = &stencils[first + shared.rows.start - self.bounds.rows.start..][..shared.rows.len()];
                let columns = bits(&area.columns);
                (
                    words.iter().all(|word| word & columns == 0),
                    shared.rows == area.rows && words.iter().all(|word| word & columns == columns),
                )
            }
        };
        match (disjoint, surrounding) {
            (true, _) => Relation::Disjoint,
            (_, true) => Relation::Surrounding,
            _ => Relation::Partial,
        }
    }

    /// The worst and the best that it can do in an area from which it is not disjoint.
    pub fn standings(&self, tile: &Tile<'_>, area: &Area) -> [Standing; 2] {
        let (plane, shared) = (tile.depth(self.primitive), area.within(&self.bounds));
        [false, true].map(|near| {
            let column = end_of(&shared.columns, (plane.slope().x > 0.0) == near);
            let row = end_of(&shared.rows, (plane.slope().y > 0.0) == near);
            Standing(
                plane.at(tile.grid().position(column, row, area.sample)),
                Reverse((self.precedence, self.primitive)),
            )
        })
    }

    /// Appends the spans that it covers in `area`.
    pub fn scan(&self, area: &Area, stencils: &[u64], spans: &mut Spans) {
        let shared = area.within(&self.bounds);
        for row in shared.rows.clone() {
            let mut push = |columns| spans.push(Span::new(self.primitive, columns, row, area.sample));
            match &self.shape {
                Shape::Triangle(edges) => {
                    push(edges.iter().fold(shared.columns.clone(), |run, edge| edge.trim(run, row)))
                }
                Shape::Stencil(first) => {
                    let mut word = stencils[first + row - self.bounds.rows.start] & bits(&area.columns);
                    while word != 0 {
                        let start = word.trailing_zeros() as usize;
                        let run = start..start + (word >> start).trailing_ones() as usize;
                        word &= !bits(&run);
                        push(run);
                    }
                }
            }
        }
    }
}

/// A function of the column and row that is negative outside one edge of a triangle.
struct Edge {
    at_origin: i64,
    per_column: i64,
    per_row: i64,
}

impl Edge {
    /// For a clockwise triangle, and samples at `offset` in their pixels.
    fn new(ends: [[Subpixel; 2]; 2], offset: [Subpixel; 2]) -> Self {
        let [[x, y], [next_x, next_y]] = ends.map(|end| [0, 1].map(|axis| i64::from(end[axis].0 - offset[axis].0)));
        let (per_x, per_y, pixel) = (y - next_y, next_x - x, i64::from(Subpixel::PER_PIXEL));
        let top_or_left = per_x > 0 || per_x == 0 && per_y > 0;
        let at_origin = -per_x * x - per_y * y - i64::from(!top_or_left);
        Self { at_origin, per_column: per_x * pixel, per_row: per_y * pixel }
    }

    fn at(&self, column: usize, row: usize) -> i64 {
        self.at_origin + self.per_column * column as i64 + self.per_row * row as i64
    }

    fn lowest(&self, area: &Area) -> i64 {
        self.at(end_of(&area.columns, self.per_column < 0), end_of(&area.rows, self.per_row < 0))
    }

    fn highest(&self, area: &Area) -> i64 {
        self.at(end_of(&area.columns, self.per_column > 0), end_of(&area.rows, self.per_row > 0))
    }

    /// Those of `columns` that are inside the edge on `row`.
    fn trim(&self, columns: Range<usize>, row: usize) -> Range<usize> {
        let value = self.at(0, row);
        match self.per_column {
            0 if value < 0 => 0..0,
            0 => columns,
            rise @ 1.. => {
                columns.start.max((-value.div_euclid(rise)).clamp(0, columns.end as i64) as usize)..columns.end
            }
            fall => columns.start..(value.div_euclid(-fall) + 1).clamp(0, columns.end as i64) as usize,
        }
    }
}

/// The first or the last of a range that is not empty.
fn end_of(range: &Range<usize>, last: bool) -> usize {
    if last { range.end - 1 } else { range.start }
}

/// A bit for each of `columns`, which are not empty.
fn bits(columns: &Range<usize>) -> u64 {
    u64::MAX >> (u64::BITS as usize - columns.len()) << columns.start
}
