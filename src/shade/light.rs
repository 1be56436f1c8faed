//! Light sources.

use crate::geometry::sin_cos;
use crate::target::Color;
use glam::{Mat4, Vec3};
use std::f32::consts::{FRAC_1_PI, FRAC_PI_2, PI};

/// A source of light for the [`Pbr`](super::Pbr) and [`Lit`](super::Lit) shaders.
///
/// An intensity of 1 shows a matt surface that faces the light in its own colour. For a point or spot light that holds
/// at distance 1, and the light falls off with the square of the distance. In glTF's units it is π lux or candela.
///
/// `Lit` ignores a light's cone and its range.
#[derive(Clone, Copy, Debug)]
pub struct Light {
    pub(super) source: Source,
    color: Color,
    intensity: f32,
    /// π times `intensity`, unless a loader has dimmed that.
    photometric_intensity: f32,
    range: f32,
    cone: Option<Cone>,
    follows_camera: bool,
}

/// Where a spot light shines.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cone {
    /// The unit vector along its middle.
    pub axis: Vec3,
    /// The cosine of the angle from the axis within which the light is full.
    pub cos_inner: f32,
    /// The cosine of the angle beyond which there is none.
    pub cos_outer: f32,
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
        Self::new(Source::Directional(-direction.normalize_or_zero()), color, intensity)
    }

    /// Light that spreads from `position`.
    pub fn point(position: Vec3, color: Color, intensity: f32) -> Self {
        Self::new(Source::Point(position), color, intensity)
    }

    /// A point light that shines along `axis`. It is full up to the first of `angles` from there, and fades out towards
    /// the second. They are in radians, and are held to a right angle.
    pub fn spot(position: Vec3, axis: Vec3, angles: [f32; 2], color: Color, intensity: f32) -> Self {
        let cosine = |angle: f32| if angle > 0.0 { sin_cos(angle.min(FRAC_PI_2).into()).1 as f32 } else { 1.0 };
        let [inner, cos_outer] = angles.map(cosine);
        let cone = Cone { axis: axis.normalize_or_zero(), cos_inner: inner.max(cos_outer), cos_outer };
        Self { cone: Some(cone), ..Self::point(position, color, intensity) }
    }

    fn new(source: Source, color: Color, intensity: f32) -> Self {
        Self {
            source,
            color,
            intensity,
            photometric_intensity: intensity * PI,
            range: f32::INFINITY,
            cone: None,
            follows_camera: false,
        }
    }

    /// Fades a point or spot light out towards this distance, so that it costs nothing beyond. Unless it is above zero
    /// there is no limit.
    #[must_use]
    pub fn with_range(self, range: f32) -> Self {
        Self { range: if range > 0.0 { range } else { f32::INFINITY }, ..self }
    }

    /// Sets the intensity in glTF's units: lux for a directional light, and candela for any other.
    #[must_use]
    pub fn with_photometric_intensity(self, intensity: f32) -> Self {
        Self { intensity: intensity * FRAC_1_PI, photometric_intensity: intensity, ..self }
    }

    /// Sets [`intensity`](Self::intensity) to this multiple of the photometric one.
    #[cfg(feature = "gltf")]
    pub(crate) fn with_exposure(self, exposure: f32) -> Self {
        Self { intensity: self.photometric_intensity * exposure, ..self }
    }

    /// Takes the direction or position to be in the camera's space, so that the light moves with it.
    #[must_use]
    pub fn following_camera(self) -> Self {
        Self { follows_camera: true, ..self }
    }

    /// The same light, moved by an affine transform. Its range and the angles of its cone stay as they are.
    #[must_use]
    pub fn transformed(self, transform: &Mat4) -> Self {
        let transform = transform.as_dmat4();
        let turn = |vector: Vec3| transform.transform_vector3(vector.as_dvec3()).normalize_or_zero().as_vec3();
        let source = match self.source {
            Source::Directional(towards) => Source::Directional(turn(towards)),
            Source::Point(position) => {
                Source::Point((transform * position.as_dvec3().extend(1.0)).truncate().as_vec3())
            }
        };
        let cone = self.cone.map(|cone| Cone { axis: turn(cone.axis), ..cone });
        Self { source, cone, ..self }
    }

    /// The unit vector along which a directional light travels. Any other light has none.
    #[inline]
    pub fn direction(&self) -> Option<Vec3> {
        if let Source::Directional(towards) = self.source { Some(-towards) } else { None }
    }

    /// Where the light is. A directional one is nowhere.
    #[inline]
    pub fn position(&self) -> Option<Vec3> {
        if let Source::Point(position) = self.source { Some(position) } else { None }
    }

    /// The colour, which [`intensity`](Self::intensity) multiplies.
    #[inline]
    pub fn color(&self) -> Color {
        self.color
    }

    /// The intensity that `Lit` takes. The glTF loader dims lights that would burn its picture white.
    #[inline]
    pub fn intensity(&self) -> f32 {
        self.intensity
    }

    /// The lux or candela that `Pbr` takes, which no loader changes.
    #[inline]
    pub fn photometric_intensity(&self) -> f32 {
        self.photometric_intensity
    }

    /// The distance beyond which a point or spot light gives nothing. It may be infinite.
    #[inline]
    pub fn range(&self) -> f32 {
        self.range
    }

    /// The cone, if it is a spot light.
    #[inline]
    pub fn cone(&self) -> Option<Cone> {
        self.cone
    }

    /// Whether the direction or position is in the camera's space.
    #[inline]
    pub fn follows_camera(&self) -> bool {
        self.follows_camera
    }
}

/// A light that a loader has dimmed equals one that was made with that [`intensity`](Light::intensity).
impl PartialEq for Light {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        let compared =
            |light: &Self| (light.source, light.color, light.intensity, light.range, light.cone, light.follows_camera);
        compared(self) == compared(other)
    }
}
