//! Ray casting as a visibility strategy, against the z-buffer.

use crate::support::*;
use proptest::prelude::*;
use rastrum::geometry::Plane;
use rastrum::glam::{Vec3, Vec4};
use rastrum::stage::DepthBias;
use rastrum::visibility::RayCast;
use rastrum::{AlphaMode, Camera, Color, Draw, Material, Mesh, Renderer, Target};

fn ray_caster() -> Renderer {
    let mut renderer = Renderer::new();
    renderer.set_visibility(RayCast::new());
    renderer
}

/// The ray caster's picture and the z-buffer's, over four tiles.
fn both(camera: &Camera, planes: &[Plane], samples: u32, draws: &[Draw<'_>]) -> [Target; 2] {
    [ray_caster(), Renderer::new()].map(|mut renderer| {
        let mut picture = target(80, 70).with_samples(samples).unwrap();
        draw_both_ways(renderer.set_clip_planes(planes), &mut picture, camera, draws).unwrap();
        picture
    })
}

/// A mesh for each triangle, whose alpha falls from one corner to the others.
fn meshes(triangles: impl IntoIterator<Item = [Vec3; 3]>) -> Vec<Mesh> {
    let colors = [1.0, 0.4, 0.0].map(|alpha| Vec4::ONE.with_w(alpha));
    let mesh = |corners: [Vec3; 3]| Mesh::plain(corners.to_vec()).unwrap().with_colors(colors.to_vec()).unwrap();
    triangles.into_iter().map(mesh).collect()
}

/// Double-sided, face-culled and cutout materials in turn, each of its own colour.
fn materials(count: usize) -> Vec<Material> {
    let material = |i: usize| {
        let plain = Material::new(Color::srgb(40 + 3 * i as u8, (97 * i) as u8, (53 * i) as u8));
        match i % 4 {
            0 => plain,
            1 => plain.double_sided().with_alpha(AlphaMode::Mask(0.4)),
            _ => plain.double_sided(),
        }
    };
    (0..count).map(material).collect()
}

fn draws<'a>(meshes: &'a [Mesh], materials: &'a [Material]) -> Vec<Draw<'a>> {
    meshes.iter().zip(materials).map(|(mesh, material)| unlit(mesh, material)).collect()
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn crossing_touching_and_repeated_triangles_match(
        corners in soup(1..12),
        camera in camera(),
        planes in prop::collection::vec((point(1.0), point(1.0)), 0..3),
        samples in samples(),
    ) {
        let family = |&[a, b, c]: &[Vec3; 3]| [[a, b, c], [a, b, c], [b, a, c.cross(a)]];
        let meshes = meshes(corners.as_chunks().0.iter().flat_map(family));
        let planes: Vec<_> = planes.into_iter().map(|(point, normal)| Plane::new(point, normal)).collect();
        let [found, expected] = both(&camera, &planes, samples, &draws(&meshes, &materials(meshes.len())));
        // Rounding may decide a sample on the line where two triangles cross.
        let wrong = pixels(&found).filter(|&(x, y)| found.pixel(x, y) != expected.pixel(x, y)).count();
        prop_assert!(wrong <= 2, "{wrong} pixels differ");
        prop_assert!(pixels(&found).all(|(x, y)| found.overdraw(x, y) <= Some(1)));
    }

    #[test]
    fn coplanar_triangles_give_the_same_depths(corners in soup(2..12), camera in camera()) {
        let flatten = |corners: &[Vec3; 3]| corners.map(|corner| corner.with_z(0.3 * corner.x));
        let meshes = meshes(corners.as_chunks().0.iter().map(flatten));
        let [found, expected] = both(&camera, &[], 1, &draws(&meshes, &materials(meshes.len())));
        for (x, y) in pixels(&found) {
            let [found, expected] = [&found, &expected].map(|picture| picture.depth(x, y).unwrap().0);
            prop_assert!((found == 0) == (expected == 0) && found.abs_diff(expected) < 1 << 14, "{found}, {expected}");
        }
    }

    #[test]
    fn edges_through_samples_follow_the_top_left_rule(
        triangles in prop::collection::vec(prop::array::uniform3((-9..9, -9..9)), 1..10),
        perspective: bool,
    ) {
        // Every corner is at the centre of a pixel, and every overlap is a tie.
        let place = |(x, y): (i32, i32)| Vec3::new(5.0 * x as f32 + 0.5, 5.0 * y as f32 + 0.5, -35.0);
        let camera = if perspective { plain_camera() } else { Camera::orthographic(70.0, 0.0, 50.0) };
        let meshes = meshes(triangles.into_iter().map(|corners| corners.map(place)));
        let [found, expected] = both(&camera, &[], 1, &draws(&meshes, &materials(meshes.len())));
        assert_same_picture("ray-edges", &found, &expected);
    }
}

#[test]
fn crossed_glass_is_right_on_both_sides() {
    let pane =
        |tilt: f32| quad([[-2.0, -2.0], [2.0, -2.0], [2.0, 2.0], [-2.0, 2.0]].map(|[x, y]| [x, y, -5.0 - tilt * x]));
    let glass = |red, blue| Material::new(Color::linear(red, 0.0, blue).with_alpha(0.5)).blended().double_sided();
    let (panes, glasses) = ([pane(1.0), pane(-1.0)], [glass(1.0, 0.0), glass(0.0, 1.0)]);
    let mut picture = target(100, 100).with_background(Color::linear(0.0, 0.0, 0.0));
    draw_both_ways(&mut ray_caster(), &mut picture, &plain_camera(), &draws(&panes, &glasses)).unwrap();
    for x in 40..60 {
        // Linear 0.5 and 0.25 in sRGB.
        assert_eq!(picture.pixel(x, 50), Some(if x < 50 { [188, 0, 137, 255] } else { [137, 0, 188, 255] }));
    }
}

#[test]
fn glass_is_blended_once_and_only_in_front() {
    let walls = [wall(1.1, 2.0), wall(1.0, 3.0), wall(3.0, 4.0)];
    for samples in [1, 4] {
        let [found, expected] =
            both(&plain_camera(), &[], samples, &draws(&walls, &[veil(), paint(1.0, 0.0, 0.0), veil()]));
        assert_same_picture("ray-glass", &found, &expected);
    }
}

#[test]
fn a_biased_decal_shows() {
    let slope =
        |reach: f32| triangle([[-reach, -reach], [reach, -reach], [0.0, reach]].map(|[x, y]| [x, y, 0.4 * x - 5.0]));
    let (ground, decal, red, blue) = (slope(4.0), slope(2.0), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    let draws = [unlit(&ground, &red), unlit(&decal, &blue).with_depth_bias(DepthBias::DECAL)];
    let [found, expected] = both(&plain_camera(), &[], 1, &draws);
    assert!(count(&found, BLUE) > 300);
    assert_same_picture("ray-decal", &found, &expected);
}

#[test]
fn hidden_walls_cost_few_tests() {
    let (walls, red): (Vec<_>, _) = ((1..=500).map(|i| wall(2.0 * i as f32, i as f32)).collect(), paint(1.0, 0.0, 0.0));
    let draws: Vec<_> = walls.iter().map(|wall| unlit(wall, &red)).collect();
    let (picture, stats) = render_with(&mut ray_caster(), &plain_camera(), &draws);
    assert_eq!(count(&picture, RED), 10_000);
    assert!((20_000..500_000).contains(&stats.visibility_tests), "{stats}");
}
