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
use super::lanes::{Candidate, LatestTie, SamplePositions, run_kernel};
use super::strip_set_up::{Edges, Strips, WIDTH};
use crate::simd::{F32, LANES, dispatch, lanes_of, prelude::*};
use crate::stage::{DepthPlane, MAX_SAMPLES, PlaneLanes, TILE_SIZE};
use crate::visibility::Tile;
use fearless_simd::{f32x8, i32x8, i32x16, u32x8};
use std::ops::Range;

/// Draws opaque primitives. `open_cells` is empty, or has for each the cells outside which it is known to be hidden.
pub(super) fn draw(tile: &Tile<'_>, primitives: &[u32], open_cells: &[u64], buffer: &mut DepthBuffer) {
    if primitives.is_empty() {
        return;
    }
    // Each form is a function of its own, which keeps its loop in registers.
    macro_rules! kernel {
        ($buffer:ident, $form:expr) => {
            match tile.grid().samples() {
                1 => dispatch!(tile.drawing.simd, |simd| draw_all::<_, 1>(
                    simd, tile, primitives, open_cells, $form, $buffer
                )),
                _ => dispatch!(tile.drawing.simd, |simd| {
                    draw_all::<_, MAX_SAMPLES>(simd, tile, primitives, open_cells, $form, $buffer)
                }),
            }
        };
    }
    let planes = tile.planes();
    let fit_signed = primitives.iter().all(|&primitive| planes[primitive as usize].fits_signed());
    run_kernel(
        buffer,
        |buffer| if fit_signed { kernel!(buffer, Form::QuickAndFar) } else { kernel!(buffer, Form::Quick) },
        |buffer| kernel!(buffer, Form::Exact),
    );
}

/// What the kernel allows for. See [`run_kernel`].
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// It only counts ties, and all depths fit a signed integer.
    QuickAndFar,
    Quick,
    Exact,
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
fn draw_all<S: Simd, const SAMPLES: usize>(
    simd: S,
    tile: &Tile<'_>,
    primitives: &[u32],
    open_cells: &[u64],
    form: Form,
    buffer: &mut DepthBuffer,
) -> Counts {
    let mut is_blank = std::mem::take(&mut buffer.is_blank);
    let layers = &mut buffer.layers[..SAMPLES];
    let mut total = Tallies::new(simd, 0);
    let mut shared = Shared::<SAMPLES>::new(tile, open_cells);
    for group in primitives.chunks(LANES) {
        let edges = Edges::new(simd, tile, group);
        shared.strips.cut(&edges, !open_cells.is_empty());
        for (lane, &primitive) in group.iter().enumerate().take(LANES) {
            let triangle = shared.triangle(&edges, lane, primitive as usize);
            let owner = tile.as_owner(triangle.primitive);
            if std::mem::take(&mut is_blank) && triangle.fills_tile() {
                total.samples += triangle.fill(owner, layers);
                continue;
            }
            let mut latest_tie = LatestTie::NONE;
            for strip in triangle.strips() {
                let Some(mut walk) = triangle.walk(strip) else { continue };
                walk.plane.fits_signed |= form == Form::QuickAndFar;
                let mut tallies = Tallies::new(simd, WIDTH * SAMPLES * walk.rows.len());
                for row in walk.rows.clone() {
                    for (sample, layer) in layers.iter_mut().enumerate() {
                        let (depths, owners) = walk.stored(layer, row);
                        let (new, outside) = (walk.depths(row, sample), walk.outside(sample));
                        tallies.outside -= outside;
                        if form == Form::Exact {
                            let candidate = Candidate::<S, _> { covered: outside.simd_eq(0), depths: new, owner };
                            let (passed, tied) =
                                candidate.test_and_write::<true>(tile, Test::Nearer, depths, owners, &mut latest_tie);
                            tallies.unwritten -= (!passed).to_vector().cast_unsigned();
                            tallies.ties -= tied.to_vector().cast_unsigned();
                            continue;
                        }
                        // A depth of zero never wins.
                        let old = u32x8::from_slice(simd, depths);
                        let nearest = old.max(new & !outside);
                        let stays = nearest.simd_eq(old);
                        nearest.store_slice(depths);
                        stays.select(u32x8::from_slice(simd, owners), u32x8::splat(simd, owner)).store_slice(owners);
                        tallies.unwritten -= stays.to_vector().cast_unsigned();
                        tallies.ties -= new.simd_eq(old).to_vector().cast_unsigned() & !outside;
                    }
                    walk.step_down();
                }
                total.add(tallies);
            }
        }
    }
    total.counts()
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
    let mut total = Tallies::new(simd, 0);
    let mut passed = [(0, [0; SAMPLES]); TILE_SIZE];
    let mut done = 0;
    while done < count && !fragments.is_full() {
        let triangle = shared.triangle(&edges, done % LANES, primitives[done] as usize);
        let mut writer = fragments.writer(triangle.primitive);
        for strip in triangle.strips() {
            let Some(mut walk) = triangle.walk(strip) else { continue };
            let mut masks = [0; SAMPLES];
            if *is_blank {
                for row in walk.rows.clone() {
                    for (sample, mask) in masks.iter_mut().enumerate() {
                        *mask = !walk.outside(sample).cast_signed().simd_lt(0).to_bitmask() as u8;
                    }
                    writer.add(row * TILE_SIZE + walk.left, masks);
                    walk.step_down();
                }
                continue;
            }
            let mut tallies = Tallies::new(simd, WIDTH * SAMPLES * walk.rows.len());
            // Most rows of a triangle behind foliage are empty, so a first loop only notes those that are not.
            let mut count = 0;
            for row in walk.rows.clone() {
                for (sample, mask) in masks.iter_mut().enumerate() {
                    let (new, outside) = (walk.depths(row, sample), walk.outside(sample));
                    let old = u32x8::from_slice(simd, walk.stored(&mut layers[sample], row).0);
                    *mask = (new.simd_ge(old).to_vector() & !outside.cast_signed()).simd_lt(0).to_bitmask() as u8;
                    tallies.outside -= outside;
                    tallies.ties -= new.simd_eq(old).to_vector().cast_unsigned() & !outside;
                }
                passed[count % TILE_SIZE] = (row as u8, masks);
                count += usize::from(masks != [0; SAMPLES]);
                walk.step_down();
            }
            for &(row, masks) in &passed[..count] {
                writer.add(usize::from(row) * TILE_SIZE + walk.left, masks);
            }
            total.add(tallies);
        }
        done += 1;
    }
    *counts += Counts { written: 0, ..total.counts() };
    done
}

/// [`Counts`], as the sums that take the fewest steps to keep. A set lane is -1, so subtracting a mask counts it.
struct Tallies<S: Simd> {
    /// All that were looked at.
    samples: usize,
    outside: u32x8<S>,
    unwritten: u32x8<S>,
    ties: u32x8<S>,
}

impl<S: Simd> Tallies<S> {
    #[inline(always)]
    fn new(simd: S, samples: usize) -> Self {
        let zero = u32x8::splat(simd, 0);
        Self { samples, outside: zero, unwritten: zero, ties: zero }
    }

    /// Each strip has tallies of its own, since the compiler keeps only short-lived ones in registers.
    #[inline(always)]
    fn add(&mut self, other: Self) {
        self.samples += other.samples;
        self.outside += other.outside;
        self.unwritten += other.unwritten;
        self.ties += other.ties;
    }

    #[inline(always)]
    fn counts(&self) -> Counts {
        Counts {
            tests: self.samples as u64 - u64::from(self.outside.reduce_sum()),
            written: self.samples as u64 - u64::from(self.unwritten.reduce_sum()),
            ties: self.ties.reduce_sum().into(),
        }
    }
}

/// What a kernel keeps from one triangle to the next.
struct Shared<'a, const SAMPLES: usize> {
    planes: &'a [DepthPlane],
    open_cells: &'a [u64],
    positions: &'static SamplePositions,
    /// That of the tile within the picture.
    width: usize,
    strips: Strips,
}

impl<'a, const SAMPLES: usize> Shared<'a, SAMPLES> {
    #[inline(always)]
    fn new(tile: &Tile<'a>, open_cells: &'a [u64]) -> Self {
        Self {
            planes: tile.planes(),
            open_cells,
            positions: SamplePositions::of(tile.grid()),
            width: tile.grid().width(),
            strips: Strips::EMPTY,
        }
    }

    /// Takes a triangle out of its lane.
    #[inline(always)]
    fn triangle<'t, S: Simd>(
        &'t self,
        edges: &'t Edges<S, SAMPLES>,
        lane: usize,
        primitive: usize,
    ) -> Triangle<'t, S, SAMPLES> {
        Triangle { shared: self, edges, lane, plane: &self.planes[primitive], primitive }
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
    /// Whether it covers every sample of a whole tile.
    fn fills_tile(&self) -> bool {
        let Self { edges, lane, .. } = *self;
        let lowest_step = |steps: i32x16<S>| i64::from(steps[lane].min(0)) * (TILE_SIZE as i64 - 1);
        let is_inside = |values: &[i32x16<S>; 3]| {
            (0..3).all(|i| i64::from(values[i][lane]) + lowest_step(edges.across[i]) + lowest_step(edges.down[i]) >= 0)
        };
        [edges.columns[1][lane], edges.rows[1][lane]] == [TILE_SIZE as i32; 2] && edges.values.iter().all(is_inside)
    }

    /// Gives it every sample without a test, and returns how many those are.
    #[inline(always)]
    fn fill(&self, owner: u32, layers: &mut [SampleLayer]) -> usize {
        let simd = self.edges.down[0].simd;
        let plane = self.plane.in_lanes::<S, F32<S>>(simd);
        for (layer, [xs, ys]) in layers.iter_mut().zip(&self.shared.positions.0) {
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
    fn strips(&self) -> impl Iterator<Item = usize> + use<S, SAMPLES> {
        lanes_of(self.shared.strips.present[self.lane] as u64)
    }

    /// Starts down a strip, unless the triangle is known to be hidden there.
    #[inline(always)]
    fn walk(&self, number: usize) -> Option<Walk<'t, S, SAMPLES>> {
        let Self { shared, edges, lane, .. } = *self;
        let (simd, strip) = (edges.down[0].simd, &shared.strips.strips[number % CELLS]);
        let left = (shared.strips.lefts[lane] as usize + number * WIDTH).min(TILE_SIZE - WIDTH);
        let offsets = i32x8::from_fn(simd, |lane| lane as i32);
        let mut walk = Walk {
            left,
            rows: strip.rows[0][lane] as usize..(strip.rows[1][lane] as usize).min(TILE_SIZE),
            edges: [offsets; 3],
            steps: [offsets; 3],
            of_samples: [[offsets; 3]; SAMPLES],
            x: [f32x8::splat(simd, 0.0); SAMPLES],
            positions: shared.positions,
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
        if let Some(open_cells) = shared.open_cells.get(self.primitive) {
            let rows = open_rows(open_cells >> (left / WIDTH), &walk.rows)?;
            for i in 0..3 {
                walk.edges[i] += walk.steps[i] * (rows.start - walk.rows.start) as i32;
            }
            walk.rows = rows;
        }
        if left + WIDTH > shared.width {
            let is_outside = (offsets + left as i32).simd_ge(shared.width as i32);
            walk.edges[0] = is_outside.select(i32x8::splat(simd, i32::MIN / 2), walk.edges[0]);
            walk.steps[0] = is_outside.select(i32x8::splat(simd, 0), walk.steps[0]);
        }
        for (x, [xs, _]) in walk.x.iter_mut().zip(&shared.positions.0) {
            *x = f32x8::from_slice(simd, &xs[left..][..WIDTH]);
        }
        Some(walk)
    }
}

/// Those of `rows` from the first to the last that is in an open cell of the first column, if any is.
#[inline(always)]
fn open_rows(open_cells: u64, rows: &Range<usize>) -> Option<Range<usize>> {
    // A cell's bit is at its first row.
    let touched = (u64::MAX << (rows.start & !(WIDTH - 1))) & (u64::MAX >> (TILE_SIZE - rows.end));
    let open = open_cells & 0x0101_0101_0101_0101 & touched;
    Some(rows.start.max(open.trailing_zeros() as usize)..rows.end.min(open.checked_ilog2()? as usize + WIDTH))
}

/// The way down one strip.
struct Walk<'t, S: Simd, const SAMPLES: usize> {
    left: usize,
    rows: Range<usize>,
    /// The edge functions at the first sample of each pixel of the row, and their change to the next row.
    edges: [i32x8<S>; 3],
    steps: [i32x8<S>; 3],
    /// How much more they are at each sample.
    of_samples: [[i32x8<S>; 3]; SAMPLES],
    x: [f32x8<S>; SAMPLES],
    positions: &'t SamplePositions,
    plane: PlaneLanes<f32x8<S>>,
}

impl<S: Simd, const SAMPLES: usize> Walk<'_, S, SAMPLES> {
    /// All bits are set in the lanes whose sample is outside the triangle.
    #[inline(always)]
    fn outside(&self, sample: usize) -> u32x8<S> {
        let ([a, b, c], [more_a, more_b, more_c]) = (self.edges, self.of_samples[sample]);
        (((a + more_a) | (b + more_b) | (c + more_c)) >> 31).cast_unsigned()
    }

    #[inline(always)]
    fn depths(&self, row: usize, sample: usize) -> u32x8<S> {
        self.plane.at(self.x[sample], f32x8::splat(self.x[0].simd, self.positions.0[sample][1][row]))
    }

    /// The depths and the owners that the tile has in a row of the strip.
    #[inline(always)]
    fn stored<'l>(&self, layer: &'l mut SampleLayer, row: usize) -> (&'l mut [u32], &'l mut [u32]) {
        let depths = &mut layer.depths.as_chunks_mut::<TILE_SIZE>().0[row];
        let owners = &mut layer.owners.as_chunks_mut::<TILE_SIZE>().0[row];
        (&mut depths[self.left..][..WIDTH], &mut owners[self.left..][..WIDTH])
    }

    #[inline(always)]
    fn step_down(&mut self) {
        for i in 0..3 {
            self.edges[i] += self.steps[i];
        }
    }
}
