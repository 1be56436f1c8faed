//! The primitives that a settled tile keeps: those that own one of its samples.

use super::portion::Portion;
use super::worker::Worker;
use crate::simd::dispatch;
use crate::stage::{PagePool, PagedList, Primitive};
use crate::visibility::Renumbering;

/// This many primitives may be kept unchecked, so that a small draw does not cost a pass over all the tile's samples.
const UNCHECKED: usize = 256;

/// The place of a primitive is prefetched this many moves before it is stored.
const AHEAD: usize = 12;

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
    pub fn adopt(&mut self, portion: &Portion<'_, '_>, Worker { contents, samples, renumbering, .. }: &mut Worker) {
        let new = contents.new_primitives();
        let new = &new[..new.partition_point(|primitive| primitive.flags & Primitive::BLENDED == 0)];
        // The samples number the new primitives after the earlier ones.
        let earlier = self.primitives.len();
        let total = earlier + new.len();
        // Of packed strokes, only those that own a sample have become primitives at all.
        let are_all_owners = earlier == 0 && portion.range.is_empty();
        self.unchecked += if are_all_owners { 0 } else { new.len() };
        if self.unchecked <= UNCHECKED {
            return self.primitives.extend(new, portion.pages);
        }
        self.unchecked = 0;

        let layers = portion.context.tiling.samples as usize;
        dispatch!(narrow(portion.context.drawing.simd), |simd| {
            renumbering.mark(simd, samples, layers, 0..total as u32);
            self.compact(new, renumbering.count(simd), renumbering, portion.pages);
            renumbering.apply(simd, samples);
        });
    }

    /// Stores the `count` owners without gaps, and notes where each went.
    ///
    /// Earlier ones stay where they are if they can. The others fill the gaps between those, and then follow them.
    #[inline(always)]
    fn compact(&mut self, new: &[Primitive], count: usize, renumbering: &mut Renumbering, pages: &PagePool) {
        let earlier = self.primitives.len();
        self.primitives.resize(count.max(earlier), pages);
        let moves = renumbering.close_gaps(count.min(earlier));
        for (i, &[old, place]) in moves.iter().enumerate() {
            if let Some(&[_, later]) = moves.get(i + AHEAD) {
                self.primitives.prefetch(later as usize);
            }
            let (old, place) = (old as usize, place as usize);
            let primitive = if old < earlier { self.primitives.get(old) } else { new.get(old - earlier) };
            self.primitives.set(place, *primitive.expect("every owner is an earlier or a new primitive"));
        }
        self.primitives.resize(count, pages);
    }
}
