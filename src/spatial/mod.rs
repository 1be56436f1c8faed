//! Indexes that find things by where they are.
//!
//! They know only bounds and ids, so they serve for objects and for triangles alike, with or without the renderer.

mod bvh;
mod index;
mod items;
mod queue;
mod walk;

pub use bvh::{Bvh, BvhOptions, BvhSplit};
pub use index::SpatialIndex;
pub use queue::Queue;
