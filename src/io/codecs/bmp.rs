//! Windows bitmaps.
//!
//! ```text
//! | file header, 14 bytes | image header, 12 to 124 bytes | masks or palette | ... | rows |
//! ```
//!
//! A pixel is an index into the palette, or a number whose channels are picked by masks. Rows are padded to four bytes,
//! and go from the bottom up unless the height is negative. Indices of 4 and 8 bits may be run-length encoded instead.

use super::bytes::{Bytes, little_endian};
use super::pixels::widened;
use super::{Header, Result};

const FILE_HEADER: usize = 14;
/// The image header of OS/2 and Windows 2, which has sides of 16 bits and palette entries of three bytes.
const CORE_HEADER: usize = 12;
/// The image header of Windows 3. Later ones add to it, and start with the masks that follow this one.
const INFO_HEADER: usize = 40;
/// The shortest image header that has a mask for alpha.
const ALPHA_HEADER: usize = 56;

const PLAIN: u32 = 0;
const RUNS_OF_8_BITS: u32 = 1;
const RUNS_OF_4_BITS: u32 = 2;
const MASKED: u32 = 3;

const BLACK: [u8; 4] = [0, 0, 0, u8::MAX];

struct Layout {
    width: u32,
    height: u32,
    is_top_down: bool,
    has_runs: bool,
    bits: usize,
    /// The offset of the first row in the file.
    start: usize,
    colors: Colors,
}

enum Colors {
    /// Black where the file has no entry.
    Palette(Box<[[u8; 4]; 256]>),
    Masks {
        channels: Box<[Channel; 4]>,
        has_alpha: bool,
    },
}

pub(super) fn header(file: &[u8]) -> Result<Header> {
    let layout = layout(file)?;
    Ok(Header::rgba((layout.width, layout.height), matches!(layout.colors, Colors::Masks { has_alpha: true, .. })))
}

pub(super) fn decode(file: &[u8], pixels: &mut [[u8; 4]]) -> Result<()> {
    let layout = layout(file)?;
    let (width, bits) = (layout.width as usize, layout.bits);
    let mut data = Bytes::at(file, layout.start)?;
    if let (true, Colors::Palette(palette)) = (layout.has_runs, &layout.colors) {
        return decode_runs(data, bits, palette, width, pixels);
    }
    let row_bytes = 4 * (width as u64 * bits as u64).div_ceil(32) as usize;
    let mut rows = pixels.chunks_exact_mut(width);
    while let Some(row) = if layout.is_top_down { rows.next() } else { rows.next_back() } {
        let stored = data.take(row_bytes)?;
        match &layout.colors {
            Colors::Palette(palette) => look_up(stored, bits, palette, row),
            Colors::Masks { channels, .. } => {
                for (pixel, stored) in row.iter_mut().zip(stored.chunks_exact(bits / 8)) {
                    let number = little_endian(stored);
                    *pixel = [0, 1, 2, 3].map(|channel| channels[channel].of(number));
                }
            }
        }
    }
    Ok(())
}

fn layout(file: &[u8]) -> Result<Layout> {
    let mut fields = Bytes::at(file, FILE_HEADER - 4)?;
    let start = fields.number(4)? as usize;
    let header_size = fields.number(4)? as usize;
    if ![CORE_HEADER, INFO_HEADER, 52, ALPHA_HEADER, 108, 124].contains(&header_size) {
        return Err(format!("a header of {header_size} bytes is not supported").into());
    }
    let is_core = header_size == CORE_HEADER;
    let side_bytes = if is_core { 2 } else { 4 };
    let width = fields.number(side_bytes)? as i32;
    let height = fields.number(side_bytes)? as i32;
    let planes = fields.number(2)?;
    let bits = fields.number(2)? as usize;
    let (mut compression, mut entries) = (PLAIN, 0);
    if !is_core {
        compression = fields.number(4)?;
        // The size of the rows, and the resolution.
        fields.take(12)?;
        entries = fields.number(4)? as usize;
        // The number of important colours.
        fields.take(4)?;
    }
    let has_runs = matches!(compression, RUNS_OF_8_BITS | RUNS_OF_4_BITS);
    if width < 0 {
        return Err("its width is negative".into());
    } else if planes != 1 {
        return Err(format!("it has {planes} planes, not one").into());
    } else if height < 0 && has_runs {
        return Err("its rows are compressed, but go from the top down".into());
    }
    let colors = match (compression, bits) {
        (PLAIN, 1 | 2 | 4 | 8) | (RUNS_OF_8_BITS, 8) | (RUNS_OF_4_BITS, 4) => {
            palette(Bytes::at(file, FILE_HEADER + header_size)?, entries, if is_core { 3 } else { 4 }, bits)?
        }
        (PLAIN, 16) => masks([0x7C00, 0x03E0, 0x001F, 0], bits)?,
        (PLAIN, 24 | 32) => masks([0xFF_0000, 0xFF00, 0xFF, 0], bits)?,
        (MASKED, 16 | 32) => {
            let [red, green, blue] = [fields.number(4)?, fields.number(4)?, fields.number(4)?];
            masks([red, green, blue, if header_size >= ALPHA_HEADER { fields.number(4)? } else { 0 }], bits)?
        }
        _ => return Err(format!("the compression {compression} is not supported with {bits} bits a pixel").into()),
    };
    Ok(Layout {
        width: width as u32,
        height: height.unsigned_abs(),
        is_top_down: height < 0,
        has_runs,
        bits,
        start,
        colors,
    })
}

/// No `entries` means one for each index.
fn palette(mut table: Bytes, entries: usize, entry_bytes: usize, bits: usize) -> Result<Colors> {
    if entries > 1 << bits {
        return Err(format!("its palette has {entries} colours, for indices of {bits} bits").into());
    }
    let mut palette = Box::new([BLACK; 256]);
    for color in &mut palette[..if entries == 0 { 1 << bits } else { entries }] {
        let entry = table.take(entry_bytes)?;
        *color = [entry[2], entry[1], entry[0], u8::MAX];
    }
    Ok(Colors::Palette(palette))
}

/// From the masks of red, green, blue and alpha.
fn masks(masks: [u32; 4], bits: usize) -> Result<Colors> {
    if masks[..3].contains(&0) {
        return Err("a colour has no mask".into());
    }
    let mut channels = Box::new([Channel::FULL; 4]);
    for (channel, mask) in channels.iter_mut().zip(masks).filter(|(_, mask)| *mask != 0) {
        let (length, end) = (mask.count_ones(), u32::BITS - mask.leading_zeros());
        if end - mask.trailing_zeros() != length || end as usize > bits {
            return Err(format!("the mask {mask:#X} is not one run of bits in a pixel of {bits}").into());
        }
        *channel = Channel::new(length, end);
    }
    Ok(Colors::Masks { channels, has_alpha: masks[3] != 0 })
}

/// Where a channel lies in the number of a pixel.
struct Channel {
    shift: u32,
    /// The channel's value, by the byte of the number at `shift`.
    values: [u8; 256],
}

impl Channel {
    /// For alpha that has no mask.
    const FULL: Self = Self { shift: 0, values: [u8::MAX; 256] };

    /// The `length` bits below the bit `end`. Only the highest eight count.
    fn new(length: u32, end: u32) -> Self {
        let most = (1 << length.min(8)) - 1;
        Self { shift: end - length.min(8), values: std::array::from_fn(|byte| widened(byte as u32 & most, most)) }
    }

    fn of(&self, number: u32) -> u8 {
        self.values[usize::from((number >> self.shift) as u8)]
    }
}

/// The first index of each byte is in its highest bits.
fn look_up(indices: &[u8], bits: usize, palette: &[[u8; 4]; 256], pixels: &mut [[u8; 4]]) {
    for (x, pixel) in pixels.iter_mut().enumerate() {
        let bit = x as u64 * bits as u64;
        *pixel = palette[usize::from(indices[(bit / 8) as usize] << (bit % 8) >> (8 - bits))];
    }
}

/// Each command has two bytes: a count and the indices to repeat, or a zero and what to do instead. Pixels that no
/// command reaches are black.
fn decode_runs(
    mut data: Bytes,
    bits: usize,
    palette: &[[u8; 4]; 256],
    width: usize,
    pixels: &mut [[u8; 4]],
) -> Result<()> {
    const END_OF_ROW: u8 = 0;
    const END_OF_IMAGE: u8 = 1;
    const MOVE: u8 = 2;
    const OUTSIDE: &str = "a run reaches past the picture";
    pixels.fill(BLACK);
    let height = pixels.len() / width;
    let (mut x, mut y) = (0, 0);
    while y < height {
        let rest = &mut pixels[(height - 1 - y) * width..][x..width];
        match (data.byte()?, data.byte()?) {
            (0, END_OF_ROW) => (x, y) = (0, y + 1),
            (0, END_OF_IMAGE) => break,
            (0, MOVE) => {
                x += usize::from(data.byte()?);
                y += usize::from(data.byte()?);
                if x > width || y >= height {
                    return Err(OUTSIDE.into());
                }
            }
            // This many indices follow, padded to two bytes.
            (0, count) => {
                let count = usize::from(count);
                let indices = data.take(2 * (count * bits).div_ceil(16))?;
                look_up(indices, bits, palette, rest.get_mut(..count).ok_or(OUTSIDE)?);
                x += count;
            }
            (count, indices) => {
                // Some programs also encode the padding of a row.
                let count = usize::from(count).min(rest.len());
                let pair = if bits == 4 { [indices >> 4, indices & 15] } else { [indices; 2] };
                for (at, pixel) in rest[..count].iter_mut().enumerate() {
                    *pixel = palette[usize::from(pair[at % 2])];
                }
                x += count;
            }
        }
    }
    Ok(())
}
