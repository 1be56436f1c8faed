//! The shaders of the sky, and of a ground that shows only shadows.

use super::lights::Incident;
use super::point::Point;
use crate::shade::{Fragments, Passes, Shader};
use crate::simd::{F32, Vector, at_least, prelude::*};
use glam::Vec3;

/// What red, green and blue add to brightness.
const LUMINANCE: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);

/// Shows the environment along each line of sight.
pub(crate) struct Sky<'a>(pub Passes<'a>);

impl Shader for Sky<'_> {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let (simd, Passes { environment, sky_exposure, sky_tone_mapping, .. }) = (fragments.simd(), self.0);
        let Some(environment) = environment else { return Vector::splat(simd, [0.0, 0.0, 0.0, 1.0]) };
        let light = environment.radiance(fragments.direction_to_eye() * -1.0, F32::splat(simd, 0.0)) * sky_exposure;
        if fragments.keeps_linear_colors() { light } else { sky_tone_mapping.apply(light) }
            .extend(F32::splat(simd, 1.0))
    }
}

/// Is black, and as opaque as the share of its light that the scene keeps off it.
pub(crate) struct Ground<'a>(pub Passes<'a>);

impl Shader for Ground<'_> {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let (simd, point) = (fragments.simd(), Point::new(fragments));
        let (normal, zero) = (point.normal(fragments, None), F32::splat(simd, 0.0));
        let (mut whole, mut lost) = (zero, zero);
        if let Some(environment) = self.0.environment {
            whole = environment.irradiance(normal).dot(Vector::splat(simd, LUMINANCE));
            lost = whole * (1.0 - fragments.ambient_visibility());
        }
        for light in self.0.lights {
            let Some(Incident { to_light, color, strength, .. }) = Incident::new(fragments, &point, light) else {
                continue;
            };
            let arriving = at_least(normal.dot(to_light), 0.0) * strength * color.dot(LUMINANCE);
            whole += arriving;
            lost += arriving * (1.0 - fragments.shadow_visibility(light));
        }
        Vector([zero, zero, zero, lost / at_least(whole, f32::MIN_POSITIVE)])
    }
}
