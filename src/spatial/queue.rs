//! The nodes that wait their turn in a walk from near to far.

use super::items::Item;
use crate::geometry::PlaneMask;
use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// Scratch memory for [`SpatialIndex::cull`](super::SpatialIndex::cull). Keep it, and a steady frame allocates nothing.
///
/// Its methods are for indexes of your own, to which it is a priority queue of numbered nodes.
#[derive(Clone, Debug, Default)]
pub struct Queue {
    heap: BinaryHeap<Entry>,
    /// The objects that wait in the heap among the nodes.
    pub(super) objects: Vec<Item>,
    /// Whether the indexes of this crate may give up much of the order for speed.
    pub(crate) is_rough: bool,
}

impl Queue {
    /// An empty queue.
    pub fn new() -> Self {
        Self::default()
    }

    /// Empties the queue, and keeps its memory.
    pub fn clear(&mut self) {
        self.heap.clear();
        self.objects.clear();
    }

    /// Adds a node, with its [`distance`](crate::geometry::Frustum::distance) and the planes that it crosses.
    #[inline]
    pub fn push(&mut self, distance: f32, node: u64, planes: PlaneMask) {
        // Flipping these bits makes integers sort in the reverse order of the floats.
        let bits = distance.to_bits();
        let nearness = if distance.is_sign_negative() { bits } else { bits ^ (u32::MAX >> 1) };
        self.heap.push(Entry { nearness, planes, node });
    }

    /// Takes out the nearest node. Equally near ones come in an order that depends only on the calls so far.
    #[inline]
    pub fn pop(&mut self) -> Option<(u64, PlaneMask)> {
        self.heap.pop().map(|entry| (entry.node, entry.planes))
    }
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    nearness: u32,
    planes: PlaneMask,
    node: u64,
}

impl Ord for Entry {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.nearness.cmp(&other.nearness)
    }
}

impl PartialOrd for Entry {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.nearness == other.nearness
    }
}

impl Eq for Entry {}
