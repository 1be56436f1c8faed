//! A 3D rasterizer for the CPU.

mod error;
pub mod geometry;
#[cfg(feature = "image")]
pub mod io;
mod pipeline;
pub mod scene;
pub mod shade;
pub mod simd;
pub mod stage;
mod target;
pub mod visibility;

pub use error::{Error, Result};
pub use geometry::{Aabb, Camera, Mesh, MeshRef, ObjectId, TriangleId, shapes};
pub use pipeline::{Renderer, Stats};
pub use scene::{Node, NodeId, Scene};
pub use shade::{AlphaMode, Draw, Headlight, Light, Lit, Material, Program, Sampler, Texture, Unlit};
pub use target::{Color, Target};
pub use {fearless_simd, glam};
