//! A bounding volume hierarchy (Rubin and Whitted, 1980): a binary tree of boxes, each around all that is below it.
//!
//! The tree is two flat arrays. The nodes are in depth-first order, so a node's first child follows it, and a sweep
//! from the back meets children before their parents. The items are in the order of the leaves, so every subtree owns
//! one run of them. The depth is limited, which bounds every recursion. Objects that are added later form smaller
//! trees after the first, in the same arrays.

mod build;
mod node;
mod options;
mod split;
mod update;

pub use options::BvhSplit;

use super::items::{Item, check_count};
use crate::Result;
use crate::geometry::{Aabb, ObjectId, Ray};
use node::{Links, Node, Root};
use options::Options;

/// A bounding volume hierarchy over boxes, each with an id of your choice.
///
/// With [`ObjectId`]s it is a [`SpatialIndex`](super::SpatialIndex). With any id, such as that of a triangle, you can
/// [`fill`](Self::fill) it and [`trace`](Self::trace) rays through it.
///
/// ```
/// use rastrum::{Aabb, geometry::Ray, glam::Vec3, spatial::Bvh};
/// let cube = |i: usize| Aabb::new(Vec3::X * 2.0 * i as f32, Vec3::X * 2.0 * i as f32 + 1.0);
/// let mut bvh = Bvh::new();
/// bvh.fill((0..1000).map(|i| (i, cube(i))))?;
///
/// let mut nearest = None;
/// bvh.trace(Ray::new(Vec3::new(99.5, 0.5, 0.5), Vec3::X), |i, ray| {
///     if let Some(distance) = ray.hit_box(&cube(i)) {
///         nearest = Some(i);
///         ray.shorten(distance);
///     }
/// });
/// assert_eq!(nearest, Some(50));
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Bvh<Id = ObjectId> {
    options: Options,
    nodes: Vec<Node>,
    items: Vec<Item<Id>>,
    roots: Vec<Root>,
    /// The number of items that were removed, and are left with an empty box.
    gaps: usize,
    links: Links,
}

impl<Id> Default for Bvh<Id> {
    fn default() -> Self {
        Self::new()
    }
}

impl<Id> Bvh<Id> {
    /// An empty hierarchy.
    pub fn new() -> Self {
        Self {
            options: Options::default(),
            nodes: Vec::new(),
            items: Vec::new(),
            roots: Vec::new(),
            gaps: 0,
            links: Links::default(),
        }
    }

    /// The number of boxes.
    pub fn len(&self) -> usize {
        self.items.len() - self.gaps
    }

    /// Whether there are no boxes.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The box around all the others.
    pub fn bounds(&self) -> Aabb {
        self.roots.iter().fold(Aabb::EMPTY, |bounds, root| bounds.union(self.nodes[root.node].bounds))
    }
}

impl Bvh {
    /// The most levels below the root, whatever the type of the ids.
    pub const MAX_DEPTH: usize = options::MAX_DEPTH;
}

/// These apply from the next time that the hierarchy is built.
impl<Id> Bvh<Id> {
    /// Sets how nodes are split.
    #[must_use]
    pub fn with_split(mut self, split: BvhSplit) -> Self {
        self.options.split = split;
        self
    }

    /// Sets the most boxes in a leaf: four by default, and at least one. Only a leaf at the depth limit holds more.
    #[must_use]
    pub fn with_max_leaf_size(mut self, boxes: usize) -> Self {
        self.options.leaf_size = boxes.max(1);
        self
    }

    /// Sets the most levels below the root. The default, and the most, is [`Bvh::MAX_DEPTH`].
    #[must_use]
    pub fn with_max_depth(mut self, levels: usize) -> Self {
        self.options.depth = levels.min(<Bvh>::MAX_DEPTH);
        self
    }
}

impl<Id: Copy + Send> Bvh<Id> {
    /// Replaces the contents, in the same memory. The work is parallel, and the tree does not depend on the threads.
    ///
    /// Boxes that are empty or hold a NaN are left out, since no query could find them. Ids are not compared, so
    /// one may have several boxes, but then it cannot be [updated](super::SpatialIndex::update).
    ///
    /// # Errors
    /// If there are 2<sup>31</sup> boxes or more.
    pub fn fill(&mut self, boxes: impl IntoIterator<Item = (Id, Aabb), IntoIter: ExactSizeIterator>) -> Result<()> {
        let boxes = boxes.into_iter();
        check_count(boxes.len())?;
        self.items.clear();
        self.items.extend(boxes.filter(|(_, bounds)| !bounds.is_empty()).map(|(id, bounds)| Item { bounds, id }));
        self.gaps = 0;
        self.links.parents.clear();
        self.build_from(Root::FIRST);
        Ok(())
    }

    /// Replaces the trees from `tail` on by one over their items.
    fn build_from(&mut self, tail: Root) {
        self.roots.retain(|root| root.node < tail.node);
        self.nodes.truncate(tail.node);
        if tail.item < self.items.len() {
            self.roots.push(tail);
            build::build(&self.options, &mut self.items[tail.item..], tail.item, &mut self.nodes);
        }
    }

    /// Calls `visit` for each box that `ray` hits, roughly from near to far. Returns the number of boxes tested.
    ///
    /// `visit` may [`shorten`](Ray::shorten) the ray, and whatever lies beyond its new end is skipped. To find the
    /// nearest hit, shorten it to each hit. To stop at any hit, shorten it to minus infinity.
    pub fn trace(&self, mut ray: Ray, mut visit: impl FnMut(Id, &mut Ray)) -> u64 {
        let mut tests = 0;
        for root in &self.roots {
            tests += 1;
            if ray.hit_box(&self.nodes[root.node].bounds).is_some() {
                tests += self.trace_below(root.node, &mut ray, &mut visit);
            }
        }
        tests
    }

    fn trace_below(&self, position: usize, ray: &mut Ray, visit: &mut impl FnMut(Id, &mut Ray)) -> u64 {
        let Node { link, count, .. } = self.nodes[position];
        if count > 0 {
            for item in &self.items[link as usize..][..count as usize] {
                if ray.hit_box(&item.bounds).is_some() {
                    visit(item.id, ray);
                }
            }
            return count.into();
        }
        let reach = |child: usize| (child, ray.hit_box(&self.nodes[child].bounds));
        let (first, second) = (reach(position + 1), reach(link as usize));
        let mut tests = 2;
        for (child, distance) in if second.1 < first.1 { [second, first] } else { [first, second] } {
            // A hit in the near child may have ended the ray before the far one.
            if distance.is_some_and(|distance| ray.range().contains(&distance)) {
                tests += self.trace_below(child, ray, visit);
            }
        }
        tests
    }
}
