//! Filtering, sixteen pixels at a time.
//!
//! Lanes may want different mipmap levels. The loop visits every level that any lane wants, and gives it weight zero in
//! the others, so addressing stays the same across lanes and no lane's result depends on its neighbours.

use super::{FULL, Filter, STRIDE, STRIP, Texture, Wrap};
use crate::simd::{F32, LANES, Mask, Simd, Stored, U32, Vector, clamp, gather, gather_squares, prefetch, prelude::*};
use fearless_simd::i32x16;
use std::ops::Range;

/// The steps between two mipmap levels. Few steps make the two weights add up exactly, and spare the second level when
/// it would not show.
const STEPS: u32 = 64;

/// Where a packet reads a texture, before a level is chosen.
pub(in crate::shade) struct Lookup<S: Simd> {
    /// Wrapped into 0..=1.
    uv: [F32<S>; 2],
    /// The mipmap level times `STEPS`.
    detail: i32x16<S>,
    magnified: Mask<S>,
}

impl<S: Simd> Lookup<S> {
    /// The levels that any lane wants.
    #[inline(always)]
    pub fn levels(&self) -> Range<usize> {
        (self.detail.reduce_min() as u32 / STEPS) as usize
            ..(self.detail.reduce_max() as u32).div_ceil(STEPS) as usize + 1
    }
}

/// A bilinear footprint in one level, for each lane.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::shade) struct Tap {
    /// The top left texel.
    index: [u32; LANES],
    /// How far the point is to the right and down from that, and the weight of the level.
    shares: Stored<3>,
}

impl Texture {
    /// The filtered colour at `uv`, linear with straight alpha.
    ///
    /// `steps` is the change in `uv` to the next pixel on the right and below, which chooses the mipmap level.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, uv: Vector<S, 2>, steps: [Vector<S, 2>; 2]) -> Vector<S, 4> {
        let (simd, lookup, mut tap) = (uv[0].simd, self.look_up(uv, steps), Tap::default());
        let mut sum = Vector::splat(simd, [0.0, 0.0, 0.0, if self.is_opaque() { 1.0 } else { 0.0 }]);
        for level in lookup.levels() {
            self.place_tap(&lookup, level, true, &mut tap);
            let alpha = if self.is_opaque() { F32::splat(simd, 0.0) } else { self.tap_alpha(simd, &tap) };
            sum = sum + self.tap_color(simd, &tap).extend(alpha);
        }
        sum
    }

    #[inline(always)]
    pub(in crate::shade) fn look_up<S: Simd>(&self, uv: Vector<S, 2>, [across, down]: [Vector<S, 2>; 2]) -> Lookup<S> {
        let (simd, sampler) = (uv[0].simd, self.sampler);
        let size = Vector::splat(simd, [self.width() as f32, self.height() as f32]);
        let (across, down) = (across * size, down * size);
        let texels_squared = clamp(across.dot(across), 1.0, 1e12).max(clamp(down.dot(down), 1.0, 1e12));
        let detail: i32x16<S> = (log2(texels_squared) * (STEPS / 2) as f32 + 0.5).to_int();
        let mut detail = detail.min((self.levels.len() as i32 - 1) * STEPS as i32);
        if sampler.mipmaps == Some(Filter::Nearest) {
            detail = (detail + (STEPS as i32 / 2 - 1)) & -(STEPS as i32);
        }
        let uv = [wrap(uv[0], sampler.wrap[0]), wrap(uv[1], sampler.wrap[1])];
        Lookup { uv, detail, magnified: texels_squared.simd_le(1.0) }
    }

    /// Fills `tap`, and starts to fetch its colours or its alphas.
    #[inline(always)]
    pub(in crate::shade) fn place_tap<S: Simd>(
        &self,
        lookup: &Lookup<S>,
        number: usize,
        with_color: bool,
        tap: &mut Tap,
    ) {
        let level = self.levels[number];
        // Texel centres are at halves, and the border adds one.
        let (x, y) = (lookup.uv[0] * level.width as f32 + 0.5, lookup.uv[1] * level.height as f32 + 0.5);
        let (column, row) = (x.to_int::<i32x16<S>>().cast_unsigned(), y.to_int::<i32x16<S>>().cast_unsigned());
        tap.index = *((column >> STRIP.ilog2()) * level.strip_size()
            + row * STRIDE as u32
            + (column & (STRIP - 1))
            + level.start);

        let mut shares = Vector([x - float(column), y - float(row)]);
        if self.sampler.magnify == Filter::Nearest {
            shares = closest(shares).select(lookup.magnified, shares);
        }
        if self.sampler.minify == Filter::Nearest {
            shares = shares.select(lookup.magnified, closest(shares));
        }
        let weight = (STEPS as i32 - (lookup.detail - number as i32 * STEPS as i32).abs()).max(0);
        tap.shares.store(Vector([shares[0], shares[1], weight.to_float::<F32<S>>() * (1.0 / STEPS as f32)]));
        for lane in [0, 5, 10, 15] {
            let words = if with_color { &self.colors } else { &self.alphas };
            prefetch(words, tap.index[lane] as usize);
            prefetch(words, tap.index[lane] as usize + STRIDE + 1);
        }
    }

    /// What one level adds to the colour.
    #[inline(always)]
    pub(in crate::shade) fn tap_color<S: Simd>(&self, simd: S, tap: &Tap) -> Vector<S, 3> {
        let texels = gather_squares::<S, STRIDE>(simd, &self.colors, &tap.index);
        let Vector([right, down, weight]) = tap.shares.load(simd);
        let weight = weight * (1.0 / (FULL * FULL) as f32);
        let lower = weight * down;
        let upper = weight - lower;
        let (upper_right, lower_right) = (upper * right, lower * right);
        let weights = [upper - upper_right, upper_right, lower - lower_right, lower_right];
        // Green stays where it is in the word, which makes its square 2^20 times too large.
        let green = mix_channel(texels, weights, FULL << 10, 0) * (1.0 / (1 << 20) as f32);
        Vector([mix_channel(texels, weights, FULL, 0), green, mix_channel(texels, weights, u32::MAX, 20)])
    }

    /// What one level adds to the alpha.
    #[inline(always)]
    pub(in crate::shade) fn tap_alpha<S: Simd>(&self, simd: S, tap: &Tap) -> F32<S> {
        let (four, Vector([right, down, weight])) =
            (gather(&self.alphas, U32::load_array(simd, tap.index)), tap.shares.load(simd));
        let upper = mix(float(four & 0xFF), float(four >> 8 & 0xFF), right);
        let lower = mix(float(four >> 16 & 0xFF), float(four >> 24), right);
        mix(upper, lower, down) / 255.0 * weight
    }
}

#[inline(always)]
fn closest<S: Simd>(shares: Vector<S, 2>) -> Vector<S, 2> {
    Vector([(shares[0] + 0.5).floor(), (shares[1] + 0.5).floor()])
}

#[inline(always)]
fn wrap<S: Simd>(coordinate: F32<S>, mode: Wrap) -> F32<S> {
    let wrapped = match mode {
        Wrap::Repeat => coordinate - coordinate.floor(),
        Wrap::Mirror => (coordinate - (coordinate * 0.5).round_ties_even() * 2.0).abs(),
        Wrap::Clamp => coordinate,
    };
    clamp(wrapped, 0.0, 1.0)
}

/// The logarithm of a value of at least 1, within 0.01, and exact at powers of two.
#[inline(always)]
fn log2<S: Simd>(value: F32<S>) -> F32<S> {
    let bits: U32<S> = value.bitcast();
    let fraction = float(bits & 0x007F_FFFF) * (1.0 / 8_388_608.0);
    float((bits >> 23) - 127) + fraction * (1.346_555 - fraction * 0.346_555)
}

#[inline(always)]
fn mix_channel<S: Simd>(texels: [U32<S>; 4], weights: [F32<S>; 4], mask: u32, shift: u32) -> F32<S> {
    let mut terms = weights;
    for (term, texel) in terms.iter_mut().zip(texels) {
        let root = float((texel & mask) >> shift);
        *term *= root * root;
    }
    (terms[0] + terms[1]) + (terms[2] + terms[3])
}

/// For values below 2^31, where the signed conversion is right and is a single instruction.
#[inline(always)]
fn float<S: Simd>(value: U32<S>) -> F32<S> {
    value.cast_signed().to_float()
}

#[inline(always)]
fn mix<S: Simd>(from: F32<S>, to: F32<S>, share: F32<S>) -> F32<S> {
    from + (to - from) * share
}
