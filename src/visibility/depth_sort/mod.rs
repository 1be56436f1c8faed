//! The depth sort (Newell, Newell and Sancha, "A Solution to the Hidden Surface Problem", 1972).
//!
//! It is the painter's algorithm made exact. Sort the polygons by their farthest points, and before painting the one
//! at the head of the list, P, make sure that it hides no polygon Q that is still to be painted:
//!
//! 1. Five tests, from cheap to dear, each try to show that P cannot hide Q (`compare`).
//! 2. If P does hide Q, then Q is *marked* and moved to the head of the list, to be checked in its turn.
//! 3. If Q is marked already, the overlaps form a cycle and no order is right, so a polygon is split (`cycle`).
//!    Two polygons that pass through each other are the shortest cycle, and are split where they meet.
//!
//! All of it happens in picture coordinates with nearness as the third axis (`polygon`). There planes stay planes and
//! lines of sight are parallel, so both kinds of camera are one case. The paper scans the list for each Q, which takes
//! quadratic time on a wall that faces the eye; `boxes` makes the first two tests on whole groups instead.
//!
//! # Why it ends
//!
//! Each step paints a polygon, clears a pair, marks an unmarked polygon or splits one. Every split leaves area on both
//! sides of a triangle's edge or of the line where two triangles' planes meet. There are finitely many such lines, and
//! so finitely many splits. That can still be far too many, and rounding can bend the argument, so both the splits and
//! the tests have a limit.

mod boxes;
mod compare;
mod cycle;
mod extent;
mod line;
mod polygon;

use super::{Order, Samples, Scratch, Test, Tile, Visibility};
use crate::stage::Cut;
use crate::{Error, Result};
use boxes::BoxTree;
use compare::{Comparer, Relation};
use cycle::{Marked, Remedy};
use line::Line;
use polygon::{Polygons, State};
use std::fmt;

/// Paints from far to near in an exact order that is found anew each frame, with no depth test.
///
/// Triangles that cross or overlap in a cycle are split. Blended triangles are sorted and split with the rest, so they
/// are blended in the right order at every sample, even where they cross inside one mesh. Cutout triangles are sorted
/// as if they were solid, and their holes leave what was painted before.
///
/// Depth bias moves a triangle as it does in a z-buffer. Triangles count as lying in one plane if the rounding of their
/// corners could explain the gap between them. Then the larger bias shows, and after that the first submitted; blended
/// ones are blended as submitted.
///
/// A frame fails with [`Error::Limit`] if it needs more [splits](Self::with_split_limit) than allowed, or more than
/// 2<sup>26</sup> tests of pairs plus 256 for each triangle. Many large triangles that all cross can do that.
///
/// ```
/// use rastrum::{Camera, Draw, Renderer, Target, Unlit, shapes, visibility::DepthSort};
/// let (ring, ball) = (shapes::torus(1.0, 0.4, 16), shapes::sphere(0.8, 16));
/// let draws = [Draw::new(&ring, &Unlit), Draw::new(&ball, &Unlit)];
/// let (mut target, camera) = (Target::new(64, 64)?, Camera::fitted(ring.bounds(), 1.0));
/// let stats = Renderer::new().set_visibility(DepthSort::new()).render(&mut target, &camera, &draws)?;
/// assert!(stats.splits > 0, "the ball passes through the ring");
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone)]
pub struct DepthSort {
    split_limit: u32,
    polygons: Polygons,
    unpainted: BoxTree,
    comparer: Comparer,
    /// The sorted list with its head last, and on top of it what each marked polygon is still to be tested against.
    waiting: Vec<u32>,
    /// The polygons that were moved to the head of the list. Each hides the next, and the last is P.
    marked: Vec<Marked>,
    cuts: Vec<Cut>,
}

impl DepthSort {
    const DEFAULT_SPLIT_LIMIT: u32 = 1 << 20;
    /// Keeps the number of every piece within a `u32`.
    const HIGHEST_SPLIT_LIMIT: u32 = 1 << 28;
    /// Upper bounds on a triangle with its polygon and its share of the tree, and on the two polygons of a split.
    const BYTES_PER_TRIANGLE: usize = 640;
    const BYTES_PER_SPLIT: u64 = 1024;
    const TESTS_PER_FRAME: u64 = 1 << 26;
    const TESTS_PER_TRIANGLE: u64 = 256;

    /// A depth sort that allows 2<sup>20</sup> splits in a frame.
    pub fn new() -> Self {
        Self {
            split_limit: Self::DEFAULT_SPLIT_LIMIT,
            polygons: Polygons::default(),
            unpainted: BoxTree::default(),
            comparer: Comparer::default(),
            waiting: Vec::new(),
            marked: Vec::new(),
            cuts: Vec::new(),
        }
    }

    /// Sets the most splits in a frame, up to 2<sup>28</sup>. Each takes about a kilobyte.
    #[must_use]
    pub fn with_split_limit(self, splits: u32) -> Self {
        Self { split_limit: splits.min(Self::HIGHEST_SPLIT_LIMIT), ..self }
    }

    /// Makes the first list, by farthest point.
    fn sort(&mut self, order: &Order<'_>) {
        self.polygons.load(order);
        self.unpainted.build(&self.polygons);
        self.marked.clear();
        self.waiting.clear();
        self.waiting.extend(0..self.polygons.triangle_count() as u32);
        let farthest = |polygon: u32| self.polygons[polygon].extent.farthest;
        self.waiting.sort_unstable_by(|&a, &b| farthest(b).total_cmp(&farthest(a)).then(a.cmp(&b)));
    }

    /// Marks `polygon`, makes it P, and lists the triangles that the first two tests do not clear. Returns how many.
    fn move_to_head(&mut self, polygon: u32) -> u64 {
        let start = self.waiting.len();
        self.marked.push(Marked { polygon, start });
        self.polygons[polygon].state = State::Marked;
        let head = &self.polygons[polygon];
        self.unpainted.find_behind(&head.extent, head.triangle, &mut self.waiting);
        (self.waiting.len() - start) as u64
    }

    /// Puts the marked polygons from `position` on back where they were in the list.
    fn unmark_from(&mut self, position: usize) {
        for marked in self.marked.drain(position..) {
            self.polygons[marked.polygon].state = State::Waiting;
            self.waiting.truncate(marked.start);
        }
    }

    fn position_of(&self, polygon: u32) -> Option<usize> {
        let is_marked = matches!(self.polygons[polygon].state, State::Marked);
        is_marked.then(|| self.marked.iter().rposition(|marked| marked.polygon == polygon)).flatten()
    }

    /// The pieces take the place of `polygon` wherever it is met later.
    fn split(&mut self, polygon: u32, line: Line, order: &mut Order<'_>) -> Result<()> {
        if self.polygons.split_count() >= self.split_limit as usize {
            return Err(Error::limit("splits in a depth sort", self.split_limit.into()));
        }
        order.reserve(Self::BYTES_PER_SPLIT)?;
        if let Some(position) = self.position_of(polygon) {
            self.unmark_from(position);
        }
        self.polygons.split(polygon, line);
        Ok(())
    }

    /// Deals with the cycle of the marked polygons from `start` on.
    fn break_cycle(&mut self, start: usize, order: &mut Order<'_>) -> Result<()> {
        match cycle::remedy(&self.polygons, &self.marked[start..]) {
            Remedy::Split(polygon, line) => self.split(polygon, line, order)?,
            Remedy::Excuse(position) => {
                self.unmark_from(start + position + 1);
                self.waiting.pop();
            }
        }
        Ok(())
    }

    fn paint(&mut self, polygon: u32, order: &mut Order<'_>) {
        self.polygons.cuts(polygon, &mut self.cuts);
        order.push(&self.polygons.triangle(polygon).primitive, &self.cuts);
        if let Some(triangle) = self.polygons.set_painted(polygon) {
            self.unpainted.remove(triangle);
        }
    }
}

impl Visibility for DepthSort {
    fn order(&mut self, order: &mut Order<'_>) -> Result<()> {
        order.reserve_per_primitive(Self::BYTES_PER_TRIANGLE)?;
        self.sort(order);
        let test_limit = Self::TESTS_PER_FRAME + Self::TESTS_PER_TRIANGLE * self.polygons.triangle_count() as u64;
        let mut tests = 0;
        while let Some(&q) = self.waiting.last() {
            if tests > test_limit {
                return Err(Error::limit("tests in a depth sort", test_limit));
            }
            if let Some(cleared) = self.marked.pop_if(|head| head.start == self.waiting.len()) {
                self.paint(cleared.polygon, order);
                continue;
            }
            let head = self.marked.last().map(|head| head.polygon);
            match (self.polygons[q].state, head) {
                (State::Painted, _) => _ = self.waiting.pop(),
                (State::Split { pieces, .. }, _) => {
                    self.waiting.pop();
                    let in_reach = |&piece: &u32| {
                        head.is_none_or(|p| self.polygons[p].extent.may_hide(&self.polygons[piece].extent))
                    };
                    self.waiting.extend(self.polygons.nearer_first(pieces).into_iter().filter(in_reach));
                    tests += 2;
                }
                (_, None) => tests += self.move_to_head(q),
                (_, Some(p)) => match self.comparer.relation(&self.polygons, p, q) {
                    Relation::Clear => _ = self.waiting.pop(),
                    Relation::Hides => match self.position_of(q) {
                        None => tests += self.move_to_head(q),
                        Some(start) => self.break_cycle(start, order)?,
                    },
                    // A floor with many things stuck in it stays whole if the smaller of each pair gives way.
                    Relation::Crosses(line) => {
                        self.split(if self.polygons.area(p) <= self.polygons.area(q) { p } else { q }, line, order)?
                    }
                },
            }
        }
        order.count_tests(tests);
        order.count_splits(self.polygons.split_count() as u64);
        Ok(())
    }

    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, _: &mut Scratch) {
        samples.draw(tile, tile.opaque(), Test::Always);
        samples.draw(tile, tile.blended(), Test::Later);
    }
}

impl Default for DepthSort {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for DepthSort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DepthSort").field("split_limit", &self.split_limit).finish_non_exhaustive()
    }
}
