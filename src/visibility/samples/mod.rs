//! What a strategy decides for one tile: each sample's owner and depth, and what is blended over it.

mod blended;
mod buffers;
mod claim;
mod floors;
mod queue;
mod stamp;

use super::Tile;
use super::coverage::Coverage;
use crate::geometry::Depth;
use crate::shade::{Inputs, Packet};
use crate::simd::dispatch;
use crate::stage::{Grid, Opacity, Primitive, Span, Spans, TILE_SIZE};
use blended::BlendQueue;
use buffers::Buffers;
use floors::Floors;
use queue::Queue;
use stamp::Stamp;

/// What a primitive must pass at a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Test {
    /// Nothing.
    Always,
    /// It is nearer than the sample's owner, or equally near and submitted first.
    Nearer,
    /// The sample has no owner, or one that comes earlier in the frame's order.
    Later,
    /// The sample has no owner, or one that comes later in the frame's order.
    Earlier,
}

/// A tile's depths and owners, put aside in the middle of a frame.
#[derive(Debug, Default)]
pub(crate) struct Snapshot {
    /// Empty if drawing the tile again is cheaper than reading it back.
    words: Vec<u32>,
    floors: Floors,
    primitives: usize,
}

impl Snapshot {
    pub fn clear(&mut self) {
        (self.floors, self.primitives) = Default::default();
    }

    /// How many of the tile's primitives are drawn.
    pub fn primitives(&self) -> usize {
        self.primitives
    }

    /// How many of them need not be drawn again.
    pub fn kept(&self) -> usize {
        if self.words.is_empty() { 0 } else { self.primitives }
    }

    /// The farthest depth in each cell, row by row.
    pub fn floors(&self) -> &[[u32; floors::CELLS]] {
        &self.floors.cells
    }
}

/// The samples of one tile.
///
/// An opaque primitive that passes its [`Test`] at a sample becomes the owner, and writes its depth. A cutout one must
/// pass its alpha test as well. A blended one is tested against the owner of that moment and changes nothing yet: once
/// the owners are shaded it is blended over them, in the order of your calls. So draw the blended primitives last.
#[derive(Debug, Default)]
pub struct Samples {
    buffers: Buffers,
    floors: Floors,
    blended: BlendQueue,
    coverage: Coverage,
    packets: Vec<Packet>,
    inputs: Box<Inputs>,
    queue: Queue,
    kept: Spans,
    stamp: Box<Stamp>,
    pub(crate) splits: u64,
    pub(crate) dropped: u64,
}

impl Samples {
    /// The owner of a sample that has none.
    pub(crate) const VACANT: u32 = u32::MAX;

    /// Rasterizes each of the tile's `primitives` in turn, and [`fill`](Self::fill)s its spans.
    ///
    /// With [`Test::Nearer`], a primitive is skipped wherever it is behind a whole square of 8x8 pixels.
    pub fn draw(&mut self, tile: &Tile<'_>, primitives: impl IntoIterator<Item = usize>, test: Test) {
        let mut queue = std::mem::take(&mut self.queue);
        // Only the spans count overdraw for each pixel.
        queue.begin(tile, primitives.into_iter(), test == Test::Nearer && self.buffers.overdraw.is_empty());
        while !queue.is_done() {
            let floors = (test == Test::Nearer && self.floors.refresh(tile, &self.buffers)).then_some(&self.floors);
            let culled = floors.is_some();
            queue.advance(tile, floors);
            queue.spans.clear();
            tile.rasterize_batch(&queue.wide, &mut queue.spans);
            self.fill_within(tile, &queue.spans, test, if culled { &queue.open } else { &[] });
            stamp::draw_narrow(tile, &queue.narrow, &mut self.buffers);
        }
        self.stamp.draw_tiny(tile, &queue.tiny, &mut self.buffers);
        self.queue = queue;
    }

    /// Draws `spans` in order. Neighbouring spans of one blended primitive are blended once where they overlap.
    pub fn fill(&mut self, tile: &Tile<'_>, spans: &[Span], test: Test) {
        self.fill_within(tile, spans, test, &[]);
    }

    fn fill_within(&mut self, tile: &Tile<'_>, spans: &[Span], test: Test, open: &[u64]) {
        if test != Test::Nearer {
            // Only the depth test guarantees that no sample gets farther.
            self.floors.forget();
        }
        if tile.is_plain() {
            return self.buffers.claim(tile, spans, test, open);
        }
        let plain = |span: &Span| tile.opacity(span.primitive()) == Opacity::Opaque;
        for run in spans.chunk_by(|a, b| a.primitive() == b.primitive() || plain(a) && plain(b)) {
            match tile.opacity(run[0].primitive()) {
                Opacity::Opaque => self.buffers.claim(tile, run, test, open),
                Opacity::Cutout => {
                    self.sift(tile, run, test);
                    self.kept.clear();
                    self.coverage.make_spans(&self.packets, tile.grid().samples(), &mut self.kept);
                    self.buffers.claim(tile, &self.kept, Test::Always, &[]);
                }
                Opacity::Blended => {
                    self.sift(tile, run, test);
                    dispatch!(tile.drawing.simd, |_simd| {
                        self.blended.extend(&self.packets);
                        self.buffers.count_blended(&self.packets);
                    });
                }
            }
        }
    }

    /// Appends to `kept` the parts of `spans` that pass their alpha test and that their shader does not discard.
    ///
    /// It is for strategies that must know what hides what before they [`fill`](Self::fill) anything.
    pub fn cut_out(&mut self, tile: &Tile<'_>, spans: &[Span], kept: &mut Spans) {
        for run in spans.chunk_by(|a, b| a.primitive() == b.primitive()) {
            if tile.surfaces().primitives[run[0].primitive()].flags & Primitive::CUTOUT == 0 {
                run.iter().for_each(|&span| kept.push(span));
            } else {
                self.sift(tile, run, Test::Always);
                self.coverage.make_spans(&self.packets, tile.grid().samples(), kept);
            }
        }
    }

    /// Leaves in `self.packets` what passes `test` and the alpha test, of the spans of one primitive.
    fn sift(&mut self, tile: &Tile<'_>, spans: &[Span], test: Test) {
        let surfaces = tile.surfaces();
        let primitive = &surfaces.primitives[spans[0].primitive()];
        self.packets.clear();
        self.coverage.make_packets(spans, primitive.draw, tile.grid().samples(), &mut self.packets);
        self.buffers.test_packets(tile, &mut self.packets, test);
        if primitive.flags & Primitive::CUTOUT != 0 {
            self.packets.retain(|packet| packet.active() != 0);
            surfaces.cut_out(&mut self.packets, &mut self.inputs);
        }
    }

    /// The depth of a sample.
    ///
    /// # Panics
    /// May panic for a sample outside the tile's [`Grid`].
    #[inline]
    pub fn depth(&self, column: usize, row: usize, sample: usize) -> Depth {
        Depth(self.buffers.depths()[Buffers::index(column, row, sample)])
    }

    /// The primitive that owns a sample.
    ///
    /// # Panics
    /// May panic for a sample outside the tile's [`Grid`].
    #[inline]
    pub fn owner(&self, column: usize, row: usize, sample: usize) -> Option<usize> {
        Some(self.buffers.owners()[Buffers::index(column, row, sample)])
            .filter(|&owner| owner != Self::VACANT)
            .map(|owner| owner as usize)
    }

    /// Adds to the frame's count of [`visibility_tests`](crate::Stats::visibility_tests).
    ///
    /// Samples tested by [`Test::Nearer`] are counted already.
    pub fn count_tests(&mut self, tests: u64) {
        self.buffers.tests += tests;
    }

    /// Adds to the frame's count of [`splits`](crate::Stats::splits).
    pub fn count_splits(&mut self, splits: u64) {
        self.splits += splits;
    }

    /// Adds to the frame's count of [`fragments_dropped`](crate::Stats::fragments_dropped).
    pub fn count_dropped(&mut self, fragments: u64) {
        self.dropped += fragments;
    }

    /// Empties the samples or restores them, and zeroes the counts. `overdraw` asks for the writes to each pixel.
    pub(crate) fn reset(&mut self, grid: &Grid, snapshot: Option<&Snapshot>, overdraw: bool) {
        self.buffers.reset(
            grid,
            snapshot.filter(|snapshot| snapshot.kept() > 0).map(|snapshot| &snapshot.words[..]),
            overdraw,
        );
        self.floors = snapshot.map_or_else(Floors::default, |snapshot| snapshot.floors);
        self.blended.clear();
        (self.splits, self.dropped) = (0, 0);
    }

    /// Gives up every sample, owned or blended, that is no nearer than its pixel in `depths`, and takes those depths.
    pub(crate) fn yield_to(&mut self, tile: &Tile<'_>, depths: &[u32]) {
        self.buffers.yield_to(tile.grid(), depths);
        self.blended.retain(|primitive, [column, row], sample| {
            tile.depth(primitive).at(tile.grid().position(column, row, sample)).0 > depths[row * TILE_SIZE + column]
        });
    }

    pub(crate) fn save(&mut self, tile: &Tile<'_>, snapshot: &mut Snapshot) {
        const FEW: usize = 96;
        snapshot.words.clear();
        if tile.len() > FEW || !tile.is_plain() {
            self.buffers.save(tile.grid(), &mut snapshot.words);
        }
        (snapshot.floors, snapshot.primitives) = (Floors::measure(tile, &self.buffers), tile.len());
    }

    /// The tests made, and the samples written or blended.
    pub(crate) fn counts(&self) -> [u64; 2] {
        [self.buffers.tests, self.buffers.written]
    }

    /// The depths of one sample of every pixel, row by row.
    pub(crate) fn depths(&self, sample: usize) -> &[u32] {
        &self.buffers.depths()[Buffers::index(0, 0, sample)..]
    }

    /// The owners of one sample of every pixel, row by row.
    #[inline]
    pub(crate) fn owners(&self, sample: usize) -> &[u32] {
        &self.buffers.owners()[Buffers::index(0, 0, sample)..]
    }

    /// How often the first sample of each pixel was written or blended, if that was asked for.
    pub(crate) fn overdraw(&self) -> &[u32] {
        &self.buffers.overdraw
    }

    /// What is to be blended, in order.
    pub(crate) fn blended(&self) -> &[Packet] {
        self.blended.packets()
    }
}
