//! What the tests share: seeded properties, random scenes, and ways to draw and compare pictures.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rastrum::glam::Vec3;
use rastrum::{Camera, Color, Draw, Material, Mesh, Renderer, Stats, Target, Unlit};
use std::ops::Range;

pub const RED: [u8; 4] = [255, 0, 0, 255];
pub const BLUE: [u8; 4] = [0, 0, 255, 255];
pub const BLACK: [u8; 4] = [0, 0, 0, 255];

/// The same cases on every run, and no failure files.
pub fn config(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1974);
    ProptestConfig { cases, rng_seed, failure_persistence: None, max_shrink_iters: 200, ..ProptestConfig::default() }
}

/// A point in the cube that reaches this far from the origin.
pub fn point(reach: f32) -> impl Strategy<Value = Vec3> {
    prop::array::uniform3(-reach..reach).prop_map(Vec3::from_array)
}

/// Crossing triangles of mixed sizes around the origin, as three positions each.
pub fn soup(triangles: Range<usize>) -> impl Strategy<Value = Vec<Vec3>> {
    let triangle = (point(2.0), prop::array::uniform3(point(1.0)), prop::sample::select(&[0.2f32, 1.0, 5.0][..]))
        .prop_map(|(center, corners, size)| corners.map(|corner| center + corner * size));
    prop::collection::vec(triangle, triangles).prop_map(Vec::into_flattened)
}

/// A camera of either kind, often inside a [`soup`], whose near and far planes cut through it.
pub fn camera() -> impl Strategy<Value = Camera> {
    (0..3, 0.5f32..2.0, 0.1f32..1.5, point(3.0), point(0.5)).prop_map(|(kind, angle, near, eye, target)| {
        let lens = match kind {
            0 => Camera::perspective(angle, near, f32::INFINITY),
            1 => Camera::perspective(angle, near, 5.0),
            _ => Camera::orthographic(4.0 * angle, near - 1.0, 5.0),
        };
        lens.look_at(eye, target)
    })
}

/// At the origin, looking down -Z, with a right angle of view.
pub fn plain_camera() -> Camera {
    Camera::perspective(90f32.to_radians(), 0.1, 2000.0)
}

/// A target that keeps depth and overdraw.
pub fn target(width: u32, height: u32) -> Target {
    Target::new(width, height).unwrap().with_depth().with_overdraw()
}

/// Draws 100x100 pixels through [`plain_camera`].
pub fn render(draws: &[Draw<'_>]) -> (Target, Stats) {
    render_with(&mut Renderer::new(), &plain_camera(), draws)
}

/// Draws 100x100 pixels, and checks that the counts add up.
pub fn render_with(renderer: &mut Renderer, camera: &Camera, draws: &[Draw<'_>]) -> (Target, Stats) {
    let mut picture = target(100, 100);
    let stats = renderer.render(&mut picture, camera, draws).unwrap();
    assert_adds_up(&stats);
    (picture, stats)
}

#[track_caller]
pub fn assert_adds_up(stats: &Stats) {
    let dropped =
        stats.triangles_non_finite + stats.triangles_outside + stats.triangles_face_culled + stats.triangles_too_small;
    assert_eq!(dropped + stats.triangles_occluded + stats.triangles_rasterized, stats.triangles_submitted, "{stats}");
    assert!(stats.triangles_clipped <= stats.triangles_rasterized, "{stats}");
}

/// A double-sided material of a linear colour.
pub fn paint(red: f32, green: f32, blue: f32) -> Material {
    Material::new(Color::linear(red, green, blue)).double_sided()
}

/// White at half alpha, which is blended once for every hit.
pub fn veil() -> Material {
    Material::new(Color::WHITE.with_alpha(0.5)).blended().double_sided()
}

pub fn unlit<'a>(mesh: &'a Mesh, material: &'a Material) -> Draw<'a> {
    Draw::new(mesh, &Unlit).with_material(material)
}

pub fn triangle(corners: [[f32; 3]; 3]) -> Mesh {
    Mesh::plain(corners.map(Vec3::from_array).to_vec()).unwrap()
}

pub fn quad(corners: [[f32; 3]; 4]) -> Mesh {
    Mesh::new(corners.map(Vec3::from_array).to_vec(), vec![[0, 1, 2], [0, 2, 3]]).unwrap()
}

/// A square around the view axis of [`plain_camera`] that faces it.
pub fn wall(reach: f32, distance: f32) -> Mesh {
    quad([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(|[x, y]| [x * reach, y * reach, -distance]))
}

/// The column and row of every pixel.
pub fn pixels(picture: &Target) -> impl Iterator<Item = (u32, u32)> + use<> {
    let width = picture.width();
    (0..width * picture.height()).map(move |i| (i % width, i / width))
}

/// How many pixels have this colour.
pub fn count(picture: &Target, color: [u8; 4]) -> usize {
    picture.rgba().chunks(4).filter(|pixel| *pixel == color).count()
}

#[track_caller]
pub fn assert_close(found: Option<f32>, expected: f32, tolerance: f32) {
    assert!(found.is_some_and(|found| (found - expected).abs() <= tolerance), "{found:?} is not {expected}");
}

/// Compares colours and depths.
#[track_caller]
pub fn assert_same_picture(name: &str, found: &Target, expected: &Target) {
    assert_same_colors(name, found, expected.rgba());
    let wrong = pixels(found).find(|&(x, y)| found.depth(x, y) != expected.depth(x, y));
    assert_eq!(wrong, None, "{name}: the depths differ");
}

/// On a mismatch, writes what was found, what was expected and where they differ, one above the other.
#[track_caller]
pub fn assert_same_colors(name: &str, found: &Target, expected: &[u8]) {
    assert_eq!(found.rgba().len(), expected.len(), "{name}: the sizes differ");
    if found.rgba() == expected {
        return;
    }
    let pairs = found.rgba().chunks(4).zip(expected.chunks(4));
    let marks: Vec<_> = pairs.map(|(found, expected)| if found == expected { BLACK } else { RED }).collect();
    let path = format!("{}/{name}-diff.png", env!("CARGO_TARGET_TMPDIR"));
    let sheet = [found.rgba(), expected, marks.as_flattened()].concat();
    image::save_buffer(&path, &sheet, found.width(), 3 * found.height(), image::ColorType::Rgba8).unwrap();
    eprintln!("see {path}");
    panic!("{name}: {} pixels differ", marks.iter().filter(|&&mark| mark == RED).count());
}
