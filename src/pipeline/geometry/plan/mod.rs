//! Plan: cuts the draws into batches, drops the clusters that cannot show, and hands out the rest a step at a time.
//!
//! ```text
//! draws ─► survey each whole ─► list its parts ─► test each part ─► sort ─► steps
//!              parallel             serial           parallel
//! ```
//!
//! Opaque batches come first, from near to far, so that most hidden samples fail the depth test early. Blended draws
//! follow from far to near, each with its triangles as the mesh lists them.

mod bounds;
mod copies;
mod parts;
mod planned;
mod sort;
mod survey;

pub(super) use planned::PlannedBatch;

use super::batch::{BatchSource, UNCLUSTERED_TRIANGLES};
use crate::parallel;
use crate::pipeline::Stats;
use crate::pipeline::context::FrameContext;
use crate::pipeline::limits::BATCHES_PER_PLAN;
use crate::stage::Primitive;
use crate::target::DepthPyramid;
use copies::RecentDraws;
use parts::{BATCHES_PER_TASK, drop_occluded, test_parts, unclustered_primitives};
use sort::{SortMemory, sort_batches, sort_roughly};
use survey::{Survey, Verdict};

/// The most draws that are surveyed together, and the fewest that a thread takes at a time.
const DRAWS_PER_SURVEY: usize = 1 << 15;
const DRAWS_PER_TASK: usize = 256;

/// The batches that go through the geometry stages together.
pub(in crate::pipeline) struct Step<'a> {
    pub(super) opaque: &'a [PlannedBatch],
    pub(super) blended: &'a [PlannedBatch],
    pub is_last: bool,
}

/// Where planning goes on in a list of draws: at which draw, and at which of its parts.
#[derive(Clone, Copy, Debug, Default)]
struct Cursor {
    draw: usize,
    part: usize,
}

impl Cursor {
    /// Moves past as many of the draw's `count` parts as there is `room` for, and returns them.
    fn advance(&mut self, count: usize, room: usize) -> std::ops::Range<usize> {
        let parts = self.part..count.min(self.part + room);
        *self =
            if parts.end < count { Self { part: parts.end, ..*self } } else { Self { draw: self.draw + 1, part: 0 } };
        parts
    }
}

#[derive(Debug, Default)]
pub(in crate::pipeline) struct Plan {
    batches: Vec<PlannedBatch>,
    /// The batches before this one have been handed out.
    taken: usize,
    /// In the frame's draws.
    next: Cursor,
    /// The blended draws, each after the key that sorts it. They wait for the end of the frame.
    blended: Vec<(u64, u32)>,
    next_blended: Cursor,
    recent_draws: RecentDraws,
    /// Of the draws from `first_surveyed` on.
    surveys: Vec<Survey>,
    first_surveyed: usize,
    sort_memory: SortMemory,
}

impl Plan {
    pub fn clear(&mut self) {
        self.batches.clear();
        self.taken = 0;
        self.next = Cursor::default();
        self.blended.clear();
        self.next_blended = Cursor::default();
        self.recent_draws = RecentDraws::default();
    }

    /// The next batches, without what `pyramid` hides, until they could make `room` primitives.
    ///
    /// The blended draws are left out unless they are asked for.
    pub fn next_step(
        &mut self,
        context: &FrameContext<'_>,
        pyramid: &DepthPyramid,
        with_blended: bool,
        room: usize,
        stats: &mut Stats,
    ) -> Step<'_> {
        // Batches that were planned earlier may be hidden by a round that has been drawn since.
        let are_left_over = self.taken < self.batches.len();
        if !are_left_over {
            self.refill(context, pyramid, with_blended, stats);
        }
        let first = self.taken;
        let mut end = first;
        let mut primitives = 0;
        let mut tested = if are_left_over && !pyramid.is_empty() { first } else { self.batches.len() };
        while self.taken < self.batches.len() && primitives < room {
            if self.taken == tested {
                tested = self.test_ahead(context, pyramid, room - primitives, stats);
            }
            let batch = self.batches[self.taken];
            self.taken += 1;
            self.batches[end] = batch;
            end += usize::from(batch.is_kept());
            primitives += batch.primitives as usize;
        }
        let batches = &self.batches[first..end];
        let is_opaque =
            |batch: &PlannedBatch| context.drawing.placements[batch.draw as usize].flags & Primitive::BLENDED == 0;
        let (opaque, blended) = batches.split_at(batches.partition_point(is_opaque));
        let is_last = self.taken == self.batches.len()
            && self.next.draw == context.drawing.draws.len()
            && (!with_blended || self.next_blended.draw == self.blended.len());
        Step { opaque, blended, is_last }
    }

    /// Tests enough of the left-over batches to fill `room` if none is hidden. Returns the position after them.
    fn test_ahead(
        &mut self,
        context: &FrameContext<'_>,
        pyramid: &DepthPyramid,
        room: usize,
        stats: &mut Stats,
    ) -> usize {
        let rest = &mut self.batches[self.taken..];
        let mut primitives = 0;
        let filling = rest.iter().position(|batch| {
            primitives += batch.primitives as usize;
            primitives >= room
        });
        let count = filling.map_or(rest.len(), |last| rest.len().min(last + BATCHES_PER_TASK));
        stats.triangles_occluded += drop_occluded(context, pyramid, &mut rest[..count]);
        self.taken + count
    }

    /// Plans about as many batches as there is room for.
    fn refill(&mut self, context: &FrameContext<'_>, pyramid: &DepthPyramid, with_blended: bool, stats: &mut Stats) {
        self.batches.clear();
        self.taken = 0;
        self.surveys.clear();
        self.first_surveyed = self.next.draw;
        // Each turn gets back the room of the parts that it drops, until that is too little to be worth another.
        while self.next.draw < context.drawing.draws.len() && self.room() > BATCHES_PER_PLAN / 8 {
            if self.next.draw == self.first_surveyed + self.surveys.len() {
                self.survey(context, pyramid);
            }
            let first = self.batches.len();
            if self.list_parts(context, stats) {
                *stats += test_parts(context, pyramid, &mut self.batches[first..]);
                self.batches.retain(PlannedBatch::is_kept);
            }
        }
        // A map of overdraw shows the order, and so may a strategy that does not just show the nearest.
        if context.culls_occluded && !context.holds_whole_frame && !context.counts_overdraw {
            sort_roughly(&mut self.batches, &mut self.sort_memory);
        } else {
            sort_batches(&mut self.batches, &mut self.sort_memory);
        }
        if with_blended && self.next.draw == context.drawing.draws.len() {
            self.list_blended(context);
        }
    }

    fn room(&self) -> usize {
        BATCHES_PER_PLAN - self.batches.len()
    }

    /// Grows the list to a power of two, so that it never holds more memory than its limit needs.
    fn make_room(&mut self, more: usize) {
        let len = self.batches.len();
        self.batches.reserve_exact((len + more).next_power_of_two() - len);
    }

    fn survey(&mut self, context: &FrameContext<'_>, pyramid: &DepthPyramid) {
        self.first_surveyed = self.next.draw;
        let first = self.next.draw;
        self.surveys.resize((context.drawing.draws.len() - first).min(DRAWS_PER_SURVEY), Survey::NONE);
        parallel::fill(&mut self.surveys, DRAWS_PER_TASK, |i| Survey::new(context, first + i, pyramid));
    }

    /// Lists the parts of the surveyed draws while there is room. Returns whether any of them is still to be tested.
    fn list_parts(&mut self, context: &FrameContext<'_>, stats: &mut Stats) -> bool {
        let mut any_untested = false;
        while self.next.draw < self.first_surveyed + self.surveys.len() && self.room() > 0 {
            let number = self.next.draw;
            if self.next.part == 0 && self.list_whole(context, stats) {
                self.next.draw += 1;
                continue;
            }
            let mesh = context.drawing.draws[number].mesh();
            let (count, source): (_, fn(usize) -> _) = match mesh.owner {
                Some(mesh) => (mesh.clusters().0.len(), |part| BatchSource::Cluster(part as u32)),
                None => (mesh.primitive_count().div_ceil(UNCLUSTERED_TRIANGLES), unclustered),
            };
            let parts = self.next.advance(count, self.room());
            self.make_room(parts.len());
            self.batches.extend(parts.map(|part| PlannedBatch::untested(number, source(part))));
            any_untested = true;
        }
        any_untested
    }

    /// Counts the next draw and acts on its survey. Returns whether that is all, or else its parts are to be listed.
    #[inline]
    fn list_whole(&mut self, context: &FrameContext<'_>, stats: &mut Stats) -> bool {
        let number = self.next.draw;
        let Survey { verdict, triangles, is_split_off, fingerprint } = self.surveys[number - self.first_surveyed];
        let triangles = u64::from(triangles);
        stats.objects_submitted += u64::from(!is_split_off);
        stats.triangles_submitted += triangles;
        let is_copy = fingerprint.is_some_and(|print| self.recent_draws.is_hidden_copy(context.drawing, number, print));
        match if is_copy { Verdict::Occluded } else { verdict } {
            Verdict::Outside => stats.triangles_outside += triangles,
            Verdict::Occluded => stats.triangles_occluded += triangles,
            Verdict::FacesAway => stats.triangles_face_culled += triangles,
            Verdict::Blended { key } => self.blended.push((key, number as u32)),
            Verdict::Single { key, primitives } => self.batches.push(PlannedBatch {
                key,
                draw: number as u32,
                source: BatchSource::Cluster(0),
                primitives,
            }),
            Verdict::InParts => return false,
        }
        true
    }

    /// Blending needs the triangles in the mesh's order, which clusters do not keep.
    fn list_blended(&mut self, context: &FrameContext<'_>) {
        self.blended.sort_unstable();
        while self.next_blended.draw < self.blended.len() && self.room() > 0 {
            let number = self.blended[self.next_blended.draw].1 as usize;
            let draw = &context.drawing.draws[number];
            let count = draw.mesh().primitive_count().div_ceil(UNCLUSTERED_TRIANGLES);
            let parts = self.next_blended.advance(count, self.room());
            self.make_room(parts.len());
            self.batches.extend(parts.map(|part| PlannedBatch {
                primitives: unclustered_primitives(context, draw, part * UNCLUSTERED_TRIANGLES),
                ..PlannedBatch::untested(number, unclustered(part))
            }));
        }
    }
}

fn unclustered(part: usize) -> BatchSource {
    BatchSource::Unclustered((part * UNCLUSTERED_TRIANGLES) as u32)
}
