//! Builds the tree from the top down.
//!
//! A subtree over `n` items has at most `2n - 1` nodes. Each is given that much room, so the two sides of a split can
//! grow on different threads with nothing shared. A last pass closes the gaps.

use super::node::Node;
use super::options::{BvhSplit, Options};
use super::split;
use crate::geometry::Aabb;
use crate::parallel;
use crate::spatial::items::{Item, bounds_of};

/// Fewer items than this are not worth handing to another thread.
const PARALLEL_ITEMS: usize = 1024;

/// Adds to `nodes` a tree over one or more `items`, which start at position `first`, and sorts them by leaf.
pub(super) fn build<Id: Send>(options: &Options, items: &mut [Item<Id>], first: usize, nodes: &mut Vec<Node>) {
    let root = nodes.len();
    nodes.resize(root + 2 * items.len() - 1, Node { bounds: Aabb::EMPTY, link: 0, count: 0 });
    grow(options, items, first, &mut nodes[root..], 0);
    let end = close_gaps(nodes, root, root);
    nodes.truncate(end);
}

/// Fills `room` with the subtree over `items`, which start at position `first`. A branch's link counts from itself.
fn grow<Id: Send>(options: &Options, items: &mut [Item<Id>], first: usize, room: &mut [Node], depth: usize) {
    let count = items.len();
    if count <= options.leaf_size || depth == options.depth {
        room[0] = Node { bounds: bounds_of(items), link: first as u32, count: count as u32 };
        return;
    }
    let middle = match options.split {
        BvhSplit::LongestAxis => split::at_median(items),
        BvhSplit::SurfaceArea => split::by_surface_area(items),
    };
    let (low, high) = items.split_at_mut(middle);
    let (low_room, high_room) = room[1..].split_at_mut(2 * middle - 1);
    let mut grow_low = || grow(options, low, first, low_room, depth + 1);
    let mut grow_high = || grow(options, high, first + middle, high_room, depth + 1);
    if count >= PARALLEL_ITEMS {
        parallel::join(grow_low, grow_high);
    } else {
        grow_low();
        grow_high();
    }
    room[0] = Node { bounds: room[1].bounds.union(room[2 * middle].bounds), link: 2 * middle as u32, count: 0 };
}

/// Moves the subtree at `from` down to `to`, makes its links absolute, and returns the position after it.
fn close_gaps(nodes: &mut [Node], from: usize, to: usize) -> usize {
    let node = nodes[from];
    nodes[to] = node;
    if node.count > 0 {
        return to + 1;
    }
    let second = close_gaps(nodes, from + 1, to + 1);
    nodes[to].link = second as u32;
    close_gaps(nodes, from + node.link as usize, second)
}
