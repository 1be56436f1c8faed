//! Inputs that rasterizers commonly get wrong, each with its known result.

use crate::support::*;
use proptest::prelude::*;
use rastrum::glam::{Mat4, Vec2, Vec3};
use rastrum::{Camera, Color, Draw, Lit, Material, Renderer, Sampler, Target, Texture, shapes};

fn is_hit_once(picture: &Target) -> bool {
    pixels(picture).all(|(x, y)| picture.overdraw(x, y) == Some(1))
}

#[test]
fn a_floor_under_the_eye_reaches_the_horizon() {
    let floor = quad([[-1e3, -1.0, 1e3], [1e3, -1.0, 1e3], [1e3, -1.0, -1e3], [-1e3, -1.0, -1e3]]);
    let (picture, _) = render(&[unlit(&floor, &paint(1.0, 0.0, 0.0))]);
    for (x, y) in pixels(&picture) {
        assert_eq!(picture.pixel(x, y), Some(if y < 50 { BLACK } else { RED }), "at {x}, {y}");
    }
    (0..100).for_each(|x| assert_close(picture.distance(x, 99), 1.0101, 1e-4));
}

#[test]
fn a_triangle_shows_though_every_corner_projects_off_screen() {
    let mesh = triangle([[20.0, -1.0, -10.0], [40.0, -1.0, -10.0], [-20.0, -1.0, 1.0]]);
    assert_close(render(&[unlit(&mesh, &paint(1.0, 0.0, 0.0))]).0.distance(50, 62), 4.0, 1e-3);
}

#[test]
fn a_triangle_through_the_eye_covers_nothing() {
    let mesh = triangle([[0.0; 3], [1.0, -1.0, -2.0], [-1.0, -1.0, -2.0]]);
    let (picture, stats) = render(&[unlit(&mesh, &paint(1.0, 0.0, 0.0))]);
    assert_eq!((count(&picture, BLACK), stats.samples_written), (10_000, 0));
}

#[test]
fn a_shared_edge_is_blended_once() {
    let (picture, _) = render(&[unlit(&wall(0.08, 1.0), &veil())]);
    assert_eq!((count(&picture, [188, 188, 188, 255]), count(&picture, BLACK)), (64, 10_000 - 64));
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn a_closed_mesh_around_the_eye_hits_every_pixel_once(eye in point(0.4), towards in point(1.0), steps in 6u32..90) {
        for mesh in [shapes::sphere(2.0, steps), shapes::cuboid(Vec3::new(1.5, 2.0, 300.0))] {
            let camera = plain_camera().look_at(eye, eye + towards);
            prop_assert!(is_hit_once(&render_with(&mut Renderer::new(), &camera, &[unlit(&mesh, &veil())]).0));
        }
    }
}

#[test]
fn far_off_corners_are_clipped_and_drawn() {
    for reach in [4e4 / 50.0, 1e8 / 50.0] {
        let mesh = triangle([[-reach, -reach, -1.0], [reach, -reach, -1.0], [0.0, reach, -1.0]]);
        let (picture, stats) = render(&[unlit(&mesh, &veil())]);
        assert!(is_hit_once(&picture), "at {reach}");
        assert_eq!(stats.triangles_clipped, 1);
    }
}

#[test]
fn a_full_screen_quad_hits_every_pixel_of_any_target_once() {
    for (width, height) in [(1, 1), (63, 65), (1001, 3), (8192, 1), (1, 16384)] {
        let (mut picture, aspect) = (target(width, height), width as f32 / height as f32);
        let stretch = Mat4::from_scale(Vec3::new(aspect, 1.0, 1.0));
        let (mesh, material) = (wall(1.0, 1.0), veil());
        let draws = [unlit(&mesh, &material).with_transform(stretch)];
        draw_both_ways(&mut Renderer::new(), &mut picture, &plain_camera(), &draws).unwrap();
        assert!(is_hit_once(&picture), "at {width}x{height}");
    }
}

#[test]
fn a_mirrored_object_is_visible_and_lit_as_before() {
    let (mesh, lit) = (shapes::cuboid(Vec3::ONE), Lit::default());
    let camera = plain_camera().look_at(Vec3::new(0.9, 0.8, 1.3), Vec3::ZERO);
    let [plain, mirrored] = [1.0, -1.0].map(|x| {
        let draw = Draw::new(&mesh, &lit).with_transform(Mat4::from_scale(Vec3::new(x, 1.0, 1.0)));
        render_with(&mut Renderer::new(), &camera, &[draw]).0
    });
    assert!(count(&plain, BLACK) < 9000);
    assert!(plain.rgba().iter().zip(mirrored.rgba()).all(|(a, b)| a.abs_diff(*b) <= 1));
}

#[test]
fn the_nearer_of_two_close_distant_planes_wins() {
    let (near, far, red, blue) = (wall(2e3, 1000.0), wall(2e3, 1000.1), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    let (near, far) = (unlit(&near, &red), unlit(&far, &blue));
    for draws in [[near, far], [far, near]] {
        assert_eq!(count(&render(&draws).0, RED), 10_000);
    }
}

#[test]
fn orthographic_depth_is_linear() {
    let slope = quad([[-1.0, -1.0, -1.0], [1.0, -1.0, -1.0], [1.0, 1.0, -9.0], [-1.0, 1.0, -9.0]]);
    let (mut picture, camera) = (target(101, 101), Camera::orthographic(2.0, 0.1, 2000.0));
    draw_both_ways(&mut Renderer::new(), &mut picture, &camera, &[unlit(&slope, &paint(1.0, 0.0, 0.0))]).unwrap();
    assert_close(picture.distance(50, 50), 5.0, 1e-3);
}

#[test]
fn factors_are_linear_and_texels_are_srgb() {
    let mesh = shapes::quad(Vec2::splat(4.0));
    let color = |material: &Material| {
        render(&[unlit(&mesh, material).with_transform(Mat4::from_translation(Vec3::NEG_Z))]).0.pixel(50, 50)
    };
    assert_eq!(color(&paint(0.5, 0.5, 0.5)), Some([188, 188, 188, 255]));
    for byte in 0..=255 {
        let texel = [byte, byte, byte, 255];
        let texture = Texture::srgb(1, 1, &texel, Sampler::TRILINEAR).unwrap();
        assert_eq!(color(&paint(1.0, 1.0, 1.0).with_texture(texture)), Some(texel));
    }
}

#[test]
fn a_half_covered_pixel_has_straight_alpha() {
    let half = quad([[-2.0, -2.0, -1.0], [0.0, -2.0, -1.0], [0.0, 2.0, -1.0], [-2.0, 2.0, -1.0]]);
    let mut picture = target(1, 1).with_samples(4).unwrap().with_background(Color::TRANSPARENT);
    draw_both_ways(&mut Renderer::new(), &mut picture, &plain_camera(), &[unlit(&half, &paint(1.0, 1.0, 1.0))])
        .unwrap();
    assert_eq!(picture.rgba(), [255, 255, 255, 128]);
    #[cfg(feature = "png")]
    assert_eq!(image::load_from_memory(&picture.to_png().unwrap()).unwrap().as_bytes(), [255, 255, 255, 128]);
}
