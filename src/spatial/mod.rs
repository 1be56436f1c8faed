//! Indexes that find things by where they are.
//!
//! They know only bounds and ids, so they serve for objects and for triangles alike, with or without the renderer.
//! Each is a [`SpatialIndex`], and they all give the same answers.
//!
//! | Index | Divides | An object that moves |
//! |---|---|---|
//! | [`Bvh`] | the objects, in two | stays in its leaf, whose box follows it |
//! | [`Octree`] | space, in eight loose cubes | goes to the cube for its centre and size |
//! | [`UniformGrid`] | space, in equal cells | goes to the cell for its centre |
//! | [`KdTree`] | space, by planes through the objects' median | goes down through the planes |

mod bvh;
mod cells;
mod grid;
mod index;
mod items;
mod kd_tree;
mod octree;
mod queue;
mod region;
mod walk;

pub use bvh::{Bvh, BvhSplit};
pub use grid::UniformGrid;
pub use index::SpatialIndex;
pub use kd_tree::KdTree;
pub use octree::Octree;
pub use queue::Queue;
