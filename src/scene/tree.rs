//! The links between nodes, and what is kept for each subtree.
//!
//! Nodes sit in one array and link to their parent, children and siblings by position. A walk follows those links, so
//! nothing recurses at any depth. Most nodes of a large scene are leaves, so what only a parent needs is kept apart.
//! World transforms are composed in `f64` and rounded once, so a long chain or a far-off parent costs no precision.

use super::node::{Extras, NodeId};
use crate::{Aabb, ObjectId, geometry::Remainder};
use glam::{DAffine3, Mat4};
use std::{iter::successors, num::NonZeroU32, ops, sync::OnceLock};

/// The slot of the nameless parent of all the top nodes.
pub(super) const ROOT: u32 = 0;

/// The slot of a child or a sibling, which is never the root.
type Link = Option<NonZeroU32>;

#[derive(Clone, Debug)]
pub(super) struct Tree {
    slots: Vec<Slot>,
    free: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Slot {
    pub local: Mat4,
    pub first_object: Option<ObjectId>,
    pub extras: Option<Box<Extras>>,
    /// Whether it is hidden itself, and whether it or any node above it is.
    pub is_hidden: bool,
    pub is_concealed: bool,
    /// That of its [`NodeId`], or zero for the root and a free slot.
    generation: u64,
    parent: u32,
    previous: Link,
    next: Link,
    branch: Option<Box<Branch>>,
}

/// What a node has once it has had a child.
#[derive(Clone, Debug, Default)]
pub(super) struct Branch {
    first: Link,
    last: Link,
    world: DAffine3,
    /// Of the whole subtree. Where it is not known, neither is that of any ancestor.
    bounds: OnceLock<Aabb>,
}

impl Slot {
    pub fn set_local(&mut self, local: Mat4) {
        // Turning a node where it stands must not shift it.
        if let Some(extras) = self.extras.as_mut().filter(|_| local.w_axis != self.local.w_axis) {
            extras.remainder = Remainder::ZERO;
        }
        self.local = local;
    }

    pub fn exact_local(&self) -> (Mat4, Remainder) {
        (self.local, self.extras.as_ref().map_or(Remainder::ZERO, |extras| extras.remainder))
    }

    pub fn set_exact_local(&mut self, local: Mat4, remainder: Remainder) {
        self.local = local;
        Extras::set_remainder(&mut self.extras, remainder);
    }
}

impl Default for Tree {
    fn default() -> Self {
        Self { slots: vec![Slot { branch: Some(Box::default()), ..Slot::default() }], free: Vec::new() }
    }
}

impl Tree {
    pub fn find(&self, node: NodeId) -> Option<u32> {
        (self.slots.get(node.slot as usize)?.generation == node.generation).then_some(node.slot)
    }

    pub fn id(&self, slot: u32) -> NodeId {
        NodeId { slot, generation: self[slot].generation }
    }

    pub fn slot_count(&self) -> usize {
        self.slots.len()
    }

    #[cfg(feature = "files")]
    pub fn try_reserve(&mut self, nodes: usize) -> Result<(), std::collections::TryReserveError> {
        self.slots.try_reserve_exact(nodes)
    }

    /// Makes a node, for [`attach`](Self::attach) to give a parent.
    pub fn create(&mut self, local: Mat4, extras: Option<Box<Extras>>) -> NodeId {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(Slot::default());
            self.slots.len() as u32 - 1
        });
        let id = NodeId::unique(slot);
        self[slot] = Slot { local, extras, generation: id.generation, ..Slot::default() };
        id
    }

    /// Frees the slot of a node in a detached subtree, and returns what it held.
    pub fn destroy(&mut self, slot: u32) -> Slot {
        self.free.push(slot);
        std::mem::take(&mut self[slot])
    }

    /// Makes a node that has no parent the last child of `parent`.
    pub fn attach(&mut self, slot: u32, parent: u32) {
        if self[parent].branch.is_none() {
            self[parent].branch = Some(Box::new(Branch { world: self.world(parent), ..Branch::default() }));
            self.forget_bounds(self[parent].parent);
        }
        let link = NonZeroU32::new(slot);
        let previous = std::mem::replace(&mut self.branch(parent).last, link);
        match previous {
            Some(previous) => self[previous.get()].next = link,
            None => self.branch(parent).first = link,
        }
        (self[slot].parent, self[slot].previous, self[slot].next) = (parent, previous, None);
    }

    /// Takes a node out of its parent's children.
    pub fn detach(&mut self, slot: u32) {
        let Slot { parent, previous, next, .. } = self[slot];
        match previous {
            Some(previous) => self[previous.get()].next = next,
            None => self.branch(parent).first = next,
        }
        match next {
            Some(next) => self[next.get()].previous = previous,
            None => self.branch(parent).last = previous,
        }
    }

    pub fn parent(&self, slot: u32) -> u32 {
        self[slot].parent
    }

    /// The node itself and those above it, without the root.
    pub fn ancestors(&self, slot: u32) -> impl Iterator<Item = u32> {
        successors(Some(slot), |&slot| Some(self[slot].parent)).take_while(|&slot| slot != ROOT)
    }

    pub fn children(&self, slot: u32) -> impl Iterator<Item = u32> {
        self.siblings(self.first_child(slot))
    }

    fn first_child(&self, slot: u32) -> Link {
        self[slot].branch.as_ref().and_then(|branch| branch.first)
    }

    /// A node and the children of its parent that follow it.
    fn siblings(&self, first: Link) -> impl Iterator<Item = u32> {
        successors(first, |child| self[child.get()].next).map(NonZeroU32::get)
    }

    /// `top` and all below it, in depth-first order.
    pub fn subtree(&self, top: u32) -> impl Iterator<Item = u32> {
        successors(Some(top), move |&slot| self.after(slot, top))
    }

    /// The next node in depth-first order, within the subtree of `top`.
    pub fn after(&self, slot: u32, top: u32) -> Option<u32> {
        let sibling = || self.ancestors(slot).take_while(|&slot| slot != top).find_map(|slot| self[slot].next);
        self.children(slot).next().or_else(|| sibling().map(NonZeroU32::get))
    }

    pub fn world(&self, slot: u32) -> DAffine3 {
        let (local, remainder) = self[slot].exact_local();
        let above = self[self[slot].parent].branch.as_ref().map_or(DAffine3::IDENTITY, |branch| branch.world);
        above * DAffine3::from_mat4(remainder.added_to(&local))
    }

    /// Brings a node up to date with its parent, and returns its world transform.
    pub fn place(&mut self, slot: u32) -> DAffine3 {
        let world = self.world(slot);
        self[slot].is_concealed = self[slot].is_hidden || self[self[slot].parent].is_concealed;
        if let Some(branch) = &mut self[slot].branch {
            (branch.world, branch.bounds) = (world, OnceLock::new());
        }
        world
    }

    /// The box around a subtree, given that around each node's `own` objects. Only what is not known is measured.
    pub fn bounds(&self, top: u32, own: impl Fn(&Slot) -> Aabb) -> Aabb {
        let known = |slot: u32| match &self[slot].branch {
            Some(branch) => branch.bounds.get().copied(),
            None => Some(own(&self[slot])),
        };
        let is_unknown = |&slot: &u32| self[slot].branch.is_some() && !self.knows_bounds(slot);
        // The children of `slot` before `next` are known.
        let (mut slot, mut next) = (top, self.first_child(top));
        loop {
            if let Some(bounds) = known(top) {
                return bounds;
            }
            if let Some(child) = self.siblings(next).find(is_unknown) {
                (slot, next) = (child, self.first_child(child));
            } else if let Some(branch) = &self[slot].branch {
                branch.bounds.get_or_init(|| self.children(slot).filter_map(known).fold(own(&self[slot]), Aabb::union));
                (slot, next) = (self[slot].parent, self[slot].next);
            }
        }
    }

    /// Whether the bounds of a parent's subtree are known, so that changes below it must be passed to `refit`.
    pub fn knows_bounds(&self, parent: u32) -> bool {
        self[parent].branch.as_ref().is_some_and(|branch| branch.bounds.get().is_some())
    }

    /// Passes upwards that the bounds of a child of `parent` have changed.
    ///
    /// A box can grow at once. If it may have shrunk, it is forgotten until somebody asks for it.
    pub fn refit(&mut self, mut parent: u32, mut old: Aabb, mut new: Aabb) {
        while let Some(bounds) = self.branch(parent).bounds.get_mut().filter(|_| old != new) {
            let low = old.min.cmple(bounds.min) & new.min.cmpgt(old.min);
            let high = old.max.cmpge(bounds.max) & new.max.cmplt(old.max);
            if (low | high).any() {
                return self.forget_bounds(parent);
            }
            (old, new) = (*bounds, bounds.union(new));
            *bounds = new;
            if parent == ROOT {
                return;
            }
            parent = self[parent].parent;
        }
    }

    /// Forgets the bounds of every subtree that holds a node.
    pub fn forget_bounds_around(&mut self, slot: u32) {
        self.forget_bounds(if self[slot].branch.is_some() { slot } else { self[slot].parent });
    }

    fn forget_bounds(&mut self, mut parent: u32) {
        // The root is its own parent.
        while self.branch(parent).bounds.take().is_some() {
            parent = self[parent].parent;
        }
    }

    fn branch(&mut self, parent: u32) -> &mut Branch {
        self[parent].branch.get_or_insert_default()
    }
}

impl ops::Index<u32> for Tree {
    type Output = Slot;

    fn index(&self, slot: u32) -> &Slot {
        &self.slots[slot as usize]
    }
}

impl ops::IndexMut<u32> for Tree {
    fn index_mut(&mut self, slot: u32) -> &mut Slot {
        &mut self.slots[slot as usize]
    }
}
