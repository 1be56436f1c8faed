//! Turns the mouse and the keys into a camera.

use rastrum::glam::{Vec2, Vec3};
use rastrum::{Aabb, Camera};
use std::time::Instant;
use winit::keyboard::KeyCode;

/// Each key moves the camera along one of its own axes.
const MOVES: [(KeyCode, Vec3); 6] = [
    (KeyCode::KeyW, Vec3::NEG_Z),
    (KeyCode::KeyS, Vec3::Z),
    (KeyCode::KeyA, Vec3::NEG_X),
    (KeyCode::KeyD, Vec3::X),
    (KeyCode::KeyQ, Vec3::NEG_Y),
    (KeyCode::KeyE, Vec3::Y),
];

pub struct Pilot {
    /// Whether dragging turns the camera on the spot, and not round `center`.
    pub flying: bool,
    center: Vec3,
    yaw: f32,
    pitch: f32,
    distance: f32,
    /// Of the model. Speeds follow it.
    radius: f32,
    held: [bool; MOVES.len()],
    moved: Instant,
}

impl Pilot {
    pub fn new(bounds: Aabb) -> Self {
        let bounds = if bounds.min.cmplt(bounds.max).any() { bounds } else { Aabb::new(Vec3::NEG_ONE, Vec3::ONE) };
        let radius = bounds.half_size().length();
        Self {
            flying: false,
            center: bounds.center(),
            yaw: 0.5,
            pitch: 0.4,
            distance: 2.2 * radius,
            radius,
            held: Default::default(),
            moved: Instant::now(),
        }
    }

    pub fn camera(&self) -> Camera {
        Camera::perspective(0.9, 1e-3 * self.radius, f32::INFINITY).orbit(
            self.center,
            self.yaw,
            self.pitch,
            self.distance,
        )
    }

    pub fn turn(&mut self, pixels: Vec2) {
        let eye = |pilot: &Self| pilot.camera().pose().w_axis.truncate();
        let before = eye(self);
        (self.yaw, self.pitch) = (self.yaw - 0.005 * pixels.x, (self.pitch + 0.005 * pixels.y).clamp(-1.57, 1.57));
        if self.flying {
            self.center += before - eye(self);
        }
    }

    pub fn zoom(&mut self, notches: f32) {
        self.distance = (self.distance * 0.9f32.powf(notches)).clamp(1e-2 * self.radius, 1e2 * self.radius);
    }

    pub fn hold(&mut self, key: KeyCode, down: bool) {
        self.advance();
        if let Some(position) = MOVES.iter().position(|&(known, _)| known == key) {
            self.held[position] = down;
        }
    }

    pub fn stop(&mut self) {
        self.held.fill(false);
    }

    pub fn is_moving(&self) -> bool {
        self.held.contains(&true)
    }

    /// Moves for as long as the keys have been held since the last call.
    pub fn advance(&mut self) {
        let seconds = std::mem::replace(&mut self.moved, Instant::now()).elapsed().as_secs_f32();
        let direction = MOVES.iter().zip(self.held).filter(|&(_, held)| held).map(|((_, axis), _)| *axis).sum();
        self.center += self.camera().pose().transform_vector3(direction) * 0.5 * self.radius * seconds;
    }
}
