//! The picture as tiles, and which of them a triangle touches.

use super::{Corner, Grid, MAX_SAMPLES, Subpixel, TILE_PIXELS, TILE_SIZE};
use glam::{DVec2, UVec2, Vec2};

/// How a picture is cut into tiles. They are numbered row by row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tiling {
    pub width: u32,
    pub height: u32,
    /// In each pixel.
    pub samples: u32,
}

impl Tiling {
    pub fn columns(&self) -> usize {
        (self.width as usize).div_ceil(TILE_SIZE)
    }

    pub fn tile_count(&self) -> usize {
        self.columns() * (self.height as usize).div_ceil(TILE_SIZE)
    }

    /// The column and row of a tile.
    pub fn place(&self, tile: usize) -> [usize; 2] {
        [tile % self.columns(), tile / self.columns()]
    }

    /// The picture coordinates of a tile's top left corner.
    pub fn origin(&self, tile: usize) -> Vec2 {
        Vec2::from_array(self.place(tile).map(|count| (count * TILE_SIZE) as f32))
    }

    pub fn grid(&self, tile: usize) -> Grid {
        self.grid_at(self.place(tile))
    }

    /// The grid of the tile in this column and row.
    #[inline]
    pub fn grid_at(&self, [column, row]: [usize; 2]) -> Grid {
        let grid = Grid::new(self.width as usize - column * TILE_SIZE, self.height as usize - row * TILE_SIZE);
        match self.samples {
            1 => grid,
            _ if self.has_masks() => grid.with_masks(),
            _ => grid.multisampled(),
        }
    }

    /// Whether a pixel has more samples than a tile's buffers, so that they are kept as coverage masks.
    pub fn has_masks(&self) -> bool {
        self.samples as usize > MAX_SAMPLES
    }

    /// The tiles that have a sample between two corners, if any has.
    #[inline(always)]
    pub fn tiles_under(&self, [low, high]: [DVec2; 2]) -> Option<TileRange> {
        let [left, right] = self.tiles_along(low.x, high.x, self.width)?;
        let [top, bottom] = self.tiles_along(low.y, high.y, self.height)?;
        Some(TileRange(u32::from_le_bytes([left, right, top, bottom])))
    }

    /// The same for corners in subpixels, within the picture.
    #[inline(always)]
    pub fn tiles_between(&self, [low, high]: [UVec2; 2]) -> Option<TileRange> {
        const HALF: u32 = Subpixel::PER_PIXEL as u32 / 2;
        let next_sample = |point: UVec2| (point * self.samples + (HALF - 1)) / (2 * HALF);
        let (first, end) = (next_sample(low), next_sample(high));
        let [left, right] = self.tiles_of_samples(first.x, end.x)?;
        let [top, bottom] = self.tiles_of_samples(first.y, end.y)?;
        Some(TileRange(u32::from_le_bytes([left, right, top, bottom])))
    }

    /// Seen along one axis, samples are evenly spaced, however many a pixel has.
    #[inline(always)]
    fn tiles_along(&self, low: f64, high: f64, size: u32) -> Option<[u8; 2]> {
        let density = f64::from(self.samples);
        let first = (low * density - 0.5).ceil() as u32;
        let end = ((high * density - 0.5).ceil() as u32).min(size * self.samples);
        self.tiles_of_samples(first, end)
    }

    #[inline(always)]
    fn tiles_of_samples(&self, first: u32, end: u32) -> Option<[u8; 2]> {
        let shift = (TILE_SIZE as u32 * self.samples).trailing_zeros();
        if first < end { Some([(first >> shift) as u8, ((end - 1) >> shift) as u8]) } else { None }
    }
}

/// A rectangle of tiles. A byte each, from the lowest: the first and last column, and the first and last row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct TileRange(u32);

impl TileRange {
    #[inline(always)]
    pub fn is_single(self) -> bool {
        (self.0 ^ self.0 >> 8) & 0x00FF_00FF == 0
    }

    /// Whether it has at most two columns and two rows.
    #[inline(always)]
    pub fn is_at_most_two_wide(self) -> bool {
        self.extra() & 0x00FE_00FE == 0
    }

    /// How many tiles a range has that [is at most two wide](Self::is_at_most_two_wide).
    #[inline(always)]
    pub fn count(self) -> u32 {
        let (columns, rows) = (self.extra() & 1, self.extra() >> 16);
        1 + columns + rows + (columns & rows)
    }

    /// The columns after the first, and from bit 16 on the rows after the first.
    #[inline(always)]
    fn extra(self) -> u32 {
        (self.0 >> 8 & 0x00FF_00FF) - (self.0 & 0x00FF_00FF)
    }

    /// The first and last column, and the first and last row.
    #[inline(always)]
    pub fn sides(self) -> [usize; 4] {
        let [left, right, top, bottom] = self.0.to_le_bytes();
        [left.into(), right.into(), top.into(), bottom.into()]
    }

    /// The number of the top left tile, in a picture with this many columns of tiles.
    #[inline(always)]
    pub fn first(self, columns: usize) -> usize {
        let [left, _, top, _] = self.sides();
        top * columns + left
    }

    /// An upper bound on how many of these tiles a triangle touches: those inside it, and those along its edges.
    #[inline(always)]
    pub fn most_touched(self, corners: &[Corner; 3]) -> usize {
        let [left, right, top, bottom] = self.sides();
        let (across, down) = (right - left + 1, bottom - top + 1);
        if across * down <= 16 {
            return across * down;
        }
        let inside = (Corner::area(corners).abs() / (2 * TILE_PIXELS) as f64) as usize;
        (across * down).min(inside.saturating_add(2 * (across + down)))
    }

    /// Calls `visit` with the number of each of these tiles that is not wholly outside an edge of the triangle.
    #[inline(always)]
    pub fn for_each_touched(self, columns: usize, corners: &[Corner; 3], mut visit: impl FnMut(usize)) {
        let [left, right, top, bottom] = self.sides();
        if right - left + bottom - top == 1 {
            // The triangle reaches into both halves of its bounds.
            visit(top * columns + left);
            return visit(bottom * columns + right);
        }
        // Each edge function, in tiles, at the corner of a tile that is furthest inside that edge.
        let sign = Corner::area(corners).signum();
        let edges = [0, 1, 2].map(|i| {
            let inward = (corners[(i + 1) % 3].point() - corners[i].point()).perp() * sign;
            let innermost = inward.max(DVec2::ZERO).element_sum() * TILE_SIZE as f64;
            (inward * TILE_SIZE as f64, innermost - inward.dot(corners[i].point()))
        });
        // Solved for the column, an edge starts or ends the tiles of each row. A level one is a side of the bounds.
        // The slack outweighs any rounding.
        const SLACK: f64 = 1e-6;
        let inverses = edges.map(|(inward, _)| -inward.x.recip());
        for row in top..=bottom {
            let (mut first, mut last) = (left as i32 as f64, right as i32 as f64);
            for ((inward, height), inverse) in edges.into_iter().zip(inverses) {
                let at_first_column = inward.y * (row as i32 as f64) + height;
                let crossing = at_first_column * inverse;
                first = if inward.x > 0.0 && crossing > first { crossing } else { first };
                last = if inward.x < 0.0 && crossing < last { crossing } else { last };
            }
            if first <= last + SLACK {
                let columns_in_row = (first + (1.0 - SLACK)) as u32..(last + (1.0 + SLACK)) as u32;
                columns_in_row.for_each(|column| visit(row * columns + column as usize));
            }
        }
    }
}
