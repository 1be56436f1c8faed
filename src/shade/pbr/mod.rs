//! Physically based shading: glTF's metallic-roughness model, under an environment and punctual lights.
//!
//! ```text
//! clearcoat     a GGX lobe                    Each layer passes on what it does not reflect. That share is folded into
//! sheen         a lobe of fibres              the factors of the layers below, so their light is simply added.
//! base          a GGX lobe, over
//!               diffuse or transmitted light
//! ```
//!
//! Vectors have the axes of the world, and start at the camera. Light is in units of π lux, as `Light::intensity` is.

mod albedo;
mod backgrounds;
mod ggx;
mod glass;
mod layers;
mod lights;
mod point;
mod sheen;
mod surface;

pub(crate) use backgrounds::{Ground, Sky};
pub(crate) use glass::SolidParts;

use super::shader::compiled_here;
use super::{Draw, Environment, Fragments, Light, Passes, Shader, ToneMapping, Variation};
use crate::simd::{Vector, prelude::*};
use glass::Glass;
use layers::Layers;
use lights::{Incident, Lights};
use point::Point;
use surface::Surface;

/// Shades a [`Material`](super::Material) as glTF defines it, under an [`Environment`] and any number of lights.
///
/// The default has a generated studio, no lights, and Khronos's neutral tone mapping. Shadows, ambient occlusion, the
/// sky, the shadow catcher and refraction take [passes](Passes) that only a [`SceneRenderer`](crate::SceneRenderer)
/// draws.
///
/// ```
/// use rastrum::{Color, Light, Material, Node, Pbr, Scene, SceneRenderer, Target, glam::Vec3, shapes};
/// let mut gold = Material::new(Color::srgb(255, 215, 130));
/// (gold.metallic, gold.roughness) = (1.0, 0.3);
/// let mut scene = Scene::new();
/// scene.add(Node::new().with_part(shapes::torus(1.0, 0.4, 64), gold));
///
/// let sun = Light::directional(Vec3::new(0.4, -1.0, -0.3), Color::WHITE, 0.6);
/// let pbr = Pbr::default().with_lights([sun]).with_shadows(true).with_shadow_catcher(true);
/// let mut target = Target::new(160, 120)?.with_background(Color::TRANSPARENT);
/// SceneRenderer::new().render(&mut target, &scene.fitted_camera(4.0 / 3.0), &scene, &pbr)?;
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Pbr {
    environment: Environment,
    lights: Lights,
    exposure: f32,
    tone_mapping: ToneMapping,
    shadows: bool,
    ambient_occlusion: bool,
    sky: bool,
    shadow_catcher: bool,
}

impl Pbr {
    /// With this environment alone.
    pub fn new(environment: Environment) -> Self {
        Self {
            environment,
            lights: Lights::default(),
            exposure: 1.0,
            tone_mapping: ToneMapping::default(),
            shadows: false,
            ambient_occlusion: false,
            sky: false,
            shadow_catcher: false,
        }
    }

    /// Replaces the lights, for example with [those of a scene](crate::Scene::lights).
    ///
    /// One with a [range](Light::with_range) costs time only where it reaches.
    pub fn with_lights(self, lights: impl IntoIterator<Item = Light>) -> Self {
        Self { lights: Lights::new(Vec::from_iter(lights)), ..self }
    }

    /// Multiplies all light, before tone mapping. The default is 1.
    pub fn with_exposure(self, exposure: f32) -> Self {
        Self { exposure, ..self }
    }

    /// Sets the tone mapping. A target [with linear colours](crate::Target::with_linear_colors) gets none, and neither
    /// does an unlit material.
    pub fn with_tone_mapping(self, tone_mapping: ToneMapping) -> Self {
        Self { tone_mapping, ..self }
    }

    /// Sets whether directional and spot lights cast shadows.
    pub fn with_shadows(self, shadows: bool) -> Self {
        Self { shadows, ..self }
    }

    /// Sets whether creases and corners get less of the environment's light.
    pub fn with_ambient_occlusion(self, ambient_occlusion: bool) -> Self {
        Self { ambient_occlusion, ..self }
    }

    /// Sets whether the environment shows behind the scene.
    pub fn with_sky(self, sky: bool) -> Self {
        Self { sky, ..self }
    }

    /// Sets whether the scene stands on a floor of which only the shadows show, also on a transparent background.
    pub fn with_shadow_catcher(self, shadow_catcher: bool) -> Self {
        Self { shadow_catcher, ..self }
    }

    #[inline(always)]
    fn reflect_lights<S: Simd>(
        &self,
        fragments: &Fragments<'_, S>,
        point: &Point<S>,
        surface: &Surface<S>,
        layers: Option<&Layers<S>>,
    ) -> Vector<S, 3> {
        let mut sum = Vector::splat(fragments.simd(), [0.0; 3]);
        for light in self.lights.near(fragments) {
            let Some(incident) = Incident::new(fragments, point, light) else { continue };
            let lit = surface.lit(&incident);
            // A clearcoat has a normal of its own.
            if layers.is_none() && !lit.simd_gt(0.0).any_true() {
                continue;
            }
            let strength =
                if self.shadows { incident.strength * fragments.shadow_visibility(light) } else { incident.strength };
            if strength.simd_gt(0.0).any_true() {
                let mut share = surface.reflect(&incident, lit);
                if let Some(layers) = layers {
                    share = share + layers.reflect(incident, lit);
                }
                sum = sum + share * Vector::splat(fragments.simd(), incident.color) * strength;
            }
        }
        sum
    }
}

impl Default for Pbr {
    fn default() -> Self {
        Self::new(Environment::studio())
    }
}

impl Shader for Pbr {
    compiled_here!();

    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let (material, base) = (fragments.draw().material(), fragments.base_color());
        if material.unlit {
            return base;
        }
        let point = Point::new(fragments);
        let mut surface = Surface::new(fragments, &point, base.truncate());
        let (normal, facing) = (surface.gloss.normal, surface.gloss.facing);
        let mut emission = point::color(fragments, material.emission, material.emission_texture.as_ref());
        // Layers are large, and would be copied as an `Option` of their own.
        let some_layers;
        let mut layers = None;
        if material.sheen.is_some() || material.clearcoat.is_some() {
            some_layers = Layers::new(fragments, &point, normal, facing);
            surface.cover(some_layers.through_both);
            emission = emission * some_layers.through_coat;
            layers = Some(&some_layers);
        }
        let entering = surface.diffuse;
        if let Some(glass) = &material.transmission {
            surface.diffuse = entering * (1.0 - point::scalar(fragments, glass.factor, glass.texture.as_ref()));
        }

        let mut light = surface.reflect_environment(&point, &self.environment);
        if let Some(layers) = layers {
            light = light + layers.reflect_environment(&point, &self.environment);
        }
        if let Some(map) = &material.occlusion_texture {
            light = light * point::scalar(fragments, 1.0, Some(map));
        }
        if self.ambient_occlusion {
            light = light * fragments.ambient_visibility();
        }
        light = light + self.reflect_lights(fragments, &point, &surface, layers);

        let color = ((light + emission) * self.exposure).extend(base[3]);
        let tone_mapping = if fragments.keeps_linear_colors() { None } else { Some(self.tone_mapping) };
        if material.transmission.is_some() {
            let (to_eye, roughness, clear) = (point.to_eye, surface.gloss.roughness, entering - surface.diffuse);
            let glass = Glass { fragments, to_eye, normal, facing, roughness, clear };
            return glass.finish(color, &self.environment, self.exposure, tone_mapping);
        }
        let Some(tone_mapping) = tone_mapping else { return color };
        tone_mapping.apply(color.truncate()).extend(base[3])
    }

    fn varies_with(&self, draw: &Draw<'_>) -> Variation {
        if draw.material().unlit { Variation::BaseColor } else { Variation::Anything }
    }

    fn passes(&self) -> Passes<'_> {
        let Self { exposure, tone_mapping, shadows, ambient_occlusion, sky, shadow_catcher, .. } = *self;
        let (lights, environment) = (self.lights.all(), Some(&self.environment));
        Passes {
            lights,
            shadows,
            ambient_occlusion,
            refraction: true,
            environment,
            sky,
            shadow_catcher,
            sky_exposure: exposure,
            sky_tone_mapping: tone_mapping,
        }
    }
}
