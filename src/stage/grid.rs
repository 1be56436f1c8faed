//! Where a tile's samples are.

use super::{MAX_SAMPLES, TILE_SIZE};
use crate::geometry::tolerance::SUBPIXELS_PER_PIXEL;
use glam::Vec2;

/// A coordinate in 1/256 of a pixel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Subpixel(pub i32);

impl Subpixel {
    /// The number of steps in a pixel: 256.
    pub const PER_PIXEL: i32 = SUBPIXELS_PER_PIXEL;
}

/// The samples in a pixel that has coverage masks.
pub(crate) const MASK_SAMPLES: usize = u32::BITS as usize;

/// The samples of one tile.
///
/// For a target with 32 samples it has one, which stands for the whole pixel, and the 32 are those of its
/// [masks](Self::mask_offsets).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    width: usize,
    height: usize,
    offsets: &'static [[Subpixel; 2]],
    mask_offsets: &'static [[Subpixel; 2]],
    /// The lowest and highest offset in a mask, which are the same in both directions.
    pub(crate) extent: [i32; 2],
}

impl Grid {
    pub(crate) const CENTER: &[[Subpixel; 2]] = &[[Subpixel(128); 2]];
    pub(crate) const ROTATED: &[[Subpixel; 2]; MAX_SAMPLES] = &[
        [Subpixel(96), Subpixel(32)],
        [Subpixel(224), Subpixel(96)],
        [Subpixel(32), Subpixel(160)],
        [Subpixel(160), Subpixel(224)],
    ];

    /// Each has a column and a row of its own, so an edge that is nearly level or upright meets them one by one. Within
    /// that rule they were annealed to measure the area on one side of a line well in all directions.
    pub(crate) const SCATTERED: &[[Subpixel; 2]; MASK_SAMPLES] = &{
        const ROWS: [i32; MASK_SAMPLES] = [
            15, 28, 7, 23, 2, 11, 16, 21, 5, 26, 31, 1, 12, 17, 22, 8, 27, 3, 13, 19, 29, 6, 24, 10, 20, 0, 14, 30, 4,
            18, 9, 25,
        ];
        const STEP: i32 = Subpixel::PER_PIXEL / MASK_SAMPLES as i32;
        let (mut offsets, mut column) = ([[Subpixel(0); 2]; MASK_SAMPLES], 0);
        while column < MASK_SAMPLES {
            offsets[column] = [Subpixel(column as i32 * STEP + STEP / 2), Subpixel(ROWS[column] * STEP + STEP / 2)];
            column += 1;
        }
        offsets
    };

    /// A tile with one sample at the centre of each pixel. Neither side is longer than [`TILE_SIZE`].
    pub fn new(width: usize, height: usize) -> Self {
        let (width, height) = (width.min(TILE_SIZE), height.min(TILE_SIZE));
        Self { width, height, offsets: Self::CENTER, mask_offsets: Self::CENTER, extent: [128; 2] }
    }

    /// The same tile with four samples in each pixel, on a rotated grid: no two share a row or a column.
    #[must_use]
    pub fn multisampled(self) -> Self {
        Self { offsets: Self::ROTATED, mask_offsets: Self::ROTATED, extent: [32, 224], ..self }
    }

    /// The same tile with coverage masks of 32 samples.
    pub(crate) fn with_masks(self) -> Self {
        Self { offsets: Self::CENTER, mask_offsets: Self::SCATTERED, extent: [4, 252], ..self }
    }

    /// Whether its masks have more samples than it has.
    #[inline]
    pub(crate) fn has_masks(&self) -> bool {
        self.mask_offsets.len() == MASK_SAMPLES
    }

    /// Grids that a rasterizer can take, which together have the samples of its masks.
    pub(crate) fn parts(self) -> impl Iterator<Item = Self> {
        self.mask_offsets.chunks(MAX_SAMPLES).map(move |offsets| Self { offsets, mask_offsets: offsets, ..self })
    }

    /// The number of columns. It is below [`TILE_SIZE`] only at the picture's right edge.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows. It is below [`TILE_SIZE`] only at the picture's bottom edge.
    #[inline]
    pub fn height(&self) -> usize {
        self.height
    }

    /// The number of samples in a pixel.
    #[inline]
    pub fn samples(&self) -> usize {
        self.offsets.len()
    }

    /// Where each sample is, from the top left corner of its pixel.
    #[inline]
    pub fn offsets(&self) -> &[[Subpixel; 2]] {
        self.offsets
    }

    /// Where a sample is, in pixels from the top left corner of the tile.
    #[inline]
    pub fn position(&self, column: usize, row: usize, sample: usize) -> Vec2 {
        point(column, row, self.offsets[sample.min(self.offsets.len() - 1)])
    }

    /// Where the sample of each bit of a [`PixelMask`](super::PixelMask) is, from the top left corner of its pixel.
    ///
    /// They are the [`offsets`](Self::offsets), unless the target has 32 samples.
    #[inline]
    pub fn mask_offsets(&self) -> &[[Subpixel; 2]] {
        self.mask_offsets
    }

    /// [`position`](Self::position) for one of those.
    #[inline]
    pub(crate) fn mask_position(&self, column: usize, row: usize, sample: usize) -> Vec2 {
        point(column, row, self.mask_offsets[sample])
    }

    /// The lowest and the highest of those positions in a pixel.
    #[inline]
    pub(crate) fn mask_bounds(&self, column: usize, row: usize) -> [Vec2; 2] {
        let [low, high] = self.extent;
        [point(column, row, [Subpixel(low); 2]), point(column, row, [Subpixel(high); 2])]
    }
}

#[inline(always)]
fn point(column: usize, row: usize, [x, y]: [Subpixel; 2]) -> Vec2 {
    Vec2::new(column as i32 as f32, row as i32 as f32) + Vec2::new(x.0 as f32, y.0 as f32) / Subpixel::PER_PIXEL as f32
}
