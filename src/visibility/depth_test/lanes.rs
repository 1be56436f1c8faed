//! The depth test on one register of samples, which the kernels share.

use super::buffer::{Counts, DepthBuffer, MANY_TIES, VACANT};
use super::{Test, wins_tie};
use crate::simd::{lanes_of, prelude::*};
use crate::stage::{Grid, MAX_SAMPLES, Subpixel, TILE_SIZE};
use crate::visibility::Tile;

/// For each sample of a pixel, its x in each column and its y in each row.
#[repr(align(64))]
pub(super) struct SamplePositions(pub [[[f32; TILE_SIZE]; 2]; MAX_SAMPLES]);

impl SamplePositions {
    #[inline(always)]
    pub fn of(grid: &Grid) -> &'static Self {
        static TABLES: [SamplePositions; 2] = [SamplePositions::new(Grid::CENTER), SamplePositions::new(Grid::ROTATED)];
        &TABLES[usize::from(grid.samples() > 1)]
    }

    const fn new(offsets: &[[Subpixel; 2]]) -> Self {
        let mut table = [[[0.0; TILE_SIZE]; 2]; MAX_SAMPLES];
        let mut i = 0;
        while i < offsets.len() * 2 * TILE_SIZE {
            let (sample, axis, pixel) = (i / (2 * TILE_SIZE), i / TILE_SIZE % 2, i % TILE_SIZE);
            table[sample][axis][pixel] = pixel as f32 + offsets[sample][axis].0 as f32 / Subpixel::PER_PIXEL as f32;
            i += 1;
        }
        Self(table)
    }
}

/// Runs a kernel that comes in two forms, and adds what it counts to the buffer's counts.
///
/// Ties are rare, and the code that breaks them slows a loop down even where it never runs. So the `quick` form only
/// counts them. If it finds any, the `exact` form draws the same primitives again, which changes nothing but the owners
/// of the tied samples. In a tile that has had many ties, the exact form runs alone.
#[inline(always)]
pub(super) fn run_kernel(
    buffer: &mut DepthBuffer,
    quick: impl FnOnce(&mut DepthBuffer) -> Counts,
    exact: impl FnOnce(&mut DepthBuffer) -> Counts,
) {
    let first_try = (buffer.counts.ties < MANY_TIES).then(|| quick(buffer));
    let counts = match first_try {
        None => exact(buffer),
        Some(first) if first.ties == 0 => first,
        Some(first) => {
            let second = exact(buffer);
            Counts { tests: first.tests, written: first.written + second.written, ties: second.ties }
        }
    };
    buffer.counts += counts;
    buffer.is_blank = false;
}

/// [`Counts`] with a sum for each lane. Adding to those is cheaper than counting the set lanes of a mask.
#[derive(Clone, Copy)]
pub(super) struct LaneCounts<U> {
    pub tests: U,
    pub written: U,
    pub ties: U,
}

impl<U> LaneCounts<U> {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S) -> Self
    where
        U: SimdInt<S, Element = u32>,
    {
        let zero = U::splat(simd, 0);
        Self { tests: zero, written: zero, ties: zero }
    }

    #[inline(always)]
    pub fn total<S: Simd>(self) -> Counts
    where
        U: SimdInt<S, Element = u32>,
    {
        let (tests, written, ties) = (self.tests.reduce_sum(), self.written.reduce_sum(), self.ties.reduce_sum());
        Counts { tests: tests.into(), written: written.into(), ties: ties.into() }
    }
}

/// Adds one to each of `sums` whose lane is set in `mask`.
#[inline(always)]
pub(super) fn tally<S: Simd, U: SimdInt<S, Element = u32>>(sums: &mut U, mask: U::Mask) {
    // A set lane of a mask is -1 on most machines, so this is one subtraction.
    let simd = sums.token();
    *sums -= mask.select(U::splat(simd, u32::MAX), U::splat(simd, 0));
}

/// One primitive at a register's worth of samples.
#[derive(Clone, Copy)]
pub(super) struct Candidate<S: Simd, U: SimdInt<S, Element = u32>> {
    /// The lanes that it covers.
    pub covered: U::Mask,
    pub depths: U,
    pub owner: u32,
}

impl<S: Simd, U: SimdInt<S, Element = u32>> Candidate<S, U> {
    /// A bit for each lane that passes `test` against these depths and owners. Adds the tied lanes to `ties`.
    #[inline(always)]
    pub fn test(self, tile: &Tile<'_>, test: Test, depths: U, owners: U, ties: &mut u64) -> u64 {
        let (passed, tied) = self.compare(test, depths, owners);
        if !tied.any_true() {
            return passed.to_bitmask();
        }
        *ties += u64::from(tied.to_bitmask().count_ones());
        passed.to_bitmask() | self.break_ties(tile, tied, owners, &mut { LatestTie::NONE })
    }

    /// Writes the depth and the owner in the lanes that pass `test`. Returns those lanes, and the ones that tied.
    ///
    /// Without `BREAKS_TIES` a tied lane keeps its owner.
    #[inline(always)]
    pub fn test_and_write<const BREAKS_TIES: bool>(
        self,
        tile: &Tile<'_>,
        test: Test,
        depths: &mut [u32],
        owners: &mut [u32],
        latest: &mut LatestTie,
    ) -> (U::Mask, U::Mask) {
        let simd = self.depths.token();
        let (old_depths, old_owners) = (U::from_slice(simd, depths), U::from_slice(simd, owners));
        let (mut passed, mut tied) = self.compare(test, old_depths, old_owners);
        if BREAKS_TIES && tied.any_true() {
            // In a second try it also ties with what it wrote in the first.
            tied &= old_owners.simd_ne(self.owner);
            passed |= U::Mask::from_bitmask(simd, self.break_ties(tile, tied, old_owners, latest));
        }
        passed.select(self.depths, old_depths).store_slice(depths);
        passed.select(U::splat(simd, self.owner), old_owners).store_slice(owners);
        (passed, tied)
    }

    /// The lanes that pass outright, and those that tie.
    #[inline(always)]
    fn compare(self, test: Test, depths: U, owners: U) -> (U::Mask, U::Mask) {
        let simd = self.depths.token();
        let (owner, none) = (U::splat(simd, self.owner), U::Mask::splat(simd, false));
        match test {
            Test::Always => (self.covered, none),
            Test::Nearer => (self.covered & self.depths.simd_gt(depths), self.covered & self.depths.simd_eq(depths)),
            // A vacant owner is above all others, and adding one takes it below them.
            Test::Later => (self.covered & owner.simd_ge(owners + 1), none),
            Test::Earlier => (self.covered & owner.simd_lt(owners), none),
        }
    }

    /// The tied lanes that it wins. They nearly always have one rival, so each rival is judged once for all its lanes.
    #[inline(always)]
    fn break_ties(self, tile: &Tile<'_>, tied: U::Mask, rivals: U, latest: &mut LatestTie) -> u64 {
        let mut undecided = tied.to_bitmask();
        let mut won = 0;
        loop {
            let lanes = undecided & rivals.simd_eq(latest.rival).to_bitmask();
            won |= if latest.is_won { lanes } else { 0 };
            undecided &= !lanes;
            let Some(lane) = lanes_of(undecided).next() else { return won };
            *latest = LatestTie { rival: rivals[lane], is_won: wins_tie(tile, tile.tie_key(self.owner), rivals[lane]) };
        }
    }
}

/// The last tie that one primitive had. Its next is likely to be with the same rival.
pub(super) struct LatestTie {
    rival: u32,
    is_won: bool,
}

impl LatestTie {
    /// To start a primitive with. No tie is won against a depth that has no owner.
    pub const NONE: Self = Self { rival: VACANT, is_won: false };
}
