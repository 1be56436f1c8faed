//! Order: lets a strategy that needs the whole frame sort and cut its primitives.

use super::chunks::Chunks;
use crate::pipeline::Stats;
use crate::pipeline::context::FrameContext;
use crate::visibility::{Order, Visibility};
use crate::{Error, Result};

/// Runs [`Visibility::order`], and returns whether it has replaced the pipeline's order.
pub(in crate::pipeline) fn order(
    context: &FrameContext<'_>,
    strategy: &mut dyn Visibility,
    chunks: &mut Chunks,
    stats: &mut Stats,
) -> Result<bool> {
    let reserved = chunks.bytes;
    let (lists, ordered) = chunks.for_ordering();
    ordered.list.clear();
    let mut order = Order {
        drawing: context.drawing,
        lists,
        output: &mut ordered.list,
        polygon: &mut ordered.polygon,
        tiling: context.tiling,
        memory_limit: context.memory_limit,
        reserved,
        pushed: false,
        tests: 0,
        splits: 0,
    };
    strategy.order(&mut order)?;
    stats.visibility_tests += order.tests;
    stats.splits += order.splits;
    let (bytes, pushed) = (order.bytes(), order.pushed);
    chunks.bytes = bytes;
    chunks.ordered.is_used = pushed;
    Error::check_frame_memory(bytes, context.memory_limit).map(|()| pushed)
}
