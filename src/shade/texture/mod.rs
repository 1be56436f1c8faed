//! Textures: storage, mipmaps and filtering.
//!
//! A texel is one word, which `texel` defines. Alpha lives in a second array, only if it is needed.
//!
//! Every level has a border one texel wide that holds what the wrap mode would read there. A bilinear footprint is
//! then always two pairs of neighbouring words, at any texture size. Levels are cut into narrow upright strips, so that
//! the texels around a point are in few cache lines and pages whichever way the texture lies on screen.

mod level;
mod mipmap;
mod sample;
mod sampler;
mod single;
mod texel;

pub(super) use sample::{Detail, Reader, Taps, texels_squared};
pub use sampler::{Filter, Sampler, Wrap};

use crate::{Error, Pixels, Result, Target};
use level::Level;
use mipmap::Mipmaps;
use std::fmt;

/// A picture of any size, prepared for one [`Sampler`].
///
/// With the feature `files`, `io::Loader::decode_texture` makes one from an image file.
///
/// ```
/// use rastrum::{Sampler, Texture};
/// let checks = Texture::srgb(2, 1, &[255, 255, 255, 255, 0, 0, 0, 255], Sampler::NEAREST)?;
/// assert!(checks.is_opaque());
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone)]
pub struct Texture {
    sampler: Sampler,
    levels: Vec<Level>,
    colors: Vec<u32>,
    /// Laid out like `colors`, or empty if the texture is opaque. A word holds the alphas of a whole bilinear
    /// footprint: this texel, the one to its right, and the two below.
    alphas: Vec<u32>,
}

impl Texture {
    /// The longest side of a texture.
    pub const MAX_SIZE: u32 = 16384;

    /// From rows of sRGB red, green, blue and straight alpha bytes, top row first.
    ///
    /// # Errors
    /// [`Error::Size`] for a side of zero or above [`MAX_SIZE`](Self::MAX_SIZE). [`Error::Length`] unless there are
    /// four bytes for each texel. [`Error::Memory`] if the system has no room for it.
    pub fn srgb(width: u32, height: u32, rgba: &[u8], sampler: Sampler) -> Result<Self> {
        Self::new(width, height, rgba, sampler, &crate::target::LINEAR_OF_SRGB)
    }

    /// As [`srgb`](Self::srgb), for bytes that are data and need no decoding.
    ///
    /// # Errors
    /// As for [`srgb`](Self::srgb).
    pub fn linear(width: u32, height: u32, rgba: &[u8], sampler: Sampler) -> Result<Self> {
        Self::new(width, height, rgba, sampler, &std::array::from_fn(|byte| byte as f32 / 255.0))
    }

    /// From the colours of a finished target, such as for a screen inside the scene.
    ///
    /// # Errors
    /// [`Error::Argument`] if the target has only depths.
    pub fn from_target(target: &Target<impl Pixels>, sampler: Sampler) -> Result<Self> {
        Self::srgb(target.width(), target.height(), &target.rgba_rows()?, sampler)
    }

    fn new(width: u32, height: u32, rgba: &[u8], sampler: Sampler, linear: &[f32; 256]) -> Result<Self> {
        Error::check_size(width, height, Self::MAX_SIZE)?;
        Error::check_length("bytes of texels", 4 * width as usize * height as usize, rgba.len())?;
        let Mipmaps { levels, colors, alphas } = mipmap::build(width, height, rgba.as_chunks().0, sampler, linear)?;
        Ok(Self { sampler, levels, colors, alphas })
    }

    /// The memory that a texture of a valid size holds.
    #[cfg(feature = "files")]
    pub(crate) fn bytes_for((width, height): (u32, u32), sampler: Sampler, has_alpha: bool) -> u64 {
        let words = mipmap::levels(width, height, sampler).last().map_or(0, |level| level.end());
        u64::from(words) * if has_alpha { 8 } else { 4 } + 16 * size_of::<Level>() as u64
    }

    /// The memory for the rows that are filtered while a texture is made.
    #[cfg(feature = "files")]
    pub(crate) fn bytes_to_build((width, _): (u32, u32)) -> u64 {
        64 * u64::from(width) + 4096
    }

    /// The width in texels.
    #[inline]
    pub fn width(&self) -> u32 {
        self.levels[0].width
    }

    /// The height in texels.
    #[inline]
    pub fn height(&self) -> u32 {
        self.levels[0].height
    }

    #[inline(always)]
    pub(super) fn size(&self) -> [f32; 2] {
        [self.width() as i32 as f32, self.height() as i32 as f32]
    }

    /// How the texture is read.
    #[inline]
    pub fn sampler(&self) -> Sampler {
        self.sampler
    }

    /// Whether every texel has full alpha.
    #[inline]
    pub fn is_opaque(&self) -> bool {
        self.alphas.is_empty()
    }
}

impl fmt::Debug for Texture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = (self.width(), self.height());
        f.debug_struct("Texture").field("size", &size).field("sampler", &self.sampler).finish_non_exhaustive()
    }
}
