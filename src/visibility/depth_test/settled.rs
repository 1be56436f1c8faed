//! Moves a tile's samples between a thread's memory and their [folded](super::folded) form.

use super::folded::MAX_FOLDED;
use super::samples::{Samples, SettledDepth};
use crate::simd::SimdLevel;
use crate::stage::Grid;
use crate::visibility::TileContents;

impl SettledDepth {
    pub fn is_folded(&self) -> bool {
        !self.folded.is_empty()
    }

    pub fn forget_folded(&mut self) {
        self.folded.clear();
    }

    /// Takes over `samples`, whose owners must be the primitives of `contents`, under the same numbers.
    ///
    /// If they cannot be folded, `samples` gets the tile's own memory in exchange.
    pub fn fold(&mut self, simd: SimdLevel, grid: &Grid, samples: &mut Samples, contents: &TileContents) {
        let count = contents.primitives.len();
        // What came drawn already has no plane.
        if count > MAX_FOLDED || contents.first_new > 0 || samples.buffer.counts_overdraw() {
            return samples.swap(self);
        }
        self.folded.fold(simd, grid, &samples.buffer, &contents.planes[..count]);
        self.hiz = samples.hiz;
    }

    /// Gives `samples` what was folded. With `is_lent`, they hold the tile's own memory, and its cells with that.
    pub fn unfold(&self, simd: SimdLevel, grid: &Grid, samples: &mut Samples, is_lent: bool) {
        if !is_lent {
            samples.hiz = self.hiz;
        }
        self.folded.unfold(simd, grid, &mut samples.buffer);
    }
}
