//! Filtering, sixteen pixels at a time.
//!
//! Each lane reads two neighbouring mipmap levels. The coarser is left out if its weight is zero in all lanes, so no
//! lane's result depends on its neighbours.
//!
//! Texels and weights are 16-bit integers, with an upper and a lower texel in each lane. One instruction then weighs
//! two texels and adds them. The weights of a pixel add up exactly, so a plain colour stays what it is.

use super::level::{Level, STRIDE, STRIP};
use super::{Filter, Sampler, Texture, Wrap, texel};
use crate::simd::{F32, LANES, Mask, Simd, Stored, U32, Vector, at_least, prelude::*};
use crate::simd::{dot_halves, gather, gather_rows, gather_squares, mask_from_bits, multiply_halves, prefetch};
use fearless_simd::i32x16;

/// The steps between two mipmap levels. Few steps spare the second level when it would not show.
const STEPS: i32 = 64;
/// The sum of a pixel's weights.
const WHOLE: i32 = 1 << 14;

/// The mipmap level of each lane.
#[derive(Clone, Copy)]
pub(in crate::shade) struct Detail<S: Simd> {
    /// The level times `STEPS`.
    steps: i32x16<S>,
    is_magnified: Mask<S>,
}

/// Where a packet reads a texture.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(in crate::shade) struct Lookup {
    /// Wrapped into 0..=1.
    uv: Stored<2>,
    /// The mipmap level times `STEPS`.
    detail: [i32; LANES],
    magnified: u16,
    /// The finer of the two levels, if all lanes have the same.
    shared_level: Option<u8>,
    /// Whether the coarser has any weight.
    is_between_levels: bool,
}

impl Lookup {
    /// How many levels it reads.
    #[inline(always)]
    pub fn taps(&self) -> usize {
        1 + usize::from(self.is_between_levels)
    }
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
pub(in crate::shade) struct Tap {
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
        let lookup = reader.look_up(uv, reader.detail(texels_squared(across, down)));
        let mut taps = [Tap::default(); 2];
        reader.place_taps(simd, &lookup, &mut taps);
        let mut sum = Sum::new(simd);
        for tap in &taps[..lookup.taps()] {
            sum.add_color(reader, tap);
            sum.add_alpha(reader, tap);
        }
        sum.finish(reader, [1.0; 4])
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
    pub fn detail<S: Simd>(&self, texels_squared: F32<S>) -> Detail<S> {
        let steps = (log2(texels_squared) + (1 << 16) / STEPS) >> (17 - STEPS.ilog2());
        let mut steps = steps.min((self.levels.len() as i32 - 1) * STEPS);
        if self.sampler.mipmaps == Some(Filter::Nearest) {
            steps = (steps + (STEPS / 2 - 1)) & -STEPS;
        }
        Detail { steps, is_magnified: texels_squared.simd_le(1.0) }
    }

    #[inline(always)]
    pub fn look_up<S: Simd>(&self, uv: Vector<S, 2>, Detail { steps, is_magnified }: Detail<S>) -> Lookup {
        let finer = steps >> STEPS.ilog2();
        Lookup {
            uv: self.wrapped(uv),
            detail: *steps,
            magnified: is_magnified.to_bitmask() as u16,
            shared_level: finer.simd_eq(finer[0]).all_true().then_some(finer[0] as u8),
            is_between_levels: (steps & (STEPS - 1)).simd_ne(0).any_true(),
        }
    }

    /// [`look_up`](Self::look_up) with the detail of one `lane` for all.
    #[inline(always)]
    pub fn look_up_at_one_level<S: Simd>(
        &self,
        uv: Vector<S, 2>,
        detail: &Detail<S>,
        lane: usize,
        lookup: &mut Lookup,
    ) {
        let steps = detail.steps[lane];
        lookup.uv = self.wrapped(uv);
        lookup.detail = [steps; LANES];
        lookup.magnified = (detail.is_magnified.to_bitmask() as u16 >> lane & 1).wrapping_neg();
        lookup.shared_level = Some((steps >> STEPS.ilog2()) as u8);
        lookup.is_between_levels = steps & (STEPS - 1) != 0;
    }

    #[inline(always)]
    fn wrapped<S: Simd>(&self, Vector([u, v]): Vector<S, 2>) -> Stored<2> {
        let mut wrapped = Stored::default();
        wrapped.store(match self.sampler.wrap {
            [Wrap::Repeat, Wrap::Repeat] => Vector([wrap(u, Wrap::Repeat), wrap(v, Wrap::Repeat)]),
            [along_u, along_v] => Vector([wrap(u, along_u), wrap(v, along_v)]),
        });
        wrapped
    }

    /// Fills as many of `taps` as the lookup has: the one in the finer level, and then the one in the coarser.
    #[inline(always)]
    pub fn place_taps<S: Simd>(&self, simd: S, lookup: &Lookup, [finer, coarser]: &mut [Tap; 2]) {
        let detail = i32x16::load_array(simd, lookup.detail).cast_unsigned();
        let coarser_weight = (detail & (STEPS as u32 - 1)) << (WHOLE / STEPS).ilog2();
        let finer_weight = WHOLE as u32 - coarser_weight;
        if let Some(number) = lookup.shared_level.map(usize::from) {
            self.place_tap(lookup, LevelLanes::shared(simd, &self.levels[number]), finer_weight, finer);
            if lookup.is_between_levels {
                self.place_tap(lookup, LevelLanes::shared(simd, &self.levels[number + 1]), coarser_weight, coarser);
            }
            return;
        }
        let mut numbers = detail >> STEPS.ilog2();
        for (tap, weight) in [(finer, finer_weight), (coarser, coarser_weight)] {
            self.place_tap(lookup, LevelLanes::gathered(self.levels, numbers), weight, tap);
            numbers = (detail + (STEPS as u32 - 1)) >> STEPS.ilog2();
        }
    }

    #[inline(always)]
    fn place_tap<S: Simd>(&self, lookup: &Lookup, level: LevelLanes<S>, weight: U32<S>, tap: &mut Tap) {
        let simd = weight.simd;
        let Vector([u, v]) = lookup.uv.load(simd) * level.scale;
        let (mut x, mut y) = (position(u), position(v));
        if !self.is_linear {
            let nearest = |filter: Filter| if filter == Filter::Nearest { 0x8000 } else { 0 };
            let [magnify, minify] = [nearest(self.sampler.magnify), nearest(self.sampler.minify)];
            let half =
                mask_from_bits(simd, lookup.magnified).select(U32::splat(simd, magnify), U32::splat(simd, minify));
            (x, y) = (closest(x, half, level.scale[0]), closest(y, half, level.scale[1]));
        }
        let strips = (x >> (16 + STRIP.ilog2())) * level.strip_step;
        tap.index = *(strips + (x >> 16) + (y >> 16) * STRIDE as u32 + level.start);

        let lower = multiply_halves(y, weight);
        let rows = (weight - lower) | lower << 16;
        let right = multiply_halves(x & 0xFFFF | x << 16, rows);
        tap.weights = [*(rows - right), *right];
    }

    /// Starts to bring a tap's colours, or else its alphas, into the cache.
    #[inline(always)]
    pub fn prefetch(&self, tap: &Tap, colors: bool) {
        let words = if colors { self.colors } else { self.alphas };
        prefetch(words, tap.index[0] as usize);
        prefetch(words, tap.index[LANES - 1] as usize + STRIDE);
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

/// Weighted texels, added up over the levels.
pub(in crate::shade) struct Sum<S: Simd>([i32x16<S>; 4]);

impl<S: Simd> Sum<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self([i32x16::splat(simd, 0); 4])
    }

    #[inline(always)]
    pub fn add_color(&mut self, texture: Reader<'_>, tap: &Tap) {
        let simd = self.0[0].simd;
        let [left_lows, left_highs, right_lows, right_highs] =
            gather_squares::<S, STRIDE>(simd, texture.colors, &tap.index);
        let (left, right) = (texel::unpack_pairs(left_lows, left_highs), texel::unpack_pairs(right_lows, right_highs));
        for channel in 0..3 {
            self.add(channel, [left[channel], right[channel]], tap);
        }
    }

    #[inline(always)]
    pub fn add_alpha(&mut self, texture: Reader<'_>, tap: &Tap) {
        if !texture.alphas.is_empty() {
            let four = gather(texture.alphas, U32::load_array(self.0[0].simd, tap.index));
            self.add(3, [four & 0x00FF_00FF, four >> 8 & 0x00FF_00FF], tap);
        }
    }

    #[inline(always)]
    fn add(&mut self, channel: usize, [left, right]: [U32<S>; 2], tap: &Tap) {
        let weights = [U32::load_array(left.simd, tap.weights[0]), U32::load_array(left.simd, tap.weights[1])];
        self.0[channel] += dot_halves(left, weights[0]) + dot_halves(right, weights[1]);
    }

    /// The colour, times `factor`.
    #[inline(always)]
    pub fn finish(self, texture: Reader<'_>, factor: [f32; 4]) -> Vector<S, 4> {
        let [red, green, blue, alpha] = self.0;
        let scale = Vector::splat(red.simd, factor).truncate() * (1.0 / (texel::FULL * WHOLE as f32));
        let color = Vector([red.to_float(), green.to_float(), blue.to_float()]) * scale;
        if texture.alphas.is_empty() {
            return color.extend(F32::splat(red.simd, factor[3]));
        }
        color.extend(alpha.to_float::<F32<S>>() / (255 * WHOLE) as f32 * factor[3])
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
