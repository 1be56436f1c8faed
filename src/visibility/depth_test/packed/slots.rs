//! A tile's packed strokes. Each is known by its *slot*: the position of its entry among the tile's, and its lane.

use super::super::buffer::VACANT;
use crate::shade::Drawing;
use crate::simd::{F32, LANES, clamp, prefetch, prelude::*};
use crate::stage::{Dots, Grid, Group, GroupEntry, PackedStrokes, PagedList, Primitive, Subpixel};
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
                (0..size_of::<Dots>()).step_by(64).for_each(|byte| prefetch(bytemuck::bytes_of(dots), byte))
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

    /// Starts to bring in just the start of an entry's group, and with that the address of its page of memory.
    #[inline(always)]
    pub fn prefetch_page(&self, entry: usize) {
        match self.group(entry) {
            Group::Dots(dots) => prefetch(&dots.pixels, 0),
            Group::Quads(quads) => prefetch(quads, self.entries[entry].1.lanes.trailing_zeros() as usize),
        }
    }

    /// As [`wins_tie`](super::super::wins_tie), where either may be a slot.
    #[inline]
    pub fn wins_tie(&self, owner: u32, rival: u32) -> bool {
        rival != VACANT && (self.precedence(owner), owner) < (self.precedence(rival), rival)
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
