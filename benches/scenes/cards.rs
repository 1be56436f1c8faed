//! Scenes of small textured squares that are partly clear.

use super::paint::texture;
use super::random::Random;
use rastrum::glam::{Affine3A, Mat4, Quat, Vec2, Vec3, Vec4};
use rastrum::{AlphaMode, Color, Material, Mesh, Node, Scene};
use std::sync::Arc;

/// Rows of 252 bushes, each of 250 lobed leaves that an alpha test cuts out.
pub fn hedges() -> Scene {
    let mut random = Random::default();
    let leaf = texture(128, |point| {
        let lobes = (2.5 * point.to_angle()).cos().abs();
        let inside = 0.45 + 0.5 * lobes.powi(3) - point.length();
        Vec4::new(0.35 + 0.6 * point.length(), 0.3 + 0.3 * lobes, 0.1, 0.5 + 20.0 * inside)
    });
    let material = Material::new(Color::WHITE).with_texture(leaf).with_alpha(AlphaMode::Mask(0.5));
    let material = Arc::new(material.double_sided());
    let bushes = [(); 4].map(|()| {
        Arc::new(cards(250, || {
            let size = Vec3::splat(random.between(0.1, 0.2));
            Affine3A::from_scale_rotation_translation(size, random.rotation(), random.point(Vec3::new(0.8, 1.0, 0.6)))
        }))
    });
    let mut scene = Scene::new();
    for i in 0..252 {
        let place = Vec3::new((i % 21) as f32 * 1.5 - 15.0, 0.0, 12.0 - (i / 21) as f32 * 2.5);
        let node = Node::new().with_transform(Mat4::from_translation(place));
        scene.add(node.with_part(Arc::clone(&bushes[i % bushes.len()]), Arc::clone(&material)));
    }
    scene
}

/// 30,000 blended snowflakes that face along z, in 12 layers.
pub fn snow() -> Scene {
    let mut random = Random::default();
    let flake = Arc::new(texture(64, |point| {
        let arms = 0.6 + 0.4 * (6.0 * point.to_angle()).cos();
        Vec3::ONE.extend(1.5 * (arms - point.length()))
    }));
    let mut scene = Scene::new();
    for layer in 0..12 {
        let flakes = cards(2500, || {
            let size = Vec3::splat(random.between(0.03, 0.13));
            let turn = Quat::from_rotation_z(random.angle());
            Affine3A::from_scale_rotation_translation(size, turn, random.point(Vec3::new(8.0, 4.5, 0.3)))
        });
        let material = Material::new(random.color().with_alpha(0.7)).with_texture(Arc::clone(&flake)).blended();
        let node = Node::new().with_transform(Mat4::from_translation(Vec3::Z * (0.6 * layer as f32 - 3.0)));
        scene.add(node.with_part(flakes, material));
    }
    scene
}

/// Copies of the square from -1 to 1 in x and y, each where `place` puts it.
fn cards(count: u32, place: impl FnMut() -> Affine3A) -> Mesh {
    const CORNERS: [Vec2; 4] = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
    let corners = |place: Affine3A| CORNERS.map(|uv| place.transform_point3((2.0 * uv - 1.0).extend(0.0)));
    let positions = std::iter::repeat_with(place).take(count as usize).flat_map(corners).collect();
    let halves = |card: u32| [[0, 1, 2], [0, 2, 3]].map(|half| half.map(|corner| 4 * card + corner));
    let mesh = Mesh::new(positions, (0..count).flat_map(halves).collect()).unwrap();
    mesh.with_uvs(CORNERS.repeat(count as usize)).unwrap()
}
