//! Textures as a material uses them: for a colour, a number or a normal.

use super::{Sampler, Texture};
use glam::Affine2;
use std::sync::Arc;

/// A texture, and how a mesh's texture coordinates map to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TextureMap {
    /// The picture.
    pub texture: Arc<Texture>,
    /// Applied to the mesh's texture coordinates.
    pub transform: Affine2,
    /// Which [set](crate::Mesh::with_uv_set) of those it takes. A set that the mesh lacks is zero everywhere.
    pub uv_set: usize,
}

/// All that decides which texels a pixel reads. Maps that agree in it share their addresses and weights.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Addressing {
    size: [u32; 2],
    sampler: Sampler,
    transform: Affine2,
    uv_set: usize,
}

impl TextureMap {
    #[inline(always)]
    pub(super) fn addressing(&self) -> Addressing {
        let Self { ref texture, transform, uv_set } = *self;
        Addressing { size: [texture.width(), texture.height()], sampler: texture.sampler(), transform, uv_set }
    }
}

impl From<Arc<Texture>> for TextureMap {
    fn from(texture: Arc<Texture>) -> Self {
        Self { texture, transform: Affine2::IDENTITY, uv_set: 0 }
    }
}

impl From<Texture> for TextureMap {
    fn from(texture: Texture) -> Self {
        Arc::new(texture).into()
    }
}

/// One of the four values of a texel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Channel {
    Red,
    Green,
    Blue,
    Alpha,
}

/// A number for each point of a surface: one channel of a texture, times `scale`, plus `bias`.
///
/// Make the texture with [`Texture::linear`], unless the channel is alpha.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScalarMap {
    /// The texture.
    pub map: TextureMap,
    /// The channel that is read.
    pub channel: Channel,
    /// Multiplies it.
    pub scale: f32,
    /// Is added last.
    pub bias: f32,
}

impl ScalarMap {
    /// A channel as it is.
    pub fn new(map: impl Into<TextureMap>, channel: Channel) -> Self {
        Self { map: map.into(), channel, scale: 1.0, bias: 0.0 }
    }
}

/// Normals in tangent space, as glTF has them: red points to the right of the picture, green to its top, and blue out
/// of the surface.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NormalMap {
    /// The texture, from [`Texture::linear`].
    pub map: TextureMap,
    /// Multiplies the slopes.
    pub scale: f32,
}

impl NormalMap {
    /// With its slopes as they are.
    pub fn new(map: impl Into<TextureMap>) -> Self {
        Self { map: map.into(), scale: 1.0 }
    }
}
