//! How a texture is read: its filters and wrap modes.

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
