//! A scene graph: nodes that place meshes, lights and cameras relative to one another.
//!
//! The graph is for editing, and a frame never walks it. Each mesh part of a node is an [`Object`] in one flat array,
//! with its world transform and bounds kept up to date, and drawing and culling read only that array.

mod building;
#[cfg(feature = "files")]
mod bulk;
mod cast;
mod detail;
mod framing;
mod graph;
mod lod;
mod node;
mod object;
mod pick;
mod renderer;
mod store;
mod tree;

pub use cast::{Hit, HitFilter};
pub use detail::Detail;
pub use graph::Scene;
pub use lod::{Level, Lod};
pub use node::{Node, NodeId, Part};
pub use object::Object;
pub use renderer::{SceneRenderer, SceneShader, Shading};
