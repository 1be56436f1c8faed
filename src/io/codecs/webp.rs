//! WebP, lossy or lossless, through `image-webp`. Of an animation, this is the first frame.

use super::{Header, Result, Sample};
use image_webp::WebPDecoder;
use std::io::Cursor;

pub(super) fn header(file: &[u8]) -> Result<Header> {
    let decoder = WebPDecoder::new(Cursor::new(file))?;
    Ok(Header::new(decoder.dimensions(), if decoder.has_alpha() { 4 } else { 3 }, Sample::U8))
}

pub(super) fn decode(file: &[u8], pixels: &mut [u8]) -> Result<()> {
    Ok(WebPDecoder::new(Cursor::new(file))?.read_image(pixels)?)
}
