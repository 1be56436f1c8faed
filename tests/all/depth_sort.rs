//! The depth sort, held to the z-buffer.

use crate::support::*;
use proptest::{collection::vec, prelude::*};
use rastrum::glam::{Mat4, Vec3, Vec4};
use rastrum::shade::AlphaMode;
use rastrum::stage::DepthBias;
use rastrum::visibility::{ABuffer, DepthSort};
use rastrum::{Camera, Color, Draw, Error, Material, Mesh, Renderer, Stats, Target, shapes};

fn sorted(camera: &Camera, draws: &[Draw<'_>]) -> (Target, Stats) {
    render_with(Renderer::new().set_visibility(DepthSort::new()), camera, draws)
}

fn buffered(camera: &Camera, draws: &[Draw<'_>]) -> Target {
    render_with(&mut Renderer::new(), camera, draws).0
}

fn glass(red: f32, green: f32, blue: f32) -> Material {
    Material::new(Color::linear(red, green, blue).with_alpha(0.5)).blended().double_sided()
}

/// From an sRGB byte to linear light.
fn decode(byte: u8) -> f32 {
    let value = f32::from(byte) / 255.0;
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

/// Also checks that the pieces cover each sample of each triangle exactly once.
fn assert_matches_depths(camera: &Camera, positions: Vec<Vec3>) {
    let (mesh, solid, veil) = (Mesh::plain(positions).unwrap(), paint(1.0, 0.0, 0.0), veil());
    let draws = [unlit(&mesh, &solid)];
    let (found, expected) = (sorted(camera, &draws).0, buffered(camera, &draws));
    let layers = buffered(camera, &[unlit(&mesh, &veil)]);
    for (x, y) in pixels(&found) {
        assert_eq!(found.overdraw(x, y), layers.overdraw(x, y), "layers at {x}, {y}");
        match (found.distance(x, y), expected.distance(x, y)) {
            (Some(a), Some(b)) => assert!((a - b).abs() <= 3e-3 * b.max(1.0), "{a} and {b} at {x}, {y}"),
            (a, b) => assert_eq!(a, b, "coverage at {x}, {y}"),
        }
    }
}

/// Corners on a coarse lattice, so that many triangles share corners, edges and planes.
fn lattice() -> impl Strategy<Value = Vec<Vec3>> {
    let corner = (-2..=2, -2..=2, -1..=1).prop_map(|(x, y, z)| Vec3::new(x as f32, y as f32, z as f32));
    vec(prop::array::uniform3(corner), 2..25).prop_map(Vec::into_flattened)
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn crossing_triangles_match_the_z_buffer(positions in soup(2..40), camera in camera()) {
        assert_matches_depths(&camera, positions);
    }

    #[test]
    fn glass_that_crosses_inside_one_mesh_is_blended_from_far_to_near(positions in soup(2..16), camera in camera()) {
        let (solid, veil) = (paint(1.0, 1.0, 1.0), veil());
        let colors = (0..positions.len()).map(|corner| Vec4::AXES[corner / 3 % 3].with_w(1.0)).collect();
        let mesh = Mesh::plain(positions.clone()).unwrap().with_colors(colors).unwrap();
        let found = sorted(&camera, &[unlit(&mesh, &veil)]).0;
        let parts = positions.chunks(3).map(|corners| Mesh::plain(corners.to_vec()).unwrap());
        let alone: Vec<_> = parts.map(|part| buffered(&camera, &[unlit(&part, &solid)])).collect();
        for (x, y) in pixels(&found) {
            let mut hits: Vec<_> = (0..alone.len()).filter_map(|i| Some((alone[i].distance(x, y)?, i % 3))).collect();
            hits.sort_by(|a, b| b.0.total_cmp(&a.0));
            if hits.windows(2).all(|pair| pair[0].0 - pair[1].0 > 1e-3) {
                let linear = hits.iter().fold(Vec3::ZERO, |under, hit| (under + Vec3::AXES[hit.1]) / 2.0);
                let [red, green, blue, _] = found.pixel(x, y).unwrap();
                let shown = Vec3::from_array([red, green, blue].map(decode));
                prop_assert!(shown.abs_diff_eq(linear, 0.01), "{:?} is not {} at {}, {}", shown, linear, x, y);
            }
        }
    }

    #[test]
    fn touching_triangles_match_the_z_buffer(positions in lattice(), camera in camera()) {
        assert_matches_depths(&camera, positions.clone());
        // From here the edges run through the samples.
        let center = Vec3::new(0.025, 0.025, 0.0);
        let head_on = Camera::orthographic(5.0, 0.1, 9.0).look_at(center.with_z(4.0), center);
        assert_matches_depths(&head_on, positions);
    }

    #[test]
    fn coplanar_triangles_show_the_first_submitted(positions in soup(2..12), eye in point(2.0), flat in any::<bool>()) {
        let lens = if flat { Camera::orthographic(6.0, 0.1, 30.0) } else { Camera::perspective(1.0, 0.1, 30.0) };
        let camera = lens.look_at(eye + Vec3::Z * 9.0, Vec3::ZERO);
        let in_plane = |corners: &[Vec3]| Mesh::plain(corners.iter().map(|at| at.with_z(0.25 * at.x)).collect());
        let meshes: Vec<_> = positions.chunks(3).map(|corners| in_plane(corners).unwrap()).collect();
        let paints: Vec<_> = (1..=meshes.len()).map(|i| paint(i as f32 / 12.0, 0.0, 0.0)).collect();
        let draws: Vec<_> = meshes.iter().zip(&paints).map(|(mesh, paint)| unlit(mesh, paint)).collect();
        let alone: Vec<_> = draws.iter().map(|&draw| buffered(&camera, &[draw])).collect();
        let found = sorted(&camera, &draws).0;
        for (x, y) in pixels(&found) {
            let first = alone.iter().find(|picture| picture.distance(x, y).is_some()).unwrap_or(&alone[0]);
            prop_assert_eq!(found.pixel(x, y), first.pixel(x, y));
        }
    }
}

#[test]
fn a_cyclic_overlap_is_split() {
    let stick = triangle([[-3.0, -1.6, -6.0], [-3.0, -0.4, -6.0], [4.0, -1.0, -4.5]]);
    let paints = [paint(1.0, 0.0, 0.0), paint(0.0, 1.0, 0.0), paint(0.0, 0.0, 1.0)];
    let turn = |i: usize| Mat4::from_rotation_z(i as f32 * std::f32::consts::TAU / 3.0);
    let draws = [0, 1, 2].map(|i| unlit(&stick, &paints[i]).with_transform(turn(i)));
    assert_eq!(sorted(&plain_camera(), &draws[..2]).1.splits, 0, "no two of them cross");
    let (found, stats) = sorted(&plain_camera(), &draws);
    assert_same_colors("depth-sort-cycle", &found, buffered(&plain_camera(), &draws).rgba());
    assert_eq!(stats.splits, 1);
}

#[test]
fn crossed_glass_is_blended_in_order_on_both_sides() {
    let pane =
        |tilt: f32| quad([[-2.0, -2.0], [2.0, -2.0], [2.0, 2.0], [-2.0, 2.0]].map(|[x, y]| [x, y, -5.0 - tilt * x]));
    let (meshes, red, blue) = ([pane(1.0), pane(-1.0)], glass(1.0, 0.0, 0.0), glass(0.0, 0.0, 1.0));
    let found = sorted(&plain_camera(), &[unlit(&meshes[0], &red), unlit(&meshes[1], &blue)]).0;
    for (x, y) in pixels(&found).filter(|(x, y)| (40..60).contains(x) && (40..60).contains(y)) {
        // Linear 0.5 and 0.25.
        assert_eq!(found.pixel(x, y), Some(if x < 50 { [188, 0, 137, 255] } else { [137, 0, 188, 255] }));
    }
}

#[test]
fn layers_in_one_plane_show_as_with_a_z_buffer() {
    let mesh = wall(2.0, 5.0);
    let materials = [glass(1.0, 0.0, 0.0), glass(0.0, 1.0, 0.0), paint(0.0, 0.0, 1.0), paint(1.0, 1.0, 0.0)];
    for choice in 0..256 {
        let mut draws = [0, 2, 4, 6].map(|shift| unlit(&mesh, &materials[choice >> shift & 3]));
        if choice % 5 == 0 {
            draws[3] = unlit(&mesh, &materials[3]).with_depth_bias(DepthBias::DECAL);
        }
        let (found, expected) = (sorted(&plain_camera(), &draws).0, buffered(&plain_camera(), &draws));
        assert_same_colors(&format!("depth-sort-layers-{choice}"), &found, expected.rgba());
    }
}

#[test]
fn the_holes_of_a_cutout_show_what_is_behind() {
    let fading = [0.0, 1.0, 1.0, 0.0].map(|alpha| Vec4::ONE.with_w(alpha)).to_vec();
    let (fence, back) = (wall(2.0, 4.0).with_colors(fading).unwrap(), wall(9.0, 6.0));
    let (red, blue) = (paint(1.0, 0.0, 0.0).with_alpha(AlphaMode::Mask(0.5)), paint(0.0, 0.0, 1.0));
    let found = sorted(&plain_camera(), &[unlit(&fence, &red), unlit(&back, &blue)]).0;
    assert_eq!([found.pixel(40, 50), found.pixel(60, 50)], [Some(BLUE), Some(RED)]);
}

#[test]
fn the_tests_grow_in_step_with_the_triangles() {
    let (backdrop, material) = (wall(9.0, 3.0), paint(1.0, 1.0, 1.0));
    let [few, many] = [24, 76].map(|segments| {
        let ball = shapes::sphere(1.5, segments);
        let stuck = unlit(&ball, &material).with_transform(Mat4::from_translation(Vec3::new(0.1, 0.2, -3.1)));
        sorted(&plain_camera(), &[unlit(&backdrop, &material), stuck]).1
    });
    let per_triangle = |stats: &Stats| stats.visibility_tests as f64 / stats.triangles_rasterized as f64;
    assert!(few.visibility_tests > 0 && per_triangle(&many) < 1.5 * per_triangle(&few), "{few}\n{many}");
}

#[test]
fn too_many_splits_are_an_error_and_the_next_frame_is_drawn() {
    let (blade, material) = (triangle([[-2.0, -2.0, -7.0], [2.0, -2.0, -6.0], [0.0, 3.0, -3.0]]), veil());
    let draws: Vec<_> =
        (0..20).map(|i| unlit(&blade, &material).with_transform(Mat4::from_rotation_z(0.3 * i as f32))).collect();
    let mut renderer = Renderer::new();
    renderer.set_visibility(DepthSort::new().with_split_limit(10));
    let error = renderer.render(&mut target(100, 100), &plain_camera(), &draws).unwrap_err();
    assert!(matches!(error, Error::Limit { limit: 10, .. }), "{error}");
    let found = render_with(&mut renderer, &plain_camera(), &draws[..2]).0;
    assert_same_colors("depth-sort-after-limit", &found, buffered(&plain_camera(), &draws[..2]).rgba());
}

/// A camera that a [`tangle`] nearly fills.
fn close_up() -> Camera {
    Camera::perspective(0.7, 0.1, 50.0).look_at(Vec3::new(1.0, 1.5, 3.0), Vec3::ZERO)
}

#[test]
fn an_opaque_tangle_takes_little_more_work_as_it_grows() {
    let solid = paint(1.0, 1.0, 1.0);
    let [few, many] = [150, 600].map(|count| {
        let mesh = Mesh::plain(tangle(count, 3)).unwrap();
        let [mut found, mut expected] = [(); 2].map(|()| target(300, 200).with_ids());
        let draws = [unlit(&mesh, &solid)];
        let stats = Renderer::new().set_visibility(DepthSort::new()).render(&mut found, &close_up(), &draws).unwrap();
        Renderer::new().render(&mut expected, &close_up(), &draws).unwrap();
        let wrong = pixels(&found).filter(|&(x, y)| found.triangle(x, y) != expected.triangle(x, y)).count();
        assert!(wrong <= 6, "{wrong} pixels of {count} triangles differ");
        stats.visibility_tests
    });
    assert!(few < 2_000_000 && many < 8 * few, "{few} and {many} tests");
}

#[test]
fn a_tangle_of_glass_is_blended_as_by_the_a_buffer() {
    let (positions, veil) = (tangle(60, 5), veil());
    let colors = (0..positions.len()).map(|corner| Vec4::AXES[corner / 3 % 3].with_w(0.5)).collect();
    let mesh = Mesh::plain(positions).unwrap().with_colors(colors).unwrap();
    let found = sorted(&close_up(), &[unlit(&mesh, &veil)]).0;
    let expected = render_with(Renderer::new().set_visibility(ABuffer::new()), &close_up(), &[unlit(&mesh, &veil)]).0;
    assert!(pixels(&found).all(|(x, y)| found.overdraw(x, y) == expected.overdraw(x, y)));
    let wrong = pixels(&found).filter(|&(x, y)| found.pixel(x, y) != expected.pixel(x, y)).count();
    assert!(wrong <= 20, "{wrong} pixels differ");
}

#[test]
fn many_triangles_through_one_point_are_sorted() {
    let blade = |corners: &[Vec3]| [corners[0], corners[1], -corners[0] - corners[1]];
    let (mesh, solid) =
        (Mesh::plain(tangle(120, 9).chunks(3).flat_map(blade).collect()).unwrap(), paint(1.0, 1.0, 1.0));
    let ((found, stats), expected) =
        (sorted(&close_up(), &[unlit(&mesh, &solid)]), buffered(&close_up(), &[unlit(&mesh, &solid)]));
    let wrong = pixels(&found).filter(|&(x, y)| found.depth(x, y) != expected.depth(x, y)).count();
    assert!(wrong <= 5 && stats.visibility_tests < 5_000_000, "{wrong} pixels differ\n{stats}");
}

/// Halving a window leaves all the layers in both halves, so it must not go on for long.
#[test]
fn a_deep_stack_of_tilted_glass_is_sorted_with_a_blade_through_it_or_without() {
    let pane = |i: usize| {
        [[-9.0, -9.0], [9.0, -9.0], [0.0, 9.0]].map(|[x, y]| Vec3::new(x, y, 0.3 * x - 4.0 - 1e-3 * i as f32))
    };
    let (stack, veil) = (Mesh::plain((0..600).flat_map(pane).collect()).unwrap(), veil());
    let blade = triangle([[-1.0, -1.0, -2.0], [1.0, -1.2, -6.0], [0.2, 1.0, -4.0]]);
    let draws = [unlit(&stack, &veil), unlit(&blade, &veil)];
    for (draws, most) in [(&draws[..1], 400_000), (&draws[..], 60_000_000)] {
        let mut renderer = Renderer::new();
        let stats =
            renderer.set_visibility(DepthSort::new()).render(&mut target(32, 32), &plain_camera(), draws).unwrap();
        assert!(stats.visibility_tests < most, "{stats}");
    }
}
