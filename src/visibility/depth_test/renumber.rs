//! Finds which of a range of numbers own a sample, and gives those new ones.

use super::samples::Samples;
use crate::simd::{LANES, U32, gather, prelude::*};
use fearless_simd::u8x16;
use std::ops::Range;

/// Positions count from the start of the range.
#[derive(Debug, Default)]
pub(crate) struct Renumbering {
    owners: Range<u32>,
    layers: usize,
    /// One for each position that owns a sample. The last group takes the samples of all other owners.
    marks: Vec<[u8; LANES]>,
    /// The new number of each position. It may be longer than the range.
    pub numbers: Vec<u32>,
    moves: Vec<[u32; 2]>,
}

impl Renumbering {
    /// Starts on a range of owners, in a tile with this many samples in a pixel.
    #[inline(always)]
    pub fn mark<S: Simd>(&mut self, simd: S, samples: &Samples, layers: usize, owners: Range<u32>) {
        let (first, groups) = (owners.start, owners.len().div_ceil(LANES));
        self.numbers.resize(self.numbers.len().max(groups * LANES + 1), 0);
        self.marks.clear();
        self.marks.resize(groups + 1, [0; _]);
        self.owners = owners;
        self.layers = layers;
        let marks = self.marks.as_flattened_mut();
        let others = (groups * LANES) as u32;
        for layer in 0..layers {
            for owners in samples.owners(layer).as_chunks::<LANES>().0 {
                if (U32::load_array(simd, *owners) - first).simd_lt(others).any_true() {
                    let last = marks.len() - 1;
                    owners.iter().for_each(|owner| marks[last.min(owner.wrapping_sub(first) as usize)] = 1);
                }
            }
        }
    }

    /// How many positions own a sample.
    #[inline(always)]
    pub fn count<S: Simd>(&self, simd: S) -> usize {
        (0..self.marks.len() - 1).map(|group| self.marked(simd, group).count_ones() as usize).sum()
    }

    /// A bit for each of the `group`th sixteen positions that owns a sample.
    #[inline(always)]
    pub fn marked<S: Simd>(&self, simd: S, group: usize) -> u64 {
        u8x16::load_array(simd, self.marks[group]).simd_eq(1).to_bitmask()
    }

    /// Numbers the marked positions from zero on. The first `staying` keep theirs, and the others fill the gaps between
    /// those and then follow them. Returns each of these others, with its new number.
    #[inline(always)]
    pub fn close_gaps(&mut self, staying: usize) -> &[[u32; 2]] {
        let marks = &self.marks.as_flattened()[..self.owners.len()];
        self.moves.resize(self.moves.len().max(marks.len() + 1), [0; 2]);
        // Which positions are marked is hard to predict, so each is written and only some are kept.
        let (mut gaps, mut moved) = (0, 0);
        for (position, (&mark, number)) in (0..).zip(marks[..staying].iter().zip(&mut self.numbers)) {
            *number = position;
            self.moves[gaps][1] = position;
            gaps += usize::from(mark ^ 1);
        }
        for (position, &mark) in (staying as u32..).zip(&marks[staying..]) {
            self.moves[moved][0] = position;
            moved += usize::from(mark);
        }
        let moves = &mut self.moves[..moved];
        moves[gaps..].iter_mut().zip(staying as u32..).for_each(|([_, number], next)| *number = next);
        moves.iter().for_each(|&[position, number]| self.numbers[position as usize] = number);
        moves
    }

    /// Gives the samples of each marked position its new number.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, samples: &mut Samples) {
        let len = self.owners.len() as u32;
        for layer in 0..self.layers {
            for owners in samples.owners_mut(layer).as_chunks_mut().0 {
                let old = U32::load_array(simd, *owners);
                let positions = (old - self.owners.start).min(len);
                if !positions.simd_eq(len).all_true() {
                    // Written as a sum, so that it does not become a masked store.
                    let change =
                        positions.simd_eq(len).select(U32::splat(simd, 0), gather(&self.numbers, positions) - old);
                    *owners = *(old + change);
                }
            }
        }
    }
}
