//! Settling a frame, the hierarchical z-buffer, and occlusion queries.

use crate::support::*;
use proptest::prelude::*;
use rastrum::glam::{Mat4, Vec3};
use rastrum::occlusion::{HierarchicalZ, Occlusion};
use rastrum::simd::SimdLevel;
use rastrum::stage::{DepthBias, Grid, Outline, Raster, ScanlineRaster, Spans};
use rastrum::{Aabb, Draw, Headlight, Material, Mesh, ObjectId, Renderer, Target, Unlit, shapes};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Whether the hierarchical z-buffer, and then a query, find a box hidden behind the draws.
fn hidden(draws: &[Draw<'_>], bounds: Aabb) -> [bool; 2] {
    let view = plain_camera().view(100, 100).unwrap();
    let mut method = HierarchicalZ::new();
    method.begin(&view, &[]);
    let visible = Renderer::new().probe(&view, |frame| {
        draws.iter().for_each(|&draw| frame.draw(draw));
        method.add_depth(frame.settle());
        frame.is_visible(&bounds)
    });
    [method.hides(&bounds), !visible.unwrap()]
}

#[test]
fn a_box_behind_a_slit_of_one_pixel_is_visible() {
    let side = |from: f32, to: f32| quad([[from, -9.0, -5.0], [to, -9.0, -5.0], [to, 9.0, -5.0], [from, 9.0, -5.0]]);
    let (left, right, shut, white) = (side(-9.0, 0.02), side(0.08, 9.0), side(0.02, 9.0), paint(1.0, 1.0, 1.0));
    let behind = Aabb::new(Vec3::new(-1.0, -1.0, -12.0), Vec3::new(1.0, 1.0, -10.0));
    assert_eq!(hidden(&[unlit(&left, &white), unlit(&right, &white)], behind), [false; 2]);
    assert_eq!(hidden(&[unlit(&left, &white), unlit(&shut, &white)], behind), [true; 2]);
}

#[test]
fn an_occluder_does_not_hide_itself() {
    let white = paint(1.0, 1.0, 1.0);
    let at_the_edge = quad([[4.8, 4.8, -5.0], [6.0, 4.8, -5.0], [6.0, 6.0, -5.0], [4.8, 6.0, -5.0]]);
    for mesh in [at_the_edge, wall(50.0, 5.0)] {
        assert_eq!(hidden(&[unlit(&mesh, &white)], mesh.bounds()), [false; 2]);
    }
}

#[test]
fn a_box_around_the_eye_is_visible() {
    let (front, white) = (wall(50.0, 1.0), paint(1.0, 1.0, 1.0));
    assert_eq!(hidden(&[unlit(&front, &white)], Aabb::new(Vec3::splat(-5.0), Vec3::splat(5.0))), [false; 2]);
}

#[test]
fn settling_drops_the_hidden_clusters_of_a_mesh_that_partly_shows() {
    let front = quad([[-9.0, -9.0, -2.0], [0.4, -9.0, -2.0], [0.4, 9.0, -2.0], [-9.0, 9.0, -2.0]]);
    let (ball, red) = (shapes::sphere(3.0, 160), paint(1.0, 0.0, 0.0));
    let draws = [unlit(&front, &red), Draw::new(&ball, &Unlit).with_transform(Mat4::from_translation(Vec3::Z * -6.0))];
    let (expected, plain) = render(&draws);
    let mut found = Target::new(100, 100).unwrap().with_depth();
    let stats = Renderer::new().render_with(&mut found, &plain_camera(), |frame| {
        frame.draw(draws[0]);
        frame.settle();
        frame.draw(draws[1]);
    });
    assert_same_picture("clusters", &found, &expected);
    let stats = stats.unwrap();
    assert_adds_up(&stats);
    assert!(stats.triangles_rasterized < plain.triangles_rasterized * 3 / 4, "{stats}{plain}");
}

proptest! {
    #![proptest_config(config(40))]

    /// A tile of few primitives is folded when it settles, so its depths are worked out a second time.
    #[test]
    fn a_tile_of_few_primitives_settles_without_losing_a_bit(
        corners in [soup(1..12), soup(1..12), soup(1..4)],
        camera in camera(),
        samples in samples(),
        queries in 0..3,
    ) {
        let material = paint(0.9, 0.5, 0.1).double_sided();
        let meshes = corners.map(|corners| Mesh::plain(corners).unwrap());
        let mut draws = meshes.each_ref().map(|mesh| Draw::new(mesh, &Headlight).with_material(&material));
        draws[1] = draws[1].with_depth_bias(DepthBias::DECAL);
        let picture = || Target::new(150, 90).unwrap().with_depth().with_ids().with_samples(samples).unwrap();
        let mut expected = picture();
        Renderer::new().render(&mut expected, &camera, &draws)?;
        for level in SimdLevel::available() {
            let mut found = picture();
            Renderer::new().set_simd(level).render_with(&mut found, &camera, |frame| {
                frame.draw(draws[0]);
                frame.draw(draws[1]);
                frame.settle();
                let counts = Vec::from_iter((0..queries).map(|_| frame.count_samples(draws[2])));
                assert!(counts.iter().all(|&count| count == counts[0]), "{counts:?}");
                frame.draw(draws[2]);
            })?;
            assert_same_picture("folded", &found, &expected);
        }
    }
}

/// The default rasterizer, which also counts the triangles that it is given.
struct Counting(Arc<AtomicUsize>);

impl Raster for Counting {
    fn scan(&self, simd: SimdLevel, outlines: &[Outline], batch: &[u32], grid: &Grid, spans: &mut Spans) {
        self.0.fetch_add(batch.len(), Ordering::Relaxed);
        ScanlineRaster.scan(simd, outlines, batch, grid, spans);
    }
}

#[test]
fn asking_before_every_draw_keeps_the_picture_and_rasterizes_nothing_twice() {
    let (cube, front, red) = (shapes::cuboid(Vec3::splat(0.3)), wall(2.0, 5.0), paint(1.0, 0.0, 0.0));
    let place = |i: usize| Mat4::from_translation(Vec3::new((i % 30) as f32 - 14.5, (i / 30) as f32 - 14.5, -16.0));
    let cubes = (0..900).map(|i| Draw::new(&cube, &rastrum::Headlight).with_transform(place(i)));
    let draws = Vec::from_iter([unlit(&front, &red)].into_iter().chain(cubes));
    let mut expected = target(200, 200);
    Renderer::new().render(&mut expected, &plain_camera(), &draws).unwrap();

    let (scanned, mut found) = (Arc::default(), target(200, 200));
    let mut renderer = Renderer::new();
    let stats = renderer.set_raster(Counting(Arc::clone(&scanned))).render_with(&mut found, &plain_camera(), |frame| {
        for &draw in &draws {
            if frame.is_visible(&draw.bounds()) {
                frame.draw(draw);
            }
        }
    });
    assert_same_picture("occlusion-loop", &found, &expected);
    assert!((700..800).contains(&stats.unwrap().objects_submitted), "the wall hides 12x12 cubes");
    // A query has twelve triangles and a cube shows six, a few of them in two tiles.
    assert!(scanned.load(Ordering::Relaxed) < 20 * draws.len());
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn a_query_counts_the_pixels_that_the_draw_would_own(
        soups in prop::array::uniform3(soup(1..12)),
        camera in camera(),
        (corner, size) in (point(2.0), point(0.7)),
    ) {
        let (meshes, material) = (soups.map(|soup| Mesh::plain(soup).unwrap()), Material::default().double_sided());
        let [first, second, last] = meshes.each_ref().map(|mesh| unlit(mesh, &material));
        let cube = shapes::cuboid(size.abs());
        let cube = unlit(&cube, &material).with_transform(Mat4::from_translation(corner));
        let owned = |draw| {
            let mut picture = Target::new(130, 70).unwrap().with_depth().with_ids();
            Renderer::new().render(&mut picture, &camera, &[first, second, draw]).unwrap();
            (pixels(&picture).filter(|&(x, y)| picture.object(x, y) == Some(ObjectId(2))).count() as u64, picture)
        };
        let ((count, expected), (cube_count, _)) = (owned(last), owned(cube));

        let mut found = Target::new(130, 70)?.with_depth();
        Renderer::new().render_with(&mut found, &camera, |frame| {
            frame.draw(first);
            frame.settle();
            frame.draw(second);
            assert_eq!(frame.count_samples(last), count);
            assert!(frame.is_visible(&cube.bounds()) || cube_count == 0);
            frame.draw(last);
        })?;
        assert_same_picture("settled", &found, &expected);
    }
}
