//! Light from an environment, against slow integrals, and the sky.

use crate::radiance::*;
use crate::support::pixels;
use rastrum::glam::{DQuat, DVec3, Mat4, Quat, Vec2, Vec3, vec3};
use rastrum::{Camera, Color, Draw, Environment, Error, Material, Pbr, Scene, shapes};
use std::f64::consts::{PI, TAU};

/// The direction and the solid angle of each pixel of a picture with this height.
fn directions(height: u32) -> impl Iterator<Item = (DVec3, f64)> {
    (0..2 * height * height).map(move |i| {
        let step = PI / f64::from(height);
        let (around, down) =
            ((f64::from(i % (2 * height)) + 0.5) * step - PI, (f64::from(i / (2 * height)) + 0.5) * step);
        (DVec3::new(down.sin() * around.cos(), down.cos(), down.sin() * around.sin()), down.sin() * step * step)
    })
}

fn environment(height: u32, light: impl Fn(DVec3) -> DVec3) -> Environment {
    let colors = Vec::from_iter(directions(height).map(|(direction, _)| light(direction).as_vec3().to_array()));
    Environment::equirectangular(2 * height, height, &colors).unwrap()
}

/// It differs along every axis.
fn gentle(direction: DVec3) -> DVec3 {
    direction * 0.4 + 0.6
}

/// With a sun of a few pixels, which gives most of the light.
fn sunny(direction: DVec3) -> DVec3 {
    gentle(direction) * 0.2 + if direction.distance(DVec3::new(0.48, 0.6, -0.64)) < 0.015 { 20_000.0 } else { 0.0 }
}

/// Turns +Z to all sides, among them the poles and the folds of the map.
fn turns() -> impl Iterator<Item = DQuat> {
    let others = (0..14).map(|i| towards(0.2 + 0.21 * f64::from(i), 2.4 * f64::from(i)));
    let seams = [DVec3::Y, DVec3::NEG_Y, DVec3::X, DVec3::new(0.0, -0.6, 0.8), DVec3::new(-0.8, -0.6, 0.0)];
    others.chain(seams).map(|normal| DQuat::from_rotation_arc(DVec3::Z, normal))
}

/// What a turned square shows to an eye that is turned with it, and what it should.
fn compare(
    material: &Material,
    pbr: &Pbr,
    turn: DQuat,
    eye: DVec3,
    reflect: impl Fn(DVec3) -> DVec3,
    light: fn(DVec3) -> DVec3,
) -> [Vec3; 2] {
    let square = shapes::quad(Vec2::ONE);
    let found = seen_from(
        turn * eye,
        Draw::new(&square, pbr).with_material(material).with_transform(Mat4::from_quat(turn.as_quat())),
    );
    let above = directions(256)
        .map(|(world, angle)| (turn.inverse() * world, light(world) * angle))
        .filter(|(local, _)| local.z > 0.0);
    [found, above.map(|(local, light)| reflect(local) * light).sum::<DVec3>().as_vec3()]
}

#[test]
fn diffuse_light_is_the_integral_even_around_a_sun() {
    let pbr = Pbr::new(environment(256, sunny));
    for turn in turns() {
        let [found, expected] = compare(&chalk(), &pbr, turn, DVec3::Z, |light| DVec3::splat(light.z / PI), sunny);
        // The sun gives 4.5 at most. Its edge of light is as sharp as the map's texels allow.
        assert!(found.abs_diff_eq(expected, 0.012 * expected.max_element() + 0.06), "{turn}: {found}, {expected}");
    }
}

#[test]
fn a_small_sun_has_the_highlight_of_its_integral() {
    let (pbr, from) = (Pbr::new(environment(256, sunny)), DVec3::new(0.48, 0.6, -0.64));
    for roughness in [0.2, 0.3, 0.4, 0.5] {
        let metal = surface(Vec3::ONE, roughness, 1.0);
        let model = Model::new(&metal, DVec3::Z);
        for aside in [0.0, 1.0, 3.0] {
            let turn = DQuat::from_rotation_arc(DVec3::Z, from)
                * DQuat::from_rotation_x(f64::from(aside * roughness * roughness));
            let [found, expected] = compare(&metal, &pbr, turn, DVec3::Z, |light| model.reflect(light), sunny);
            // Filtering between texels flattens the very peak of the narrowest lobe.
            assert_near(found, expected, 0.2, (roughness, aside));
        }
    }
}

#[test]
fn reflections_are_near_the_integral() {
    let pbr = Pbr::new(environment(64, gentle));
    // The map assumes a lobe that is seen head on.
    for (angle, tolerance) in [(0.0, 0.035), (0.9, 0.15)] {
        for (roughness, metallic) in [(0.25, 1.0), (0.55, 1.0), (0.8, 1.0), (1.0, 1.0), (0.4, 0.0)] {
            let (material, eye) = (surface(vec3(0.9, 0.7, 0.8), roughness, metallic), towards(angle, 1.0));
            let model = Model::new(&material, eye);
            for turn in turns().step_by(4) {
                let [found, expected] = compare(&material, &pbr, turn, eye, |light| model.reflect(light), gentle);
                assert_near(found, expected, tolerance, (angle, roughness, metallic));
            }
        }
    }
}

#[test]
fn the_sky_shows_the_picture_turned_and_scaled_and_leaves_no_ids() {
    let stripes = |direction: DVec3| gentle(direction) + 0.2 * (direction.x * TAU).sin();
    let (sky, turn) =
        (environment(128, stripes), Quat::from_rotation_x(std::f32::consts::FRAC_PI_2) * Quat::from_rotation_y(0.7));
    for (sky, turn, factor) in
        [(sky.clone(), Quat::IDENTITY, 1.0), (sky.with_rotation(0.7).with_up(Vec3::Z).with_intensity(3.0), turn, 3.0)]
    {
        let pbr = Pbr::new(sky).with_sky(true);
        for (look, far) in turns().zip([f32::INFINITY, 50.0].into_iter().cycle()) {
            let camera = Camera::perspective(1.5, 0.01, far)
                .with_pose(Mat4::from_rotation_translation(look.as_quat(), Vec3::X * 30.0));
            let (picture, view) =
                (photograph(&Scene::new(), &camera, &pbr, 16, Color::TRANSPARENT), camera.view(16, 16).unwrap());
            for (x, y) in pixels(&picture) {
                let direction = turn.inverse().as_dquat() * view.ray(Vec2::new(x as f32, y as f32) + 0.5).direction();
                assert_near(
                    picture.linear_color(x, y).unwrap().rgb(),
                    stripes(direction).as_vec3() * factor,
                    0.01,
                    (x, y),
                );
                assert_eq!(picture.object(x, y), None);
            }
        }
    }
}

#[test]
fn the_studio_tells_the_sides_of_a_white_box_apart() {
    let (square, white, pbr) = (shapes::quad(Vec2::ONE), Material::default(), Pbr::default());
    let mut levels = [Vec3::Y, Vec3::Z, Vec3::X, Vec3::NEG_Y].map(|normal| {
        let turn = Mat4::from_quat(Quat::from_rotation_arc(Vec3::Z, normal));
        seen_from(normal.as_dvec3(), Draw::new(&square, &pbr).with_material(&white).with_transform(turn)).x
    });
    levels.reverse();
    assert!(levels[0] > 0.15 && levels[3] < 1.0 && levels.windows(2).all(|pair| pair[1] > 1.2 * pair[0]), "{levels:?}");
}

#[test]
fn a_bad_picture_is_an_error_and_a_bad_value_is_black() {
    assert!(matches!(Environment::equirectangular(0, 1, &[]), Err(Error::Size { .. })));
    assert!(matches!(Environment::equirectangular(2, 2, &[[0.0; 3]]), Err(Error::Length { .. })));
    for (color, expected) in
        [([f32::NAN, -1.0, 0.5], Vec3::Z * 0.5), ([0.0; 3], Vec3::ZERO), ([1e20; 3], Vec3::splat(1e20))]
    {
        let pbr = Pbr::new(Environment::equirectangular(1, 1, &[color]).unwrap());
        assert_near(radiance(DVec3::Z, &chalk(), &pbr), expected, 0.003, color);
    }
}

#[cfg(feature = "gltf")]
#[test]
fn a_file_keeps_its_brightness_and_is_held_to_the_limits() {
    use rastrum::io::{Limits, LoadErrorKind, Loader};
    let picture = image::Rgb32FImage::from_pixel(8, 4, [40.0, 2.0, 0.5].into());
    let file = crate::samples::images::encode(picture, image::ImageFormat::Hdr);
    let pbr = Pbr::new(Loader::new().decode_environment(&file).unwrap());
    assert_near(radiance(DVec3::Z, &chalk(), &pbr), vec3(40.0, 2.0, 0.5), 0.005, "");
    let tight = Loader::new().with_limits(Limits::new().with_memory(1 << 20));
    assert_eq!(tight.decode_environment(&file).unwrap_err().kind(), LoadErrorKind::Limit);
    assert!(Loader::new().decode_environment(&file[..file.len() - 9]).is_err());
    assert!(Loader::new().load_environment("no-such-sky.hdr").unwrap_err().to_string().contains("no-such-sky.hdr"));
}
