//! Buffers that start on a cache line, so that a tile's rows are whole lines.

use std::ops::{Deref, DerefMut};

const LINE_BYTES: usize = 64;

/// `length` zeros after as many more as put them at the start of a cache line, and the number of those.
///
/// Asking the allocator for the alignment would make it write the zeros, where this way they cost nothing until used.
pub(super) fn padded_zeros<T: Copy + Default>(length: usize) -> (Vec<T>, usize) {
    align(vec![T::default(); length + LINE_BYTES / size_of::<T>() - 1], length)
}

/// `values` must have room for the padding.
fn align<T>(mut values: Vec<T>, length: usize) -> (Vec<T>, usize) {
    let padding = values.as_ptr().addr().wrapping_neg() % LINE_BYTES / size_of::<T>();
    values.truncate(padding + length);
    (values, padding)
}

#[derive(Clone, Default)]
pub(super) struct AlignedWords {
    words: Vec<u32>,
    padding: usize,
}

impl AlignedWords {
    pub fn zeros(length: usize) -> Self {
        let (words, padding) = padded_zeros(length);
        Self { words, padding }
    }

    /// `None` if the system has no room for them.
    pub fn try_zeros(length: usize) -> Option<Self> {
        let (words, padding) = align(bytemuck::try_zeroed_vec(length.checked_add(LINE_BYTES)?).ok()?, length);
        Some(Self { words, padding })
    }
}

impl Deref for AlignedWords {
    type Target = [u32];

    #[inline]
    fn deref(&self) -> &[u32] {
        &self.words[self.padding..]
    }
}

impl DerefMut for AlignedWords {
    fn deref_mut(&mut self) -> &mut [u32] {
        &mut self.words[self.padding..]
    }
}
