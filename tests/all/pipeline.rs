//! What the pipeline promises about order, culling, discarding, cameras, stages and counts.

use crate::support::*;
use proptest::prelude::*;
use rastrum::geometry::DepthRange;
use rastrum::glam::camera::rh::proj::{directx, opengl};
use rastrum::glam::{DVec4, Mat4, Vec3};
use rastrum::shade::{Fragment, Fragments, Shader};
use rastrum::simd::{Mask, SimdLevel, Vector, prelude::*};
use rastrum::stage::{
    Clip, ClipVertices, Cull, DepthBias, FaceCull, Faces, Grid, Outline, Raster, Span, Spans, Transform, Vertices,
};
use rastrum::visibility::{Painter, Samples, Scratch, Test, Tile, Visibility};
use rastrum::{Aabb, Camera, Color, Draw, Mesh, Program, Renderer, shapes};

#[test]
fn ties_go_to_the_first_submitted_or_the_lowest_rank() {
    let (mesh, red, blue) = (wall(3.0, 2.0), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    let (red, blue) = (unlit(&mesh, &red), unlit(&mesh, &blue));
    for renderer in [&mut Renderer::new(), Renderer::new().set_visibility(Painter::new())] {
        for (draws, winner) in [([red, blue], RED), ([blue, red], BLUE), ([red.with_rank(9), blue.with_rank(3)], BLUE)]
        {
            assert_eq!(count(&render_with(renderer, &plain_camera(), &draws).0, winner), 10_000);
        }
    }
}

#[test]
fn a_biased_decal_wins_over_its_surface() {
    let slope = |reach: f32| {
        quad(
            [[-reach, -reach], [reach, -reach], [reach, reach], [-reach, reach]]
                .map(|[x, y]| [x, y, 0.3 * x - 0.6 * y - 4.0]),
        )
    };
    let (surface, decal, red, blue) = (slope(3.0), slope(1.1), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    let with = |bias| count(&render(&[unlit(&surface, &blue), unlit(&decal, &red).with_depth_bias(bias)]).0, RED);
    let whole = count(&render(&[unlit(&decal, &red)]).0, RED);
    assert!(whole > 500);
    assert_eq!((with(DepthBias::DECAL), with(DepthBias::new(-1e-5, -0.25))), (whole, 0));
}

#[test]
fn each_cull_mode_drops_its_side() {
    let (front, back) = (wall(3.0, 2.0), triangle([[-9.0, -9.0, -2.0], [0.0, 9.0, -2.0], [9.0, -9.0, -2.0]]));
    for (cull, expected) in [(Cull::Back, [10_000, 0]), (Cull::Front, [0, 10_000]), (Cull::None, [10_000; 2])] {
        let mut red = paint(1.0, 0.0, 0.0);
        red.cull = cull;
        assert_eq!([&front, &back].map(|mesh| count(&render(&[unlit(mesh, &red)]).0, RED)), expected, "{cull:?}");
    }
}

struct LeftHalf;

impl Shader for LeftHalf {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        Vector::splat(fragments.simd(), [1.0, 0.0, 0.0, 1.0])
    }

    fn discards(&self) -> bool {
        true
    }

    #[inline(always)]
    fn keep<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Mask<S> {
        fragments.pixel()[0].simd_lt(50.0)
    }
}

#[test]
fn a_discarded_pixel_shows_what_is_behind() {
    let front = triangle([[-9.0, -9.0, -1.0], [9.0, -9.0, -1.0], [0.0, 9.0, -1.0]]);
    let left_half = |pixel: &Fragment<f32>| (pixel.varyings() < 0.0).then_some(Color::linear(1.0, 0.0, 0.0));
    let program = Program::new(front.view().positions(), |&point| (point, point.x), left_half);
    for draw in [Draw::new(&front, &LeftHalf), program.draw().unwrap()] {
        let (picture, _) = render(&[draw, unlit(&wall(3.0, 2.0), &paint(0.0, 0.0, 1.0))]);
        for (x, y) in pixels(&picture) {
            assert_eq!(picture.pixel(x, y), Some(if x < 50 { RED } else { BLUE }));
            assert_close(picture.distance(x, y), if x < 50 { 1.0 } else { 2.0 }, 1e-4);
        }
    }
}

#[test]
fn the_painter_goes_by_centres_even_where_they_mislead() {
    // The long triangle has the farther centre, but is the nearer in the middle of the picture.
    let long = triangle([[-1.0, -0.2, -1.0], [1.0, -0.2, -1.0], [0.0, 9.0, -30.0]]);
    let (square, red, blue) = (wall(1.0, 5.0), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    let (long, square) = (unlit(&long, &red), unlit(&square, &blue));
    for draws in [[long, square], [square, long]] {
        assert_eq!(render(&draws).0.pixel(50, 50), Some(RED));
        let (painted, _) = render_with(Renderer::new().set_visibility(Painter::new()), &plain_camera(), &draws);
        assert_eq!(painted.pixel(50, 50), Some(BLUE));
    }
}

#[test]
fn matrices_of_every_convention_put_points_and_planes_in_their_places() {
    use DepthRange::{NegativeOneToOne, OneToZero, ZeroToOne};
    let (view, red) = (Mat4::from_translation(Vec3::new(0.1, 0.2, 0.0)), paint(1.0, 0.0, 0.0));
    for (projection, range, finite) in [
        (opengl::perspective(1.0, 1.3, 1.0, 9.0), NegativeOneToOne, true),
        (opengl::frustum(-0.4, 0.9, -0.7, 0.5, 1.0, 9.0), NegativeOneToOne, true),
        (opengl::orthographic(-2.0, 3.0, -1.0, 2.0, 1.0, 9.0), NegativeOneToOne, true),
        (directx::perspective(1.0, 1.3, 1.0, 9.0), ZeroToOne, true),
        (directx::perspective(1.0, 1.3, 9.0, 1.0), OneToZero, true),
        (directx::orthographic(-2.0, 3.0, -1.0, 2.0, 1.0, 9.0), ZeroToOne, true),
        (directx::orthographic(-2.0, 3.0, -1.0, 2.0, 9.0, 1.0), OneToZero, true),
        (directx::perspective_infinite(1.0, 1.3, 1.0), ZeroToOne, false),
        (directx::perspective_infinite_reverse(1.0, 1.3, 1.0), OneToZero, false),
    ] {
        let (camera, point) = (Camera::from_matrices(view, projection, range).unwrap(), Vec3::new(0.4, -0.5, -3.0));
        let flat = (projection * view).project_point3(point);
        let expected = Vec3::new(50.0 + 50.0 * flat.x, 50.0 - 50.0 * flat.y, 3.0);
        assert!(camera.view(100, 100).unwrap().project(point).unwrap().abs_diff_eq(expected, 1e-3), "{projection}");
        for (distance, shows) in [(0.99, false), (1.01, true), (8.9, true), (9.1, !finite), (1e4, !finite)] {
            let (picture, _) =
                render_with(&mut Renderer::new(), &camera, &[unlit(&wall(9.0 * distance, distance), &red)]);
            assert_eq!(count(&picture, RED), if shows { 10_000 } else { 0 }, "{projection} at {distance}");
            if shows {
                assert_close(picture.distance(50, 50), distance, distance * 1e-4);
            }
        }
    }
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn a_fitted_camera_sees_every_corner(camera in camera(), a in point(50.0), b in point(50.0), width in 20u32..400) {
        let bounds = Aabb::from_points([a, b]);
        let view = camera.fit(bounds, width as f32 / 100.0).view(width, 100).unwrap();
        let mut reach = 0f32;
        for corner in bounds.corners() {
            let place = view.project(corner).unwrap();
            reach = reach.max((2.0 * place.x / width as f32 - 1.0).abs()).max((place.y / 50.0 - 1.0).abs());
            let stored = view.depth_scale().depth(place.z);
            assert_close(view.depth_scale().distance(stored), place.z, place.z * 1e-4);
        }
        prop_assert!((0.2..1.0).contains(&reach), "the corners reach {reach} of the way to the edge");
    }

    #[test]
    fn counts_agree_with_the_picture(positions in soup(0..200), camera in camera()) {
        let mesh = Mesh::plain(positions).unwrap();
        let (picture, stats) = render_with(&mut Renderer::new(), &camera, &[Draw::new(&mesh, &rastrum::Unlit)]);
        let written: u64 = pixels(&picture).map(|(x, y)| u64::from(picture.overdraw(x, y).unwrap())).sum();
        prop_assert_eq!((stats.objects_submitted, stats.triangles_submitted), (1, mesh.view().triangle_count() as u64));
        prop_assert_eq!((stats.samples_written, stats.fragments_shaded), (written, count(&picture, [255; 4]) as u64));
    }
}

/// As each stage, does something that the default does not.
struct Odd;

impl Transform for Odd {
    /// Halves the picture.
    fn transform(&self, _: SimdLevel, input: Vertices<'_>, to_clip: &Mat4, output: &mut ClipVertices) {
        output.fill(input.positions().map(|point| *to_clip * (point * Vec3::new(0.5, 0.5, 1.0)).extend(1.0)));
    }
}

impl Clip for Odd {
    fn clip(&self, polygon: &mut Vec<DVec4>, _: &[DVec4]) {
        polygon.clear();
    }
}

impl FaceCull for Odd {
    fn keep(&self, faces: Faces, _: Cull) -> u128 {
        faces.back
    }
}

impl Raster for Odd {
    /// Fills the bounds.
    fn scan(&self, _: SimdLevel, outlines: &[Outline], batch: &[u32], grid: &Grid, spans: &mut Spans) {
        for &number in batch {
            let [columns, rows] = outlines[number as usize].bounds(grid);
            rows.for_each(|row| spans.push(Span::new(number as usize, columns.clone(), row, 0)));
        }
    }
}

impl Visibility for Odd {
    /// Shows only the last draw.
    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, _: &mut Scratch) {
        samples.draw(
            tile,
            tile.opaque().filter(|&primitive| tile.draw(primitive) + 1 == tile.draws().len()),
            Test::Always,
        );
    }
}

#[test]
fn every_stage_can_be_replaced() {
    let (red, blue, square) = (paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0), wall(0.4, 1.0));
    let reds = |renderer: &mut Renderer, draws: &[Draw<'_>]| {
        [&mut Renderer::new(), renderer].map(|renderer| count(&render_with(renderer, &plain_camera(), draws).0, RED))
    };
    assert_eq!(reds(Renderer::new().set_transform(Odd), &[unlit(&square, &red)]), [1600, 400]);
    assert_eq!(reds(Renderer::new().set_clip(Odd), &[unlit(&wall(1e6, 1.0), &red)]), [10_000, 0]);
    let (room, one_sided) = (shapes::sphere(3.0, 64), rastrum::Material::new(red.color));
    assert_eq!(reds(Renderer::new().set_face_cull(Odd), &[unlit(&room, &one_sided)]), [0, 10_000]);
    let half = triangle([[-0.2, -0.2, -1.0], [0.2, -0.2, -1.0], [0.2, 0.2, -1.0]]);
    assert_eq!(reds(Renderer::new().set_raster(Odd), &[unlit(&half, &red)]), [210, 400]);
    let behind = wall(3.0, 2.0);
    assert_eq!(
        reds(Renderer::new().set_visibility(Odd), &[unlit(&square, &blue), unlit(&behind, &red)]),
        [8400, 10_000]
    );
}
