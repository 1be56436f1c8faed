//! Filtering, sixteen pixels at a time.
//!
//! Lanes may want different mipmap levels. The loop visits every level that any lane wants, and gives it weight zero in
//! the others, so addressing stays the same across lanes and no lane's result depends on its neighbours.

use super::{FULL, Filter, Level, Texture, Wrap};
use crate::simd::{F32, Mask, Simd, U32, Vector, clamp, gather, gather_pairs, prelude::*};
use fearless_simd::i32x16;
use std::ops::Range;

/// Where a packet reads a texture, before a level is chosen.
struct Lookup<S: Simd> {
    /// Wrapped into 0..=1.
    uv: [F32<S>; 2],
    /// The mipmap level, with a fraction.
    detail: F32<S>,
    /// The lanes that take the closest texel, if the sampler ever does.
    nearest: Option<Mask<S>>,
    levels: Range<usize>,
}

/// The top left texel of a bilinear footprint, and how far the point is towards the other three.
struct Footprint<S: Simd> {
    index: U32<S>,
    right: F32<S>,
    down: F32<S>,
}

impl Texture {
    /// The filtered colour at `uv`, linear with straight alpha.
    ///
    /// `steps` is the change in `uv` to the next pixel on the right and below, which chooses the mipmap level.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, uv: Vector<S, 2>, steps: [Vector<S, 2>; 2]) -> Vector<S, 4> {
        let lookup = self.look_up(uv, steps);
        self.filter_color(&lookup).extend(self.filter_alpha(&lookup))
    }

    /// The alpha of [`sample`](Self::sample) alone, which is much cheaper.
    #[inline(always)]
    pub fn sample_alpha<S: Simd>(&self, uv: Vector<S, 2>, steps: [Vector<S, 2>; 2]) -> F32<S> {
        self.filter_alpha(&self.look_up(uv, steps))
    }

    #[inline(always)]
    fn look_up<S: Simd>(&self, uv: Vector<S, 2>, [across, down]: [Vector<S, 2>; 2]) -> Lookup<S> {
        let (simd, sampler) = (uv[0].simd, self.sampler);
        let size = Vector::splat(simd, [self.width() as f32, self.height() as f32]);
        let (across, down) = (across * size, down * size);
        let (across, down) = (across.dot(across), down.dot(down));
        let texels_squared = clamp(across.simd_gt(down).select(across, down), 1.0, 1e12);

        let last = (self.levels.len() - 1) as f32;
        let detail = (log2(texels_squared) * 0.5).min(last);
        let detail = match sampler.mipmaps {
            Some(Filter::Nearest) => (detail - 0.5).ceil(),
            // Steps of 1/64 make the two weights add up exactly, and spare the second level when it would not show.
            _ => (detail * 64.0).round_ties_even() * (1.0 / 64.0),
        };
        let nearest = match (sampler.magnify, sampler.minify) {
            (Filter::Linear, Filter::Linear) => None,
            (Filter::Nearest, Filter::Nearest) => Some(Mask::splat(simd, true)),
            (Filter::Nearest, Filter::Linear) => Some(texels_squared.simd_le(1.0)),
            (Filter::Linear, Filter::Nearest) => Some(texels_squared.simd_gt(1.0)),
        };
        let levels = detail.reduce_min() as usize..(detail.reduce_max() + 63.0 / 64.0) as usize + 1;
        Lookup { uv: [wrap(uv[0], sampler.wrap[0]), wrap(uv[1], sampler.wrap[1])], detail, nearest, levels }
    }

    #[inline(always)]
    fn filter_color<S: Simd>(&self, lookup: &Lookup<S>) -> Vector<S, 3> {
        let simd = lookup.detail.simd;
        let mut sum = Vector::splat(simd, [0.0; 3]);
        for number in lookup.levels.clone() {
            let level = self.levels[number];
            let Footprint { index, right, down } = lookup.footprint(level);
            let weight = lookup.weight(number);
            let lower = weight * down;
            sum = sum + self.mix_pair(index, right, weight - lower);
            sum = sum + self.mix_pair(index + level.stride(), right, lower);
        }
        // The channels were not shifted down before squaring.
        let scale = 1.0 / (FULL * FULL) as f32;
        sum * Vector::splat(simd, [scale, scale / (1u64 << 20) as f32, scale / (1u64 << 40) as f32])
    }

    #[inline(always)]
    fn mix_pair<S: Simd>(&self, index: U32<S>, right: F32<S>, weight: F32<S>) -> Vector<S, 3> {
        let [first, second] = gather_pairs(&self.colors, index);
        let second_weight = weight * right;
        decode(first) * (weight - second_weight) + decode(second) * second_weight
    }

    #[inline(always)]
    fn filter_alpha<S: Simd>(&self, lookup: &Lookup<S>) -> F32<S> {
        let simd = lookup.detail.simd;
        if self.is_opaque() {
            return F32::splat(simd, 1.0);
        }
        let mut sum = F32::splat(simd, 0.0);
        for number in lookup.levels.clone() {
            let Footprint { index, right, down } = lookup.footprint(self.levels[number]);
            let four = gather(&self.alphas, index);
            let upper = mix(float(four & 0xFF), float(four >> 8 & 0xFF), right);
            let lower = mix(float(four >> 16 & 0xFF), float(four >> 24), right);
            sum += mix(upper, lower, down) * lookup.weight(number);
        }
        sum / 255.0
    }
}

impl<S: Simd> Lookup<S> {
    #[inline(always)]
    fn weight(&self, level: usize) -> F32<S> {
        (1.0 - (self.detail - level as f32).abs()).max(0.0)
    }

    #[inline(always)]
    fn footprint(&self, level: Level) -> Footprint<S> {
        // Texel centres are at halves, and the border adds one.
        let (x, y) = (self.uv[0] * level.width as f32 + 0.5, self.uv[1] * level.height as f32 + 0.5);
        let (column, row): (i32x16<S>, i32x16<S>) = (x.to_int(), y.to_int());
        let (mut right, mut down) = (x - column.to_float::<F32<S>>(), y - row.to_float::<F32<S>>());
        if let Some(nearest) = self.nearest {
            right = nearest.select((right + 0.5).floor(), right);
            down = nearest.select((down + 0.5).floor(), down);
        }
        Footprint { index: row.cast_unsigned() * level.stride() + column.cast_unsigned() + level.start, right, down }
    }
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
fn decode<S: Simd>(texel: U32<S>) -> Vector<S, 3> {
    let root = Vector([float(texel & FULL), float(texel & FULL << 10), float(texel & FULL << 20)]);
    root * root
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
