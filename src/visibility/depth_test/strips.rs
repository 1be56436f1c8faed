//! The depth test for wide triangles, in upright strips of one register each, without spans.
//!
//! A loop along a span is so short that mispredicting its end costs more than its work. A strip is longer, and a
//! triangle has at most eight. The rows that it crosses are solved for all of them at once, and within those the edge
//! functions of `stage::raster` tell which samples are covered.
//!
//! ```text
//! |     |  /\ |     |
//! |     | /  \|     |
//! |     |/    |\    |
//! |    /|_____|_\   |
//! ```

use super::Test;
use super::buffer::{Counts, DepthBuffer, SampleLayer};
use super::fragments::{FragmentList, STEP};
use super::hiz::CELLS;
use super::lanes::{Candidate, LaneCounts, LatestTie, SamplePositions, run_kernel, tally};
use crate::simd::{dispatch, lanes_of, prelude::*};
use crate::stage::{DepthPlane, MAX_SAMPLES, Subpixel, TILE_SIZE};
use crate::visibility::Tile;
use fearless_simd::{f32x8, i32x8, mask32x8, u32x8};
use std::ops::Range;

const _: () = assert!(STEP * CELLS == TILE_SIZE, "a strip is a column of cells");

/// The triangles that are set up before the first is drawn, so that their long chains of arithmetic overlap.
const GROUP: usize = 8;

/// Draws opaque primitives. `open_cells` is empty, or has for each the cells outside which it is known to be hidden.
pub(super) fn draw(tile: &Tile<'_>, primitives: &[u32], open_cells: &[u64], buffer: &mut DepthBuffer) {
    let level = tile.drawing.simd;
    run_kernel(
        buffer,
        |buffer| {
            dispatch!(level, |simd| match tile.grid().samples() {
                1 => draw_all::<_, 1, false>(simd, tile, primitives, open_cells, buffer),
                _ => draw_all::<_, MAX_SAMPLES, false>(simd, tile, primitives, open_cells, buffer),
            })
        },
        |buffer| {
            dispatch!(level, |simd| match tile.grid().samples() {
                1 => draw_all::<_, 1, true>(simd, tile, primitives, open_cells, buffer),
                _ => draw_all::<_, MAX_SAMPLES, true>(simd, tile, primitives, open_cells, buffer),
            })
        },
    );
}

/// Writes nothing, but lists the fragments that would pass. Returns how many of `primitives` it has done: it stops
/// when the list is full, and at another draw than the first's.
pub(super) fn list(
    tile: &Tile<'_>,
    primitives: &[u32],
    open_cells: &[u64],
    buffer: &mut DepthBuffer,
    fragments: &mut FragmentList,
) -> usize {
    dispatch!(tile.drawing.simd, |simd| match tile.grid().samples() {
        1 => list_all::<_, 1>(simd, tile, primitives, open_cells, buffer, fragments),
        _ => list_all::<_, MAX_SAMPLES>(simd, tile, primitives, open_cells, buffer, fragments),
    })
}

#[inline(always)]
fn draw_all<S: Simd, const SAMPLES: usize, const BREAKS_TIES: bool>(
    simd: S,
    tile: &Tile<'_>,
    primitives: &[u32],
    open_cells: &[u64],
    buffer: &mut DepthBuffer,
) -> Counts {
    let mut counts = LaneCounts::<u32x8<S>>::new(simd);
    let mut triangles = [Triangle::<SAMPLES>::EMPTY; GROUP];
    for group in primitives.chunks(GROUP) {
        for (triangle, &primitive) in triangles.iter_mut().zip(group) {
            triangle.set_up(simd, tile, primitive as usize, open_cells);
        }
        for triangle in &triangles[..group.len()] {
            let owner = tile.as_owner(triangle.primitive);
            let mut latest_tie = LatestTie::NONE;
            for (strip, rows) in triangle.strips() {
                for (sample, layer) in buffer.layers[..SAMPLES].iter_mut().enumerate() {
                    let mut walk = triangle.walk(simd, tile, strip, rows.start, sample);
                    for row in rows.clone() {
                        let (depths, owners) = strip_row(layer, strip, row);
                        let candidate = walk.next_row(owner);
                        let (passed, tied) = candidate.test_and_write::<BREAKS_TIES>(
                            tile,
                            Test::Nearer,
                            depths,
                            owners,
                            &mut latest_tie,
                        );
                        tally(&mut counts.tests, candidate.covered);
                        tally(&mut counts.written, passed);
                        tally(&mut counts.ties, tied);
                    }
                }
            }
        }
    }
    counts.total()
}

#[inline(always)]
fn list_all<S: Simd, const SAMPLES: usize>(
    simd: S,
    tile: &Tile<'_>,
    primitives: &[u32],
    open_cells: &[u64],
    DepthBuffer { layers, counts, is_blank, .. }: &mut DepthBuffer,
    fragments: &mut FragmentList,
) -> usize {
    let draw = tile.draw(primitives[0] as usize);
    let layers = &mut layers[..SAMPLES];
    let mut tests = u32x8::splat(simd, 0);
    let mut triangle = Triangle::<SAMPLES>::EMPTY;
    let mut done = 0;
    while done < primitives.len() && tile.draw(primitives[done] as usize) == draw && !fragments.is_full() {
        triangle.set_up(simd, tile, primitives[done] as usize, open_cells);
        let owner = tile.as_owner(triangle.primitive);
        let mut writer = fragments.writer(triangle.primitive);
        for (strip, rows) in triangle.strips() {
            let mut walks = [triangle.walk(simd, tile, strip, rows.start, 0); SAMPLES];
            for (sample, walk) in walks.iter_mut().enumerate().skip(1) {
                *walk = triangle.walk(simd, tile, strip, rows.start, sample);
            }
            if *is_blank {
                for row in rows {
                    let mut masks = [0; SAMPLES];
                    for (mask, walk) in masks.iter_mut().zip(&mut walks) {
                        *mask = walk.next_row(owner).covered.to_bitmask() as u8;
                    }
                    writer.add(row * TILE_SIZE + strip * STEP, masks);
                }
                continue;
            }
            for row in rows {
                let mut masks = [0; SAMPLES];
                for sample in 0..SAMPLES {
                    let (depths, owners) = strip_row(&mut layers[sample], strip, row);
                    let (depths, owners) = (u32x8::from_slice(simd, depths), u32x8::from_slice(simd, owners));
                    let candidate = walks[sample].next_row(owner);
                    masks[sample] = candidate.test(tile, Test::Nearer, depths, owners, &mut counts.ties) as u8;
                    tally(&mut tests, candidate.covered);
                }
                writer.add(row * TILE_SIZE + strip * STEP, masks);
            }
        }
        done += 1;
    }
    counts.tests += u64::from(tests.reduce_sum());
    done
}

/// The depths and the owners of one row of a strip.
#[inline(always)]
fn strip_row(layer: &mut SampleLayer, strip: usize, row: usize) -> (&mut [u32], &mut [u32]) {
    let first = row % TILE_SIZE * TILE_SIZE + strip % CELLS * STEP;
    (&mut layer.depths[first..][..STEP], &mut layer.owners[first..][..STEP])
}

/// A triangle within the tile. A sample is inside where `across * column + down * row + value` is negative for no edge.
#[derive(Clone, Copy)]
struct Triangle<const SAMPLES: usize> {
    primitive: usize,
    across: [i32; 3],
    down: [i32; 3],
    values: [[i32; 3]; SAMPLES],
    /// For each strip, the first row that it may cover and the one after the last.
    tops: [i32; CELLS],
    bottoms: [i32; CELLS],
    /// A bit for each strip that has any rows.
    strips: u64,
    open_cells: u64,
}

impl<const SAMPLES: usize> Triangle<SAMPLES> {
    const EMPTY: Self = Self {
        primitive: 0,
        across: [0; 3],
        down: [0; 3],
        values: [[0; 3]; SAMPLES],
        tops: [0; CELLS],
        bottoms: [0; CELLS],
        strips: 0,
        open_cells: 0,
    };

    #[inline(always)]
    fn set_up<S: Simd>(&mut self, simd: S, tile: &Tile<'_>, primitive: usize, open_cells: &[u64]) {
        /// Far more than the rounding of a row's number.
        const MARGIN: f32 = 1.0 / 1024.0;
        const LAST: i64 = TILE_SIZE as i64 - 1;

        let [left, right, first_row, end_row] = tile.pixel_bounds()[primitive].sides();
        let lefts = i32x8::from_fn(simd, |strip| (strip * STEP) as i32);
        let mut top = f32x8::splat(simd, first_row as i32 as f32);
        let mut bottom = f32x8::splat(simd, end_row as i32 as f32);
        let corners = tile.outline(primitive).corners();
        let mut misses_tile = false;
        for i in 0..3 {
            let ([Subpixel(x), Subpixel(y)], [Subpixel(next_x), Subpixel(next_y)]) = (corners[i], corners[(i + 1) % 3]);
            let (a, b) = (i64::from(y - next_y), i64::from(next_x - x));
            // -1 unless this is a left edge (a > 0) or a top edge (a = 0, b > 0), which cover the samples on them.
            let fill_bias = ((a << 32) + b - 1) >> 63;
            let at_corner = fill_bias - a * i64::from(x) - b * i64::from(y);
            let mut values = [0; SAMPLES];
            let (mut least, mut most) = (i64::MAX, i64::MIN);
            for (value, [offset_x, offset_y]) in values.iter_mut().zip(&tile.grid().offsets()[..SAMPLES]) {
                *value = (at_corner + a * i64::from(offset_x.0) + b * i64::from(offset_y.0)) >> 8;
                (least, most) = (least.min(*value), most.max(*value));
            }
            // The function of an edge that crosses the tile fits 32 bits there. Any other becomes zero.
            misses_tile |= most + (a.max(0) + b.max(0)) * LAST < 0;
            let crosses = ((least + (a.min(0) + b.min(0)) * LAST) >> 63) as i32;
            let (a, b) = (a as i32 & crosses, b as i32 & crosses);
            self.across[i] = a;
            self.down[i] = b;
            for sample in 0..SAMPLES {
                self.values[sample][i] = values[sample] as i32 & crosses;
            }

            // Where the edge meets the column of each strip that is furthest inside it. The half keeps 0 / 0 away.
            let innermost = lefts * a + (most as i32 & crosses).wrapping_add(a.max(0) * (STEP as i32 - 1));
            let row = (innermost.to_float::<f32x8<S>>() + 0.5) * -(b as f32).recip();
            let is_above = i32x8::splat(simd, b).simd_ge(0);
            top = is_above.select(top.max(row + (1.0 - MARGIN)), top);
            bottom = is_above.select(bottom, bottom.min(row + (1.0 + MARGIN)));
        }
        let top: i32x8<S> = top.min(TILE_SIZE as f32).to_int();
        let bottom: i32x8<S> = bottom.max(0.0).to_int();
        let has_rows = top.simd_lt(bottom) & lefts.simd_gt(left as i32 - STEP as i32) & lefts.simd_lt(right as i32);
        self.primitive = primitive;
        self.tops = *top;
        self.bottoms = *bottom;
        self.strips = if misses_tile { 0 } else { has_rows.to_bitmask() };
        self.open_cells = open_cells.get(primitive).copied().unwrap_or(u64::MAX);
    }

    /// Each strip that it may show in, with the rows.
    #[inline(always)]
    fn strips(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        lanes_of(self.strips).filter_map(|strip| {
            let (top, bottom) = (self.tops[strip % CELLS] as usize, self.bottoms[strip % CELLS] as usize);
            // A bit at the first row of each open cell that those rows touch.
            let rows = (u64::MAX << (top & !(STEP - 1))) & (u64::MAX >> (TILE_SIZE - bottom));
            let open = self.open_cells >> strip & 0x0101_0101_0101_0101 & rows;
            let (first, last) = (open.trailing_zeros() as usize, open.checked_ilog2()? as usize);
            Some((strip, top.max(first)..bottom.min(last + STEP)))
        })
    }

    #[inline(always)]
    fn walk<S: Simd>(&self, simd: S, tile: &Tile<'_>, strip: usize, row: usize, sample: usize) -> Walk<S> {
        let columns = i32x8::from_fn(simd, |lane| lane as i32) + (strip * STEP) as i32;
        let mut edges = [columns; 3];
        let mut steps = [columns; 3];
        for i in 0..3 {
            edges[i] =
                columns * self.across[i] + self.values[sample][i].wrapping_add(self.down[i].wrapping_mul(row as i32));
            steps[i] = i32x8::splat(simd, self.down[i]);
        }
        if !tile.grid().width().is_multiple_of(STEP) {
            let is_outside = columns.simd_ge(tile.grid().width() as i32);
            edges[0] = is_outside.select(i32x8::splat(simd, -1), edges[0]);
            steps[0] = is_outside.select(i32x8::splat(simd, 0), steps[0]);
        }
        let [xs, ys] = &SamplePositions::of(tile.grid()).0[sample];
        let x = f32x8::from_slice(simd, &xs[strip % CELLS * STEP..][..STEP]);
        Walk { edges, steps, x, y: f32x8::splat(simd, ys[row % TILE_SIZE]), plane: tile.planes()[self.primitive] }
    }
}

/// The way down one strip, for one sample of each pixel.
#[derive(Clone, Copy)]
struct Walk<S: Simd> {
    edges: [i32x8<S>; 3],
    steps: [i32x8<S>; 3],
    x: f32x8<S>,
    y: f32x8<S>,
    plane: DepthPlane,
}

impl<S: Simd> Walk<S> {
    #[inline(always)]
    fn next_row(&mut self, owner: u32) -> Candidate<S, u32x8<S>> {
        let Self { edges: [a, b, c], steps, x, y, plane } = *self;
        let covered: mask32x8<S> = (a | b | c).simd_ge(0);
        self.edges = [a + steps[0], b + steps[1], c + steps[2]];
        self.y += 1.0;
        Candidate { covered, depths: plane.at_lanes(x, y), owner }
    }
}
