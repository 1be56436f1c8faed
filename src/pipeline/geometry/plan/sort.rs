//! Sorts batches by radix.
//!
//! Two counting passes sort by the highest bits in which the keys differ. Few batches share all of those, and a
//! comparison sort puts each such run in order.
//!
//! Where the order cannot show in the picture, very many batches are only sorted into slabs of depth, in one pass.

use super::planned::PlannedBatch;

const DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << DIGIT_BITS;

/// Clearing and adding up the counts takes as long as comparing this many batches.
const FEW: usize = 256;

/// Up to this many batches fit the cache, and are sorted exactly in any case.
const MANY: usize = 8192;

/// The range of the distances is cut into at least two to this power of slabs, and each octave of it likewise.
const SLAB_BITS: u32 = 7;
const SLAB_BITS_PER_OCTAVE: u32 = 5;

/// Working memory for sorting.
#[derive(Debug, Default)]
pub(super) struct SortMemory {
    spare: Vec<PlannedBatch>,
    /// Where each batch belongs.
    places: Vec<u32>,
}

/// Sorts roughly from near to far. Batches in one slab of depth keep their order.
pub(super) fn sort_roughly(batches: &mut [PlannedBatch], memory: &mut SortMemory) {
    if batches.len() <= MANY {
        return sort_batches(batches, memory);
    }
    let (least, most) = key_range(batches);
    // A key has the bits of an `f32` above those of a rank.
    let octave = u32::BITS + f32::MANTISSA_DIGITS - 1;
    let shift = ((most - least) | 1).ilog2().saturating_sub(SLAB_BITS).clamp(u32::BITS, octave - SLAB_BITS_PER_OCTAVE);
    // The first slab also takes all that is nearer.
    let slab =
        |batch: &PlannedBatch| DIGITS - 1 - ((most >> shift) - (batch.key >> shift)).min(DIGITS as u64 - 1) as usize;
    let mut counts = [0; DIGITS];
    batches.iter().for_each(|batch| counts[slab(batch)] += 1);
    count_to_starts(&mut counts);
    let places = &mut memory.places;
    places.clear();
    places.extend(batches.iter().map(|batch| take_place(&mut counts[slab(batch)])));
    // Following the cycles spares a second copy of so many batches.
    for start in 0..batches.len() {
        let mut carried = batches[start];
        let mut place = places[start] as usize;
        while place != start {
            std::mem::swap(&mut carried, &mut batches[place]);
            place = std::mem::replace(&mut places[place], place as u32) as usize;
        }
        batches[start] = carried;
    }
}

/// Does what `sort_unstable` does.
pub(super) fn sort_batches(batches: &mut [PlannedBatch], SortMemory { spare, .. }: &mut SortMemory) {
    if batches.len() <= FEW {
        return batches.sort_unstable();
    }
    let (least, most) = key_range(batches);
    let shift = ((most - least) | 1).ilog2().saturating_sub(2 * DIGIT_BITS - 1);
    let prefix = |batch: &PlannedBatch| ((batch.key - least) >> shift) as usize;

    let mut low_counts = [0; DIGITS];
    let mut high_counts = [0; DIGITS];
    for batch in &*batches {
        low_counts[prefix(batch) % DIGITS] += 1;
        high_counts[prefix(batch) / DIGITS % DIGITS] += 1;
    }
    spare.resize(spare.len().max(batches.len()), batches[0]);
    let spare = &mut spare[..batches.len()];
    distribute(batches, spare, &mut low_counts, prefix);
    distribute(spare, batches, &mut high_counts, |batch| prefix(batch) / DIGITS);
    batches.chunk_by_mut(|a, b| prefix(a) == prefix(b)).for_each(<[_]>::sort_unstable);
}

fn key_range(batches: &[PlannedBatch]) -> (u64, u64) {
    batches.iter().fold((u64::MAX, 0), |(least, most), batch| (batch.key.min(least), batch.key.max(most)))
}

/// Sorts by the lowest digit of `number`, given how often each occurs. Batches with the same digit keep their order.
fn distribute(
    from: &[PlannedBatch],
    to: &mut [PlannedBatch],
    counts: &mut [u32; DIGITS],
    number: impl Fn(&PlannedBatch) -> usize,
) {
    count_to_starts(counts);
    for batch in from {
        to[take_place(&mut counts[number(batch) % DIGITS]) as usize] = *batch;
    }
}

/// Replaces each count by the sum of those before it.
fn count_to_starts(counts: &mut [u32; DIGITS]) {
    let mut total = 0;
    for count in counts {
        total += std::mem::replace(count, total);
    }
}

#[inline]
fn take_place(next: &mut u32) -> u32 {
    std::mem::replace(next, *next + 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::geometry::batch::BatchSource;

    #[test]
    fn a_rough_order_keeps_every_batch_and_is_close_to_the_exact_one() {
        for (nearest, farthest) in [(100.0, 101.0), (0.01, 5000.0)] {
            let distance = |i: usize| nearest + (farthest - nearest) * (i * 7919 % 10_007) as f32 / 10_007.0;
            let batch = |i: usize| PlannedBatch {
                key: u64::from(distance(i).to_bits()) << 32,
                ..PlannedBatch::untested(i, BatchSource::Cluster(0))
            };
            let mut found = Vec::from_iter((0..10_000).map(batch));
            sort_roughly(&mut found, &mut SortMemory::default());
            let mut reached = 0f32;
            for here in found.iter().map(|batch| distance(batch.draw as usize)) {
                reached = reached.max(here);
                assert!(reached - here <= (here / 32.0).min((farthest - nearest) / 20.0), "{here} after {reached}");
            }
            found.sort_unstable_by_key(|batch| batch.draw);
            assert!(found.into_iter().eq((0..10_000).map(batch)));
        }
    }

    #[test]
    fn the_order_is_that_of_a_comparison_sort() {
        let mut memory = SortMemory::default();
        for (count, mask) in [(3000, u64::MAX), (2000, 0), (900, 0xFF), (5000, 0x8000_00FF_0000_0003), (9, u64::MAX)] {
            let batch = |i: u64| PlannedBatch {
                key: (i * i).wrapping_mul(0x9E37_79B9_7F4A_7C15) & mask,
                ..PlannedBatch::untested(i as usize * 37 % 101, BatchSource::Cluster(i as u32))
            };
            let mut found = Vec::from_iter((0..count).map(batch));
            let mut expected = found.clone();
            sort_batches(&mut found, &mut memory);
            expected.sort_unstable();
            assert!(found == expected, "{count} keys within {mask:x}");
        }
    }
}
