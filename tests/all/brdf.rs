//! The reflection of `Pbr`, against slow integrals.

use crate::radiance::*;
use crate::support::{config, pixels, scene_of};
use proptest::prelude::*;
use rastrum::glam::{DVec3, Mat4, Vec2, Vec3, vec3};
use rastrum::shade::{Clearcoat, Sheen, Specular, ToneMapping, Transmission};
use rastrum::{Camera, Color, Draw, Environment, Light, Material, Pbr, Renderer, Target, shapes};

fn sun(from: DVec3, lux: f64) -> Light {
    Light::directional(-from.as_vec3(), Color::WHITE, 1.0).with_photometric_intensity(lux as f32)
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn a_light_is_reflected_as_the_model_says(
        color in prop::array::uniform3(0.0f32..1.0),
        roughness in 0.25f32..=1.0,
        metallic in prop_oneof![Just(0.0f32), Just(1.0), 0.0f32..1.0],
        [from_eye, from_light] in prop::array::uniform2(0.0..1.35),
        around in prop_oneof![Just(std::f64::consts::PI), 0.0..6.3],
    ) {
        let material = surface(color.into(), roughness, metallic);
        let (eye, light) = (towards(from_eye, 0.0), towards(from_light, around));
        let expected = Model::new(&material, eye).reflect(light) * 3.0;
        let found = radiance(eye, &material, &darkness().with_lights([sun(light, 3.0)]));
        assert_near(found, expected.as_vec3(), 0.015, "");
    }
}

/// Every kind of layer over a base.
fn finishes(base: &Material) -> [Material; 5] {
    let mut all = [(); 5].map(|()| base.clone());
    all[1].clearcoat = Some(Box::new(Clearcoat::new(1.0, 0.4)));
    all[2].sheen = Some(Box::new(Sheen::new(Color::WHITE, 0.5)));
    all[3].ior = 2.4;
    all[3].specular = Some(Box::new(Specular::new(0.7, Color::WHITE * 2.0)));
    all[4].clearcoat = Some(Box::new(Clearcoat::new(0.6, 0.8)));
    all[4].sheen = Some(Box::new(Sheen::new(Color::WHITE * 0.5, 0.3)));
    all
}

#[test]
fn lights_from_all_sides_add_up_to_an_even_environment() {
    let lights = darkness().with_lights(hemisphere(60).map(|(from, angle)| sun(from, angle)));
    let even = Pbr::new(Environment::uniform(Color::WHITE));
    for (roughness, metallic, angle) in
        [(0.3, 0.0, 0.2), (0.5, 1.0, 1.2), (1.0, 1.0, 0.0), (0.75, 0.4, 0.8), (1.0, 0.0, 1.3)]
    {
        for material in finishes(&surface(vec3(1.0, 0.5, 0.02), roughness, metallic)) {
            let eye = towards(angle, 0.4);
            assert_near(radiance(eye, &material, &lights), radiance(eye, &material, &even), 0.012, (angle, &material));
        }
    }
}

#[test]
fn a_white_furnace_stays_white() {
    let furnace = Pbr::new(Environment::equirectangular(3, 2, &[[1.0; 3]; 6]).unwrap());
    let camera = Camera::perspective(0.7, 0.1, 10.0).look_at(vec3(1.0, 2.0, 2.0), Vec3::ZERO);
    for (roughness, metallic) in
        [0.0, 0.13, 0.5, 0.77, 1.0].into_iter().flat_map(|rough| [0.0, 0.5, 1.0].map(|metal| (rough, metal)))
    {
        let mut glass = surface(Vec3::ONE, roughness, metallic);
        glass.transmission = Some(Box::new(Transmission::new(0.8)));
        for material in finishes(&surface(Vec3::ONE, roughness, metallic)).into_iter().chain([glass]) {
            let scene = scene_of([(shapes::sphere(1.0, 24), material.clone(), Mat4::IDENTITY)]);
            let picture = photograph(&scene, &camera, &furnace, 24, Color::WHITE);
            assert!(picture.object(12, 12).is_some());
            for (x, y) in pixels(&picture) {
                assert_near(picture.linear_color(x, y).unwrap().rgb(), Vec3::ONE, 0.004, (x, y, &material));
            }
        }
    }
}

#[test]
fn the_index_of_refraction_and_the_specular_colour_set_the_reflection_head_on() {
    let even = Pbr::new(Environment::uniform(Color::WHITE));
    let tint = Color::linear(1.0, 0.5, 0.25);
    for (ior, specular, expected) in [
        (1.5, Specular::new(1.0, Color::WHITE), Vec3::splat(0.04)),
        (3.0, Specular::new(0.5, tint), tint.rgb() * 0.125),
        (0.0, Specular::new(1.0, tint), tint.rgb()),
        (1.5, Specular::new(1.0, tint * 50.0), vec3(1.0, 1.0, 0.5)),
    ] {
        let mut material = surface(Vec3::ZERO, 0.0, 0.0);
        material.ior = ior;
        material.specular = Some(Box::new(specular));
        assert_near(radiance(DVec3::Z, &material, &even), expected, 0.002, ior);
    }
}

#[test]
fn sheen_follows_its_formula() {
    let mut velvet = chalk();
    velvet.color = Color::BLACK;
    velvet.sheen = Some(Box::new(Sheen::new(Color::linear(1.0, 0.5, 0.0), 0.6)));
    let (eye, light) = (towards(1.1, 0.0), towards(0.9, 0.7));
    let (power, sine) = (1.0 / 0.36, (eye + light).normalize().truncate().length());
    let lobe = (2.0 + power) * sine.powf(power) / std::f64::consts::TAU / (4.0 * (light.z + eye.z - light.z * eye.z));
    let found = radiance(eye, &velvet, &darkness().with_lights([sun(light, 1.0)]));
    assert_near(found, vec3(1.0, 0.5, 0.0) * (lobe * light.z) as f32, 1e-3, "");
}

/// The bytes for something that gives off this light.
fn displayed(light: Vec3, pbr: &Pbr, unlit: bool) -> [u8; 4] {
    let mut material = surface(light, 1.0, 0.0);
    material.emission = light.into();
    material.unlit = unlit;
    let (square, mut picture) = (shapes::quad(Vec2::splat(4.0)), Target::new(1, 1).unwrap());
    let draw = Draw::new(&square, pbr).with_material(&material);
    Renderer::new().render(&mut picture, &Camera::orthographic(1.0, -1.0, 1.0), &[draw]).unwrap();
    picture.pixel(0, 0).unwrap()
}

#[test]
fn tone_mapping_follows_the_published_curves_and_spares_floats() {
    let neutral = |light: Vec3| {
        let low = light.min_element();
        let color = light - if low < 0.08 { low - 6.25 * low * low } else { 0.04 };
        let peak = color.max_element();
        let new_peak = 1.0 - 0.24 * 0.24 / (peak + 0.24 - 0.76);
        let grey = 1.0 - 1.0 / (0.15 * (peak - new_peak) + 1.0);
        if peak < 0.76 { color } else { (color * new_peak / peak).lerp(Vec3::splat(new_peak), grey) }
    };
    let aces = |light: Vec3| {
        let times = |rows: [[f32; 3]; 3], color: Vec3| Vec3::from(rows.map(|row| color.dot(row.into())));
        let x =
            times([[0.59719, 0.35458, 0.04823], [0.076, 0.90834, 0.01566], [0.0284, 0.13383, 0.83777]], light / 0.6);
        let curve = (x * (x + 0.024_578_6) - 0.000_090_537) / (x * (0.983_729 * x + 0.432_951) + 0.238_081);
        times([[1.60475, -0.53108, -0.07367], [-0.10208, 1.10813, -0.00605], [-0.00327, -0.07276, 1.07602]], curve)
    };
    for light in [vec3(0.01, 0.03, 0.02), vec3(0.1, 0.2, 0.3), vec3(0.6, 0.1, 0.0), vec3(9.0, 3.0, 0.2)] {
        let exposed = light * 2.0;
        for (tone, expected) in
            [(ToneMapping::Neutral, neutral(exposed)), (ToneMapping::Aces, aces(exposed)), (ToneMapping::None, exposed)]
        {
            let pbr = darkness().with_tone_mapping(tone).with_exposure(2.0);
            let (found, expected) = (displayed(light, &pbr, false), displayed(expected, &pbr, true));
            assert!(found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 1), "{tone:?}: {found:?}, {expected:?}");
            let mut lamp = Material::default();
            lamp.emission = light.into();
            assert_eq!(radiance(DVec3::Z, &lamp, &pbr), exposed);
        }
    }
}
