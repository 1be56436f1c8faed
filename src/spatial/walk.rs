//! Queries on any tree of boxes.
//!
//! Culling is best-first (Hjaltason and Samet, 1999): of all the nodes found so far, the nearest is opened next. So
//! when a node's turn comes, what could hide it has been visited. The few objects of a small leaf are visited together
//! without going through the queue, which saves most of its work and disturbs the order only within that leaf's box.
//!
//! A *rough* walk also takes a whole subtree depth-first, if that is small beside the distance that the walk has come.
//! Then few nodes go through the queue, and it still looks only a fixed share further than it must.

use super::Queue;
use super::items::Item;
use crate::geometry::{Aabb, Frustum, ObjectId, PlaneMask};

/// The most objects of a leaf that are visited together.
const SMALL_LEAF: usize = 8;

/// The longest side of a subtree that a rough walk takes whole, as a share of the distance that it has come.
const ROUGHNESS: f32 = 0.5;

/// Marks a number in the queue as that of an object.
const OBJECT: u64 = 1 << 32;

/// Numbered nodes of limited depth, each with a box around its own items and its children's boxes.
pub(super) trait Tree {
    fn roots(&self) -> impl Iterator<Item = u32>;

    fn bounds(&self, node: u32) -> &Aabb;

    fn children(&self, node: u32) -> impl ExactSizeIterator<Item = u32>;

    fn items(&self, node: u32) -> &[Item];
}

pub(super) fn cull(
    tree: &impl Tree,
    frustum: &Frustum,
    queue: &mut Queue,
    visit: &mut dyn FnMut(&Aabb, Option<ObjectId>) -> bool,
) {
    let offer = |queue: &mut Queue, node: u32, planes: PlaneMask| {
        let bounds = tree.bounds(node);
        if let Some(planes) = frustum.test_box(bounds, planes) {
            queue.push(frustum.distance(bounds), node.into(), planes);
        }
    };
    queue.clear();
    tree.roots().for_each(|root| offer(queue, root, PlaneMask::ALL));
    // The distance of the first leaf, from which a rough walk counts.
    let mut start = None;
    while let Some((number, planes)) = queue.pop() {
        if number >= OBJECT {
            let item = &queue.objects[(number - OBJECT) as usize];
            visit(&item.bounds, Some(item.id));
            continue;
        }
        let node = number as u32;
        if let Some(start) = start {
            let bounds = tree.bounds(node);
            if (bounds.max - bounds.min).max_element() < ROUGHNESS * (frustum.distance(bounds) - start) {
                visit_subtree(tree, node, planes, frustum, visit);
                continue;
            }
        }
        let (children, items) = (tree.children(node), tree.items(node));
        let is_leaf = children.len() == 0;
        // The box of a leaf with one object is that object's, and need not be judged twice.
        let is_group = !is_leaf || items.len() > 1;
        if is_group && !visit(tree.bounds(node), None) {
            continue;
        }
        if queue.is_rough && is_leaf && start.is_none() {
            start = Some(frustum.distance(tree.bounds(node)));
        }
        let inside = items.iter().filter(|item| frustum.test_box(&item.bounds, planes).is_some());
        if is_leaf && items.len() <= SMALL_LEAF {
            visit_in_order(inside, frustum, visit);
            continue;
        }
        for item in inside {
            queue.push(frustum.distance(&item.bounds), OBJECT + queue.objects.len() as u64, planes);
            queue.objects.push(*item);
        }
        children.for_each(|child| offer(queue, child, planes));
    }
}

/// Visits what is in the frustum below a node that crosses `planes`, in the order of the tree.
fn visit_subtree(
    tree: &impl Tree,
    node: u32,
    planes: PlaneMask,
    frustum: &Frustum,
    visit: &mut dyn FnMut(&Aabb, Option<ObjectId>) -> bool,
) {
    let children = tree.children(node);
    // A leaf's few objects are quicker to judge one by one, which the caller can do in parallel.
    if children.len() > 0 && !visit(tree.bounds(node), None) {
        return;
    }
    for item in tree.items(node).iter().filter(|item| frustum.test_box(&item.bounds, planes).is_some()) {
        visit(&item.bounds, Some(item.id));
    }
    for child in children {
        if let Some(planes) = frustum.test_box(tree.bounds(child), planes) {
            visit_subtree(tree, child, planes, frustum, visit);
        }
    }
}

/// Sorts up to [`SMALL_LEAF`] items by insertion.
#[inline]
fn visit_in_order<'a>(
    items: impl Iterator<Item = &'a Item>,
    frustum: &Frustum,
    visit: &mut dyn FnMut(&Aabb, Option<ObjectId>) -> bool,
) {
    let mut sorted = [(0.0, None); SMALL_LEAF];
    for (mut slot, item) in items.enumerate() {
        let distance = frustum.distance(&item.bounds);
        while slot > 0 && sorted[slot - 1].0 > distance {
            sorted[slot] = sorted[slot - 1];
            slot -= 1;
        }
        sorted[slot] = (distance, Some(item));
    }
    for item in sorted.iter().map_while(|&(_, item)| item) {
        visit(&item.bounds, Some(item.id));
    }
}

pub(super) fn overlap(tree: &impl Tree, bounds: &Aabb, visit: &mut dyn FnMut(ObjectId)) {
    fn below(tree: &impl Tree, node: u32, bounds: &Aabb, visit: &mut dyn FnMut(ObjectId)) {
        if tree.bounds(node).overlaps(bounds) {
            overlap_items(tree.items(node), bounds, visit);
            tree.children(node).for_each(|child| below(tree, child, bounds, visit));
        }
    }
    tree.roots().for_each(|root| below(tree, root, bounds, visit));
}

#[inline]
pub(super) fn overlap_items(items: &[Item], bounds: &Aabb, visit: &mut dyn FnMut(ObjectId)) {
    items.iter().filter(|item| item.bounds.overlaps(bounds)).for_each(|item| visit(item.id));
}
