//! The boxes in an index, and the way from an id back to its box.

use crate::geometry::{Aabb, ObjectId};
use crate::{Error, Result};
use std::collections::BTreeMap;

/// Stands for no node.
pub(super) const NONE: u32 = u32::MAX;

/// The positions of the nodes for this many items fit a `u32`.
const MAX_ITEMS: usize = (1 << 31) - 1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Item<Id = ObjectId> {
    pub bounds: Aabb,
    pub id: Id,
}

pub(super) fn check_count(count: usize) -> Result<()> {
    if count > MAX_ITEMS { Err(Error::limit("boxes in an index", MAX_ITEMS as u64)) } else { Ok(()) }
}

pub(super) fn bounds_of<Id>(items: &[Item<Id>]) -> Aabb {
    items.iter().fold(Aabb::EMPTY, |bounds, item| bounds.union(item.bounds))
}

/// Moves to the front the items for which `is_first` holds, and returns how many they are.
pub(super) fn partition<T>(items: &mut [T], is_first: impl Fn(&T) -> bool) -> usize {
    let mut count = 0;
    for i in 0..items.len() {
        if is_first(&items[i]) {
            items.swap(count, i);
            count += 1;
        }
    }
    count
}

/// The node that holds an item, and the item's position.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub node: u32,
    pub position: u32,
}

const NOWHERE: Place = Place { node: NONE, position: 0 };

/// The place of each id: in a table as long as that stays in proportion to the objects, and else in a map.
#[derive(Clone, Debug, Default)]
pub(super) struct Places {
    table: Vec<Place>,
    map: BTreeMap<ObjectId, Place>,
    count: usize,
    expected: usize,
}

impl Places {
    /// Forgets every id, and prepares for `expected` of them.
    pub fn reset(&mut self, expected: usize) {
        self.table.clear();
        self.map.clear();
        (self.count, self.expected) = (0, expected);
    }

    /// Forgets every id, and replaces `items` by the last box of each id in `objects`, unless that is empty.
    pub fn select(&mut self, objects: &[(ObjectId, Aabb)], items: &mut Vec<Item>) -> Result<()> {
        check_count(objects.len())?;
        self.reset(objects.len());
        items.clear();
        for &(id, bounds) in objects {
            match self.get(id) {
                Some(place) => items[place.position as usize].bounds = bounds,
                None => {
                    self.set(id, 0, items.len());
                    items.push(Item { bounds, id });
                }
            }
        }
        items.retain(|item| !item.bounds.is_empty());
        self.reset(items.len());
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn get(&self, id: ObjectId) -> Option<Place> {
        self.table.get(id.0 as usize).filter(|place| place.node != NONE).or_else(|| self.map.get(&id)).copied()
    }

    #[inline]
    pub fn set(&mut self, id: ObjectId, node: u32, position: usize) {
        self.remove(id);
        self.count += 1;
        let (slot, place) = (id.0 as usize, Place { node, position: position as u32 });
        if slot >= self.table.len() && slot / 8 < self.count.max(self.expected) + 512 {
            self.table.resize(slot + 1, NOWHERE);
        }
        match self.table.get_mut(slot) {
            Some(entry) => *entry = place,
            None => _ = self.map.insert(id, place),
        }
    }

    #[inline]
    pub fn remove(&mut self, id: ObjectId) {
        let in_table =
            self.table.get_mut(id.0 as usize).is_some_and(|place| std::mem::replace(place, NOWHERE).node != NONE);
        if in_table || self.map.remove(&id).is_some() {
            self.count -= 1;
        }
    }
}
