//! Hands out a tile's primitives a few at a time: drops the hidden ones, and sorts the rest into wide, narrow and tiny.

use super::buffer::{DepthBuffer, MANY_TIES};
use super::hiz::TileHiZ;
use super::ties::TieCull;
use crate::simd::{dispatch, prelude::*};
use crate::stage::{Opacity, Outline, Subpixel, TILE_PIXELS, TILE_SIZE};
use crate::visibility::Tile;

/// After this many primitives in a row that the quick test did not hide, it is tried on one narrow one in as many.
const PATIENCE: u32 = 8;

/// The most pixels that a sliver is across, and about how many it has in a tile.
const SLIVER_THICKNESS: usize = 2;
const SLIVER_AREA: usize = TILE_SIZE;

#[derive(Debug, Default)]
pub(super) struct PrimitiveQueue {
    waiting: Vec<u32>,
    next: usize,
    /// Whether small opaque primitives may leave their order and skip the spans.
    sorts_by_size: bool,
    /// Whether any of the primitives is blended.
    blends: bool,
    tie_cull: TieCull,
    /// These two are the latest group. The wide ones are in their order.
    pub wide: Vec<u32>,
    pub narrow: Vec<u32>,
    /// These come last. They hide too little to be worth drawing early.
    tiny: Vec<u32>,
    next_tiny: usize,
    /// By the number of each wide primitive, the cells in which it may show.
    open_cells: Vec<u64>,
    /// Whether the latest group was culled, and so has open cells.
    is_culled: bool,
}

impl PrimitiveQueue {
    pub fn begin(&mut self, tile: &Tile<'_>, primitives: impl Iterator<Item = usize>, may_sort_by_size: bool) {
        self.waiting.clear();
        primitives.for_each(|primitive| self.waiting.push(primitive as u32));
        self.next = 0;
        self.wide.clear();
        self.tiny.clear();
        self.next_tiny = 0;
        self.tie_cull.clear();
        self.open_cells.resize(self.open_cells.len().max(tile.len()), 0);
        // The depth test does not depend on the order, unless something is blended over the owners of its moment.
        self.blends = !tile.is_all_opaque()
            && self.waiting.iter().any(|&number| tile.opacity(number as usize) == Opacity::Blended);
        self.sorts_by_size = may_sort_by_size && !self.blends && tile.has_standard_coverage();
        if self.sorts_by_size {
            self.set_tiny_aside(tile);
        }
    }

    /// Sizes come in no order, so each primitive is written to both lists and no branch depends on which keeps it.
    fn set_tiny_aside(&mut self, tile: &Tile<'_>) {
        let (all_bounds, all_opaque) = (tile.pixel_bounds(), tile.is_all_opaque());
        self.tiny.resize(self.waiting.len(), 0);
        let (waiting, tiny) = (&mut self.waiting[..], &mut self.tiny[..]);
        let mut tiny_count = 0;
        for position in 0..waiting.len() {
            let number = waiting[position];
            let is_opaque = all_opaque || tile.opacity(number as usize) == Opacity::Opaque;
            tiny[tiny_count] = number;
            waiting[position - tiny_count] = number;
            tiny_count += usize::from(is_opaque & all_bounds[number as usize].is_tiny());
        }
        self.waiting.truncate(self.waiting.len() - tiny_count);
        self.tiny.truncate(tiny_count);
    }

    /// The primitives that `begin` has left waiting, unless there are none, one is blended, or their numbers do not
    /// rise.
    pub fn in_frame_order(&self) -> Option<&[u32]> {
        Some(&self.waiting[..]).filter(|all| !self.blends && !all.is_empty() && all.is_sorted())
    }

    pub fn is_done(&self) -> bool {
        self.next == self.waiting.len()
    }

    /// Empty, or for each wide primitive of the latest group the cells outside which it is hidden.
    pub fn open_cells(&self) -> &[u64] {
        if self.is_culled { &self.open_cells } else { &[] }
    }

    /// Makes the next group. It ends once it could have covered the tile, since what follows may then be hidden.
    ///
    /// `hiz` is given only for the depth test proper. Under any other, nothing is culled.
    pub fn advance(&mut self, tile: &Tile<'_>, hiz: Option<&TileHiZ>, buffer: &DepthBuffer) {
        let culls_ties = hiz.is_some() && buffer.counts.ties >= MANY_TIES;
        // Sorting repays itself only on large primitives.
        if culls_ties && self.sorts_by_size && !self.wide.is_empty() {
            self.tie_cull.sort_once(tile, &mut self.waiting[self.next..]);
        }
        self.wide.clear();
        self.narrow.clear();
        dispatch!(tile.drawing.simd, |simd| if culls_ties {
            self.take_group::<_, true>(simd, tile, hiz, buffer)
        } else {
            self.take_group::<_, false>(simd, tile, hiz, buffer)
        });
    }

    /// The next of the tiny primitives. They come a few at a time, so that ties among the first can cull the rest.
    pub fn next_tiny_group(&mut self, tile: &Tile<'_>, buffer: &DepthBuffer) -> Option<&[u32]> {
        const GROUP: usize = 128;
        let group = self.tiny[self.next_tiny..].chunks_mut(GROUP).next()?;
        self.next_tiny += group.len();
        if buffer.counts.ties < MANY_TIES {
            return Some(group);
        }
        let mut kept = 0;
        for position in 0..group.len() {
            group[kept] = group[position];
            kept += usize::from(!self.tie_cull.is_duplicate(tile, group[kept] as usize));
        }
        Some(&group[..kept])
    }

    #[inline(always)]
    fn take_group<S: Simd, const CULLS_TIES: bool>(
        &mut self,
        simd: S,
        tile: &Tile<'_>,
        hiz: Option<&TileHiZ>,
        buffer: &DepthBuffer,
    ) {
        let (all_bounds, planes) = (tile.pixel_bounds(), tile.planes());
        let (all_opaque, sorts_by_size) = (tile.is_all_opaque(), self.sorts_by_size);
        let culls_duplicates = CULLS_TIES && tile.has_standard_coverage();
        let hiz = hiz.filter(|hiz| hiz.can_hide);
        self.is_culled = hiz.is_some();
        let mut taken = 0;
        let mut area = 0;
        let mut misses = 0;
        for &number in &self.waiting[self.next..] {
            taken += 1;
            let primitive = number as usize;
            let bounds = all_bounds[primitive];
            let skips_spans = sorts_by_size && (all_opaque || tile.opacity(primitive) == Opacity::Opaque);
            let is_narrow = skips_spans && bounds.is_narrow();
            // A sliver's bounds are too loose for the quick test, and which slivers are hidden is hard to predict.
            if let Some(hiz) = hiz.filter(|_| !CULLS_TIES && skips_spans && !is_narrow)
                && !tile.outline(primitive).is_thicker_than(SLIVER_THICKNESS)
            {
                let open = hiz.open_cells(simd, bounds, &planes[primitive]).all;
                self.open_cells[primitive] = open;
                self.wide.push(number);
                self.wide.truncate(self.wide.len() - usize::from(open == 0));
                area += usize::from(open != 0) * SLIVER_AREA;
                if area >= TILE_PIXELS {
                    break;
                }
                continue;
            }
            // Where narrow primitives are rarely hidden, only a few are tried, until one is.
            misses += 1;
            if let Some(hiz) = hiz.filter(|_| !is_narrow || misses <= PATIENCE || misses % PATIENCE == 0)
                && hiz.hides(simd, bounds, planes[primitive].nearest())
            {
                misses = 0;
                continue;
            }
            if culls_duplicates && self.tie_cull.is_duplicate(tile, primitive) {
                continue;
            }
            // Drawing a narrow primitive costs little more than testing it cell by cell.
            if let Some(hiz) = hiz.filter(|_| CULLS_TIES || !is_narrow) {
                let mut open = hiz.open_cells(simd, bounds, &planes[primitive]);
                if CULLS_TIES && open.tied != 0 {
                    open.all &= !self.tie_cull.lost_cells(simd, tile, primitive, open.tied, hiz, buffer);
                }
                if open.all == 0 {
                    continue;
                }
                self.open_cells[primitive] = open.all;
            }
            if is_narrow { &mut self.narrow } else { &mut self.wide }.push(number);
            let pixels = if is_narrow { bounds.area() } else { bounds.area().min(pixels_in(tile.outline(primitive))) };
            // Cutouts hide less than their area. Blended primitives hide nothing, and count only to bound the group.
            area += match if all_opaque { Opacity::Opaque } else { tile.opacity(primitive) } {
                Opacity::Opaque => pixels,
                Opacity::Cutout => pixels / 2,
                Opacity::Blended => pixels / 8,
            };
            if area >= TILE_PIXELS {
                break;
            }
        }
        self.next += taken;
    }
}

/// The area of a whole triangle, but at most a tile's. That of a sliver is far below that of its bounds.
#[inline(always)]
fn pixels_in(outline: &Outline) -> usize {
    (outline.doubled_area() / i64::from(2 * Subpixel::PER_PIXEL.pow(2))).min(TILE_PIXELS as i64) as usize
}
