//! Ambient, directional and point lights, with highlights.

use super::light::Source;
use super::shader::compiled_here;
use super::{Draw, Fragments, Light, Shader, Variation};
use crate::simd::{F32, Vector, at_least, prelude::*};
use crate::target::Color;
use glam::Vec3;

/// Lights a material's base colour, and adds its highlights and its emission.
///
/// The diffuse part is Lambert's. Highlights follow the GGX distribution (Walter et al., 2007). There are no shadows.
/// The default has soft ambient light and three lights that move with the camera, so any model is well lit.
#[derive(Clone, Debug, PartialEq)]
pub struct Lit {
    sky: Vec3,
    ground: Vec3,
    up: Vec3,
    lights: Vec<Light>,
}

impl Lit {
    /// These lights, and a little ambient light.
    pub fn new(lights: impl IntoIterator<Item = Light>) -> Self {
        Self {
            sky: Vec3::new(0.24, 0.26, 0.3),
            ground: Vec3::new(0.1, 0.09, 0.08),
            up: Vec3::Y,
            lights: Vec::from_iter(lights),
        }
    }

    /// Sets the ambient light: one colour on surfaces that face up, fading to another below.
    #[must_use]
    pub fn with_ambient(self, sky: Color, ground: Color) -> Self {
        Self { sky: sky.rgb(), ground: ground.rgb(), ..self }
    }

    /// Sets which way in the world the sky is. The default is Y.
    #[must_use]
    pub fn with_up(self, up: Vec3) -> Self {
        Self { up: up.normalize_or_zero(), ..self }
    }

    #[inline(always)]
    fn ambient<S: Simd>(&self, direction: Vector<S, 3>, up: Vector<S, 3>) -> Vector<S, 3> {
        let simd = up[0].simd;
        Vector::splat(simd, (self.sky + self.ground) * 0.5)
            + Vector::splat(simd, (self.sky - self.ground) * 0.5) * direction.dot(up)
    }
}

impl Default for Lit {
    fn default() -> Self {
        let key = Light::directional(Vec3::new(0.5, -0.65, -0.6), Color::linear(1.0, 0.95, 0.88), 0.8);
        let fill = Light::directional(Vec3::new(-0.8, 0.1, -0.5), Color::linear(0.8, 0.88, 1.0), 0.22);
        let rim = Light::directional(Vec3::new(-0.4, -0.5, 0.8), Color::WHITE, 0.25);
        Self::new([key, fill, rim].map(Light::following_camera))
    }
}

impl Shader for Lit {
    compiled_here!();

    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let (simd, material, base) = (fragments.simd(), fragments.draw().material(), fragments.base_color());
        if material.unlit {
            return base;
        }
        let to_view = fragments.world_to_view();
        let (position, normal) = (fragments.view_position(), fragments.view_normal());
        let perspective = fragments.view().is_perspective();
        let to_eye = if perspective { position.normalize() * -1.0 } else { Vector::splat(simd, Vec3::Z) };
        let up = Vector::splat(
            simd,
            (to_view.x_axis * self.up.x + to_view.y_axis * self.up.y + to_view.z_axis * self.up.z).truncate(),
        );
        let width = material.roughness.clamp(0.12, 1.0);
        let spread = (width * width) * (width * width);

        let mut diffuse = self.ambient(normal, up);
        let mut specular = self.ambient(normal * (normal.dot(to_eye) * 2.0) - to_eye, up);
        for light in &self.lights {
            let in_view = |vector: Vec3, w: f32| {
                let moved = to_view.x_axis * vector.x
                    + to_view.y_axis * vector.y
                    + to_view.z_axis * vector.z
                    + to_view.w_axis * w;
                if light.follows_camera() { vector } else { moved.truncate() }
            };
            let (to_light, strength) = match light.source {
                Source::Directional(towards) => (Vector::splat(simd, in_view(towards, 0.0)), F32::splat(simd, 1.0)),
                Source::Point(place) => {
                    let offset = Vector::splat(simd, in_view(place, 1.0)) - position;
                    (offset.normalize(), at_least(offset.dot(offset), 1e-12).recip())
                }
            };
            let power = light.color().rgb() * light.intensity();
            let arriving = Vector::splat(simd, power) * (at_least(normal.dot(to_light), 0.0) * strength);
            diffuse = diffuse + arriving;
            specular = specular + arriving * highlight(normal, to_light + to_eye, spread);
        }

        // A true metal has no diffuse part, but with no surroundings to mirror it would look black.
        let metallic = material.metallic.clamp(0.0, 1.0);
        let reflectance = base.truncate() * (0.6 * metallic) + 0.04 * (1.0 - metallic);
        let mut emission = Vector::splat(simd, material.emission.rgb());
        if let Some(map) = &material.emission_texture {
            emission = emission * fragments.sample(map).truncate();
        }
        (base.truncate() * diffuse * (1.0 - 0.45 * metallic) + reflectance * specular + emission).extend(base[3])
    }

    fn varies_with(&self, draw: &Draw<'_>) -> Variation {
        if draw.material().unlit { Variation::BaseColor } else { Variation::Anything }
    }
}

/// The GGX lobe around the mirror direction, with Kelemen's visibility term. `halfway` is the sum of two unit vectors.
#[inline(always)]
fn highlight<S: Simd>(normal: Vector<S, 3>, halfway: Vector<S, 3>, spread: f32) -> F32<S> {
    let (length_squared, along) = (at_least(halfway.dot(halfway), 0.1), normal.dot(halfway));
    let falloff = at_least(along * along / length_squared * (spread - 1.0) + 1.0, spread);
    spread / (falloff * falloff * length_squared)
}
