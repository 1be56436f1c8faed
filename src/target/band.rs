//! The rows of a target that one row of tiles writes.

use std::ops::Range;

/// The buffers that a target can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Plane {
    Color,
    Depth,
    Overdraw,
    /// These two hold the id plus one.
    Object,
    Triangle,
}

impl Plane {
    pub const COUNT: usize = 5;
}

/// Whole rows of each buffer of a target. A buffer that the target lacks is empty, and writing to it does nothing.
#[derive(Debug, Default)]
pub(crate) struct Band<'a> {
    planes: [&'a mut [u32]; Plane::COUNT],
    width: usize,
}

impl<'a> Band<'a> {
    pub(super) fn new(planes: [&'a mut [u32]; Plane::COUNT], width: usize) -> Self {
        Self { planes, width }
    }

    /// Writes `columns` of every row from `words`, whose rows are `STRIDE` apart.
    #[inline(always)]
    pub fn copy<const STRIDE: usize>(&mut self, plane: Plane, columns: Range<usize>, words: &[u32]) {
        for (row, words) in self.planes[plane as usize].chunks_exact_mut(self.width).zip(words.as_chunks::<STRIDE>().0)
        {
            match <&mut [u32; STRIDE]>::try_from(&mut row[columns.clone()]) {
                Ok(whole) => *whole = *words,
                Err(_) => row[columns.clone()].copy_from_slice(&words[..columns.len()]),
            }
        }
    }

    /// Sets `columns` of every row to `color`, with nothing drawn there.
    #[inline(always)]
    pub fn clear(&mut self, columns: Range<usize>, color: u32) {
        for (plane, words) in self.planes.iter_mut().enumerate() {
            for row in words.chunks_exact_mut(self.width) {
                row[columns.clone()].fill(if plane == Plane::Color as usize { color } else { 0 });
            }
        }
    }
}
