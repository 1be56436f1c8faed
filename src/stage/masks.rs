//! Coverage masks: a bit for each sample of a pixel that a triangle covers.
//!
//! The edge functions and the top-left rule are those of `raster`. Their values are whole numbers that an `f64` holds
//! exactly, so triangles that share an edge give each sample to exactly one of them.

use super::{Grid, MASK_SAMPLES, Outline, Subpixel, TILE_SIZE};
use crate::simd::prelude::*;
use fearless_simd::f64x8;

/// The samples of one pixel of a tile that one primitive has. Bit `i` is for sample `i` of [`Grid::mask_offsets`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelMask {
    primitive: u32,
    pixel: u32,
    bits: u32,
}

impl PixelMask {
    /// A mask of the tile's primitive number `primitive`. Outside a tile it has no samples.
    #[inline]
    pub fn new(primitive: usize, column: usize, row: usize, bits: u32) -> Self {
        let pixel = (row % TILE_SIZE * TILE_SIZE + column % TILE_SIZE) as u32;
        Self { primitive: primitive as u32, pixel, bits: if column.max(row) < TILE_SIZE { bits } else { 0 } }
    }

    /// The position of the primitive among the tile's.
    #[inline]
    pub fn primitive(&self) -> usize {
        self.primitive as usize
    }

    /// The column, counted from the tile's left edge.
    #[inline]
    pub fn column(&self) -> usize {
        self.pixel() % TILE_SIZE
    }

    /// The row, counted from the tile's top edge.
    #[inline]
    pub fn row(&self) -> usize {
        self.pixel() / TILE_SIZE
    }

    /// A bit for each sample.
    #[inline]
    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// The pixel, numbered row by row.
    #[inline]
    pub(crate) fn pixel(&self) -> usize {
        self.pixel as usize
    }

    /// The same primitive and pixel with other samples.
    #[inline]
    pub(crate) fn with_bits(self, bits: u32) -> Self {
        Self { bits, ..self }
    }
}

/// The samples that are tested at once.
const STEP: usize = 8;

/// An edge function. A sample is inside where its pixel's value plus its own offset is not negative.
#[derive(Clone, Copy)]
struct Edge<S: Simd> {
    /// The value of the tile's first pixel, and the change to the next column and to the next row.
    value: f64,
    across: f64,
    down: f64,
    offsets: [f64x8<S>; MASK_SAMPLES / STEP],
    /// No offset is beyond these.
    least: f64,
    most: f64,
}

impl<S: Simd> Edge<S> {
    #[inline(always)]
    fn new(simd: S, [x, y]: [Subpixel; 2], [next_x, next_y]: [Subpixel; 2]) -> Self {
        const SIDE: f64 = Subpixel::PER_PIXEL as f64;
        static SAMPLES: [[f64; MASK_SAMPLES]; 2] = {
            let (mut table, mut sample) = ([[0.0; MASK_SAMPLES]; 2], 0);
            while sample < MASK_SAMPLES {
                table[0][sample] = Grid::SCATTERED[sample][0].0 as f64;
                table[1][sample] = Grid::SCATTERED[sample][1].0 as f64;
                sample += 1;
            }
            table
        };
        let (a, b) = (f64::from(y.0 - next_y.0), f64::from(next_x.0 - x.0));
        let is_top_left = a > 0.0 || a == 0.0 && b > 0.0;
        let mut offsets = [f64x8::splat(simd, 0.0); _];
        for (offsets, first) in offsets.iter_mut().zip((0..).step_by(STEP)) {
            let (xs, ys) = (&SAMPLES[0][first..][..STEP], &SAMPLES[1][first..][..STEP]);
            *offsets = f64x8::from_slice(simd, xs) * a + f64x8::from_slice(simd, ys) * b;
        }
        Self {
            value: -(a * f64::from(x.0) + b * f64::from(y.0)) - f64::from(u8::from(!is_top_left)),
            across: a * SIDE,
            down: b * SIDE,
            offsets,
            least: (a.min(0.0) + b.min(0.0)) * SIDE,
            most: (a.max(0.0) + b.max(0.0)) * SIDE,
        }
    }

    /// The samples inside it, of a pixel with this value.
    #[inline(always)]
    fn mask(&self, value: f64) -> u32 {
        if value + self.least >= 0.0 {
            return u32::MAX;
        }
        let mut bits = 0;
        for (step, offsets) in self.offsets.iter().enumerate() {
            bits |= (offsets.simd_ge(-value).to_bitmask() as u32) << (step * STEP);
        }
        bits
    }
}

/// Appends the masks of a primitive, row by row, on a grid with [`MASK_SAMPLES`] in a pixel.
#[inline(always)]
pub(crate) fn scan_masks<S: Simd>(
    simd: S,
    primitive: usize,
    outline: &Outline,
    grid: &Grid,
    masks: &mut Vec<PixelMask>,
) {
    let ([a, b, c], [columns, rows]) = (outline.corners(), outline.bounds(grid));
    let edges = [Edge::new(simd, a, b), Edge::new(simd, b, c), Edge::new(simd, c, a)];
    for row in rows {
        let value = |edge: &Edge<S>, column: usize| {
            edge.value + edge.down * f64::from(row as i32) + edge.across * f64::from(column as i32)
        };
        // The pixels of the row that reach inside every edge, and one more for rounding.
        let (mut first, mut end) = (columns.start, columns.end);
        for edge in edges.iter().filter(|edge| columns.len() > 4 && edge.across != 0.0) {
            let crossing = (-(value(edge, 0) + edge.most) / edge.across) as u8 as usize;
            if edge.across > 0.0 { first = first.max(crossing) } else { end = end.min(crossing + 2) }
        }
        for column in first..end {
            let mut bits = u32::MAX;
            for edge in &edges {
                bits &= edge.mask(value(edge, column));
            }
            if bits != 0 {
                masks.push(PixelMask::new(primitive, column, row, bits));
            }
        }
    }
}
