//! A scene graph: nodes that place meshes, lights and cameras relative to one another.
//!
//! The graph is for editing, and a frame never walks it. Each mesh part of a node is an [`Object`] in one flat array,
//! with its world transform and bounds kept up to date, and drawing and culling read only that array.

mod graph;
mod node;
mod object;

pub use graph::Scene;
pub use node::{Node, NodeId};
pub use object::Object;
