//! One frame of a small game: a scene with two shaders and animated characters, a sky, particles and an overlay.

#[path = "../common/mod.rs"]
pub mod common;
mod shaders;
mod world;

use rastrum::glam::{Mat4, Vec2, Vec3, vec2, vec3};
use rastrum::scene::{Seconds, Shading};
use rastrum::shade::{Blend, Fragment, Shader};
use rastrum::{
    AlphaMode, Camera, Color, Draw, Light, Lit, Material, Mesh, Program, SceneRenderer, Target, Unlit, shapes,
};
use shaders::{Fog, Water};
use std::sync::Arc;
use world::{FIRE, World};

const HAZE: Color = Color::linear(0.72, 0.6, 0.52);
const ZENITH: Color = Color::linear(0.1, 0.22, 0.55);
const TO_SUN: Vec3 = vec3(-0.24, 0.21, -0.948);

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut world = World::new()?;
    let mut renderer = SceneRenderer::new();
    let mut target = Target::new(960, 540)?.with_samples(4)?;
    let (dome, panel) = (shapes::sphere(500.0, 16), shapes::quad(Vec2::ONE));
    let dome_triangles = Vec::from_iter(dome.triangles());
    let text = Mesh::points(common::lettering("HEALTH").map(|(x, y)| vec3(x as f32, y as f32, 0.0)).collect())?;

    // A game would do the rest for every frame.
    let time = Seconds(2.45);
    world.advance(time)?;
    let eye = vec3(2.2, 2.1, 6.0);
    let camera = Camera::perspective(0.8, 0.1, f32::INFINITY).look_at(eye, vec3(0.0, 1.3, 0.0));
    let view = camera.view(target.width(), target.height())?;

    let sun = Light::directional(-TO_SUN, Color::linear(1.0, 0.8, 0.55), 0.9);
    let lit = Lit::new(world.scene.lights().chain([sun])).with_ambient(HAZE.lerp(Color::WHITE, 0.1), HAZE * 0.35);
    let lit = Fog { inner: lit, color: HAZE, half_distance: 45.0 };
    let water = Fog { inner: Water { time, sky: ZENITH.lerp(HAZE, 0.4) }, color: HAZE, half_distance: 45.0 };

    let sky = Program::new(dome.view().positions(), |&point| (eye + point, point), sky_color);
    let sparks = sparks(time, camera.pose());
    let sparks = Program::new(
        &sparks,
        |&corner| corner,
        |pixel| {
            let (offset, color) = pixel.varyings();
            color.with_alpha(color.alpha * (1.0 - offset.length_squared()).max(0.0))
        },
    );

    let inside = Material::default().double_sided();
    let glow = Material::default().with_alpha(AlphaMode::Blend(Blend::Add));
    let shade = Material::new(Color::BLACK.with_alpha(0.6)).blended();
    let green = Material::new(Color::srgb(90, 220, 90));
    let in_pixels = view.picture_to_world(1.0);
    let bar = |corner: Vec2, size: Vec2, material| {
        let place = Mat4::from_translation((corner + size / 2.0).extend(0.0)) * Mat4::from_scale(size.extend(1.0));
        Draw::new(&panel, &Unlit).with_material(material).with_transform(in_pixels * place)
    };
    let label = Mat4::from_translation(vec3(29.0, 29.0, 0.0)) * Mat4::from_scale(Vec3::splat(2.0));
    let overlay = [
        bar(vec2(16.0, 16.0), vec2(330.0, 38.0), &shade),
        bar(vec2(134.0, 27.0), vec2(150.0, 16.0), &green),
        Draw::new(&text, &Unlit).with_stroke_width(2.0).with_transform(in_pixels * label),
    ];
    let mut draws = vec![
        sky.draw_indexed(&dome_triangles)?.with_material(&inside).with_depth_write(false),
        sparks.draw()?.with_material(&glow),
    ];
    draws.extend(overlay.map(|draw| draw.with_layer(1).with_depth_test(false)));

    let shading = Shading::new(&lit)
        .with_override(|object| Arc::ptr_eq(object.material(), &world.water).then(|| water.erased()))
        .with_draws(&draws);
    renderer.render(&mut target, &camera, &world.scene, &shading)?;
    Ok(target.save_png(common::output::path("game.png"))?)
}

fn sky_color(pixel: &Fragment<Vec3>) -> Color {
    let direction = pixel.varyings().normalize();
    let glare = 0.0008 / (direction - TO_SUN).length_squared().max(0.0008);
    HAZE.lerp(ZENITH, (2.6 * direction.y - 0.1).clamp(0.0, 1.0)) + Color::linear(1.0, 0.8, 0.5) * glare
}

/// Squares that rise from the fire and face a camera of this pose. Each corner has a position, its offset from the
/// middle, and a colour.
fn sparks(Seconds(time): Seconds, camera: Mat4) -> Vec<(Vec3, (Vec2, Color))> {
    let square = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(Vec2::from);
    let spark = |number: u32| {
        let [phase, x, z] = [0, 1, 2].map(|part| common::town::noise(3 * number + part));
        let age = (0.5 * time + phase).fract();
        let middle = FIRE + vec3((x - 0.5) * (0.45 + 0.3 * age), 1.9 * age * age, (z - 0.5) * 0.45);
        let color = Color::linear(1.0, 0.42, 0.06).lerp(Color::linear(1.0, 0.08, 0.0), age).with_alpha(0.5);
        let radius = 0.015 + 0.14 * (1.0 - age).powi(3);
        square.map(|offset| (middle + camera.transform_vector3(offset.extend(0.0) * radius), (offset, color)))
    };
    (0..160).flat_map(spark).collect()
}
