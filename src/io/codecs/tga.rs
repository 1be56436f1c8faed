//! Truevision TGA.
//!
//! ```text
//! | header, 18 bytes | comment | palette | pixels |
//! ```
//!
//! A pixel is a colour or an index into the palette. Pixels may come in packets, which either repeat one or list
//! several, and which run on from one row to the next. The first pixel may be in any corner.

use super::bytes::{Bytes, little_endian};
use super::pixels::widened;
use super::{Header, Result};

/// The kinds of image, besides true colour.
const INDEXED: u8 = 1;
const GREY: u8 = 3;
/// Added to the kind, if the pixels are in packets.
const IN_PACKETS: u8 = 8;

/// The parts of the descriptor, which is the last byte of the header.
const ALPHA_BITS: u8 = 0x0F;
const FROM_THE_RIGHT: u8 = 0x10;
const FROM_THE_TOP: u8 = 0x20;

/// How a pixel or an entry of the palette stores its colour.
#[derive(Clone, Copy)]
enum Color {
    Grey,
    GreyAlpha,
    /// Five bits for each colour. Programs disagree on what the last bit means, so it is not taken as alpha.
    Packed,
    Bgr,
    Bgra,
}

impl Color {
    fn rgba(self, stored: &[u8]) -> [u8; 4] {
        match self {
            Self::Grey => [stored[0], stored[0], stored[0], u8::MAX],
            Self::GreyAlpha => [stored[0], stored[0], stored[0], stored[1]],
            Self::Packed => {
                let channel = |shift: u32| widened(little_endian(stored) >> shift & 31, 31);
                [channel(10), channel(5), channel(0), u8::MAX]
            }
            Self::Bgr => [stored[2], stored[1], stored[0], u8::MAX],
            Self::Bgra => [stored[2], stored[1], stored[0], stored[3]],
        }
    }
}

struct Palette<'a> {
    first_index: usize,
    entry_bytes: usize,
    entries: &'a [u8],
}

impl Palette<'_> {
    fn entry(&self, index: &[u8]) -> Option<&[u8]> {
        let place = (little_endian(index) as usize).checked_sub(self.first_index)?;
        self.entries.get(place * self.entry_bytes..(place + 1) * self.entry_bytes)
    }
}

struct Layout<'a> {
    size: (u32, u32),
    descriptor: u8,
    has_packets: bool,
    pixel_bytes: usize,
    color: Color,
    /// Only if the pixels are indices.
    palette: Option<Palette<'a>>,
    data: Bytes<'a>,
}

pub(super) fn header(file: &[u8]) -> Result<Header> {
    let layout = Layout::read(file)?;
    Ok(Header::rgba(layout.size, matches!(layout.color, Color::GreyAlpha | Color::Bgra)))
}

pub(super) fn decode(file: &[u8], pixels: &mut [[u8; 4]]) -> Result<()> {
    let mut layout = Layout::read(file)?;
    if layout.has_packets {
        layout.read_packets(pixels)?;
    } else {
        layout.read_pixels(pixels)?;
    }
    // Turning the picture half round mirrors it both ways.
    let is_turned = layout.descriptor & FROM_THE_TOP == 0;
    if is_turned {
        pixels.reverse();
    }
    if is_turned != (layout.descriptor & FROM_THE_RIGHT != 0) {
        pixels.chunks_exact_mut(layout.size.0 as usize).for_each(<[_]>::reverse);
    }
    Ok(())
}

impl<'a> Layout<'a> {
    fn read(file: &'a [u8]) -> Result<Self> {
        let mut data = Bytes(file);
        let comment_bytes = data.byte()?;
        let has_palette = data.byte()? == 1;
        let kind = data.byte()?;
        let first_index = data.number(2)? as usize;
        let entries = data.number(2)? as usize;
        let entry_bits = data.byte()?;
        // The place of the picture on a screen.
        data.take(4)?;
        let size = (data.number(2)?, data.number(2)?);
        let pixel_bits = data.byte()?;
        let descriptor = data.byte()?;
        data.take(comment_bytes.into())?;

        let is_indexed = kind & !IN_PACKETS == INDEXED;
        if is_indexed && !matches!(pixel_bits, 8 | 16) {
            return Err(format!("indices of {pixel_bits} bits are not supported").into());
        } else if has_palette && !matches!(entry_bits, 15 | 16 | 24 | 32) {
            return Err(format!("palette entries of {entry_bits} bits are not supported").into());
        }
        let (bits, alpha_bits) = (if is_indexed { entry_bits } else { pixel_bits }, descriptor & ALPHA_BITS);
        let color = match (kind & !IN_PACKETS == GREY, bits, alpha_bits) {
            // An image of alpha alone is taken as grey.
            (true, 8, 0 | 8) => Color::Grey,
            (true, 16, 8) => Color::GreyAlpha,
            (false, 15, 0) | (false, 16, 0 | 1) => Color::Packed,
            (false, 24, 0) => Color::Bgr,
            // Many programs write alpha and do not count its bits.
            (false, 32, 0 | 8) => Color::Bgra,
            _ => return Err(format!("pixels of {bits} bits, {alpha_bits} of them alpha, are not supported").into()),
        };
        let entry_bytes = usize::from(entry_bits.div_ceil(8));
        let entries = data.take(if has_palette { entries * entry_bytes } else { 0 })?;
        let palette = is_indexed.then_some(Palette { first_index, entry_bytes, entries });
        let pixel_bytes = pixel_bits.div_ceil(8).into();
        Ok(Self { size, descriptor, has_packets: kind & IN_PACKETS != 0, pixel_bytes, color, palette, data })
    }

    fn read_pixels(&mut self, pixels: &mut [[u8; 4]]) -> Result<()> {
        let stored = self.data.take(pixels.len() * self.pixel_bytes)?;
        for (pixel, mut stored) in pixels.iter_mut().zip(stored.chunks_exact(self.pixel_bytes)) {
            if let Some(palette) = &self.palette {
                stored = palette.entry(stored).ok_or("an index is outside the palette")?;
            }
            *pixel = self.color.rgba(stored);
        }
        Ok(())
    }

    /// A packet starts with a byte: whether it repeats one pixel, and then its length less one in seven bits.
    fn read_packets(&mut self, mut pixels: &mut [[u8; 4]]) -> Result<()> {
        while !pixels.is_empty() {
            let start = self.data.byte()?;
            let length = (usize::from(start & 0x7F) + 1).min(pixels.len());
            let (packet, rest) = pixels.split_at_mut(length);
            if start & 0x80 == 0 {
                self.read_pixels(packet)?;
            } else {
                self.read_pixels(&mut packet[..1])?;
                packet.fill(packet[0]);
            }
            pixels = rest;
        }
        Ok(())
    }
}
