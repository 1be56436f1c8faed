//! The depth test for triangles, in upright strips of one register each, without spans.
//!
//! A loop along a span is so short that mispredicting its end costs more than its work. A strip is longer, and a
//! triangle has at most eight. `strip_set_up` finds the rows that it crosses in each, and `strip_trim` drops those at
//! either end that are hidden. Within the rest the edge functions tell which samples are covered.
//!
//! ```text
//! |     |  /\ |     |
//! |     | /  \|     |
//! |     |/    |\    |
//! |    /|_____|_\   |
//! ```

use super::Test;
use super::buffer::{Counts, DepthBuffer};
use super::fragments::FragmentList;
use super::hiz::CELLS;
use super::lanes::{Candidate, LatestTie, run_kernel};
use super::strip_set_up::WIDTH;
use super::strip_walk::Walker;
use crate::simd::{LANES, dispatch, lanes_of, prelude::*};
use crate::stage::{MAX_SAMPLES, Opacity, TILE_SIZE};
use crate::visibility::Tile;
use fearless_simd::u32x8;

/// Draws opaque primitives. `open_cells` is empty, or has for each the cells outside which it is known to be hidden.
pub(super) fn draw(tile: &Tile<'_>, primitives: &[u32], open_cells: &[u64], buffer: &mut DepthBuffer) {
    if primitives.is_empty() {
        return;
    }
    // Each form is a function of its own, which keeps its loop in registers.
    let (level, has_one_sample) = (tile.drawing.simd, tile.grid().samples() == 1);
    macro_rules! kernel {
        ($simd:ident, $samples:expr, $form:ident, $buffer:ident) => {
            draw_all::<_, $samples>($simd, tile, primitives, open_cells, Form::$form, $buffer)
        };
    }
    run_kernel(
        buffer,
        |buffer| match (has_one_sample, fit_signed(tile, primitives)) {
            (true, true) => dispatch!(level, |simd| kernel!(simd, 1, QuickAndFar, buffer)),
            (true, false) => dispatch!(level, |simd| kernel!(simd, 1, Quick, buffer)),
            (false, true) => dispatch!(level, |simd| kernel!(simd, MAX_SAMPLES, QuickAndFar, buffer)),
            (false, false) => dispatch!(narrow(level), |simd| kernel!(simd, MAX_SAMPLES, Quick, buffer)),
        },
        |buffer| match has_one_sample {
            true => dispatch!(narrow(level), |simd| kernel!(simd, 1, Exact, buffer)),
            false => dispatch!(narrow(level), |simd| kernel!(simd, MAX_SAMPLES, Exact, buffer)),
        },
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
    let draw = tile.draw(primitives[0] as usize);
    let count = primitives.iter().take(LANES).take_while(|&&primitive| tile.draw(primitive as usize) == draw).count();
    let primitives = &primitives[..count];
    // A cutout is tested again when it is written, so its ties can wait until then.
    let is_common = tile.opacity(primitives[0] as usize) == Opacity::Cutout && fit_signed(tile, primitives);
    let level = tile.drawing.simd;
    match tile.grid().samples() {
        1 if is_common => {
            dispatch!(level, |simd| list_all::<_, 1, true>(simd, tile, primitives, open_cells, buffer, fragments))
        }
        1 => dispatch!(level, |simd| list_all::<_, 1, false>(simd, tile, primitives, open_cells, buffer, fragments)),
        _ => dispatch!(narrow(level), |simd| list_all::<_, MAX_SAMPLES, false>(
            simd, tile, primitives, open_cells, buffer, fragments
        )),
    }
}

fn fit_signed(tile: &Tile<'_>, primitives: &[u32]) -> bool {
    let planes = tile.planes();
    primitives.iter().all(|&primitive| planes[primitive as usize].fits_signed())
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
    let mut walker = Walker::<SAMPLES>::new(tile, open_cells);
    for group in primitives.chunks(LANES) {
        let edges = walker.set_up(simd, group);
        let first = walker.triangle(&edges, 0);
        let is_filled = std::mem::take(&mut is_blank) && first.fills_tile();
        if is_filled {
            total.samples += first.fill(tile.as_owner(first.primitive), layers);
        }
        // A loop for each triangle would often be mispredicted, so the strips of eight share one.
        let strips = walker.strips_of(usize::from(is_filled)..group.len());
        for half in 0..2 {
            for bit in lanes_of((strips >> (64 * half)) as u64) {
                let triangle = walker.triangle(&edges, (64 * half + bit) / CELLS % LANES);
                let (owner, mut latest_tie) = (tile.as_owner(triangle.primitive), LatestTie::NONE);
                let mut walk = triangle.walk(bit % CELLS);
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
                        } else {
                            keep_nearer((depths, owners), new, outside, owner, &mut tallies);
                        }
                    }
                    walk.step_down();
                }
                total.add(tallies);
            }
        }
    }
    total.counts()
}

/// The depth test on one row of a strip, without breaking ties.
#[inline(always)]
fn keep_nearer<S: Simd>(
    (depths, owners): (&mut [u32], &mut [u32]),
    new: u32x8<S>,
    outside: u32x8<S>,
    owner: u32,
    tallies: &mut Tallies<S>,
) {
    let old = u32x8::from_slice(new.simd, depths);
    // A depth of zero never wins.
    let nearest = old.max(new & !outside);
    let stays = nearest.simd_eq(old);
    nearest.store_slice(depths);
    stays.select(u32x8::from_slice(new.simd, owners), u32x8::splat(new.simd, owner)).store_slice(owners);
    tallies.unwritten -= stays.to_vector().cast_unsigned();
    tallies.ties -= new.simd_eq(old).to_vector().cast_unsigned() & !outside;
}

#[inline(always)]
fn list_all<S: Simd, const SAMPLES: usize, const IS_FAR_CUTOUT: bool>(
    simd: S,
    tile: &Tile<'_>,
    primitives: &[u32],
    open_cells: &[u64],
    DepthBuffer { layers, counts, is_blank, .. }: &mut DepthBuffer,
    fragments: &mut FragmentList,
) -> usize {
    let layers = &mut layers[..SAMPLES];
    let mut walker = Walker::<SAMPLES>::new(tile, open_cells);
    let edges = walker.set_up(simd, primitives);
    let mut total = Tallies::new(simd, 0);
    let mut passed = [(0, [0; SAMPLES]); TILE_SIZE];
    let mut done = 0;
    while done < primitives.len() && !fragments.is_full() {
        let triangle = walker.triangle(&edges, done % LANES);
        let mut writer = fragments.writer(triangle.primitive);
        for strip in triangle.strips() {
            let mut walk = triangle.walk(strip);
            walk.plane.fits_signed |= IS_FAR_CUTOUT;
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
                    if !IS_FAR_CUTOUT {
                        tallies.ties -= new.simd_eq(old).to_vector().cast_unsigned() & !outside;
                    }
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
