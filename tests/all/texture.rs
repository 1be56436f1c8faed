//! Texture filtering, against mipmaps and taps worked out in `f64`.

use crate::support::config;
use proptest::prelude::*;
use rastrum::glam::{DVec2, DVec4, Vec2, Vec4};
use rastrum::shade::{Filter, Wrap};
use rastrum::simd::{Simd, SimdLevel, Vector};
use rastrum::{Sampler, Texture};

struct Level {
    size: [usize; 2],
    texels: Vec<DVec4>,
}

impl Level {
    fn decode(size: [usize; 2], bytes: &[u8], srgb: bool) -> Self {
        let curve = |value: f64| if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) };
        let texels = bytes.chunks(4).map(|texel| {
            let value = DVec4::from_array([0, 1, 2, 3].map(|i| f64::from(texel[i]) / 255.0));
            if srgb { value.truncate().map(curve).extend(value.w) } else { value }
        });
        Self { size, texels: texels.collect() }
    }

    /// Each new texel is the mean over the area that it covers.
    fn halved(&self) -> Option<Self> {
        let size = self.size.map(|side| (side / 2).max(1));
        let share = |axis: usize, old: usize, new: usize| {
            let (ratio, old, new) = (size[axis] as f64 / self.size[axis] as f64, old as f64, new as f64);
            (((old + 1.0) * ratio).min(new + 1.0) - (old * ratio).max(new)).max(0.0)
        };
        let mean = |new: usize| -> DVec4 {
            let weight =
                |old: usize| share(0, old % self.size[0], new % size[0]) * share(1, old / self.size[0], new / size[0]);
            self.texels.iter().enumerate().map(|(old, texel)| *texel * weight(old)).sum()
        };
        (size != self.size).then(|| Self { size, texels: (0..size[0] * size[1]).map(mean).collect() })
    }

    fn filter(&self, uv: DVec2, filter: Filter, wrap: [Wrap; 2]) -> DVec4 {
        let [columns, rows] = [0, 1].map(|axis| {
            let (side, place) = (self.size[axis] as i64, uv[axis] * self.size[axis] as f64 - 0.5);
            let share = if filter == Filter::Nearest { (place - place.floor()).round() } else { place - place.floor() };
            let wrapped = |i: i64| match wrap[axis] {
                Wrap::Repeat => i.rem_euclid(side),
                Wrap::Mirror => i.rem_euclid(2 * side).min((-1 - i).rem_euclid(2 * side)),
                _ => i.clamp(0, side - 1),
            };
            [(0, 1.0 - share), (1, share)].map(|(step, weight)| (wrapped(place.floor() as i64 + step) as usize, weight))
        });
        let taps = rows.iter().flat_map(|&(y, down)| columns.map(|(x, across)| (y * self.size[0] + x, across * down)));
        taps.map(|(index, weight)| self.texels[index] * weight).sum()
    }
}

/// `detail` is the base-two logarithm of the texels that a pixel spans.
fn reference(levels: &[Level], sampler: Sampler, uv: DVec2, detail: f64) -> DVec4 {
    let filter = if detail > 0.0 { sampler.minify } else { sampler.magnify };
    let detail = detail.clamp(0.0, (levels.len() - 1) as f64);
    let at = |level: f64| levels[level as usize].filter(uv, filter, sampler.wrap);
    match sampler.mipmaps {
        None => at(0.0),
        Some(Filter::Nearest) => at(detail.round()),
        Some(_) => at(detail.floor()).lerp(at(detail.ceil()), detail.fract()),
    }
}

fn sampler() -> impl Strategy<Value = Sampler> {
    let filter = || prop::sample::select(&[Filter::Nearest, Filter::Linear][..]);
    let wrap = prop::array::uniform2(prop::sample::select(&[Wrap::Repeat, Wrap::Mirror, Wrap::Clamp][..]));
    (filter(), filter(), prop::option::weighted(0.7, filter()), wrap).prop_map(|parts| {
        let mut sampler = Sampler::default();
        (sampler.magnify, sampler.minify, sampler.mipmaps, sampler.wrap) = parts;
        sampler
    })
}

#[inline(always)]
fn sample<S: Simd>(simd: S, texture: &Texture, uv: Vec2, [across, down]: [Vec2; 2]) -> Vec4 {
    let color = texture.sample(Vector::splat(simd, uv), [Vector::splat(simd, across), Vector::splat(simd, down)]);
    Vec4::new(color[0][5], color[1][5], color[2][5], color[3][5])
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn both_forms_match_the_reference(
        (size, mut bytes) in prop::array::uniform2(1usize..40)
            .prop_flat_map(|size| (Just(size), prop::collection::vec(any::<u8>(), 4 * size[0] * size[1]))),
        sampler in sampler(),
        (srgb, opaque) in any::<(bool, bool)>(),
        // The details keep clear of the values at which the filter or the nearest level changes.
        probes in prop::collection::vec((prop::array::uniform2(-2.5f32..2.5), -3..13, 0.02f64..0.48, 0.0f32..6.3), 24),
    ) {
        if opaque {
            bytes.chunks_mut(4).for_each(|texel| texel[3] = 255);
        }
        let build = if srgb { Texture::srgb } else { Texture::linear };
        let texture = build(size[0] as u32, size[1] as u32, &bytes, sampler).unwrap();
        let levels: Vec<_> = std::iter::successors(Some(Level::decode(size, &bytes, srgb)), Level::halved).collect();
        for (uv, halves, rest, angle) in probes {
            let (uv, detail) = (Vec2::from(uv), f64::from(halves) / 2.0 + rest);
            let long = Vec2::from_angle(angle) * detail.exp2() as f32;
            let steps = if halves % 3 == 0 { [long, long.perp() * 0.6] } else { [long.perp() * 0.6, long] };
            let steps = steps.map(|step| step / Vec2::new(size[0] as f32, size[1] as f32));
            let expected = reference(&levels, sampler, uv.as_dvec2(), detail).as_vec4();
            // Each level is rounded when stored, and the mix of two levels has 64 steps.
            let tolerance = if sampler.mipmaps.is_some() && detail > 0.0 { 0.012 } else { 0.0018 };
            let single = Vec4::from_array(texture.color_at(uv, steps).into());
            prop_assert!(single.abs_diff_eq(expected, tolerance), "color_at {uv}, {detail}: {single}, not {expected}");
            for level in SimdLevel::available() {
                let lanes = rastrum::fearless_simd::dispatch!(level.level(), simd => sample(simd, &texture, uv, steps));
                prop_assert!(lanes.abs_diff_eq(expected, tolerance), "sample {uv}, {detail}: {lanes}, not {expected}");
            }
        }
    }
}
