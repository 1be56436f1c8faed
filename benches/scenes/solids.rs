//! Scenes of opaque triangles that are awkward by their number of objects or by their shape.

use super::random::Random;
use rastrum::glam::{Mat4, Quat, Vec3};
use rastrum::{Material, Mesh, Node, Scene, shapes};
use std::f32::consts::TAU;
use std::sync::Arc;

/// 12,000 separate balls, bricks and rings of a few pixels each, along three spiral arms.
pub fn galaxy() -> Scene {
    let mut random = Random::default();
    let meshes = [shapes::sphere(1.0, 6), shapes::cuboid(Vec3::new(2.0, 1.0, 0.6)), shapes::torus(1.0, 0.4, 5)];
    let meshes = meshes.map(Arc::new);
    let materials = [(); 7].map(|()| Arc::new(Material::new(random.color())));
    let mut scene = Scene::new();
    for i in 0..12_000 {
        let radius = random.between(1.0, 14.0);
        let arm = Quat::from_rotation_y((i / 4000) as f32 * TAU / 3.0 + 0.35 * radius);
        let place = arm * Vec3::X * radius + random.point(Vec3::new(1.4, 0.6, 1.4));
        let size = Vec3::splat(random.between(0.04, 0.11));
        let node = Node::new().with_transform(Mat4::from_scale_rotation_translation(size, random.rotation(), place));
        scene.add(node.with_part(Arc::clone(&meshes[i % meshes.len()]), Arc::clone(&materials[i % materials.len()])));
    }
    scene
}

/// A hyperboloid tower of 720 straight rods, whose triangles are about a pixel wide and cross most of the picture.
pub fn tower() -> Scene {
    let mut random = Random::default();
    let rod = Arc::new(rod(20));
    let mut scene = Scene::new();
    for (radius, twist) in [(7.0, 2.2), (7.0, -2.2), (4.5, 1.6), (4.5, -1.6)] {
        let material = Arc::new(Material::new(random.color()));
        for step in 0..180 {
            let angle = step as f32 * TAU / 180.0;
            let foot = Quat::from_rotation_y(angle) * Vec3::new(radius, -3.0, 0.0);
            let head = Quat::from_rotation_y(angle + twist) * Vec3::new(0.7 * radius, 3.5, 0.0);
            let size = Vec3::new(0.02, foot.distance(head), 0.02);
            let lean = Quat::from_rotation_arc(Vec3::Y, (head - foot).normalize());
            let node = Node::new().with_transform(Mat4::from_scale_rotation_translation(size, lean, foot));
            scene.add(node.with_part(Arc::clone(&rod), Arc::clone(&material)));
        }
    }
    scene
}

/// An open cylinder of radius 1, from the origin up to a height of 1.
fn rod(sides: u32) -> Mesh {
    let outwards = |vertex: u32| Quat::from_rotation_y((vertex / 2) as f32 * TAU / sides as f32) * Vec3::X;
    let positions = (0..2 * sides).map(|vertex| outwards(vertex) + Vec3::Y * (vertex % 2) as f32).collect();
    let side = |side: u32| {
        let (foot, next) = (2 * side, 2 * ((side + 1) % sides));
        [[foot, next, next + 1], [foot, next + 1, foot + 1]]
    };
    let mesh = Mesh::new(positions, (0..sides).flat_map(side).collect()).unwrap();
    mesh.with_normals((0..2 * sides).map(outwards).collect()).unwrap()
}
