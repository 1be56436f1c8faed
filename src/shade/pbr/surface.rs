//! A material at a point: its layers, and the light that they send to the eye.

use super::ggx::{Gloss, Reflectance};
use super::lights::Incident;
use super::point::{Point, color, scalar};
use super::sheen;
use crate::shade::{Clearcoat, Environment, Fragments, Sheen};
use crate::simd::{F32, Vector, at_least, out_of_line, prelude::*};

/// What varnish reflects head on.
const VARNISH: f32 = 0.04;

pub(super) struct Surface<S: Simd> {
    pub gloss: Gloss<S>,
    reflectance: Reflectance<S>,
    diffuse: Vector<S, 3>,
    /// The share of the light from behind that passes, if it is glass.
    pub transmitted: Option<Vector<S, 3>>,
    pub emission: Vector<S, 3>,
    fibres: Option<Fibres<S>>,
    coat: Option<Coat<S>>,
}

struct Fibres<S: Simd> {
    color: Vector<S, 3>,
    roughness: F32<S>,
    albedo: F32<S>,
}

struct Coat<S: Simd> {
    gloss: Gloss<S>,
    reflectance: Reflectance<S>,
}

impl<S: Simd> Surface<S> {
    #[inline(always)]
    pub fn new(fragments: &Fragments<'_, S>, point: &Point<S>, base: Vector<S, 3>) -> Self {
        let (simd, material) = (fragments.simd(), fragments.draw().material());
        let one = F32::splat(simd, 1.0);
        let normal = point.normal(fragments, material.normal_texture.as_deref());
        let roughness = scalar(fragments, material.roughness, material.roughness_texture.as_deref());
        let gloss = Gloss::new(normal, point.to_eye, roughness);

        let contrast = (material.ior - 1.0) / (material.ior + 1.0);
        let (mut head_on, mut edge_on) = (Vector::splat(simd, [contrast * contrast; 3]), one);
        if let Some(specular) = &material.specular {
            head_on = head_on * color(fragments, specular.color, specular.color_texture.as_ref());
            edge_on = scalar(fragments, specular.factor, specular.texture.as_ref());
        }
        let mut reflectance = gloss.reflectance(head_on.clamp(0.0, 1.0) * edge_on, edge_on);
        let mut diffuse = base * (1.0 - gloss.albedo(&reflectance).max_element());
        if material.metallic > 0.0 {
            let metallic = scalar(fragments, material.metallic, material.metallic_texture.as_deref());
            reflectance = reflectance.lerp(gloss.reflectance(base.clamp(0.0, 1.0), one), metallic);
            diffuse = diffuse * (1.0 - metallic);
        }
        let emission = color(fragments, material.emission, material.emission_texture.as_ref());
        let mut surface = Self { gloss, reflectance, diffuse, transmitted: None, emission, fibres: None, coat: None };
        if material.sheen.is_some() || material.clearcoat.is_some() || material.transmission.is_some() {
            out_of_line(
                simd,
                #[inline(always)]
                || surface.add_finishes(fragments, point),
            );
        }
        surface
    }

    #[inline(always)]
    fn add_finishes(&mut self, fragments: &Fragments<'_, S>, point: &Point<S>) {
        let material = fragments.draw().material();
        if let Some(sheen) = &material.sheen {
            self.add_sheen(fragments, sheen);
        }
        if let Some(clearcoat) = &material.clearcoat {
            self.add_clearcoat(fragments, point, clearcoat);
        }
        if let Some(transmission) = &material.transmission {
            let share = scalar(fragments, transmission.factor, transmission.texture.as_ref());
            self.transmitted = Some(self.diffuse * share);
            self.diffuse = self.diffuse * (1.0 - share);
        }
    }

    #[inline(always)]
    fn add_sheen(&mut self, fragments: &Fragments<'_, S>, sheen: &Sheen) {
        let color = color(fragments, sheen.color, sheen.color_texture.as_ref()).clamp(0.0, 1.0);
        let roughness = scalar(fragments, sheen.roughness, sheen.roughness_texture.as_ref());
        let albedo = sheen::albedo(self.gloss.facing, roughness);
        self.cover(1.0 - color.max_element() * albedo);
        self.fibres = Some(Fibres { color, roughness, albedo });
    }

    #[inline(always)]
    fn add_clearcoat(&mut self, fragments: &Fragments<'_, S>, point: &Point<S>, coat: &Clearcoat) {
        let simd = fragments.simd();
        let roughness = scalar(fragments, coat.roughness, coat.roughness_texture.as_ref());
        let gloss = Gloss::new(point.normal(fragments, coat.normal_texture.as_ref()), point.to_eye, roughness);
        let whole = gloss.reflectance(Vector::splat(simd, [VARNISH; 3]), F32::splat(simd, 1.0));
        let reflectance = whole.scaled(scalar(fragments, coat.factor, coat.texture.as_ref()));
        let passing = 1.0 - gloss.albedo(&reflectance)[0];
        self.cover(passing);
        self.emission = self.emission * passing;
        self.coat = Some(Coat { gloss, reflectance });
    }

    /// Dims the layers so far, under one that lets this share through.
    #[inline(always)]
    fn cover(&mut self, passing: F32<S>) {
        self.reflectance = self.reflectance.scaled(passing);
        self.diffuse = self.diffuse * passing;
        if let Some(fibres) = &mut self.fibres {
            fibres.color = fibres.color * passing;
        }
    }

    #[inline(always)]
    pub fn reflect_environment(&self, point: &Point<S>, environment: &Environment) -> Vector<S, 3> {
        let Self { gloss, reflectance, .. } = self;
        let irradiance = environment.radiance(gloss.normal, F32::splat(gloss.facing.simd, 1.0));
        // That is also all that the roughest surface mirrors.
        let mirrored = if gloss.roughness.simd_eq(1.0).all_true() {
            irradiance
        } else {
            environment.radiance(gloss.main_direction(point.to_eye), gloss.roughness)
        };
        let mut light = self.diffuse * irradiance + gloss.albedo(reflectance) * mirrored;
        if let Some(fibres) = &self.fibres {
            light = light + fibres.color * fibres.albedo * irradiance;
        }
        if let Some(Coat { gloss, reflectance }) = &self.coat {
            let mirrored = environment.radiance(gloss.main_direction(point.to_eye), gloss.roughness);
            light = light + gloss.albedo(reflectance) * mirrored;
        }
        light
    }

    /// Whether a light is in front of it in any lane.
    #[inline(always)]
    pub fn faces(&self, incident: &Incident<S>) -> bool {
        self.coat.is_some() || self.gloss.normal.dot(incident.to_light).simd_gt(0.0).any_true()
    }

    #[inline(always)]
    pub fn reflect(&self, incident: &Incident<S>) -> Vector<S, 3> {
        let (gloss, simd) = (&self.gloss, incident.strength.simd);
        let lit = at_least(gloss.normal.dot(incident.to_light), 0.0);
        let mut share = (self.diffuse + gloss.reflect(&self.reflectance, incident, lit)) * lit;
        if self.fibres.is_some() || self.coat.is_some() {
            share = share
                + out_of_line(
                    simd,
                    #[inline(always)]
                    || self.reflect_from_finishes(incident, lit),
                );
        }
        share * Vector::splat(simd, incident.color) * incident.strength
    }

    #[inline(always)]
    fn reflect_from_finishes(&self, incident: &Incident<S>, lit: F32<S>) -> Vector<S, 3> {
        let mut share = Vector::splat(lit.simd, [0.0; 3]);
        if let Some(Fibres { color, roughness, .. }) = self.fibres {
            let cosine_squared = incident.halfway_cosine_squared(lit, self.gloss.facing);
            share = color * (sheen::reflect(roughness, self.gloss.facing, lit, cosine_squared) * lit);
        }
        if let Some(Coat { gloss, reflectance }) = &self.coat {
            let lit = at_least(gloss.normal.dot(incident.to_light), 0.0);
            share = share + gloss.reflect(reflectance, incident, lit) * lit;
        }
        share
    }
}
