//! PNG, through the `png` crate. Of an animation, this is the default image.

use super::{Header, Result, Sample};
use png::{BitDepth, Decoder, Limits, Reader, Transformations};
use std::io::Cursor;

pub(super) fn header(file: &[u8], most_bytes: usize) -> Result<Header> {
    let reader = reader(file, most_bytes)?;
    let (color, depth) = reader.output_color_type();
    let sample = if depth == BitDepth::Sixteen { Sample::U16 } else { Sample::U8 };
    Ok(Header::new(reader.info().size(), color.samples(), sample))
}

pub(super) fn decode(file: &[u8], most_bytes: usize, pixels: &mut [u8]) -> Result<()> {
    if reader(file, most_bytes)?.next_frame(pixels)?.bit_depth == BitDepth::Sixteen {
        for sample in pixels.as_chunks_mut().0 {
            *sample = u16::from_be_bytes(*sample).to_ne_bytes();
        }
    }
    Ok(())
}

fn reader(file: &[u8], most_bytes: usize) -> Result<Reader<Cursor<&[u8]>>> {
    let mut decoder = Decoder::new_with_limits(Cursor::new(file), Limits { bytes: most_bytes });
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    // Palettes become colours, a transparent colour becomes alpha, and samples have at least 8 bits.
    decoder.set_transformations(Transformations::EXPAND);
    Ok(decoder.read_info()?)
}
