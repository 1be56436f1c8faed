//! Shadow mapping: a depth-only pass from the sun, and a shader that looks each pixel up in it.

use rastrum::glam::{Mat4, Vec3, vec3};
use rastrum::shade::{Fragments, Shader, ShadowMap};
use rastrum::simd::{Vector, at_least, prelude::*};
use rastrum::stage::DepthBias;
use rastrum::{Camera, Color, Material, Node, Renderer, Scene, SceneRenderer, Target, Unlit, shapes};

struct Sunlit<'a> {
    to_sun: Vec3,
    shadows: ShadowMap<'a>,
}

impl Shader for Sunlit<'_> {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let (simd, base, normal) = (fragments.simd(), fragments.base_color(), fragments.world_normal());
        let facing = at_least(normal.dot(Vector::splat(simd, self.to_sun)), 0.0);
        let sun = Vector::splat(simd, [0.95, 0.85, 0.7]) * (facing * self.shadows.light_at(fragments.world_position()));
        let sky = Vector::splat(simd, [0.12, 0.15, 0.22]) * (normal[1] * 0.4 + 1.0);
        (base.truncate() * (sun + sky)).extend(base[3])
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut scene = Scene::new();
    for (mesh, color, place) in [
        (shapes::cuboid(vec3(9.0, 0.2, 7.0)), Color::srgb(225, 220, 210), vec3(0.0, -0.1, 0.0)),
        (shapes::torus(1.2, 0.3, 96), Color::srgb(245, 175, 60), vec3(0.0, 2.0, 0.0)),
        (shapes::sphere(0.8, 64), Color::srgb(215, 70, 60), vec3(0.9, 0.8, 0.5)),
        (shapes::cuboid(vec3(0.7, 2.6, 0.7)), Color::srgb(80, 130, 220), vec3(-2.6, 1.3, 0.8)),
    ] {
        scene.add(Node::new().with_transform(Mat4::from_translation(place)).with_part(mesh, Material::new(color)));
    }

    let to_sun = vec3(-0.7, 1.0, 0.1).normalize();
    let sun = Camera::orthographic(1.0, 0.0, 1.0).look_at(to_sun, Vec3::ZERO).fit(scene.bounds(), 1.0);
    // Pushed away from the sun, so that no surface shadows itself.
    let bias = DepthBias::new(-1e-4, -2.5);
    let casters = Vec::from_iter(scene.objects().map(|object| object.draw(&Unlit).with_depth_bias(bias)));
    let mut depths = Target::depth_only(2048, 2048)?;
    Renderer::new().render(&mut depths, &sun, &casters)?;

    let shader = Sunlit { to_sun, shadows: ShadowMap::new(&depths, &sun)? };
    let camera = Camera::perspective(0.6, 0.1, 100.0).orbit(Vec3::Y * 0.5, 0.35, 0.5, 12.0);
    let mut picture = Target::new(960, 600)?.with_samples(4)?.with_background(Color::srgb(150, 190, 230));
    SceneRenderer::new().render(&mut picture, &camera, &scene, &shader)?;
    Ok(picture.save_png(std::env::args().nth(1).as_deref().unwrap_or("shadows.png"))?)
}
