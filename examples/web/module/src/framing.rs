//! Turns the page's orbit into a camera.

use crate::Settings;
use rastrum::glam::{Vec3, vec3};
use rastrum::{Aabb, Camera};

/// In radians, from top to bottom.
const FIELD_OF_VIEW: f32 = 0.62;
/// The distance from which a model about fills that field, in its radii.
const WHOLE_VIEW: f32 = 3.0;

/// The sphere that the first view of a model shows.
pub struct Framing {
    pub center: Vec3,
    pub radius: f32,
}

impl Framing {
    pub fn around(bounds: Aabb) -> Self {
        if bounds.is_empty() {
            return Self { center: Vec3::ZERO, radius: 1.0 };
        }
        let radius = bounds.half_size().as_dvec3().length() as f32;
        Self { center: bounds.center(), radius: if radius > 0.0 { radius } else { 1.0 } }
    }

    /// `Camera::orbit` has its own sine and cosine, so the same settings give the same camera on every machine.
    pub fn camera(&self, settings: &Settings) -> Camera {
        let tallness = (settings.height as f32 / settings.width as f32).max(1.0);
        let distance = settings.distance * WHOLE_VIEW * tallness * self.radius;
        let center = if settings.z_up { vec3(self.center.x, self.center.z, -self.center.y) } else { self.center };
        let center = center + self.radius * vec3(settings.pan_x, settings.pan_y, settings.pan_z);
        let lens = Camera::perspective(FIELD_OF_VIEW, distance / 100.0, f32::INFINITY);
        let camera = lens.orbit(center, settings.yaw, settings.pitch, distance);
        if settings.z_up { camera.z_up() } else { camera }
    }
}
