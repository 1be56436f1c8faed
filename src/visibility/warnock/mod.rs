//! Area subdivision (Warnock, "A hidden surface algorithm for computer generated halftone pictures", 1969).
//!
//! Look at an area of the picture. If what shows there is simple, draw it. If not, look at each quarter in turn.
//!
//! ```text
//!    1. empty       2. one polygon,    3. one polygon,    4. a surrounder      otherwise
//!                      inside or          surrounding        in front of all
//!                      crossing
//!   +---------+     +---------+        +---------+        +---------+        +----+----+
//!   |         |     |    /\   |        |#########|        |####.####|        | /\ |    |
//!   |         |     |   /##\  |        |#########|        |###.#.###|        +/##\+-+--+
//!   |         |     |  /####\ |        |#########|        |##.....##|        |####\o|oo|
//!   +---------+     +---------+        +---------+        +---------+        +----+-+--+
//! ```
//!
//! A quarter inherits only the polygons that can still show: none that is disjoint from the area, and none that is
//! behind a surrounder. So the lists shrink as the areas do, and the work gathers along the visible edges. A single
//! sample is always simple, since a polygon either surrounds it or misses it.

mod area;
mod polygon;

use super::{Samples, Scratch, Test, Tile, Visibility};
use crate::stage::{Opacity, Spans};
use area::Area;
use polygon::{Polygon, Relation, Standing};
use std::ops::Range;

/// Quarters the picture until each part is simple, and writes each sample once. The picture is that of the
/// [`ZBuffer`](super::ZBuffer).
///
/// A cutout primitive takes its alpha test first, and its shape is then the samples that passed: it surrounds only an
/// area in which it has no hole. Blended primitives are drawn afterwards against the depths that were found, in the
/// pipeline's order, which is wrong where they overlap themselves or pass through each other.
///
/// It works from the outlines of opaque primitives, so a custom [`Raster`](crate::stage::Raster) does not change what
/// they cover. In the [`Stats`](crate::Stats), a test is one polygon against one area, and a split is an area
/// quartered.
///
/// ```
/// rastrum::Renderer::new().set_visibility(rastrum::visibility::Warnock::new());
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Warnock;

impl Warnock {
    /// The strategy. It needs no preparation.
    pub fn new() -> Self {
        Self
    }
}

impl Visibility for Warnock {
    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, scratch: &mut Scratch) {
        let Lists { whole, holed, subdivision } = scratch.get();
        holed.clear();
        for cutout in tile.opaque().filter(|&primitive| tile.opacity(primitive) == Opacity::Cutout) {
            whole.clear();
            tile.rasterize([cutout], whole);
            samples.cut_out(tile, whole, holed);
        }
        // The samples at one position in their pixels are a picture of their own.
        for sample in 0..tile.grid().samples() {
            subdivision.start(tile, holed, sample);
            subdivision.look_at(tile, &Area::whole(tile.grid(), sample), 0..subdivision.candidates.len());
            samples.fill(tile, &subdivision.visible, Test::Always);
            samples.count_tests(subdivision.tests);
            samples.count_splits(subdivision.splits);
        }
        samples.draw(tile, tile.blended(), Test::Nearer);
    }

    fn shows_nearest(&self) -> bool {
        true
    }
}

/// One thread's working memory.
#[derive(Default)]
struct Lists {
    /// The spans of a cutout primitive, before its alpha test.
    whole: Spans,
    /// What the alpha test left of all of them.
    holed: Spans,
    subdivision: Subdivision,
}

/// A polygon that may show in an area.
#[derive(Clone, Copy)]
struct Candidate {
    polygon: usize,
    surrounds: bool,
    /// The best that it does in the area.
    nearest: Standing,
}

#[derive(Default)]
struct Subdivision {
    polygons: Vec<Polygon>,
    /// The rows of the cutout polygons, a bit for each column.
    stencils: Vec<u64>,
    /// A stack: the list of the tile, then that of the quarter being looked at, and so on.
    candidates: Vec<Candidate>,
    visible: Spans,
    tests: u64,
    splits: u64,
}

impl Subdivision {
    /// Makes a candidate of each opaque primitive, and of each cutout one in `holed`.
    fn start(&mut self, tile: &Tile<'_>, holed: &Spans, sample: usize) {
        self.polygons.clear();
        self.stencils.clear();
        self.candidates.clear();
        self.visible.clear();
        (self.tests, self.splits) = (0, 0);
        let solid = tile.opaque().filter(|&primitive| tile.opacity(primitive) == Opacity::Opaque);
        self.polygons.extend(solid.map(|primitive| Polygon::triangle(tile, primitive, sample)));
        let cutouts = holed.chunk_by(|a, b| a.primitive() == b.primitive());
        self.polygons.extend(cutouts.map(|spans| Polygon::stencil(tile, spans, sample, &mut self.stencils)));
        let candidate = |polygon| Candidate { polygon, surrounds: false, nearest: Standing::default() };
        self.candidates.extend((0..self.polygons.len()).map(candidate));
    }

    /// Finds what shows in `area`, given the places of the candidates of the area around it.
    fn look_at(&mut self, tile: &Tile<'_>, area: &Area, inherited: Range<usize>) {
        let first = self.candidates.len();
        self.sift(tile, area, inherited);
        match self.candidates[first..] {
            // Case 1.
            [] => {}
            // Case 2.
            [Candidate { polygon, surrounds: false, .. }] => {
                self.polygons[polygon].scan(area, &self.stencils, &mut self.visible);
            }
            // Cases 3 and 4, since whatever was behind the surrounder has been dropped.
            [Candidate { polygon, surrounds: true, .. }] => {
                area.fill(self.polygons[polygon].primitive, &mut self.visible)
            }
            _ => {
                self.splits += 1;
                for quarter in area.quarters() {
                    self.look_at(tile, &quarter, first..self.candidates.len());
                }
            }
        }
        self.candidates.truncate(first);
    }

    /// Pushes those of the `inherited` candidates that are neither disjoint from `area` nor behind a surrounder.
    fn sift(&mut self, tile: &Tile<'_>, area: &Area, inherited: Range<usize>) {
        let first = self.candidates.len();
        self.tests += inherited.len() as u64;
        // The worst that the best surrounder does: nothing that stays below this shows.
        let mut cover = None;
        for place in inherited {
            let candidate = self.candidates[place];
            let polygon = &self.polygons[candidate.polygon];
            // What surrounds an area surrounds its quarters.
            let relation =
                if candidate.surrounds { Relation::Surrounding } else { polygon.classify(area, &self.stencils) };
            if relation != Relation::Disjoint {
                let ([farthest, nearest], surrounds) =
                    (polygon.standings(tile, area), relation == Relation::Surrounding);
                cover = cover.max(surrounds.then_some(farthest));
                self.candidates.push(Candidate { surrounds, nearest, ..candidate });
            }
        }
        let mut end = first;
        for place in first..self.candidates.len() {
            if Some(self.candidates[place].nearest) >= cover {
                self.candidates[end] = self.candidates[place];
                end += 1;
            }
        }
        self.candidates.truncate(end);
    }
}
