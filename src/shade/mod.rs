//! Shade.
mod blend;
mod light;
mod material;
mod texture;
pub use {blend::*, light::*, material::*, texture::*};
