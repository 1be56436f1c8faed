//! A tile's packed strokes. Each is known by its *slot*: the position of its entry among the tile's, and its lane.

use super::super::buffer::{SampleLayer, VACANT};
use crate::shade::Drawing;
use crate::simd::{F32, LANES, clamp, prefetch, prelude::*};
use crate::stage::{Grid, Group, GroupEntry, PackedStrokes, PagedList, Primitive, Subpixel};
use glam::Vec2;

/// Where a tile's packed strokes are, and what they are drawn over.
#[derive(Clone, Copy)]
pub(crate) struct StrokeTile<'a> {
    pub drawing: &'a Drawing<'a>,
    pub lists: &'a [PackedStrokes],
    pub number: usize,
    pub origin: Vec2,
    pub grid: Grid,
    /// The owners so far. The samples number the slots after them.
    pub earlier: &'a PagedList,
}

impl StrokeTile<'_> {
    pub(super) fn origin_in_subpixels(&self) -> [i32; 2] {
        self.origin.to_array().map(|pixels| pixels as i32 * Subpixel::PER_PIXEL)
    }
}

pub(super) struct Slots<'a> {
    pub tile: &'a StrokeTile<'a>,
    /// Each with the position of its list.
    pub entries: &'a [(u32, GroupEntry)],
}

impl<'a> Slots<'a> {
    /// What the samples store for the first slot of an entry.
    #[inline(always)]
    pub fn first_owner(&self, entry: usize) -> u32 {
        (self.tile.earlier.len() + entry * LANES) as u32
    }

    #[inline(always)]
    pub fn group(&self, entry: usize) -> Group<'a> {
        let (list, entry) = &self.entries[entry];
        self.tile.lists[*list as usize].group(entry)
    }

    /// Starts to bring an entry's group into the cache, if there is such an entry.
    #[inline(always)]
    pub fn prefetch(&self, entry: usize) {
        match (entry < self.entries.len()).then(|| self.group(entry)) {
            Some(Group::Dots(dots)) => {
                prefetch(&dots.pixels, 0);
                prefetch(&dots.nearness, 0);
                prefetch(&dots.numbers, 0);
                prefetch(&dots.numbers, LANES - 1);
            }
            Some(Group::Quads(quads)) => {
                // A cache line holds two. For one that is not wanted the next that is comes twice, which takes no branch.
                let lanes = self.entries[entry].1.lanes;
                for pair in (0..LANES).step_by(2) {
                    prefetch(quads, pair + (lanes >> pair).trailing_zeros() as usize % LANES);
                }
            }
            None => {}
        }
    }

    /// The depth test at one sample. Which samples pass is hard to predict, so that takes no branch.
    #[inline(always)]
    pub fn test_and_write(&self, layer: &mut SampleLayer, pixel: usize, depth: u32, owner: u32, written: &mut u32) {
        let (old_depth, old_owner) = (layer.depths[pixel], layer.owners[pixel]);
        if depth == old_depth {
            *written += u32::from(self.break_tie(owner, &mut layer.owners[pixel]));
            return;
        }
        layer.owners[pixel] = std::hint::select_unpredictable(old_depth < depth, owner, old_owner);
        layer.depths[pixel] = depth.max(old_depth);
        *written += u32::from(old_depth < depth);
    }

    /// Puts `owner` in the place of a rival at the same depth if it was submitted first, and returns whether it was.
    #[cold]
    #[inline(never)]
    fn break_tie(&self, owner: u32, rival: &mut u32) -> bool {
        let wins = *rival != VACANT && (self.precedence(owner), owner) < (self.precedence(*rival), *rival);
        *rival = if wins { owner } else { *rival };
        wins
    }

    #[inline(always)]
    fn precedence(&self, owner: u32) -> u64 {
        let StrokeTile { drawing, earlier, .. } = self.tile;
        let Some(slot) = (owner as usize).checked_sub(earlier.len()) else {
            return earlier.get(owner as usize).map_or(0, |primitive| drawing.precedence(primitive));
        };
        let triangle = self.group(slot / LANES).number(slot % LANES);
        drawing.precedence(&Primitive {
            draw: self.entries[slot / LANES].1.draw,
            triangle,
            ..bytemuck::Zeroable::zeroed()
        })
    }
}

/// The depth of a nearness of one.
pub(super) const DEPTH_SCALE: f32 = u32::MAX as f32;

/// A depth within the range that is stored, as a [`DepthPlane`](crate::stage::DepthPlane) holds those of its corners.
#[inline(always)]
pub(super) fn held<S: Simd>(depth: F32<S>) -> F32<S> {
    clamp(depth, 1.0, DEPTH_SCALE.next_down())
}
