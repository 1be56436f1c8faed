//! Walks the tree: each node after those on the side away from an eye, and before those on its side.
//!
//! Which way a walk turns cannot be predicted, and most nodes are near the bottom. So a small subtree is one step, and
//! its nodes are given their places in one pass without a branch.

use super::tree::Tree;
use crate::geometry::Aabb;
use crate::simd::prefetch;
use glam::DVec4;
use std::hint::select_unpredictable;
use std::ops::Range;

/// The most nodes in a step.
pub(super) const STEP: usize = 64;

#[derive(Default)]
pub(super) struct Walk {
    eye: DVec4,
    /// The subtree to enter next.
    next: Range<usize>,
    /// The nodes whose far side has been entered, each with its near side.
    waiting: Vec<(usize, Range<usize>)>,
    /// How many planes the eye has been tested against.
    pub visited: u64,
}

impl Walk {
    /// Negating `eye`, which is homogeneous, reverses the order.
    pub fn begin(&mut self, tree: &Tree, eye: DVec4) {
        self.eye = eye;
        self.next = 0..tree.nodes.len();
        self.waiting.clear();
        self.visited = 0;
    }

    /// The nodes of the next step: a small subtree, or one node. It leaves out each subtree whose box `may_show`
    /// rejects.
    #[inline]
    pub fn next(&mut self, tree: &Tree, may_show: impl Fn(&Aabb) -> bool) -> Option<Range<usize>> {
        let mut subtree = std::mem::take(&mut self.next);
        while !subtree.is_empty() && may_show(&tree.boxes[subtree.end - 1]) {
            if subtree.len() <= STEP {
                return Some(subtree);
            }
            let (root, [front, back]) = tree.root_and_sides(subtree);
            let (near, far) = if tree.nodes[root].plane.dot(self.eye) > 0.0 { (front, back) } else { (back, front) };
            prefetch(&tree.nodes, near.end.wrapping_sub(1));
            prefetch(&tree.boxes, near.end.wrapping_sub(1));
            prefetch(&tree.nodes, far.end.wrapping_sub(1));
            self.waiting.push((root, near));
            self.visited += 1;
            subtree = far;
        }
        let (node, near) = self.waiting.pop()?;
        self.next = near;
        Some(node..node + 1)
    }

    /// Where each node of a step comes in it. The last entry is written to in the place of a child that a node lacks.
    #[inline]
    pub fn places(&mut self, tree: &Tree, step: Range<usize>) -> [u8; STEP + 1] {
        let mut places = [0; _];
        if step.len() == 1 {
            return places;
        }
        self.visited += step.len() as u64;
        // Until a node's turn, its place is the first of its subtree. `starts` has the first node of that subtree.
        let mut starts = [0; STEP + 1];
        for (number, node) in tree.nodes[step].iter().enumerate().rev() {
            let start = starts[number];
            let first = places[number];
            let behind = node.behind as u8;
            let ahead = number as u8 - start - behind;
            let sees_front = node.plane.dot(self.eye) > 0.0;
            let place = first + select_unpredictable(sees_front, behind, ahead);
            let front = select_unpredictable(ahead > 0, usize::from(start + ahead).wrapping_sub(1), STEP);
            let back = select_unpredictable(behind > 0, number.wrapping_sub(1), STEP);
            starts[front] = start;
            starts[back] = start + ahead;
            places[front] = select_unpredictable(sees_front, place + 1, first);
            places[back] = select_unpredictable(sees_front, first, place + 1);
            places[number] = place;
        }
        places
    }
}
