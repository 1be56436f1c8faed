//! The fragments of a tile's pixels: a linked list for each, in one pool.

use super::fragment::Fragment;
use crate::stage::{MAX_SAMPLES, PixelMask, TILE_SIZE};
use crate::visibility::Tile;

/// Ends a list.
const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    fragment: Fragment,
    next: u32,
}

#[derive(Default)]
pub(super) struct Lists {
    heads: Vec<u32>,
    pool: Vec<Link>,
    /// The head of the list of unused links.
    free: u32,
    pub comparisons: u64,
    pub dropped: u64,
}

impl Lists {
    pub fn clear(&mut self) {
        self.heads.clear();
        self.heads.resize(TILE_SIZE * TILE_SIZE, END);
        self.pool.clear();
        self.free = END;
        self.comparisons = 0;
        self.dropped = 0;
    }

    /// Adds the fragment of `mask`, without what opaque ones hide of it, and takes what it hides off the others.
    pub fn insert(&mut self, tile: &Tile<'_>, mask: PixelMask, layers: usize) {
        let (place, mut new) = ([mask.column(), mask.row()], Fragment::new(tile, mask));
        let pixel = mask.row() * TILE_SIZE + mask.column();
        let (mut blended, mut overlapping, mut comparisons) = (0, 0, 0);
        self.retain(pixel, |old| {
            if old.is_opaque || new.is_opaque {
                comparisons += 1;
                let shared = old.mask & new.mask;
                let old_in_front = old.in_front_of(&new, tile, place, || old.precedence(tile) < new.precedence(tile));
                new.mask &= !if old.is_opaque { old_in_front } else { 0 };
                old.mask &= !if new.is_opaque { shared & !old_in_front } else { 0 };
            }
            blended += usize::from(!old.is_opaque);
            overlapping += usize::from(!old.is_opaque && old.mask & mask.bits() != 0);
            old.mask != 0
        });
        self.comparisons += comparisons;
        // Finer masks tell more small triangles apart, so there is more room for those that lie side by side.
        let room = layers * tile.grid().mask_offsets().len().div_ceil(MAX_SAMPLES);
        let is_full = !new.is_opaque && (overlapping >= layers || blended >= room);
        if new.mask != 0 && (!is_full || self.drop_farthest(pixel, &new)) {
            self.link(pixel, new);
        }
    }

    /// Drops the farthest of a pixel's blended fragments and `new`. Returns whether `new` is left.
    fn drop_farthest(&mut self, pixel: usize, new: &Fragment) -> bool {
        self.dropped += 1;
        let farthest = self.list(pixel).filter(|old| !old.is_opaque).min_by_key(|old| old.nearest);
        let Some(&Fragment { primitive, .. }) = farthest.filter(|old| old.nearest < new.nearest) else { return false };
        self.retain(pixel, |old| old.primitive != primitive);
        true
    }

    fn link(&mut self, pixel: usize, fragment: Fragment) {
        let link = Link { fragment, next: self.heads[pixel] };
        if let Some(unused) = self.pool.get_mut(self.free as usize) {
            self.heads[pixel] = std::mem::replace(&mut self.free, unused.next);
            *unused = link;
        } else {
            self.heads[pixel] = self.pool.len() as u32;
            self.pool.push(link);
        }
    }

    /// Frees those of a pixel's fragments that `keep` rejects.
    #[inline]
    fn retain(&mut self, pixel: usize, mut keep: impl FnMut(&mut Fragment) -> bool) {
        let (mut previous, mut slot) = (END, self.heads[pixel]);
        while let Some(link) = self.pool.get_mut(slot as usize) {
            let next = link.next;
            if keep(&mut link.fragment) {
                previous = slot;
            } else {
                link.next = std::mem::replace(&mut self.free, slot);
                *self.pool.get_mut(previous as usize).map_or(&mut self.heads[pixel], |before| &mut before.next) = next;
            }
            slot = next;
        }
    }

    /// The fragments of a pixel, which is numbered row by row.
    #[inline]
    pub fn list(&self, pixel: usize) -> impl Iterator<Item = &Fragment> {
        let first = self.pool.get(self.heads[pixel] as usize);
        std::iter::successors(first, |link| self.pool.get(link.next as usize)).map(|link| &link.fragment)
    }
}
