//! Bin: finds which primitives touch which tile.
//!
//! Each list is sorted into bins of its own, so that takes no locks. A tile's bin is its part of each in turn.

use super::chunks::{Chunks, ListPosition};
use crate::pipeline::context::FrameContext;
use crate::pipeline::limits::BIN_ENTRIES_PER_PASS;
use crate::shade::{BLOCK_SIZE, BLOCKS, Packet};
use crate::simd::LANES;
use crate::stage::{Corner, Opacity, PackedStrokes, Primitive, PrimitiveList, TILE_SIZE, Tiling};
use crate::visibility::TileContents;
use crate::{Error, Result, parallel};
use std::ops::Range;

/// The memory of the bins.
#[derive(Debug, Default)]
pub(in crate::pipeline) struct Bins {
    /// The first are those of the pass's lists. The rest stay for the memory that they hold.
    of_lists: Vec<ListBins>,
    /// The number of primitives in each tile, and of its entries for packed strokes.
    counts: Vec<u32>,
    packed_counts: Vec<u32>,
    /// The tiles that have any of either.
    touched: Vec<u32>,
}

/// The primitives that the tiles draw in one go. That is a whole round, unless it would overfill the bins.
pub(in crate::pipeline) struct Pass<'a> {
    lists: &'a [PrimitiveList],
    /// A round's packed strokes are all in its first pass.
    packed: &'a [PackedStrokes],
    bins: &'a Bins,
    pub ends_round: bool,
    pub ends_frame: bool,
}

/// Bins the next of the primitives in `chunks`. `is_last_round` says that no others will follow them in this frame.
///
/// It fails if the frame is held whole, and drawing its fullest tile would pass the memory limit.
pub(in crate::pipeline) fn bin<'a>(
    context: &FrameContext<'_>,
    chunks: &'a mut Chunks,
    bins: &'a mut Bins,
    is_last_round: bool,
) -> Result<Pass<'a>> {
    let is_whole_frame = context.holds_whole_frame && is_last_round;
    let start = chunks.next;
    let end = end_of_pass(chunks.lists(), start, if is_whole_frame { usize::MAX } else { BIN_ENTRIES_PER_PASS });
    chunks.next = end;
    let lists = &chunks.lists()[start.list..end.list + usize::from(end.primitive > 0)];

    bins.of_lists.resize_with(bins.of_lists.len().max(lists.len()), ListBins::default);
    parallel::for_each(lists.iter().zip(&mut bins.of_lists).enumerate(), |(i, (list, bins))| {
        let first = if i == 0 { start.primitive } else { 0 };
        let end = if start.list + i == end.list { end.primitive } else { list.primitives.len() };
        bins.fill(&context.tiling, list, first..end);
    });
    let packed = if start == ListPosition::default() { chunks.packed() } else { &[] };
    bins.count(&context.tiling, lists.len(), packed);

    let ends_round = end.list == chunks.lists().len();
    let pass = Pass { lists, packed, bins, ends_round, ends_frame: ends_round && is_last_round };
    if is_whole_frame {
        let room = context.memory_limit.saturating_sub(chunks.bytes);
        for &tile in pass.touched_tiles() {
            let bytes = pass.bin(tile as usize).bytes_to_draw(room);
            Error::check_frame_memory(chunks.bytes + bytes, context.memory_limit)?;
        }
    }
    Ok(pass)
}

/// The position after the last primitive from `start` on that finds room in the bins. At least one does.
fn end_of_pass(lists: &[PrimitiveList], start: ListPosition, mut room: usize) -> ListPosition {
    for (number, list) in lists.iter().enumerate().skip(start.list) {
        let first = if number == start.list { start.primitive } else { 0 };
        if first == 0 && list.bin_entries <= room {
            room -= list.bin_entries;
            continue;
        }
        for primitive in first..list.primitives.len() {
            match room.checked_sub(list.tiles[primitive].most_touched(&list.primitives[primitive].corners)) {
                Some(rest) => room = rest,
                None => return ListPosition { list: number, primitive },
            }
        }
    }
    ListPosition { list: lists.len(), primitive: 0 }
}

const _: () = assert!(BIN_ENTRIES_PER_PASS >= 256 * 256, "a primitive over the largest picture must fit");

/// The bins of one list. Threads fill neighbouring ones, so each has cache lines of its own.
#[derive(Debug, Default)]
#[repr(align(128))]
struct ListBins {
    /// In the order of the primitives. Neighbours in a mesh are mostly in one tile, so these are far fewer.
    ranges: Vec<TileEntries>,
    /// Tile `t` has the primitives `sorted[starts[t]..starts[t + 1]]`.
    starts: Vec<u32>,
    sorted: Vec<u32>,
}

/// Primitives with consecutive numbers that touch one tile.
#[derive(Clone, Copy, Debug)]
struct TileEntries {
    tile: u32,
    first: u32,
    count: u32,
}

impl ListBins {
    fn fill(&mut self, tiling: &Tiling, list: &PrimitiveList, numbers: Range<usize>) {
        let columns = tiling.columns();
        self.ranges.clear();
        let mut first = numbers.start;
        for alike in list.tiles[numbers].chunk_by(|a, b| a == b && a.is_single()) {
            let mut add = |tile: usize| {
                self.ranges.push(TileEntries { tile: tile as u32, first: first as u32, count: alike.len() as u32 });
            };
            if alike[0].is_single() {
                add(alike[0].first(columns));
            } else {
                alike[0].for_each_touched(columns, &list.primitives[first].corners, add);
            }
            first += alike.len();
        }

        // A counting sort, which keeps each tile's primitives in order. The counts start two places late: summing them
        // gives each start one place late, and filling a bin moves that on to the start of the next.
        self.starts.clear();
        self.starts.resize(tiling.tile_count() + 2, 0);
        for range in &self.ranges {
            self.starts[range.tile as usize + 2] += range.count;
        }
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        self.sorted.resize(total as usize, 0);
        let (starts, sorted) = (&mut self.starts[1..], &mut self.sorted[..]);
        for &TileEntries { tile, first, count } in &self.ranges {
            let next = starts[tile as usize];
            starts[tile as usize] = next + count;
            if count == 1 {
                sorted[next as usize] = first;
            } else {
                sorted[next as usize..][..count as usize].iter_mut().zip(first..).for_each(|(slot, i)| *slot = i);
            }
        }
    }

    #[inline]
    fn get(&self, tile: usize) -> &[u32] {
        &self.sorted[self.starts[tile] as usize..self.starts[tile + 1] as usize]
    }
}

impl Bins {
    fn count(&mut self, tiling: &Tiling, lists: usize, packed: &[PackedStrokes]) {
        self.counts.clear();
        self.counts.resize(tiling.tile_count(), 0);
        for ListBins { starts, .. } in &self.of_lists[..lists] {
            for (count, (start, end)) in self.counts.iter_mut().zip(starts.iter().zip(&starts[1..])) {
                *count += end - start;
            }
        }
        self.packed_counts.clear();
        self.packed_counts.resize(tiling.tile_count(), 0);
        for list in packed {
            self.packed_counts.iter_mut().zip(list.bin_sizes()).for_each(|(count, size)| *count += size);
        }
        let counts = self.counts.iter().zip(&self.packed_counts);
        self.touched.clear();
        self.touched
            .extend((0..).zip(counts).filter_map(|(tile, (count, packed))| (count | packed > 0).then_some(tile)));
    }
}

impl Pass<'_> {
    pub fn touched_tiles(&self) -> &[u32] {
        &self.bins.touched
    }

    /// Whether it reaches the blended primitives. All the opaque ones are then in this pass or an earlier one.
    pub fn has_blended(&self) -> bool {
        self.lists.iter().any(PrimitiveList::is_blended)
    }

    pub fn bin(&self, tile: usize) -> Bin<'_> {
        Bin { lists: self.lists, packed: self.packed, bins: self.bins, tile }
    }
}

/// The primitives of a pass that touch one tile, in order.
#[derive(Clone, Copy)]
pub(in crate::pipeline) struct Bin<'a> {
    pub lists: &'a [PrimitiveList],
    packed: &'a [PackedStrokes],
    bins: &'a Bins,
    pub tile: usize,
}

impl<'a> Bin<'a> {
    pub fn len(&self) -> usize {
        self.bins.counts[self.tile] as usize
    }

    /// An upper bound on the primitives and the packed strokes together.
    pub fn load(&self) -> usize {
        self.len() + self.bins.packed_counts[self.tile] as usize * LANES
    }

    /// The lists to look into for packed strokes, which `len` and the positions leave out.
    pub fn packed_lists(&self) -> &'a [PackedStrokes] {
        if self.bins.packed_counts[self.tile] == 0 { &[] } else { self.packed }
    }

    /// How many come before the first blended one, in the pipeline's own order.
    pub fn opaque_len(&self) -> usize {
        self.parts().take_while(|(list, _)| !list.is_blended()).map(|(_, numbers)| numbers.len()).sum()
    }

    /// Those at some positions in the bin: each list, with the numbers of its primitives.
    pub fn range(&self, range: Range<usize>) -> impl Iterator<Item = (&'a PrimitiveList, &'a [u32])> + Clone + use<'a> {
        self.parts().scan(0, move |passed, (list, numbers)| {
            let [first, end] = [range.start, range.end].map(|at| at.saturating_sub(*passed).min(numbers.len()));
            *passed += numbers.len();
            Some((list, &numbers[first..end]))
        })
    }

    fn parts(&self) -> impl Iterator<Item = (&'a PrimitiveList, &'a [u32])> + Clone + use<'a> {
        let tile = self.tile;
        self.lists.iter().zip(&self.bins.of_lists).map(move |(list, bins)| (list, bins.get(tile)))
    }

    /// An upper bound on what a thread needs to draw them all at once. It is rough as long as it is within `room`.
    fn bytes_to_draw(&self, room: u64) -> u64 {
        let bytes = |blocks: usize| (TileContents::BYTES_PER_PRIMITIVE + blocks * size_of::<Packet>()) as u64;
        let rough = self.len() as u64 * bytes(BLOCKS);
        if rough <= room {
            return rough;
        }
        let primitives = self.parts().flat_map(|(list, numbers)| numbers.iter().map(|&i| &list.primitives[i as usize]));
        primitives.map(|primitive| bytes(blocks_to_blend(primitive))).sum()
    }
}

/// An upper bound on the blocks of one tile that a primitive leaves waiting to be blended.
fn blocks_to_blend(primitive: &Primitive) -> usize {
    if primitive.opacity() != Opacity::Blended {
        return 0;
    }
    let [low, high] = Corner::bounds(&primitive.corners);
    let blocks = |pixels: f64| (pixels as usize / BLOCK_SIZE + 2).min(TILE_SIZE / BLOCK_SIZE);
    blocks(high.x - low.x) * blocks(high.y - low.y)
}
