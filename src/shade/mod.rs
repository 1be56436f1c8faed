//! Shading: draws, shaders, materials, textures and blending.
//!
//! A shader comes in two forms. A [`Program`] is a pair of closures over your own vertex type, run once per pixel. A
//! [`Shader`] takes sixteen pixels at a time, in SIMD lanes; the built-in ones are written that way.

mod attribute_planes;
mod base_color;
mod blend;
mod block;
mod builtin;
mod draw;
mod drawing;
mod edges;
#[cfg(feature = "pbr")]
mod environment;
mod finishes;
mod fragments;
#[cfg(feature = "pbr")]
mod hdr_map;
mod light;
mod lit;
mod maps;
mod material;
mod packet;
#[cfg(feature = "pbr")]
mod passes;
#[cfg(feature = "pbr")]
mod pbr;
mod placement;
mod program;
mod run;
mod shader;
mod shadow;
mod style;
mod texture;
#[cfg(feature = "pbr")]
mod tone;
mod varying;

pub(crate) use attribute_planes::AttributePlanes;
pub use blend::Blend;
pub(crate) use block::{
    BLOCK_SIZE, BLOCKS, block_corner, block_pixel, block_pixels, columns_and_rows, load_block, store_block,
};
pub use builtin::{Distances, Headlight, Ids, Normals, Unlit};
pub use draw::Draw;
pub(crate) use draw::{PositionSource, Role};
pub(crate) use drawing::{Drawing, Surfaces};
pub use edges::EdgeStyle;
#[cfg(feature = "pbr")]
pub use environment::Environment;
#[cfg(feature = "gltf")]
pub(crate) use finishes::StandIn;
pub use finishes::{Clearcoat, Sheen, Specular, Transmission};
pub use fragments::{Attribute, Fragments};
pub use light::{Cone, Light};
pub use lit::Lit;
pub use maps::{Channel, NormalMap, ScalarMap, TextureMap};
pub use material::{AlphaMode, Material};
pub(crate) use packet::{Packet, PacketList, RUN};
#[cfg(feature = "pbr")]
pub use passes::Passes;
#[cfg(feature = "pbr")]
pub(crate) use passes::{PassResults, Shadows};
#[cfg(feature = "pbr")]
pub use pbr::Pbr;
#[cfg(feature = "pbr")]
pub(crate) use pbr::{Ground, Sky, SolidParts};
pub(crate) use placement::Placement;
pub use program::{Fragment, FragmentOutput, Program};
pub(crate) use run::{Inputs, Run};
pub(crate) use shader::Kernel;
pub use shader::{AnyShader, Shader, Variation};
pub use shadow::ShadowMap;
pub use style::Style;
pub(crate) use style::stroke_margin;
pub use texture::{Filter, Sampler, Texture, Wrap};
#[cfg(feature = "pbr")]
pub use tone::ToneMapping;
pub use varying::Varying;
