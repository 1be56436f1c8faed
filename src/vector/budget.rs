//! Counts memory against the limit, before it is taken.

use crate::{Error, Result};
use std::sync::atomic::{AtomicU64, Ordering};

/// The bytes that one of each takes at the most, with its share of the trees and of the result.
pub(super) const FACE_BYTES: usize = 300;
pub(super) const SEGMENT_BYTES: usize = 150;
pub(super) const PIECE_BYTES: usize = 400;
pub(super) const POLYGON_BYTES: usize = 400;
pub(super) const DOT_BYTES: usize = 200;

/// Nothing is ever given back, so whether the limit is passed does not depend on the order of the threads.
pub(super) struct Budget {
    limit: u64,
    taken: AtomicU64,
}

impl Budget {
    /// Below this, a `u32` can number whatever is counted.
    const HIGHEST_LIMIT: u64 = 1 << 39;

    pub fn new(limit: u64) -> Self {
        Self { limit: limit.min(Self::HIGHEST_LIMIT), taken: AtomicU64::new(0) }
    }

    pub fn take(&self, count: usize, bytes_each: usize) -> Result<()> {
        let bytes = count as u64 * bytes_each as u64;
        if bytes == 0 || self.taken.fetch_add(bytes, Ordering::Relaxed) + bytes <= self.limit {
            return Ok(());
        }
        Err(Error::limit("bytes for a vector picture", self.limit))
    }
}
