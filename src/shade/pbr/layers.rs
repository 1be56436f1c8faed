//! Sheen and clearcoat over a material's base. Few materials have them, so they are kept out of the main kernel.

use super::ggx::{Gloss, Reflectance};
use super::lights::Incident;
use super::point::{Point, color, roughness, scalar};
use super::sheen;
use crate::shade::{Clearcoat, Environment, Fragments, Sheen};
use crate::simd::{F32, Vector, at_least, out_of_line, prelude::*};

/// What varnish reflects head on.
const VARNISH: f32 = 0.04;

pub(super) struct Layers<S: Simd> {
    fibres: Option<Fibres<S>>,
    coat: Option<Coat<S>>,
    /// The share of light that passes the clearcoat, and that which passes both.
    pub through_coat: F32<S>,
    pub through_both: F32<S>,
}

struct Fibres<S: Simd> {
    color: Vector<S, 3>,
    roughness: F32<S>,
    facing: F32<S>,
    albedo: F32<S>,
    main_direction: Vector<S, 3>,
}

struct Coat<S: Simd> {
    gloss: Gloss<S>,
    reflectance: Reflectance<S>,
}

impl<S: Simd> Fibres<S> {
    #[inline(always)]
    fn new(
        fragments: &Fragments<'_, S>,
        point: &Point<S>,
        normal: Vector<S, 3>,
        facing: F32<S>,
        sheen: &Sheen,
    ) -> Self {
        let color = color(fragments, sheen.color, sheen.color_texture.as_ref()).clamp(0.0, 1.0);
        let roughness = scalar(fragments, sheen.roughness, sheen.roughness_texture.as_ref());
        let Vector([albedo, lean]) = sheen::albedo_and_lean(facing, roughness);
        Self { color, roughness, facing, albedo, main_direction: normal + (point.to_eye - normal * facing) * lean }
    }
}

impl<S: Simd> Coat<S> {
    #[inline(always)]
    fn new(fragments: &Fragments<'_, S>, point: &Point<S>, coat: &Clearcoat) -> Self {
        let (simd, roughness) =
            (fragments.simd(), roughness(fragments, coat.roughness, coat.roughness_texture.as_ref()));
        let gloss = Gloss::new(point.normal(fragments, coat.normal_texture.as_ref()), point.to_eye, roughness);
        let whole = gloss.reflectance(Vector::splat(simd, [VARNISH; 3]), F32::splat(simd, 1.0));
        Self { gloss, reflectance: whole.scaled(scalar(fragments, coat.factor, coat.texture.as_ref())) }
    }
}

impl<S: Simd> Layers<S> {
    /// `normal` and `facing` are those of the base.
    #[inline(always)]
    pub fn new(fragments: &Fragments<'_, S>, point: &Point<S>, normal: Vector<S, 3>, facing: F32<S>) -> Self {
        let (material, one) = (fragments.draw().material(), F32::splat(facing.simd, 1.0));
        out_of_line(
            facing.simd,
            #[inline(always)]
            move || {
                let mut layers = Self { fibres: None, coat: None, through_coat: one, through_both: one };
                if let Some(clearcoat) = &material.clearcoat {
                    let Coat { gloss, reflectance } = layers.coat.insert(Coat::new(fragments, point, clearcoat));
                    layers.through_coat = 1.0 - gloss.albedo(reflectance)[0];
                }
                if let Some(sheen) = &material.sheen {
                    let fibres = layers.fibres.insert(Fibres::new(fragments, point, normal, facing, sheen));
                    layers.through_both = 1.0 - fibres.color.max_element() * fibres.albedo;
                    fibres.color = fibres.color * layers.through_coat;
                }
                layers.through_both *= layers.through_coat;
                layers
            },
        )
    }

    #[inline(always)]
    pub fn reflect_environment(&self, point: &Point<S>, environment: &Environment) -> Vector<S, 3> {
        let simd = self.through_coat.simd;
        let mut light = Vector::splat(simd, [0.0; 3]);
        if let Some(Fibres { color, albedo, main_direction, .. }) = self.fibres {
            light = color * albedo * environment.irradiance(main_direction);
        }
        if let Some(Coat { gloss, reflectance }) = &self.coat {
            let mirrored = environment.radiance(gloss.main_direction(point.to_eye), gloss.roughness);
            light = light + gloss.albedo(reflectance) * mirrored;
        }
        light
    }

    /// The share of a light that goes to the eye. `lit` is its cosine at the base.
    #[inline(always)]
    pub fn reflect(&self, incident: Incident<S>, lit: F32<S>) -> Vector<S, 3> {
        out_of_line(
            lit.simd,
            #[inline(always)]
            move || {
                let mut share = Vector::splat(lit.simd, [0.0; 3]);
                if let Some(Fibres { color, roughness, facing, .. }) = self.fibres {
                    let cosine_squared = incident.halfway_cosine_squared(lit, facing);
                    share = color * (sheen::reflect(roughness, facing, lit, cosine_squared) * lit);
                }
                if let Some(Coat { gloss, reflectance }) = &self.coat {
                    let lit = at_least(gloss.normal.dot(incident.to_light), 0.0);
                    share = share + gloss.reflect(reflectance, &incident, lit) * lit;
                }
                share
            },
        )
    }
}
