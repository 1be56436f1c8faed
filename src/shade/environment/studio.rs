//! The default environment.
//!
//! It has no colour of its own. A white surface that faces up stays short of full brightness, and the six sides of a
//! box all differ, so that a part without any texture shows its shape.

use glam::{Vec2, Vec3};

/// A bright rectangle with soft edges.
struct SoftBox {
    towards: Vec3,
    /// Half its width and height, at a distance of 1.
    reach: Vec2,
    radiance: f32,
}

const KEY: SoftBox = SoftBox { towards: Vec3::new(-0.35, 0.67, 0.65), reach: Vec2::new(0.42, 0.3), radiance: 3.6 };
const FILL: SoftBox = SoftBox { towards: Vec3::new(0.9, 0.2, 0.3), reach: Vec2::new(0.22, 0.5), radiance: 1.1 };
const RIM: SoftBox = SoftBox { towards: Vec3::new(0.25, 0.5, -0.83), reach: Vec2::new(0.55, 0.14), radiance: 2.0 };

const FLOOR: f32 = 0.18;
const WALLS: f32 = 0.36;
const CEILING: f32 = 0.4;

pub(super) fn radiance(direction: Vec3) -> Vec3 {
    let room =
        FLOOR + (WALLS - FLOOR) * smoothstep(direction.y * 4.0 + 0.8) + (CEILING - WALLS) * smoothstep(direction.y);
    Vec3::splat(room + KEY.radiance(direction) + FILL.radiance(direction) + RIM.radiance(direction))
}

impl SoftBox {
    #[inline(always)]
    fn radiance(&self, direction: Vec3) -> f32 {
        /// The share of its reach over which an edge fades.
        const SOFTNESS: f32 = 0.25;
        let axis = self.towards.normalize();
        let (right, ahead) = (Vec3::Y.cross(axis).normalize(), direction.dot(axis));
        if ahead < 0.5 {
            return 0.0;
        }
        let point = Vec2::new(direction.dot(right), direction.dot(axis.cross(right))) / ahead;
        let inside = (1.0 - point.abs() / self.reach) / SOFTNESS + 0.5;
        self.radiance * smoothstep(inside.x) * smoothstep(inside.y)
    }
}

fn smoothstep(value: f32) -> f32 {
    let value = value.clamp(0.0, 1.0);
    value * value * (3.0 - 2.0 * value)
}
