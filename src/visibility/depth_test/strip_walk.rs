//! Goes down a triangle's strips, and gives its coverage and its depths a row at a time.

use super::buffer::SampleLayer;
use super::edges::Triangles;
use super::hiz::CELLS;
use super::lanes::SamplePositions;
use super::strip_set_up::{Edges, Strips, WIDTH};
use super::strip_trim::CellSets;
use crate::simd::{F32, LANES, lanes_of, out_of_line, prelude::*};
use crate::stage::{DepthPlane, PlaneLanes, TILE_SIZE};
use crate::visibility::Tile;
use fearless_simd::{f32x8, i32x8, i32x16, u32x8};
use std::ops::Range;

/// Takes the triangles sixteen at a time.
pub(super) struct Walker<'a, const SAMPLES: usize> {
    tile: &'a Tile<'a>,
    planes: &'a [DepthPlane],
    open_cells: &'a [u64],
    positions: &'static SamplePositions,
    /// The width of the part of the tile that is in the picture.
    width: usize,
    /// The primitives at hand, and their strips.
    numbers: [u32; LANES],
    strips: Strips,
}

impl<'a, const SAMPLES: usize> Walker<'a, SAMPLES> {
    #[inline(always)]
    pub fn new(tile: &'a Tile<'a>, open_cells: &'a [u64]) -> Self {
        Self {
            tile,
            planes: tile.planes(),
            open_cells,
            positions: SamplePositions::of(tile.grid()),
            width: tile.grid().width(),
            numbers: [0; LANES],
            strips: Strips::EMPTY,
        }
    }

    /// Sets up from one to sixteen of the tile's primitives. All forms of the kernel share one copy of it.
    #[inline(always)]
    pub fn set_up<S: Simd>(&mut self, simd: S, primitives: &[u32]) -> Edges<S, SAMPLES> {
        out_of_line(
            simd,
            #[inline(always)]
            || self.cut_strips(simd, primitives),
        )
    }

    #[inline(always)]
    fn cut_strips<S: Simd>(&mut self, simd: S, primitives: &[u32]) -> Edges<S, SAMPLES> {
        let triangles = Triangles::load(simd, self.tile, primitives);
        self.numbers = triangles.numbers;
        let open_cells = if self.open_cells.is_empty() {
            None
        } else {
            Some(CellSets::gathered(simd, self.open_cells, &self.numbers))
        };
        let edges = Edges::new(simd, self.tile, &triangles);
        self.strips.cut(&edges, open_cells);
        edges
    }

    /// A bit for each strip of some lanes: bit `CELLS * lane + number`.
    #[inline(always)]
    pub fn strips_of(&self, lanes: Range<usize>) -> u128 {
        let up_to_end = u128::MAX >> (CELLS * (LANES - lanes.end));
        u128::from_le_bytes(self.strips.present) & up_to_end & u128::MAX << (CELLS * lanes.start)
    }

    /// Takes a triangle out of its lane.
    #[inline(always)]
    pub fn triangle<'t, S: Simd>(&'t self, edges: &'t Edges<S, SAMPLES>, lane: usize) -> Triangle<'t, S, SAMPLES> {
        let primitive = self.numbers[lane] as usize;
        Triangle { walker: self, edges, lane, plane: &self.planes[primitive], primitive }
    }
}

pub(super) struct Triangle<'t, S: Simd, const SAMPLES: usize> {
    walker: &'t Walker<'t, SAMPLES>,
    edges: &'t Edges<S, SAMPLES>,
    lane: usize,
    plane: &'t DepthPlane,
    pub primitive: usize,
}

impl<'t, S: Simd, const SAMPLES: usize> Triangle<'t, S, SAMPLES> {
    /// Whether it covers every sample of a whole tile.
    pub fn fills_tile(&self) -> bool {
        let Self { edges, lane, .. } = *self;
        let lowest_step = |steps: i32x16<S>| i64::from(steps[lane].min(0)) * (TILE_SIZE as i64 - 1);
        let is_inside = |values: &[i32x16<S>; 3]| {
            (0..3).all(|i| i64::from(values[i][lane]) + lowest_step(edges.across[i]) + lowest_step(edges.down[i]) >= 0)
        };
        [edges.columns[1][lane], edges.rows[1][lane]] == [TILE_SIZE as i32; 2] && edges.values.iter().all(is_inside)
    }

    /// Gives it every sample without a test, and returns how many those are.
    #[inline(always)]
    pub fn fill(&self, owner: u32, layers: &mut [SampleLayer]) -> usize {
        let simd = self.edges.down[0].simd;
        let plane = self.plane.in_lanes::<S, F32<S>>(simd);
        for (layer, [xs, ys]) in layers.iter_mut().zip(&self.walker.positions.0) {
            for (row, &y) in layer.depths.as_chunks_mut::<TILE_SIZE>().0.iter_mut().zip(ys) {
                for (depths, &x) in row.as_chunks_mut().0.iter_mut().zip(xs.as_chunks().0) {
                    *depths = *plane.at(F32::load_array(simd, x), F32::splat(simd, y));
                }
            }
            layer.owners.fill(owner);
        }
        layers.len() * TILE_SIZE * TILE_SIZE
    }

    /// The numbers of the strips that it may cover.
    #[inline(always)]
    pub fn strips(&self) -> impl Iterator<Item = usize> + use<S, SAMPLES> {
        lanes_of(self.walker.strips.present[self.lane].into())
    }

    /// Starts down a strip.
    #[inline(always)]
    pub fn walk(&self, number: usize) -> Walk<'t, S, SAMPLES> {
        let Self { walker, edges, lane, .. } = *self;
        let (simd, strip) = (edges.down[0].simd, &walker.strips.strips[number % CELLS]);
        let left = (walker.strips.lefts[lane] as usize + number * WIDTH).min(TILE_SIZE - WIDTH);
        let offsets = i32x8::from_fn(simd, |lane| lane as i32);
        let mut walk = Walk {
            left,
            rows: strip.rows[0][lane] as usize..(strip.rows[1][lane] as usize).min(TILE_SIZE),
            edges: [offsets; 3],
            steps: [offsets; 3],
            of_samples: [[offsets; 3]; SAMPLES],
            x: [f32x8::splat(simd, 0.0); SAMPLES],
            positions: walker.positions,
            plane: self.plane.in_lanes(simd),
        };
        for i in 0..3 {
            walk.steps[i] = i32x8::splat(simd, edges.down[i][lane]);
            walk.edges[i] = offsets * edges.across[i][lane] + strip.values[i][lane];
            for sample in 0..SAMPLES {
                walk.of_samples[sample][i] =
                    i32x8::splat(simd, edges.values[sample][i][lane]) - edges.values[0][i][lane];
            }
        }
        if left + WIDTH > walker.width {
            let is_outside = (offsets + left as i32).simd_ge(walker.width as i32);
            walk.edges[0] = is_outside.select(i32x8::splat(simd, i32::MIN / 2), walk.edges[0]);
            walk.steps[0] = is_outside.select(i32x8::splat(simd, 0), walk.steps[0]);
        }
        for (x, [xs, _]) in walk.x.iter_mut().zip(&walker.positions.0) {
            *x = f32x8::from_slice(simd, &xs[left..][..WIDTH]);
        }
        walk
    }
}

/// The way down one strip.
pub(super) struct Walk<'t, S: Simd, const SAMPLES: usize> {
    pub left: usize,
    pub rows: Range<usize>,
    /// The edge functions at the first sample of each pixel of the row, and their change to the next row.
    edges: [i32x8<S>; 3],
    steps: [i32x8<S>; 3],
    /// How much more they are at each sample.
    of_samples: [[i32x8<S>; 3]; SAMPLES],
    x: [f32x8<S>; SAMPLES],
    positions: &'t SamplePositions,
    pub plane: PlaneLanes<f32x8<S>>,
}

impl<S: Simd, const SAMPLES: usize> Walk<'_, S, SAMPLES> {
    /// All bits are set in the lanes whose sample is outside the triangle.
    #[inline(always)]
    pub fn outside(&self, sample: usize) -> u32x8<S> {
        let ([a, b, c], [more_a, more_b, more_c]) = (self.edges, self.of_samples[sample]);
        (((a + more_a) | (b + more_b) | (c + more_c)) >> 31).cast_unsigned()
    }

    #[inline(always)]
    pub fn depths(&self, row: usize, sample: usize) -> u32x8<S> {
        self.plane.at(self.x[sample], f32x8::splat(self.x[0].simd, self.positions.0[sample][1][row]))
    }

    /// The depths and the owners that the tile has in a row of the strip.
    #[inline(always)]
    pub fn stored<'l>(&self, layer: &'l mut SampleLayer, row: usize) -> (&'l mut [u32], &'l mut [u32]) {
        let depths = &mut layer.depths.as_chunks_mut::<TILE_SIZE>().0[row];
        let owners = &mut layer.owners.as_chunks_mut::<TILE_SIZE>().0[row];
        (&mut depths[self.left..][..WIDTH], &mut owners[self.left..][..WIDTH])
    }

    #[inline(always)]
    pub fn step_down(&mut self) {
        for i in 0..3 {
            self.edges[i] += self.steps[i];
        }
    }
}
