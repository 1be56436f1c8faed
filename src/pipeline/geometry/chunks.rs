//! Runs the geometry stages in parallel, and holds the primitives that come out until they are binned.
//!
//! A thread takes a *chunk* of batches at a time, and fills a list for it. The lists are read one after another, which
//! is the planned order however the chunks were cut.

use super::batch::{Batch, ModelBatch, StageResults, VertexCopies};
use super::plan::{PlannedBatch, Step};
use crate::geometry::Cluster;
use crate::pipeline::Stats;
use crate::pipeline::context::FrameContext;
use crate::pipeline::limits::{PACKED_BYTES_PER_ROUND, PACKED_STEPS_PER_ROUND, PRIMITIVES_PER_ROUND, STEPS_PER_ROUND};
use crate::simd::Prefetcher;
use crate::stage::{PackedStrokes, Primitive, PrimitiveList};
use crate::visibility::OrderMemory;
use crate::{Error, Result, parallel};

/// A place in the lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct ListPosition {
    pub list: usize,
    pub primitive: usize,
}

#[derive(Debug, Default)]
pub(in crate::pipeline) struct Chunks {
    workspaces: Vec<Workspace>,
    /// Those from `len` on are not in use, and stay for the memory that they hold.
    lists: Vec<PrimitiveList>,
    len: usize,
    /// The steps and the primitives of the round so far. A frame that is held whole is one endless round.
    steps: usize,
    primitives: usize,
    /// The same for packed strokes, which are in no order with the primitives.
    packed: Vec<PackedStrokes>,
    packed_len: usize,
    packed_steps: usize,
    packed_bytes: usize,
    /// The primitives before this one have been binned.
    pub(super) next: ListPosition,
    /// What is counted against the memory limit, in a frame that is held whole.
    pub(super) bytes: u64,
    /// Whether a strategy has given the frame an order, whose lists then take the place of these.
    pub(super) is_reordered: bool,
    ordered: OrderMemory,
}

/// The working memory for one chunk.
#[derive(Debug, Default)]
struct Workspace {
    copies: VertexCopies,
    results: StageResults,
    stats: Stats,
}

impl Chunks {
    pub fn clear(&mut self) {
        self.len = 0;
        self.steps = 0;
        self.primitives = 0;
        self.packed_len = 0;
        self.packed_steps = 0;
        self.packed_bytes = 0;
        self.bytes = 0;
        self.is_reordered = false;
        self.rewind();
    }

    /// Drops the primitives of a round that has been drawn, unless the frame is held whole.
    pub fn end_round(&mut self, context: &FrameContext<'_>) {
        if !context.holds_whole_frame {
            self.clear();
        }
    }

    /// How many more primitives the round has room for.
    pub fn room(&self) -> usize {
        PRIMITIVES_PER_ROUND.saturating_sub(self.primitives)
    }

    /// Whether another step would be too small to be worth taking, or one too many.
    pub fn is_full(&self) -> bool {
        self.room() < PRIMITIVES_PER_ROUND / 4
            || self.steps == STEPS_PER_ROUND
            || self.packed_bytes >= PACKED_BYTES_PER_ROUND
            || self.packed_steps == PACKED_STEPS_PER_ROUND
    }

    /// Lets binning start again from the first primitive.
    pub fn rewind(&mut self) {
        self.next = ListPosition::default();
    }

    /// The lists to draw.
    pub(super) fn lists(&self) -> &[PrimitiveList] {
        if self.is_reordered { self.ordered.lists() } else { &self.lists[..self.len] }
    }

    /// The packed strokes to draw.
    pub(super) fn packed(&self) -> &[PackedStrokes] {
        &self.packed[..self.packed_len]
    }

    /// The pipeline's own lists, and the room for another order.
    pub(super) fn for_ordering(&mut self) -> (&[PrimitiveList], &mut OrderMemory) {
        (&self.lists[..self.len], &mut self.ordered)
    }

    /// Gives each batch of a step to `stages`, with the list that it is to add to.
    ///
    /// It fails if the frame is held whole, and has passed the memory limit.
    pub fn for_each_batch(
        &mut self,
        context: &FrameContext<'_>,
        step: &Step<'_>,
        stages: impl Fn(&mut Batch<'_>, &mut PrimitiveList) + Sync,
    ) -> Result<Stats> {
        let first = self.len;
        let mut stats = self.append(context, step.opaque, &stages);
        let has_packed = self.keep_packed(self.len - first);
        stats += self.append(context, step.blended, &stages);
        if context.holds_whole_frame {
            // Each list also has a word in the bins for every tile.
            let index = 4 * context.tiling.tile_count() as u64;
            self.bytes += self.lists[first..self.len].iter().map(|list| list.bytes() + index).sum::<u64>();
            Error::check_frame_memory(self.bytes, context.memory_limit)?;
        } else {
            let primitives = self.lists[first..self.len].iter().map(|list| list.primitives.len()).sum::<usize>();
            self.primitives += primitives;
            if has_packed && primitives == 0 {
                self.len = first;
            } else {
                self.steps += 1;
            }
        }
        Ok(stats)
    }

    /// Adds the first `count` of the spare lists of packed strokes to the round if they hold any, and says if they do.
    fn keep_packed(&mut self, count: usize) -> bool {
        let bytes = self.packed[self.packed_len..][..count].iter().map(PackedStrokes::bytes).sum::<usize>();
        if bytes > 0 {
            self.packed_len += count;
            self.packed_steps += 1;
            self.packed_bytes += bytes;
        }
        bytes > 0
    }

    fn append(
        &mut self,
        context: &FrameContext<'_>,
        batches: &[PlannedBatch],
        stages: &(impl Fn(&mut Batch<'_>, &mut PrimitiveList) + Sync),
    ) -> Stats {
        // Enough chunks to even out the threads, and no more, since every tile looks into each.
        let size = batches.len().div_ceil((8 * rayon::current_num_threads()).min(256)).max(8);
        let (first, count) = (self.len, batches.len().div_ceil(size));
        self.len += count;
        self.workspaces.resize_with(self.workspaces.len().max(count), Workspace::default);
        self.lists.resize_with(self.lists.len().max(self.len), PrimitiveList::default);
        self.packed.resize_with(self.packed.len().max(self.packed_len + count), PackedStrokes::default);
        let outputs = self.lists[first..].iter_mut().zip(&mut self.packed[self.packed_len..]);
        let tasks = batches.chunks(size).zip(&mut self.workspaces).zip(outputs).enumerate();
        parallel::for_each(tasks, |(number, ((chunk, workspace), (list, packed)))| {
            workspace.fill(context, chunk, first + number, list, packed, stages)
        });
        self.workspaces[..count].iter().map(|workspace| workspace.stats).fold(Stats::default(), Stats::plus)
    }
}

impl Workspace {
    /// Fills `packed` and `list`, which is the frame's list number `number`.
    fn fill(
        &mut self,
        context: &FrameContext<'_>,
        chunk: &[PlannedBatch],
        number: usize,
        list: &mut PrimitiveList,
        packed: &mut PackedStrokes,
        stages: impl Fn(&mut Batch<'_>, &mut PrimitiveList),
    ) {
        let Self { copies, results, stats } = self;
        let draw_of = |planned: &PlannedBatch| &context.drawing.draws[planned.draw as usize];
        *stats = Stats::default();
        list.clear();
        packed.clear();
        results.entries.clear();
        for (i, planned) in chunk.iter().enumerate() {
            let next_cluster = chunk.get(i + 1).and_then(|next| next.source.cluster(draw_of(next)));
            let next_input = next_cluster.map(Cluster::prefetcher).unwrap_or_default();
            if let Some(later) = chunk.get(i + 3) {
                later.source.prefetch_record(draw_of(later));
            }
            let (draw, placement) = (draw_of(planned), &context.drawing.placements[planned.draw as usize]);
            let flags = placement.flags | (number as u32) << Primitive::LIST_SHIFT;
            let template = Primitive { corners: Default::default(), draw: planned.draw, triangle: 0, flags, piece: 0 };
            let input = ModelBatch::new(draw, planned.source, copies);
            let output = Prefetcher::after(&list.primitives, input.count);
            let mut batch =
                Batch { context, draw, placement, input, template, next_input, output, results, packed, stats };
            stages(&mut batch, list);
            batch.next_input.finish();
        }
        packed.bin(&results.entries, context.tiling.tile_count());
    }
}
