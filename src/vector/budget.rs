//! Counts memory against the limit, before it is taken.

use crate::Result;
use crate::limit::Limit;

/// The bytes that one of each takes at the most, with its share of the trees and of the result.
pub(super) const FACE_BYTES: usize = 300;
pub(super) const SEGMENT_BYTES: usize = 150;
pub(super) const PIECE_BYTES: usize = 400;
pub(super) const POLYGON_BYTES: usize = 400;
pub(super) const DOT_BYTES: usize = 200;

pub(super) struct Budget(Limit);

impl Budget {
    /// Below this, a `u32` can number whatever is counted.
    const HIGHEST_LIMIT: u64 = 1 << 39;

    pub fn new(limit: u64) -> Self {
        Self(Limit::new("bytes for a vector picture", limit.min(Self::HIGHEST_LIMIT)))
    }

    pub fn take(&self, count: usize, bytes_each: usize) -> Result<()> {
        let bytes = count as u64 * bytes_each as u64;
        if bytes == 0 { Ok(()) } else { self.0.add(bytes) }
    }
}
