//! The primitives that a settled tile keeps: those that own one of its samples.

use super::portion::Portion;
use super::worker::Worker;
use crate::stage::{PagePool, PagedList, Primitive};
use crate::visibility::VACANT;

/// This many primitives may be kept unchecked, so that a small draw does not cost a pass over all the tile's samples.
const UNCHECKED: usize = 256;

/// The owner of a sample is a position in `primitives`.
#[derive(Debug, Default)]
pub(in crate::pipeline) struct Owners {
    pub(super) primitives: PagedList,
    /// How many of them have been added since the last check.
    unchecked: usize,
}

impl Owners {
    pub(super) fn clear(&mut self, pages: &mut PagePool) {
        self.primitives.release(pages);
        self.unchecked = 0;
    }

    /// Takes in those primitives of the portion just drawn that own a sample, and drops earlier ones that no longer do.
    pub fn adopt(&mut self, portion: &Portion<'_, '_>, Worker { contents, samples, new_numbers, .. }: &mut Worker) {
        let new = contents.new_primitives();
        let new = &new[..new.partition_point(|primitive| primitive.flags & Primitive::BLENDED == 0)];
        // The samples number the new primitives after the earlier ones.
        let earlier = self.primitives.len();
        let total = earlier + new.len();
        self.unchecked += new.len();
        if self.unchecked <= UNCHECKED {
            self.primitives.resize(total, portion.pages);
            return (earlier..).zip(new).for_each(|(number, &primitive)| self.primitives.set(number, primitive));
        }
        self.unchecked = 0;

        // At first an owner's entry is its own number, and any other primitive's is vacant. So is the last entry, which
        // stands for the samples without an owner.
        new_numbers.clear();
        new_numbers.resize(total + 1, VACANT);
        let new_numbers = &mut new_numbers[..=total];
        let layers = 0..portion.context.tiling.samples as usize;
        for sample in layers.clone() {
            samples.owners(sample).iter().for_each(|&owner| new_numbers[total.min(owner as usize)] = owner);
        }
        self.compact(new, new_numbers, portion.pages);
        for sample in layers {
            samples.owners_mut(sample).iter_mut().for_each(|owner| *owner = new_numbers[total.min(*owner as usize)]);
        }
    }

    /// Stores the owners without gaps, and notes where each went.
    ///
    /// Earlier ones stay where they are if they can. The others fill the gaps between those, and then follow them.
    fn compact(&mut self, new: &[Primitive], numbers: &mut [u32], pages: &PagePool) {
        let earlier = self.primitives.len();
        let count = numbers.iter().filter(|&&number| number != VACANT).count();
        self.primitives.resize(count.max(earlier), pages);
        let (staying, moving) = numbers.split_at_mut(count.min(earlier));
        let gaps = staying.iter().enumerate().filter_map(|(gap, &number)| (number == VACANT).then_some(gap));
        for (number, place) in moving.iter_mut().filter(|number| **number != VACANT).zip(gaps.chain(earlier..)) {
            let old = std::mem::replace(number, place as u32) as usize;
            let primitive = if old < earlier { self.primitives.get(old) } else { new.get(old - earlier) };
            self.primitives.set(place, *primitive.expect("every owner is an earlier or a new primitive"));
        }
        self.primitives.resize(count, pages);
    }
}
