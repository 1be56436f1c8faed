//! A bit for each sample of a tile that nothing has covered yet.
//!
//! Where primitives come from near to far, this takes the place of the depth test (Gordon and Chen, "Front-to-Back
//! Display of BSP Trees", 1991). A bit for each cell of 8x8 pixels tells at once that most hidden ones are hidden.

use crate::simd::{LANES, U32, prelude::*};
use crate::stage::{BAND, BandBits, BandRaster, Grid, MAX_SAMPLES, Shape, TILE_SIZE, columns_between};
use fearless_simd::{i32x8, i32x16, u8x64};

const BANDS: usize = TILE_SIZE / BAND;

#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(super) struct OpenSamples {
    /// The cells that have any, with a byte for each band.
    cells: u64,
    /// The same for each sample.
    cells_of_samples: [u64; MAX_SAMPLES],
    samples: usize,
    /// For one sample of the pixels after another.
    bands: [[Band; BANDS]; MAX_SAMPLES],
}

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Band([u32; LANES]);

impl OpenSamples {
    /// All the samples of `grid`.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, grid: &Grid) -> Self {
        let columns = columns_between(i32x8::splat(simd, 0), i32x8::splat(simd, grid.width() as i32));
        let rows = i32x16::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7]);
        let (mut bands, mut cells) = ([Band([0; _]); BANDS], 0);
        for (band, bits) in bands.iter_mut().enumerate() {
            let open = (rows + (band * BAND) as i32).simd_lt(grid.height() as i32).select(columns, U32::splat(simd, 0));
            *bits = Band(*open);
            cells |= cells_of(open) << (band * BAND);
        }
        let cells_of_samples = std::array::from_fn(|sample| if sample < grid.samples() { cells } else { 0 });
        Self { cells, cells_of_samples, samples: grid.samples(), bands: [bands; _] }
    }

    /// The cells that have an open sample, row by row.
    #[inline(always)]
    pub fn cells(&self) -> u64 {
        self.cells
    }

    /// Covers a shape that lies within `cells`. Calls `take` with samples and bands, and what was open of it there.
    ///
    /// Returns whether its cuts have left a sample of its triangle open in those cells' bands.
    #[inline(always)]
    pub fn cover<S: Simd>(
        &mut self,
        simd: S,
        shape: Shape<'_>,
        cells: u64,
        mut take: impl FnMut(usize, usize, BandBits<S>),
    ) -> bool {
        let mut spared = U32::splat(simd, 0);
        self.cells = 0;
        for (sample, open_cells) in self.cells_of_samples.iter_mut().enumerate().take(self.samples) {
            let (raster, mut waiting) = (BandRaster::new(shape, sample), cells & *open_cells);
            while waiting != 0 {
                let band = waiting.trailing_zeros() as usize / BAND % BANDS;
                let others = !(0xFF << (band * BAND));
                waiting &= others;
                let open = U32::load_array(simd, self.bands[sample][band].0);
                let [whole, piece] = raster.covered(simd, band);
                let taken = open & piece;
                spared |= (open ^ taken) & whole;
                self.bands[sample][band].0 = *(open ^ taken);
                *open_cells = *open_cells & others | cells_of(open ^ taken) << (band * BAND);
                take(sample, band, taken);
            }
            self.cells |= *open_cells;
        }
        spared.simd_ne(0).any_true()
    }
}

/// A bit for each cell of a band that has any.
#[inline(always)]
fn cells_of<S: Simd>(bits: BandBits<S>) -> u64 {
    // Four bits for the cells of each lane. Folding three times joins the eight rows of each half.
    let mut cells = !bits.bitcast::<u8x64<S>>().simd_eq(0).to_bitmask();
    for shift in [16, 8, 4] {
        cells |= cells >> shift;
    }
    cells & 0xF | cells >> 28 & 0xF0
}
