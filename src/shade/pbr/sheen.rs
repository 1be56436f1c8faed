//! The lobe of upright fibres (Estevez and Kulla, "Production Friendly Microfacet Sheen BRDF", 2017), with the masking
//! of Neubelt and Pettineo, 2013.

use super::albedo::Table;
use crate::geometry::sin_cos;
use crate::simd::{F32, LANES, SimdLevel, at_least, dispatch, exp2, log2, prelude::*};
use std::{f64::consts::PI, sync::LazyLock};

/// Below this the lobe is too thin to integrate, or to see.
const SMOOTHEST: f32 = 0.07;

static ALBEDO: LazyLock<Table> = LazyLock::new(|| {
    const RINGS: usize = 32;
    let turns: [f32; LANES] = std::array::from_fn(|lane| sin_cos((lane as f64 + 0.5) / LANES as f64 * PI).1 as f32);
    Table::new(|facing, roughness| {
        let sums = dispatch!(SimdLevel::best(), |simd| {
            let [eye, roughness] = [F32::splat(simd, facing), F32::splat(simd, roughness)];
            let mut sums = F32::splat(simd, 0.0);
            // The rings lie closer near the horizon, where the lobe is.
            for share in (0..RINGS).map(|ring| (ring as f32 + 0.5) / RINGS as f32) {
                let lit = share * share;
                let sines = ((1.0 - lit * lit) * (1.0 - facing * facing)).sqrt();
                let halfway_squared = (F32::load_array(simd, turns) * sines + (1.0 + lit * facing)) * 2.0;
                let cosine_squared = (lit + facing) * (lit + facing) / halfway_squared;
                sums += reflect(roughness, eye, F32::splat(simd, lit), cosine_squared) * (4.0 * lit * share);
            }
            *sums
        });
        [(sums.iter().sum::<f32>() / (RINGS * LANES) as f32).min(1.0), 0.0]
    })
});

/// The share of even light from all sides that white fibres send to the eye.
#[inline(always)]
pub(super) fn albedo<S: Simd>(facing: F32<S>, roughness: F32<S>) -> F32<S> {
    ALBEDO.at(facing, roughness)[0]
}

/// π times the BRDF of white fibres, from the normal's cosines with the eye, the light and the halfway vector.
#[inline(always)]
pub(super) fn reflect<S: Simd>(roughness: F32<S>, facing: F32<S>, lit: F32<S>, cosine_squared: F32<S>) -> F32<S> {
    let roughness = at_least(roughness, SMOOTHEST);
    let power = (roughness * roughness).recip();
    // A floor keeps the product with faint lights out of the slow, subnormal numbers.
    let density = exp2(at_least(log2(1.0 - cosine_squared) * power * 0.5, -40.0)) * (power + 2.0);
    density / ((lit + facing - lit * facing) * 8.0)
}
