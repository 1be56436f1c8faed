//! Sorts that cost little to compile.
//!
//! The standard sort is compiled anew for each type and each comparison, and it is large. So long lists are sorted by
//! whole numbers, which share its copies for `u64` and `u128`, and short ones by a few lines of their own.

use crate::parallel;
use std::cmp::Ordering;

/// The most keys that [`by_key`] keeps on the stack.
const FEW: usize = 16;

/// A whole number that is ordered as [`f32::total_cmp`] orders the floats.
pub(crate) fn key_of_f32(value: f32) -> u32 {
    let bits = value.to_bits();
    bits ^ ((bits.cast_signed() >> 31).cast_unsigned() | 1 << 31)
}

/// The same for [`f64::total_cmp`].
pub(crate) fn key_of_f64(value: f64) -> u64 {
    let bits = value.to_bits();
    bits ^ ((bits.cast_signed() >> 63).cast_unsigned() | 1 << 63)
}

/// Joins words into one key, in which the first counts most.
pub(crate) fn key_of_words<const N: usize>(words: [u32; N]) -> u128 {
    words.into_iter().fold(0, |key, word| key << 32 | u128::from(word))
}

/// A stable sort of up to 2^32 items, by keys of up to 96 bits.
pub(crate) fn by_key<T, K: Into<u128>>(items: &mut [T], key: impl Fn(&T) -> K) {
    let (mut few, mut many) = ([0; FEW], Vec::new());
    let keys = if items.len() <= FEW {
        &mut few[..items.len()]
    } else {
        many.resize(items.len(), 0);
        &mut many[..]
    };
    for (position, (item, slot)) in items.iter().zip(&mut *keys).enumerate() {
        *slot = key(item).into() << 32 | position as u128;
    }
    rearrange(keys, &mut |a, b| items.swap(a, b));
}

/// Sorts keys that end in their positions, and makes the swaps that put the items in the same order.
#[inline(never)]
fn rearrange(keys: &mut [u128], swap: &mut dyn FnMut(usize, usize)) {
    in_parallel(keys);
    for start in 0..keys.len() {
        let mut position = start;
        loop {
            let source = std::mem::replace(&mut keys[position], position as u128) as u32 as usize;
            if source == start || source == position {
                break;
            }
            swap(position, source);
            position = source;
        }
    }
}

/// In the order of [`f32::total_cmp`].
pub(crate) fn floats(values: &mut [f32]) {
    let keys: &mut [u32] = bytemuck::cast_slice_mut(values);
    keys.iter_mut().for_each(|key| *key = key_of_f32(f32::from_bits(*key)));
    keys.sort_unstable();
    keys.iter_mut().for_each(|key| *key = if *key >> 31 == 1 { *key ^ 1 << 31 } else { !*key });
}

/// Shell's sort, for lists that are mostly short or nearly sorted. It allocates nothing, and is stable up to 40 items.
pub(crate) fn short<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    let mut gap =
        if items.len() <= 40 || items.is_sorted_by(|a, b| compare(a, b).is_le()) { 1 } else { (items.len() / 3) | 1 };
    loop {
        for mut position in gap..items.len() {
            while position >= gap && compare(&items[position], &items[position - gap]).is_lt() {
                items.swap(position, position - gap);
                position -= gap;
            }
        }
        if gap == 1 {
            return;
        }
        // Gonnet's ratio. Odd gaps keep the two halves of a list from staying apart until the end.
        gap = (gap / 11 * 5 + gap % 11 / 2) | 1;
    }
}

/// Shares out halves among the threads, and leaves the rest to the standard sort, which is faster than rayon's.
pub(crate) fn in_parallel<K: Ord + Send>(keys: &mut [K]) {
    if keys.len() <= 1 << 14 {
        return keys.sort_unstable();
    }
    let (low, _, high) = keys.select_nth_unstable(keys.len() / 2);
    parallel::join(|| in_parallel(low), || in_parallel(high));
}

/// The value that would be at `rank` if `values` were sorted.
pub(crate) fn ranked(values: impl Iterator<Item = f64>, rank: usize) -> f64 {
    let mut keys = Vec::from_iter(values.map(key_of_f64));
    let key = *keys.select_nth_unstable(rank).1;
    f64::from_bits(if key >> 63 == 1 { key ^ 1 << 63 } else { !key })
}

/// Each of `numbers` once, from the lowest.
pub(crate) fn distinct(numbers: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut numbers = Vec::from_iter(numbers);
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(seed: u64) -> u64 {
        seed.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(17)
    }

    #[test]
    fn it_equals_the_standard_stable_sort() {
        for count in [0, 1, 2, FEW as u64, FEW as u64 + 1, 40, 41, 40_000] {
            let mut found = Vec::from_iter((0..count).map(|i| (random(i) % (count / 3 + 2), i)));
            let mut expected = found.clone();
            let mut by_gaps = found.clone();
            by_key(&mut found, |item| item.0);
            short(&mut by_gaps, |a, b| if count <= 40 { a.0.cmp(&b.0) } else { a.cmp(b) });
            expected.sort_by_key(|item| item.0);
            assert_eq!([&found, &by_gaps], [&expected; 2]);
        }
    }

    #[test]
    fn keys_order_floats_totally() {
        let special = [0.0, -0.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN, -f64::NAN];
        let mut values = Vec::from_iter((0..50).map(|i| f64::from_bits(random(i))).chain(special));
        for (&a, &b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            assert_eq!(key_of_f64(a).cmp(&key_of_f64(b)), a.total_cmp(&b));
            let (a, b) = (a as f32, b as f32);
            assert_eq!(key_of_f32(a).cmp(&key_of_f32(b)), a.total_cmp(&b));
        }
        let found = Vec::from_iter((0..values.len()).map(|rank| ranked(values.iter().copied(), rank).to_bits()));
        let mut singles = Vec::from_iter(values.iter().map(|&value| value as f32));
        floats(&mut singles);
        assert!(singles.is_sorted_by(|a, b| a.total_cmp(b).is_le()) && singles.contains(&f32::NEG_INFINITY));
        values.sort_by(f64::total_cmp);
        assert!(values.iter().map(|value| value.to_bits()).eq(found));
    }
}
