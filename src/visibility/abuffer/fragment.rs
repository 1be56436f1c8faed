//! A fragment, and which of two is in front.

use crate::geometry::Depth;
use crate::simd::lanes_of;
use crate::stage::{Opacity, PixelMask};
use crate::visibility::Tile;
use glam::Vec2;
use std::cmp::Ordering;

/// The part of one primitive in one pixel.
#[derive(Clone, Copy)]
pub(super) struct Fragment {
    pub primitive: u32,
    pub mask: u32,
    /// Its depth at every sample of the pixel is between these.
    pub farthest: Depth,
    pub nearest: Depth,
    pub is_opaque: bool,
}

impl Fragment {
    #[inline]
    pub fn new(tile: &Tile<'_>, mask: PixelMask) -> Self {
        let plane = tile.depth(mask.primitive());
        let [low, high] = tile.grid().mask_bounds(mask.column(), mask.row());
        let rises = plane.slope().cmpgt(Vec2::ZERO);
        Self {
            primitive: mask.primitive() as u32,
            mask: mask.bits(),
            farthest: plane.at(Vec2::select(rises, low, high)),
            nearest: plane.at(Vec2::select(rises, high, low)),
            is_opaque: tile.opacity(mask.primitive()) != Opacity::Blended,
        }
    }

    pub fn precedence(&self, tile: &Tile<'_>) -> u64 {
        tile.precedence(self.primitive as usize)
    }

    /// The samples that both fragments cover and where this one is in front. At equal depth `wins_ties` says.
    ///
    /// The ranges of their depths nearly always tell. The paper guesses where those overlap; here each sample decides.
    #[inline]
    pub fn in_front_of(&self, other: &Self, tile: &Tile<'_>, pixel: [usize; 2], wins_ties: impl Fn() -> bool) -> u32 {
        let shared = self.mask & other.mask;
        if shared == 0 || self.farthest > other.nearest {
            return shared;
        }
        if self.nearest < other.farthest {
            return 0;
        }
        let [own, rival] = [self, other].map(|fragment| tile.depth(fragment.primitive as usize));
        let wins = |&sample: &usize| {
            let position = tile.grid().mask_position(pixel[0], pixel[1], sample);
            match own.at(position).cmp(&rival.at(position)) {
                Ordering::Equal => wins_ties(),
                ordering => ordering.is_gt(),
            }
        };
        lanes_of(shared.into()).filter(wins).map(|sample| 1 << sample).sum()
    }
}
