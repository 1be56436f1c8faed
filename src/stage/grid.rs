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

/// The samples of one tile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    width: usize,
    height: usize,
    offsets: &'static [[Subpixel; 2]],
    /// The lowest and highest offset, which are the same in both directions.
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

    /// A tile with one sample at the centre of each pixel. Neither side is longer than [`TILE_SIZE`].
    pub fn new(width: usize, height: usize) -> Self {
        let (width, height) = (width.min(TILE_SIZE), height.min(TILE_SIZE));
        Self { width, height, offsets: Self::CENTER, extent: [128; 2] }
    }

    /// The same tile with four samples in each pixel, on a rotated grid: no two share a row or a column.
    #[must_use]
    pub fn multisampled(self) -> Self {
        Self { offsets: Self::ROTATED, extent: [32, 224], ..self }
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
        let [x, y] = self.offsets[sample.min(self.offsets.len() - 1)];
        Vec2::new(column as i32 as f32, row as i32 as f32)
            + Vec2::new(x.0 as f32, y.0 as f32) / Subpixel::PER_PIXEL as f32
    }
}
