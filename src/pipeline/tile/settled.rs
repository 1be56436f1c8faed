//! What a tile keeps from one round to the next.

use super::canvas::Canvas;
use super::owners::Owners;
use super::worker::Worker;
use crate::pipeline::context::FrameContext;
use crate::stage::PagePool;
use crate::visibility::SettledDepth;

#[derive(Debug, Default)]
pub(super) struct SettledTile {
    /// Whether `depth` belongs to this frame.
    pub is_settled: bool,
    pub depth: SettledDepth,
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
        self.is_settled = false;
        self.is_painted = false;
    }

    /// Sets up `worker` with tile number `tile` as it was left, and runs `draw`.
    ///
    /// A tile that has something stored, or is to store something, lends its own memory to the worker. Any other is
    /// drawn in the worker's, which is still in the cache from the tile before.
    pub fn visit(
        &mut self,
        context: &FrameContext<'_>,
        tile: usize,
        stores: Stores,
        worker: &mut Worker,
        draw: impl FnOnce(&mut Owners, &mut Worker),
    ) {
        let grid = context.tiling.grid(tile);
        let lends_depth = self.is_settled || stores != Stores::Nothing;
        let lends_canvas = self.is_painted || stores == Stores::DepthAndColor;
        self.swap(worker, lends_depth, lends_canvas);
        if !self.is_settled {
            worker.samples.clear(&grid, context.counts_overdraw);
        }
        worker.samples.begin();
        worker.shading.canvas.is_started = self.is_painted;

        draw(&mut self.owners, worker);

        worker.count_tile();
        if stores != Stores::Nothing {
            worker.samples.measure(context.drawing.simd, &grid);
            self.is_settled = true;
            self.is_painted |= stores == Stores::DepthAndColor;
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
