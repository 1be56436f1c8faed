//! The depth test for triangles, in upright strips of one register each, without spans.
//!
//! A loop along a span is so short that mispredicting its end costs more than its work. A strip is longer, and a
//! triangle has at most eight. `strip_set_up` finds the rows that it crosses in each, and within those the edge
//! functions tell which samples are covered.
//!
//! ```text
//! |     |  /\ |     |
//! |     | /  \|     |
//! |     |/    |\    |
//! |    /|_____|_\   |
//! ```

use super::Test;
use super::buffer::{Counts, DepthBuffer, SampleLayer};
use super::fragments::FragmentList;
use super::hiz::CELLS;
use super::lanes::{Candidate, LaneCounts, LatestTie, SamplePositions, run_kernel, tally};
use super::strip_set_up::{Edges, Strips, WIDTH};
use crate::simd::{F32, LANES, dispatch, lanes_of, prelude::*};
use crate::stage::{DepthPlane, MAX_SAMPLES, TILE_SIZE};
use crate::visibility::Tile;
use fearless_simd::{f32x8, i32x8, u32x8};
use std::ops::Range;

/// Draws opaque primitives. `open_cells` is empty, or has for each the cells outside which it is known to be hidden.
pub(super) fn draw(tile: &Tile<'_>, primitives: &[u32], open_cells: &[u64], buffer: &mut DepthBuffer) {
    if primitives.is_empty() {
        return;
    }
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

/// Writes nothing, but lists the fragments that would pass or tie. Returns how many of `primitives` it has done: it
/// stops after sixteen, when the list is full, and at another draw than the first's.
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
    let layers = &mut buffer.layers[..SAMPLES];
    let mut counts = LaneCounts::<u32x8<S>>::new(simd);
    let mut shared = Shared::<SAMPLES>::new(tile, open_cells);
    for group in primitives.chunks(LANES) {
        let edges = Edges::new(simd, tile, group);
        shared.strips.cut(&edges, !open_cells.is_empty());
        for (lane, &primitive) in group.iter().enumerate().take(LANES) {
            let triangle = shared.triangle(&edges, lane, primitive as usize);
            let mut latest_tie = LatestTie::NONE;
            for (left, rows) in triangle.strips() {
                let mut walk = triangle.walk(left, rows.start);
                for row in rows {
                    for (sample, layer) in layers.iter_mut().enumerate() {
                        let (depths, owners) = strip_row(layer, left, row);
                        let candidate = walk.candidate(row, sample);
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
                    walk.step_down();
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
    let count = primitives.iter().take(LANES).take_while(|&&primitive| tile.draw(primitive as usize) == draw).count();
    let layers = &mut layers[..SAMPLES];
    let mut shared = Shared::<SAMPLES>::new(tile, open_cells);
    let edges = Edges::new(simd, tile, &primitives[..count]);
    shared.strips.cut(&edges, !open_cells.is_empty());
    let mut in_lanes = LaneCounts::<u32x8<S>>::new(simd);
    let mut done = 0;
    while done < count && !fragments.is_full() {
        let triangle = shared.triangle(&edges, done % LANES, primitives[done] as usize);
        let mut writer = fragments.writer(triangle.primitive);
        for (left, rows) in triangle.strips() {
            let mut walk = triangle.walk(left, rows.start);
            let mut masks = [0; SAMPLES];
            if *is_blank {
                for row in rows {
                    for (sample, mask) in masks.iter_mut().enumerate() {
                        *mask = walk.candidate(row, sample).covered.to_bitmask() as u8;
                    }
                    writer.add(row * TILE_SIZE + left, masks);
                    walk.step_down();
                }
                continue;
            }
            for row in rows {
                for (sample, mask) in masks.iter_mut().enumerate() {
                    let candidate = walk.candidate(row, sample);
                    let stored = u32x8::from_slice(simd, strip_row(&mut layers[sample], left, row).0);
                    *mask = (candidate.covered & candidate.depths.simd_ge(stored)).to_bitmask() as u8;
                    tally(&mut in_lanes.tests, candidate.covered);
                    tally(&mut in_lanes.ties, candidate.covered & candidate.depths.simd_eq(stored));
                }
                writer.add(row * TILE_SIZE + left, masks);
                walk.step_down();
            }
        }
        done += 1;
    }
    *counts += in_lanes.total();
    done
}

/// The depths and the owners of one row of a strip.
#[inline(always)]
fn strip_row(layer: &mut SampleLayer, left: usize, row: usize) -> (&mut [u32], &mut [u32]) {
    let first = row * TILE_SIZE + left;
    (&mut layer.depths[first..][..WIDTH], &mut layer.owners[first..][..WIDTH])
}

/// What a kernel keeps from one triangle to the next.
struct Shared<'a, const SAMPLES: usize> {
    planes: &'a [DepthPlane],
    open_cells: &'a [u64],
    positions: &'static SamplePositions,
    first_owner: u32,
    /// That of the tile within the picture.
    width: usize,
    strips: Strips,
    /// For each sample and row, the part of the triangle's depth that is the same along the row.
    row_starts: [[f32; TILE_SIZE]; SAMPLES],
}

impl<'a, const SAMPLES: usize> Shared<'a, SAMPLES> {
    #[inline(always)]
    fn new(tile: &Tile<'a>, open_cells: &'a [u64]) -> Self {
        Self {
            planes: tile.planes(),
            open_cells,
            positions: SamplePositions::of(tile.grid()),
            first_owner: tile.as_owner(0),
            width: tile.grid().width(),
            strips: Strips::EMPTY,
            row_starts: [[0.0; _]; _],
        }
    }

    /// Takes a triangle out of its lane.
    #[inline(always)]
    fn triangle<'t, S: Simd>(
        &'t mut self,
        edges: &'t Edges<S, SAMPLES>,
        lane: usize,
        primitive: usize,
    ) -> Triangle<'t, S, SAMPLES> {
        let (simd, plane) = (edges.down[0].simd, &self.planes[primitive]);
        let mut row = edges.rows[0][lane] as usize;
        loop {
            row = row.min(TILE_SIZE - LANES);
            for (starts, [_, ys]) in self.row_starts.iter_mut().zip(&self.positions.0) {
                plane.row_start(F32::from_slice(simd, &ys[row..][..LANES])).store_slice(&mut starts[row..][..LANES]);
            }
            row += LANES;
            if row as i32 >= edges.rows[1][lane] {
                break;
            }
        }
        Triangle { shared: self, edges, lane, plane, primitive }
    }
}

struct Triangle<'t, S: Simd, const SAMPLES: usize> {
    shared: &'t Shared<'t, SAMPLES>,
    edges: &'t Edges<S, SAMPLES>,
    lane: usize,
    plane: &'t DepthPlane,
    primitive: usize,
}

impl<'t, S: Simd, const SAMPLES: usize> Triangle<'t, S, SAMPLES> {
    /// The first column and the rows of each strip that it may show in.
    #[inline(always)]
    fn strips(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        let (strips, lane) = (&self.shared.strips, self.lane);
        let open_cells = self.shared.open_cells.get(self.primitive);
        lanes_of(strips.present[lane] as u64).filter_map(move |strip| {
            let left = (strips.lefts[lane] as usize + strip * WIDTH).min(TILE_SIZE - WIDTH);
            let [tops, bottoms] = &strips.rows[strip % CELLS];
            let (top, bottom) = (tops[lane] as usize, (bottoms[lane] as usize).min(TILE_SIZE));
            let Some(open_cells) = open_cells else { return Some((left, top..bottom)) };
            // A bit at the first row of each open cell that those rows touch.
            let rows = (u64::MAX << (top & !(WIDTH - 1))) & (u64::MAX >> (TILE_SIZE - bottom));
            let open = open_cells >> (left / WIDTH) & 0x0101_0101_0101_0101 & rows;
            let (first, last) = (open.trailing_zeros() as usize, open.checked_ilog2()? as usize);
            Some((left, top.max(first)..bottom.min(last + WIDTH)))
        })
    }

    #[inline(always)]
    fn walk(&self, left: usize, top: usize) -> Walk<'t, S, SAMPLES> {
        let Self { shared, edges, lane, .. } = *self;
        let simd = edges.down[0].simd;
        let columns = i32x8::from_fn(simd, |lane| lane as i32) + left as i32;
        let mut walk = Walk {
            edges: [columns; 3],
            steps: [columns; 3],
            of_samples: [[columns; 3]; SAMPLES],
            x: [f32x8::splat(simd, 0.0); SAMPLES],
            row_starts: &shared.row_starts,
            plane: *self.plane,
            owner: shared.first_owner + self.primitive as u32,
        };
        for i in 0..3 {
            walk.steps[i] = i32x8::splat(simd, edges.down[i][lane]);
            walk.edges[i] = columns * edges.across[i][lane] + walk.steps[i] * top as i32 + edges.values[0][i][lane];
            for sample in 0..SAMPLES {
                walk.of_samples[sample][i] =
                    i32x8::splat(simd, edges.values[sample][i][lane]) - edges.values[0][i][lane];
            }
        }
        if left + WIDTH > shared.width {
            let is_outside = columns.simd_ge(shared.width as i32);
            walk.edges[0] = is_outside.select(i32x8::splat(simd, i32::MIN / 2), walk.edges[0]);
            walk.steps[0] = is_outside.select(i32x8::splat(simd, 0), walk.steps[0]);
        }
        for (x, [xs, _]) in walk.x.iter_mut().zip(&shared.positions.0) {
            *x = f32x8::from_slice(simd, &xs[left..][..WIDTH]);
        }
        walk
    }
}

/// The way down one strip.
struct Walk<'t, S: Simd, const SAMPLES: usize> {
    /// The edge functions at the first sample of each pixel of the row, and their change to the next row.
    edges: [i32x8<S>; 3],
    steps: [i32x8<S>; 3],
    /// How much more they are at each sample.
    of_samples: [[i32x8<S>; 3]; SAMPLES],
    x: [f32x8<S>; SAMPLES],
    row_starts: &'t [[f32; TILE_SIZE]; SAMPLES],
    plane: DepthPlane,
    owner: u32,
}

impl<S: Simd, const SAMPLES: usize> Walk<'_, S, SAMPLES> {
    #[inline(always)]
    fn candidate(&self, row: usize, sample: usize) -> Candidate<S, u32x8<S>> {
        let ([a, b, c], [more_a, more_b, more_c]) = (self.edges, self.of_samples[sample]);
        let row_start = f32x8::splat(a.simd, self.row_starts[sample][row]);
        Candidate {
            covered: ((a + more_a) | (b + more_b) | (c + more_c)).simd_ge(0),
            depths: self.plane.along_row(row_start, self.x[sample]),
            owner: self.owner,
        }
    }

    #[inline(always)]
    fn step_down(&mut self) {
        for i in 0..3 {
            self.edges[i] += self.steps[i];
        }
    }
}
