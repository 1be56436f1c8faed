//! The scene that is drawn when no model is given.

use rastrum::glam::{Affine2, Mat4, Quat, Vec2, Vec3};
use rastrum::{AlphaMode, Camera, Color, Light, Material, Mesh, Node, Result, Sampler, Scene, Texture, shapes};
use std::f32::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

pub fn scene() -> Result<Scene> {
    let mut scene = Scene::new();
    let mut add = |mesh: &Arc<Mesh>, material: Material, rotation: Quat, position: Vec3| {
        scene.add(
            Node::new()
                .with_transform(Mat4::from_rotation_translation(rotation, position))
                .with_part(mesh.clone(), Arc::new(material)),
        );
    };

    let tiles = |x: u32, y: u32| match (x % 64 < 2 || y % 64 < 2, (x / 64 + y / 64).is_multiple_of(2)) {
        (true, _) => [70, 72, 80, 255],
        (_, true) => [205, 200, 190, 255],
        (_, false) => [135, 140, 150, 255],
    };
    let floor = patterned(Color::WHITE, tiles, Vec2::splat(150.0))?;
    add(&Arc::new(shapes::quad(Vec2::splat(400.0))), floor, Quat::from_rotation_x(-FRAC_PI_2), Vec3::ZERO);

    let ring = Arc::new(shapes::torus(1.15, 0.4, 160));
    add(
        &ring,
        Material::new(Color::srgb(250, 185, 70)).with_roughness(0.3).with_metallic(1.0),
        Quat::from_rotation_y(0.5) * Quat::from_rotation_x(FRAC_PI_2),
        Vec3::Y * 1.55,
    );

    let ball = Arc::new(shapes::sphere(0.5, 96));
    let paints =
        [(225, 60, 55), (240, 140, 45), (235, 210, 70), (90, 190, 95), (55, 170, 200), (80, 105, 220), (170, 90, 210)];
    for (i, (red, green, blue)) in paints.into_iter().enumerate() {
        let place = Quat::from_rotation_y((i as f32 + 0.45) * TAU / 7.0) * Vec3::new(0.0, 0.5, 2.9);
        add(
            &ball,
            Material::new(Color::srgb(red, green, blue)).with_roughness(0.2 + 0.05 * i as f32),
            Quat::IDENTITY,
            place,
        );
    }

    let lattice =
        |x: u32, y: u32| [255, 255, 255, if x.abs_diff(64).pow(2) + y.abs_diff(64).pow(2) > 52 * 52 { 255 } else { 0 }];
    let cage = patterned(Color::srgb(235, 235, 240), lattice, Vec2::new(14.0, 7.0))?.with_alpha(AlphaMode::Mask(0.5));
    add(
        &Arc::new(shapes::sphere(1.2, 96)),
        cage.double_sided(),
        Quat::from_rotation_z(0.4),
        Vec3::new(-4.4, 1.2, -1.2),
    );

    let glass = Material::new(Color::srgb(110, 200, 255).with_alpha(0.45)).with_roughness(0.15).blended();
    add(&Arc::new(shapes::cuboid(Vec3::splat(1.9))), glass, Quat::from_rotation_y(0.35), Vec3::new(4.5, 0.96, -1.0));
    add(
        &ball,
        Material::new(Color::srgb(240, 240, 240)).with_roughness(0.25),
        Quat::IDENTITY,
        Vec3::new(4.5, 0.5, -1.0),
    );

    let camera =
        Camera::perspective(0.62, 0.1, f32::INFINITY).look_at(Vec3::new(0.0, 4.6, 10.5), Vec3::new(0.0, 0.7, 0.0));
    scene.add(Node::new().with_camera(camera));
    scene.add(Node::new().with_light(Light::directional(
        Vec3::new(0.5, -0.5, -0.7),
        Color::linear(0.9, 0.95, 1.0),
        0.45,
    )));
    scene.add(Node::new().with_light(Light::point(Vec3::new(1.5, 5.0, 3.0), Color::linear(1.0, 0.88, 0.72), 17.0)));
    Ok(scene)
}

fn patterned(color: Color, texel: impl Fn(u32, u32) -> [u8; 4], repeats: Vec2) -> Result<Material> {
    let texels: Vec<u8> = (0..128 * 128).flat_map(|i| texel(i % 128, i / 128)).collect();
    let mut map = rastrum::shade::TextureMap::from(Texture::srgb(128, 128, &texels, Sampler::TRILINEAR)?);
    map.transform = Affine2::from_scale(repeats);
    Ok(Material::new(color).with_texture(map))
}
