//! Sorts batches by radix.
//!
//! Two counting passes sort by the highest bits in which the keys differ. Few batches share all of those, and a
//! comparison sort puts each such run in order.

use super::planned::PlannedBatch;

const DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << DIGIT_BITS;

/// Clearing and adding up the counts takes as long as comparing this many batches.
const FEW: usize = 256;

/// Does what `sort_unstable` does. `spare` is working memory.
pub(super) fn sort_batches(batches: &mut [PlannedBatch], spare: &mut Vec<PlannedBatch>) {
    if batches.len() <= FEW {
        return batches.sort_unstable();
    }
    let (least, most) =
        batches.iter().fold((u64::MAX, 0), |(low, high), batch| (batch.key.min(low), batch.key.max(high)));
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

/// Sorts by the lowest digit of `number`, given how often each occurs. Batches with the same digit keep their order.
fn distribute(
    from: &[PlannedBatch],
    to: &mut [PlannedBatch],
    counts: &mut [u32; DIGITS],
    number: impl Fn(&PlannedBatch) -> usize,
) {
    let mut total = 0;
    for count in &mut *counts {
        total += std::mem::replace(count, total);
    }
    for batch in from {
        let place = &mut counts[number(batch) % DIGITS];
        to[*place as usize] = *batch;
        *place += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::geometry::batch::BatchSource;

    #[test]
    fn the_order_is_that_of_a_comparison_sort() {
        let mut spare = Vec::new();
        for (count, mask) in [(3000, u64::MAX), (2000, 0), (900, 0xFF), (5000, 0x8000_00FF_0000_0003), (9, u64::MAX)] {
            let batch = |i: u64| PlannedBatch {
                key: (i * i).wrapping_mul(0x9E37_79B9_7F4A_7C15) & mask,
                ..PlannedBatch::untested(i as usize * 37 % 101, BatchSource::Cluster(i as u32))
            };
            let mut found = Vec::from_iter((0..count).map(batch));
            let mut expected = found.clone();
            sort_batches(&mut found, &mut spare);
            expected.sort_unstable();
            assert!(found == expected, "{count} keys within {mask:x}");
        }
    }
}
