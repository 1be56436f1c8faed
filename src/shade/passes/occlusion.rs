//! Ambient occlusion from a depth buffer (Bavoil, Sainz and Dimitrov, "Image-Space Horizon-Based Ambient Occlusion",
//! 2008).
//!
//! Each pixel walks outwards in four directions, and finds how high the horizon stands over its own plane. The
//! directions and steps differ within each block of 4x4 pixels, and a blur of that size which stops at edges then
//! averages the sixteen patterns.

use crate::geometry::{View, sin_cos};
use crate::parallel;
use crate::shade::hdr_map::columns;
use crate::simd::{
    F32, LANES, Mask, SimdLevel, U32, Vector, at_least, clamp, dispatch, gather, out_of_line, prelude::*,
};
use crate::target::{Attachment, Target};
use fearless_simd::i32x16;
use glam::{DVec3, Vec2};
use std::f64::consts::FRAC_PI_2;

const STEPS: usize = 5;
/// The most that the search reaches, as a share of the picture's height.
const WIDEST: f32 = 0.12;
/// A horizon whose sine is below this is taken for the facets of a curved surface.
const LEVEL: f32 = 0.1;
/// Pixels are on one surface unless their distances differ by about this many times their width.
const SAME_SURFACE: f32 = 6.0;
/// The distance of a pixel that shows nothing.
const EMPTY: f32 = 1e18;
/// The turn and the first step of each pixel of a block, in sixteenths. Neighbours differ widely in both.
const TURNS: [[u8; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];
const STARTS: [[u8; 4]; 4] = [[5, 13, 9, 1], [10, 2, 6, 14], [15, 7, 3, 11], [0, 8, 12, 4]];

#[derive(Debug, Default)]
pub(crate) struct AmbientOcclusion {
    pub is_ready: bool,
    grid: PixelGrid,
    /// Each pixel's distance as an `f32`, whose lowest byte is its visibility. Rows are whole registers.
    words: Vec<u32>,
    spare: Vec<u32>,
}

/// Where the pixels lie in the camera's space. The shear of a lens is left out, since only differences matter.
#[derive(Clone, Copy, Debug, Default)]
struct PixelGrid {
    size: Vec2,
    stride: u32,
    /// The column and row of the view axis.
    center: Vec2,
    /// The size of a pixel, which under perspective is that at distance 1.
    pixel: Vec2,
    is_perspective: bool,
}

impl AmbientOcclusion {
    /// From the depths of `target`, which shows `view`. Nothing occludes from farther than `radius`.
    pub fn find(&mut self, level: SimdLevel, target: &Target, view: &View, radius: f32) {
        let grid = PixelGrid::new(view);
        let depths = Depths { grid, view, words: target.attachment(Attachment::Depth), radius };
        let Self { words, spare, .. } = self;
        grid.fill(words, &|row, registers| depths.find_row(level, row, registers));
        grid.fill(spare, &|row, registers| grid.blur_row(level, words, Vec2::X, row, registers));
        grid.fill(words, &|row, registers| grid.blur_row(level, spare, Vec2::Y, row, registers));
        self.grid = grid;
        self.is_ready = true;
    }

    /// For a surface at this `distance` in a `pixel` of `view`. One that is not among the depths is not occluded.
    #[inline(always)]
    pub(in crate::shade) fn visibility<S: Simd>(&self, pixel: Vector<S, 2>, view: &View, distance: F32<S>) -> F32<S> {
        let (simd, scale) = (distance.simd, self.grid.size / Vec2::new(view.width() as f32, view.height() as f32));
        out_of_line(
            simd,
            #[inline(always)]
            || {
                let Vector([x, y]) = pixel * Vector::splat(simd, scale) - 0.5;
                let first = Vector([x.floor(), y.floor()]);
                let mut sums = Vector::splat(simd, [1e-3; 2]);
                for corner in 0..4 {
                    let place = first + Vector::splat(simd, [(corner & 1) as f32, (corner >> 1) as f32]);
                    let weight = (1.0 - (place[0] - x).abs()) * (1.0 - (place[1] - y).abs());
                    sums = sums + self.grid.tap(&self.words, place, distance) * weight;
                }
                clamp(sums[0] / sums[1], 0.0, 1.0)
            },
        )
    }
}

impl PixelGrid {
    fn new(view: &View) -> Self {
        let nearness = view.depth_scale().nearness_at(1.0);
        let [corner, next] = [0.5, 1.5].map(|at| view.picture_to_view(DVec3::new(at, at, nearness)).truncate());
        Self {
            size: Vec2::new(view.width() as f32, view.height() as f32),
            stride: view.width().next_multiple_of(LANES as u32),
            center: if view.is_perspective() { (corner / (corner - next)).as_vec2() } else { Vec2::ZERO },
            pixel: (next - corner).abs().as_vec2(),
            is_perspective: view.is_perspective(),
        }
    }

    fn fill(&self, words: &mut Vec<u32>, fill_row: &(dyn Fn(usize, &mut [[u32; LANES]]) + Sync)) {
        words.resize(self.stride as usize * self.size.y as usize, 0);
        let rows = words.chunks_mut(self.stride as usize).enumerate();
        parallel::for_each(rows, |(row, words)| fill_row(row, words.as_chunks_mut().0));
    }

    /// What the size of a pixel is multiplied by at this distance.
    #[inline(always)]
    fn spread<S: Simd>(&self, distance: F32<S>) -> F32<S> {
        if self.is_perspective { distance } else { F32::splat(distance.simd, 1.0) }
    }

    /// The word of the pixel that is nearest to a whole column and row.
    #[inline(always)]
    fn word<S: Simd>(&self, words: &[u32], stride: u32, Vector([x, y]): Vector<S, 2>) -> U32<S> {
        let column: i32x16<S> = clamp(x, 0.0, self.size.x - 1.0).to_int();
        let row: i32x16<S> = clamp(y, 0.0, self.size.y - 1.0).to_int();
        gather(words, (row * stride as i32 + column).cast_unsigned())
    }

    /// A pixel's visibility times its weight, and that weight, which says how near it is to `distance`.
    #[inline(always)]
    fn tap<S: Simd>(&self, words: &[u32], place: Vector<S, 2>, distance: F32<S>) -> Vector<S, 2> {
        let word = self.word(words, self.stride, place);
        let gap =
            ((word & !0xFF).bitcast::<F32<S>>() - distance) / (self.spread(distance) * (self.pixel.y * SAME_SURFACE));
        let falloff = gap * gap + 1.0;
        let weight = at_least((falloff * falloff).recip(), 0.0);
        Vector([(word & 0xFF).cast_signed().to_float::<F32<S>>() * (1.0 / 255.0) * weight, weight])
    }

    fn blur_row(&self, level: SimdLevel, words: &[u32], along: Vec2, row: usize, registers: &mut [[u32; LANES]]) {
        let own = words[row * self.stride as usize..].as_chunks::<LANES>().0;
        dispatch!(level, |simd| for (register, (blurred, own)) in registers.iter_mut().zip(own).enumerate() {
            let distance: F32<_> = (U32::load_array(simd, *own) & !0xFF).bitcast();
            *blurred = *own;
            if distance.simd_gt(EMPTY / 2.0).all_true() {
                continue;
            }
            let place = Vector([columns(simd, register), F32::splat(simd, row as f32)]);
            let mut sums = Vector::splat(simd, [0.0; 2]);
            for (step, weight) in [(-2.0, 0.5), (-1.0, 1.0), (0.0, 1.0), (1.0, 1.0), (2.0, 0.5)] {
                sums = sums + self.tap(words, place + Vector::splat(simd, along * step), distance) * weight;
            }
            *blurred = pack(distance, sums[0] / sums[1]);
        });
    }
}

#[inline(always)]
fn pack<S: Simd>(distance: F32<S>, visibility: F32<S>) -> [u32; LANES] {
    let byte: i32x16<S> = (clamp(visibility, 0.0, 1.0) * 255.0 + 0.5).to_int();
    *(distance.bitcast::<U32<S>>() & !0xFF | byte.cast_unsigned())
}

struct Depths<'a> {
    grid: PixelGrid,
    view: &'a View,
    words: &'a [u32],
    radius: f32,
}

impl Depths<'_> {
    /// The surface at a whole column and row, with its distance last.
    #[inline(always)]
    fn point<S: Simd>(&self, place: Vector<S, 2>) -> Vector<S, 3> {
        let (simd, grid, scale) = (place[0].simd, &self.grid, self.view.depth_scale());
        let word = grid.word(self.words, self.view.width(), place);
        let nearness = (word >> 1).cast_signed().to_float::<F32<S>>() * (2.0 / u32::MAX as f32);
        let (near, far) = (scale.near as f32, scale.far as f32);
        let distance = if grid.is_perspective { near / nearness } else { far - nearness * (far - near) };
        let distance = word.simd_gt(1).select(distance, F32::splat(simd, EMPTY));
        let Vector([x, y]) =
            (place - Vector::splat(simd, grid.center)) * Vector::splat(simd, grid.pixel) * grid.spread(distance);
        Vector([x, y, distance])
    }

    /// The step along the surface to the next pixel, from the side on which it goes on straighter.
    #[inline(always)]
    fn slope<S: Simd>(&self, place: Vector<S, 2>, here: Vector<S, 3>, along: Vec2) -> Vector<S, 3> {
        let simd = here[0].simd;
        let (mut best, mut least) = (here, F32::splat(simd, f32::INFINITY));
        for side in [1.0, -1.0] {
            let step = Vector::splat(simd, along * side);
            let (next, after) = (self.point(place + step), self.point(place + step * 2.0));
            let bend = ((next[2] - here[2]) - (after[2] - next[2])).abs();
            let bend = self.contains(place + step).select(bend, F32::splat(simd, f32::MAX));
            best = ((next - here) * side).select(bend.simd_lt(least), best);
            least = bend.simd_lt(least).select(bend, least);
        }
        best
    }

    #[inline(always)]
    fn contains<S: Simd>(&self, Vector([x, y]): Vector<S, 2>) -> Mask<S> {
        x.simd_ge(0.0) & x.simd_lt(self.grid.size.x) & y.simd_ge(0.0) & y.simd_lt(self.grid.size.y)
    }

    fn find_row(&self, level: SimdLevel, row: usize, registers: &mut [[u32; LANES]]) {
        let turns = TURNS[row % 4].map(|turn| sin_cos((f64::from(turn) + 0.5) / 16.0 * FRAC_PI_2));
        dispatch!(level, |simd| {
            let cos = F32::from_fn(simd, |lane| turns[lane % 4].1 as f32);
            let sin = F32::from_fn(simd, |lane| turns[lane % 4].0 as f32);
            let start = F32::from_fn(simd, |lane| (f32::from(STARTS[row % 4][lane % 4]) + 0.5) / 16.0);
            for (register, words) in registers.iter_mut().enumerate() {
                let place = Vector([columns(simd, register), F32::splat(simd, row as f32)]);
                let here = self.point(place);
                let is_empty = here[2].simd_eq(EMPTY).all_true();
                let hidden =
                    if is_empty { here[2] * 0.0 } else { self.occlusion(place, here, Vector([cos, sin]), start) };
                // The depths lack whatever faces away from the eye, which is about half of what occludes.
                let open = at_least(1.0 - hidden, 0.0);
                *words = pack(here[2], open * open);
            }
        });
    }

    /// The mean sine of the horizon, where what is farther off counts for less.
    #[inline(always)]
    fn occlusion<S: Simd>(
        &self,
        place: Vector<S, 2>,
        here: Vector<S, 3>,
        mut along: Vector<S, 2>,
        start: F32<S>,
    ) -> F32<S> {
        let (simd, grid) = (start.simd, &self.grid);
        let pixel = grid.spread(here[2]) * grid.pixel.y;
        let reach = clamp(self.radius / pixel, 2.0, (WIDEST * grid.size.y).max(2.0));
        // From here on lengths are in pixels, whatever the scale of the scene.
        let to_pixels = pixel.recip();
        let mut slopes = [here; 2];
        for (slope, axis) in slopes.iter_mut().zip(Vec2::AXES) {
            *slope = self.slope(place, here, axis) * to_pixels;
        }
        let normal = slopes[1].cross(slopes[0]).normalize();
        let fading = (reach * reach * 2.0).recip();
        let mut sum = F32::splat(simd, 0.0);
        for _ in 0..4 {
            let mut horizon = F32::splat(simd, 0.0);
            for step in 0..STEPS {
                let share = (start + step as f32) * (1.0 / STEPS as f32);
                let Vector([x, y]) = place + along * (share * share * (reach - 1.0) + 1.0);
                let there = Vector([x.round_ties_even(), y.round_ties_even()]);
                let offset = (self.point(there) - here) * to_pixels;
                let squared = offset.dot(offset);
                let height = (normal.dot(offset) / squared.sqrt() - LEVEL) * at_least(1.0 - squared * fading, 0.0);
                horizon = (self.contains(there) & height.simd_gt(horizon)).select(height, horizon);
            }
            sum += horizon;
            along = Vector([-along[1], along[0]]);
        }
        sum * (0.25 / (1.0 - LEVEL))
    }
}
