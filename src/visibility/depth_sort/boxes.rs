//! The first two tests, made on whole groups of triangles at once.
//!
//! A balanced tree halves the triangles again and again by their place in the picture, and each node keeps the extent
//! of the unpainted ones below it. Unlike a grid, it lists a triangle once however large that is.

use super::extent::Extent;
use super::polygon::Polygons;
use glam::DVec2;

/// The roots that have a piece still to be painted.
#[derive(Default)]
pub(super) struct BoxTree {
    /// The root is node 1, the children of `n` are `2n` and `2n + 1`, and the second half are the leaves.
    nodes: Vec<Extent>,
    /// The centre and the number of the root in each leaf.
    leaves: Vec<(DVec2, u32)>,
    node_of_root: Vec<usize>,
}

impl BoxTree {
    pub fn build(&mut self, polygons: &Polygons) {
        let count = polygons.root_count();
        self.leaves.clear();
        self.leaves.extend((0..count as u32).map(|root| (polygons[root].extent.center(), root)));
        arrange(&mut self.leaves);

        let first_leaf = count.next_power_of_two();
        self.nodes.clear();
        self.nodes.resize(2 * first_leaf, Extent::EMPTY);
        self.node_of_root.resize(count, 0);
        for (node, &(_, root)) in (first_leaf..).zip(&self.leaves) {
            self.nodes[node] = polygons[root].extent;
            self.node_of_root[root as usize] = node;
        }
        for node in (1..first_leaf).rev() {
            self.nodes[node] = self.extent_of_children(node);
        }
    }

    fn extent_of_children(&self, node: usize) -> Extent {
        self.nodes[2 * node].union(&self.nodes[2 * node + 1])
    }

    pub fn remove(&mut self, root: u32) {
        let (mut node, mut extent) = (self.node_of_root[root as usize], Extent::EMPTY);
        while node > 0 && self.nodes[node] != extent {
            self.nodes[node] = extent;
            node /= 2;
            extent = self.extent_of_children(node);
        }
    }

    /// Appends to `found` the roots other than `own` that something with this extent may hide.
    pub fn find_behind(&self, extent: &Extent, own: u32, found: &mut Vec<u32>) {
        self.search(1, extent, own, found);
    }

    fn search(&self, node: usize, extent: &Extent, own: u32, found: &mut Vec<u32>) {
        if extent.may_hide(&self.nodes[node]) {
            match node.checked_sub(self.nodes.len() / 2) {
                Some(leaf) => found.extend(Some(self.leaves[leaf].1).filter(|&root| root != own)),
                None => (2 * node..2 * node + 2).for_each(|child| self.search(child, extent, own, found)),
            }
        }
    }
}

/// Orders the leaves so that the children of each node lie either side of a line across its longer side.
fn arrange(leaves: &mut [(DVec2, u32)]) {
    if leaves.len() < 2 {
        return;
    }
    let bounds = (DVec2::INFINITY, DVec2::NEG_INFINITY);
    let (low, high) = leaves.iter().fold(bounds, |(low, high), leaf| (low.min(leaf.0), high.max(leaf.0)));
    let (axis, half) = (usize::from(high.y - low.y > high.x - low.x), leaves.len().next_power_of_two() / 2);
    leaves.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (first, second) = leaves.split_at_mut(half);
    arrange(first);
    arrange(second);
}
