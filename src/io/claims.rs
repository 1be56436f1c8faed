//! Sizes inside image files that their decoders allocate for before they check them.

use super::encoding::unsigned;
use super::error::{LoadError, Result};

/// The number of values in the first directory of a TIFF file. Each takes at least a byte of the file.
pub(super) fn tiff_values(file: &[u8]) -> Result<u64> {
    let number =
        |at: usize, size: usize| Some(u64::from(unsigned(file.get(at..)?.get(..size)?, file.starts_with(b"MM"))));
    // A directory is a count, and then entries of a tag, a type, a count and an offset.
    let values = || {
        let start = usize::try_from(number(4, 4)?).ok()?;
        (0..number(start, 2)? as usize).map(|entry| number(start + 2 + 12 * entry + 4, 4)).sum::<Option<u64>>()
    };
    let cause = "cannot be decoded: its TIFF directory reaches past the file";
    values().filter(|&values| values <= file.len() as u64).ok_or_else(|| LoadError::invalid(cause))
}

/// The bytes that the lossy frames of a WebP file can ask for beyond their pixels. Each states its own size, which must
/// not be more than the picture's.
pub(super) fn webp_frames(file: &[u8], (width, height): (u32, u32)) -> Result<u64> {
    /// The length of a partition has 24 bits, and the first that is false ends the decoding.
    const PARTITION: u64 = 1 << 24;
    // A chunk's name and length, the frame's flags, its start code, and two sides of 14 bits. Frames of an animation
    // lie inside other chunks, so every place is tried.
    let mut frames = file.windows(18).filter(|start| start.starts_with(b"VP8 ") && start[11..14] == [0x9D, 0x01, 0x2A]);
    frames.try_fold(0, |_, start| {
        let side = |at: usize| u32::from(u16::from_le_bytes([start[at], start[at + 1]]) & 0x3FFF);
        let too_large = || LoadError::invalid("cannot be decoded: a frame is larger than its WebP picture");
        (side(14) <= width && side(16) <= height).then_some(PARTITION).ok_or_else(too_large)
    })
}
