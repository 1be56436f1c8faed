//! Scenes of a few objects, whose cost is in their pixels or in one mesh.

use super::paint::texture;
use super::random::Random;
use rastrum::glam::{Mat4, Vec2, Vec3};
use rastrum::{Color, Material, Mesh, Node, Scene, Texture, shapes};
use std::sync::Arc;

/// A textured cube.
pub fn cube() -> Scene {
    alone(shapes::cuboid(Vec3::splat(1.4)), Material::new(Color::WHITE).with_texture(ripples()))
}

/// Eight blended and textured sheets, each of which fills the picture.
pub fn layers() -> Scene {
    let mut random = Random::default();
    let sheet = Arc::new(shapes::quad(Vec2::new(7.0, 4.0)));
    let pattern = Arc::new(ripples());
    let mut scene = Scene::new();
    for layer in 0..8 {
        let material = Material::new(random.color().with_alpha(0.3)).with_texture(Arc::clone(&pattern)).blended();
        let node = Node::new().with_transform(Mat4::from_translation(Vec3::NEG_Z * 0.2 * layer as f32));
        scene.add(node.with_part(Arc::clone(&sheet), material));
    }
    scene
}

/// A ring of 810,000 triangles of a few pixels each.
pub fn ring() -> Scene {
    alone(shapes::torus(1.0, 0.4, 900), Material::new(Color::srgb(220, 170, 90)))
}

/// A scene of one object.
pub fn alone(mesh: Mesh, material: Material) -> Scene {
    let mut scene = Scene::new();
    scene.add(Node::new().with_part(mesh, material));
    scene
}

/// Opaque rings of colour, 1024 texels across.
fn ripples() -> Texture {
    texture(1024, |point| (0.6 + 0.35 * (Vec3::new(23.0, 31.0, 47.0) * point.length()).map(f32::sin)).extend(1.0))
}
