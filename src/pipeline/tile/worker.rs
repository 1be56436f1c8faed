//! The working memory of one thread. A tile lives here, in the cache, while it is drawn.

use super::canvas::Canvas;
use super::composite::Compositor;
use super::floats::Floats;
use super::normals::TileNormals;
use super::packets::Packets;
use super::palette::Palette;
use crate::pipeline::Stats;
use crate::shade::{Inputs, RUN};
use crate::simd::Stored;
use crate::stage::TILE_PIXELS;
use crate::visibility::{Renumbering, Samples, Scratch, StrokeTest, TileContents};

#[derive(Debug, Default)]
pub(in crate::pipeline) struct Worker {
    pub contents: TileContents,
    pub samples: Samples,
    pub strokes: StrokeTest,
    /// The strategy's working memory.
    pub scratch: Scratch,
    pub shading: ShadeState,
    /// For renumbering a tile's owners.
    pub(super) renumbering: Renumbering,
    pub(super) stats: Stats,
}

/// What shading and blending work with.
#[derive(Debug, Default)]
pub(in crate::pipeline) struct ShadeState {
    pub(super) packets: Packets,
    pub(super) palette: Palette,
    pub(super) inputs: Inputs,
    /// What a shader gives for a run of packets.
    pub(super) colors: Box<[Stored<4>; RUN]>,
    pub(super) canvas: Box<Canvas>,
    pub(super) compositor: Compositor,
    /// The kept depths, the normals and the floats are empty unless the target needs them.
    pub(super) kept_depths: Vec<[u32; TILE_PIXELS]>,
    pub(super) normals: TileNormals,
    pub(super) floats: Floats,
    pub(super) fragments_shaded: u64,
}

impl Worker {
    /// Adds what was counted in a tile to the worker's statistics.
    pub(super) fn count_tile(&mut self) {
        self.stats.visibility_tests += self.samples.tests();
        self.stats.samples_written += self.samples.written();
        self.stats.fragments_dropped += self.samples.dropped;
        self.stats.splits += self.samples.splits;
        self.stats.fragments_shaded += std::mem::take(&mut self.shading.fragments_shaded);
    }
}
