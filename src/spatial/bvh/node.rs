//! What the arrays of a hierarchy hold.

use crate::geometry::Aabb;
use crate::spatial::items::Places;

/// The positions of a tree's first node and first item.
#[derive(Clone, Copy, Debug)]
pub(super) struct Root {
    pub node: usize,
    pub item: usize,
}

impl Root {
    pub const FIRST: Self = Self { node: 0, item: 0 };
}

/// Two fit a cache line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub bounds: Aabb,
    /// The position of a leaf's first item, or of a branch's second child.
    pub link: u32,
    /// The number of a leaf's items. A branch has none.
    pub count: u32,
}

/// The ways up, which only updates need.
#[derive(Clone, Debug, Default)]
pub(super) struct Links {
    /// One for each node, or none if the links have not been made.
    pub parents: Vec<u32>,
    pub places: Places,
}
