//! A fast 3D rasterizer for the CPU, whose pictures are the same to the bit on every machine.
//!
//! A [`Renderer`] takes [`Draw`]s and a [`Camera`], and fills a [`Target`]:
//!
//! ```
//! use rastrum::{Camera, Draw, Lit, Renderer, Target, shapes};
//! let ring = shapes::torus(1.0, 0.4, 64);
//! let mut target = Target::new(320, 240)?;
//! let camera = Camera::fitted(ring.bounds(), 320.0 / 240.0);
//! Renderer::new().render(&mut target, &camera, &[Draw::new(&ring, &Lit::default())])?;
//! assert_eq!(target.rgba().len(), 320 * 240 * 4);
//! # Ok::<(), rastrum::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | load a model | `io` |
//! | place objects, lights and cameras | [`scene`] |
//! | play clips, and move skinned characters | [`Scene::pose`] |
//! | light a model as its author meant, with shadows | [`Pbr`] |
//! | write a shader | [`shade`], and [`simd`] for the fast form |
//! | choose or write a hidden-surface algorithm | [`visibility`] |
//! | replace the transform, clipper, face cull or rasterizer | [`stage`] |
//! | work with cameras, meshes and bounds | [`geometry`] |
//! | draw a large scene quickly, or pick from it | [`SceneRenderer`], [`Scene::pick`] |
//! | get visible and hidden edges, a section or an SVG file | [`vector`], [`Scene::cut`] |
//! | cull for another engine | [`spatial`], [`occlusion`], [`indoor`] |
//!
//! To read how a frame is drawn, start at `src/pipeline/driver.rs`, which calls each stage by name. `docs/glossary.md`
//! explains words such as *owner*, *nearness* and *settle*.
//!
//! The crates whose types appear in the API are re-exported, so that your versions match. Limits, such as
//! [`Target::MAX_SIZE`], may rise in a later version. The bytes of a type with private fields are not part of the API,
//! even if it is [`Pod`](bytemuck::Pod).

#![warn(missing_debug_implementations)]
#![cfg_attr(
    not(all(feature = "pbr", feature = "vector", feature = "slanted-walls")),
    allow(dead_code, unused_imports, reason = "what only those features use is left out of the build all the same")
)]

mod error;
pub mod geometry;
pub mod indoor;
#[cfg(feature = "png")]
pub mod io;
mod limit;
pub mod occlusion;
mod parallel;
mod pipeline;
mod replace;
pub mod scene;
pub mod shade;
pub mod simd;
mod sort;
pub mod spatial;
pub mod stage;
mod target;
#[cfg(feature = "vector")]
pub mod vector;
pub mod visibility;

pub use error::{Error, Result};
pub use geometry::{Aabb, Camera, Mesh, MeshRef, ObjectId, TriangleId, shapes};
#[cfg(feature = "image")]
pub use image;
pub use pipeline::{Frame, Renderer, Stats};
pub use scene::{Node, NodeId, Scene, SceneRenderer};
pub use shade::{AlphaMode, Draw, Headlight, Light, Lit, Material, Program, Sampler, Style, Texture, Unlit};
#[cfg(feature = "pbr")]
pub use shade::{Environment, Pbr};
pub use target::{Color, Keep, PixelFormat, Pixels, Rect, Target};
pub use {bytemuck, fearless_simd, glam, rayon};

/// Compiles the code in the README and the manual.
#[cfg(all(doctest, feature = "gltf", feature = "vector", feature = "slanted-walls"))]
mod manual {
    #[doc = include_str!("../README.md")]
    mod readme {}
    #[doc = include_str!("../docs/shaders.md")]
    mod shaders {}
    #[doc = include_str!("../docs/lighting.md")]
    mod lighting {}
    #[doc = include_str!("../docs/visibility.md")]
    mod visibility {}
    #[doc = include_str!("../docs/scenes.md")]
    mod scenes {}
    #[doc = include_str!("../docs/culling.md")]
    mod culling {}
    #[doc = include_str!("../docs/indoor.md")]
    mod indoor {}
    #[doc = include_str!("../docs/targets.md")]
    mod targets {}
    #[doc = include_str!("../docs/files.md")]
    mod files {}
    #[doc = include_str!("../docs/drawings.md")]
    mod drawings {}
}
