//! The decoders of image files, a format to a module.
//!
//! We do not use the `image` crate here. With its colour management it takes longer to compile than all of its decoders
//! together, and every dependent would wait for it. So PNG, JPEG, WebP, GIF and TIFF go straight to the crates that
//! `image` calls, each for one type of reader, and BMP, TGA and Radiance HDR, which are simple, are read here. The
//! pixels are those that `image` gives, and the tests hold the two equal.
//!
//! Each module has a `header`, which takes no memory for pixels, and a `decode`, which fills a buffer of zeros with the
//! rows from the top down, in the form that the header states.

mod bmp;
mod bytes;
mod error;
mod gif;
mod hdr;
mod jpeg;
mod pixels;
mod png;
mod tga;
mod tiff;
mod webp;

pub(super) use pixels::{Header, Pixels, Sample};

use error::Result;

/// A format of image that is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Codec {
    Png,
    Jpeg,
    WebP,
    Gif,
    Tiff,
    Bmp,
    Tga,
    Hdr,
}

impl Codec {
    /// The format that a file starts like.
    pub fn of(file: &[u8]) -> Option<Self> {
        Some(match file {
            [0x89, b'P', b'N', b'G', b'\r', b'\n', 0x1A, b'\n', ..] => Self::Png,
            [0xFF, 0xD8, 0xFF, ..] => Self::Jpeg,
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Self::WebP,
            [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => Self::Gif,
            [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => Self::Tiff,
            [b'B', b'M', ..] => Self::Bmp,
            [b'#', b'?', ..] => Self::Hdr,
            // TGA has no signature. These are its kinds of palette and of image.
            [_, 0, 2 | 3 | 10 | 11, ..] | [_, 1, 1..=3 | 9..=11, ..] => Self::Tga,
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Png => "PNG",
            Self::Jpeg => "JPEG",
            Self::WebP => "WebP",
            Self::Gif => "GIF",
            Self::Tiff => "TIFF",
            Self::Bmp => "BMP",
            Self::Tga => "TGA",
            Self::Hdr => "HDR",
        }
    }

    /// Takes at most `most_bytes`, as far as the decoder can be told to.
    pub fn header(self, file: &[u8], most_bytes: u64) -> Result<Header> {
        match self {
            Self::Png => png::header(file, saturated(most_bytes)),
            Self::Jpeg => jpeg::header(file),
            Self::WebP => webp::header(file),
            Self::Gif => gif::header(file),
            Self::Tiff => tiff::header(file),
            Self::Bmp => bmp::header(file),
            Self::Tga => tga::header(file),
            Self::Hdr => hdr::header(file),
        }
    }

    /// `header` is that of this file, and has at least one pixel. `most_bytes` includes the pixels.
    pub fn decode(self, file: &[u8], header: Header, most_bytes: u64) -> Result<Pixels> {
        let mut pixels = Pixels::zeroed(header).ok_or("it has too many pixels for this machine")?;
        let bytes = &mut pixels.bytes[..];
        match self {
            Self::Png => png::decode(file, saturated(most_bytes), bytes),
            Self::Jpeg => jpeg::decode(file, header, bytes),
            Self::WebP => webp::decode(file, bytes),
            Self::Gif => gif::decode(file, bytes.as_chunks_mut().0),
            Self::Tiff => tiff::decode(file, saturated(most_bytes), bytes),
            Self::Bmp => bmp::decode(file, bytes.as_chunks_mut().0),
            Self::Tga => tga::decode(file, bytes.as_chunks_mut().0),
            Self::Hdr => hdr::decode(file, bytes),
        }?;
        Ok(pixels)
    }
}

/// The name of a format of image that is known, but not read.
pub(super) fn unread_format(file: &[u8]) -> Option<&'static str> {
    Some(match file {
        [0xAB, b'K', b'T', b'X', b' ', b'2', ..] => "KTX2",
        [0xAB, b'K', b'T', b'X', b' ', _, ..] => "KTX",
        [b'D', b'D', b'S', b' ', ..] => "DDS",
        [0, 0, 1, 0, ..] => "ICO",
        [0, 0, _, _, b'f', b't', b'y', b'p', b'a', b'v', b'i', b'f', ..] => "AVIF",
        [0x76, 0x2F, 0x31, 0x01, ..] => "OPENEXR",
        [b'q', b'o', b'i', b'f', ..] => "QOI",
        [b'P', b'1'..=b'7', ..] => "PNM",
        [b'f', b'a', b'r', b'b', b'f', b'e', b'l', b'd', ..] => "FARBFELD",
        _ => return None,
    })
}

fn saturated(bytes: u64) -> usize {
    usize::try_from(bytes).unwrap_or(usize::MAX)
}
