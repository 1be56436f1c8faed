//! Small opaque points and lines are packed, and drawn without triangles. They must give what their triangles give.

use crate::common::town::noise;
use crate::support::*;
use proptest::prelude::*;
use rastrum::glam::{Mat4, Vec3, vec3};
use rastrum::simd::SimdLevel;
use rastrum::stage::{Grid, Outline, Raster, ScanlineRaster, Spans};
use rastrum::{Camera, Color, Draw, Headlight, Material, Mesh, MeshRef, Renderer, Stats, Style, Target, Unlit};

/// The standard rasterizer, but without saying so. Every stroke then comes to it as triangles.
struct Unannounced;

impl Raster for Unannounced {
    fn scan(&self, simd: SimdLevel, outlines: &[Outline], batch: &[u32], grid: &Grid, spans: &mut Spans) {
        ScanlineRaster.scan(simd, outlines, batch, grid, spans);
    }
}

/// Draws packed at every instruction set and as triangles, with a settling after each draw or without, and compares.
#[track_caller]
fn check(camera: &Camera, samples: u32, settles: bool, draws: &[Draw<'_>]) -> Stats {
    let draw = |renderer: &mut Renderer| {
        let mut picture = target(150, 100).with_ids().with_normals().with_samples(samples).unwrap();
        let stats = renderer.render_with(&mut picture, camera, |frame| {
            for &draw in draws {
                frame.draw(draw);
                if settles {
                    frame.settle();
                }
            }
        });
        let mut stats = stats.unwrap();
        // These two depend on the order of drawing.
        (stats.visibility_tests, stats.samples_written) = (0, 0);
        if samples > 1 {
            // A pixel that has both halves of a rectangle is shaded twice, and once if that is packed.
            stats.fragments_shaded = 0;
        }
        (picture, stats)
    };
    let (expected, expected_stats) = draw(Renderer::new().set_raster(Unannounced));
    for level in SimdLevel::available() {
        let (found, stats) = draw(Renderer::new().set_simd(level));
        assert_same_picture("packed", &found, &expected);
        let surface = |picture: &Target, x, y| (picture.object(x, y), picture.triangle(x, y), picture.normal(x, y));
        assert_eq!(pixels(&found).find(|&(x, y)| surface(&found, x, y) != surface(&expected, x, y)), None);
        assert_eq!(stats, expected_stats);
    }
    expected_stats
}

/// Coloured points, lines and triangles on the same vertices, which come in threes that lie within `size`.
fn meshes(seed: u32, size: f32, place: impl Fn(Vec3) -> Vec3) -> [Mesh; 3] {
    let random = |i: u32| Vec3::from_array([0, 1, 2].map(|axis| noise(seed + 3 * i + axis))) * 2.0 - 1.0;
    let positions = Vec::from_iter((0..450).map(|i| place(random(i / 3 * 7) * 2.0 + random(i * 7 + 1) * size)));
    let colors = Vec::from_iter((0..450).map(|i| random(i * 7 + 2).abs().extend(1.0)));
    let lines = (0..150).flat_map(|i| [[3 * i, 3 * i + 1], [3 * i + 2, 3 * i + 1]]).collect();
    [Mesh::points(positions.clone()), Mesh::lines(positions.clone(), lines), Mesh::plain(positions)]
        .map(|mesh| mesh.and_then(|mesh| mesh.with_colors(colors.clone())).unwrap())
}

fn width() -> impl Strategy<Value = f32> {
    prop_oneof![Just(1.0), Just(1.0), Just(2.0), 0.1f32..6.5]
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn strokes_in_space(
        camera in camera(),
        seed in 0..1u32 << 20,
        size in prop::sample::select(&[0.01f32, 0.1, 0.8][..]),
        (width, samples, settles) in (width(), samples(), any::<bool>()),
    ) {
        let [points, lines, triangles] = meshes(seed, size, |position| position);
        let material = Material::new(Color::WHITE).with_width(width);
        let borrowed = MeshRef::points(points.view().positions()).unwrap();
        let turn = |angle| Mat4::from_rotation_y(angle);
        let draws = [
            Draw::new(&lines, &Headlight),
            Draw::new(&points, &Unlit).with_transform(turn(1.0)),
            Draw::new(&triangles, &Headlight).with_style(Style::HiddenLines).with_transform(turn(2.0)),
            Draw::new(borrowed, &Headlight).with_transform(turn(3.0)),
            Draw::new(&triangles, &Unlit).with_style(Style::Wireframe).with_transform(turn(4.0)),
        ];
        check(&camera, samples, settles, &draws.map(|draw| draw.with_material(&material)));
    }

    /// Every end is on a pixel's centre or edge, so samples lie on outlines. All depths are equal, so all overlaps tie.
    #[test]
    fn strokes_on_a_flat_lattice(
        seed in 0..1u32 << 20,
        size in prop::sample::select(&[0.02f32, 0.1, 0.8][..]),
        (width, samples, settles) in (width(), samples(), any::<bool>()),
    ) {
        let [points, lines, triangles] = meshes(seed, size, |at| (vec3(at.x * 80.0, at.y * 54.0, 0.0).round() * 0.5).with_z(-1.0));
        let material = paint(1.0, 1.0, 1.0).with_width(width);
        let draws = [
            unlit(&lines, &material).with_rank(3),
            unlit(&triangles, &material).with_rank(2).with_transform(Mat4::from_translation(Vec3::X)),
            unlit(&points, &material).with_rank(0),
            unlit(&triangles, &material).with_style(Style::Wireframe).with_rank(1),
        ];
        let stats = check(&Camera::orthographic(100.0, 0.0, 4.0), samples, settles, &draws);
        prop_assert!(stats.triangles_rasterized > 500);
    }
}
