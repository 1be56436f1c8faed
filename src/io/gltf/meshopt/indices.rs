//! The mode `INDICES`: any sequence of indices.
//!
//! Each index is a varint: a step from one of two running values, with the choice between them in the lowest bit. Two
//! runs that take turns, like the sides of a triangle strip, thus both have small steps.
//!
//! ```text
//! | header | a varint for each index | 4 bytes of padding |
//! ```

use super::fault::Fault;
use super::stream::{Stream, unzigzag, write_index};

const HEADER: u8 = 0xd0;
const PADDING: usize = 4;

/// `stride` is 2 or 4.
pub(super) fn decode(source: &[u8], stride: usize, indices: &mut [u8]) -> Result<(), Fault> {
    // The two versions are alike.
    let (mut stream, _) = Stream::open(source, HEADER)?;
    stream.take_tail(PADDING)?;
    let mut runs = [0u32; 2];
    for place in indices.chunks_exact_mut(stride) {
        let code = stream.varint()?;
        let run = &mut runs[code as usize & 1];
        *run = run.wrapping_add_signed(unzigzag(code >> 1));
        write_index(*run, place);
    }
    stream.finish()
}
