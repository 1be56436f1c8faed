//! Levels of detail and detail culling.

use crate::support::{RED, camera, config, count, point};
use proptest::prelude::*;
use rastrum::glam::{Mat4, Quat, Vec3};
use rastrum::scene::{Detail, Level, Lod, Object, Part};
use rastrum::{Camera, Color, Material, Node, Renderer, Scene, Target, Unlit, geometry::View, shapes};

/// A ball whose box has a diagonal of one, with levels below 100, 40 and 10 pixels.
fn ball(transform: Mat4) -> Object {
    let radius = 0.5 / 3f32.sqrt();
    let lod = Lod::new().with_level(100.0, shapes::sphere(radius, 8)).unwrap();
    let lod = lod.with_level(40.0, shapes::cuboid(Vec3::new(2.0, 0.1, 0.1))).unwrap();
    let lod = lod.with_quad(10.0, Color::linear(1.0, 0.0, 0.0)).unwrap();
    object(Part::new(shapes::sphere(radius, 32), Material::default()).with_lod(lod), transform)
}

fn object(part: Part, transform: Mat4) -> Object {
    let mut scene = Scene::new();
    scene.add(Node::new().with_transform(transform).with_parts([part]));
    scene.objects().next().unwrap().clone()
}

/// A view in which a unit at the origin spans this many pixels.
fn view(pixels: f32) -> View {
    Camera::perspective(90f32.to_radians(), 0.1, 1e4)
        .look_at(Vec3::Z * 500.0 / pixels, Vec3::ZERO)
        .view(1000, 1000)
        .unwrap()
}

fn levels<const N: usize>(detail: &mut Detail, object: &Object, sizes: [f32; N]) -> [Level; N] {
    sizes.map(|size| detail.level(object, &view(size)))
}

#[test]
fn the_first_choice_follows_the_limits_and_draws_that_level() {
    let ball = ball(Mat4::IDENTITY);
    let (lod, expected) = (ball.lod().unwrap(), [Level::Full, Level::Coarse(0), Level::Coarse(1), Level::Quad]);
    let triangles = [ball.mesh(), lod.mesh(0).unwrap(), lod.mesh(1).unwrap()].map(|mesh| mesh.view().triangle_count());
    for (step, sizes) in [[400.0, 101.0], [99.0, 41.0], [39.0, 10.1], [9.9, 0.1]].into_iter().enumerate() {
        for size in sizes {
            assert_eq!(Detail::new().level(&ball, &view(size)), expected[step]);
            let draw = Detail::new().draw(&ball, &view(size), &Unlit).unwrap();
            assert_eq!(draw.mesh().triangle_count(), *triangles.get(step).unwrap_or(&2));
        }
    }
    assert_eq!(Detail::new().set_lod(false).level(&ball, &view(1.0)), Level::Full);
}

#[test]
fn hysteresis_holds_a_level_until_the_size_is_clearly_past_the_limit() {
    let (ball, mut detail) = (ball(Mat4::IDENTITY), Detail::new());
    let (full, coarse) = (Level::Full, Level::Coarse(0));
    assert_eq!(levels(&mut detail, &ball, [101.0, 99.0, 101.0, 92.0]), [full; 4]);
    assert_eq!(levels(&mut detail, &ball, [90.0, 101.0, 99.0, 109.0]), [coarse; 4]);
    assert_eq!(levels(&mut detail, &ball, [111.0, 1.0, 105.0]), [full, Level::Quad, coarse]);
    detail.forget();
    assert_eq!(levels(&mut detail, &ball, [105.0]), [full]);
    detail.set_hysteresis(0.0).unwrap();
    assert_eq!(levels(&mut detail, &ball, [99.0, 101.0, 99.0]), [coarse, full, coarse]);
}

#[test]
fn size_follows_zoom_resolution_and_scale_but_not_orthographic_distance() {
    let size = |lens: Camera, distance: f32, height: u32, transform: Mat4| {
        let view = lens.look_at(Vec3::Z * distance, Vec3::ZERO).view(300, height).unwrap();
        ball(transform).projected_size(&view).round()
    };
    let lens = |focal: f32| Camera::perspective(2.0 * focal.recip().atan(), 0.1, 1e4);
    let (flat, still) = (|height| Camera::orthographic(height, 0.0, 1e4), Mat4::IDENTITY);
    assert_eq!([size(lens(1.0), 10.0, 400, still), size(lens(1.0), 10.0, 800, still)], [20.0, 40.0]);
    assert_eq!([size(lens(10.0), 10.0, 400, still), size(lens(10.0), 100.0, 400, still)], [200.0, 20.0]);
    assert_eq!([size(flat(8.0), 0.1, 400, still), size(flat(8.0), 900.0, 400, still)], [50.0; 2]);
    assert_eq!(size(flat(2.0), 900.0, 400, still), 200.0);
    assert_eq!(size(flat(8.0), 5.0, 400, Mat4::from_rotation_y(0.7) * Mat4::from_scale(Vec3::splat(-3.0))), 150.0);
    assert_eq!(size(lens(1.0), 0.3, 400, still), f32::INFINITY);
}

#[test]
fn detail_culling_is_off_until_asked_for() {
    let plain = object(Part::new(shapes::cuboid(Vec3::new(0.6, 0.8, 0.0)), Material::default()), Mat4::IDENTITY);
    let (mut detail, full, hidden) = (Detail::new(), Level::Full, Level::Hidden);
    assert_eq!(levels(&mut detail, &plain, [0.1]), [full]);
    detail.set_min_size(4.0).unwrap();
    assert_eq!(levels(&mut detail, &plain, [3.9, 4.1, 5.0, 3.9, 3.0]), [hidden, hidden, full, full, hidden]);
    assert!(detail.draw(&plain, &view(3.0), &Unlit).is_none());
    assert_eq!(levels(&mut detail, &ball(Mat4::IDENTITY), [3.0, 5.0]), [hidden, Level::Quad]);
}

#[test]
fn the_quad_covers_as_much_as_the_ball_from_any_side() {
    let ball = ball(Mat4::from_scale(Vec3::new(-1.0, 1.0, 1.0)));
    for eye in [Vec3::X, Vec3::NEG_Z, Vec3::Y, Vec3::new(-1.0, -2.0, 0.5)] {
        let camera = Camera::orthographic(1.0, 0.0, 9.0).look_at(eye, Vec3::ZERO);
        let draw = Detail::new().draw(&ball, &camera.view(4, 4).unwrap(), &Unlit).unwrap();
        let mut picture = Target::new(200, 200).unwrap().with_ids();
        Renderer::new().render(&mut picture, &camera, &[draw]).unwrap();
        let disc = std::f32::consts::PI * 200.0 * 200.0 / 12.0;
        assert!((count(&picture, RED) as f32 / disc - 1.0).abs() < 0.02);
        assert_eq!(picture.object(100, 100), Some(ball.id()));
    }
}

#[test]
fn bad_settings_are_refused() {
    let level = |lod: Lod, size| lod.with_level(size, shapes::cuboid(Vec3::ONE));
    for size in [f32::NAN, f32::INFINITY, -1.0] {
        assert!(level(Lod::new(), size).is_err());
        assert!(Detail::new().set_hysteresis(size).is_err() && Detail::new().set_min_size(size).is_err());
    }
    assert!(level(level(Lod::new(), 5.0).unwrap(), 5.0).is_err());
    assert!(level(Lod::new().with_quad(5.0, Color::WHITE).unwrap(), 2.0).is_err());
    let many = |count: usize| (1..=count).rev().try_fold(Lod::new(), |lod, size| level(lod, size as f32));
    assert!(many(Lod::MAX_LEVELS).is_ok() && many(Lod::MAX_LEVELS + 1).is_err());
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn bounds_hold_every_level(scale in point(3.0), turn in point(3.0), place in point(9.0), camera in camera()) {
        let ball = ball(Mat4::from_scale_rotation_translation(scale, Quat::from_scaled_axis(turn), place));
        for side in (0..12).map(|power| 1 << power) {
            let draw = Detail::new().draw(&ball, &camera.view(side, side)?, &Unlit).unwrap();
            prop_assert_eq!(ball.bounds().union(draw.bounds()), ball.bounds());
        }
    }
}
