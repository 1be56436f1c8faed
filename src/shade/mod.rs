//! Shading: draws, shaders, materials, textures and blending.
//!
//! A shader comes in two forms. A [`Program`] is a pair of closures over your own vertex type, run once per pixel. A
//! [`Shader`] takes sixteen pixels at a time, in SIMD lanes; the built-in ones are written that way.

mod attribute_planes;
mod blend;
mod builtin;
mod draw;
mod fragments;
mod light;
mod lit;
mod material;
mod packet;
mod placement;
mod program;
mod run;
mod shader;
mod shadow;
mod texture;
mod varying;

pub(crate) use attribute_planes::AttributePlanes;
pub use blend::Blend;
pub use builtin::{Distances, Headlight, Ids, Normals, Unlit};
pub use draw::{Draw, Style};
pub(crate) use draw::{PositionSource, stroke_margin};
pub use fragments::{Attribute, Fragments};
pub use light::Light;
pub use lit::Lit;
pub use material::{AlphaMode, Material, TextureMap};
pub(crate) use packet::{
    BLOCK_SIZE, BLOCKS, Drawing, Packet, PacketList, RUN, Surfaces, block_corner, block_pixel, block_pixels,
    columns_and_rows, load_block, store_block,
};
pub(crate) use placement::Placement;
pub use program::{Fragment, FragmentOutput, Program};
pub(crate) use run::{Inputs, Run};
pub(crate) use shader::Kernel;
pub use shader::{AnyShader, Shader, Variation};
pub use shadow::ShadowMap;
pub use texture::{Filter, Sampler, Texture, Wrap};
pub use varying::Varying;
