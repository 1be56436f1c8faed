//! Scanline raster: the exact span of a triangle on each row of a tile.
//!
//! A sample is covered when it is inside all three edges. One that lies on an edge belongs to the triangle only if
//! that is a top or a left edge, so triangles that share an edge never both cover a sample and never both miss it.
//!
//! With whole numbers for the column `i` and row `j`, being inside an edge is `a * i + b * j + c >= 0`. Solved for `i`:
//!
//! ```text
//! u = floor((b * j + c) / |a|)        a left edge (a > 0) starts the span at -u
//!                                     a right edge (a < 0) ends it after u
//! ```
//!
//! Edges are set up with a triangle in each lane, and solved with a row in each lane.
//! The division is a floating-point multiplication, and still exact: with
//! a half added to the numerator, the quotient stays `0.5 / |a|` clear of every whole number, and that is more than the
//! rounding error. `f32` is enough for a triangle no larger than a tile, and `f64` for any in the guard band.

use super::outline::pixel_range;
use super::{Grid, MAX_SAMPLES, Outline, Spans, Subpixel, TILE_SIZE};
use crate::simd::{F32, LANES, SimdLevel, compress, dispatch, narrow, prelude::*};
use fearless_simd::{f32x8, f64x8, i32x8, i32x16};

/// The stage that finds which samples triangles cover.
pub trait Raster: Send + Sync {
    /// For each number in `batch`, in order, appends the spans that `outlines[number]` covers on `grid`.
    ///
    /// Each [`Span`](super::Span) must carry that number as its primitive, or the frame may panic.
    fn scan(&self, simd: SimdLevel, outlines: &[Outline], batch: &[u32], grid: &Grid, spans: &mut Spans);

    /// Whether it covers exactly what [`ScanlineRaster`] does. Only then may the depth test take a shorter way past
    /// it.
    fn is_standard(&self) -> bool {
        false
    }
}

/// The default rasterizer: exact spans under the top-left rule.
#[derive(Clone, Copy, Debug, Default)]
pub struct ScanlineRaster;

impl Raster for ScanlineRaster {
    fn scan(&self, simd: SimdLevel, outlines: &[Outline], batch: &[u32], grid: &Grid, spans: &mut Spans) {
        dispatch!(narrow(simd), |simd| match grid.samples() {
            1 => scan_batch::<_, 1>(simd, outlines, batch, grid, spans),
            _ => scan_batch::<_, MAX_SAMPLES>(simd, outlines, batch, grid, spans),
        });
    }

    fn is_standard(&self) -> bool {
        true
    }
}

/// The rows solved at once.
const ROWS: usize = 8;

/// The edges and rows of sixteen triangles, for one sample of each pixel.
#[derive(Clone, Copy, Default)]
struct EdgeSetup {
    /// For each edge `b`, `c + 0.5` and `1 / a`. They hold only for triangles no larger than a tile.
    edges: [[[f32; LANES]; 3]; 3],
    first_rows: [i32; LANES],
    end_rows: [i32; LANES],
}

#[inline(always)]
fn scan_batch<S: Simd, const SAMPLES: usize>(
    simd: S,
    outlines: &[Outline],
    batch: &[u32],
    grid: &Grid,
    spans: &mut Spans,
) {
    for group in batch.chunks(LANES) {
        let mut numbers = [0; LANES];
        numbers[..group.len()].copy_from_slice(group);
        let [x, y] = Outline::load(simd, outlines, &numbers);
        let mut extent = i32x16::splat(simd, 0);
        for i in 0..3 {
            let (along_x, along_y) = (x[(i + 1) % 3] - x[i], y[(i + 1) % 3] - y[i]);
            extent = extent.max(along_x.abs().max(along_y.abs())).max(x[i].abs().max(y[i].abs()) >> 1);
        }
        let small = extent.simd_le(TILE_SIZE as i32 * Subpixel::PER_PIXEL).to_bitmask();
        let mut setups = [EdgeSetup::default(); SAMPLES];
        for (setup, &offset) in setups.iter_mut().zip(grid.offsets()) {
            setup.fill(x, y, offset, grid.height());
        }

        let room = spans.spare(group.len() * SAMPLES * TILE_SIZE + ROWS);
        let mut writer = SpanWriter { room: bytemuck::cast_slice_mut(room), count: 0 };
        for (lane, &number) in numbers.iter().enumerate().take(group.len()) {
            for (sample, setup) in setups.iter().enumerate() {
                let (mut first, end) = (setup.first_rows[lane], setup.end_rows[lane]);
                if small >> lane & 1 == 1 {
                    let edge = |i: usize| [setup.edges[i][0][lane], setup.edges[i][1][lane], setup.edges[i][2][lane]];
                    while first < end {
                        let row = rows_from(simd, first);
                        let ends = solve::<S, f32x8<S>>(
                            &[edge(0), edge(1), edge(2)],
                            row.to_float(),
                            grid.width() as i32 as f32,
                        );
                        writer.write(number, sample, row, end, ends);
                        first += ROWS as i32;
                    }
                } else {
                    let edges = large_edges(&outlines[number as usize], grid.offsets()[sample]);
                    while first < end {
                        let row = rows_from(simd, first);
                        let (low, high) = row.to_float::<f32x8<S>>().widen();
                        let [left, right] =
                            solve::<S, f64x8<S>>(&edges, low.combine(high), (grid.width() as i32).into());
                        writer.write(number, sample, row, end, [narrow(left), narrow(right)]);
                        first += ROWS as i32;
                    }
                }
            }
        }
        let count = writer.count;
        spans.advance(count);
    }
}

impl EdgeSetup {
    #[inline(always)]
    fn fill<S: Simd>(
        &mut self,
        x: [i32x16<S>; 3],
        y: [i32x16<S>; 3],
        [offset_x, offset_y]: [Subpixel; 2],
        height: usize,
    ) {
        // These rows already obey the rule for a level top or bottom edge.
        let [first, end] = pixel_range(y, [offset_y.0; 2], height);
        (self.first_rows, self.end_rows) = (*first, *end);
        for (i, edge) in self.edges.iter_mut().enumerate() {
            let (a, b) = (y[i] - y[(i + 1) % 3], x[(i + 1) % 3] - x[i]);
            // `a >> 31` is -1 for a right edge, which must not own the samples on it.
            let c = (a * (offset_x.0 - x[i]) + b * (offset_y.0 - y[i]) + (a >> 31)) >> 8;
            *edge = [*b.to_float::<F32<S>>(), *(c.to_float::<F32<S>>() + 0.5), *a.to_float::<F32<S>>().recip()];
        }
    }
}

/// As `EdgeSetup::edges`, for a triangle of any size. They also hold in the rows above and below it.
#[inline(always)]
pub(super) fn large_edges(outline: &Outline, offset: [Subpixel; 2]) -> [[f64; 3]; 3] {
    let (corners, mut edges) = (outline.corners(), [[0.0; 3]; 3]);
    for (i, edge) in edges.iter_mut().enumerate() {
        let ([x, y], [next_x, next_y]) = (corners[i], corners[(i + 1) % 3]);
        let (a, b) = (i64::from(y.0 - next_y.0), i64::from(next_x.0 - x.0));
        let fill_bias = if a == 0 { b } else { a } >> 63;
        let c = (a * i64::from(offset[0].0 - x.0) + b * i64::from(offset[1].0 - y.0) + fill_bias) >> 8;
        *edge = [b as f64, c as f64 + 0.5, (a as f64).recip()];
    }
    edges
}

#[inline(always)]
fn rows_from<S: Simd>(simd: S, first: i32) -> i32x8<S> {
    i32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]) + first
}

/// The first column and the one after the last, in each row. An edge is `[b, c + 0.5, 1 / a]`.
#[inline(always)]
pub(super) fn solve<S: Simd, F: SimdFloat<S>>(edges: &[[F::Element; 3]; 3], row: F, width: F::Element) -> [F; 2] {
    let simd = row.token();
    let (zero, width) = (F::splat(simd, 0u8.into()), F::splat(simd, width));
    let (mut left, mut right) = (zero, width);
    for &[b, c, inverse] in edges {
        let inverse = F::splat(simd, inverse);
        let is_left = inverse.simd_gt(zero);
        // Where the edge crosses the row. For a level edge that is infinitely far to the left.
        let crossing = -((row * b + c) * inverse);
        left = left.max(is_left.select(crossing, zero));
        right = right.min(is_left.select(width, crossing));
    }
    [left.min(width).ceil(), right.max(zero).ceil()]
}

/// Appends spans, as pairs of words, to room that is known to be large enough.
struct SpanWriter<'a> {
    room: &'a mut [i32],
    count: usize,
}

impl SpanWriter<'_> {
    #[inline(always)]
    fn write<S: Simd>(&mut self, number: u32, sample: usize, row: i32x8<S>, end_row: i32, [start, end]: [f32x8<S>; 2]) {
        let covered = start.simd_lt(end) & row.simd_lt(end_row);
        let place = (start + end * 256.0).to_int::<i32x8<S>>() | row << 16 | (sample as i32) << 24;
        let (low, high) = i32x8::splat(row.simd, number as i32).interleave(compress(place, covered));
        low.combine(high).store_slice(&mut self.room[2 * self.count..][..2 * ROWS]);
        self.count += covered.to_bitmask().count_ones() as usize;
    }
}
