//! The A-buffer's masks of 32 samples.

use crate::support::*;
use proptest::{collection::vec, prelude::*};
use rastrum::glam::{DVec2, DVec3, Mat4, Vec2, Vec3, Vec4, vec3};
use rastrum::simd::SimdLevel;
use rastrum::stage::{Grid, Outline, Raster, ScanlineRaster, Spans, Subpixel};
use rastrum::visibility::{ABuffer, Samples, Scratch, Tile, Visibility};
use rastrum::{
    AlphaMode, Camera, Color, Draw, Error, Keep, Lit, Material, Mesh, Node, Renderer, Result, Scene, SceneRenderer,
    Style, Target, Unlit, shapes,
};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

/// It spans two tiles each way.
const SIDE: u32 = 128;

fn renderer() -> Renderer {
    let mut renderer = Renderer::new();
    renderer.set_visibility(ABuffer::new());
    renderer
}

fn blank() -> Target {
    Target::new(SIDE, SIDE).unwrap().with_samples(32).unwrap()
}

/// Draws meshes whose x and y are in pixels from the bottom left corner.
fn flat(mut picture: Target, draws: &[Draw<'_>]) -> Target {
    let center = Vec2::splat(SIDE as f32 / 2.0).extend(0.0);
    let camera = Camera::orthographic(SIDE as f32, -64.0, 64.0).with_pose(Mat4::from_translation(center));
    draw_both_ways(&mut renderer(), &mut picture, &camera, draws).unwrap();
    picture
}

fn levels(picture: &Target) -> usize {
    BTreeSet::from_iter(picture.rgba().chunks(4)).len()
}

/// Where the samples are in a pixel, as a strategy from outside is told.
fn offsets() -> Vec<[Subpixel; 2]> {
    struct Spy(Arc<Mutex<Vec<[Subpixel; 2]>>>);
    impl Visibility for Spy {
        fn resolve(&self, tile: &Tile<'_>, _: &mut Samples, _: &mut Scratch) {
            *self.0.lock().unwrap() = tile.grid().mask_offsets().to_vec();
        }

        fn max_samples(&self) -> u32 {
            32
        }
    }
    let (found, mesh) = (Arc::default(), wall(1.0, 2.0));
    let mut renderer = Renderer::new();
    renderer.set_visibility(Spy(Arc::clone(&found)));
    renderer.render(&mut blank(), &plain_camera(), &[Draw::new(&mesh, &Unlit)]).unwrap();
    found.lock().unwrap().clone()
}

/// The built-in rasterizer, which does not say so.
struct Disguised;

impl Raster for Disguised {
    fn scan(&self, simd: SimdLevel, outlines: &[Outline], batch: &[u32], grid: &Grid, spans: &mut Spans) {
        ScanlineRaster.scan(simd, outlines, batch, grid, spans);
    }
}

#[test]
fn a_shallow_edge_takes_every_level() {
    let white = paint(1.0, 1.0, 1.0);
    for (corners, least) in [
        ([[-9.0, 60.0], [200.0, 62.0], [64.0, -9000.0]], 33),
        ([[60.0, -9.0], [62.0, 200.0], [-9000.0, 64.0]], 33),
        ([[-9.0, -9.0], [200.0, 203.0], [9000.0, -9000.0]], 24),
        ([[-9.0, 140.0], [140.0, -11.0], [-9000.0, -9000.0]], 24),
    ] {
        let mesh = triangle(corners.map(|[x, y]| [x, y, 0.0]));
        let found = levels(&flat(blank(), &[unlit(&mesh, &white)]));
        assert!(found >= least, "{found} levels for {corners:?}");
    }
}

/// The depth of a triangle at a sample that it covers. Its corners and the sample are in subpixels, with y down.
fn hit([a, b, c]: [(DVec2, f64); 3], sample: DVec2) -> Option<f64> {
    let area = (b.0 - a.0).perp_dot(c.0 - a.0);
    let weight = |from: DVec2, to: DVec2| {
        let along = (to - from) * area.signum();
        let (value, is_top_left) = (along.perp_dot(sample - from), along.y < 0.0 || along.y == 0.0 && along.x > 0.0);
        (area != 0.0 && (value > 0.0 || value == 0.0 && is_top_left)).then_some(value / area.abs())
    };
    Some(weight(b.0, c.0)? * a.1 + weight(c.0, a.0)? * b.1 + weight(a.0, b.0)? * c.1)
}

proptest! {
    #![proptest_config(config(12))]

    /// The oracle sorts and blends the triangles at each sample. The corners lie where edges often run through samples.
    #[test]
    fn a_pixel_is_the_mean_of_its_samples(
        triangles in vec((prop::array::uniform3((3000..5200i32, 3000..5200i32, -9f64..9.0)), any::<bool>()), 2..9),
    ) {
        let color = |i: usize| DVec3::new((i % 3) as f64 / 2.0, (i % 4) as f64 / 3.0, (i % 2) as f64);
        let alpha = |i: usize| if triangles[i].1 { 0.5 } else { 1.0 };
        let corners = Vec::from_iter(triangles.iter().map(|(corners, _)| corners.map(|(x, y, z)| (DVec2::new(x.into(), y.into()) * 4.0, z))));
        let place = |(point, z): (DVec2, f64)| [point.x as f32 / 256.0, SIDE as f32 - point.y as f32 / 256.0, z as f32];
        let meshes = Vec::from_iter(corners.iter().map(|corners| triangle(corners.map(place))));
        let materials = Vec::from_iter((0..meshes.len()).map(|i| {
            let material = Material::new(Color::from(color(i).extend(alpha(i)).as_vec4())).double_sided();
            if triangles[i].1 { material.blended() } else { material }
        }));
        let draws = Vec::from_iter(meshes.iter().zip(&materials).map(|(mesh, material)| unlit(mesh, material)));
        let (found, offsets) = (flat(blank().with_linear_colors(), &draws), offsets());

        for (x, y) in pixels(&found).filter(|&(x, y)| x.min(y) > 44 && x.max(y) < 84) {
            let (mut sum, mut doubtful) = (DVec3::ZERO, 0.0);
            for [right, down] in &offsets {
                let sample = DVec2::new(x.into(), y.into()) * 256.0 + DVec2::new(right.0.into(), down.0.into());
                let mut hits = Vec::from_iter((0..corners.len()).filter_map(|i| Some((hit(corners[i], sample)?, i))));
                hits.sort_by(|a, b| a.0.total_cmp(&b.0));
                doubtful += f64::from(hits.windows(2).any(|pair| pair[1].0 - pair[0].0 < 1e-3));
                sum += hits.iter().fold(DVec3::ZERO, |behind, &(_, i)| behind.lerp(color(i), alpha(i)));
            }
            let shown = found.linear_color(x, y).unwrap().rgb().as_dvec3();
            prop_assert!(shown.abs_diff_eq(sum / 32.0, 1e-5 + doubtful / 32.0), "{} is not {} at {}, {}", shown, sum / 32.0, x, y);
        }
    }

    /// A sample that two triangles had, or none, would change a pixel. Some of the triangles are far smaller than one.
    #[test]
    fn no_seam_shows_inside_a_mesh(jitter in vec(point(0.24), 41 * 41), gray in 0.01f32..1.0) {
        let spread = |step: f32| 64.0 + step * step.abs().powi(2) / 80.0;
        let corner = |(i, jitter): (usize, &Vec3)| {
            vec3(spread((i % 41) as f32 - 20.0 + jitter.x / 2.0), spread((i / 41) as f32 - 20.0 + jitter.y / 2.0), jitter.z)
        };
        let cells = (0..40 * 40).map(|i| i / 40 * 41 + i % 40);
        let faces = cells.flat_map(|i| [[i, i + 1, i + 42], [i, i + 42, i + 41]]).collect();
        let mesh = Mesh::new(jitter.iter().enumerate().map(corner).collect(), faces).unwrap();
        let solid = paint(gray, 0.3, 0.7);
        let glass = Material::new(Color::linear(gray, 0.3, 0.7).with_alpha(0.6)).blended().double_sided();
        for material in [&solid, &glass] {
            let picture = flat(blank().with_background(Color::linear(0.0, 1.0, 0.2)), &[unlit(&mesh, material)]);
            prop_assert_eq!(levels(&picture), 1);
        }
    }

    #[test]
    fn every_way_gives_the_same_bits(soups in prop::array::uniform4(soup(1..6)), camera in camera()) {
        let (meshes, lit) = (soups.map(|soup| Mesh::plain(soup).unwrap()), Lit::default());
        let fading = (0..meshes[0].view().positions().len()).map(|i| Vec4::ONE.with_w((i % 3) as f32 / 2.0)).collect();
        let holed = meshes[0].clone().with_colors(fading).unwrap();
        let materials = [paint(0.0, 1.0, 0.0).with_alpha(AlphaMode::Mask(0.5)), paint(1.0, 0.5, 0.0), veil()];
        let draws = [
            Draw::new(&holed, &lit).with_material(&materials[0]),
            Draw::new(&meshes[1], &lit).with_material(&materials[1]),
            Draw::new(&meshes[2], &lit).with_material(&materials[2]),
            unlit(&meshes[3], &materials[1]).with_style(Style::HiddenLines),
        ];
        let draw = |renderer: &mut Renderer, samples| {
            let mut picture = target(70, 66).with_ids().with_samples(samples).unwrap();
            renderer.render(&mut picture, &camera, &draws).unwrap();
            picture
        };
        let expected = draw(renderer().set_raster(Disguised), 32);
        for level in SimdLevel::available() {
            assert_same_picture("masks", &draw(renderer().set_simd(level), 32), &expected);
        }
        let [one, four] = [1, 4].map(|samples| draw(&mut renderer(), samples));
        prop_assert!(expected.distances()?.eq(one.distances()?) && expected.triangles()?.eq(one.triangles()?));
        prop_assert!(mean_gap(&expected, &four) < 3.0, "holes and holdouts are where four samples have them");
    }
}

#[test]
fn a_fragment_is_shaded_once() -> Result<()> {
    let (mesh, white) = (triangle([[-0.8, -0.7, -1.0], [0.9, -0.5, -1.0], [0.1, 0.8, -1.0]]), paint(1.0, 1.0, 1.0));
    let mut picture = blank().with_linear_colors();
    let stats = renderer().render(&mut picture, &plain_camera(), &[unlit(&mesh, &white)])?;
    let coverage = Vec::from_iter(pixels(&picture).map(|(x, y)| picture.linear_color(x, y).unwrap().rgb().x));
    assert_eq!(stats.fragments_shaded, coverage.iter().filter(|&&share| share > 0.0).count() as u64);
    assert_eq!(stats.samples_written, coverage.iter().map(|share| (share * 32.0) as u64).sum::<u64>());
    Ok(())
}

#[test]
fn what_cannot_keep_32_samples_is_an_error_and_an_overlay_is_not() -> Result<()> {
    let (near, far, red, blue) = (wall(0.5, 1.0), wall(9.0, 2.0), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    let draws = [unlit(&near, &blue), unlit(&far, &red).with_depth_test(false)];
    let mut picture = blank().with_depth();
    let error = Renderer::new().render(&mut picture, &plain_camera(), &draws).unwrap_err();
    assert!(matches!(error, Error::Argument(cause) if cause.contains("A-buffer")));
    renderer().render(&mut picture, &plain_camera(), &draws)?;
    assert_eq!(count(&picture, RED), (SIDE * SIDE) as usize);
    let kept = renderer().render(picture.set_keep(Keep::ColorAndDepth), &plain_camera(), &draws[..1]);
    assert!(matches!(kept, Err(Error::Argument(_))));
    renderer().render_with(picture.set_keep(Keep::Color), &plain_camera(), |frame| {
        frame.draw(draws[0]);
        assert_eq!(frame.count_samples(unlit(&far, &red)), 32 * u64::from(SIDE * SIDE) * 3 / 4);
    })?;
    assert_eq!([count(&picture, BLUE), count(&picture, RED)], [64 * 64, 3 * 64 * 64]);
    Ok(())
}

/// Two walls leave a slit that misses the centres of its pixels, and the samples of a picture that has four.
#[test]
fn culling_keeps_what_only_the_masks_see() -> Result<()> {
    let (mut scene, camera) = (Scene::new(), Camera::orthographic(SIDE as f32, 0.0, 100.0));
    let mut add = |mesh, place, material| {
        scene.add(Node::new().with_transform(Mat4::from_translation(place)).with_part(mesh, material))
    };
    for x in [-50.05, 50.05] {
        add(shapes::cuboid(vec3(100.0, 200.0, 1.0)), vec3(4.25 + x, 0.0, -5.0), paint(0.0, 0.0, 0.0));
    }
    for row in 0..40 {
        add(shapes::sphere(0.7, 40), vec3(4.25, 1.5 * row as f32 - 30.0, -50.0), paint(1.0, 1.0, 1.0));
    }
    let [culled, whole] = [true, false].map(|culls| {
        let (mut renderer, mut picture) = (SceneRenderer::new(), blank());
        renderer.set_culling(culls).pipeline_mut().set_visibility(ABuffer::new());
        renderer.render(&mut picture, &camera, &scene, &Unlit).map(|_| picture)
    });
    let whole = whole?;
    assert!(levels(&whole) > 1);
    assert_same_colors("slit", &culled?, whole.rgba());
    Ok(())
}
