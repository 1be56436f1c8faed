//! Where the texels of one mipmap level lie in memory.

/// The first four words are gathered as a row.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Level {
    /// The width and height with 16 bits of fraction.
    pub scale: [f32; 2],
    /// Where the first strip starts.
    pub start: u32,
    /// How much further on the first column of a strip is than that would be in the strip before.
    pub strip_step: u32,
    pub width: u32,
    pub height: u32,
}

/// The columns of a strip.
pub(super) const STRIP: u32 = 16;
/// The words in a row of a strip, which repeats the first column of the next.
pub(super) const STRIDE: usize = STRIP as usize + 1;

impl Level {
    pub fn new(width: u32, height: u32, start: u32) -> Self {
        let (scale, strip_step) =
            ([width, height].map(|side| (side << 16) as f32), (height + 2) * STRIDE as u32 - STRIP);
        Self { width, height, start, scale, strip_step }
    }

    pub fn strip_size(&self) -> u32 {
        self.strip_step + STRIP
    }

    pub fn end(&self) -> u32 {
        self.start + (self.width + 1).div_ceil(STRIP) * self.strip_size()
    }
}
