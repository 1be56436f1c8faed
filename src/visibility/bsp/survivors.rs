//! What clipping and culling have left of the tree's triangles in one region of the picture.

use super::members::Members;
use crate::visibility::Order;
use std::ops::Range;

#[derive(Default)]
pub(super) struct Survivors {
    list: Vec<Survivor>,
    /// A bit for each of the tree's triangles. It is small enough for the cache, and most questions end here.
    present: Vec<u64>,
    /// The list as a hash table with open addressing.
    table: Vec<Survivor>,
}

#[derive(Clone)]
struct Survivor {
    triangle: u32,
    /// Positions among the region's primitives.
    primitives: Range<u32>,
}

impl Survivor {
    const NONE: Self = Self { triangle: u32::MAX, primitives: 0..0 };
}

impl Survivors {
    /// The most that a primitive takes here.
    pub const BYTES_PER_PRIMITIVE: usize = 5 * size_of::<Survivor>();

    pub fn gather(&mut self, order: &Order<'_>, members: &Members) {
        let Self { list, present, table } = self;
        list.drain(..).for_each(|old| present[old.triangle as usize / 64] = 0);
        present.resize(members.triangle_count().div_ceil(64), 0);
        order.primitives().enumerate().for_each(|(position, primitive)| {
            let (Some(triangle), position) = (members.triangle_of(primitive), position as u32) else { return };
            present[triangle as usize / 64] |= 1 << (triangle % 64);
            match list.last_mut().filter(|last| last.triangle == triangle) {
                Some(last) => last.primitives.end = position + 1,
                None => list.push(Survivor { triangle, primitives: position..position + 1 }),
            }
        });
        table.clear();
        table.resize((2 * list.len()).next_power_of_two(), Survivor::NONE);
        for survivor in list.iter() {
            let slot = slot(table, survivor.triangle);
            table[slot] = survivor.clone();
        }
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    #[inline(always)]
    pub fn contains(&self, triangle: u32) -> bool {
        self.present[triangle as usize / 64] >> (triangle % 64) & 1 == 1
    }

    /// It no longer [`contains`](Self::contains) this one.
    #[inline(always)]
    pub fn remove(&mut self, triangle: u32) {
        self.present[triangle as usize / 64] &= !(1 << (triangle % 64));
    }

    /// Where a triangle's primitives are among those of the region.
    #[inline(always)]
    pub fn of(&self, triangle: u32) -> Range<u32> {
        self.table[slot(&self.table, triangle)].primitives.clone()
    }
}

/// Where a triangle is in `table`, or where it would go.
#[inline(always)]
fn slot(table: &[Survivor], triangle: u32) -> usize {
    let mut slot = ((u64::from(triangle.wrapping_mul(0x9E37_79B9)) * table.len() as u64) >> 32) as usize;
    while table[slot].triangle != triangle && table[slot].triangle != Survivor::NONE.triangle {
        slot = (slot + 1) & (table.len() - 1);
    }
    slot
}
