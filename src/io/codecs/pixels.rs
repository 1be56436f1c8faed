//! Pixels in the form that a decoder gives them, and their conversion to RGBA.

/// The type of one channel, in the machine's byte order. Its value is its size in bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::io) enum Sample {
    U8 = 1,
    U16 = 2,
    /// Linear, and only in RGB or RGBA.
    F32 = 4,
}

/// The size of an image, and the form of its decoded pixels.
#[derive(Clone, Copy)]
pub(in crate::io) struct Header {
    pub size: (u32, u32),
    /// From 1 to 4: grey, grey and alpha, RGB, or RGBA.
    pub channels: usize,
    pub sample: Sample,
    /// Whether the file has alpha. A decoder may also give RGBA for a file that has none.
    pub has_alpha: bool,
}

impl Header {
    /// For a decoder that keeps the channels of the file.
    pub(super) fn new(size: (u32, u32), channels: usize, sample: Sample) -> Self {
        Self { size, channels, sample, has_alpha: matches!(channels, 2 | 4) }
    }

    /// For a decoder that always gives RGBA of 8 bits.
    pub(super) fn rgba(size: (u32, u32), has_alpha: bool) -> Self {
        Self { size, channels: 4, sample: Sample::U8, has_alpha }
    }

    pub fn is_rgba8(&self) -> bool {
        self.channels == 4 && self.sample == Sample::U8
    }

    pub fn bytes_per_pixel(&self) -> usize {
        self.channels * self.sample as usize
    }
}

/// The rows of an image, from the top down.
pub(in crate::io) struct Pixels {
    header: Header,
    pub(super) bytes: Vec<u8>,
}

impl Pixels {
    /// `None` if no address space has room for them.
    pub(super) fn zeroed(header: Header) -> Option<Self> {
        let (width, height) = header.size;
        let length = (u64::from(width) * u64::from(height)).checked_mul(header.bytes_per_pixel() as u64)?;
        Some(Self { header, bytes: vec![0; isize::try_from(length).ok()? as usize] })
    }

    /// Each pixel in RGBA, if the samples are floats.
    pub fn floats(&self) -> Option<impl ExactSizeIterator<Item = [f32; 4]>> {
        let pixels = self.bytes.chunks_exact(self.header.bytes_per_pixel()).map(|pixel| {
            let samples = pixel.as_chunks().0;
            [0, 1, 2, 3].map(|channel| samples.get(channel).map_or(1.0, |&sample| f32::from_ne_bytes(sample)))
        });
        (self.header.sample == Sample::F32).then_some(pixels)
    }

    /// For samples that are whole numbers. Those of 16 bits are rounded to the nearest of 8.
    pub fn into_rgba8(self) -> Vec<[u8; 4]> {
        let Self { header, mut bytes } = self;
        if header.is_rgba8() {
            return bytemuck::cast_slice_box(bytes.into_boxed_slice()).into_vec();
        }
        if header.sample == Sample::U16 {
            let samples = bytes.len() / 2;
            for at in 0..samples {
                let wide = u16::from_ne_bytes([bytes[2 * at], bytes[2 * at + 1]]);
                bytes[at] = ((u32::from(wide) + 128) / 257) as u8;
            }
            bytes.truncate(samples);
        }
        match header.channels {
            1 => bytes.iter().map(|&grey| [grey, grey, grey, u8::MAX]).collect(),
            2 => bytes.as_chunks().0.iter().map(|&[grey, alpha]| [grey, grey, grey, alpha]).collect(),
            3 => bytes.as_chunks().0.iter().map(|&[red, green, blue]| [red, green, blue, u8::MAX]).collect(),
            _ => bytes.as_chunks().0.to_vec(),
        }
    }
}

/// The nearest byte to the fraction `value / most`.
pub(super) fn widened(value: u32, most: u32) -> u8 {
    ((value * 255 + most / 2) / most) as u8
}
