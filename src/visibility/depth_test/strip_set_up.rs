//! Cuts sixteen triangles into upright strips, with a triangle in each lane.
//!
//! The edge functions (Pineda, 1988) and the top-left rule are those of `stage::raster`, in integers, so they cover the
//! same samples. They are worked out modulo 2^32, which is exact within the tile for any edge that comes near it.

use super::edges::Triangles;
use super::hiz::CELLS;
use super::strip_trim::CellSets;
use crate::simd::{F32, LANES, Mask, prelude::*};
use crate::stage::{Subpixel, TILE_SIZE, pixel_range};
use crate::visibility::Tile;
use fearless_simd::i32x16;

/// The columns of a strip.
pub(super) const WIDTH: usize = TILE_SIZE / CELLS;

/// A sample is inside a triangle where `value + across * column + down * row` is negative for none of the edges.
#[derive(Clone, Copy)]
pub(super) struct Edges<S: Simd, const SAMPLES: usize> {
    pub across: [i32x16<S>; 3],
    pub down: [i32x16<S>; 3],
    pub values: [[i32x16<S>; 3]; SAMPLES],
    /// The first column and the one after the last that may be covered, and the same for rows.
    pub columns: [i32x16<S>; 2],
    pub rows: [i32x16<S>; 2],
}

impl<S: Simd, const SAMPLES: usize> Edges<S, SAMPLES> {
    #[inline(always)]
    pub fn new(simd: S, tile: &Tile<'_>, &Triangles { x, y, .. }: &Triangles<S>) -> Self {
        let (grid, zero) = (tile.grid(), i32x16::splat(simd, 0));
        let mut edges = Self {
            across: [zero; 3],
            down: [zero; 3],
            values: [[zero; 3]; SAMPLES],
            columns: pixel_range(x, grid.extent, grid.width()),
            rows: pixel_range(y, grid.extent, grid.height()),
        };
        for i in 0..3 {
            let (a, b) = (y[i] - y[(i + 1) % 3], x[(i + 1) % 3] - x[i]);
            let (is_near, is_inside) = locate_tile([a, b], [x[i], y[i]]);
            // An edge that is far from the tile has one sign all over it.
            edges.across[i] = is_near.select(a, zero);
            edges.down[i] = is_near.select(b, zero);
            let far_value = is_inside.select(zero, zero - 1);
            // -1 unless this is a left edge (a > 0) or a top edge (a = 0, b > 0), which cover the samples on them.
            let fill_bias = (a.simd_eq(0).select(b, a) - 1) >> 31;
            for (values, &[Subpixel(offset_x), Subpixel(offset_y)]) in edges.values.iter_mut().zip(grid.offsets()) {
                let ([whole_x, part_x], [whole_y, part_y]) = (product(a, offset_x - x[i]), product(b, offset_y - y[i]));
                values[i] = is_near.select(whole_x + whole_y + ((part_x + part_y + fill_bias) >> 8), far_value);
            }
        }
        edges
    }

    /// The highest value of an edge among a pixel's samples.
    #[inline(always)]
    pub fn highest_value(&self, edge: usize) -> i32x16<S> {
        let mut highest = self.values[0][edge];
        for values in &self.values[1..] {
            highest = highest.max(values[edge]);
        }
        highest
    }
}

/// `a * b` as a number of pixels, modulo 2^32, and a small number of subpixels more.
#[inline(always)]
fn product<S: Simd>(a: i32x16<S>, b: i32x16<S>) -> [i32x16<S>; 2] {
    [a * (b >> 8) + (a >> 8) * (b & 0xFF), (a & 0xFF) * (b & 0xFF)]
}

/// Whether an edge through `corner` comes near the tile, and if not, whether the tile is inside it.
#[inline(always)]
fn locate_tile<S: Simd>([a, b]: [i32x16<S>; 2], [x, y]: [i32x16<S>; 2]) -> (Mask<S>, Mask<S>) {
    const CENTER: i32 = TILE_SIZE as i32 / 2 * Subpixel::PER_PIXEL;
    /// More than the rounding of the products, and less than what 32 bits leave beside the values in the tile.
    const MARGIN: f32 = (1 << 28) as f32;
    let [a, b]: [F32<S>; 2] = [a.to_float(), b.to_float()];
    let at_center = a * (CENTER - x).to_float::<F32<S>>() + b * (CENTER - y).to_float::<F32<S>>();
    (at_center.abs().simd_le((a.abs() + b.abs()) * CENTER as f32 + MARGIN), at_center.simd_gt(0.0))
}

/// Where the strips of sixteen triangles lie.
pub(super) struct Strips {
    /// The first column of the first strip. Unless a triangle is narrow, each strip is a column of cells.
    pub lefts: [i32; LANES],
    /// A bit for each strip that has rows.
    pub present: [u8; LANES],
    pub strips: [Strip; CELLS],
}

#[derive(Clone, Copy)]
pub(super) struct Strip {
    /// The first row that may be covered, and the one after the last.
    pub rows: [[i32; LANES]; 2],
    /// The edge functions at the first sample of its first pixel.
    pub values: [[i32; LANES]; 3],
}

impl Strips {
    pub const EMPTY: Self =
        Self { lefts: [0; _], present: [0; _], strips: [Strip { rows: [[0; _]; _], values: [[0; _]; _] }; _] };

    /// With `open_cells`, each strip runs only from the first to the last of those that it crosses.
    #[inline(always)]
    pub fn cut<S: Simd, const SAMPLES: usize>(
        &mut self,
        edges: &Edges<S, SAMPLES>,
        mut open_cells: Option<CellSets<S>>,
    ) {
        /// Far more than the rounding of a row's number.
        const MARGIN: f32 = 1.0 / 1024.0;
        let ([first, end], simd) = (edges.columns, edges.columns[0].simd);
        let within_cell = WIDTH as i32 - 1;
        let mut left = first & !within_cell;
        if let Some(cells) = &mut open_cells {
            cells.start_at(left);
        } else {
            // Starting at the triangle itself often saves a strip, which repays loads that are not aligned.
            let width = (end - first + within_cell) & !within_cell;
            left = width.simd_le(2 * WIDTH as i32).select(first.min(TILE_SIZE as i32 - width), left);
        }
        self.lefts = *left;

        // Each edge is solved for the row at which it meets the column of a strip that is furthest inside it.
        let mut innermost = [left; 3];
        let mut inverses = [F32::splat(simd, 0.0); 3];
        for i in 0..3 {
            innermost[i] = edges.highest_value(i) + edges.across[i] * left + edges.across[i].max(0) * within_cell;
            inverses[i] = -edges.down[i].to_float::<F32<S>>().recip();
        }
        let mut present = i32x16::splat(simd, 0);
        for (number, strip) in self.strips.iter_mut().enumerate() {
            let exists = left.simd_lt(end);
            if !exists.any_true() {
                break;
            }
            let [mut top, mut bottom]: [F32<S>; 2] = [edges.rows[0].to_float(), edges.rows[1].to_float()];
            for i in 0..3 {
                // The half keeps zero from being multiplied by infinity, for an edge that is upright.
                let row = (innermost[i].to_float::<F32<S>>() + 0.5) * inverses[i];
                let is_above = edges.down[i].simd_ge(0);
                top = is_above.select(top.max(row), top);
                bottom = is_above.select(bottom, bottom.min(row));
                innermost[i] += edges.across[i] << WIDTH.ilog2();
            }
            let mut top: i32x16<S> = (top.min(TILE_SIZE as f32) + (1.0 - MARGIN)).to_int();
            let mut bottom = (bottom.max(-1.0) + (1.0 + MARGIN)).to_int::<i32x16<S>>().min(edges.rows[1]);
            if let Some(cells) = &mut open_cells {
                [top, bottom] = cells.trim_next([top, bottom]);
            }
            strip.rows = [*top, *bottom];
            for i in 0..3 {
                strip.values[i] = *(edges.values[0][i] + edges.across[i] * left + edges.down[i] * top);
            }
            present |= (exists & top.simd_lt(bottom)).select(i32x16::splat(simd, 1 << number), i32x16::splat(simd, 0));
            left += WIDTH as i32;
        }
        self.present = present.map(|strips| strips as u8);
    }
}
