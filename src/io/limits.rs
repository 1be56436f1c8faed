//! How much one model may ask for.
//!
//! A small file can name the same bytes many times over, so the limits are on totals for the whole model.

use super::error::{LoadError, Result};
use crate::Error;

/// The allowances of one load. [`Loader`](super::Loader) documents them.
#[derive(Clone, Debug)]
pub(super) struct Limits {
    pub bytes: Allowance,
    pub triangles: Allowance,
    pub objects: Allowance,
    pub texels: Allowance,
}

impl Default for Limits {
    fn default() -> Self {
        let allowance = |what, limit| Allowance { what, limit, left: limit };
        Self {
            bytes: allowance("bytes of files", 1 << 33),
            triangles: allowance("distinct triangles", 1 << 28),
            objects: allowance("objects", 1 << 24),
            texels: allowance("texels", 1 << 31),
        }
    }
}

/// A limit, and how much of it is still free.
#[derive(Clone, Debug)]
pub(super) struct Allowance {
    what: &'static str,
    limit: u64,
    left: u64,
}

impl Allowance {
    /// Call this before allocating.
    pub fn spend(&mut self, amount: u64) -> Result<()> {
        let left = self.left.checked_sub(amount);
        self.left = left.ok_or_else(|| LoadError::refused(Error::limit(self.what, self.limit)))?;
        Ok(())
    }
}
