//! A bounding volume hierarchy (Rubin and Whitted, 1980): a binary tree of boxes, each around all that is below it.
//!
//! The tree is two flat arrays. The nodes are in depth-first order, so a node's first child follows it, and a sweep
//! from the back meets children before their parents. The items are in the order of the leaves, so every subtree owns
//! one run of them. The depth is limited, which bounds every recursion.

mod build;
mod options;
mod split;

pub use options::{BvhOptions, BvhSplit};

use crate::geometry::{Aabb, ObjectId, Ray};
use crate::{Error, Result};

/// A bounding volume hierarchy over boxes, each with an id of your choice.
///
/// ```
/// use rastrum::{Aabb, geometry::Ray, glam::Vec3, spatial::{Bvh, BvhOptions}};
/// let cube = |i: usize| Aabb::new(Vec3::X * 2.0 * i as f32, Vec3::X * 2.0 * i as f32 + 1.0);
/// let mut bvh = Bvh::new(BvhOptions::new());
/// bvh.rebuild((0..1000).map(|i| (cube(i), i)))?;
///
/// let mut nearest = None;
/// bvh.cast(Ray::new(Vec3::new(99.5, 0.5, 0.5), Vec3::X), |i, ray| {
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
    options: BvhOptions,
    nodes: Vec<Node>,
    items: Vec<Item<Id>>,
}

#[derive(Clone, Copy, Debug)]
struct Item<Id> {
    bounds: Aabb,
    id: Id,
}

/// Two fit a cache line.
#[derive(Clone, Copy, Debug)]
struct Node {
    bounds: Aabb,
    /// The position of a leaf's first item, or of a branch's second child.
    link: u32,
    /// The number of a leaf's items. A branch has none.
    count: u32,
}

/// The positions of the nodes for this many items fit a `u32`.
const MAX_ITEMS: usize = (1 << 31) - 1;

impl<Id> Default for Bvh<Id> {
    fn default() -> Self {
        Self::new(BvhOptions::new())
    }
}

impl<Id> Bvh<Id> {
    /// An empty hierarchy, for [`rebuild`](Self::rebuild) to fill.
    pub fn new(options: BvhOptions) -> Self {
        Self { options, nodes: Vec::new(), items: Vec::new() }
    }

    /// The number of boxes.
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Whether there are no boxes.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The box around all the others.
    pub fn bounds(&self) -> Aabb {
        self.nodes.first().map_or(Aabb::EMPTY, |root| root.bounds)
    }
}

impl<Id: Copy + Send> Bvh<Id> {
    /// Replaces the contents, in the same memory. The work is parallel, and the tree does not depend on the threads.
    ///
    /// Boxes that are empty or hold a NaN are left out, since no query could find them. 2<sup>31</sup> boxes or more
    /// are an error.
    pub fn rebuild(&mut self, boxes: impl IntoIterator<Item = (Aabb, Id), IntoIter: ExactSizeIterator>) -> Result<()> {
        let boxes = boxes.into_iter();
        if boxes.len() > MAX_ITEMS {
            return Err(Error::limit("boxes in a hierarchy", MAX_ITEMS as u64));
        }
        self.items.clear();
        self.items.extend(boxes.filter(|(bounds, _)| !bounds.is_empty()).map(|(bounds, id)| Item { bounds, id }));
        build::build(&self.options, &mut self.items, &mut self.nodes);
        Ok(())
    }

    /// Calls `visit` for each box that `ray` hits, roughly from near to far. Returns the number of boxes tested.
    ///
    /// `visit` may [`shorten`](Ray::shorten) the ray, and whatever lies beyond its new end is skipped. To find the
    /// nearest hit, shorten it to each hit. To stop at any hit, shorten it to minus infinity.
    pub fn cast(&self, mut ray: Ray, mut visit: impl FnMut(Id, &mut Ray)) -> u64 {
        match ray.hit_box(&self.bounds()) {
            Some(_) => 1 + self.cast_below(0, &mut ray, &mut visit),
            None => 1,
        }
    }

    fn cast_below(&self, position: usize, ray: &mut Ray, visit: &mut impl FnMut(Id, &mut Ray)) -> u64 {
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
                tests += self.cast_below(child, ray, visit);
            }
        }
        tests
    }
}
