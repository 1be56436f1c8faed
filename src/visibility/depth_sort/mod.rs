//! The depth sort: an exact order of painting, found anew each frame. The algorithm is in `newell`.
//!
//! Where many triangles cross, each piece is split again by triangles that meet it somewhere else, and is tested
//! against the pieces of all of them. So the picture is sorted in *windows*, which keep that work local:
//!
//! 1. Each region of the picture is a window, and they are sorted in parallel.
//! 2. A sort that passes its `allowance` of work is given up, and the two halves of its window are sorted in its place.
//! 3. A half leaves out what is wholly behind an opaque triangle that fills it, so an opaque tangle soon thins out.

mod allowance;
mod boxes;
mod compare;
mod cycle;
mod extent;
mod line;
mod newell;
mod polygon;
mod triangle;
mod window;

use super::{Order, Samples, Scratch, Test, Tile, Visibility};
use crate::limit::Limit;
use crate::stage::Cut;
use crate::{Error, Result};
use allowance::Allowance;
use newell::Sorter;
use std::ops::Range;
use window::Window;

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
/// 2<sup>29</sup> tests of pairs plus 1,024 for each triangle. Hundreds of large blended triangles that all cross can
/// do that.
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
#[derive(Clone, Debug)]
pub struct DepthSort {
    split_limit: u32,
}

/// Upper bounds on a triangle with its polygon and its share of the tree, and on the two polygons of a split.
const BYTES_PER_TRIANGLE: usize = 768;
const BYTES_PER_SPLIT: u64 = 1024;

const TESTS_PER_FRAME: u64 = 1 << 29;
const TESTS_PER_TRIANGLE: u64 = 1024;

/// The most splits in a window beyond one for each triangle. It bounds what a thread takes before that is counted.
const SPLITS_PER_WINDOW: u64 = 1 << 17;

impl DepthSort {
    const DEFAULT_SPLIT_LIMIT: u32 = 1 << 22;
    /// Keeps the number of every piece within a `u32`.
    const HIGHEST_SPLIT_LIMIT: u32 = 1 << 28;

    /// A depth sort that allows 2<sup>22</sup> splits in a frame.
    pub fn new() -> Self {
        Self { split_limit: Self::DEFAULT_SPLIT_LIMIT }
    }

    /// Sets the most splits in a frame, up to 2<sup>28</sup>. Each takes about 300 bytes.
    #[must_use]
    pub fn with_split_limit(self, splits: u32) -> Self {
        Self { split_limit: splits.min(Self::HIGHEST_SPLIT_LIMIT) }
    }
}

impl Visibility for DepthSort {
    fn order(&mut self, order: &mut Order<'_>) -> Result<()> {
        let most_tests = TESTS_PER_FRAME + TESTS_PER_TRIANGLE * order.primitives().count() as u64;
        let tests = Limit::new("tests in a depth sort", most_tests);
        let splits = Limit::new("splits in a depth sort", self.split_limit.into());
        order.for_each_region(|order, scratch| scratch.get::<RegionMemory>().sort(order, &tests, &splits))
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

/// The working memory of one region.
#[derive(Default)]
struct RegionMemory {
    sorter: Sorter,
    /// The windows that are still to be sorted, each with its triangles among `members` and its parent's allowance.
    waiting: Vec<(Window, Range<usize>, Allowance)>,
    members: Vec<u32>,
    cuts: Vec<Cut>,
}

impl RegionMemory {
    fn sort(&mut self, order: &mut Order<'_>, tests: &Limit, splits: &Limit) -> Result<()> {
        let Self { sorter, waiting, members, cuts } = self;
        order.reserve_per_primitive(BYTES_PER_TRIANGLE)?;
        let region = Window::new(order.region(), order.samples());
        members.clear();
        members.extend(0..sorter.polygons.load(order));
        waiting.clear();
        waiting.push((region, 0..members.len(), Allowance::NEW));
        // All windows are sorted in the same memory.
        let mut reserved_splits = 0;
        while let Some((window, range, allowance)) = waiting.pop() {
            members.truncate(range.end);
            sorter.polygons.begin(window, &members[range]);
            let count = sorter.polygons.root_count() as u64;
            let (allowance, halves) = (allowance.for_window(count), window.halves());
            let is_sorted = sorter.sort(|done, splits| {
                done > tests.most()
                    || splits > count + SPLITS_PER_WINDOW
                    || halves.is_some() && allowance.is_spent(done, splits)
            });
            let split_count = sorter.polygons.split_count() as u64;
            order.reserve_memory(split_count.saturating_sub(reserved_splits) * BYTES_PER_SPLIT)?;
            reserved_splits = reserved_splits.max(split_count);
            order.count_tests(sorter.tests + count);
            tests.add(sorter.tests + count)?;
            if is_sorted {
                splits.add(split_count)?;
                order.count_splits(split_count);
                for &polygon in &sorter.painted {
                    sorter.polygons.cuts(polygon, cuts);
                    order.push(&sorter.polygons.triangle(polygon).primitive, cuts);
                }
            } else if let Some(halves) = halves {
                let first = members.len();
                members.extend(sorter.polygons.roots().map(|root| root.triangle));
                waiting.extend(halves.map(|half| (half, first..members.len(), allowance)));
            } else {
                splits.add(split_count)?;
                return Err(Error::limit("splits around one point of a depth sort", count + SPLITS_PER_WINDOW));
            }
        }
        Ok(())
    }
}
