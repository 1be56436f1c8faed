//! A 3D rasterizer for the CPU.

mod error;
pub mod geometry;
pub mod scene;
pub mod shade;
pub mod simd;
pub mod stage;
pub mod target;

pub use error::{Error, Result};
pub use geometry::{Aabb, Camera, Mesh, MeshRef, ObjectId, TriangleId};
pub use scene::{Node, NodeId, Scene};
pub use shade::{AlphaMode, Light, Material, Sampler, Texture};
pub use target::Color;
pub use {fearless_simd, glam};
