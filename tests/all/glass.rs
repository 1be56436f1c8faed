//! Transmission: what shows through glass, where, and how much of it.

use crate::radiance::*;
use crate::support::{other_strategies, scene_of};
use rastrum::glam::{DVec3, Mat4, Vec2, Vec3, vec3};
use rastrum::shade::{Channel, ScalarMap, Transmission};
use rastrum::{
    Camera, Color, Environment, Light, Material, Mesh, ObjectId, Pbr, Sampler, SceneRenderer, Target, Texture, shapes,
};

/// It reflects nothing.
fn glass(change: impl FnOnce(&mut Material, &mut Transmission)) -> Material {
    let (mut material, mut transmission) = (chalk(), Transmission::new(1.0));
    material.roughness = 0.0;
    change(&mut material, &mut transmission);
    material.transmission = Some(Box::new(transmission));
    material
}

/// A card whose left edge is behind the origin.
fn card() -> (Mesh, Material, Mat4) {
    let mut white = Material::default();
    white.unlit = true;
    (shapes::quad(Vec2::splat(20.0)), white, Mat4::from_translation(vec3(10.0, 0.0, -3.0)))
}

/// Four units wide, at a hundred pixels each.
fn through(material: Material, place: Mat4, background: Color) -> Target {
    let scene = scene_of([(shapes::quad(Vec2::splat(3.0)), material, place), card()]);
    photograph(&scene, &Camera::orthographic(4.0, -5.0, 5.0), &darkness(), 400, background)
}

fn row(picture: &Target) -> impl Iterator<Item = f32> {
    (100..300).map(|x| picture.linear_color(x, 200).unwrap().red)
}

#[test]
fn a_thin_wall_tints_what_is_behind_and_keeps_its_id() {
    let tint = Color::linear(0.8, 0.4, 0.1);
    let picture = through(glass(|material, _| material.color = tint), Mat4::from_rotation_y(0.5), Color::WHITE * 0.5);
    assert_near(picture.linear_color(201, 200).unwrap().rgb(), tint.rgb(), 0.003, "the card");
    assert_near(picture.linear_color(198, 200).unwrap().rgb(), tint.rgb() * 0.5, 0.003, "the background");
    assert_eq!(picture.object(201, 200), Some(ObjectId(0)));
}

#[test]
fn a_thick_one_bends_by_snells_law_and_absorbs_by_beers() {
    for (ior, scale) in [(1.5f32, 1.0), (2.4, 2.0), (1.0, 1.0)] {
        let material = glass(|material, volume| {
            material.ior = ior;
            volume.thickness = 0.75;
            volume.attenuation_color = Color::linear(1.0, 0.5, 0.0);
            volume.attenuation_distance = 0.25;
        });
        let picture =
            through(material, Mat4::from_rotation_y(0.6) * Mat4::from_scale(Vec3::splat(scale)), Color::BLACK);
        let shift = 0.75 * scale * (0.6 - (0.6f32.sin() / ior).asin()).sin();
        let dark = 200.0 - row(&picture).sum::<f32>();
        assert!((dark - 100.0 - 100.0 * shift).abs() < 0.7, "{ior}: {dark}, {shift}");
        assert_near(
            picture.linear_color(295, 200).unwrap().rgb(),
            vec3(1.0, 0.5f32.powf(3.0 * scale), 0.0),
            0.003,
            ior,
        );
    }
}

#[test]
fn roughness_blurs_as_far_as_light_is_bent_and_loses_nothing() {
    let width = |roughness, ior| {
        let picture = through(
            glass(|material, _| (material.roughness, material.ior) = (roughness, ior)),
            Mat4::IDENTITY,
            Color::BLACK,
        );
        assert!((row(&picture).sum::<f32>() - 100.0).abs() < 1.5, "{roughness}");
        row(&picture).filter(|red| (0.1..0.9).contains(red)).count()
    };
    let widths = [width(0.0, 1.5), width(1.0, 1.0), width(0.25, 1.5), width(0.5, 1.5), width(0.8, 1.5)];
    assert!(
        widths[..2] == [0, 0] && widths[2] > 2 && widths[3] > 2 * widths[2] && widths[4] > 2 * widths[3],
        "{widths:?}"
    );
}

#[test]
fn a_transparent_background_shows_through() {
    let picture =
        through(glass(|material, _| material.color = Color::WHITE * 0.75), Mat4::IDENTITY, Color::TRANSPARENT);
    let [open, backed] = [150, 250].map(|x| picture.linear_color(x, 200).unwrap());
    assert!(open.rgb() == Vec3::ZERO && (open.alpha - 0.25).abs() < 0.003, "{open:?}");
    assert!((backed.red - 0.75).abs() < 0.003 && backed.alpha > 0.997, "{backed:?}");
    assert_eq!(picture.object(150, 200), Some(ObjectId(0)));
}

#[test]
fn without_a_backdrop_it_shows_the_environment_and_all_its_emission() {
    let sky = Pbr::new(Environment::uniform(Color::linear(0.5, 0.0, 0.25)));
    let lamp = glass(|material, _| material.emission = Color::linear(0.0, 2.0, 0.0));
    assert_near(radiance(DVec3::Z, &lamp, &sky), vec3(0.5, 2.0, 0.25), 1e-4, "");
}

#[test]
fn only_the_parts_that_stop_most_light_cast_shadows() {
    let texture = Texture::linear(2, 1, &[255, 0, 0, 255, 60, 0, 0, 255], Sampler::NEAREST).unwrap();
    let framed = glass(|_, volume| volume.texture = Some(ScalarMap::new(texture, Channel::Red)));
    let pane = |material, y| (shapes::quad(Vec2::ONE), material, Mat4::from_translation(vec3(0.0, y, 9.0)));
    let wall = (shapes::quad(Vec2::splat(5.0)), chalk(), Mat4::IDENTITY);
    let scene = scene_of([wall, pane(framed, 1.0), pane(glass(|_, _| {}), -1.0)]);
    let pbr = darkness().with_lights([Light::directional(Vec3::NEG_Z, Color::WHITE, 1.0)]).with_shadows(true);
    let camera = Camera::orthographic(4.0, -1.0, 1.0);
    let picture = photograph(&scene, &camera, &pbr, 64, Color::BLACK);
    let reds = [vec3(-0.25, 1.0, 0.0), vec3(0.25, 1.0, 0.0), Vec3::NEG_Y].map(|at| color_of(at, &picture, &camera).red);
    assert_eq!(reds.map(|red| (red * 100.0).round()), [100.0, 0.0, 100.0]);
}

#[test]
fn every_strategy_paints_see_through_glass_over_its_own_faces() {
    let pane = glass(|material, _| material.color = Color::WHITE * 0.75);
    let scene = scene_of([(shapes::quad(Vec2::splat(3.0)), pane, Mat4::from_rotation_y(0.4)), card()]);
    let (camera, pbr) = (Camera::perspective(0.6, 0.1, 50.0).look_at(Vec3::Z * 9.0, Vec3::ZERO), darkness());
    let strategies = other_strategies(scene.objects().map(|object| object.draw(&pbr)));
    for (number, strategy) in strategies.into_iter().enumerate() {
        let (mut renderer, mut picture) =
            (SceneRenderer::new(), Target::new(32, 32).unwrap().with_background(Color::TRANSPARENT));
        renderer.pipeline_mut().set_visibility(strategy);
        renderer.render(&mut picture, &camera, &scene, &pbr).unwrap();
        assert_eq!([12, 20].map(|x| picture.pixel(x, 15).unwrap()[3]), [64, 255], "strategy {number}");
    }
}
