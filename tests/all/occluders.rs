//! The coverage buffer and the horizon, against the picture that the plain renderer draws.

use crate::support::{self, assert_same_picture, paint, pixels, plain_camera, point, quad, unlit, veil, wall};
use proptest::prelude::*;
use rastrum::geometry::{Plane, View};
use rastrum::glam::{Mat4, Quat, Vec2, Vec3};
use rastrum::occlusion::{CoverageBuffer, Horizon, Occlusion};
use rastrum::stage::{Cull, DepthBias};
use rastrum::{Aabb, AlphaMode, Camera, Color, Draw, Material, Mesh, ObjectId, Program, Renderer, Target, shapes};
use std::cell::Cell;

/// Both methods at this resolution, taking occluders of any size.
fn methods(columns: u32, rows: u32) -> [Box<dyn Occlusion>; 2] {
    [
        Box::new(CoverageBuffer::new().with_resolution(columns, rows).with_min_area(0.0)),
        Box::new(Horizon::new().with_columns(columns).with_min_area(0.0)),
    ]
}

fn offer(method: &mut dyn Occlusion, view: &View, planes: &[Plane], draws: &[Draw<'_>]) {
    method.begin(view, planes);
    draws.iter().for_each(|draw| method.add_occluder(draw));
}

/// Whether each method hides the box behind these occluders, through [`plain_camera`].
fn hidden(draws: &[Draw<'_>], planes: &[Plane], bounds: Aabb) -> [bool; 2] {
    methods(32, 32).map(|mut method| {
        offer(&mut *method, &plain_camera().view(100, 100).unwrap(), planes, draws);
        method.hides(&bounds)
    })
}

fn cube(center: Vec3, reach: f32) -> Aabb {
    Aabb::new(center - reach, center + reach)
}

fn numbered<'a>(draws: impl IntoIterator<Item = Draw<'a>>) -> Vec<Draw<'a>> {
    draws.into_iter().zip(0..).map(|(draw, i)| draw.with_object(ObjectId(i)).with_rank(i)).collect()
}

fn picture(camera: &Camera, planes: &[Plane], [width, height, samples]: [u32; 3], draws: &[Draw<'_>]) -> Target {
    let mut target = Target::new(width, height).unwrap().with_depth().with_ids().with_samples(samples).unwrap();
    Renderer::new().set_clip_planes(planes).render(&mut target, camera, draws).unwrap();
    target
}

/// Culls in the order given, checks that the picture stays the same, and counts the draws in view that were hidden.
fn cull(method: &mut dyn Occlusion, camera: &Camera, planes: &[Plane], size: [u32; 3], draws: &[Draw<'_>]) -> usize {
    let view = camera.view(size[0], size[1]).unwrap();
    method.begin(&view, planes);
    let (mut kept, mut count) = (Vec::new(), 0);
    for draw in draws {
        // A bias can carry a surface out of its box.
        if draw.depth_bias() == DepthBias::NONE && method.hides(&draw.bounds()) {
            count += usize::from(view.screen_bounds(&draw.bounds()).is_some());
        } else {
            method.add_occluder(draw);
            kept.push(*draw);
        }
    }
    let (found, expected) = (picture(camera, planes, size, &kept), picture(camera, planes, size, draws));
    assert_same_picture("occluders", &found, &expected);
    assert!(pixels(&found).all(|(x, y)| found.object(x, y) == expected.object(x, y)));
    count
}

/// A mesh, a material, a bias and a transform.
type Thing = (usize, usize, usize, Mat4);

fn thing() -> impl Strategy<Value = Thing> {
    let size = prop::sample::select(&[0.1f32, 0.3, 2.0, 6.0, 300.0][..]);
    (0..5usize, 0..10usize, 0..12usize, point(3.0), point(1.0), size, prop::option::of(point(2.0))).prop_map(
        |(mesh, material, bias, place, stretch, size, turn)| {
            let turn = turn.map_or(Quat::IDENTITY, Quat::from_scaled_axis);
            (mesh, material, bias, Mat4::from_scale_rotation_translation(stretch * size, turn, place))
        },
    )
}

#[derive(Clone, Debug)]
struct Case {
    things: Vec<Thing>,
    soup: Vec<Vec3>,
    camera: Camera,
    planes: Vec<Plane>,
    size: [u32; 3],
    resolution: (u32, u32),
}

fn case() -> impl Strategy<Value = Case> {
    let camera = (support::camera(), prop::option::of(-3.2f32..3.2), prop::bool::weighted(0.2)).prop_map(
        |(camera, roll, mirrored)| {
            let mirror = Mat4::from_scale(Vec3::new(if mirrored { -1.0 } else { 1.0 }, 1.0, 1.0));
            camera.with_pose(camera.pose() * Mat4::from_rotation_z(roll.unwrap_or(0.0)) * mirror)
        },
    );
    let planes = prop::collection::vec((point(2.0), point(1.0)).prop_map(|(at, to)| Plane::new(at, to)), 0..2);
    let size = (1..70u32, 1..70u32, support::samples()).prop_map(<[u32; 3]>::from);
    let cells = || prop_oneof![1..4u32, 4..70u32, 70..300u32];
    (prop::collection::vec(thing(), 1..40), support::soup(1..6), camera, planes, size, (cells(), cells())).prop_map(
        |(things, soup, camera, planes, size, resolution)| Case { things, soup, camera, planes, size, resolution },
    )
}

impl Case {
    fn with_draws(&self, check: impl FnOnce(&[Draw<'_>])) {
        let meshes = [
            shapes::cuboid(Vec3::ONE),
            shapes::quad(Vec2::ONE),
            shapes::sphere(0.5, 8),
            shapes::torus(0.5, 0.2, 8),
            Mesh::plain(self.soup.clone()).unwrap(),
        ];
        let mut inside_out = paint(0.0, 1.0, 0.0);
        inside_out.cull = Cull::Front;
        let cutout = Material::new(Color::WHITE.with_alpha(0.2)).with_alpha(AlphaMode::Mask(0.5));
        let materials =
            [veil(), cutout, inside_out, paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0), Material::new(Color::WHITE)];
        let biases = [DepthBias::new(-0.3, 0.0), DepthBias::new(0.0, -9.0), DepthBias::DECAL, DepthBias::NONE];
        check(&numbered(self.things.iter().map(|&(mesh, material, bias, transform)| {
            let draw = unlit(&meshes[mesh], &materials[material.min(5)]);
            draw.with_depth_bias(biases[bias.min(3)]).with_transform(transform)
        })));
    }
}

#[test]
fn dropping_what_is_hidden_changes_no_bit() {
    let counts = [Cell::new(0), Cell::new(0)];
    proptest!(support::config(600), |(case in case())| case.with_draws(|draws| {
        for (mut method, count) in methods(case.resolution.0, case.resolution.1).into_iter().zip(&counts) {
            count.set(count.get() + cull(&mut *method, &case.camera, &case.planes, case.size, draws));
        }
    }));
    assert!(counts.iter().all(|count| count.get() > 100), "{counts:?}");
}

/// Far sharper than whole objects: a point on what a pixel shows, or anywhere in an empty pixel, is never hidden.
#[test]
fn no_point_that_shows_is_hidden() {
    proptest!(support::config(600), |(case in case())| case.with_draws(|draws| {
        let [width, height, _] = case.size;
        let view = case.camera.view(width, height).unwrap();
        let shown = picture(&case.camera, &case.planes, [width, height, 1], draws);
        for mut method in methods(case.resolution.0, case.resolution.1) {
            offer(&mut *method, &view, &case.planes, draws);
            for (x, y) in pixels(&shown) {
                let distance = shown.distance(x, y).unwrap_or(4.99).min(1e6);
                let point = cube(view.unproject(Vec3::new(x as f32 + 0.5, y as f32 + 0.5, distance)), 0.0);
                assert!(view.screen_bounds(&point).is_none() || !method.hides(&point), "pixel {x}, {y}");
            }
        }
    }));
}

/// The draws in view, and how many each default method hides, in a town of blocks with small things in the streets.
fn town_counts(camera: Camera) -> (usize, [usize; 2]) {
    let (block, stone) = (shapes::cuboid(Vec3::ONE), Material::new(Color::WHITE));
    let place =
        |x: f32, z: f32, size: Vec3| Mat4::from_translation(Vec3::new(x, size.y / 2.0, z)) * Mat4::from_scale(size);
    let mut places = Vec::new();
    for i in 0..256 {
        let (x, z) = ((i % 16 - 8) as f32 * 24.0, (i / 16 - 8) as f32 * 24.0);
        places.push(place(x, z, Vec3::new(17.0, (8 + i * 37 % 23) as f32, 14.0)));
        places.push(place(x + 3.0, z + 9.0, Vec3::splat(1.5)));
    }
    let distance = |place: &Mat4| place.w_axis.distance(camera.pose().w_axis);
    places.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    let ground = quad([[-300.0, 0.0, 300.0], [300.0, 0.0, 300.0], [300.0, 0.0, -300.0], [-300.0, 0.0, -300.0]]);
    let blocks = places.iter().map(|&place| unlit(&block, &stone).with_transform(place));
    let draws = numbered([unlit(&ground, &stone)].into_iter().chain(blocks));
    let view = camera.view(320, 180).unwrap();
    let methods: [&mut dyn Occlusion; 2] = [&mut CoverageBuffer::new(), &mut Horizon::new()];
    let in_view = draws.iter().filter(|draw| view.screen_bounds(&draw.bounds()).is_some()).count();
    (in_view, methods.map(|method| cull(method, &camera, &[], [320, 180, 4], &draws)))
}

#[test]
fn both_cull_most_of_a_town_and_the_horizon_less_when_rolled_or_looking_down() {
    let (lens, eye) = (Camera::perspective(1.0, 0.2, 3000.0), Vec3::new(12.0, 1.7, 6.0));
    let ahead = eye + Vec3::new(-0.3, 0.01, -1.0);
    let (in_view, [buffer, horizon]) = town_counts(lens.look_at(eye, ahead));
    assert!(buffer.min(horizon) * 100 > in_view * 80, "{buffer} and {horizon} of {in_view}");

    for camera in [lens.look_at_with_up(eye, ahead, Vec3::X), lens.look_at(eye.with_y(60.0), Vec3::NEG_Z * 60.0)] {
        let (turned_in_view, [turned_buffer, turned_horizon]) = town_counts(camera);
        assert!(turned_horizon * in_view < horizon * turned_in_view, "{turned_horizon} of {turned_in_view}");
        assert!(turned_horizon < turned_buffer, "{turned_horizon} against {turned_buffer}");
    }
}

#[test]
fn an_object_behind_a_slit_narrower_than_a_cell_is_drawn() {
    // A tenth of a pixel wide, around the centres of one column of pixels.
    let half = |from: f32, to: f32| [[from, -9.0, -5.0], [to, -9.0, -5.0], [to, 9.0, -5.0], [from, 9.0, -5.0]];
    let corners = [half(-9.0, 0.045), half(0.055, 9.0)].concat().into_iter().map(Vec3::from_array).collect();
    let walls = Mesh::new(corners, vec![[0, 1, 2], [0, 2, 3], [4, 5, 6], [4, 6, 7]]).unwrap();
    let (behind, red, blue) = (wall(1.0, 10.0), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    let aside = unlit(&behind, &red).with_transform(Mat4::from_translation(Vec3::X * 7.0));
    let draws = numbered([unlit(&walls, &blue), unlit(&behind, &red), aside]);
    assert_eq!(picture(&plain_camera(), &[], [100, 100, 1], &draws).object(50, 50), Some(ObjectId(1)));
    for cells in [1, 7, 32, 100, 1000] {
        for mut method in methods(cells, cells) {
            assert_eq!(cull(&mut *method, &plain_camera(), &[], [100, 100, 1], &draws), usize::from(cells > 1));
        }
    }
}

#[test]
fn a_small_occluder_at_the_edge_of_the_view_does_not_hide_itself() {
    let (small, red) = (wall(0.3, 5.0), paint(1.0, 0.0, 0.0));
    for shift in [Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y, Vec3::new(1.0, -1.0, 0.0)] {
        let draw = unlit(&small, &red).with_transform(Mat4::from_translation(shift * 5.1));
        for mut method in [1, 16, 100, 1000].into_iter().flat_map(|cells| methods(cells, cells)) {
            offer(&mut *method, &plain_camera().view(100, 100).unwrap(), &[], &[draw]);
            assert!(!method.hides(&draw.bounds()));
        }
    }
}

#[test]
fn a_wall_covers_its_diagonal_at_any_resolution_and_a_tie_hides_nothing() {
    let (screen, red) = (wall(20.0, 2.0), paint(1.0, 0.0, 0.0));
    for camera in [plain_camera(), Camera::orthographic(4.0, 0.0, 10.0)] {
        for mut method in [0, 1, 3, 500].into_iter().flat_map(|cells| methods(cells, cells)) {
            assert!(!method.hides(&screen.bounds()));
            offer(&mut *method, &camera.view(100, 60).unwrap(), &[], &[unlit(&screen, &red)]);
            assert!(method.hides(&wall(20.0, 2.01).bounds()) && !method.hides(&wall(1.0, 2.0).bounds()));
            method.begin(&camera.view(100, 60).unwrap(), &[]);
            assert!(!method.hides(&wall(20.0, 2.01).bounds()));
        }
    }
}

#[test]
fn a_box_covers_its_edges_and_a_wall_beside_the_eye_occludes() {
    let (block, red) = (shapes::cuboid(Vec3::splat(3.0)), paint(1.0, 0.0, 0.0));
    let corner_on = Mat4::from_rotation_translation(Quat::from_rotation_y(0.8), Vec3::NEG_Z * 5.0);
    assert_eq!(hidden(&[unlit(&block, &red).with_transform(corner_on)], &[], cube(Vec3::NEG_Z * 12.0, 1.0)), [true; 2]);
    let beside = quad([[1.0, -5.0, 50.0], [1.0, -5.0, -50.0], [1.0, 5.0, -50.0], [1.0, 5.0, 50.0]]);
    assert_eq!(hidden(&[unlit(&beside, &red)], &[], cube(Vec3::new(8.0, 0.0, -10.0), 1.0)), [true; 2]);
}

#[test]
fn what_shows_under_a_bridge_is_not_hidden() {
    let span = quad([[-9.0, -1.0, -5.0], [9.0, -1.0, -5.0], [9.0, 3.0, -5.0], [-9.0, 3.0, -5.0]]);
    let stone = paint(0.5, 0.5, 0.5);
    let at_height = |y: f32| hidden(&[unlit(&span, &stone)], &[], cube(Vec3::new(0.0, y, -10.0), 0.5));
    assert_eq!([at_height(-3.0), at_height(1.0), at_height(7.0)], [[false; 2], [true; 2], [false; 2]]);
}

#[test]
fn what_may_not_be_drawn_hides_nothing() {
    let (screen, solid, behind) = (wall(4.0, 2.0), Material::new(Color::WHITE), cube(Vec3::NEG_Z * 9.0, 1.0));
    let (draw, glass, cutout) = (unlit(&screen, &solid), veil(), solid.clone().with_alpha(AlphaMode::Mask(0.5)));
    let mirrored = draw.with_transform(Mat4::from_scale(Vec3::new(-1.0, 1.0, 1.0)));
    for occluder in [draw, mirrored, draw.with_depth_bias(DepthBias::DECAL)] {
        assert_eq!(hidden(&[occluder], &[], behind), [true; 2]);
    }
    let corners = [Vec3::new(-9.0, -9.0, -2.0), Vec3::new(9.0, -9.0, -2.0), Vec3::new(0.0, 9.0, -2.0)];
    let program = Program::new(&corners, |&corner| (corner, 0f32), |_| Color::WHITE);
    for occluder in [
        unlit(&screen, &glass),
        unlit(&screen, &cutout),
        program.draw().unwrap(),
        draw.with_depth_bias(DepthBias::new(-0.9, 0.0)),
        draw.with_transform(Mat4::from_translation(Vec3::NEG_Z * 4.0) * Mat4::from_rotation_y(3.1)),
        draw.with_transform(Mat4::from_translation(Vec3::Z * 1.95)),
        draw.with_transform(Mat4::NAN),
    ] {
        assert_eq!(hidden(&[occluder], &[], behind), [false; 2], "{occluder:?}");
    }
    assert_eq!(hidden(&[draw], &[Plane::new(Vec3::ZERO, Vec3::X)], behind), [false; 2]);
}

#[test]
fn occluders_outside_the_limits_are_ignored() {
    let (small, red) = (wall(1.0, 5.0), paint(1.0, 0.0, 0.0));
    for (triangles, area, taken) in [(2, 0.03, true), (1, 0.03, false), (2, 0.05, false)] {
        let mut buffer = CoverageBuffer::new().with_max_triangles(triangles).with_min_area(area);
        let mut horizon = Horizon::new().with_max_triangles(triangles).with_min_area(area);
        for method in [&mut buffer as &mut dyn Occlusion, &mut horizon] {
            offer(method, &plain_camera().view(100, 100).unwrap(), &[], &[unlit(&small, &red)]);
            assert_eq!(method.hides(&cube(Vec3::NEG_Z * 9.0, 0.5)), taken);
        }
    }
}
