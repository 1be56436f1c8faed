//! Scenes of points and of lines.

use super::random::Random;
use super::simple::alone;
use rastrum::glam::{Quat, Vec3, Vec4};
use rastrum::{Color, Material, Mesh, Scene};
use std::f32::consts::TAU;

/// Two million coloured points on a snail's shell, in one mesh and in no order.
pub fn shell() -> Scene {
    let mut random = Random::default();
    let point = |_| {
        // The area grows with the square of the size, so the root spreads the points evenly.
        let size = random.between(0.0004, 1.0).sqrt();
        let (turn, around) = (size.ln() * 1.5 * TAU, random.angle());
        let ribs = 1.0 + 0.04 * (30.0 * turn).sin();
        let section = Quat::from_rotation_z(around) * Vec3::X * 0.5 * ribs + Vec3::new(1.2, -1.2, 0.0);
        let stripe = 0.6 + 0.3 * (7.0 * around).sin();
        (Quat::from_rotation_y(turn) * section * size + Vec3::Y, Vec4::new(stripe, stripe * size, 0.2, 1.0))
    };
    let (positions, colors) = (0..2_000_000).map(point).unzip();
    unlit(Mesh::points(positions).unwrap().with_colors(colors).unwrap())
}

/// 60,000 hairs on a ring, of five lines each, that get lighter towards their tips.
pub fn fur() -> Scene {
    const LINES: u32 = 5;
    let mut random = Random::default();
    let mut positions = Vec::new();
    let mut colors = Vec::new();
    let mut lines = Vec::new();
    for _ in 0..60_000 {
        let turn = Quat::from_rotation_y(random.angle());
        let mut direction = turn * Quat::from_rotation_z(random.angle()) * Vec3::X;
        let mut position = turn * Vec3::X * 1.2 + direction * 0.3;
        let root = positions.len() as u32;
        lines.extend((root..root + LINES).map(|start| [start, start + 1]));
        for joint in 0..=LINES {
            positions.push(position);
            colors.push((Vec3::new(0.16, 0.1, 0.04) * (0.3 + joint as f32)).extend(1.0));
            direction = (direction + random.point(Vec3::splat(0.3)) - Vec3::Y * 0.2).normalize();
            position += direction * 0.03;
        }
    }
    unlit(Mesh::lines(positions, lines).unwrap().with_colors(colors).unwrap())
}

fn unlit(mesh: Mesh) -> Scene {
    let mut material = Material::new(Color::WHITE);
    material.unlit = true;
    alone(mesh, material)
}
