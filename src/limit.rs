//! A count that several threads add to, and that must not pass a limit.

use crate::{Error, Result};
use std::sync::atomic::{AtomicU64, Ordering};

/// The bytes that a frame or a build may take, unless the caller says otherwise.
pub(crate) const DEFAULT_MEMORY_LIMIT: u64 = if usize::BITS > 32 { 2 << 30 } else { 1 << 30 };

/// The count only rises, so whether the limit is passed does not depend on the order of the threads.
pub(crate) struct Limit {
    what: &'static str,
    most: u64,
    count: AtomicU64,
}

impl Limit {
    /// The error says that there is more than `most` of `what`.
    pub fn new(what: &'static str, most: u64) -> Self {
        Self { what, most, count: 0.into() }
    }

    pub fn most(&self) -> u64 {
        self.most
    }

    pub fn add(&self, more: u64) -> Result<()> {
        let count = self.count.fetch_add(more, Ordering::Relaxed) + more;
        if count <= self.most { Ok(()) } else { Err(Error::limit(self.what, self.most)) }
    }
}
