//! An axis-aligned BSP tree, or k-d tree (Bentley, 1975).
//!
//! A plane through the median centre cuts each cell. The objects that touch the plane are neither cut nor listed
//! twice. They go to a third child, which other planes divide in turn:
//!
//! ```text
//!    [a]      |   [d]        below:  a, b
//!         [ c | ]            across: c
//!      [b]    |      [e]     above:  d, e
//! ```
//!
//! An update sends the object down through the planes. A subtree whose objects have doubled since it was built is built
//! again, which both cuts full leaves and keeps the tree in balance.

use super::cells::{CellTree, ROOT};
use super::items::{Item, partition};
use super::{Queue, SpatialIndex, walk};
use crate::Result;
use crate::geometry::{Aabb, Frustum, ObjectId, Ray};
use crate::sort;

/// A build cuts every cell with more objects than this, unless they all share a point.
const LEAF_SIZE: usize = 8;

/// An axis-aligned BSP tree. Its planes follow the objects, so it suits worlds with dense clumps and wide gaps.
///
/// ```
/// use rastrum::{Aabb, geometry::{ObjectId, Ray}, glam::Vec3, spatial::{KdTree, SpatialIndex}};
/// let cube = |i: u32| (ObjectId(i), Aabb::new(Vec3::X * i as f32, Vec3::X * i as f32 + 0.5));
/// let mut tree = KdTree::new();
/// tree.rebuild(&Vec::from_iter((0..100).map(cube)))?;
/// let mut found = Vec::new();
/// tree.cast(Ray::new(Vec3::new(7.25, 9.0, 0.25), Vec3::NEG_Y), &mut |id, _| found.push(id));
/// assert_eq!(found, [ObjectId(7)]);
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct KdTree {
    cells: CellTree,
    /// One for each cell.
    nodes: Vec<Node>,
    /// The first cells of rows of three that are not in use.
    spare: Vec<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    cut: SplitPlane,
    /// The number of objects in the subtree.
    count: u32,
    /// That number when the subtree was built.
    built: u32,
}

#[derive(Clone, Copy, Debug, Default)]
struct SplitPlane {
    axis: u8,
    at: f32,
}

const BELOW: u32 = 0;
const ACROSS: u32 = 1;
const ABOVE: u32 = 2;

impl SplitPlane {
    #[inline]
    fn side_of(self, bounds: &Aabb) -> u32 {
        match usize::from(self.axis) {
            axis if bounds.max[axis] < self.at => BELOW,
            axis if bounds.min[axis] > self.at => ABOVE,
            _ => ACROSS,
        }
    }

    /// Tries the axes from the one on which the centres spread most, until a plane leaves no child more than half.
    /// Failing that it takes the best of the three, unless that parts nothing.
    fn choose(items: &mut [Item]) -> Option<Self> {
        let spread = Aabb::from_points(items.iter().map(|item| item.bounds.finite_center())).half_size();
        let mut axes = [0, 1, 2];
        sort::short(&mut axes, |&a, &b| spread[b].total_cmp(&spread[a]));
        let (mut best, mut least) = (None, items.len());
        for axis in axes {
            let center = |item: &Item| item.bounds.finite_center()[axis];
            let (_, median, _) = items.select_nth_unstable_by(items.len() / 2, |a, b| center(a).total_cmp(&center(b)));
            let (cut, mut counts) = (Self { axis: axis as u8, at: center(median) }, [0; 3]);
            items.iter().for_each(|item| counts[cut.side_of(&item.bounds) as usize] += 1);
            let largest = counts.into_iter().fold(0, usize::max);
            if largest < least {
                (best, least) = (Some(cut), largest);
            }
            if least <= items.len() / 2 {
                break;
            }
        }
        best
    }
}

impl Default for KdTree {
    fn default() -> Self {
        Self { cells: CellTree::default(), nodes: vec![Node::default()], spare: Vec::new() }
    }
}

impl KdTree {
    /// The most levels below the root.
    pub const MAX_DEPTH: usize = 48;

    /// An empty tree.
    pub fn new() -> Self {
        Self::default()
    }

    /// Turns an empty leaf into the subtree over `items`.
    fn grow(&mut self, cell: u32, depth: usize, items: &mut [Item]) {
        let count = items.len() as u32;
        let cut = if items.len() > LEAF_SIZE && depth < Self::MAX_DEPTH { SplitPlane::choose(items) } else { None };
        self.nodes[cell as usize] = Node { cut: cut.unwrap_or_default(), count, built: count };
        if let Some(cut) = cut {
            let first = self.cells.divide(cell, 3, self.spare.pop());
            self.nodes.resize(self.cells.cell_count(), Node::default());
            let mut rest = items;
            for side in [BELOW, ACROSS, ABOVE] {
                let count = partition(rest, |item| cut.side_of(&item.bounds) == side);
                let (these, others) = rest.split_at_mut(count);
                self.grow(first + side, depth + 1, these);
                rest = others;
            }
        } else {
            self.cells.put(cell, items);
        }
        self.cells.fit(cell);
    }

    /// Turns a subtree into an empty leaf, and adds its objects to `items`.
    fn fell(&mut self, cell: u32, items: &mut Vec<Item>) {
        let children = self.cells.detach(cell, items);
        self.spare.extend(children.clone().next());
        children.for_each(|child| self.fell(child, items));
    }

    /// The cells from the root to the leaf where a box belongs.
    fn path(&self, bounds: &Aabb) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(ROOT), move |&cell| {
            self.cells.first_child(cell).map(|first| first + self.nodes[cell as usize].cut.side_of(bounds))
        })
    }

    /// Changes the counts from a leaf up.
    fn recount(&mut self, mut next: Option<u32>, change: i32) {
        while let Some(cell) = next {
            let node = &mut self.nodes[cell as usize];
            node.count = node.count.saturating_add_signed(change);
            next = self.cells.parent(cell);
        }
    }

    fn has_doubled(&self, cell: u32) -> bool {
        let Node { count, built, .. } = self.nodes[cell as usize];
        count as usize > (2 * built as usize).max(LEAF_SIZE)
    }
}

impl SpatialIndex for KdTree {
    fn rebuild(&mut self, objects: &[(ObjectId, Aabb)]) -> Result<()> {
        let mut items = self.cells.restart_with(objects)?;
        self.nodes.truncate(1);
        self.spare.clear();
        self.grow(ROOT, 0, &mut items);
        Ok(())
    }

    fn update(&mut self, id: ObjectId, bounds: Aabb) {
        let before = self.cells.find(id).map(|(cell, _)| cell);
        let home = if bounds.is_empty() { None } else { self.path(&bounds).last() };
        self.cells.relocate(Item { bounds, id }, home);
        if home == before {
            return;
        }
        self.recount(before, -1);
        self.recount(home, 1);
        let doubled = home.and_then(|_| self.path(&bounds).enumerate().find(|&(_, cell)| self.has_doubled(cell)));
        if let Some((depth, cell)) = doubled {
            let mut items = Vec::new();
            self.fell(cell, &mut items);
            self.grow(cell, depth, &mut items);
        }
    }

    fn cull(&self, frustum: &Frustum, queue: &mut Queue, visit: &mut dyn FnMut(&Aabb, Option<ObjectId>) -> bool) {
        walk::cull(&self.cells, frustum, queue, visit);
    }

    fn cast(&self, mut ray: Ray, visit: &mut dyn FnMut(ObjectId, &mut Ray)) {
        self.cells.cast(ROOT, &mut ray, visit);
    }

    fn overlap(&self, bounds: &Aabb, visit: &mut dyn FnMut(ObjectId)) {
        walk::overlap(&self.cells, bounds, visit);
    }
}
