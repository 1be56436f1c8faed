//! Image files, which the `image` crate decodes.
//!
//! The header is read first and alone, so that an image is held to the limits before its pixels take any memory. The
//! format is told from the content, since names and media types are often wrong.

use super::error::{LoadError, Result, guarded};
use super::footprint::{self, Footprint};
use super::memory::Memory;
use super::{claims, foreign};
use crate::target::LINEAR_OF_SRGB;
use crate::{Sampler, Texture};
use image::codecs::hdr::HdrDecoder;
use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, RgbaImage};
use std::{borrow::Cow, io::Cursor};

/// No file is denser than a PNG of one bit per pixel at deflate's best ratio, unless it is a WebP or a TIFF.
const MOST_TEXELS_PER_BYTE: u64 = 8 * 1032;
/// What a decoder needs for tables and rows, whatever the image.
const DECODER_BYTES: u64 = 1 << 19;

/// What the TIFF decoder needs for each value of a directory.
const TIFF_VALUE_BYTES: u64 = 48;

/// An image file whose header states a believable size.
pub(super) struct Encoded<'a> {
    bytes: Cow<'a, [u8]>,
    format: ImageFormat,
    color: ColorType,
    /// The memory for decoding that does not grow with the pixels.
    overhead: u64,
    pub size: (u32, u32),
}

impl<'a> Encoded<'a> {
    pub fn new(bytes: Cow<'a, [u8]>, memory: &Memory) -> Result<Self> {
        let format = format(&bytes)?;
        let header_bytes = DECODER_BYTES
            + match format {
                // The file is copied, to a list that doubles.
                ImageFormat::Jpeg => 2 * bytes.len() as u64,
                ImageFormat::Tiff => TIFF_VALUE_BYTES * claims::tiff_values(&bytes)?,
                // Text and a colour profile are kept.
                _ => bytes.len() as u64,
            };
        memory.foresee(header_bytes)?;
        let (size, color) = guarded(|| {
            let decoder = decoder(&bytes, format, header_bytes).map_err(undecodable)?;
            Ok((decoder.dimensions(), decoder.color_type()))
        })?;
        let frames = if format == ImageFormat::WebP { claims::webp_frames(&bytes, size)? } else { 0 };
        let encoded = Self { bytes, format, color, overhead: header_bytes + frames, size };
        let may_be_dense = matches!(format, ImageFormat::WebP | ImageFormat::Tiff);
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
        self.color.has_alpha()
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

    /// The pixels as the file has them, beside either the decoder's own buffers or their copy in RGBA.
    pub fn decoding_bytes(&self) -> u64 {
        let native = u64::from(self.color.bytes_per_pixel());
        let buffers = match self.format {
            // Coefficients of two bytes for up to four components, or whole frames in the decoder's own form.
            ImageFormat::Jpeg | ImageFormat::WebP | ImageFormat::Gif => 8,
            ImageFormat::Tiff => 3 * native,
            _ if self.color == ColorType::Rgba8 => 0,
            _ => 4,
        };
        let rows = 256 * u64::from(self.size.0);
        (native + buffers) * self.texels() + rows + self.overhead
    }

    pub fn decode(self) -> Result<Bitmap> {
        Ok(Bitmap(match self.decode_as_it_is()? {
            DynamicImage::ImageRgb32F(linear) => to_srgb(self.size, &linear, 3),
            DynamicImage::ImageRgba32F(linear) => to_srgb(self.size, &linear, 4),
            other => other.into_rgba8(),
        }))
    }

    /// Linear red, green and blue of any brightness. Whole numbers are taken as sRGB.
    pub fn decode_light(self) -> Result<Vec<[f32; 3]>> {
        let image = self.decode_as_it_is()?;
        if matches!(image, DynamicImage::ImageRgb32F(_) | DynamicImage::ImageRgba32F(_)) {
            return Ok(bytemuck::cast_slice_box(image.into_rgb32f().into_raw().into_boxed_slice()).into_vec());
        }
        Ok(image.into_rgb8().pixels().map(|pixel| pixel.0.map(|byte| LINEAR_OF_SRGB[usize::from(byte)])).collect())
    }

    fn decode_as_it_is(&self) -> Result<DynamicImage> {
        guarded(|| {
            decoder(&self.bytes, self.format, self.decoding_bytes())
                .and_then(DynamicImage::from_decoder)
                .map_err(undecodable)
        })
    }
}

fn format(bytes: &[u8]) -> Result<ImageFormat> {
    use ImageFormat::{Bmp, Gif, Hdr, Jpeg, Png, Tga, Tiff, WebP};
    let unread = |name| LoadError::unsupported(format_args!("it is in the {name} format, which is not read"));
    match (image::guess_format(bytes), bytes) {
        (Ok(format @ (Png | Jpeg | WebP | Bmp | Gif | Tiff)), _) => Ok(format),
        (_, [b'#', b'?', ..]) => Ok(Hdr),
        // TGA has no signature. These are its kinds of palette and of image.
        (_, [_, 0, 2 | 3 | 10 | 11, ..] | [_, 1, 1..=3 | 9..=11, ..]) => Ok(Tga),
        (_, [0xAB, b'K', b'T', b'X', b' ', version, ..]) => Err(unread(if *version == b'2' { "KTX2" } else { "KTX" })),
        (Ok(other), _) => Err(unread(&format!("{other:?}").to_uppercase())),
        _ if bytes.starts_with(foreign::LFS_POINTER) => Err(LoadError::unsupported("it is a Git LFS pointer")),
        _ => Err(LoadError::unsupported("it is not a PNG, JPEG, WebP, TGA, BMP, GIF, TIFF or HDR image")),
    }
}

/// A decoder that takes at most this many bytes, as far as it can be told to.
fn decoder(bytes: &[u8], format: ImageFormat, most: u64) -> image::ImageResult<Box<dyn ImageDecoder + '_>> {
    if format == ImageFormat::Hdr {
        // The strict one refuses the signature `#?RGBE`, which many programs write.
        return Ok(Box::new(HdrDecoder::new_nonstrict(bytes)?));
    }
    let mut limits = image::Limits::no_limits();
    limits.max_alloc = Some(most);
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.limits(limits);
    Ok(Box::new(reader.into_decoder()?))
}

fn undecodable(error: ImageError) -> LoadError {
    LoadError::invalid(format_args!("cannot be decoded: {error}"))
}

/// From linear pixels of three or four channels.
fn to_srgb((width, height): (u32, u32), linear: &[f32], channels: usize) -> RgbaImage {
    let borders: [f32; 255] = std::array::from_fn(|byte| LINEAR_OF_SRGB[byte].midpoint(LINEAR_OF_SRGB[byte + 1]));
    let mut image = RgbaImage::new(width, height);
    for (texel, pixel) in image.pixels_mut().zip(linear.chunks_exact(channels)) {
        let [red, green, blue] = [0, 1, 2].map(|channel| borders.partition_point(|&low| low < pixel[channel]) as u8);
        texel.0 = [red, green, blue, pixel.get(3).map_or(u8::MAX, |alpha| (alpha * 255.0 + 0.5) as u8)];
    }
    image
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
pub(super) struct Bitmap(pub RgbaImage);

impl Bitmap {
    pub fn texture(&self, sampler: Sampler, texels: Texels) -> Result<Texture> {
        let make = if texels == Texels::Colors { Texture::srgb } else { Texture::linear };
        make(self.0.width(), self.0.height(), &self.0, sampler).map_err(LoadError::refused)
    }

    /// Takes the pixels as data from 0 to 1, and averages each channel.
    pub fn mean(&self) -> glam::Vec4 {
        let texels = self.0.as_chunks::<4>().0;
        let add = |sums: [u64; 4], texel: &[u8; 4]| std::array::from_fn(|k| sums[k] + u64::from(texel[k]));
        texels.iter().fold([0; 4], add).map(|sum| (sum as f64 / (255.0 * texels.len() as f64)) as f32).into()
    }
}
