//! A scene graph: nodes that place meshes, lights and cameras relative to one another.
//!
//! The graph is for editing, and a frame never walks it. Each mesh part of a node is an [`Object`] in one flat array,
//! with its world transform and bounds kept up to date, and drawing and culling read only that array.
//!
//! [`Scene::pose`] plays [`Animation`]s on it, which move its nodes and deform its skinned and morphed meshes.

mod animation;
mod building;
#[cfg(feature = "files")]
mod bulk;
mod cast;
mod deform;
mod detail;
mod framing;
mod graph;
mod instance;
mod lod;
mod motion;
mod node;
mod object;
mod pick;
mod pose;
mod read;
mod renderer;
#[cfg(feature = "vector")]
mod section;
mod skin;
mod store;
mod tree;

pub use animation::{Animation, Interpolation, Playback, Seconds, Track};
#[cfg(feature = "gltf")]
pub(crate) use animation::{Curve, KeyTimes, Property};
pub use cast::{Hit, HitFilter};
pub use detail::Detail;
pub use graph::Scene;
pub use instance::SceneInstance;
pub use lod::{Level, Lod};
#[cfg(feature = "gltf")]
pub(crate) use motion::Trs;
pub use node::{Node, NodeId, Part};
pub use object::Object;
pub use renderer::{SceneRenderer, SceneShader, Shading};
pub use skin::Skin;
