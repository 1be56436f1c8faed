//! The A-buffer (Carpenter, "The A-buffer, an Antialiased Hidden Surface Method", 1984).
//!
//! Where a z-buffer keeps one surface, an A-buffer keeps a list of *fragments*: each is the part of one triangle in one
//! pixel, with a mask of the samples that it covers. Nothing is decided until all triangles are in, so their order does
//! not matter.
//!
//! ```text
//! pixel ─► glass 1111 ─► wall 0011 ─► glass 1100 ─► floor 1100
//! ```
//!
//! An opaque fragment clears its samples from the masks of everything behind it, and a fragment with an empty mask is
//! freed. At the end each sample takes the fragments that still have its bit, from far to near.

use super::{Samples, Scratch, Test, Tile, Visibility};
use crate::geometry::Depth;
use crate::stage::{MAX_SAMPLES, Opacity, Span, Spans, TILE_SIZE};

/// Keeps a list of fragments in each pixel, and blends them in the order of their depth at each sample.
///
/// Transparency is right however blended triangles are submitted, and wherever they cross. With four samples the masks
/// smooth the edges of opaque and blended triangles alike. A cutout's holes are left out of its masks.
///
/// # Memory
///
/// A pixel holds at most four opaque fragments and [`with_layers`](Self::with_layers) blended ones, of 28 bytes each,
/// and a thread holds one tile of 4096 pixels: under 8 MB with the default of 64 layers. Beyond that a pixel's farthest
/// blended fragment is dropped, and counted in [`Stats::fragments_dropped`](crate::Stats::fragments_dropped).
#[derive(Clone, Debug)]
pub struct ABuffer {
    layers: usize,
}

impl ABuffer {
    /// An A-buffer with room for 64 blended fragments in a pixel.
    pub fn new() -> Self {
        Self { layers: 64 }
    }

    /// Sets the most blended fragments in a pixel. It is at least 1.
    #[must_use]
    pub fn with_layers(self, layers: u16) -> Self {
        Self { layers: layers.max(1).into() }
    }
}

impl Default for ABuffer {
    fn default() -> Self {
        Self::new()
    }
}

#[derive(Default)]
struct Memory {
    lists: Lists,
    covered: Spans,
    kept: Spans,
    /// The coverage of the triangle being added, for each pixel.
    masks: Vec<u8>,
    layers: Layers,
}

impl Visibility for ABuffer {
    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, scratch: &mut Scratch) {
        let Memory { lists, covered, kept, masks, layers } = scratch.get();
        lists.clear();
        masks.resize(TILE_SIZE * TILE_SIZE, 0);
        // With the opaque triangles first, no room is spent on glass that they hide.
        for primitive in tile.opaque().chain(tile.blended()) {
            covered.clear();
            kept.clear();
            tile.rasterize([primitive], covered);
            samples.cut_out(tile, covered, kept);
            let pixels = |span: &Span| {
                let first = span.row() * TILE_SIZE;
                first + span.columns().start..first + span.columns().end
            };
            for span in kept.iter() {
                masks[pixels(span)].iter_mut().for_each(|mask| *mask |= 1 << span.sample());
            }
            for pixel in kept.iter().flat_map(pixels) {
                let mask = std::mem::take(&mut masks[pixel]);
                if mask != 0 {
                    lists.insert(tile, pixel, Fragment::new(tile, primitive, pixel, mask), self.layers);
                }
            }
        }
        samples.count_tests(lists.comparisons);
        samples.count_dropped(lists.dropped);
        layers.resolve(tile, lists, samples);
    }

    fn shows_nearest(&self) -> bool {
        true
    }
}

/// The part of one primitive in one pixel.
#[derive(Clone, Copy)]
struct Fragment {
    depths: [Depth; MAX_SAMPLES],
    primitive: u32,
    next: u32,
    mask: u8,
    opaque: bool,
}

/// Ends a list.
const END: u32 = u32::MAX;

impl Fragment {
    fn new(tile: &Tile<'_>, primitive: usize, pixel: usize, mask: u8) -> Self {
        let mut depths = [Depth::EMPTY; MAX_SAMPLES];
        for sample in samples_in(mask) {
            depths[sample] =
                tile.depth(primitive).at(tile.grid().position(pixel % TILE_SIZE, pixel / TILE_SIZE, sample));
        }
        Self {
            depths,
            primitive: primitive as u32,
            next: END,
            mask,
            opaque: tile.opacity(primitive) != Opacity::Blended,
        }
    }

    /// The samples that both fragments cover and where this one is in front.
    fn in_front_of(&self, other: &Self, tile: &Tile<'_>) -> u8 {
        let first = || tile.precedence(self.primitive as usize) < tile.precedence(other.primitive as usize);
        let wins = |&sample: &usize| {
            let (own, rival) = (self.depths[sample], other.depths[sample]);
            own > rival || own == rival && first()
        };
        samples_in(self.mask & other.mask).filter(wins).map(|sample| 1 << sample).sum()
    }

    fn nearest(&self) -> Option<Depth> {
        samples_in(self.mask).map(|sample| self.depths[sample]).max()
    }
}

fn samples_in(mask: u8) -> impl Iterator<Item = usize> {
    (0..MAX_SAMPLES).filter(move |sample| mask >> sample & 1 == 1)
}

/// The lists of a tile's pixels, in one pool.
#[derive(Default)]
struct Lists {
    heads: Vec<u32>,
    pool: Vec<Fragment>,
    /// The head of the list of unused fragments.
    free: u32,
    comparisons: u64,
    dropped: u64,
}

impl Lists {
    fn clear(&mut self) {
        self.heads.clear();
        self.heads.resize(TILE_SIZE * TILE_SIZE, END);
        self.pool.clear();
        (self.free, self.comparisons, self.dropped) = (END, 0, 0);
    }

    fn insert(&mut self, tile: &Tile<'_>, pixel: usize, mut new: Fragment, layers: usize) {
        let (mut blended, mut comparisons) = (0, 0);
        self.retain(pixel, |old| {
            if old.opaque || new.opaque {
                comparisons += 1;
                let (shared, old_in_front) = (old.mask & new.mask, old.in_front_of(&new, tile));
                new.mask &= !if old.opaque { old_in_front } else { 0 };
                old.mask &= !if new.opaque { shared & !old_in_front } else { 0 };
            }
            blended += usize::from(!old.opaque);
            old.mask != 0
        });
        self.comparisons += comparisons;
        if new.mask == 0 {
            return;
        }
        if !new.opaque && blended >= layers {
            self.dropped += 1;
            let farthest = self.list(pixel).filter(|old| !old.opaque).min_by_key(|old| old.nearest());
            let Some(&Fragment { primitive, .. }) = farthest.filter(|old| old.nearest() < new.nearest()) else {
                return;
            };
            self.retain(pixel, |old| old.primitive != primitive);
        }
        if self.free == END {
            self.free = self.pool.len() as u32;
            self.pool.push(new);
        }
        let slot = self.free;
        self.free = self.pool[slot as usize].next;
        self.pool[slot as usize] = Fragment { next: std::mem::replace(&mut self.heads[pixel], slot), ..new };
    }

    /// Frees those of a pixel's fragments that `keep` rejects.
    fn retain(&mut self, pixel: usize, mut keep: impl FnMut(&mut Fragment) -> bool) {
        let (mut previous, mut slot) = (END, self.heads[pixel]);
        while let Some(fragment) = self.pool.get_mut(slot as usize) {
            let next = fragment.next;
            if keep(fragment) {
                previous = slot;
            } else {
                fragment.next = std::mem::replace(&mut self.free, slot);
                *self.pool.get_mut(previous as usize).map_or(&mut self.heads[pixel], |before| &mut before.next) = next;
            }
            slot = next;
        }
    }

    fn list(&self, pixel: usize) -> impl Iterator<Item = &Fragment> {
        std::iter::successors(self.pool.get(self.heads[pixel] as usize), |fragment| {
            self.pool.get(fragment.next as usize)
        })
    }
}

/// Turns the lists into spans, layer by layer from the back.
#[derive(Default)]
struct Layers {
    /// The fragments of one sample: opaque first, then by depth, then as submitted.
    stack: Vec<(bool, Depth, u64, u32)>,
    /// Each span with its layer, and the position here of each layer's latest.
    spans: Vec<(usize, Span)>,
    latest: Vec<usize>,
    sorted: Vec<Span>,
}

impl Layers {
    fn resolve(&mut self, tile: &Tile<'_>, lists: &Lists, samples: &mut Samples) {
        /// Rows handed over together, which are as many as a shader's packet has.
        const BAND: usize = 4;
        let grid = tile.grid();
        for top in (0..grid.height()).step_by(BAND) {
            self.spans.clear();
            for (row, sample) in (top..top + BAND).flat_map(|row| (0..grid.samples()).map(move |sample| (row, sample)))
            {
                self.latest.clear();
                for column in 0..grid.width() {
                    let fragments =
                        lists.list(row * TILE_SIZE + column).filter(|fragment| fragment.mask >> sample & 1 == 1);
                    self.stack.clear();
                    self.stack
                        .extend(fragments.map(|f| {
                            (!f.opaque, f.depths[sample], tile.precedence(f.primitive as usize), f.primitive)
                        }));
                    self.stack.sort_unstable();
                    self.extend_spans(column, row, sample);
                }
            }
            // A primitive's samples in one pixel then come together, and are shaded once.
            self.spans.sort_unstable_by_key(|&(layer, span)| (layer, span.primitive()));
            self.sorted.clear();
            self.sorted.extend(self.spans.iter().map(|&(_, span)| span));
            samples.fill(tile, &self.sorted, Test::Always);
        }
    }

    fn extend_spans(&mut self, column: usize, row: usize, sample: usize) {
        self.latest.resize(self.stack.len(), usize::MAX);
        for (layer, (&(.., primitive), latest)) in self.stack.iter().zip(&mut self.latest).enumerate() {
            match self.spans.get_mut(*latest) {
                Some((_, span)) if span.primitive() == primitive as usize => {
                    *span = span.with_columns(span.columns().start..column + 1)
                }
                _ => {
                    *latest = self.spans.len();
                    self.spans.push((layer, Span::new(primitive as usize, column..column + 1, row, sample)));
                }
            }
        }
    }
}
