//! Order: lets a strategy that needs the whole frame sort and cut its primitives.

use super::chunks::Chunks;
use crate::Result;
use crate::pipeline::Stats;
use crate::pipeline::context::FrameContext;
use crate::visibility::{Tally, Unordered, Visibility};

/// Runs [`Visibility::order`], and returns whether it has replaced the pipeline's order.
pub(in crate::pipeline) fn order(
    context: &FrameContext<'_>,
    strategy: &mut dyn Visibility,
    chunks: &mut Chunks,
    stats: &mut Stats,
) -> Result<bool> {
    let bytes = chunks.bytes.into();
    let (lists, memory) = chunks.for_ordering();
    let frame = Unordered {
        drawing: context.drawing,
        lists,
        tiling: context.tiling,
        follows_matrices: context.stages.transform.follows_matrix(),
        has_standard_raster: context.stages.raster.is_standard(),
        memory_limit: context.memory_limit,
        bytes,
    };
    frame.order(memory, |order| strategy.order(order))?;
    let Tally { has_pushed, tests, splits, fallbacks, .. } = memory.tally();
    stats.visibility_tests += tests;
    stats.splits += splits;
    stats.fallback_draws += fallbacks;
    chunks.bytes = frame.bytes.into_inner();
    chunks.is_reordered = has_pushed;
    Ok(has_pushed)
}
