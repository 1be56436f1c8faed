//! What a tile keeps from one round to the next.

use super::canvas::Canvas;
use super::owners::Owners;
use super::worker::Worker;
use crate::pipeline::context::FrameContext;
use crate::pipeline::geometry::Bin;
use crate::stage::PagePool;
use crate::visibility::{MAX_FOLDED, SettledDepth};

#[derive(Debug, Default)]
pub(super) struct SettledTile {
    /// Whether `depth` belongs to this frame.
    pub is_settled: bool,
    pub depth: SettledDepth,
    /// Whether it has been visited since it first settled.
    is_revisited: bool,
    owners: Owners,
    /// Only for a frame whose blended primitives take several passes: the colours so far, if `is_painted`.
    canvas: Option<Box<Canvas>>,
    is_painted: bool,
    /// The number of the latest occlusion query that reached the tile, and a bit for each sample that passed it.
    pub query: u64,
    pub query_marks: Vec<u64>,
}

/// What a visit to a tile leaves behind for the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stores {
    Nothing,
    Depth,
    DepthAndColor,
}

impl SettledTile {
    pub fn clear(&mut self, pages: &mut PagePool) {
        self.owners.clear(pages);
        self.depth.forget_folded();
        self.is_settled = false;
        self.is_painted = false;
    }

    /// Sets up `worker` with the tile of `bin` as it was left, and runs `draw`.
    ///
    /// A tile that has something stored, or is to store something, lends its own memory to the worker. Any other is
    /// drawn in the worker's, which is still in the cache from the tile before. So is a tile that settles with few
    /// primitives and is folded, and so is the one visit that most such tiles get afterwards.
    pub fn visit(
        &mut self,
        context: &FrameContext<'_>,
        bin: Bin<'_>,
        stores: Stores,
        worker: &mut Worker,
        draw: impl FnOnce(&mut Owners, &mut Worker),
    ) {
        let (simd, grid) = (context.drawing.simd, context.tiling.grid(bin.tile));
        let folds = !self.is_settled && stores == Stores::Depth && bin.len() <= MAX_FOLDED;
        let stays_folded = self.depth.is_folded() && !self.is_revisited;
        let lends_depth = !folds && (stores != Stores::Nothing || self.is_settled && !stays_folded);
        self.is_revisited = self.is_settled;
        let lends_canvas = self.is_painted || stores == Stores::DepthAndColor;
        self.swap(worker, lends_depth, lends_canvas);
        if !self.is_settled {
            worker.samples.clear(&grid, context.counts_overdraw);
        } else if self.depth.is_folded() {
            self.depth.unfold(simd, &grid, &mut worker.samples, lends_depth);
        }
        worker.samples.begin();
        worker.shading.canvas.is_started = self.is_painted;

        draw(&mut self.owners, worker);

        worker.count_tile();
        if stores != Stores::Nothing {
            worker.samples.measure(simd, &grid);
            self.is_settled = true;
            self.is_painted |= stores == Stores::DepthAndColor;
        }
        if folds {
            self.depth.fold(simd, &grid, &mut worker.samples, &worker.contents);
        } else if lends_depth {
            self.depth.forget_folded();
        }
        self.swap(worker, lends_depth, lends_canvas);
    }

    fn swap(&mut self, worker: &mut Worker, depth: bool, canvas: bool) {
        if depth {
            worker.samples.swap(&mut self.depth);
        }
        if canvas {
            std::mem::swap(&mut worker.shading.canvas, self.canvas.get_or_insert_default());
        }
    }
}
