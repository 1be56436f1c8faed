//! BSP order, held to the z-buffer.

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use rastrum::glam::{Mat4, Quat, Vec2, Vec3, Vec4};
use rastrum::simd::SimdLevel;
use rastrum::stage::{ClipVertices, DepthBias, Transform, Vertices};
use rastrum::visibility::{Bsp, Traversal, Visibility, ZBuffer};
use rastrum::{Camera, Color, Draw, Error, Material, Mesh, MeshRef, Renderer, Stats, Style, Target, Unlit, shapes};

/// Odd, so that a row and a column of samples lie in planes through the eye.
const SIDE: u32 = 101;
const RED: Color = Color::linear(1.0, 0.0, 0.0);
const BLUE: Color = Color::linear(0.0, 0.0, 1.0);

fn camera() -> Camera {
    Camera::perspective(std::f32::consts::FRAC_PI_2, 0.1, 2000.0)
}

fn render(strategy: impl Visibility + 'static, camera: &Camera, draws: &[Draw<'_>]) -> Target {
    let mut target = Target::new(SIDE, SIDE).unwrap().with_depth();
    Renderer::new().set_visibility(strategy).render(&mut target, camera, draws).unwrap();
    target
}

/// The pictures of `draws` from both traversals of the tree of `fixed`.
fn pictures(fixed: &[Draw<'_>], camera: &Camera, draws: &[Draw<'_>]) -> [Target; 2] {
    let bsp = Bsp::new(fixed.iter().copied()).unwrap();
    [Traversal::BackToFront, Traversal::FrontToBack].map(|way| render(bsp.clone().with_traversal(way), camera, draws))
}

fn assert_matches_depths(fixed: &[Draw<'_>], camera: &Camera, draws: &[Draw<'_>]) {
    let expected = render(ZBuffer::new(), camera, draws);
    for found in pictures(fixed, camera, draws) {
        for (x, y) in (0..SIDE * SIDE).map(|i| (i % SIDE, i / SIDE)) {
            match (expected.distance(x, y), found.distance(x, y)) {
                (Some(a), Some(b)) => assert!((a - b).abs() <= 2e-3 * a.max(1.0), "{a} and {b} at {x}, {y}"),
                (a, b) => assert_eq!(a, b, "coverage at {x}, {y}"),
            }
        }
    }
}

fn loose(triangles: &[[[f32; 3]; 3]]) -> Mesh {
    Mesh::plain(triangles.iter().flatten().map(|&corner| corner.into()).collect()).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(1980), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn crossing_triangles_match_the_z_buffer(
        triangles in vec([[-2f32..2.0, -2f32..2.0, -2f32..2.0], [-2f32..2.0, -2f32..2.0, -2f32..2.0], [-2f32..2.0, -2f32..2.0, -2f32..2.0]], 2..50),
        eye in [-4f32..4.0, -4f32..4.0, 0.5f32..4.0],
    ) {
        let (half, material) = (triangles.len() / 2, Material::new(RED).double_sided());
        let meshes = [loose(&triangles[..half]), loose(&triangles[half..])];
        let draws = meshes.each_ref().map(|mesh| Draw::new(mesh, &Unlit).with_material(&material));
        for lens in [Camera::perspective(1.2, 0.5, 6.0), Camera::orthographic(4.0, 0.5, 6.0)] {
            let camera = lens.look_at(eye.into(), Vec3::ZERO);
            assert_matches_depths(&draws, &camera, &draws);
            // The second mesh as a moving object.
            assert_matches_depths(&draws[..1], &camera, &draws);
        }
    }
}

#[test]
fn a_plane_through_the_eye_leaves_no_seam() {
    let mut triangles = vec![[[0.0, -9.0, -1.0], [0.0, 9.0, -1.0], [0.0, 0.0, -30.0]]];
    for step in 0..3 {
        let (z, skew) = (-3.0 - step as f32, 0.37 * step as f32);
        triangles.push([[-2.1 - skew, -2.0, z - 9.0], [1.3 + skew, -2.3, z], [0.4 - skew, 2.9, z - 1.0]]);
    }
    let (mesh, material) = (loose(&triangles), Material::new(RED).double_sided());
    let draws = [Draw::new(&mesh, &Unlit).with_material(&material)];
    for x in [0.0, 1e-7, -1e-5, 1e-3] {
        assert_matches_depths(&draws, &camera().with_pose(Mat4::from_translation(Vec3::X * x)), &draws);
    }
}

#[test]
fn a_tilted_quad_far_from_the_origin_is_one_node() {
    let (quad, pose) = (shapes::quad(Vec2::ONE), Quat::from_axis_angle(Vec3::new(0.6, 0.0, 0.8), 0.7));
    let transform = Mat4::from_rotation_translation(pose, Vec3::splat(1000.0));
    let moved: Vec<Vec3> = quad.view().positions().iter().map(|&point| transform.transform_point3(point)).collect();
    let triangles = [0, 1].map(|triangle| quad.view().triangle(rastrum::TriangleId(triangle)).unwrap());
    let rounded = MeshRef::new(&moved, &triangles).unwrap();
    for draw in [Draw::new(&quad, &Unlit).with_transform(transform), Draw::new(rounded, &Unlit)] {
        let bsp = Bsp::new([draw]).unwrap();
        assert_eq!((bsp.node_count(), bsp.piece_count()), (1, 2));
    }
}

#[test]
fn a_convex_mesh_gives_a_shallow_tree_on_a_small_stack() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(256 << 10).build().unwrap();
    let ball = shapes::sphere(1.0, 144);
    let (draws, faces) = ([Draw::new(&ball, &Unlit)], ball.view().triangle_count());
    let alone = pool.install(|| {
        let bsp = Bsp::new(draws).unwrap();
        assert!(faces >= 20_000 && bsp.depth() < 100 && bsp.piece_count() < 3 * faces, "{bsp:?}");
        let counts = format!("{bsp:?}");
        assert!(render(bsp, &Camera::fitted(ball.bounds(), 1.0), &draws).distance(50, 50).is_some());
        counts
    });
    assert_eq!(alone, format!("{:?}", Bsp::new(draws).unwrap()));
}

#[test]
fn crossed_glass_blends_in_order_on_both_sides() {
    let pane = |slope: f32| [[-3.0, -3.0], [3.0, -3.0], [0.0, 9.0]].map(|[x, y]| Vec3::new(x, y, -5.0 - slope * x));
    let (corners, tints) = (
        [pane(1.0), pane(-1.0)].concat(),
        [[Vec4::new(1.0, 0.0, 0.0, 0.5); 3], [Vec4::new(0.0, 0.0, 1.0, 0.5); 3]].concat(),
    );
    let glass = Material::new(Color::WHITE).blended().double_sided();
    let draw = |range: std::ops::Range<usize>| {
        let mesh = MeshRef::plain(&corners[range.clone()]).unwrap().with_colors(&tints[range]).unwrap();
        Draw::new(mesh, &Unlit).with_material(&glass)
    };
    for draws in [vec![draw(0..3), draw(3..6)], vec![draw(0..6)]] {
        for picture in pictures(&draws, &camera(), &draws) {
            // Linear 0.5 and 0.25 are the bytes 188 and 137.
            for (x, expected) in [(42, [188, 0, 137, 255]), (58, [137, 0, 188, 255])] {
                let found = picture.pixel(x, 50).unwrap();
                assert!(found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 1), "{found:?} at {x}");
            }
        }
    }
}

#[test]
fn coplanar_and_moving_layers_show_as_with_a_z_buffer() {
    let quad = shapes::quad(Vec2::splat(4.0));
    let [red, blue] = [RED, BLUE].map(Material::new);
    let [red_glass, blue_glass] = [RED, BLUE].map(|color| Material::new(color.with_alpha(0.5)).blended());
    let at = |z: f32, material| {
        Draw::new(&quad, &Unlit).with_transform(Mat4::from_translation(Vec3::Z * z)).with_material(material)
    };
    for draws in [
        [at(-5.0, &red), at(-5.0, &blue)],
        [at(-5.0, &red), at(-5.0, &blue).with_depth_bias(DepthBias::DECAL)],
        [at(-5.0, &red_glass), at(-5.0, &blue_glass)],
        [at(-5.0, &red), at(-5.0, &blue_glass)],
        [at(-5.0, &red_glass), at(-5.0, &blue)],
        [at(-5.0, &red_glass), at(-7.0, &blue)],
        [at(-5.0, &red_glass), at(-3.0, &blue)],
        [at(-5.0, &red), at(-7.0, &blue_glass)],
    ] {
        let expected = render(ZBuffer::new(), &camera(), &draws);
        for fixed in [&draws[..], &draws[..1], &[]] {
            assert!(
                pictures(fixed, &camera(), &draws).iter().all(|found| found.rgba() == expected.rgba()),
                "{draws:?}"
            );
        }
    }
}

#[test]
fn degenerate_triangles_are_kept_and_too_many_are_an_error() {
    let mesh = loose(&[[[f32::NAN; 3]; 3], [[1.0; 3]; 3], [[0.0; 3], [1.0; 3], [2.0; 3]]]);
    assert_eq!(Bsp::new([Draw::new(&mesh, &Unlit)]).unwrap().piece_count(), 2);
    let many = vec![[0; 3]; Bsp::MAX_PIECES + 1];
    let error = Bsp::new([Draw::new(MeshRef::new(&[Vec3::ZERO], &many).unwrap(), &Unlit)]).unwrap_err();
    assert!(matches!(error, rastrum::Error::Limit { .. }));
}

/// A row of balls along x, which are many nodes each.
fn row_of_balls(ball: &Mesh) -> Vec<Draw<'_>> {
    let place = |i: i32| Mat4::from_translation(Vec3::new(3.0 * i as f32, 0.1 * i as f32, -20.0));
    (-16..16).map(|i| Draw::new(ball, &Unlit).with_transform(place(i))).collect()
}

fn counts(bsp: &Bsp, camera: &Camera, draws: &[Draw<'_>]) -> Stats {
    Renderer::new().set_visibility(bsp.clone()).render(&mut Target::new(SIDE, SIDE).unwrap(), camera, draws).unwrap()
}

#[test]
fn the_walk_leaves_out_what_is_outside_the_view() {
    let ball = shapes::sphere(1.0, 16);
    let draws = row_of_balls(&ball);
    let bsp = Bsp::new(draws.iter().copied()).unwrap();
    let [wide, narrow] = [2.5, 0.1].map(|angle| Camera::perspective(angle, 0.1, 100.0));
    let [all, few] = [wide, narrow].map(|camera| counts(&bsp, &camera, &draws).visibility_tests);
    assert!(few > 0 && few < all / 10, "{few} of {all}");
    assert_eq!(counts(&bsp, &wide.look_at(Vec3::ZERO, Vec3::Z), &draws).visibility_tests, 0);
    assert_matches_depths(&draws, &narrow, &draws);
}

#[test]
fn a_walk_from_the_front_ends_where_the_picture_is_full() {
    let ball = shapes::sphere(1.0, 16);
    let draws = row_of_balls(&ball);
    let bsp = Bsp::new(draws.iter().copied()).unwrap();
    // It looks along the row, and the first ball fills the picture.
    let camera = Camera::perspective(0.3, 0.1, 200.0).look_at(Vec3::new(-50.0, -1.67, -20.0), Vec3::NEG_Z * 20.0);
    assert_matches_depths(&draws, &camera, &draws);
    let painted = counts(&bsp, &camera, &draws);
    let stopped = counts(&bsp.with_traversal(Traversal::FrontToBack), &camera, &draws);
    assert!(stopped.visibility_tests < painted.visibility_tests / 8, "{stopped}\n{painted}");
}

#[test]
fn a_transform_that_moves_vertices_turns_culling_off() {
    struct FarRight;
    impl Transform for FarRight {
        fn transform(&self, _: SimdLevel, input: Vertices<'_>, to_clip: &Mat4, output: &mut ClipVertices) {
            output.fill(input.positions().map(|position| *to_clip * (position + Vec3::X * 90.0).extend(1.0)));
        }
    }
    let ball = shapes::sphere(1.0, 16);
    let draws = [Draw::new(&ball, &Unlit).with_transform(Mat4::from_translation(Vec3::new(-90.0, 0.0, -3.0)))];
    let (mut renderer, mut picture) = (Renderer::new(), Target::new(SIDE, SIDE).unwrap());
    renderer.set_transform(FarRight).set_visibility(Bsp::new(draws).unwrap());
    renderer.render(&mut picture, &camera(), &draws).unwrap();
    assert_eq!(picture.pixel(50, 50), Some([255; 4]));
}

#[test]
fn draws_that_are_not_in_the_tree_are_counted() {
    let ball = shapes::sphere(1.0, 8);
    let draws = row_of_balls(&ball);
    let bsp = Bsp::new(draws[..30].iter().copied()).unwrap();
    let (mut renderer, mut picture) = (Renderer::new(), Target::new(SIDE, SIDE).unwrap());
    renderer.set_visibility(bsp);
    let (twice, as_lines) = ([draws[3]; 2], [draws[3].with_style(Style::Wireframe)]);
    for (frame, expected) in [(&draws[..], 2), (&draws[4..30], 0), (&twice, 1), (&as_lines, 1), (&draws[..], 2)] {
        assert_eq!(renderer.render(&mut picture, &camera(), frame).unwrap().fallback_draws, expected);
    }
}

#[test]
fn a_build_that_needs_too_many_bytes_is_an_error() {
    let mesh = Mesh::plain(crate::support::tangle(60, 7)).unwrap();
    let draws = [Draw::new(&mesh, &Unlit)];
    let pieces = Bsp::new(draws).unwrap().piece_count() as u64;
    assert_eq!(Bsp::new_with_memory_limit(draws, 300 * pieces).unwrap().piece_count() as u64, pieces);
    let error = Bsp::new_with_memory_limit(draws, 200 * pieces).unwrap_err();
    assert!(matches!(error, Error::Limit { limit, .. } if limit == 200 * pieces), "{error}");
    assert!(error.to_string().contains("bytes"), "{error}");
}
