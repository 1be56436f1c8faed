//! A row of things in different materials, for physically based shading.

use rastrum::glam::{Affine2, Mat4, Vec2, Vec3, vec3};
use rastrum::shade::{Channel, Clearcoat, NormalMap, ScalarMap, Sheen, TextureMap, Transmission};
use rastrum::{Camera, Color, Light, Material, Mesh, Node, Result, Sampler, Scene, Texture, shapes};

/// Hammered gold, lacquer, velvet, striped steel and two kinds of glass, a sun, a spot light and a camera.
pub fn scene(segments: u32) -> Result<Scene> {
    let mut gold = Material::new(Color::srgb(255, 205, 120)).with_roughness(0.22).with_metallic(1.0);
    gold.normal_texture = Some(Box::new(NormalMap::new(data(Vec2::new(14.0, 7.0), dimple)?)));
    let mut lacquer = Material::new(Color::srgb(190, 20, 30)).with_roughness(0.6);
    lacquer.clearcoat = Some(Box::new(Clearcoat::new(1.0, 0.03)));
    let mut velvet = Material::new(Color::srgb(25, 30, 110)).with_roughness(0.9);
    velvet.sheen = Some(Box::new(Sheen::new(Color::srgb(150, 170, 255), 0.45)));
    let mut steel = Material::new(Color::srgb(225, 230, 235)).with_roughness(0.55).with_metallic(1.0);
    let stripes = data(Vec2::new(12.0, 1.0), |point| Vec3::splat(if point.x < 0.0 { 0.1 } else { 1.0 }))?;
    steel.roughness_texture = Some(Box::new(ScalarMap::new(stripes, Channel::Green)));

    let ball = || shapes::sphere(0.8, segments).with_generated_tangents(0);
    let mut scene = Scene::new();
    let mut add = |mesh: Mesh, material, place: Vec3| {
        scene.add(Node::new().with_transform(Mat4::from_translation(place)).with_part(mesh, material));
    };
    add(ball(), gold, vec3(-2.9, 0.8, 0.0));
    add(ball(), lacquer, vec3(-1.0, 0.8, -0.6));
    add(ball(), velvet, vec3(0.9, 0.8, -0.6));
    add(shapes::torus(0.8, 0.35, segments), steel, vec3(3.0, 0.35, 0.2));
    add(shapes::sphere(0.55, segments), glass(Color::WHITE, 0.0), vec3(-1.7, 0.55, 1.5));
    add(shapes::cuboid(vec3(1.3, 1.1, 0.25)), glass(Color::srgb(140, 235, 190), 0.35), vec3(1.5, 0.55, 1.2));

    let sun = Light::directional(vec3(0.7, -0.8, -0.45), Color::linear(1.0, 0.95, 0.85), 0.6);
    let spot = Light::spot(vec3(4.0, 4.0, 2.0), vec3(-0.5, -1.0, -0.5), [0.3, 0.6], Color::linear(0.6, 0.8, 1.0), 6.0);
    for light in [sun, spot.with_range(12.0)] {
        scene.add(Node::new().with_light(light));
    }
    let camera = Camera::perspective(0.36, 0.5, f32::INFINITY).look_at(vec3(0.2, 3.4, 10.0), vec3(0.2, 0.55, 0.0));
    scene.add(Node::new().with_camera(camera));
    Ok(scene)
}

/// It takes on `tint` over half a unit.
fn glass(tint: Color, roughness: f32) -> Material {
    let mut transmission = Transmission::new(1.0);
    transmission.thickness = 0.5;
    transmission.attenuation_color = tint;
    transmission.attenuation_distance = 0.5;
    let mut material = Material::new(Color::WHITE).with_roughness(roughness);
    material.transmission = Some(Box::new(transmission));
    material
}

/// A normal map's colour in a round dent.
fn dimple(point: Vec2) -> Vec3 {
    let slope = if point.length() < 0.9 { Vec2::new(-point.x, point.y) * 0.3 } else { Vec2::ZERO };
    slope.extend(1.0).normalize() * 0.5 + 0.5
}

/// A texture of numbers, from their values at points from -1 to 1.
fn data(repeats: Vec2, value: impl Fn(Vec2) -> Vec3) -> Result<TextureMap> {
    let texel = |i: u32| value((Vec2::new((i % 64) as f32, (i / 64) as f32) - 31.5) / 32.0).extend(1.0).to_array();
    let bytes = Vec::from_iter((0..64 * 64).flat_map(texel).map(|value| (value * 255.0 + 0.5) as u8));
    let mut map = TextureMap::from(Texture::linear(64, 64, &bytes, Sampler::TRILINEAR)?);
    map.transform = Affine2::from_scale(repeats);
    Ok(map)
}
