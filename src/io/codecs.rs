//! PNG and JPEG files as rows of red, green, blue and alpha bytes.
//!
//! The format is told from the content, since names and media types are often wrong.

use super::error::{LoadError, LoadErrorKind, Result};
use std::{fmt::Display, io::Cursor};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};

/// A file whose header has been read, and nothing more.
enum Decoder<'a> {
    Png(Box<png::Reader<Cursor<&'a [u8]>>>),
    Jpeg(Box<JpegDecoder<ZCursor<&'a [u8]>>>),
}

/// The width and height. No memory is taken for the pixels.
pub(super) fn size(bytes: &[u8]) -> Result<(u32, u32)> {
    Decoder::new(bytes).map(|decoder| decoder.size())
}

/// The pixels. Check the [`size`] first.
pub(super) fn decode(bytes: &[u8]) -> Result<Vec<u8>> {
    let decoder = Decoder::new(bytes)?;
    let count = decoder.size().0 as usize * decoder.size().1 as usize;
    let mut bytes = vec![0; 4 * count];
    let channels = match decoder {
        Decoder::Png(mut png) => png.next_frame(&mut bytes).map_err(undecodable)?.color_type.samples(),
        Decoder::Jpeg(mut jpeg) => {
            let grey = jpeg.input_colorspace() == Some(ColorSpace::Luma);
            let space = if grey { ColorSpace::Luma } else { ColorSpace::RGB };
            jpeg.set_options(jpeg.options().jpeg_set_out_colorspace(space));
            jpeg.decode_into(&mut bytes[..space.num_components() * count]).map_err(undecodable)?;
            space.num_components()
        }
    };
    match channels {
        1 => widen(&mut bytes, |[grey]| [grey, grey, grey, u8::MAX]),
        2 => widen(&mut bytes, |[grey, alpha]| [grey, grey, grey, alpha]),
        3 => widen(&mut bytes, |[red, green, blue]| [red, green, blue, u8::MAX]),
        _ => {}
    }
    Ok(bytes)
}

impl<'a> Decoder<'a> {
    fn new(bytes: &'a [u8]) -> Result<Self> {
        if bytes.starts_with(b"\x89PNG") {
            let mut png = png::Decoder::new(Cursor::new(bytes));
            png.set_transformations(png::Transformations::normalize_to_color8());
            png.set_ignore_text_chunk(true);
            png.set_ignore_iccp_chunk(true);
            Ok(Self::Png(png.read_info().map_err(undecodable)?.into()))
        } else if bytes.starts_with(b"\xFF\xD8\xFF") {
            let options =
                DecoderOptions::default().set_strict_mode(false).set_max_width(usize::MAX).set_max_height(usize::MAX);
            let mut jpeg = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
            jpeg.decode_headers().map_err(undecodable)?;
            Ok(Self::Jpeg(jpeg.into()))
        } else {
            Err(LoadError::new(LoadErrorKind::Unsupported, "not a PNG or JPEG image"))
        }
    }

    fn size(&self) -> (u32, u32) {
        match self {
            Self::Png(png) => png.info().size(),
            Self::Jpeg(jpeg) => jpeg.info().map_or((0, 0), |info| (info.width.into(), info.height.into())),
        }
    }
}

/// Spreads pixels of `N` bytes from the start of `bytes` over all of it, from the back so that none is overwritten.
fn widen<const N: usize>(bytes: &mut [u8], pixel: impl Fn([u8; N]) -> [u8; 4]) {
    for i in (0..bytes.len() / 4).rev() {
        bytes.as_chunks_mut().0[i] = pixel(bytes.as_chunks().0[i]);
    }
}

fn undecodable(error: impl Display) -> LoadError {
    LoadError::invalid(format_args!("cannot be decoded: {error}"))
}

#[cfg(test)]
mod tests {
    use image::{ColorType, DynamicImage, ImageFormat, RgbaImage};

    #[test]
    fn every_kind_of_pixel_is_read_as_the_image_crate_reads_it() {
        let source = DynamicImage::from(RgbaImage::from_fn(19, 11, |x, y| {
            [13 * x, 23 * y, x * y, 255 - 9 * x].map(|byte| byte as u8).into()
        }));
        let eight = [source.to_luma8().into(), source.to_rgb8().into(), source.to_luma_alpha8().into(), source.clone()];
        for image in eight.into_iter().chain([source.to_rgba16().into(), source.to_luma16().into()]) {
            let fits_jpeg = matches!(DynamicImage::color(&image), ColorType::L8 | ColorType::Rgb8);
            for format in [ImageFormat::Png].into_iter().chain(fits_jpeg.then_some(ImageFormat::Jpeg)) {
                let mut file = std::io::Cursor::new(Vec::new());
                image.write_to(&mut file, format).unwrap();
                let expected = image::load_from_memory(file.get_ref()).unwrap().into_rgba8();
                assert_eq!(super::size(file.get_ref()).unwrap(), (19, 11));
                // Sixteen bits are cut to eight here, and rounded there.
                let (found, tolerance) =
                    (super::decode(file.get_ref()).unwrap(), u8::from(image.color() == ColorType::L16));
                let agree =
                    found.iter().zip(expected.as_raw()).all(|(found, &expected)| found.abs_diff(expected) <= tolerance);
                assert!(agree && found.len() == expected.len(), "{:?} {format:?}", image.color());
            }
        }
    }
}
