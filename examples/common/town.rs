//! A generated town: box buildings on a grid of streets, with trees along them.

use rastrum::glam::{Mat4, Quat, Vec2, Vec3};
use rastrum::{Camera, Color, Material, Node, Scene, shapes};
use std::f32::consts::FRAC_PI_2;
use std::sync::Arc;

/// From the middle of one street to that of the next.
pub const BLOCK: f32 = 24.0;

/// A number from 0 to 1 that looks random, and is the same on every run.
pub fn noise(seed: u32) -> f32 {
    let hash = seed.wrapping_add(1).wrapping_mul(0x9E37_79B9);
    let hash = (hash ^ hash >> 15).wrapping_mul(0x85EB_CA6B);
    ((hash ^ hash >> 13) >> 8) as f32 / (1 << 24) as f32
}

/// A town of `side` by `side` blocks around the origin. With an even `side`, two streets cross there.
pub fn scene(side: u32) -> Scene {
    let (cube, crown) = (Arc::new(shapes::cuboid(Vec3::ONE)), Arc::new(shapes::sphere(0.5, 48)));
    let paint = |(red, green, blue)| Arc::new(Material::new(Color::srgb(red, green, blue)));
    let walls = [(215, 195, 165), (190, 125, 100), (165, 175, 190), (225, 220, 210)].map(paint);
    let [leaves, bark, road] = [(80, 150, 70), (100, 75, 55), (95, 95, 100)].map(paint);

    let mut scene = Scene::new();
    let ground = Node::new().with_transform(Mat4::from_rotation_x(-FRAC_PI_2));
    scene.add(ground.with_part(shapes::quad(Vec2::splat(side as f32 * BLOCK)), road));
    for block in 0..side * side {
        let center = (Vec2::new((block % side) as f32, (block / side) as f32) - (side - 1) as f32 / 2.0) * BLOCK;
        let mut add = |mesh: &Arc<_>, material: &Arc<_>, size: Vec3, place: Vec3| {
            let place = place + Vec3::new(center.x, 0.0, center.y);
            let transform = Mat4::from_scale_rotation_translation(size, Quat::IDENTITY, place);
            scene.add(Node::new().with_transform(transform).with_part(Arc::clone(mesh), Arc::clone(material)));
        };
        let [width, height, depth, color] = [0, 1, 2, 3].map(|i| noise(4 * block + i));
        let size = Vec3::new(12.0 + 5.0 * width, 7.0 + 20.0 * height * height, 12.0 + 5.0 * depth);
        add(&cube, &walls[(color * 4.0) as usize], size, Vec3::Y * size.y / 2.0);
        for [x, z] in [[9.8, -4.0], [-9.8, 4.0], [4.0, 9.8], [-4.0, -9.8]] {
            add(&cube, &bark, Vec3::new(0.3, 2.0, 0.3), Vec3::new(x, 1.0, z));
            add(&crown, &leaves, Vec3::splat(2.4), Vec3::new(x, 3.0, z));
        }
    }
    scene
}

/// At eye level on the crossing at the origin, looking a little to the right of one street.
pub fn street_camera() -> Camera {
    Camera::perspective(0.9, 0.2, f32::INFINITY).look_at(Vec3::new(0.0, 1.7, 6.0), Vec3::new(3.0, 1.7, -4.0))
}
