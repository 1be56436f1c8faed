//! Transform: takes a batch's vertices to clip space.

use super::batch::Batch;

/// Runs the [`Transform`](crate::stage::Transform) stage.
pub(in crate::pipeline) fn transform(Batch { context, placement, input, results, .. }: &mut Batch<'_>) {
    let stage = &context.stages.transform;
    stage.transform(context.drawing.simd, input.vertices, &placement.to_clip, &mut results.clip_space);
}
