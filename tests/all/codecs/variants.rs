//! Image files of noise in every variant of each format. Those that no encoder writes are put together here.

use image::{ColorType, DynamicImage, ImageFormat};
use std::io::Cursor;

/// Files by name.
pub type Files = Vec<(String, Vec<u8>)>;

/// A xorshift generator, from a seed other than zero.
pub struct Noise(pub u64);

impl Noise {
    pub fn below(&mut self, end: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 24) as usize % end
    }

    fn bytes(&mut self, length: usize) -> Vec<u8> {
        (0..length).map(|_| self.below(256) as u8).collect()
    }

    fn floats(&mut self, length: usize, most: f32) -> Vec<f32> {
        (0..length).map(|_| self.below(1000) as f32 / 999.0 * most).collect()
    }
}

/// Each field is a value and its length in bytes.
fn little_endian(fields: &[(usize, usize)]) -> Vec<u8> {
    fields.iter().flat_map(|&(value, length)| value.to_le_bytes().into_iter().take(length)).collect()
}

pub fn all(width: usize, height: usize, noise: &mut Noise) -> Files {
    [encoded, png, gif, tiff, bmp, tga, hdr].iter().flat_map(|write| write(width, height, noise)).collect()
}

/// What the `image` crate writes.
fn encoded(width: usize, height: usize, noise: &mut Noise) -> Files {
    use ColorType::{L8, L16, La8, Rgb8, Rgb16, Rgba8, Rgba16};
    let formats = [
        (ImageFormat::Jpeg, &[L8, Rgb8][..]),
        (ImageFormat::WebP, &[L8, La8, Rgb8, Rgba8]),
        (ImageFormat::Gif, &[Rgb8, Rgba8]),
        (ImageFormat::Tiff, &[L8, L16, Rgb8, Rgb16, Rgba8, Rgba16]),
        (ImageFormat::Bmp, &[L8, Rgb8, Rgba8]),
        (ImageFormat::Tga, &[L8, La8, Rgb8, Rgba8]),
    ];
    let mut files = Files::new();
    for (format, colors) in formats {
        for &color in colors {
            let samples = noise.bytes(width * height * usize::from(color.bytes_per_pixel()));
            let mut file = Cursor::new(Vec::new());
            image::write_buffer_with_format(&mut file, &samples, width as u32, height as u32, color, format).unwrap();
            files.push((format!("{format:?} of {color:?}").to_uppercase(), file.into_inner()));
        }
    }
    files
}

fn png(width: usize, height: usize, noise: &mut Noise) -> Files {
    /// The first column and row of each pass, and the steps between them.
    const ADAM7: [[usize; 4]; 7] =
        [[0, 0, 8, 8], [4, 0, 8, 8], [0, 4, 4, 8], [2, 0, 4, 4], [0, 2, 2, 4], [1, 0, 2, 2], [0, 1, 1, 2]];
    let chunk = |name: &[u8], data: &[u8]| {
        let shift = |sum: u32, _| (sum >> 1) ^ ((sum & 1) * 0xEDB8_8320);
        let sum = !name.iter().chain(data).fold(!0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte), shift));
        [&(data.len() as u32).to_be_bytes(), name, data, &sum.to_be_bytes()].concat()
    };
    let kinds =
        [(0, 1, &[1, 2, 4, 8, 16][..]), (2, 3, &[8, 16]), (3, 1, &[1, 2, 4, 8]), (4, 2, &[8, 16]), (6, 4, &[8, 16])];
    let mut files = Files::new();
    for (kind, channels, depths) in kinds {
        for (&bits, variant) in depths.iter().flat_map(|bits| (0..4).map(move |variant| (bits, variant))) {
            let (is_interlaced, has_transparency) = (variant & 1 == 1, variant > 1);
            let mut rows = Vec::new();
            for &[left, top, across, down] in if is_interlaced { &ADAM7[..] } else { &[[0, 0, 1, 1]] } {
                let length = ((left..width).step_by(across).len() * channels * bits).div_ceil(8);
                for _ in (top..height).step_by(down).filter(|_| length > 0) {
                    rows.push(if rows.is_empty() { 0 } else { noise.below(5) as u8 });
                    rows.extend(noise.bytes(length));
                }
            }
            let [wide, high] = [width, height].map(|side| (side as u32).to_be_bytes());
            let mut file = b"\x89PNG\r\n\x1A\n".to_vec();
            file.extend(chunk(b"IHDR", &[&wide[..], &high, &[bits as u8, kind, 0, 0, is_interlaced.into()]].concat()));
            if kind == 3 {
                file.extend(chunk(b"PLTE", &noise.bytes(3 << bits)));
            }
            if has_transparency {
                // The transparent colour is that of the first pixel.
                let transparency = match kind {
                    3 => noise.bytes(1 << (bits - 1)),
                    0 | 2 if bits == 16 => rows[1..][..2 * channels].to_vec(),
                    0 | 2 => rows[1..][..channels].iter().flat_map(|byte| [0, byte >> (8 - bits)]).collect(),
                    _ => continue,
                };
                file.extend(chunk(b"tRNS", &transparency));
            }
            // A zlib stream of one stored block, and its Adler-32 sum.
            let add = |(low, high): (u32, u32), &byte: &u8| {
                let low = (low + u32::from(byte)) % 65521;
                (low, (high + low) % 65521)
            };
            let (low, high) = rows.iter().fold((1, 0), add);
            let start = little_endian(&[(0x78, 1), (1, 1), (1, 1), (rows.len(), 2), (!rows.len(), 2)]);
            file.extend(chunk(b"IDAT", &[&start[..], &rows, &(high << 16 | low).to_be_bytes()].concat()));
            file.extend(chunk(b"IEND", &[]));
            files.push((format!("PNG of type {kind}, {bits} bits, variant {variant}"), file));
        }
    }
    files
}

/// A frame that fills the screen, lies inside it, reaches past it or misses it.
fn gif(width: usize, height: usize, noise: &mut Noise) -> Files {
    let frames = [
        [0, 0, width, height],
        [0, height / 2, width, height.div_ceil(3)],
        [width / 3, height / 3, width.div_ceil(2), height.div_ceil(2)],
        [width / 2, height / 2, width + 3, height + 9],
        [width + 2, 0, 3, 3],
    ];
    let mut files = Files::new();
    for (frame, is_interlaced) in frames.into_iter().flat_map(|frame| [(frame, false), (frame, true)]) {
        let mut file = b"GIF89a".to_vec();
        file.extend(little_endian(&[(width, 2), (height, 2), (0x85, 1), (0, 2)]));
        file.extend(noise.bytes(3 * 64));
        // The index 5 is transparent.
        file.extend([0x21, 0xF9, 4, 1, 0, 0, 5, 0, 0x2C]);
        file.extend(little_endian(&frame.map(|value| (value, 2))));
        file.extend([u8::from(is_interlaced) << 6, 7]);
        // With the table cleared before each index, every code is a byte. Some indices are past the palette.
        for _ in 0..frame[2] * frame[3] {
            file.extend([2, 128, noise.below(70) as u8]);
        }
        file.extend([1, 129, 0, 0x3B]);
        files.push((format!("GIF with the frame {frame:?}, interlaced: {is_interlaced}"), file));
    }
    files
}

fn tiff(width: usize, height: usize, noise: &mut Noise) -> Files {
    // White or black at zero, RGB, and CMYK.
    let kinds =
        [(0, 1, &[1, 8, 16][..]), (1, 1, &[1, 8, 16]), (2, 3, &[8, 16, 32]), (2, 4, &[8, 16, 32]), (5, 4, &[8, 16])];
    let mut files = Files::new();
    for (kind, channels, depths) in kinds {
        for (&bits, variant) in depths.iter().flat_map(|bits| (0..4).map(move |variant| (bits, variant))) {
            let (is_big_endian, is_planar) = (variant & 1 == 1, variant > 1);
            if is_planar && kind != 2 {
                continue;
            }
            let number = |value: usize, length: usize| {
                let bytes = little_endian(&[(value, length)]);
                if is_big_endian { bytes.into_iter().rev().collect() } else { bytes }
            };
            let length = (width * channels * bits).div_ceil(8) * height;
            let samples = match bits {
                32 => noise.floats(length / 4, 1.2).iter().flat_map(|x| number(x.to_bits() as usize, 4)).collect(),
                _ => noise.bytes(length),
            };
            let planes = if is_planar { channels } else { 1 };
            let mut tags = vec![
                (256, vec![width]),
                (257, vec![height]),
                (258, vec![bits; channels]),
                (259, vec![1]),
                (262, vec![kind]),
                (273, (0..planes).map(|plane| 8 + plane * length / planes).collect()),
                (277, vec![channels]),
                (278, vec![height]),
                (279, vec![length / planes; planes]),
                (284, vec![1 + usize::from(is_planar)]),
                (338, vec![2]),
                (339, vec![if bits == 32 { 3 } else { 1 }; channels]),
            ];
            tags.retain(|&(tag, _)| tag != 338 || (kind, channels) == (2, 4));
            let mut body = samples;
            let mut directory = number(tags.len(), 2);
            for (tag, values) in tags {
                let size = if matches!(tag, 273 | 279) { 4 } else { 2 };
                let mut stored: Vec<u8> = values.iter().flat_map(|&value| number(value, size)).collect();
                if stored.len() > 4 {
                    let offset = number(8 + body.len(), 4);
                    body.extend(std::mem::replace(&mut stored, offset));
                }
                stored.resize(4, 0);
                directory.extend([number(tag, 2), number(2 + size / 2, 2), number(values.len(), 4), stored].concat());
            }
            let order = if is_big_endian { b"MM" } else { b"II" }.to_vec();
            let file = [order, number(42, 2), number(8 + body.len(), 4), body, directory, number(0, 4)].concat();
            files.push((format!("TIFF of type {kind}, {channels} x {bits} bits, variant {variant}"), file));
        }
    }
    files
}

fn bmp(width: usize, height: usize, noise: &mut Noise) -> Files {
    let masked = [
        (16, [0xF800, 0x07E0, 0x001F, 0]),
        (16, [0x7C00, 0x03E0, 0x001F, 0x8000]),
        (16, [0x000F, 0x07F0, 0x3800, 0xC000]),
        (32, [0xFF_0000, 0xFF00, 0xFF, 0xFF00_0000]),
        (32, [0xFF00_0000, 0xFF_0000, 0xFF00, 0]),
        (32, [0x3FF0_0000, 0xF_FC00, 0x3FF, 0xC000_0000]),
    ];
    let plain = [(0, 1), (0, 2), (0, 4), (0, 8), (0, 16), (0, 24), (0, 32), (1, 8), (2, 4)];
    let plain = plain.map(|(compression, bits)| (compression, bits, [0; 4]));
    let mut files = Files::new();
    for (compression, bits, masks) in plain.into_iter().chain(masked.map(|(bits, masks)| (3, bits, masks))) {
        let has_runs = matches!(compression, 1 | 2);
        for size in [12, 40, 52, 56, 108, 124] {
            let is_top_down = !has_runs && size > 12 && noise.below(2) == 0;
            let mut header;
            let mut entries = if bits <= 8 { 1 << bits } else { 0 };
            if size > 12 {
                entries -= noise.below(2) * entries / 4;
                let height = if is_top_down { height.wrapping_neg() } else { height };
                header = little_endian(&[(size, 4), (width, 4), (height, 4), (1, 2), (bits, 2), (compression, 4)]);
                header.extend(little_endian(&[0, 0, 0, entries, 0].map(|value| (value, 4))));
                header.extend(little_endian(&masks.map(|mask| (mask, 4))));
                header.resize(if compression == 3 { size.max(52) } else { size }, 0);
            } else if compression == 0 && matches!(bits, 1 | 4 | 8 | 24) {
                header = little_endian(&[(size, 4), (width, 2), (height, 2), (1, 2), (bits, 2)]);
            } else {
                continue;
            }
            // The palette, and a gap before the rows.
            header.extend(noise.bytes(entries * if size == 12 { 3 } else { 4 } + 2));
            let rows = match has_runs {
                true => bmp_runs(width, height, bits, noise),
                false => noise.bytes(4 * (width * bits).div_ceil(32) * height),
            };
            let start = little_endian(&[(14 + header.len() + rows.len(), 4), (0, 4), (14 + header.len(), 4)]);
            let name = format!("BMP with a header of {size}, {bits} bits, compression {compression}, {masks:X?}");
            files.push((name, [b"BM".to_vec(), start, header, rows].concat()));
        }
    }
    files
}

fn bmp_runs(width: usize, height: usize, bits: usize, noise: &mut Noise) -> Vec<u8> {
    let mut commands = Vec::new();
    let (mut x, mut y) = (0, 0);
    while y < height && noise.below(200) > 0 {
        let choice = noise.below(12);
        if x == width || choice == 0 {
            commands.extend([0, 0]);
            (x, y) = (0, y + 1);
            continue;
        }
        let count = 1 + noise.below((width - x).min(250));
        x += count;
        match choice {
            1 => {
                let down = noise.below((height - y).min(3));
                commands.extend([0, 2, count as u8, down as u8]);
                y += down;
            }
            2..7 if count > 2 => {
                commands.extend([0, count as u8]);
                commands.extend(noise.bytes(2 * (count * bits).div_ceil(16)));
            }
            // A run of whole bytes may go on into the padding.
            _ => commands.extend([count as u8 + 2 * u8::from(x == width && bits == 8), noise.below(256) as u8]),
        }
    }
    commands.extend([0, 1]);
    commands
}

fn tga(width: usize, height: usize, noise: &mut Noise) -> Files {
    // The kind of image, and the bits of a pixel, of its alpha and of an entry of the palette.
    let kinds = [
        [1, 8, 0, 15],
        [1, 8, 1, 16],
        [1, 8, 0, 24],
        [1, 8, 8, 32],
        [1, 16, 0, 24],
        [2, 15, 0, 0],
        [2, 16, 0, 0],
        [2, 16, 1, 0],
        [2, 24, 0, 0],
        [2, 24, 0, 24],
        [2, 32, 0, 0],
        [2, 32, 8, 0],
        [3, 8, 0, 0],
        [3, 8, 8, 0],
        [3, 16, 8, 0],
    ];
    let mut files = Files::new();
    for [kind, bits, alpha_bits, entry_bits] in kinds {
        for (corner, has_packets) in (0..4).flat_map(|corner| [(corner, false), (corner, true)]) {
            let (first, entries) = if entry_bits == 0 { (0, 0) } else { (7, 20 * bits) };
            let mut file = vec![3, u8::from(entries > 0), kind as u8 + 8 * u8::from(has_packets)];
            file.extend(little_endian(&[(first, 2), (entries, 2), (entry_bits, 1), (0, 4), (width, 2), (height, 2)]));
            file.extend([bits as u8, (corner << 4 | alpha_bits) as u8]);
            file.extend(noise.bytes(3 + entries * entry_bits.div_ceil(8)));
            let mut left = width * height;
            while left > 0 {
                let (count, repeats) = (1 + noise.below(left.min(20)), has_packets && noise.below(2) == 0);
                file.extend(has_packets.then_some(u8::from(repeats) << 7 | (count - 1) as u8));
                for _ in 0..if repeats { 1 } else { count } {
                    file.extend(match kind {
                        1 => little_endian(&[(first + noise.below(entries), bits / 8)]),
                        _ => noise.bytes(bits.div_ceil(8)),
                    });
                }
                left -= count;
            }
            let name =
                format!("TGA of {:?}, corner {corner}, packets: {has_packets}", [kind, bits, alpha_bits, entry_bits]);
            files.push((name, file));
        }
    }
    files
}

pub fn hdr(width: usize, height: usize, noise: &mut Noise) -> Files {
    let starts = [
        ("plain pixels", "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n"),
        ("old runs", "#?RGBE\npfilt -x 2\n\tEXPOSURE=2\n"),
        ("new runs", "#?RGBE\n# FORMAT=none\nFORMAT= 32-bit_rle_rgbe \n"),
    ];
    let mut files = Files::new();
    for (encoding, start) in starts {
        let mut file = format!("{start}\n-Y {height} +X {width}\n").into_bytes();
        let byte = |channel, noise: &mut Noise| match channel {
            3 if noise.below(9) == 0 => noise.below(3) as u8,
            3 => 124 + noise.below(7) as u8,
            _ => 3 + noise.below(253) as u8,
        };
        for _ in 0..height {
            if encoding == "new runs" {
                file.extend([2, 2, (width >> 8) as u8, width as u8]);
                for channel in 0..4 {
                    let mut left = width;
                    while left > 0 {
                        let (count, repeats) = (1 + noise.below(left.min(127)), noise.below(2) == 0);
                        file.push(u8::from(repeats) << 7 | count as u8);
                        file.extend((0..if repeats { 1 } else { count }).map(|_| byte(channel, noise)));
                        left -= count;
                    }
                }
            } else {
                let mut left = width;
                while left > 0 {
                    file.extend([0, 1, 2, 3].map(|channel| byte(channel, noise)));
                    let repeats = if encoding == "old runs" { noise.below(left) } else { 0 };
                    file.extend([repeats, repeats >> 8].iter().filter(|&&n| n > 0).flat_map(|&n| [1, 1, 1, n as u8]));
                    left -= 1 + repeats;
                }
            }
        }
        files.push((format!("HDR with {encoding}"), file));
    }
    files
}

/// What the `image` crate makes of a file.
pub fn oracle(file: &[u8]) -> image::ImageResult<DynamicImage> {
    if file.starts_with(b"#?") {
        // The strict decoder refuses the signature `#?RGBE`.
        return DynamicImage::from_decoder(image::codecs::hdr::HdrDecoder::new_nonstrict(file)?);
    }
    let format = match file {
        [_, 0 | 1, ..] => ImageFormat::Tga,
        _ => image::guess_format(file)?,
    };
    image::load_from_memory_with_format(file, format)
}
