//! What a strategy decides for one tile: each sample's owner and depth, and what is blended over it.

use super::buffer::{Counts, DepthBuffer, VACANT};
use super::folded::FoldedSamples;
use super::hiz::{CELLS, TileHiZ};
use super::masks::Masks;
use super::packets::{SeeThrough, blends_in_blocks};
use super::queue::PrimitiveQueue;
use super::tiny::CoveredSamples;
use super::{Test, draw_plain, first_come, spans, strips, tiny};
use crate::geometry::Depth;
use crate::shade::Packet;
use crate::simd::{LANES, SimdLevel};
use crate::stage::{Grid, MAX_SAMPLES, Opacity, PixelMask, Primitive, Span, Spans, TILE_PIXELS, TILE_SIZE};
use crate::visibility::Tile;

/// The samples of one tile.
///
/// An opaque primitive that passes its [`Test`] at a sample becomes the owner, and writes its depth. A cutout one must
/// pass its alpha test as well. A blended one is tested against the owner of that moment and changes nothing yet: once
/// the owners are shaded it is blended over them, in the order of your calls. So draw the blended primitives last.
#[derive(Debug)]
pub struct Samples {
    pub(super) buffer: DepthBuffer,
    pub(super) hiz: TileHiZ,
    see_through: SeeThrough,
    masks: Masks,
    pub(crate) splits: u64,
    pub(crate) dropped: u64,
    // The rest is working memory.
    queue: Option<Box<PrimitiveQueue>>,
    spans: Spans,
    solid_spans: Spans,
    cutouts: Vec<u32>,
    tiny_samples: Box<CoveredSamples>,
}

/// A tile's depths and owners while no thread is working on it.
#[derive(Debug, Default)]
pub(crate) struct SettledDepth {
    buffer: DepthBuffer,
    pub(super) hiz: TileHiZ,
    pub(super) folded: FoldedSamples,
}

impl SettledDepth {
    /// The farthest depth in each cell, row by row.
    pub fn farthest(&self) -> &[[u32; CELLS]; CELLS] {
        &self.hiz.farthest
    }
}

impl Default for Samples {
    fn default() -> Self {
        Self {
            buffer: DepthBuffer::with_layers(MAX_SAMPLES),
            hiz: TileHiZ::default(),
            see_through: SeeThrough::default(),
            masks: Masks::default(),
            splits: 0,
            dropped: 0,
            queue: None,
            spans: Spans::default(),
            solid_spans: Spans::default(),
            cutouts: Vec::new(),
            tiny_samples: Box::default(),
        }
    }
}

impl Samples {
    /// Rasterizes each of the tile's `primitives` in turn, and [`fill`](Self::fill)s its spans.
    ///
    /// With [`Test::Nearer`], a primitive is skipped wherever it is behind a whole square of 8x8 pixels. With
    /// any other test, the first call in a tile skips what others of `primitives` cover, if they
    /// come in the frame's order. A target that counts overdraw gets every write.
    ///
    /// # Panics
    /// If a number is [`Tile::len`] or more.
    pub fn draw(&mut self, tile: &Tile<'_>, primitives: impl IntoIterator<Item = usize>, test: Test) {
        let mut queue = self.queue.take().unwrap_or_default();
        queue.begin(tile, primitives.into_iter(), test == Test::Nearer && !self.buffer.counts_overdraw());
        let may_skip = test != Test::Nearer && self.buffer.is_blank && !self.buffer.counts_overdraw();
        match (may_skip && tile.raster.is_standard()).then(|| queue.in_frame_order()).flatten() {
            Some(primitives) => self.draw_near_to_far(tile, primitives, test),
            None => self.draw_queue(tile, &mut queue, test),
        }
        self.queue = Some(queue);
    }

    fn draw_near_to_far(&mut self, tile: &Tile<'_>, primitives: &[u32], test: Test) {
        let (mut spans, mut cutouts) = (std::mem::take(&mut self.spans), std::mem::take(&mut self.cutouts));
        cutouts.clear();
        first_come::draw(tile, primitives, test != Test::Earlier, &mut self.buffer, &mut cutouts);
        let test_of_cutouts = if test == Test::Earlier { Test::Earlier } else { Test::Later };
        for group in cutouts.chunks(LANES) {
            self.draw_as_spans(tile, group, test_of_cutouts, &[], &mut spans);
        }
        self.spans = spans;
        self.cutouts = cutouts;
    }

    fn draw_queue(&mut self, tile: &Tile<'_>, queue: &mut PrimitiveQueue, test: Test) {
        let mut spans = std::mem::take(&mut self.spans);
        let skips_spans = test == Test::Nearer && tile.has_standard_coverage() && !self.buffer.counts_overdraw();
        while !queue.is_done() {
            if test == Test::Nearer {
                self.hiz.refresh(tile.drawing.simd, tile.grid(), &self.buffer);
            }
            queue.advance(tile, (test == Test::Nearer).then_some(&self.hiz), &self.buffer);
            if skips_spans {
                self.draw_in_strips(tile, &queue.wide, queue.open_cells(), &mut spans);
            } else {
                self.draw_as_spans(tile, &queue.wide, test, queue.open_cells(), &mut spans);
            }
            strips::draw(tile, &queue.narrow, &[], &mut self.buffer);
        }
        while let Some(group) = queue.next_tiny_group(tile, &self.buffer) {
            tiny::draw(tile, group, &mut self.tiny_samples, &mut self.buffer);
        }
        self.spans = spans;
    }

    fn draw_as_spans(
        &mut self,
        tile: &Tile<'_>,
        primitives: &[u32],
        test: Test,
        open_cells: &[u64],
        spans: &mut Spans,
    ) {
        spans.clear();
        tile.rasterize_group(primitives, spans);
        self.fill_open_cells(tile, spans, test, open_cells);
    }

    fn draw_in_strips(&mut self, tile: &Tile<'_>, primitives: &[u32], open_cells: &[u64], spans: &mut Spans) {
        let kind = |&number: &u32| (tile.opacity(number as usize), blends_in_blocks(tile, number as usize));
        let mut rest = primitives;
        while let Some(first) = rest.first().map(kind) {
            let count = if tile.is_all_opaque() {
                rest.len()
            } else {
                rest.iter().take_while(|next| kind(next) == first).count()
            };
            let alike;
            (alike, rest) = rest.split_at(count);
            match first {
                (Opacity::Opaque, _) => {
                    self.see_through.flush(tile, Test::Nearer, &mut self.buffer);
                    strips::draw(tile, alike, open_cells, &mut self.buffer);
                }
                (_, false) => self.see_through.add_primitives(tile, alike, open_cells, &mut self.buffer),
                (_, true) => self.draw_as_spans(tile, alike, Test::Nearer, open_cells, spans),
            }
        }
        self.see_through.flush(tile, Test::Nearer, &mut self.buffer);
    }

    /// Draws `spans` in order. Neighbouring spans of one blended primitive are blended once where they overlap.
    ///
    /// # Panics
    /// If a span names a primitive that the tile lacks. One that was forged from bytes may panic too: see [`Span`].
    pub fn fill(&mut self, tile: &Tile<'_>, spans: &[Span], test: Test) {
        self.fill_open_cells(tile, spans, test, &[]);
    }

    fn fill_open_cells(&mut self, tile: &Tile<'_>, spans: &[Span], test: Test, open_cells: &[u64]) {
        // Only the depth test guarantees that no sample gets farther.
        self.hiz.can_hide &= test == Test::Nearer;
        if tile.is_all_opaque() {
            return draw_opaque(tile, spans, test, open_cells, &mut self.buffer);
        }
        let is_opaque = |span: &Span| tile.opacity(span.primitive()) == Opacity::Opaque;
        for spans in spans.chunk_by(|a, b| a.primitive() == b.primitive() || is_opaque(a) && is_opaque(b)) {
            if is_opaque(&spans[0]) {
                self.see_through.flush(tile, test, &mut self.buffer);
                draw_opaque(tile, spans, test, open_cells, &mut self.buffer);
            } else {
                self.see_through.add_spans(tile, spans, test, open_cells, &mut self.buffer);
            }
        }
        self.see_through.flush(tile, test, &mut self.buffer);
    }

    /// Appends to `kept` the parts of `spans` that pass their alpha test and that their shader does not discard.
    ///
    /// It is for strategies that must know what hides what before they [`fill`](Self::fill) anything.
    ///
    /// # Panics
    /// As for [`fill`](Self::fill).
    pub fn cut_out(&mut self, tile: &Tile<'_>, spans: &[Span], kept: &mut Spans) {
        for spans in spans.chunk_by(|a, b| a.primitive() == b.primitive()) {
            if tile.surfaces().primitives[spans[0].primitive()].flags & Primitive::CUTOUT == 0 {
                spans.iter().for_each(|&span| kept.push(span));
            } else {
                self.see_through.cut_out(tile, spans, &mut self.buffer, kept);
            }
        }
    }

    /// Appends to `masks` one for each pixel in which a primitive covers a sample, passes its alpha test and is not
    /// discarded by its shader.
    ///
    /// # Panics
    /// If the number is [`Tile::len`] or more.
    pub fn rasterize_masks(&mut self, tile: &Tile<'_>, primitive: usize, masks: &mut Vec<PixelMask>) {
        let first = masks.len();
        self.masks.rasterize(tile, primitive, masks);
        if tile.surfaces().primitives[primitive].flags & Primitive::CUTOUT != 0 {
            self.see_through.cut_out_masks(tile, masks, first);
        }
    }

    /// Paints `masks` without a test. Give a pixel's masks together and in one call: the opaque ones, and then the
    /// blended ones from back to front. It is quickest with the pixels row by row.
    ///
    /// With 32 samples only a pixel that one primitive has whole gets an [`owner`](Self::owner).
    ///
    /// # Panics
    /// The frame may panic if a mask names a primitive that the tile lacks.
    pub fn fill_masks(&mut self, tile: &Tile<'_>, mut masks: &[PixelMask]) {
        let (mut spans, first_partial) = (std::mem::take(&mut self.spans), self.masks.partial.len());
        let before = self.buffer.counts.written;
        while !masks.is_empty() {
            self.masks.next_band(tile, &mut masks, &mut spans);
            self.fill(tile, &spans, Test::Always);
        }
        let samples_in_each = (tile.grid().mask_offsets().len() / tile.grid().samples()) as u64;
        self.buffer.counts.written = before + (self.buffer.counts.written - before) * samples_in_each;
        self.buffer.count_masks(&self.masks.partial[first_partial..]);
        self.spans = spans;
    }

    /// The depth of a sample.
    ///
    /// # Panics
    /// May panic for a sample outside the tile's [`Grid`].
    #[inline]
    pub fn depth(&self, column: usize, row: usize, sample: usize) -> Depth {
        Depth(self.buffer.get(column, row, sample).depth)
    }

    /// The primitive that owns a sample.
    ///
    /// # Panics
    /// May panic for a sample outside the tile's [`Grid`].
    #[inline]
    pub fn owner(&self, column: usize, row: usize, sample: usize) -> Option<usize> {
        let owner = self.buffer.get(column, row, sample).owner;
        (owner != VACANT).then_some(owner as usize)
    }

    /// Adds to the frame's count of [`visibility_tests`](crate::Stats::visibility_tests).
    ///
    /// Samples tested by [`Test::Nearer`] are counted already.
    pub fn count_tests(&mut self, tests: u64) {
        self.buffer.counts.tests += tests;
    }

    /// Adds to the frame's count of [`splits`](crate::Stats::splits).
    pub fn count_splits(&mut self, splits: u64) {
        self.splits += splits;
    }

    /// Adds to the frame's count of [`fragments_dropped`](crate::Stats::fragments_dropped).
    pub fn count_dropped(&mut self, fragments: u64) {
        self.dropped += fragments;
    }
}

/// What only the pipeline does with the samples.
impl Samples {
    /// Trades depths and owners with a settled tile, so that it is drawn in its own memory and nothing is copied.
    pub(crate) fn swap(&mut self, settled: &mut SettledDepth) {
        std::mem::swap(&mut self.buffer, &mut settled.buffer);
        std::mem::swap(&mut self.hiz, &mut settled.hiz);
    }

    /// Empties every sample.
    pub(crate) fn clear(&mut self, grid: &Grid, counts_overdraw: bool) {
        self.buffer.clear(grid, counts_overdraw);
        self.hiz = TileHiZ::default();
    }

    /// Starts a visit to a tile: zeroes the counts, and leaves the samples as they are.
    pub(crate) fn begin(&mut self) {
        self.clear_blended();
        self.buffer.counts = Counts::default();
        self.hiz.measured_at = 0;
        self.splits = 0;
        self.dropped = 0;
    }

    /// Brings the farthest depth of each cell up to date.
    pub(crate) fn measure(&mut self, simd: SimdLevel, grid: &Grid) {
        if self.hiz.measured_at != self.buffer.counts.written || !self.hiz.can_hide {
            self.hiz.measure(simd, grid, &self.buffer);
        }
    }

    /// For an occlusion query: sets a bit in `marks` for each sample that one of the tile's primitives would take.
    ///
    /// `marks` has a word for each row, for one sample of the pixels after another. The samples stay as they are.
    pub(crate) fn mark_passing(&mut self, tile: &Tile<'_>, marks: &mut [u64]) {
        let mut queue = self.queue.take().unwrap_or_default();
        let mut spans = std::mem::take(&mut self.spans);
        let mut solid_spans = std::mem::take(&mut self.solid_spans);
        let counts = self.buffer.counts;
        queue.begin(tile, tile.opaque(), false);
        while !queue.is_done() {
            queue.advance(tile, Some(&self.hiz), &self.buffer);
            spans.clear();
            tile.rasterize_group(&queue.wide, &mut spans);
            if !tile.is_all_opaque() {
                solid_spans.clear();
                self.cut_out(tile, &spans, &mut solid_spans);
            }
            let spans = if tile.is_all_opaque() { &spans } else { &solid_spans };
            spans::mark(tile, spans, Test::Nearer, queue.open_cells(), &mut self.buffer, marks);
        }
        self.buffer.counts = counts;
        self.queue = Some(queue);
        self.spans = spans;
        self.solid_spans = solid_spans;
    }

    /// Gives up every sample, owned or blended, that is no nearer than its own in `depths`, and takes those depths.
    pub(crate) fn hide_behind(&mut self, tile: &Tile<'_>, depths: &[[u32; TILE_PIXELS]]) {
        self.buffer.hide_behind(depths);
        self.see_through.retain_blended(0, |primitive, [column, row], sample| {
            let Depth(depth) = tile.depth(primitive).at(tile.grid().position(column, row, sample));
            depth > depths[sample][row * TILE_SIZE + column]
        });
    }

    pub(crate) fn tests(&self) -> u64 {
        self.buffer.counts.tests
    }

    pub(crate) fn written(&self) -> u64 {
        self.buffer.counts.written
    }

    /// The depths of one sample of every pixel, row by row.
    pub(crate) fn depths(&self, sample: usize) -> &[u32; TILE_PIXELS] {
        &self.buffer.layers[sample].depths
    }

    /// The owners of one sample of every pixel, row by row.
    #[inline]
    pub(crate) fn owners(&self, sample: usize) -> &[u32; TILE_PIXELS] {
        &self.buffer.layers[sample].owners
    }

    /// The same, to renumber them.
    pub(crate) fn owners_mut(&mut self, sample: usize) -> &mut [u32; TILE_PIXELS] {
        &mut self.buffer.layers[sample].owners
    }

    /// How often the first sample of each pixel was written or blended, if that was asked for.
    pub(crate) fn overdraw(&self) -> &[u32] {
        &self.buffer.overdraw
    }

    /// What is to be blended, in order.
    pub(crate) fn blended(&self) -> &[Packet] {
        &self.see_through.blended
    }

    /// What lies over all that in part of a pixel: pixel by pixel, and from back to front.
    pub(crate) fn partial(&self) -> &[PixelMask] {
        &self.masks.partial
    }

    pub(crate) fn clear_blended(&mut self) {
        self.see_through.clear();
        self.masks.partial.clear();
    }
}

/// Only the plain z-buffer counts overdraw for each pixel, which keeps that out of the fast kernels.
fn draw_opaque(tile: &Tile<'_>, spans: &[Span], test: Test, open_cells: &[u64], buffer: &mut DepthBuffer) {
    if buffer.counts_overdraw() {
        draw_plain(tile, spans, test, buffer);
    } else if !spans.is_empty() {
        spans::draw(tile, spans, test, open_cells, buffer);
    }
}
