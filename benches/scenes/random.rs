//! Numbers that look random, and are the same on every run.

use crate::common::town::noise;
use rastrum::Color;
use rastrum::glam::{Quat, Vec3};
use std::f32::consts::TAU;

#[derive(Default)]
pub struct Random(u32);

impl Random {
    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        self.0 += 1;
        low + (high - low) * noise(self.0)
    }

    pub fn angle(&mut self) -> f32 {
        self.between(0.0, TAU)
    }

    /// A point in the box from `-reach` to `reach`.
    pub fn point(&mut self, reach: Vec3) -> Vec3 {
        reach * Vec3::from_array([(); 3].map(|()| self.between(-1.0, 1.0)))
    }

    pub fn rotation(&mut self) -> Quat {
        Quat::from_axis_angle(self.point(Vec3::ONE).normalize_or(Vec3::Y), self.angle())
    }

    pub fn color(&mut self) -> Color {
        (self.point(Vec3::splat(0.4)) + 0.6).into()
    }
}
