//! The scan-line algorithm (Bouknight, "A procedure for generation of three-dimensional half-toned computer graphics
//! presentations", 1970; Watkins, "A real time visible surface algorithm", 1970).
//!
//! The picture is made a line at a time, from all the polygons on that line together. Walking along the line, each edge
//! takes us into its polygon or out of it. Between two edges nothing comes or goes, so one decision serves the span.
//!
//! ```text
//!                  /\
//!                 /  \      /\
//!                / A  \    /  \
//!               /      \  / B  \
//!              /        \/      \
//!             /         /\       \
//!   line ----a---------b--a-------b----        active edges, from left to right
//!
//!   in:      |    A    |AB|   B   |            only where several are in do depths matter
//! ```
//!
//! `edges` keeps the edge table and the active edges, and `spans` finds what shows between two edges.

mod edges;
mod spans;

use super::{Samples, Scratch, Test, Tile, Visibility};
use crate::stage::{Opacity, Span, Spans};
use edges::Edges;
use spans::Judge;

/// Decides what is visible a span at a time, and writes each sample once. The picture is that of the
/// [`ZBuffer`](super::ZBuffer).
///
/// A cutout primitive takes its alpha test first, and each run of samples that passes is a polygon one line high.
/// Blended primitives are drawn afterwards against the depths that were found, in the pipeline's order, which is wrong
/// where they overlap themselves or pass through each other.
///
/// It steps along the outlines of opaque primitives itself, so a custom [`Raster`](crate::stage::Raster) does not
/// change what they cover. In the [`Stats`](crate::Stats), a test is one polygon's depths at the ends of a span, and a
/// split is a span cut in two.
///
/// ```
/// rastrum::Renderer::new().set_visibility(rastrum::visibility::ScanLine::new());
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScanLine;

impl ScanLine {
    /// The strategy. It needs no preparation.
    pub fn new() -> Self {
        Self
    }
}

impl Visibility for ScanLine {
    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, scratch: &mut Scratch) {
        let Lists { edges, inside, judge, uncut, kept, visible } = scratch.get();
        let having = |opacity| tile.opaque().filter(move |&primitive| tile.opacity(primitive) == opacity);
        kept.clear();
        for primitive in having(Opacity::Cutout) {
            uncut.clear();
            tile.rasterize([primitive], uncut);
            samples.cut_out(tile, uncut, kept);
        }
        inside.reset(tile.len());

        // The samples at one position in their pixels are a picture of their own.
        for sample in 0..tile.grid().samples() {
            edges.reset(tile.grid(), sample);
            having(Opacity::Opaque).for_each(|primitive| edges.add_triangle(primitive, tile.outline(primitive)));
            kept.iter().filter(|run| run.sample() == sample).for_each(|run| edges.add_run(run));

            visible.clear();
            for row in 0..tile.grid().height() {
                let mut start = 0;
                for (column, primitive) in edges.move_to(row) {
                    if column > start && !inside.polygons.is_empty() {
                        judge.decide(tile, Span::new(0, start..column, row, sample), &inside.polygons, visible);
                    }
                    inside.toggle(primitive);
                    start = column;
                }
            }
            samples.fill(tile, visible, Test::Always);
        }
        samples.count_tests(std::mem::take(&mut judge.tests));
        samples.count_splits(std::mem::take(&mut judge.splits));
        samples.draw(tile, tile.blended(), Test::Nearer);
    }

    fn shows_nearest(&self) -> bool {
        true
    }
}

/// One thread's working memory.
#[derive(Default)]
struct Lists {
    edges: Edges,
    inside: Inside,
    judge: Judge,
    /// The spans of a cutout primitive, before its alpha test.
    uncut: Spans,
    /// What the alpha test left of all of them.
    kept: Spans,
    visible: Spans,
}

/// The polygons that the walk along a line is in. Each has an even number of edges there, so it ends in none.
#[derive(Default)]
struct Inside {
    polygons: Vec<usize>,
    /// For each of the tile's primitives, its place in `polygons`.
    places: Vec<Option<usize>>,
}

impl Inside {
    fn reset(&mut self, primitives: usize) {
        self.polygons.clear();
        self.places.clear();
        self.places.resize(primitives, None);
    }

    /// Crosses an edge of `primitive`.
    fn toggle(&mut self, primitive: usize) {
        if let Some(place) = self.places[primitive].take() {
            self.polygons.swap_remove(place);
            if let Some(&moved) = self.polygons.get(place) {
                self.places[moved] = Some(place);
            }
        } else {
            self.places[primitive] = Some(self.polygons.len());
            self.polygons.push(primitive);
        }
    }
}
