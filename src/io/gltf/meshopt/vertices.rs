//! The mode `ATTRIBUTES`: vertices, or any other records whose size is a multiple of four bytes.
//!
//! Each vertex is stored as its delta from the one before, in *channels* of four bytes. The deltas of a *block* of up
//! to 256 vertices are transposed: a *plane* holds the same byte of each. Most planes have only small values, so each
//! *group* of 16 is packed with as few bits as suit it.
//!
//! ```text
//! stream  | header | block | block | ... | padding | the vertex before the first | a mode for each channel * |
//! block   | 2 bits for each plane: its packing * | plane | plane | ... |
//! plane   | 2 bits for each group: its width | group | group | ... |
//! group   | 16 values of that width | a byte for each value that did not fit |          * only in version 1
//! ```

use super::fault::Fault;
use super::stream::{Stream, Version};
use std::array::from_fn;

const HEADER: u8 = 0xa0;
const CHANNEL_BYTES: usize = 4;
const GROUP_LENGTH: usize = 16;
const MOST_BLOCK_VERTICES: usize = 256;
const MOST_BLOCK_BYTES: usize = 8192;

type Group = [u8; GROUP_LENGTH];
type BytePlane = [u8; MOST_BLOCK_VERTICES];

/// `stride` is a multiple of four, from 4 to 256.
pub(super) fn decode(source: &[u8], stride: usize, vertices: &mut [u8]) -> Result<(), Fault> {
    let (mut stream, version) = Stream::open(source, HEADER)?;
    let (mode_bytes, shortest_tail) = match version {
        Version::Zero => (0, 32),
        Version::One => (stride / CHANNEL_BYTES, 24),
    };
    let modes = stream.take_tail(mode_bytes)?;
    let mut previous = [0; 256 / CHANNEL_BYTES];
    for (word, bytes) in previous.iter_mut().zip(stream.take_tail(stride)?.as_chunks().0) {
        *word = u32::from_le_bytes(*bytes);
    }
    stream.take_tail(usize::saturating_sub(shortest_tail, stride + mode_bytes))?;

    let block_length = (MOST_BLOCK_BYTES / stride / GROUP_LENGTH * GROUP_LENGTH).min(MOST_BLOCK_VERTICES);
    let mut planes = [[0; MOST_BLOCK_VERTICES]; CHANNEL_BYTES];
    for block in vertices.chunks_mut(block_length * stride) {
        let count = block.len() / stride;
        let packings = stream.take(mode_bytes)?;
        for (channel, previous) in previous[..stride / CHANNEL_BYTES].iter_mut().enumerate() {
            for (byte, plane) in planes.iter_mut().enumerate() {
                let packing = Packing::new(version, packings, CHANNEL_BYTES * channel + byte);
                read_plane(&mut stream, packing, count, plane)?;
            }
            let delta = Delta::new(modes.get(channel).copied().unwrap_or(0))?;
            write_channel(&planes, delta, previous, &mut block[CHANNEL_BYTES * channel..], stride);
        }
    }
    stream.finish()
}

/// How a plane is stored.
#[derive(Clone, Copy)]
enum Packing {
    /// In groups, each of which chooses among these numbers of bits.
    Groups([u8; 4]),
    Zeros,
    Verbatim,
}

impl Packing {
    fn new(version: Version, packings: &[u8], plane: usize) -> Self {
        const CHOICES: [Packing; 4] =
            [Packing::Groups([0, 1, 2, 4]), Packing::Groups([1, 2, 4, 8]), Packing::Zeros, Packing::Verbatim];
        match version {
            Version::Zero => Self::Groups([0, 2, 4, 8]),
            Version::One => CHOICES[two_bits(packings, plane)],
        }
    }
}

/// One of a list of two-bit numbers, which starts in the lowest bits.
fn two_bits(list: &[u8], number: usize) -> usize {
    usize::from(list[number / 4] >> (number % 4 * 2) & 3)
}

fn read_plane(stream: &mut Stream, packing: Packing, count: usize, plane: &mut BytePlane) -> Result<(), Fault> {
    match packing {
        Packing::Zeros => plane.fill(0),
        Packing::Verbatim => plane[..count].copy_from_slice(stream.take(count)?),
        Packing::Groups(widths) => {
            let groups = &mut plane.as_chunks_mut().0[..count.div_ceil(GROUP_LENGTH)];
            let choices = stream.take(groups.len().div_ceil(4))?;
            for (number, group) in groups.iter_mut().enumerate() {
                read_group(stream, widths[two_bits(choices, number)], group)?;
            }
        }
    }
    Ok(())
}

fn read_group(stream: &mut Stream, width: u8, group: &mut Group) -> Result<(), Fault> {
    /// A one in each byte of a group.
    const ONES: u128 = u128::MAX / 255;

    let packed = stream.take(usize::from(width) * GROUP_LENGTH / 8)?;
    // Single bits start at the low end of a byte, and wider values at the high end.
    *group = match width {
        0 => [0; GROUP_LENGTH],
        1 => from_fn(|i| packed[i / 8] >> (i % 8) & 1),
        2 => from_fn(|i| packed[i / 4] >> (6 - i % 4 * 2) & 3),
        4 => from_fn(|i| packed[i / 2] >> (4 - i % 2 * 4) & 15),
        _ => from_fn(|i| packed[i]),
    };
    if matches!(width, 1..=4) {
        // A value of all ones stands for a whole byte that follows. Only such a value carries when one is added.
        let mut escapes = (u128::from_le_bytes(*group) + ONES) >> width & ONES;
        while escapes != 0 {
            group[escapes.trailing_zeros() as usize / 8] = stream.byte()?;
            escapes &= escapes - 1;
        }
    }
    Ok(())
}

/// How a channel of one vertex follows from that of the vertex before.
#[derive(Clone, Copy)]
enum Delta {
    /// Each of four bytes has a zigzag difference.
    Bytes,
    /// Each of two 16-bit numbers has one.
    Halves,
    /// The bits that changed, rotated to the left so that they fall into few planes. This suits floats.
    Xor { rotation: u32 },
}

impl Delta {
    fn new(mode: u8) -> Result<Self, Fault> {
        match mode {
            0 => Ok(Self::Bytes),
            1 => Ok(Self::Halves),
            _ if mode & 15 == 2 => Ok(Self::Xor { rotation: u32::from(mode >> 4) }),
            _ => Err(Fault::ChannelMode(mode)),
        }
    }

    fn apply(self, previous: u32, delta: u32) -> u32 {
        match self {
            Self::Bytes => add_zigzag_lanes(previous, delta, 8),
            Self::Halves => add_zigzag_lanes(previous, delta, 16),
            Self::Xor { rotation } => previous ^ delta.rotate_right(rotation),
        }
    }
}

/// Adds a zigzag difference to each lane of a word, in all lanes at once. A lane has `width` bits, and wraps around.
fn add_zigzag_lanes(word: u32, zigzag: u32, width: u32) -> u32 {
    let full_lane = (1 << width) - 1;
    let low_bits = u32::MAX / full_lane;
    let top_bits = low_bits << (width - 1);
    let difference = (zigzag >> 1 & !top_bits) ^ ((zigzag & low_bits) * full_lane);
    // The top bits are added apart, so that no carry leaves its lane.
    ((word & !top_bits) + (difference & !top_bits)) ^ ((word ^ difference) & top_bits)
}

/// Sums up the deltas of one channel of a block. `block` starts at that channel of its first vertex.
fn write_channel(
    planes: &[BytePlane; CHANNEL_BYTES],
    delta: Delta,
    previous: &mut u32,
    block: &mut [u8],
    stride: usize,
) {
    let mut word = *previous;
    for (number, vertex) in (0..MOST_BLOCK_VERTICES).zip(block.chunks_mut(stride)) {
        word = delta.apply(word, u32::from_le_bytes(from_fn(|byte| planes[byte][number])));
        vertex[..CHANNEL_BYTES].copy_from_slice(&word.to_le_bytes());
    }
    *previous = word;
}
