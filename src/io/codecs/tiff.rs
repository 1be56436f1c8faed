//! The first image of a TIFF file, through the `tiff` crate. That gives the samples as they are stored, so planes, ink
//! and single bits are made into pixels here.

use super::{Header, Result, Sample};
use std::io::Cursor;
use tiff::ColorType;
use tiff::decoder::Limits;
use tiff::tags::{SampleFormat, Tag};

type Decoder<'a> = tiff::decoder::Decoder<Cursor<&'a [u8]>>;

pub(super) fn header(file: &[u8]) -> Result<Header> {
    read_header(&mut Decoder::new(Cursor::new(file))?)
}

fn read_header(decoder: &mut Decoder) -> Result<Header> {
    let color = decoder.colortype()?;
    let (channels, bits) = match color {
        ColorType::Gray(bits @ (1 | 8 | 16)) => (1, bits),
        ColorType::GrayA(bits @ (8 | 16)) => (2, bits),
        ColorType::RGB(bits @ (8 | 16 | 32)) | ColorType::CMYK(bits @ (8 | 16)) => (3, bits),
        ColorType::RGBA(bits @ (8 | 16 | 32)) => (4, bits),
        _ => return Err(format!("pixels of the type {color:?} are not supported").into()),
    };
    let (sample, expected) = match bits {
        32 => (Sample::F32, SampleFormat::IEEEFP),
        16 => (Sample::U16, SampleFormat::Uint),
        _ => (Sample::U8, SampleFormat::Uint),
    };
    let formats: Vec<u16> = decoder.find_tag_unsigned_vec(Tag::SampleFormat)?.unwrap_or_default();
    if let Some(format) = formats.iter().find(|&&format| format != expected.to_u16()) {
        return Err(format!("the sample format {format} is not supported with {bits} bits").into());
    }
    Ok(Header::new(decoder.dimensions()?, channels, sample))
}

pub(super) fn decode(file: &[u8], most_bytes: usize, pixels: &mut [u8]) -> Result<()> {
    let mut decoder = Decoder::new(Cursor::new(file))?;
    let header = read_header(&mut decoder)?;
    let color = decoder.colortype()?;
    let is_ink = matches!(color, ColorType::CMYK(_));
    let channels = header.channels + usize::from(is_ink);
    let stored_bytes = pixels.len() / header.channels * channels;

    let mut limits = Limits::default();
    limits.decoding_buffer_size = stored_bytes;
    limits.intermediate_buffer_size = most_bytes.saturating_sub(stored_bytes);
    limits.ifd_value_size = limits.intermediate_buffer_size;
    let mut decoder = decoder.with_limits(limits);

    let width = header.size.0 as usize;
    if color == ColorType::Gray(1) {
        let mut bits = vec![0; width.div_ceil(8) * header.size.1 as usize];
        decoder.read_image_bytes(&mut bits)?;
        for (row, bits) in pixels.chunks_exact_mut(width).zip(bits.chunks_exact(width.div_ceil(8))) {
            for (x, pixel) in row.iter_mut().enumerate() {
                *pixel = (bits[x / 8] >> (7 - x % 8) & 1) * u8::MAX;
            }
        }
    } else if is_ink {
        let mut ink = vec![0; stored_bytes];
        read_interleaved(&mut decoder, channels, header.sample, &mut ink)?;
        ink_to_rgb(&ink, header.sample, pixels);
    } else {
        read_interleaved(&mut decoder, channels, header.sample, pixels)?;
    }
    Ok(())
}

/// Reads the samples with those of each pixel together, also if the file has a plane for each channel.
fn read_interleaved(decoder: &mut Decoder, channels: usize, sample: Sample, pixels: &mut [u8]) -> Result<()> {
    let layout = decoder.image_buffer_layout()?;
    if layout.planes.min(channels).checked_mul(layout.len) != Some(pixels.len()) {
        return Err("its samples do not match its type of pixel".into());
    }
    if layout.planes == 1 {
        return Ok(decoder.read_image_bytes(pixels)?);
    }
    let mut planes = vec![0; pixels.len()];
    decoder.read_image_bytes(&mut planes)?;
    let size = sample as usize;
    for (channel, plane) in planes.chunks_exact(layout.len).enumerate() {
        for (pixel, sample) in pixels.chunks_exact_mut(channels * size).zip(plane.chunks_exact(size)) {
            pixel[channel * size..][..size].copy_from_slice(sample);
        }
    }
    Ok(())
}

/// Cyan, magenta and yellow each take away one colour, and black takes its share of what is left.
fn ink_to_rgb(ink: &[u8], sample: Sample, pixels: &mut [u8]) {
    let light = |ink: f32, black: f32, full: f32| (full - ink) * (1.0 - black / full);
    if sample == Sample::U8 {
        for (pixel, ink) in pixels.as_chunks_mut().0.iter_mut().zip(ink.as_chunks::<4>().0) {
            *pixel = [0, 1, 2].map(|channel| light(ink[channel].into(), ink[3].into(), 255.0) as u8);
        }
    } else {
        let pixels = pixels.as_chunks_mut().0.as_chunks_mut().0;
        for (pixel, ink) in pixels.iter_mut().zip(ink.as_chunks().0.as_chunks::<4>().0) {
            let ink = ink.map(|sample| f32::from(u16::from_ne_bytes(sample)));
            *pixel = [0, 1, 2].map(|channel| (light(ink[channel], ink[3], 65535.0) as u16).to_ne_bytes());
        }
    }
}
