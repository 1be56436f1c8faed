//! What the tests share: seeded properties, random scenes, and ways to draw and compare pictures.

#[path = "../portable/compare.rs"]
mod compare;

pub use compare::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rastrum::glam::{Mat4, Vec3};
use rastrum::visibility::{ABuffer, Bsp, DepthSort, Painter, RayCast, ScanLine, Visibility, Warnock};
use rastrum::{
    Camera, Color, Draw, Material, Mesh, Node, Renderer, Scene, SceneRenderer, Stats, Target, Unlit, shade::Shader,
};
use std::ops::Range;

pub const BLUE: [u8; 4] = [0, 0, 255, 255];

/// The same cases on every run, and no failure files.
pub fn config(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1974);
    ProptestConfig { cases, rng_seed, failure_persistence: None, max_shrink_iters: 200, ..ProptestConfig::default() }
}

/// A point in the cube that reaches this far from the origin.
pub fn point(reach: f32) -> impl Strategy<Value = Vec3> {
    prop::array::uniform3(-reach..reach).prop_map(Vec3::from_array)
}

/// The samples in a pixel: one or four.
pub fn samples() -> impl Strategy<Value = u32> {
    prop::sample::select(&[1, 4][..])
}

/// Crossing triangles of mixed sizes around the origin, as three positions each.
pub fn soup(triangles: Range<usize>) -> impl Strategy<Value = Vec<Vec3>> {
    let triangle = (point(2.0), prop::array::uniform3(point(1.0)), prop::sample::select(&[0.2f32, 1.0, 5.0][..]))
        .prop_map(|(center, corners, size)| corners.map(|corner| center + corner * size));
    prop::collection::vec(triangle, triangles).prop_map(Vec::into_flattened)
}

/// Triangles whose corners are anywhere within one of the origin, so that most pairs cross.
pub fn tangle(triangles: usize, seed: u32) -> Vec<Vec3> {
    let coordinate = |i: usize| 2.0 * crate::common::town::noise(seed << 20 | i as u32) - 1.0;
    (0..3 * triangles).map(|corner| Vec3::from_array([0, 1, 2].map(|axis| coordinate(3 * corner + axis)))).collect()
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

/// A target that keeps depth. [`draw_both_ways`] adds the overdraw counts.
pub fn target(width: u32, height: u32) -> Target {
    Target::new(width, height).unwrap().with_depth()
}

/// Draws 100x100 pixels through [`plain_camera`].
pub fn render(draws: &[Draw<'_>]) -> (Target, Stats) {
    render_with(&mut Renderer::new(), &plain_camera(), draws)
}

/// Draws 100x100 pixels [both ways](draw_both_ways).
pub fn render_with(renderer: &mut Renderer, camera: &Camera, draws: &[Draw<'_>]) -> (Target, Stats) {
    let mut picture = target(100, 100);
    let stats = draw_both_ways(renderer, &mut picture, camera, draws).unwrap();
    (picture, stats)
}

/// A node for each mesh, with its material and its transform.
pub fn scene_of(parts: impl IntoIterator<Item = (Mesh, Material, Mat4)>) -> Scene {
    let mut scene = Scene::new();
    for (mesh, material, transform) in parts {
        scene.add(Node::new().with_transform(transform).with_part(mesh, material));
    }
    scene
}

/// A scene through its fitted camera, on black.
pub fn thumbnail(scene: &Scene, shader: &impl Shader) -> Target {
    let mut picture = target(64, 64).with_ids();
    SceneRenderer::new().render(&mut picture, &scene.fitted_camera(1.0), scene, shader).unwrap();
    picture
}

/// The mean difference between the bytes of two pictures.
pub fn mean_gap(a: &Target, b: &Target) -> f32 {
    a.rgba().iter().zip(b.rgba()).map(|(a, &b)| f32::from(a.abs_diff(b))).sum::<f32>() / a.rgba().len() as f32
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

/// How many pixels have this colour.
pub fn count(picture: &Target, color: [u8; 4]) -> usize {
    picture.rgba().chunks(4).filter(|pixel| *pixel == color).count()
}

#[track_caller]
pub fn assert_close(found: Option<f32>, expected: f32, tolerance: f32) {
    assert!(found.is_some_and(|found| (found - expected).abs() <= tolerance), "{found:?} is not {expected}");
}

/// Every strategy but the z-buffer, with the painter's first. The BSP tree is built of `draws`.
pub fn other_strategies<'a>(draws: impl IntoIterator<Item = Draw<'a>>) -> [Box<dyn Visibility>; 7] {
    [
        Box::new(Painter::new()),
        Box::new(Bsp::new(draws).unwrap()),
        Box::new(DepthSort::new()),
        Box::new(ABuffer::new()),
        Box::new(ScanLine::new()),
        Box::new(Warnock::new()),
        Box::new(RayCast::new()),
    ]
}
