//! The depth test for small triangles, which skips the spans.
//!
//! Finding and storing a span costs more than testing the few samples near a small triangle against its three edges.
//! The edge functions are those of `stage::raster`, in integers, and the depth is that of `DepthPlane::at`, so the
//! result is the same. Either way sixteen triangles are set up at once, one in each lane. Then:
//!
//! - a *narrow* triangle is tested a row at a time, with a pixel in each lane;
//! - *tiny* ones, which would leave those lanes idle, stay one to a lane, and up to 4x4 pixels are tried on them all.

use super::Tile;
use super::buffers::Buffers;
use crate::simd::{F32, LANES, U32, dispatch, prelude::*};
use crate::stage::{DepthPlane, Outline, STAMP, Subpixel, TILE_SIZE, between};
use fearless_simd::{f32x8, i32x16};

/// Samples that wait for the depth test, with room to write a whole register after the last.
#[derive(Debug)]
pub(super) struct Stamp {
    /// The lane in the lowest four bits, and above them the sample's index in the buffers.
    places: [u32; (STAMP * STAMP + 1) * LANES],
    depths: [u32; (STAMP * STAMP + 1) * LANES],
}

impl Default for Stamp {
    fn default() -> Self {
        Self { places: [0; _], depths: [0; _] }
    }
}

/// The triangle in each lane, for one sample of each pixel. A sample is inside where no edge function is negative.
struct Edges<S: Simd> {
    /// The first column and row of the bounds, and how many there are.
    first: [i32x16<S>; 2],
    size: [i32x16<S>; 2],
    /// The three functions at that first pixel, and their steps to the right and down.
    values: [i32x16<S>; 3],
    across: [i32x16<S>; 3],
    down: [i32x16<S>; 3],
}

impl<S: Simd> Edges<S> {
    #[inline(always)]
    fn new(tile: &Tile<'_>, [x, y]: [[i32x16<S>; 3]; 2], sample: usize) -> Self {
        let (grid, [Subpixel(offset_x), Subpixel(offset_y)]) = (tile.grid(), tile.grid().offsets()[sample]);
        let [left, right] = between(x, offset_x, offset_x, grid.width());
        let [top, bottom] = between(y, offset_y, offset_y, grid.height());
        let [mut values, mut across, mut down] = [[left; 3]; 3];
        for i in 0..3 {
            let (a, b) = (y[i] - y[(i + 1) % 3], x[(i + 1) % 3] - x[i]);
            // -1 unless this is a left edge (a > 0) or a top edge (a = 0, b > 0), which own the samples on them.
            let disowns = ((a << 15) + b - 1) >> 31;
            values[i] = a * ((left << 8) + offset_x - x[i]) + b * ((top << 8) + offset_y - y[i]) + disowns;
            (across[i], down[i]) = (a << 8, b << 8);
        }
        Self { first: [left, top], size: [right - left, bottom - top], values, across, down }
    }
}

/// The numbers of up to sixteen primitives, repeating the first, and their corners.
#[inline(always)]
fn load<S: Simd>(simd: S, tile: &Tile<'_>, group: &[u32]) -> ([u32; LANES], [[i32x16<S>; 3]; 2]) {
    let mut numbers = [group[0]; LANES];
    numbers[..group.len()].copy_from_slice(group);
    (numbers, Outline::load(simd, tile.outlines(), &numbers))
}

/// Draws opaque primitives whose [`Reach`](crate::stage::Reach) is narrow.
pub(super) fn draw_narrow(tile: &Tile<'_>, primitives: &[u32], buffers: &mut Buffers) {
    dispatch!(tile.drawing.simd, |simd| for group in primitives.chunks(LANES) {
        let (_, corners) = load(simd, tile, group);
        for sample in 0..tile.grid().samples() {
            let edges = Edges::new(tile, corners, sample);
            for (lane, &number) in group.iter().enumerate().take(LANES) {
                let ([left, top], [width, height]) = (pick(&edges.first, lane), pick(&edges.size, lane));
                if width <= 0 || height <= 0 {
                    continue;
                }
                let functions = [pick(&edges.values, lane), pick(&edges.across, lane), pick(&edges.down, lane)];
                let (columns, rows) = (left as usize..(left + width) as usize, top as usize..(top + height) as usize);
                if width <= 8 {
                    buffers.claim_inside::<_, f32x8<_>>(simd, tile, number, sample, [columns, rows], functions);
                } else {
                    buffers.claim_inside::<_, F32<_>>(simd, tile, number, sample, [columns, rows], functions);
                }
            }
        }
    });
}

#[inline(always)]
fn pick<S: Simd, const N: usize>(vectors: &[i32x16<S>; N], lane: usize) -> [i32; N] {
    std::array::from_fn(|i| vectors[i][lane])
}

impl Stamp {
    /// Draws opaque primitives whose [`Reach`](crate::stage::Reach) is tiny.
    pub fn draw_tiny(&mut self, tile: &Tile<'_>, primitives: &[u32], buffers: &mut Buffers) {
        dispatch!(tile.drawing.simd, |simd| for group in primitives.chunks(LANES) {
            let (numbers, corners) = load(simd, tile, group);
            let planes = DepthPlane::load(simd, tile.planes(), &numbers);
            for sample in 0..tile.grid().samples() {
                let count = self.cover(tile, sample, Edges::new(tile, corners, sample), planes, group.len());
                let samples = self.places[..count].iter().zip(&self.depths);
                buffers.claim_each(
                    tile,
                    samples.map(|(&place, &depth)| (place as usize / LANES, depth, numbers[place as usize % LANES])),
                );
            }
        });
    }

    /// Lists the covered samples of the first `lanes` triangles, and returns how many there are.
    #[inline(always)]
    fn cover<S: Simd>(
        &mut self,
        tile: &Tile<'_>,
        sample: usize,
        edges: Edges<S>,
        planes: [F32<S>; 5],
        lanes: usize,
    ) -> usize {
        let (Edges { first: [left, top], size: [columns, rows], mut values, across, down }, simd) =
            (edges, planes[0].simd);
        let ([at_origin, per_x, per_y, farthest, nearest], offset) = (planes, tile.grid().position(0, 0, sample));
        let (lane, zero) = (i32x16::from_fn(simd, |lane| lane as i32), i32x16::splat(simd, 0));
        let columns = lane.simd_lt(lanes as i32).select(columns, zero);
        let first = (((top << TILE_SIZE.ilog2()) + left + Buffers::index(0, 0, sample) as i32) << LANES.ilog2()) + lane;
        let (width, height, mut count) =
            (columns.reduce_max().min(STAMP as i32), rows.reduce_max().min(STAMP as i32), 0);
        for row in 0..height {
            let row_start = ((top + row).to_float::<F32<S>>() + offset.y) * per_y + at_origin;
            let (mut here, mut x) = (values, left.to_float::<F32<S>>() + offset.x);
            let columns = rows.simd_gt(row).select(columns, zero);
            for column in 0..width {
                let covered = (here[0] | here[1] | here[2]).simd_ge(0) & columns.simd_gt(column);
                let depth: U32<S> = (row_start + x * per_x).max(farthest).min(nearest).to_int();
                let place = (first + (row * TILE_SIZE as i32 + column) * LANES as i32).cast_unsigned();
                place.compress(covered).store_slice(&mut self.places[count..][..LANES]);
                depth.compress(covered).store_slice(&mut self.depths[count..][..LANES]);
                count += covered.to_bitmask().count_ones() as usize;
                (here, x) = ([here[0] + across[0], here[1] + across[1], here[2] + across[2]], x + 1.0);
            }
            values = [values[0] + down[0], values[1] + down[1], values[2] + down[2]];
        }
        count
    }
}
