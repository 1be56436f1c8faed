//! A small ray tracer in the manner of Whitted (1980), with shadows and mirrors, on the scene's ray queries.

use rastrum::geometry::Ray;
use rastrum::glam::{DVec3, Mat4, Quat, Vec2, Vec3};
use rastrum::scene::{Hit, HitFilter, Object};
use rastrum::{Camera, Color, Material, Node, Scene, Target, shapes};
use rayon::prelude::*;
use std::sync::Arc;

const WIDTH: u32 = 800;
const HEIGHT: u32 = 500;
const BOUNCES: u32 = 5;
const TO_SUN: Vec3 = Vec3::new(-0.48, 0.8, 0.36);
/// Where in a pixel its rays go.
const SAMPLES: [[f32; 2]; 4] = [[0.375, 0.125], [0.875, 0.375], [0.125, 0.625], [0.625, 0.875]];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scene = scene();
    let camera = Camera::perspective(0.65, 0.1, f32::INFINITY).look_at(Vec3::new(1.5, 3.2, 8.0), Vec3::Y * 0.6);
    let view = camera.view(WIDTH, HEIGHT)?;
    let pixel = |number: u32| {
        let corner = Vec2::new((number % WIDTH) as f32, (number / WIDTH) as f32);
        let sum: Vec3 = SAMPLES.iter().map(|&at| trace(&scene, view.ray(corner + Vec2::from(at)), BOUNCES)).sum();
        let color = (sum / SAMPLES.len() as f32).extend(1.0);
        color.to_array().map(|light| (light.powf(1.0 / 2.2) * 255.0).round() as u8)
    };
    let pixels: Vec<[u8; 4]> = (0..WIDTH * HEIGHT).into_par_iter().map(pixel).collect();
    let mut picture = Target::new(WIDTH, HEIGHT)?;
    picture.rgba_mut().copy_from_slice(pixels.as_flattened());

    let path = std::env::args().nth(1).unwrap_or_else(|| "ray_tracer.png".to_owned());
    picture.save_png(&path)?;
    println!("wrote {path}");
    Ok(())
}

/// The light that comes back along `ray`. A material's `metallic` is the share that it mirrors.
fn trace(scene: &Scene, ray: Ray, bounces: u32) -> Vec3 {
    let heading = ray.direction().as_vec3();
    let Some((hit, object)) =
        scene.nearest_hit(ray, HitFilter::Drawn).and_then(|hit| Some((hit, scene.object(hit.object)?)))
    else {
        return Vec3::new(0.75, 0.82, 0.9).lerp(Vec3::new(0.15, 0.33, 0.75), heading.y.abs().sqrt());
    };
    let (material, normal) = (object.material(), normal(object, &hit));
    // New rays start a little above the surface, so that they do not hit it again.
    let leave = |direction: Vec3| Ray::new(hit.point + DVec3::from(normal * 2e-3), direction);

    let facing = normal.dot(TO_SUN);
    let sunlit = facing > 0.0 && scene.any_hit(leave(TO_SUN), HitFilter::All).is_none();
    let sun = if sunlit { Vec3::new(0.9, 0.84, 0.72) } else { Vec3::ZERO };
    let mut light = Vec3::new(0.16, 0.19, 0.25) + sun * facing;
    if material.metallic > 0.0 && bounces > 0 {
        light = light.lerp(trace(scene, leave(heading.reflect(normal)), bounces - 1), material.metallic);
    }
    material.color.rgb() * light + sun * heading.reflect(normal).dot(TO_SUN).max(0.0).powi(200)
}

/// The smooth normal in the world, from the hit's barycentrics.
fn normal(object: &Object, hit: &Hit) -> Vec3 {
    let (mesh, weights) = (object.mesh().view(), hit.barycentrics.as_vec3());
    let [a, b, c] = mesh.triangle(hit.triangle).unwrap_or_default().map(|vertex| mesh.normals()[vertex as usize]);
    object
        .transform()
        .inverse()
        .transpose()
        .transform_vector3(a * weights.x + b * weights.y + c * weights.z)
        .normalize()
}

fn scene() -> Scene {
    let mut scene = Scene::new();
    let mut add = |mesh: &Arc<_>, [red, green, blue]: [u8; 3], mirror: f32, transform: Mat4| {
        let mut material = Material::new(Color::srgb(red, green, blue));
        material.metallic = mirror;
        scene.add(Node::new().with_transform(transform).with_part(Arc::clone(mesh), material));
    };
    let [cube, ball, ring] =
        [shapes::cuboid(Vec3::ONE), shapes::sphere(1.0, 96), shapes::torus(0.7, 0.25, 96)].map(Arc::new);
    let place = |size: [f32; 3], turn: f32, at: [f32; 3]| {
        Mat4::from_scale_rotation_translation(size.into(), Quat::from_rotation_y(turn), at.into())
    };
    for (x, z) in (0..144).map(|tile| (tile % 12, tile / 12)) {
        let color = if (x + z) % 2 == 0 { [235, 230, 220] } else { [95, 105, 120] };
        add(&cube, color, 0.15, place([1.0, 0.2, 1.0], 0.0, [x as f32 - 5.5, -0.1, z as f32 - 6.5]));
    }
    add(&ball, [245, 245, 245], 0.95, place([1.1; 3], 0.0, [0.0, 1.1, 0.0]));
    add(&ball, [220, 60, 50], 0.1, place([0.55, 0.85, 0.55], 0.0, [-2.1, 0.85, 1.0]));
    add(&ring, [255, 205, 100], 0.6, place([1.0; 3], 0.0, [2.2, 0.95, 0.8]) * Mat4::from_rotation_x(1.57));
    add(&cube, [60, 150, 90], 0.0, place([0.7; 3], 0.6, [-0.2, 0.35, 2.5]));
    add(&cube, [215, 230, 235], 0.95, place([3.6, 2.6, 0.1], 0.55, [-2.6, 1.3, -2.2]));
    scene
}
