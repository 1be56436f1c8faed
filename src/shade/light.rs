//! Light sources.

use crate::target::Color;
use glam::{Mat4, Vec3};

/// A source of light for the [`Lit`](super::Lit) shader.
///
/// An intensity of 1 shows a matt surface that faces the light in its own colour. For a point light that holds at
/// distance 1, and the light falls off with the square of the distance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Light {
    pub(super) source: Source,
    color: Color,
    intensity: f32,
    follows_camera: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Source {
    /// The unit vector towards the light.
    Directional(Vec3),
    Point(Vec3),
}

impl Light {
    /// Parallel light that travels along `direction`, like the sun's.
    pub fn directional(direction: Vec3, color: Color, intensity: f32) -> Self {
        let source = Source::Directional(-direction.normalize_or_zero());
        Self { source, color, intensity, follows_camera: false }
    }

    /// Light that spreads from `position`.
    pub fn point(position: Vec3, color: Color, intensity: f32) -> Self {
        Self { source: Source::Point(position), color, intensity, follows_camera: false }
    }

    /// Takes the direction or position to be in the camera's space, so that the light moves with it.
    #[must_use]
    pub fn following_camera(self) -> Self {
        Self { follows_camera: true, ..self }
    }

    /// The same light, moved by an affine transform.
    #[must_use]
    pub fn transformed(self, transform: &Mat4) -> Self {
        let transform = transform.as_dmat4();
        let source = match self.source {
            Source::Directional(towards) => {
                Source::Directional(transform.transform_vector3(towards.as_dvec3()).normalize_or_zero().as_vec3())
            }
            Source::Point(position) => {
                Source::Point((transform * position.as_dvec3().extend(1.0)).truncate().as_vec3())
            }
        };
        Self { source, ..self }
    }

    /// The unit vector along which a directional light travels. Any other light has none.
    pub fn direction(&self) -> Option<Vec3> {
        if let Source::Directional(towards) = self.source { Some(-towards) } else { None }
    }

    /// Where the light is. A directional one is nowhere.
    pub fn position(&self) -> Option<Vec3> {
        if let Source::Point(position) = self.source { Some(position) } else { None }
    }

    /// The colour, which [`intensity`](Self::intensity) multiplies.
    #[inline]
    pub fn color(&self) -> Color {
        self.color
    }

    /// The intensity.
    #[inline]
    pub fn intensity(&self) -> f32 {
        self.intensity
    }

    /// Whether the direction or position is in the camera's space.
    #[inline]
    pub fn follows_camera(&self) -> bool {
        self.follows_camera
    }
}
