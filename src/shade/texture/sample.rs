//! Filtering, sixteen pixels at a time.
//!
//! Each lane reads two neighbouring mipmap levels. The coarser is left out if its weight is zero in all lanes, so no
//! lane's result depends on its neighbours.
//!
//! Texels and weights are 16-bit integers, with an upper and a lower texel in each lane. One instruction then weighs
//! two texels and adds them. The weights of a pixel add up exactly, so a plain colour stays what it is.

use super::level::{Level, STRIDE, STRIP};
use super::{Filter, Sampler, Texture, Wrap, texel};
use crate::simd::{F32, LANES, Mask, Simd, U32, Vector, at_least, prelude::*};
use crate::simd::{dot_halves, gather, gather_rows, gather_squares, multiply_halves, prefetch};
use fearless_simd::i32x16;

/// The steps between two mipmap levels. Few steps spare the second level when it would not show.
const STEPS: i32 = 64;
/// The sum of a pixel's weights.
const WHOLE: i32 = 1 << 14;

/// Which mipmap levels a pixel reads: zero where the texture is magnified, and else one more than the level, in `STEPS`.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(in crate::shade) struct Detail(u32);

impl Detail {
    /// That of all lanes, if they have the same.
    #[inline(always)]
    pub fn shared<S: Simd>(simd: S, details: &[Self; LANES]) -> Option<Self> {
        U32::load_array(simd, bytemuck::cast(*details)).simd_eq(details[0].0).all_true().then_some(details[0])
    }
}

/// Where a packet reads a texture.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::shade) struct Taps {
    finer: Tap,
    /// It means something only if it has any weight.
    coarser: Tap,
    is_between_levels: bool,
}

/// A texture by value. A loop keeps this in registers, where it would read a `&Texture` again after every store.
#[derive(Clone, Copy)]
pub(in crate::shade) struct Reader<'a> {
    sampler: Sampler,
    /// Whether both filters are.
    is_linear: bool,
    levels: &'a [Level],
    colors: &'a [u32],
    alphas: &'a [u32],
}

/// A bilinear footprint in one level, for each lane.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
struct Tap {
    /// The top left texel.
    index: [u32; LANES],
    /// The weights of the left and the right texels: the upper one in the low half, the lower one in the high half.
    weights: [[u32; LANES]; 2],
}

impl Texture {
    /// The filtered colour at `uv`, linear with straight alpha.
    ///
    /// `steps` is the change in `uv` to the next pixel on the right and below, which chooses the mipmap level.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, uv: Vector<S, 2>, steps: [Vector<S, 2>; 2]) -> Vector<S, 4> {
        let (simd, size) = (uv[0].simd, Vector::splat(uv[0].simd, self.size()));
        let (across, down) = (steps[0] * size, steps[1] * size);
        let reader = self.reader();
        let mut taps = Taps::default();
        reader.place_taps(uv, &reader.details(texels_squared(across, down)), &mut taps);
        reader.filter(simd, &taps, true, !self.is_opaque(), [1.0; 4])
    }

    #[inline(always)]
    pub(in crate::shade) fn reader(&self) -> Reader<'_> {
        let is_linear = (self.sampler.magnify, self.sampler.minify) == (Filter::Linear, Filter::Linear);
        Reader { sampler: self.sampler, is_linear, levels: &self.levels, colors: &self.colors, alphas: &self.alphas }
    }
}

impl Reader<'_> {
    /// For pixels of this size, from [`texels_squared`].
    #[inline(always)]
    pub fn details<S: Simd>(&self, texels_squared: F32<S>) -> [Detail; LANES] {
        let steps = (log2(texels_squared) + (1 << 16) / STEPS) >> (17 - STEPS.ilog2());
        let mut steps = steps.min((self.levels.len() as i32 - 1) * STEPS);
        if self.sampler.mipmaps == Some(Filter::Nearest) {
            steps = (steps + (STEPS / 2 - 1)) & -STEPS;
        }
        bytemuck::cast(*texels_squared.simd_le(1.0).select(i32x16::splat(steps.simd, 0), steps + STEPS))
    }

    #[inline(always)]
    pub fn place_taps<S: Simd>(&self, uv: Vector<S, 2>, details: &[Detail; LANES], taps: &mut Taps) {
        let (simd, uv) = (uv[0].simd, self.wrapped(uv));
        let details = i32x16::load_array(simd, bytemuck::cast(*details));
        let is_magnified = details.simd_eq(0);
        let steps = (details - STEPS).max(0).cast_unsigned();
        let weight = (steps & (STEPS as u32 - 1)) << (WHOLE / STEPS).ilog2();
        taps.is_between_levels = weight.simd_ne(0).any_true();
        let finer = steps >> STEPS.ilog2();
        let shared = finer.simd_eq(finer[0]).all_true().then_some(finer[0] as usize);
        let level = match shared {
            Some(number) => LevelLanes::shared(simd, &self.levels[number]),
            None => LevelLanes::gathered(self.levels, finer),
        };
        self.place_tap(uv, level, is_magnified, WHOLE as u32 - weight, &mut taps.finer);
        if taps.is_between_levels {
            let level = match shared {
                Some(number) => LevelLanes::shared(simd, &self.levels[number + 1]),
                None => LevelLanes::gathered(self.levels, (steps + (STEPS as u32 - 1)) >> STEPS.ilog2()),
            };
            self.place_tap(uv, level, is_magnified, weight, &mut taps.coarser);
        }
    }

    /// [`place_taps`](Self::place_taps) with one detail for all lanes.
    #[inline(always)]
    pub fn place_shared_taps<S: Simd>(&self, uv: Vector<S, 2>, detail: Detail, taps: &mut Taps) {
        let (simd, uv) = (uv[0].simd, self.wrapped(uv));
        let number = (detail.0 / STEPS as u32).saturating_sub(1) as usize;
        let weight = detail.0 % STEPS as u32 * (WHOLE / STEPS) as u32;
        let is_magnified = Mask::splat(simd, detail.0 == 0);
        taps.is_between_levels = weight != 0;
        let level = LevelLanes::shared(simd, &self.levels[number]);
        self.place_tap(uv, level, is_magnified, U32::splat(simd, WHOLE as u32 - weight), &mut taps.finer);
        if weight != 0 {
            let level = LevelLanes::shared(simd, &self.levels[number + 1]);
            self.place_tap(uv, level, is_magnified, U32::splat(simd, weight), &mut taps.coarser);
        }
    }

    /// Into 0..=1.
    #[inline(always)]
    fn wrapped<S: Simd>(&self, Vector([u, v]): Vector<S, 2>) -> Vector<S, 2> {
        match self.sampler.wrap {
            [Wrap::Repeat, Wrap::Repeat] => Vector([wrap(u, Wrap::Repeat), wrap(v, Wrap::Repeat)]),
            [along_u, along_v] => Vector([wrap(u, along_u), wrap(v, along_v)]),
        }
    }

    #[inline(always)]
    fn place_tap<S: Simd>(
        &self,
        uv: Vector<S, 2>,
        level: LevelLanes<S>,
        is_magnified: Mask<S>,
        weight: U32<S>,
        tap: &mut Tap,
    ) {
        let simd = weight.simd;
        let Vector([u, v]) = uv * level.scale;
        let (mut x, mut y) = (position(u), position(v));
        if !self.is_linear {
            let nearest = |filter: Filter| if filter == Filter::Nearest { 0x8000 } else { 0 };
            let [magnify, minify] = [nearest(self.sampler.magnify), nearest(self.sampler.minify)];
            let half = is_magnified.select(U32::splat(simd, magnify), U32::splat(simd, minify));
            (x, y) = (closest(x, half, level.scale[0]), closest(y, half, level.scale[1]));
        }
        let strips = (x >> (16 + STRIP.ilog2())) * level.strip_step;
        let column_and_row = dot_halves(x >> 16 | y & 0xFFFF_0000, U32::splat(simd, 1 | (STRIDE as u32) << 16));
        tap.index = *(strips + column_and_row.cast_unsigned() + level.start);

        let lower = multiply_halves(y, weight);
        let rows = (weight - lower) | lower << 16;
        let right = multiply_halves(x & 0xFFFF | x << 16, rows);
        tap.weights = [*(rows - right), *right];
    }

    /// Starts to bring the colours of `taps`, or else their alphas, into the cache.
    #[inline(always)]
    pub fn prefetch(&self, taps: &Taps, colors: bool) {
        let words = if colors { self.colors } else { self.alphas };
        prefetch(words, taps.finer.index[0] as usize);
        prefetch(words, taps.finer.index[LANES - 1] as usize + STRIDE);
        if taps.is_between_levels {
            prefetch(words, taps.coarser.index[LANES / 2] as usize);
        }
    }

    /// The filtered colour, times `factor`. Without `colors` that is black, and without `alphas` it is opaque.
    #[inline(always)]
    pub fn filter<S: Simd>(&self, simd: S, taps: &Taps, colors: bool, alphas: bool, factor: [f32; 4]) -> Vector<S, 4> {
        let mut result = Vector::splat(simd, [0.0, 0.0, 0.0, factor[3]]);
        if colors {
            let mut sums = self.weighted_colors(simd, &taps.finer);
            if taps.is_between_levels {
                let more = self.weighted_colors(simd, &taps.coarser);
                sums = [sums[0] + more[0], sums[1] + more[1], sums[2] + more[2]];
            }
            for i in 0..3 {
                result[i] = sums[i].to_float::<F32<S>>() * (factor[i] * (1.0 / (texel::FULL * WHOLE as f32)));
            }
        }
        if alphas {
            let mut sum = self.weighted_alphas(simd, &taps.finer);
            if taps.is_between_levels {
                sum += self.weighted_alphas(simd, &taps.coarser);
            }
            result[3] = sum.to_float::<F32<S>>() / (255 * WHOLE) as f32 * factor[3];
        }
        result
    }

    #[inline(always)]
    fn weighted_colors<S: Simd>(&self, simd: S, tap: &Tap) -> [i32x16<S>; 3] {
        let [left_lows, left_highs, right_lows, right_highs] =
            gather_squares::<S, STRIDE>(simd, self.colors, &tap.index);
        let (left, right) = (texel::unpack_pairs(left_lows, left_highs), texel::unpack_pairs(right_lows, right_highs));
        [tap.weigh(left[0], right[0]), tap.weigh(left[1], right[1]), tap.weigh(left[2], right[2])]
    }

    #[inline(always)]
    fn weighted_alphas<S: Simd>(&self, simd: S, tap: &Tap) -> i32x16<S> {
        let four = gather(self.alphas, U32::load_array(simd, tap.index));
        tap.weigh(four & 0x00FF_00FF, four >> 8 & 0x00FF_00FF)
    }
}

impl Tap {
    /// The weighted sum of one channel, from the two columns of the footprint.
    #[inline(always)]
    fn weigh<S: Simd>(&self, left: U32<S>, right: U32<S>) -> i32x16<S> {
        let [of_left, of_right] = self.weights;
        dot_halves(left, U32::load_array(left.simd, of_left)) + dot_halves(right, U32::load_array(left.simd, of_right))
    }
}

/// What addressing needs of each lane's [`Level`].
struct LevelLanes<S: Simd> {
    scale: Vector<S, 2>,
    start: U32<S>,
    strip_step: U32<S>,
}

impl<S: Simd> LevelLanes<S> {
    #[inline(always)]
    fn shared(simd: S, level: &Level) -> Self {
        let scale = Vector::splat(simd, level.scale);
        Self { scale, start: U32::splat(simd, level.start), strip_step: U32::splat(simd, level.strip_step) }
    }

    #[inline(always)]
    fn gathered(levels: &[Level], numbers: U32<S>) -> Self {
        let [width, height, start, strip_step] =
            gather_rows(numbers.simd, bytemuck::cast_slice(levels), &numbers, size_of::<Level>() / 4);
        Self { scale: Vector([width.bitcast(), height.bitcast()]), start, strip_step }
    }
}

/// The square of the longer of a pixel's two steps, which are in texels. It is at least 1.
#[inline(always)]
pub(in crate::shade) fn texels_squared<S: Simd>(across: Vector<S, 2>, down: Vector<S, 2>) -> F32<S> {
    at_least(across.dot(across), 1.0).max(at_least(down.dot(down), 1.0))
}

/// The column or row of a bordered level, with 16 bits of fraction. Texel centres are at halves, and the border adds
/// one.
#[inline(always)]
fn position<S: Simd>(scaled: F32<S>) -> U32<S> {
    (scaled + 32_768.0).to_int::<i32x16<S>>().cast_unsigned()
}

/// Rounds a [`position`] to a texel in the lanes where `half` is one half, and leaves it where that is zero.
#[inline(always)]
fn closest<S: Simd>(position: U32<S>, half: U32<S>, scale: F32<S>) -> U32<S> {
    let last = scale.to_int::<i32x16<S>>().cast_unsigned() | (half ^ 0x8000);
    ((position + half) & !((half << 1) - (half >> 15))).min(last)
}

#[inline(always)]
fn wrap<S: Simd>(coordinate: F32<S>, mode: Wrap) -> F32<S> {
    match mode {
        Wrap::Repeat => at_least(coordinate - coordinate.floor(), 0.0),
        Wrap::Mirror => at_least((coordinate - (coordinate * 0.5).round_ties_even() * 2.0).abs(), 0.0),
        Wrap::Clamp => at_least(coordinate, 0.0).min(1.0),
    }
}

/// The logarithm of a value of at least 1, with 16 bits of fraction. It is within 0.01, and exact at powers of two.
#[inline(always)]
fn log2<S: Simd>(value: F32<S>) -> i32x16<S> {
    // The bits of a float are its logarithm, but for a bulge between powers of two that is nearly a parabola.
    let straight = value.bitcast::<U32<S>>() >> 7;
    let fraction = straight >> 1 & 0x7FFF;
    let parabola = dot_halves(fraction, fraction ^ 0x7FFF).cast_unsigned() >> 14;
    let bulge = dot_halves(parabola, U32::splat(value.simd, 22_712)).cast_unsigned() >> 16;
    (straight + bulge - (127 << 16)).cast_signed()
}
