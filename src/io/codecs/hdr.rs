//! Radiance HDR, after Greg Ward's "Real Pixels" in Graphics Gems II.
//!
//! Lines of text end with an empty one, and the next line gives the size. A pixel has a byte each for red, green and
//! blue, and one for their shared exponent. Each row is run-length encoded in one of two ways, or not at all.

use super::bytes::{Bytes, CUT_OFF};
use super::{Header, Result, Sample};

const PAST_THE_ROW: &str = "a run reaches past its row";

pub(super) fn header(file: &[u8]) -> Result<Header> {
    Ok(Header::new(read_size(&mut Bytes(file))?, 3, Sample::F32))
}

pub(super) fn decode(file: &[u8], pixels: &mut [u8]) -> Result<()> {
    let mut data = Bytes(file);
    let width = read_size(&mut data)?.0 as usize;
    let mut stored = vec![[0; 4]; width];
    for row in pixels.as_chunks_mut().0.as_chunks_mut().0.chunks_exact_mut(width) {
        // No normalised pixel starts like this, so it marks the newer encoding. The last two bytes repeat the width.
        if let [2, 2, 0..128, _, ..] = data.0 {
            data.take(4)?;
            read_channels(&mut data, &mut stored)?;
        } else {
            read_pixels(&mut data, &mut stored)?;
        }
        for (pixel, &[red, green, blue, exponent]) in row.iter_mut().zip(&stored) {
            // Two to the power of the exponent less 136. Every product with it is exact, also as an `f32`.
            let scale = if exponent == 0 { 0.0 } else { f64::from_bits((u64::from(exponent) + 1023 - 136) << 52) };
            *pixel = [red, green, blue].map(|byte| ((f64::from(byte) * scale) as f32).to_ne_bytes());
        }
    }
    Ok(())
}

/// Reads all the text. The signature may name any program, and the exposure is not applied.
fn read_size(data: &mut Bytes) -> Result<(u32, u32)> {
    loop {
        let line = read_line(data)?;
        if line.is_empty() {
            break;
        }
        let mut sides = line.splitn(2, |&byte| byte == b'=').map(<[u8]>::trim_ascii);
        if let (Some(b"FORMAT"), Some(format)) = (sides.next(), sides.next())
            && !matches!(format, b"" | b"32-bit_rle_rgbe")
        {
            let name = format[..format.len().min(40)].escape_ascii();
            return Err(format!("the format {name} is not supported").into());
        }
    }
    let line = read_line(data)?.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let mut words = line.split_whitespace();
    match [(); 4].map(|()| words.next().unwrap_or_default()) {
        ["-Y", height, "+X", width] => {
            Ok(width.parse().ok().zip(height.parse().ok()).ok_or("its size is no number")?)
        }
        [first @ ("-Y" | "+Y" | "-X" | "+X"), _, second @ ("-Y" | "+Y" | "-X" | "+X"), _] => {
            Err(format!("the orientation {first} {second} is not supported").into())
        }
        _ => Err("it does not state its size".into()),
    }
}

fn read_line<'a>(data: &mut Bytes<'a>) -> Result<&'a [u8]> {
    let length = data.0.iter().position(|&byte| byte == b'\n').ok_or(CUT_OFF)?;
    Ok(&data.take(length + 1)?[..length])
}

/// The newer encoding has one channel after the other. A count above 128 repeats a byte, and any other lists bytes.
fn read_channels(data: &mut Bytes, row: &mut [[u8; 4]]) -> Result<()> {
    for channel in 0..4 {
        let mut rest = &mut *row;
        while !rest.is_empty() {
            let count = usize::from(data.byte()?);
            if count > 128 {
                let byte = data.byte()?;
                for pixel in rest.split_off_mut(..count - 128).ok_or(PAST_THE_ROW)? {
                    pixel[channel] = byte;
                }
            } else {
                for (pixel, &byte) in rest.split_off_mut(..count).ok_or(PAST_THE_ROW)?.iter_mut().zip(data.take(count)?)
                {
                    pixel[channel] = byte;
                }
            }
        }
    }
    Ok(())
}

/// The older encoding has whole pixels. One whose colours are all 1 repeats the pixel before, as often as its exponent
/// says. Several of those in a row are the bytes of one count, the lowest first.
fn read_pixels(data: &mut Bytes, mut row: &mut [[u8; 4]]) -> Result<()> {
    let mut previous = None;
    let mut weight = 1_usize;
    while !row.is_empty() {
        let count = match data.number(4)?.to_le_bytes() {
            [1, 1, 1, count] => {
                let count = weight.saturating_mul(count.into());
                weight = weight.saturating_mul(256);
                count
            }
            pixel => {
                previous = Some(pixel);
                weight = 1;
                1
            }
        };
        row.split_off_mut(..count).ok_or(PAST_THE_ROW)?.fill(previous.ok_or("a row starts with a repeat")?);
    }
    Ok(())
}
