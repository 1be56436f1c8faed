//! JPEG, through `zune-jpeg`.

use super::{Header, Result, Sample};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};

pub(super) fn header(file: &[u8]) -> Result<Header> {
    let mut decoder = decoder(file, ColorSpace::RGB);
    decoder.decode_headers()?;
    let ((width, height), space) = decoder.dimensions().zip(decoder.input_colorspace()).ok_or("it has no frame")?;
    let channels = match space {
        ColorSpace::Luma => 1,
        ColorSpace::LumaA => 2,
        ColorSpace::RGBA => 4,
        // The decoder converts YCbCr, CMYK and YCCK.
        _ => 3,
    };
    Ok(Header::new((width as u32, height as u32), channels, Sample::U8))
}

pub(super) fn decode(file: &[u8], header: Header, pixels: &mut [u8]) -> Result<()> {
    let space = [ColorSpace::Luma, ColorSpace::LumaA, ColorSpace::RGB, ColorSpace::RGBA][header.channels - 1];
    Ok(decoder(file, space).decode_into(pixels)?)
}

/// It forgives the small faults that many files have, and leaves the limits on the size to the loader.
fn decoder(file: &[u8], output: ColorSpace) -> JpegDecoder<ZCursor<&[u8]>> {
    let options = DecoderOptions::default().set_strict_mode(false).set_max_width(usize::MAX).set_max_height(usize::MAX);
    JpegDecoder::new_with_options(ZCursor::new(file), options.jpeg_set_out_colorspace(output))
}
