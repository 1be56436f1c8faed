//! What a surface is made of.

use super::{Blend, Clearcoat, NormalMap, ScalarMap, Sheen, Specular, TextureMap, Transmission};
use crate::{stage::Cull, target::Color};

/// What the alpha of a surface means.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum AlphaMode {
    /// Nothing: the surface hides what is behind it.
    #[default]
    Opaque,
    /// The surface has holes where the alpha of its base colour is below this cutoff, and is opaque elsewhere.
    Mask(f32),
    /// The surface is drawn after the opaque ones, combined with them, and writes no depth.
    Blend(Blend),
}

/// What a surface is made of. The pipeline reads `alpha`, `cull` and `width`; the rest is for shaders.
///
/// [`Pbr`](super::Pbr) takes it as glTF's metallic-roughness model. [`Lit`](super::Lit) reads only the fields up to
/// `emission_texture`.
///
/// ```
/// use rastrum::{Color, Material};
/// let mut glass = Material::new(Color::srgb(80, 160, 255).with_alpha(0.4)).blended().double_sided();
/// glass.roughness = 0.1;
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Material {
    /// The base colour is this, times `texture`, times the vertex colours.
    pub color: Color,
    /// Multiplies `color`.
    pub texture: Option<TextureMap>,
    /// What alpha means.
    pub alpha: AlphaMode,
    /// Which faces are not drawn.
    pub cull: Cull,
    /// The width of lines and points, in pixels.
    ///
    /// It is held between [`MIN_WIDTH`](Self::MIN_WIDTH) and [`MAX_WIDTH`](Self::MAX_WIDTH), and NaN counts as 1.
    pub width: f32,
    /// Shows the base colour whatever the lights.
    pub unlit: bool,
    /// From 0, with small sharp highlights, to 1, with broad faint ones.
    pub roughness: f32,
    /// From 0, where highlights are white, to 1, where they take the base colour.
    pub metallic: f32,
    /// Light that the surface gives off. It lights nothing else.
    pub emission: Color,
    /// Multiplies `emission`.
    pub emission_texture: Option<TextureMap>,
    /// Multiplies `roughness`.
    pub roughness_texture: Option<Box<ScalarMap>>,
    /// Multiplies `metallic`.
    pub metallic_texture: Option<Box<ScalarMap>>,
    /// The share of the environment's light that reaches the surface.
    pub occlusion_texture: Option<Box<ScalarMap>>,
    /// Tilts the normal.
    pub normal_texture: Option<Box<NormalMap>>,
    /// The index of refraction, which also sets how much a surface reflects that is no metal. The default is 1.5. Zero
    /// stands for an infinite one, which reflects the colour of `specular` as it is.
    pub ior: f32,
    /// Weakens or tints that reflection.
    pub specular: Option<Box<Specular>>,
    /// A varnish over the rest.
    pub clearcoat: Option<Box<Clearcoat>>,
    /// The glow of fibres, as on velvet.
    pub sheen: Option<Box<Sheen>>,
    /// Lets light through, as glass does.
    pub transmission: Option<Box<Transmission>>,
}

impl Material {
    /// The least width of a line or point, in pixels.
    pub const MIN_WIDTH: f32 = 0.125;
    /// The greatest width of a line or point, in pixels.
    pub const MAX_WIDTH: f32 = 256.0;

    /// An opaque, fairly matt material whose back faces are culled.
    pub const fn new(color: Color) -> Self {
        Self {
            color,
            texture: None,
            alpha: AlphaMode::Opaque,
            cull: Cull::Back,
            width: 1.0,
            unlit: false,
            roughness: 0.5,
            metallic: 0.0,
            emission: Color::BLACK,
            emission_texture: None,
            roughness_texture: None,
            metallic_texture: None,
            occlusion_texture: None,
            normal_texture: None,
            ior: 1.5,
            specular: None,
            clearcoat: None,
            sheen: None,
            transmission: None,
        }
    }

    /// Multiplies the colour by a texture.
    #[must_use]
    pub fn with_texture(self, texture: impl Into<TextureMap>) -> Self {
        Self { texture: Some(texture.into()), ..self }
    }

    /// Sets [`roughness`](Self::roughness).
    #[must_use]
    pub fn with_roughness(self, roughness: f32) -> Self {
        Self { roughness, ..self }
    }

    /// Sets [`metallic`](Self::metallic).
    #[must_use]
    pub fn with_metallic(self, metallic: f32) -> Self {
        Self { metallic, ..self }
    }

    /// Sets what alpha means.
    #[must_use]
    pub fn with_alpha(self, alpha: AlphaMode) -> Self {
        Self { alpha, ..self }
    }

    /// Makes the material transparent according to its alpha.
    #[must_use]
    pub fn blended(self) -> Self {
        self.with_alpha(AlphaMode::Blend(Blend::Over))
    }

    /// Sets the width of lines and points, in pixels.
    #[must_use]
    pub fn with_width(self, width: f32) -> Self {
        Self { width, ..self }
    }

    /// The width that is drawn when `width` is asked for.
    pub(crate) fn held_width(width: f32) -> f32 {
        if width.is_nan() { 1.0 } else { width.clamp(Self::MIN_WIDTH, Self::MAX_WIDTH) }
    }

    /// The set of texture coordinates that tangents follow, if there is a normal map.
    pub(crate) fn tangent_set(&self) -> Option<usize> {
        let of_coat = || self.clearcoat.as_ref()?.normal_texture.as_ref();
        self.normal_texture.as_deref().or_else(of_coat).map(|normals| normals.map.uv_set)
    }

    /// Draws both sides.
    #[must_use]
    pub fn double_sided(self) -> Self {
        Self { cull: Cull::None, ..self }
    }
}

/// White.
impl Default for Material {
    fn default() -> Self {
        Self::new(Color::WHITE)
    }
}
