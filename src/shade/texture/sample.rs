//! Filtering, sixteen pixels at a time.
//!
//! Lanes may want different mipmap levels. The loop visits every level that any lane wants, and gives it weight zero in
//! the others, so addressing stays the same across lanes and no lane's result depends on its neighbours.
//!
//! Texels and weights are 16-bit integers, with an upper and a lower texel in each lane. One instruction then weighs
//! two texels and adds them. The weights of a pixel add up exactly, so a plain colour stays what it is.

use super::level::{Level, STRIDE, STRIP};
use super::{Filter, Sampler, Texture, Wrap, texel};
use crate::simd::{F32, LANES, Simd, Stored, U32, Vector, at_least, prelude::*};
use crate::simd::{dot_halves, gather, gather_squares, mask_from_bits, multiply_halves, prefetch};
use fearless_simd::i32x16;

/// The steps between two mipmap levels. Few steps spare the second level when it would not show.
const STEPS: i32 = 64;
/// The sum of a pixel's weights.
const WHOLE: i32 = 1 << 14;

/// Where a packet reads a texture, before a level is chosen.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(in crate::shade) struct Lookup {
    /// Wrapped into 0..=1.
    uv: Stored<2>,
    /// The mipmap level times `STEPS`.
    detail: [i32; LANES],
    magnified: u16,
    /// The levels that any lane wants.
    pub levels: [u8; 2],
}

/// A texture by value. A loop keeps this in registers, where it would read a `&Texture` again after every store.
#[derive(Clone, Copy)]
pub(in crate::shade) struct Reader<'a> {
    sampler: Sampler,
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
        let (reader, mut tap, mut sum) = (self.reader(), Tap::default(), Sum::new(simd));
        let lookup = reader.look_up(uv, texels_squared(across, down));
        for level in lookup.levels[0]..lookup.levels[1] {
            reader.place_tap(simd, &lookup, level.into(), &mut tap);
            sum.add_color(reader, &tap);
            sum.add_alpha(reader, &tap);
        }
        sum.finish(reader)
    }

    #[inline(always)]
    pub(in crate::shade) fn reader(&self) -> Reader<'_> {
        Reader { sampler: self.sampler, levels: &self.levels, colors: &self.colors, alphas: &self.alphas }
    }
}

impl Reader<'_> {
    #[inline(always)]
    pub fn look_up<S: Simd>(&self, uv: Vector<S, 2>, texels_squared: F32<S>) -> Lookup {
        let (sampler, mut wrapped) = (self.sampler, Stored::default());
        let detail = (log2(texels_squared) + (1 << 16) / STEPS) >> (17 - STEPS.ilog2());
        let mut detail = detail.min((self.levels.len() as i32 - 1) * STEPS);
        if sampler.mipmaps == Some(Filter::Nearest) {
            detail = (detail + (STEPS / 2 - 1)) & -STEPS;
        }
        wrapped.store(Vector([wrap(uv[0], sampler.wrap[0]), wrap(uv[1], sampler.wrap[1])]));
        let finer = detail >> STEPS.ilog2();
        let levels = if finer.simd_eq(finer[0]).all_true() {
            [finer[0] as u8, finer[0] as u8 + 1 + u8::from((detail & (STEPS - 1)).simd_ne(0).any_true())]
        } else {
            [finer.reduce_min() as u8, ((detail.reduce_max() + STEPS - 1) >> STEPS.ilog2()) as u8 + 1]
        };
        Lookup { uv: wrapped, detail: *detail, magnified: texels_squared.simd_le(1.0).to_bitmask() as u16, levels }
    }

    #[inline(always)]
    pub fn place_tap<S: Simd>(&self, simd: S, lookup: &Lookup, number: usize, tap: &mut Tap) {
        let (level, Vector([u, v])) = (&self.levels[number], lookup.uv.load(simd));
        let (mut x, mut y) = (position(u, level.scale[0]), position(v, level.scale[1]));
        if (self.sampler.magnify, self.sampler.minify) != (Filter::Linear, Filter::Linear) {
            let nearest = |filter: Filter| if filter == Filter::Nearest { 0x8000 } else { 0 };
            let [magnify, minify] = [nearest(self.sampler.magnify), nearest(self.sampler.minify)];
            let half =
                mask_from_bits(simd, lookup.magnified).select(U32::splat(x.simd, magnify), U32::splat(x.simd, minify));
            (x, y) = (closest(x, half, level.width), closest(y, half, level.height));
        }
        let strips = (x >> (16 + STRIP.ilog2())) * level.strip_step;
        tap.index = *(strips + (x >> 16) + (y >> 16) * STRIDE as u32 + level.start);

        let steps = (STEPS - (i32x16::load_array(simd, lookup.detail) - number as i32 * STEPS).abs()).max(0);
        let weight = (steps << (WHOLE / STEPS).ilog2()).cast_unsigned();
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

    #[inline(always)]
    pub fn finish(self, texture: Reader<'_>) -> Vector<S, 4> {
        let [red, green, blue, alpha] = self.0;
        let color = Vector([red.to_float(), green.to_float(), blue.to_float()]) * (1.0 / (texel::FULL * WHOLE as f32));
        let alpha = alpha.to_float::<F32<S>>();
        color.extend(if texture.alphas.is_empty() { F32::splat(red.simd, 1.0) } else { alpha / (255 * WHOLE) as f32 })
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
fn position<S: Simd>(coordinate: F32<S>, scale: f32) -> U32<S> {
    (coordinate * scale + 32_768.0).to_int::<i32x16<S>>().cast_unsigned()
}

/// Rounds a [`position`] to a texel in the lanes where `half` is one half, and leaves it where that is zero.
#[inline(always)]
fn closest<S: Simd>(position: U32<S>, half: U32<S>, size: u32) -> U32<S> {
    ((position + half) & !((half << 1) - (half >> 15))).min((half ^ 0x8000) | size << 16)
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
