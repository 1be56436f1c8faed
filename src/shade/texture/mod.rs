//! Textures: storage, mipmaps and filtering.
//!
//! A texel is one word, which `texel` defines. Alpha lives in a second array, only if it is needed.
//!
//! Every level has a border one texel wide that holds what the wrap mode would read there. A bilinear footprint is
//! then always two pairs of neighbouring words, at any texture size. Levels are cut into narrow upright strips, so that
//! the texels around a point are in few cache lines and pages whichever way the texture lies on screen.

mod mipmap;
mod sample;
mod single;
mod texel;

pub(super) use sample::{Lookup, Sum, Tap, texels_squared};

use crate::{Error, Pixels, Result, Target};
use std::fmt;

/// How the texels around a point, or the mipmap levels around a size, are combined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Filter {
    /// Takes the closest.
    Nearest,
    /// Mixes the neighbours.
    Linear,
}

/// What lies outside the range 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// The texture again.
    Repeat,
    /// The texture again, mirrored every other time.
    Mirror,
    /// The texels at the edge.
    Clamp,
}

/// How a texture is read. The default is [`TRILINEAR`](Self::TRILINEAR).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Sampler {
    /// Where a texel is larger than a pixel.
    pub magnify: Filter,
    /// Where a texel is smaller than a pixel.
    pub minify: Filter,
    /// Between mipmap levels; `None` uses the full-size picture alone.
    pub mipmaps: Option<Filter>,
    /// Along `u` and along `v`.
    pub wrap: [Wrap; 2],
}

impl Sampler {
    /// The closest texel, repeating.
    pub const NEAREST: Self = Self { magnify: Filter::Nearest, minify: Filter::Nearest, ..Self::BILINEAR };
    /// Four texels of the full-size picture, repeating.
    pub const BILINEAR: Self = Self { mipmaps: None, ..Self::TRILINEAR };
    /// Four texels from each of two mipmap levels, repeating.
    pub const TRILINEAR: Self = Self {
        magnify: Filter::Linear,
        minify: Filter::Linear,
        mipmaps: Some(Filter::Linear),
        wrap: [Wrap::Repeat; 2],
    };

    /// The same filters with one wrap mode in both directions.
    #[must_use]
    pub const fn with_wrap(self, wrap: Wrap) -> Self {
        Self { wrap: [wrap; 2], ..self }
    }
}

impl Default for Sampler {
    fn default() -> Self {
        Self::TRILINEAR
    }
}

/// A picture of any size, prepared for one [`Sampler`].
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

#[derive(Clone, Copy, Debug)]
struct Level {
    width: u32,
    height: u32,
    /// Where the first strip starts.
    start: u32,
    /// The width and height with 16 bits of fraction.
    scale: [f32; 2],
    /// How much further on the first column of a strip is than that would be in the strip before.
    strip_step: u32,
}

/// The columns of a strip.
const STRIP: u32 = 16;
/// The words in a row of a strip, which repeats the first column of the next.
const STRIDE: usize = STRIP as usize + 1;

impl Level {
    fn new(width: u32, height: u32, start: u32) -> Self {
        let (scale, strip_step) =
            ([width, height].map(|side| (side << 16) as f32), (height + 2) * STRIDE as u32 - STRIP);
        Self { width, height, start, scale, strip_step }
    }

    fn strip_size(&self) -> u32 {
        self.strip_step + STRIP
    }

    fn end(&self) -> u32 {
        self.start + (self.width + 1).div_ceil(STRIP) * self.strip_size()
    }
}

impl Texture {
    /// The longest side of a texture.
    pub const MAX_SIZE: u32 = 16384;

    /// From rows of sRGB red, green, blue and straight alpha bytes, top row first.
    ///
    /// # Errors
    /// [`Error::Size`] for a side of zero or above [`MAX_SIZE`](Self::MAX_SIZE). [`Error::Length`] unless there are
    /// four bytes for each texel.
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
        Ok(mipmap::build(width, height, rgba.as_chunks().0, sampler, linear))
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
