//! STL, as text or binary.
//!
//! Binary files often start with `solid` too, so the two are told apart by length and by control characters. Stored
//! normals are skipped: they are often zero or NaN, and flat shading gives the right ones.

mod binary;
mod palette;
mod text;
mod weld;

pub(super) use binary::padding as binary_padding;

use super::{context::Context, encoding, error::Result};
use crate::Scene;
use binary::{FACET, HEADER};

pub(super) fn load(bytes: &[u8], context: &mut Context) -> Result<Scene> {
    let start = encoding::decode(&bytes[..bytes.len().min(HEADER + FACET)]);
    let is_text = start.iter().all(|byte| !matches!(byte, 0..=8 | 14..=25));
    if is_text && binary::padding(bytes) != Some(0) {
        text::read(&encoding::decode_file(bytes, context.memory)?, context)
    } else {
        binary::read(bytes, context)
    }
}
