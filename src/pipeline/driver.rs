//! The frame, stage by stage.
//!
//! ```text
//! draws ─► plan ─► transform ─► clip ─► cull faces ─► (order) ─► bin    parallel over batches
//! tile  ─► raster ─► depth test ─► shade ─► blend ─► write              parallel over tiles
//! ```
//!
//! The clipper is in `stage/clip.rs`, the fill rule in `stage/raster.rs`, and the depth test in
//! `visibility/depth_test/mod.rs`.
//!
//! A large frame goes through these stages in *rounds* of a bounded size. Until the last one a tile stops after the
//! depth test: it *settles*, and keeps only the primitives that own a sample. So memory follows the size of the
//! picture, each round can cull the next, and a pixel is still shaded once. Where a round ends depends only on the
//! draws, and a tile reads its primitives in the planned order, so the number of threads never shows.

use super::Stats;
use super::context::FrameContext;
use super::geometry::{Batch, Bins, Chunks, Plan, assemble, bin, clip, cull_faces, order, pack, transform, widen};
use super::tile::{
    Owners, Portion, TargetWriter, Tiles, Worker, begin, blend, depth_test, draw_packed, raster, shade, write,
};
use crate::Result;
use crate::stage::{PrimitiveList, Tiling};
use crate::visibility::Visibility;

/// How far a frame has come. The renderer keeps it for the next frame, which then allocates nothing.
#[derive(Debug, Default)]
pub(super) struct Progress {
    pub plan: Plan,
    pub chunks: Chunks,
    pub bins: Bins,
    pub tiles: Tiles,
    /// The counts of the geometry stages. The tiles keep their own.
    pub stats: Stats,
}

impl Progress {
    /// Starts afresh.
    pub fn begin(&mut self, tiling: &Tiling) {
        self.plan.clear();
        self.chunks.clear();
        self.tiles.begin(tiling);
        self.stats = Stats::default();
    }
}

/// Takes the draws that are new since the last call through the stages.
///
/// With a `target` this ends the frame. Without one it settles the opaque draws, and the blended ones wait.
pub(super) fn draw(
    context: &FrameContext<'_>,
    strategy: &mut dyn Visibility,
    Progress { plan, chunks, bins, tiles, stats }: &mut Progress,
    target: Option<&TargetWriter<'_>>,
) -> Result<()> {
    let ends_frame = target.is_some();
    loop {
        let step = plan.next_step(context, tiles.pyramid(), ends_frame, chunks.room(), stats);
        *stats += chunks.for_each_batch(context, &step, |batch, list| draw_batch(batch, list, true))?;
        if !(step.is_last || chunks.is_full()) {
            continue;
        }
        let is_last_round = ends_frame && step.is_last;
        if is_last_round && context.holds_whole_frame {
            let is_reordered = order(context, strategy, chunks, stats)?;
            if is_reordered || !strategy.resumes() {
                // The strategy starts from empty tiles, and gets every primitive.
                chunks.rewind();
                tiles.clear();
            }
        }
        loop {
            let pass = bin(context, chunks, bins, is_last_round)?;
            tiles.for_each_portion(context, &pass, strategy, target, draw_portion);
            if pass.ends_round {
                break;
            }
        }
        chunks.end_round(context);
        if step.is_last {
            return Ok(());
        }
    }
}

/// Takes up to 128 triangles of one draw to the picture, and appends what is left of them to `list`.
///
/// Only with `may_pack` does anything but triangles come of it.
pub(super) fn draw_batch(batch: &mut Batch<'_>, list: &mut PrimitiveList, may_pack: bool) {
    transform(batch);
    if batch.draw.is_stroked() {
        // Lines and points have clipping rules of their own, and come out as triangles unless they are packed.
        let rest = if may_pack { pack(batch) } else { u128::MAX };
        return widen(batch, rest, list);
    }
    clip(batch);
    cull_faces(batch);
    assemble(batch, list);
}

/// Draws the next of a tile's primitives. In an ordinary frame one portion has them all.
fn draw_portion(portion: &Portion<'_, '_>, owners: &mut Owners, worker: &mut Worker) {
    begin(portion, owners, &mut worker.contents);
    draw_packed(portion, owners, worker);
    let Worker { contents, samples, scratch, shading, .. } = worker;
    let tile = raster(portion, owners, contents);
    depth_test(portion, &tile, samples, scratch);
    if let Some(target) = portion.target {
        shade(&tile, samples, target, portion.finishes_tile, shading);
        blend(&tile, samples, target, shading);
        if portion.finishes_tile {
            return write(&tile, samples, target, shading);
        }
    }
    owners.adopt(portion, worker);
}
