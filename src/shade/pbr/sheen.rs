//! The lobe of upright fibres (Estevez and Kulla, "Production Friendly Microfacet Sheen BRDF", 2017), with the masking
//! of Neubelt and Pettineo, 2013.

use super::albedo::Table;
use crate::geometry::sin_cos;
use crate::simd::{F32, LANES, SimdLevel, Vector, at_least, dispatch, exp2, log2, prelude::*};
use std::{f64::consts::PI, sync::LazyLock};

/// Below this the lobe is too thin to integrate, or to see.
const SMOOTHEST: f32 = 0.07;

static ALBEDO: LazyLock<Table> = LazyLock::new(|| {
    let turns = std::array::from_fn(|lane| sin_cos((lane as f64 + 0.5) / LANES as f64 * PI).1 as f32);
    // Head on there is no side to lean to, and the lean is the limit from near there.
    Table::new(|facing, roughness| integrate(facing.min(0.999), roughness, &turns))
});

/// `turns` are the cosines of even steps around the normal, from the side of the eye.
fn integrate(facing: f32, roughness: f32, turns: &[f32; LANES]) -> [f32; 2] {
    const RINGS: usize = 32;
    let aslant = (1.0 - facing * facing).sqrt();
    let sums = dispatch!(narrow(SimdLevel::best()), |simd| {
        let mut sums = Vector::splat(simd, [0.0; 3]);
        // The rings lie closer near the horizon, where the lobe is.
        for share in (0..RINGS).map(|ring| (ring as f32 + 0.5) / RINGS as f32) {
            let lit = F32::splat(simd, share * share);
            let sideways = F32::load_array(simd, *turns) * (1.0 - lit * lit).sqrt();
            let cosine_squared = (lit + facing) * (lit + facing) / ((sideways * aslant + lit * facing + 1.0) * 2.0);
            let weight =
                reflect(F32::splat(simd, roughness), F32::splat(simd, facing), lit, cosine_squared) * lit * share;
            sums = sums + Vector([weight, weight * sideways, weight * lit]);
        }
        [*sums[0], *sums[1], *sums[2]]
    });
    let [whole, sideways, upwards] = sums.map(|lanes| lanes.iter().sum::<f32>());
    [(whole * 4.0 / (RINGS * LANES) as f32).min(1.0), sideways / (upwards * aslant)]
}

/// The share of even light from all sides that white fibres send to the eye, and where it comes from on average: from
/// the normal, plus this multiple of the part of the way to the eye that lies in the surface.
#[inline(always)]
pub(super) fn albedo_and_lean<S: Simd>(facing: F32<S>, roughness: F32<S>) -> Vector<S, 2> {
    ALBEDO.at(facing, roughness)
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
