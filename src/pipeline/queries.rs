//! Occlusion queries: a draw goes through the stages as far as the depth test, and leaves no trace.
//!
//! The cost follows the draw and the tiles that it touches, not what the frame has drawn before.

use super::Stats;
use super::context::FrameContext;
use super::driver::{Progress, draw_batch};
use super::geometry::{Chunks, Plan, bin};
use crate::Result;
use crate::shade::{Draw, Drawing, Placement};
use crate::stage::Primitive;

/// The twelve triangles of a box, by the corners of [`Aabb::corners`](crate::Aabb::corners).
#[rustfmt::skip]
pub(super) const BOX_FACES: [[u32; 3]; 12] = [
    [0, 1, 3], [0, 3, 2], [4, 5, 7], [4, 7, 6], [0, 1, 5], [0, 5, 4],
    [2, 3, 7], [2, 7, 6], [0, 2, 6], [0, 6, 4], [1, 3, 7], [1, 7, 5],
];

/// A query has a plan and primitives of its own, since the frame's are still in use.
#[derive(Debug, Default)]
pub(super) struct Queries {
    plan: Plan,
    chunks: Chunks,
}

impl Queries {
    /// How many samples `draw` would take from the settled tiles, as the frame's draw number `position`.
    ///
    /// It may stop counting once it has found `enough`.
    pub fn count_samples(
        &mut self,
        frame: &FrameContext<'_>,
        Progress { bins, tiles, .. }: &mut Progress,
        draw: Draw<'_>,
        position: u32,
        enough: u64,
    ) -> Result<u64> {
        let mut placement = Placement::new(&draw, position, frame.drawing.view);
        placement.flags &= !Primitive::BLENDED;
        let drawing = Drawing { draws: &[draw], placements: &[placement], ..*frame.drawing };
        // A query asks about the z-buffer, so that may cull it under any strategy.
        let culls_occluded = frame.stages.transform.follows_matrix();
        let context = FrameContext { drawing: &drawing, holds_whole_frame: false, culls_occluded, ..*frame };

        self.plan.clear();
        tiles.begin_query();
        let mut count = 0;
        loop {
            self.chunks.clear();
            let step = self.plan.next_step(&context, tiles.pyramid(), false, self.chunks.room(), &mut Stats::default());
            self.chunks.for_each_batch(&context, &step, |batch, list| draw_batch(batch, list, false))?;
            loop {
                let pass = bin(&context, &mut self.chunks, bins, false)?;
                count += tiles.count_passing(&context, &pass, enough);
                if pass.ends_round {
                    break;
                }
            }
            if step.is_last {
                return Ok(count);
            }
        }
    }
}
