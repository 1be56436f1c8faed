//! Finding cells and patches by their boxes.

use crate::Result;
use crate::geometry::{Aabb, ObjectId};
use crate::spatial::Bvh;

/// A tree over boxes, with their positions as ids.
pub(super) fn box_tree(boxes: impl ExactSizeIterator<Item = Aabb>) -> Result<Bvh> {
    let mut tree = Bvh::new();
    tree.fill(boxes.enumerate().map(|(position, bounds)| (ObjectId(position as u32), bounds)))?;
    Ok(tree)
}
