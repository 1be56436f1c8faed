//! Ambient occlusion from the depth buffer.

use crate::radiance::*;
use crate::support::{pixels, scene_of};
use rastrum::glam::{Mat4, Vec3, vec3};
use rastrum::{Camera, Color, Environment, Light, Pbr, shapes};

fn even() -> Pbr {
    Pbr::new(Environment::uniform(Color::WHITE)).with_ambient_occlusion(true)
}

fn lenses(scale: f32) -> [Camera; 2] {
    [Camera::perspective(0.7, 0.1 * scale, f32::INFINITY), Camera::orthographic(5.0 * scale, 0.0, 20.0 * scale)]
}

#[test]
fn nothing_occludes_a_convex_shape() {
    for mesh in [shapes::cuboid(vec3(3.0, 1.0, 2.0)), shapes::sphere(2.0, 48)] {
        let scene = scene_of([(mesh, chalk(), Mat4::IDENTITY)]);
        for camera in lenses(1.0).map(|lens| lens.orbit(Vec3::ZERO, 0.5, 0.4, 7.0)) {
            let picture = photograph(&scene, &camera, &even(), 100, Color::WHITE);
            let darkest = picture.linear_colors().unwrap().map(|color| color.red).fold(1.0, f32::min);
            assert!(darkest > 0.93, "{darkest}");
        }
    }
}

#[test]
fn a_corner_gets_about_half_the_light_at_any_scale_and_size() {
    for (scale, side) in [(1.0, 200), (1e-3, 200), (1e4, 200), (1.0, 1100)] {
        let block = |size, place| {
            (shapes::cuboid(size), chalk(), Mat4::from_scale(Vec3::splat(scale)) * Mat4::from_translation(place))
        };
        let scene = scene_of([
            block(vec3(6.0, 1.0, 4.0), vec3(0.0, -0.5, 1.0)),
            block(vec3(6.0, 2.0, 1.0), vec3(0.0, 1.0, -0.5)),
        ]);
        for camera in lenses(scale).map(|lens| lens.orbit(Vec3::ZERO, 0.3, 0.7, 7.0 * scale)) {
            let picture = photograph(&scene, &camera, &even(), side, Color::WHITE);
            let floor = [0.03, 0.25, 2.0].map(|z| color_of(Vec3::Z * z * scale, &picture, &camera).red);
            assert!(
                (0.3..0.65).contains(&floor[0]) && floor[1] > floor[0] + 0.05 && floor[2] > 0.99,
                "{scale}, {side}: {floor:?}"
            );
            // No pattern of the samples is left along the corner.
            let along =
                (-8..8).map(|step| color_of(vec3(step as f32 * 0.11, 0.0, 0.25) * scale, &picture, &camera).red);
            assert!(along.clone().all(|red| (red - floor[1]).abs() < 0.07), "{:?}", Vec::from_iter(along));
        }
    }
}

#[test]
fn it_spares_the_lights_and_casts_no_halo_from_afar() {
    let wall = (shapes::cuboid(vec3(9.0, 9.0, 0.1)), chalk(), Mat4::IDENTITY);
    let camera = Camera::perspective(0.5, 0.1, 100.0).look_at(Vec3::Z * 12.0, Vec3::ZERO);
    let sunlit =
        darkness().with_lights([Light::directional(Vec3::NEG_Z, Color::WHITE, 1.0)]).with_ambient_occlusion(true);
    for (pbr, gap) in [(sunlit, 0.3), (even(), 5.0)] {
        let scene = scene_of([
            wall.clone(),
            (shapes::cuboid(Vec3::splat(0.5)), chalk(), Mat4::from_translation(Vec3::Z * gap)),
        ]);
        let picture = photograph(&scene, &camera, &pbr, 100, Color::BLACK);
        assert!(pixels(&picture).all(|(x, y)| picture.linear_color(x, y).unwrap().red > 0.99), "{gap}");
    }
}
