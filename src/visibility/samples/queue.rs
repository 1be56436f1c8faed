//! Deals a tile's primitives out in batches: drops the hidden ones, and sorts the rest into wide, narrow and tiny.

use super::Tile;
use super::floors::Floors;
use crate::simd::{dispatch, prelude::*};
use crate::stage::{Opacity, Spans, TILE_SIZE};

#[derive(Debug, Default)]
pub(super) struct Queue {
    waiting: Vec<u32>,
    next: usize,
    /// Whether small primitives may leave their order, and skip the spans.
    stamping: bool,
    /// These two are the latest batch. The wide ones are in their order.
    pub wide: Vec<u32>,
    pub narrow: Vec<u32>,
    /// Those of all batches. They hide too little to be worth drawing early.
    pub tiny: Vec<u32>,
    /// By the number of each wide primitive, the cells in which it may show.
    pub open: Vec<u64>,
    /// Room for the spans of the wide ones.
    pub spans: Spans,
}

impl Queue {
    pub fn begin(&mut self, tile: &Tile<'_>, primitives: impl Iterator<Item = usize>, may_stamp: bool) {
        self.waiting.clear();
        self.tiny.clear();
        primitives.for_each(|primitive| self.waiting.push(primitive as u32));
        self.open.resize(self.open.len().max(tile.len()), 0);
        // The depth test does not depend on the order, unless something is blended over the owners of its moment.
        let blends =
            !tile.is_plain() && self.waiting.iter().any(|&number| tile.opacity(number as usize) == Opacity::Blended);
        (self.next, self.stamping) = (0, may_stamp && !blends && tile.has_standard_coverage());
    }

    pub fn is_done(&self) -> bool {
        self.next == self.waiting.len()
    }

    /// Makes the next batch. It ends once it could have covered the tile, since what follows may then be hidden.
    pub fn advance(&mut self, tile: &Tile<'_>, floors: Option<&Floors>) {
        self.wide.clear();
        self.narrow.clear();
        dispatch!(tile.drawing.simd, |simd| self.sort(simd, tile, floors));
    }

    #[inline(always)]
    fn sort<S: Simd>(&mut self, simd: S, tile: &Tile<'_>, floors: Option<&Floors>) {
        let (reaches, planes, plain, stamping) = (tile.reaches(), tile.planes(), tile.is_plain(), self.stamping);
        let (mut taken, mut area) = (0, 0);
        for &number in &self.waiting[self.next..] {
            let (primitive, reach) = (number as usize, reaches[number as usize]);
            let stamped = stamping && (plain || tile.opacity(primitive) == Opacity::Opaque);
            taken += 1;
            if stamped && reach.is_tiny() {
                self.tiny.push(number);
                continue;
            }
            let sides @ [left, right, top, bottom] = reach.sides();
            if let Some(floors) = floors {
                if floors.hide(simd, sides, planes[primitive].nearest()) {
                    continue;
                }
                if !(stamped && reach.is_narrow()) {
                    self.open[primitive] = floors.open(simd, sides, &planes[primitive]);
                    if self.open[primitive] == 0 {
                        continue;
                    }
                }
            }
            if stamped && reach.is_narrow() { &mut self.narrow } else { &mut self.wide }.push(number);
            area += (right - left) * (bottom - top);
            if area >= TILE_SIZE * TILE_SIZE {
                break;
            }
        }
        self.next += taken;
    }
}
