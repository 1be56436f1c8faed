//! The reflection of a rough surface: the GGX distribution (Walter et al., 2007), with height-correlated masking
//! (Heitz, 2014) and Schlick's Fresnel term.
//!
//! Those follow light through one bounce, and a rough metal would lose two thirds of it. The lobe is scaled to make up
//! for the further bounces (Turquin, "Practical Multiple Scattering Compensation for Microfacet Models", 2019).

use super::albedo::{GRAZING, Table};
use super::lights::Incident;
use crate::geometry::sin_cos;
use crate::simd::{F32, Vector, at_least, clamp, prelude::*};
use glam::Vec3;
use std::{f64::consts::PI, sync::LazyLock};

/// On anything smoother, the highlight of a light without any size would fall between the pixels.
const SMOOTHEST: f32 = 0.05;

/// What one bounce reflects for each unit of the reflectance head on, and of that edge on.
static ONE_BOUNCE: LazyLock<Table> = LazyLock::new(|| {
    let turns = std::array::from_fn::<_, 8, _>(|step| sin_cos((step as f64 + 0.5) / 8.0 * PI));
    Table::new(|facing, roughness| integrate(facing, roughness * roughness, &turns))
});

/// Averages over the normals that the eye sees (Dupuy and Benyoub, "Sampling Visible GGX Normals with Spherical Caps",
/// 2023). The rings lie closer where the steep ones are, which lose the light.
fn integrate(facing: f32, alpha: f32, turns: &[(f64, f64)]) -> [f32; 2] {
    const RINGS: usize = 24;
    let (eye, stretch) = (Vec3::new((1.0 - facing * facing).sqrt(), 0.0, facing), Vec3::new(alpha, alpha, 1.0));
    let stretched = (eye * stretch).normalize();
    let root = |cosine: f32| (cosine * cosine * (1.0 - alpha * alpha) + alpha * alpha).sqrt();
    let (mut head_on, mut edge_on) = (0.0, 0.0);
    for share in (0..RINGS).map(|ring| (ring as f32 + 0.5) / RINGS as f32) {
        let height = share * share * (1.0 + stretched.z) - stretched.z;
        let radius = (1.0 - height * height).sqrt();
        for &(sin, cos) in turns {
            let normal =
                ((Vec3::new(radius * cos as f32, radius * sin as f32, height) + stretched) * stretch).normalize();
            let lit = (2.0 * eye.dot(normal) * normal.z - facing).max(0.0);
            let unmasked = lit * (facing + root(facing)) / (lit * root(facing) + facing * root(lit)).max(1e-20);
            let (weight, grazing) = (unmasked * 2.0 * share / (RINGS * turns.len()) as f32, 1.0 - eye.dot(normal));
            let fresnel = grazing * grazing * grazing * grazing * grazing;
            head_on += weight * (1.0 - fresnel);
            edge_on += weight * fresnel;
        }
    }
    [head_on, edge_on]
}

/// The share of light that is reflected head on, and edge on, with the further bounces.
#[derive(Clone, Copy)]
pub(super) struct Reflectance<S: Simd> {
    head_on: Vector<S, 3>,
    edge_on: Vector<S, 3>,
}

impl<S: Simd> Reflectance<S> {
    #[inline(always)]
    pub fn lerp(self, other: Self, share: F32<S>) -> Self {
        Self { head_on: self.head_on.lerp(other.head_on, share), edge_on: self.edge_on.lerp(other.edge_on, share) }
    }

    #[inline(always)]
    pub fn scaled(self, factor: F32<S>) -> Self {
        Self { head_on: self.head_on * factor, edge_on: self.edge_on * factor }
    }
}

/// The shape of a lobe, as the eye sees it.
pub(super) struct Gloss<S: Simd> {
    pub normal: Vector<S, 3>,
    pub roughness: F32<S>,
    /// The cosine between the normal and the eye, which a smoothed or mapped normal can make negative.
    cosine: F32<S>,
    /// The same, held above zero.
    pub facing: F32<S>,
    one_bounce: Vector<S, 2>,
}

impl<S: Simd> Gloss<S> {
    /// `roughness` must be from 0 to 1.
    #[inline(always)]
    pub fn new(normal: Vector<S, 3>, to_eye: Vector<S, 3>, roughness: F32<S>) -> Self {
        let cosine = normal.dot(to_eye);
        let facing = clamp(cosine, GRAZING, 1.0);
        Self { normal, roughness, cosine, facing, one_bounce: ONE_BOUNCE.at(facing, roughness) }
    }

    /// For a substance with these reflectances.
    #[inline(always)]
    pub fn reflectance(&self, head_on: Vector<S, 3>, edge_on: F32<S>) -> Reflectance<S> {
        let gain = head_on * ((self.one_bounce[0] + self.one_bounce[1]).recip() - 1.0) + 1.0;
        Reflectance { head_on: gain * head_on, edge_on: gain * edge_on }
    }

    /// The share of even light from all sides that goes to the eye.
    #[inline(always)]
    pub fn albedo(&self, reflectance: &Reflectance<S>) -> Vector<S, 3> {
        reflectance.head_on * self.one_bounce[0] + reflectance.edge_on * self.one_bounce[1]
    }

    /// Where most of that light comes from: the mirror direction, which roughness draws towards the normal.
    #[inline(always)]
    pub fn main_direction(&self, to_eye: Vector<S, 3>) -> Vector<S, 3> {
        let alpha = self.roughness * self.roughness;
        self.normal.lerp(self.normal * (self.cosine * 2.0) - to_eye, 1.0 - alpha * alpha)
    }

    /// π times the BRDF, for a light whose cosine with the normal is `lit`, which must not be negative.
    #[inline(always)]
    pub fn reflect(&self, reflectance: &Reflectance<S>, incident: &Incident<S>, lit: F32<S>) -> Vector<S, 3> {
        let roughness = self.roughness.max(SMOOTHEST);
        let spread = (roughness * roughness) * (roughness * roughness);
        let falloff =
            at_least(incident.halfway_cosine_squared(lit, self.cosine) * (spread - 1.0) + 1.0, 0.0).max(spread);
        let masking = lit * (self.facing * self.facing * (1.0 - spread) + spread).sqrt()
            + self.facing * (lit * lit * (1.0 - spread) + spread).sqrt();
        let grazing = 1.0 - incident.halfway_squared.sqrt() * 0.5;
        let fresnel = (grazing * grazing) * (grazing * grazing) * grazing;
        reflectance.head_on.lerp(reflectance.edge_on, fresnel) * (spread * 0.5 / (falloff * falloff * masking))
    }
}
