//! Image files, with the memory that it takes to decode them and to make textures of them.
//!
//! The header is read first and alone, so that an image is held to the limits before its pixels take any memory. The
//! format is told from the content, since names and media types are often wrong.

use super::codecs::{self, Codec, Header, Pixels};
use super::error::{LoadError, Result, guarded};
use super::footprint::{self, Footprint};
use super::memory::Memory;
use super::{claims, foreign};
use crate::target::LINEAR_OF_SRGB;
use crate::{Sampler, Texture};
use std::borrow::Cow;

/// No file is denser than a PNG of one bit per pixel at deflate's best ratio, unless it is a WebP or a TIFF.
const MOST_TEXELS_PER_BYTE: u64 = 8 * 1032;
/// What a decoder needs for tables and rows, whatever the image.
const DECODER_BYTES: u64 = 1 << 19;

/// What the TIFF decoder needs for each value of a directory.
const TIFF_VALUE_BYTES: u64 = 48;

/// An image file whose header states a believable size.
pub(super) struct Encoded<'a> {
    bytes: Cow<'a, [u8]>,
    codec: Codec,
    header: Header,
    /// The memory for decoding that does not grow with the pixels.
    overhead: u64,
    pub size: (u32, u32),
}

impl<'a> Encoded<'a> {
    pub fn new(bytes: Cow<'a, [u8]>, memory: &Memory) -> Result<Self> {
        let codec = codec(&bytes)?;
        let header_bytes = DECODER_BYTES
            + match codec {
                // Metadata is kept, in lists that double.
                Codec::Jpeg | Codec::Gif => 2 * bytes.len() as u64,
                Codec::Tiff => TIFF_VALUE_BYTES * claims::tiff_values(&bytes)?,
                // A chunk may be kept.
                _ => bytes.len() as u64,
            };
        memory.foresee(header_bytes)?;
        let header = guarded(|| codec.header(&bytes, header_bytes).map_err(|cause| undecodable(codec, &*cause)))?;
        let size = header.size;
        let frames = if codec == Codec::WebP { claims::webp_frames(&bytes, size)? } else { 0 };
        let encoded = Self { bytes, codec, header, overhead: header_bytes + frames, size };
        let may_be_dense = matches!(codec, Codec::WebP | Codec::Tiff);
        let length = encoded.bytes.len();
        if encoded.texels() == 0 || encoded.texels() > MOST_TEXELS_PER_BYTE * length as u64 && !may_be_dense {
            return Err(LoadError::invalid(format_args!("{length} bytes cannot hold {}x{} pixels", size.0, size.1)));
        }
        Ok(encoded)
    }

    pub fn texels(&self) -> u64 {
        u64::from(self.size.0) * u64::from(self.size.1)
    }

    pub fn has_alpha(&self) -> bool {
        self.header.has_alpha
    }

    /// The memory for decoding, and then for making a texture of each sampler.
    pub fn footprint(&self, samplers: impl IntoIterator<Item = Sampler>, has_alpha: bool) -> Footprint {
        let texture = |sampler| footprint::shared::<Texture>() + Texture::bytes_for(self.size, sampler, has_alpha);
        let held = samplers.into_iter().map(texture).sum();
        // The decoder is gone before the textures are made.
        let working =
            self.decoding_bytes().saturating_sub(held).max(4 * self.texels() + Texture::bytes_to_build(self.size));
        Footprint { held, first_frame: 0, working }
    }

    /// The pixels as the decoder gives them, beside either the decoder's own buffers or their copy in RGBA.
    pub fn decoding_bytes(&self) -> u64 {
        let native = self.header.bytes_per_pixel() as u64;
        let buffers = match self.codec {
            // Coefficients of two bytes for up to four components, or whole frames in the decoder's own form.
            Codec::Jpeg | Codec::WebP => 8,
            Codec::Tiff => (3 * native).max(4),
            _ if self.header.is_rgba8() => 0,
            _ => 4,
        };
        let rows = 256 * u64::from(self.size.0);
        (native + buffers) * self.texels() + rows + self.overhead
    }

    pub fn decode(self) -> Result<Bitmap> {
        let (pixels, (width, height)) = (self.decode_as_it_is()?, self.size);
        let texels = pixels.floats().map(to_srgb).unwrap_or_else(|| pixels.into_rgba8());
        Ok(Bitmap { width, height, texels })
    }

    /// Linear red, green and blue of any brightness. Whole numbers are taken as sRGB.
    pub fn decode_light(self) -> Result<Vec<[f32; 3]>> {
        let pixels = self.decode_as_it_is()?;
        if let Some(linear) = pixels.floats() {
            return Ok(linear.map(|[red, green, blue, _]| [red, green, blue]).collect());
        }
        let linear = |texel: &[u8; 4]| [0, 1, 2].map(|channel| LINEAR_OF_SRGB[usize::from(texel[channel])]);
        Ok(pixels.into_rgba8().iter().map(linear).collect())
    }

    fn decode_as_it_is(&self) -> Result<Pixels> {
        let (codec, most_bytes) = (self.codec, self.decoding_bytes());
        guarded(|| codec.decode(&self.bytes, self.header, most_bytes).map_err(|cause| undecodable(codec, &*cause)))
    }
}

fn codec(bytes: &[u8]) -> Result<Codec> {
    Codec::of(bytes).ok_or_else(|| match codecs::unread_format(bytes) {
        Some(name) => LoadError::unsupported(format_args!("it is in the {name} format, which is not read")),
        None if bytes.starts_with(foreign::LFS_POINTER) => LoadError::unsupported("it is a Git LFS pointer"),
        None => LoadError::unsupported("it is not a PNG, JPEG, WebP, TGA, BMP, GIF, TIFF or HDR image"),
    })
}

fn undecodable(codec: Codec, cause: &dyn std::error::Error) -> LoadError {
    LoadError::invalid(format_args!("cannot be decoded as {}: {}", codec.name(), cause.to_string().trim_end()))
}

fn to_srgb(linear: impl Iterator<Item = [f32; 4]>) -> Vec<[u8; 4]> {
    let borders: [f32; 255] = std::array::from_fn(|byte| LINEAR_OF_SRGB[byte].midpoint(LINEAR_OF_SRGB[byte + 1]));
    let encode = |value: f32| borders.partition_point(|&low| low < value) as u8;
    linear
        .map(|[red, green, blue, alpha]| [encode(red), encode(green), encode(blue), (alpha * 255.0 + 0.5) as u8])
        .collect()
}

/// What the bytes of an image stand for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Texels {
    /// In sRGB.
    Colors,
    /// Numbers from 0 to 1.
    Data,
}

/// A decoded image.
pub(super) struct Bitmap {
    pub width: u32,
    pub height: u32,
    /// In RGBA, by rows from the top down.
    pub texels: Vec<[u8; 4]>,
}

impl Bitmap {
    pub fn texture(&self, sampler: Sampler, texels: Texels) -> Result<Texture> {
        let make = if texels == Texels::Colors { Texture::srgb } else { Texture::linear };
        make(self.width, self.height, self.texels.as_flattened(), sampler).map_err(LoadError::refused)
    }

    /// Takes the pixels as data from 0 to 1, and averages each channel.
    pub fn mean(&self) -> glam::Vec4 {
        let texels = &self.texels;
        let add = |sums: [u64; 4], texel: &[u8; 4]| std::array::from_fn(|k| sums[k] + u64::from(texel[k]));
        texels.iter().fold([0; 4], add).map(|sum| (sum as f64 / (255.0 * texels.len() as f64)) as f32).into()
    }
}
