//! The depth test for [packed strokes](crate::stage::PackedStrokes), which come before a tile's triangles.
//!
//! While they are drawn, the samples name them by their slots. Afterwards those that own a sample are unpacked into
//! primitives, and the samples get the numbers of these.

mod queue;
mod shapes;
mod slots;
mod walk;

pub(crate) use slots::StrokeTile;

use super::buffer::{Counts, SampleLayer};
use super::covered::{HALF, test_and_write};
use super::renumber::Renumbering;
use super::samples::Samples;
use crate::simd::{F32, LANES, U32, dispatch, lanes_of, mask_from_bits, prefetch, prelude::*};
use crate::stage::{Dots, Group, GroupEntry, Primitive};
use fearless_simd::i32x4;
use queue::QuadQueue;
use slots::{DEPTH_SCALE, Slots, held};

/// A group is prefetched this many entries before it is drawn.
const AHEAD: usize = 12;

/// Groups lie on many pages, and a prefetch waits until its page is looked up. Lookups that come together overlap, so
/// they are started for this many entries at once.
const FAR_AHEAD: usize = 32;

/// A thread's working memory for drawing packed strokes.
#[derive(Debug, Default)]
pub(crate) struct StrokeTest {
    /// As [`Slots::entries`].
    entries: Vec<(u32, GroupEntry)>,
    /// A thread that meets no strokes needs no room for these.
    quads: Option<Box<QuadQueue>>,
    renumbering: Renumbering,
}

impl StrokeTest {
    /// Draws a tile's packed strokes, and appends those that own a sample to `primitives`.
    pub fn draw(&mut self, tile: &StrokeTile<'_>, samples: &mut Samples, primitives: &mut Vec<Primitive>) {
        self.entries.clear();
        tile.lists.iter().for_each(|list| prefetch(list.in_tile(tile.number), 0));
        for (number, list) in (0..).zip(tile.lists) {
            self.entries.extend(list.in_tile(tile.number).iter().map(|&entry| (number, entry)));
        }
        if self.entries.is_empty() {
            return;
        }
        let slots = Slots { tile, entries: &self.entries };
        let buffer = &mut samples.buffer;
        buffer.is_blank = false;
        buffer.counts +=
            test_all(&slots, self.quads.get_or_insert_default(), &mut buffer.layers[..tile.grid.samples()]);
        unpack_owners(&slots, &mut self.renumbering, samples, primitives);
    }
}

fn test_all(slots: &Slots<'_>, quads: &mut QuadQueue, layers: &mut [SampleLayer]) -> Counts {
    let mut counts = Counts::default();
    (0..AHEAD).for_each(|entry| slots.prefetch(entry));
    dispatch!(slots.tile.drawing.simd, |simd| for (entry, &(_, GroupEntry { lanes, .. })) in
        slots.entries.iter().enumerate()
    {
        if entry % FAR_AHEAD == 0 {
            (entry + FAR_AHEAD..slots.entries.len())
                .take(FAR_AHEAD)
                .step_by(2)
                .for_each(|later| slots.prefetch_page(later));
        }
        slots.prefetch(entry + AHEAD);
        let first_owner = slots.first_owner(entry);
        match slots.group(entry) {
            Group::Dots(dots) => test_dots(simd, slots, dots, entry, &mut layers[0], &mut counts),
            Group::Quads(group) => {
                quads.extend(group, lanes, first_owner);
                if quads.is_full() {
                    counts += quads.draw_some(slots, layers);
                }
            }
        }
    });
    counts += quads.draw_all(slots, layers);
    counts
}

#[inline(always)]
fn test_dots<S: Simd>(
    simd: S,
    slots: &Slots<'_>,
    dots: &Dots,
    entry: usize,
    layer: &mut SampleLayer,
    counts: &mut Counts,
) {
    let lanes = slots.entries[entry].1.lanes;
    let depths: U32<S> = held(F32::load_array(simd, dots.nearness) * DEPTH_SCALE).to_int();
    let depths = *mask_from_bits(simd, lanes).select(depths, U32::splat(simd, 0));
    let wins_tie = |owner, rival| slots.wins_tie(owner, rival);
    counts.tests += u64::from(lanes.count_ones());
    for half in 0..2 {
        if (lanes >> (half * HALF)) as u8 != 0 {
            let first_owner = slots.first_owner(entry) + (half * HALF) as u32;
            let owner = |lane: usize| first_owner + lane as u32;
            let (pixels, depths) = (&dots.pixels.as_chunks().0[half], &depths.as_chunks().0[half]);
            test_and_write(simd, layer, pixels, depths, owner, counts, &wins_tie);
        }
    }
}

/// The primitives keep the order of the slots, so those of one draw stay together for shading.
fn unpack_owners(
    slots: &Slots<'_>,
    renumbering: &mut Renumbering,
    samples: &mut Samples,
    primitives: &mut Vec<Primitive>,
) {
    let StrokeTile { drawing, grid, .. } = *slots.tile;
    let origin = slots.tile.origin_in_subpixels();
    let owners = slots.first_owner(0)..slots.first_owner(slots.entries.len());
    dispatch!(drawing.simd, |simd| {
        let origin = [i32x4::splat(simd, origin[0]), i32x4::splat(simd, origin[1])];
        renumbering.mark(simd, samples, grid.samples(), owners.clone());
        let first = primitives.len();
        primitives.resize(first + renumbering.count(simd), bytemuck::Zeroable::zeroed());
        let primitives = &mut primitives[first..];
        let mut count = 0;
        for (entry, &(_, GroupEntry { draw, .. })) in slots.entries.iter().enumerate() {
            let (group, marked) = (slots.group(entry), renumbering.marked(simd, entry));
            let numbers = &mut renumbering.numbers[entry * LANES..][..LANES];
            for lane in lanes_of(marked).map(|lane| lane % LANES) {
                match group {
                    Group::Dots(dots) => dots.unpack(lane, draw, origin, &mut primitives[count]),
                    Group::Quads(quads) => quads[lane].unpack(draw, origin, &mut primitives[count]),
                }
                numbers[lane] = owners.start + count as u32;
                count += 1;
            }
        }
        renumbering.apply(simd, samples);
    });
}
