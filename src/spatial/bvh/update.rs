//! The hierarchy as an index of objects that come, move and go.
//!
//! A move refits the boxes from the object's leaf up, until one does not change. A removal empties the object's box,
//! and the gaps are closed once they are half of all the items. A new object starts a tree of its own at the end of the
//! arrays, and the last trees are built again as one whenever they are of like size (Bentley and Saxe, 1980). So every
//! tree is built top-down within the limits, in whatever order objects come, and there are at most 32 of them.

use super::Bvh;
use super::node::{Links, Node, Root};
use crate::Result;
use crate::geometry::{Aabb, Frustum, ObjectId, Ray};
use crate::spatial::items::{Item, NONE, bounds_of};
use crate::spatial::walk::{self, Tree};
use crate::spatial::{Queue, SpatialIndex};

impl Bvh<ObjectId> {
    /// Makes the links of the nodes from `first` on.
    fn link(&mut self, first: usize) {
        let Links { parents, places } = &mut self.links;
        if first == 0 {
            places.reset(self.items.len());
        }
        parents.truncate(first);
        parents.resize(self.nodes.len(), NONE);
        for (position, &Node { link, count, .. }) in self.nodes.iter().enumerate().skip(first) {
            if count == 0 {
                (parents[position + 1], parents[link as usize]) = (position as u32, position as u32);
            }
            for item in link as usize..(link + count) as usize {
                places.set(self.items[item].id, position as u32, item);
            }
        }
    }

    fn refit(&mut self, mut node: u32) {
        while node != NONE {
            let own = bounds_of(self.items(node));
            let bounds = self.children(node).fold(own, |bounds, child| bounds.union(self.nodes[child as usize].bounds));
            if std::mem::replace(&mut self.nodes[node as usize].bounds, bounds) == bounds {
                break;
            }
            node = self.links.parents[node as usize];
        }
    }

    fn insert(&mut self, item: Item) {
        let mut tail = Root { node: self.nodes.len(), item: self.items.len() };
        self.items.push(item);
        // What is left has trees that each hold at least twice as much as the next.
        while let Some(root) = self.roots.pop_if(|root| tail.item - root.item < 2 * (self.items.len() - tail.item)) {
            tail = root;
        }
        self.merge(tail);
    }

    /// Builds one tree in place of all from `tail` on, without their gaps.
    fn merge(&mut self, tail: Root) {
        self.gaps -= self.items.extract_if(tail.item.., |item| item.bounds.is_empty()).count();
        self.build_from(tail);
        self.link(tail.node);
    }
}

impl Tree for Bvh<ObjectId> {
    fn roots(&self) -> impl Iterator<Item = u32> {
        self.roots.iter().map(|root| root.node as u32)
    }

    #[inline]
    fn bounds(&self, node: u32) -> &Aabb {
        &self.nodes[node as usize].bounds
    }

    #[inline]
    fn children(&self, node: u32) -> impl ExactSizeIterator<Item = u32> {
        let Node { link, count, .. } = self.nodes[node as usize];
        (0..if count == 0 { 2 } else { 0 }).map(move |child| if child == 0 { node + 1 } else { link })
    }

    #[inline]
    fn items(&self, node: u32) -> &[Item] {
        let Node { link, count, .. } = self.nodes[node as usize];
        if count == 0 { &[] } else { &self.items[link as usize..][..count as usize] }
    }
}

/// A move keeps the shape of the tree, so queries slow down once many objects have left their first neighbours.
/// A rebuild cures that.
impl SpatialIndex for Bvh<ObjectId> {
    fn rebuild(&mut self, objects: &[(ObjectId, Aabb)]) -> Result<()> {
        self.links.places.select(objects, &mut self.items)?;
        self.gaps = 0;
        self.build_from(Root::FIRST);
        self.link(0);
        Ok(())
    }

    fn update(&mut self, id: ObjectId, bounds: Aabb) {
        if self.links.parents.is_empty() {
            self.link(0);
        }
        let Some(place) = self.links.places.get(id) else {
            if !bounds.is_empty() {
                self.insert(Item { bounds, id });
            }
            return;
        };
        self.items[place.position as usize].bounds = if bounds.is_empty() { Aabb::EMPTY } else { bounds };
        self.refit(place.node);
        if bounds.is_empty() {
            self.links.places.remove(id);
            self.gaps += 1;
            if 2 * self.gaps > self.items.len() {
                self.merge(Root::FIRST);
            }
        }
    }

    fn cull(&self, frustum: &Frustum, queue: &mut Queue, visit: &mut dyn FnMut(&Aabb, Option<ObjectId>) -> bool) {
        walk::cull(self, frustum, queue, visit);
    }

    fn cast(&self, ray: Ray, visit: &mut dyn FnMut(ObjectId, &mut Ray)) {
        self.trace(ray, visit);
    }

    fn overlap(&self, bounds: &Aabb, visit: &mut dyn FnMut(ObjectId)) {
        walk::overlap(self, bounds, visit);
    }
}
