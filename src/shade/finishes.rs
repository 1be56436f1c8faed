//! The parts that only some materials have. Each follows glTF's extension of the same name.

use super::{NormalMap, ScalarMap, TextureMap};
use crate::target::Color;

/// Weakens or tints the reflection of a surface that is no metal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Specular {
    /// From 0, which reflects nothing, to 1.
    pub factor: f32,
    /// Multiplies `factor`.
    pub texture: Option<ScalarMap>,
    /// Multiplies what is reflected straight back. It may pass 1.
    pub color: Color,
    /// Multiplies `color`.
    pub color_texture: Option<TextureMap>,
}

impl Specular {
    /// Without textures.
    pub fn new(factor: f32, color: Color) -> Self {
        Self { factor, texture: None, color, color_texture: None }
    }
}

/// A clear varnish, with a reflection of its own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clearcoat {
    /// From 0, for none, to 1.
    pub factor: f32,
    /// Multiplies `factor`.
    pub texture: Option<ScalarMap>,
    /// From 0 to 1.
    pub roughness: f32,
    /// Multiplies `roughness`.
    pub roughness_texture: Option<ScalarMap>,
    /// Tilts its normal, which the material's own map does not.
    pub normal_texture: Option<NormalMap>,
}

impl Clearcoat {
    /// Without textures.
    pub fn new(factor: f32, roughness: f32) -> Self {
        Self { factor, texture: None, roughness, roughness_texture: None, normal_texture: None }
    }
}

/// The light that upright fibres scatter, most of all at grazing angles.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sheen {
    /// Black is none.
    pub color: Color,
    /// Multiplies `color`.
    pub color_texture: Option<TextureMap>,
    /// From 0, which shows only at the outline, to 1.
    pub roughness: f32,
    /// Multiplies `roughness`.
    pub roughness_texture: Option<ScalarMap>,
}

impl Sheen {
    /// Without textures.
    pub fn new(color: Color, roughness: f32) -> Self {
        Self { color, color_texture: None, roughness, roughness_texture: None }
    }
}

/// Light that passes through a surface, tinted by its base colour and blurred by its roughness.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transmission {
    /// The share of the diffuse light that it replaces, from 0 to 1.
    pub factor: f32,
    /// Multiplies `factor`.
    pub texture: Option<ScalarMap>,
    /// How far light goes inside, in the units of the mesh. At zero it is a thin wall, which bends no light.
    pub thickness: f32,
    /// Multiplies `thickness`.
    pub thickness_texture: Option<ScalarMap>,
    /// What is left of white light after `attenuation_distance`.
    pub attenuation_color: Color,
    /// In the units of the world. It may be infinite.
    pub attenuation_distance: f32,
    pub(crate) stand_in: Option<StandIn>,
}

/// How a loader has blended glass, for shaders that do not refract. A draw that is refracted undoes it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StandIn {
    /// What the alpha of the colour was multiplied by.
    pub alpha: f32,
    pub was_opaque: bool,
}

impl Transmission {
    /// A clear, thin wall.
    pub fn new(factor: f32) -> Self {
        Self {
            factor,
            texture: None,
            thickness: 0.0,
            thickness_texture: None,
            attenuation_color: Color::WHITE,
            attenuation_distance: f32::INFINITY,
            stand_in: None,
        }
    }
}
