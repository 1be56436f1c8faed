//! The base of a material at a point, and the light that it sends to the eye.

use super::ggx::{Gloss, Reflectance};
use super::lights::Incident;
use super::point::{Point, color, roughness, scalar};
use crate::shade::{Environment, Fragments};
use crate::simd::{F32, Vector, at_least, prelude::*};

pub(super) struct Surface<S: Simd> {
    pub gloss: Gloss<S>,
    reflectance: Reflectance<S>,
    /// The share of light that goes in and comes out again.
    pub diffuse: Vector<S, 3>,
}

impl<S: Simd> Surface<S> {
    #[inline(always)]
    pub fn new(fragments: &Fragments<'_, S>, point: &Point<S>, base: Vector<S, 3>) -> Self {
        let (simd, material) = (fragments.simd(), fragments.draw().material());
        let one = F32::splat(simd, 1.0);
        let normal = point.normal(fragments, material.normal_texture.as_deref());
        let roughness = roughness(fragments, material.roughness, material.roughness_texture.as_deref());
        let gloss = Gloss::new(normal, point.to_eye, roughness);

        let contrast = (material.ior - 1.0) / (material.ior + 1.0);
        let (mut head_on, mut edge_on) = (Vector::splat(simd, [(contrast * contrast).min(1.0); 3]), one);
        if let Some(specular) = &material.specular {
            edge_on = scalar(fragments, specular.factor, specular.texture.as_ref());
            head_on =
                (head_on * color(fragments, specular.color, specular.color_texture.as_ref())).clamp(0.0, 1.0) * edge_on;
        }
        let mut reflectance = gloss.reflectance(head_on, edge_on);
        let mut diffuse = base * (1.0 - gloss.albedo(&reflectance).max_element());
        if material.metallic > 0.0 {
            let metallic = scalar(fragments, material.metallic, material.metallic_texture.as_deref());
            reflectance = reflectance.lerp(gloss.reflectance(base.clamp(0.0, 1.0), one), metallic);
            diffuse = diffuse * (1.0 - metallic);
        }
        Self { gloss, reflectance, diffuse }
    }

    /// Puts it under layers that let this share through.
    #[inline(always)]
    pub fn cover(&mut self, passing: F32<S>) {
        self.reflectance = self.reflectance.scaled(passing);
        self.diffuse = self.diffuse * passing;
    }

    #[inline(always)]
    pub fn reflect_environment(&self, point: &Point<S>, environment: &Environment) -> Vector<S, 3> {
        let Self { gloss, reflectance, diffuse } = self;
        let irradiance = environment.irradiance(gloss.normal);
        // That is also all that the roughest surface mirrors.
        let mirrored = if gloss.roughness.simd_eq(1.0).all_true() {
            irradiance
        } else {
            environment.radiance(gloss.main_direction(point.to_eye), gloss.roughness)
        };
        *diffuse * irradiance + gloss.albedo(reflectance) * mirrored
    }

    /// The cosine at which a light arrives, or zero from behind.
    #[inline(always)]
    pub fn lit(&self, incident: &Incident<S>) -> F32<S> {
        at_least(self.gloss.normal.dot(incident.to_light), 0.0)
    }

    /// The share of a light that goes to the eye.
    #[inline(always)]
    pub fn reflect(&self, incident: &Incident<S>, lit: F32<S>) -> Vector<S, 3> {
        (self.diffuse + self.gloss.reflect(&self.reflectance, incident, lit)) * lit
    }
}
