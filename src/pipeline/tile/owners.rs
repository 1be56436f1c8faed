//! The primitives that a settled tile keeps: those that own one of its samples.

use super::worker::Worker;
use crate::stage::{Grid, Primitive};
use crate::visibility::{Samples, VACANT};

/// This many primitives may be kept unchecked, so that a small draw does not cost a pass over all the tile's samples.
const UNCHECKED: usize = 256;

/// The owner of a sample is a position in `primitives`.
#[derive(Debug, Default)]
pub(in crate::pipeline) struct Owners {
    pub(super) primitives: Vec<Primitive>,
    /// How many of them, at the end, have been added since the last check.
    unchecked: usize,
    /// The samples in each pixel of the tile.
    samples: usize,
}

impl Owners {
    pub(super) fn clear(&mut self, grid: &Grid) {
        self.primitives.clear();
        self.unchecked = 0;
        self.samples = grid.samples();
    }

    /// Takes in those of the primitives that `worker` has just drawn that own a sample, and drops the earlier ones
    /// that no longer do.
    pub fn adopt(&mut self, Worker { contents, samples, new_numbers, .. }: &mut Worker) {
        let new = contents.new_primitives();
        let new = &new[..new.partition_point(|primitive| primitive.flags & Primitive::BLENDED == 0)];
        self.unchecked += new.len();
        if self.unchecked <= UNCHECKED {
            // The samples already number them after the earlier ones.
            self.reserve(self.primitives.len() + new.len());
            self.primitives.extend_from_slice(new);
        } else {
            self.compact(new, samples, new_numbers);
            self.unchecked = 0;
        }
    }

    /// With `count` owners in all, those that are numbered below `count` stay, and the others fill the gaps.
    fn compact(&mut self, new: &[Primitive], samples: &mut Samples, new_numbers: &mut Vec<u32>) {
        let (earlier, total) = (self.primitives.len(), self.primitives.len() + new.len());
        // An owner's number at first, and vacant for every other primitive. The last entry is for vacant samples.
        new_numbers.clear();
        new_numbers.resize(total + 1, VACANT);
        let new_numbers = &mut new_numbers[..=total];
        for sample in 0..self.samples {
            samples.owners(sample).iter().for_each(|&owner| new_numbers[total.min(owner as usize)] = owner);
        }
        let count = new_numbers.iter().filter(|&&number| number != VACANT).count();
        self.reserve(count);

        let (staying, moving) = new_numbers.split_at_mut(count.min(earlier));
        let mut gaps = staying.iter().enumerate().filter_map(|(gap, &number)| (number == VACANT).then_some(gap));
        for number in moving.iter_mut().filter(|number| **number != VACANT) {
            let old = *number as usize;
            let primitive = if old < earlier { self.primitives[old] } else { new[old - earlier] };
            if let Some(gap) = gaps.next() {
                *number = gap as u32;
                self.primitives[gap] = primitive;
            } else {
                *number = self.primitives.len() as u32;
                self.primitives.push(primitive);
            }
        }
        self.primitives.truncate(count);
        for sample in 0..self.samples {
            samples.owners_mut(sample).iter_mut().for_each(|owner| *owner = new_numbers[total.min(*owner as usize)]);
        }
    }

    /// These lists are most of a dense frame's memory, so they grow by a quarter and not to double.
    fn reserve(&mut self, count: usize) {
        if count > self.primitives.capacity() {
            self.primitives.reserve_exact(count + count / 4 - self.primitives.len());
        }
    }
}
