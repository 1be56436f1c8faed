//! Which samples of a region an order from near to far has covered so far.
//!
//! It rasterizes as the tiles will, so it agrees with them at every sample.

use super::pieces::Candidate;
use crate::simd::{SimdLevel, dispatch, prelude::*};
use crate::stage::{BAND, Corner, CutLine, Outline, Shape, Subpixel, TILE_SIZE, Tiling, cells_under};
use crate::target::Rect;
use crate::visibility::open_samples::OpenSamples;
use glam::{UVec2, Vec2};

const TILE: u32 = TILE_SIZE as u32;

#[derive(Debug, Default)]
pub(super) struct CoveredPicture {
    /// The region's tiles, row by row. It is empty until something is covered.
    tiles: Vec<OpenSamples>,
    /// The region's first pixel, and the one after its last column and row.
    pixels: [UVec2; 2],
    columns: u32,
    full_tiles: usize,
}

/// What a piece has covered.
pub(super) struct Covering {
    /// Bounds on the pixels in which it found an open sample. If there was none, the first is after the last.
    pub pixels: [UVec2; 2],
    /// Whether its cuts have left a sample of its triangle open, within its own bounds.
    pub spares_some: bool,
}

impl CoveredPicture {
    pub fn clear(&mut self) {
        self.tiles.clear();
        self.full_tiles = 0;
    }

    #[inline(always)]
    pub fn is_unused(&self) -> bool {
        self.tiles.is_empty()
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        !self.is_unused() && self.full_tiles == self.tiles.len()
    }

    /// Starts with every sample of `region` open.
    pub fn begin(&mut self, level: SimdLevel, tiling: &Tiling, region: Rect) {
        let first = UVec2::new(region.x as u32, region.y as u32);
        self.pixels = [first, first + UVec2::new(region.width, region.height)];
        self.columns = region.width.div_ceil(TILE);
        for row in first.y / TILE..self.pixels[1].y.div_ceil(TILE) {
            for column in first.x / TILE..first.x / TILE + self.columns {
                let grid = tiling.grid_at([column as usize, row as usize]);
                self.tiles.push(dispatch!(narrow(level), |simd| OpenSamples::new(simd, &grid)));
            }
        }
    }

    /// Calls `visit` for each of the region's tiles under some pixels, until it returns `true`, and says whether it
    /// did.
    ///
    /// It gets the tile's column and row in the picture, its position in `tiles`, and its cells under those pixels.
    #[inline(always)]
    fn any_tile(
        [region, [first, end]]: [[UVec2; 2]; 2],
        columns: u32,
        mut visit: impl FnMut(UVec2, usize, u64) -> bool,
    ) -> bool {
        let (first, end) = (first.max(region[0]), end.min(region[1]));
        if first.cmpge(end).any() {
            return false;
        }
        for row in first.y / TILE..end.y.div_ceil(TILE) {
            for column in first.x / TILE..end.x.div_ceil(TILE) {
                let tile = UVec2::new(column, row);
                let (low, high) = (first.saturating_sub(tile * TILE), (end - tile * TILE).min(UVec2::splat(TILE)));
                let cells = cells_under([low.x as usize, high.x as usize, low.y as usize, high.y as usize]);
                let in_region = tile - region[0] / TILE;
                if visit(tile, (in_region.y * columns + in_region.x) as usize, cells) {
                    return true;
                }
            }
        }
        false
    }

    /// Whether a sample may be open from one pixel to before another.
    #[inline(always)]
    pub fn is_open_within(&self, pixels: [UVec2; 2]) -> bool {
        Self::any_tile([self.pixels, pixels], self.columns, |_, tile, cells| self.tiles[tile].cells() & cells != 0)
    }

    /// Covers the samples of `candidate`, whose list has these `cuts`.
    #[inline(always)]
    pub fn cover<S: Simd>(
        &mut self,
        simd: S,
        tiling: &Tiling,
        candidate: &Candidate<'_>,
        cuts: &[CutLine],
    ) -> Covering {
        let ([a, b, c], cuts) = (&candidate.primitive.corners, &cuts[candidate.cuts.clone()]);
        let (mut first, mut end) = (UVec2::MAX, UVec2::ZERO);
        let mut spares_some = false;
        Self::any_tile(
            [self.pixels, candidate.pixels()],
            self.columns,
            #[inline(always)]
            |tile, position, cells| {
                let (open, corner, mut bands) = (&mut self.tiles[position], tile * TILE, 0u8);
                if open.cells() & cells == 0 {
                    return false;
                }
                let (origin, grid) = (corner.as_vec2(), tiling.grid_at([tile.x as usize, tile.y as usize]));
                let outline = Outline::new([in_tile(a, origin), in_tile(b, origin), in_tile(c, origin)]);
                spares_some |= open.cover(
                    simd,
                    Shape { outline: &outline, cuts, origin, grid: &grid },
                    cells,
                    #[inline(always)]
                    |_, band, taken| bands |= u8::from(taken.simd_ne(0).any_true()) << band,
                );
                self.full_tiles += usize::from(open.cells() == 0);
                if bands != 0 {
                    first = first.min(corner + UVec2::Y * bands.trailing_zeros() * BAND as u32);
                    end = end.max(corner + TILE - UVec2::Y * bands.leading_zeros() * BAND as u32);
                }
                false
            },
        );
        Covering { pixels: [first, end], spares_some }
    }
}

/// Where a corner is from the top left corner of a tile.
#[inline(always)]
fn in_tile(corner: &Corner, origin: Vec2) -> [Subpixel; 2] {
    let subpixels = (Vec2::new(corner.x, corner.y) - origin) * Subpixel::PER_PIXEL as f32;
    [Subpixel(subpixels.x as i32), Subpixel(subpixels.y as i32)]
}
