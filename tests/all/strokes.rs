//! Lines, points and wireframes.

use crate::common::building::{Building, ROOM};
use crate::support::*;
use proptest::prelude::*;
use rastrum::geometry::{Plane, Topology};
use rastrum::glam::{Mat4, Vec2, Vec3, vec2, vec3};
use rastrum::indoor::{EyeCull, FindOptions, Indoor, PortalWalk, Pvs, PvsOptions};
use rastrum::occlusion::{CoverageBuffer, HierarchicalZ, Horizon};
use rastrum::simd::SimdLevel;
use rastrum::stage::Grid;
use rastrum::visibility::{Visibility, ZBuffer};
use rastrum::{Camera, Color, Draw, Headlight, Material, Mesh, MeshRef, Node, ObjectId, Program, Renderer, Scene};
use rastrum::{SceneRenderer, Style, TriangleId, Unlit, shapes};
use std::sync::Mutex;

/// The point that [`plain_camera`] shows at these coordinates of a picture of 100x100 pixels.
fn at(pixel: Vec2, distance: f32) -> Vec3 {
    vec3(pixel.x / 50.0 - 1.0, 1.0 - pixel.y / 50.0, -1.0) * distance
}

fn polyline(points: impl IntoIterator<Item = Vec3>) -> Mesh {
    let points: Vec<_> = points.into_iter().collect();
    let lines = (1..points.len() as u32).map(|end| [end - 1, end]).collect();
    Mesh::lines(points, lines).unwrap()
}

fn red(width: f32) -> Material {
    paint(1.0, 0.0, 0.0).with_width(width)
}

fn place(margin: f32) -> impl Strategy<Value = Vec2> {
    prop::array::uniform2(-margin..100.0 + margin).prop_map(Vec2::from_array)
}

fn width() -> impl Strategy<Value = f32> {
    prop_oneof![Just(1.0), 0.3f32..3.0, 3f32..40.0]
}

/// Holds what a stroke covers, with one sample and with four, to its signed distance in pixels.
fn check_coverage(mesh: &Mesh, width: f32, outside: impl Fn(Vec2) -> f32) {
    let (picture, _) = render(&[unlit(mesh, &veil().with_width(width))]);
    let mut smooth = target(100, 100).with_samples(4).unwrap().with_background(Color::BLACK.with_alpha(0.0));
    draw_both_ways(&mut Renderer::new(), &mut smooth, &plain_camera(), &[unlit(mesh, &red(width))]).unwrap();
    let grid = Grid::new(1, 1).multisampled();
    for (x, y) in pixels(&picture) {
        let corner = vec2(x as f32, y as f32);
        let (height, hits) = (outside(corner + 0.5), picture.overdraw(x, y).unwrap());
        assert!(hits == u32::from(height < 0.0) || hits <= 1 && height.abs() < 0.03, "{hits} at {x},{y}: {height}");
        let within = |limit| (0..4).filter(|&sample| outside(corner + grid.position(0, 0, sample)) < limit).count();
        let covered = (usize::from(smooth.pixel(x, y).unwrap()[3]) + 32) / 64;
        assert!((within(-0.03)..=within(0.03)).contains(&covered), "{covered} samples at {x},{y}");
    }
}

/// Lines, points, a wireframe and hidden lines, in and around the cube that [`camera`] looks at.
fn medley() -> Scene {
    let mut scene = Scene::new();
    let spiral = |i: i32| vec3((i * 7 % 11 - 5) as f32, (i * 5 % 13 - 6) as f32, (i * 3 % 7 - 3) as f32) * 0.37;
    let colors = (0..300).map(|i| (spiral(i).abs() * 0.4).extend(1.0)).collect();
    let cloud = Mesh::points((0..300).map(spiral).collect()).unwrap().with_colors(colors).unwrap();
    scene.add(Node::new().with_part(cloud, paint(1.0, 1.0, 1.0).with_width(3.0)));
    scene.add(Node::new().with_part(polyline((0..12).map(|i| spiral(i) * 1.3 + 0.1)), red(2.5)));
    scene.add(Node::new().with_part(shapes::torus(1.0, 0.4, 8), Material::new(Color::linear(0.1, 0.9, 0.2))));
    scene
}

proptest! {
    #![proptest_config(config(96))]

    #[test]
    fn a_line_covers_its_rectangle_once(from in place(30.0), way in place(0.0), scale in 0..4usize, width in width()) {
        let to = from + (way - 50.0) * [0.2, 1.0, 3.0, 100.0][scale];
        prop_assume!(from.distance(to) > 0.5 * width.max(4.0));
        let along = (to - from).normalize();
        check_coverage(&polyline([at(from, 2.0), at(to, 7.0)]), width, |pixel| {
            let beyond = along.dot(from - pixel).max(along.dot(pixel - to));
            beyond.max(along.perp_dot(pixel - from).abs()) - 0.5 * width
        });
    }

    #[test]
    fn a_point_covers_its_square_once(center in place(10.0), width in width()) {
        let point = Mesh::points(vec![at(center, 3.0)]).unwrap();
        check_coverage(&point, width, |pixel| (pixel - center).abs().max_element() - 0.5 * width);
    }

    #[test]
    fn a_thin_polyline_has_no_gaps(steps in prop::collection::vec((place(0.0), 0..3usize), 1..12)) {
        let mut points = vec![Vec2::splat(50.3)];
        for (step, scale) in steps {
            let next = points[points.len() - 1] + (step - 50.0) * [0.01, 0.05, 0.6][scale];
            points.push(next.clamp(Vec2::splat(2.0), Vec2::splat(98.0)));
        }
        let (picture, _) = render(&[unlit(&polyline(points.iter().map(|&point| at(point, 2.0))), &red(1.0))]);
        let mut left: Vec<_> = pixels(&picture).filter(|&(x, y)| picture.pixel(x, y) == Some(RED)).collect();
        let mut reached: Vec<_> = left.pop().into_iter().collect();
        while let Some((x, y)) = reached.pop() {
            reached.extend(left.extract_if(.., |other| other.0.abs_diff(x) <= 1 && other.1.abs_diff(y) <= 1));
        }
        prop_assert_eq!(left, []);
    }

    #[test]
    fn culling_changes_no_stroke(camera in camera(), width in width(), style in 0..3usize) {
        let (scene, mut renderer) = (medley(), SceneRenderer::new());
        let style = [Style::Solid, Style::Wireframe, Style::HiddenLines][style];
        let mut found = target(100, 100);
        renderer.set_style(style).set_stroke_width(width);
        both_ways(&mut found, |picture| renderer.render(picture, &camera, &scene, &Unlit)).unwrap();
        // Borrowed meshes are not culled at all.
        let lists: Vec<(Vec<_>, Vec<_>)> = scene.objects().map(|object| {
            let (mesh, numbers) = (object.mesh().view(), 0..object.mesh().view().primitive_count());
            let triangles = numbers.clone().filter_map(|i| mesh.triangle(TriangleId(i as u32))).collect();
            (triangles, numbers.filter_map(|i| mesh.line(i)).collect())
        }).collect();
        let draws: Vec<_> = scene.objects().zip(&lists).map(|(object, (triangles, lines))| {
            let mesh = object.mesh().view();
            let borrowed = match mesh.topology() {
                Topology::Lines => MeshRef::lines(mesh.positions(), lines),
                Topology::Points => MeshRef::points(mesh.positions()).unwrap().with_colors(mesh.colors()),
                _ => MeshRef::new(mesh.positions(), triangles),
            };
            let draw = Draw::new(borrowed.unwrap(), &Unlit).with_material(object.material());
            draw.with_style(style).with_stroke_width(width)
        }).collect();
        assert_same_picture("strokes-culled", &found, &render_with(&mut Renderer::new(), &camera, &draws).0);
    }
}

#[test]
fn bad_widths_and_vertices_are_harmless() {
    let point = Mesh::points(vec![at(Vec2::splat(50.5), 1.0)]).unwrap();
    for (width, area) in [(f32::NAN, 1), (-3.0, 1), (0.0, 1), (5.0, 25), (f32::INFINITY, 10_000)] {
        assert_eq!(count(&render(&[unlit(&point, &red(width))]).0, RED), area, "{width}");
    }
    let (good, huge) = (at(Vec2::splat(20.5), 1.0), Vec3::splat(1e30));
    let (picture, stats) = render(&[unlit(&polyline([-huge, huge, good, good, Vec3::NAN]), &red(1.0))]);
    assert_eq!((picture.pixel(20, 20), stats.triangles_submitted, stats.triangles_non_finite), (Some(RED), 4, 1));
    assert!(Mesh::lines(vec![Vec3::ZERO], vec![[0, 1]]).is_err());
    assert_eq!(render(&[unlit(&Mesh::points(vec![]).unwrap(), &red(1.0))]).1.triangles_submitted, 0);
}

#[test]
fn varyings_follow_the_line_through_the_near_plane() {
    // The first end is in front of the near plane, behind it, level with the eye and behind the eye.
    for (z, width, reversed) in
        [(-0.5, 6.0, false), (-0.05, 6.0, true), (0.0, 6.0, false), (3.0, 6.0, true), (3.0, 2.0, false)]
    {
        let (ends, seen) = ([vec3(0.03, -0.05, z), vec3(-0.5, 0.3, -6.0)], Mutex::new(Vec::new()));
        let program = Program::new(
            &ends,
            |&end| (end, end),
            |pixel| {
                seen.lock().unwrap().push((pixel.pixel(), pixel.varyings(), pixel.distance()));
                Color::WHITE
            },
        );
        let (lines, material) = ([if reversed { [1, 0] } else { [0, 1] }], red(width));
        let (picture, stats) = render(&[program.draw_lines(&lines).unwrap().with_material(&material)]);
        assert_eq!(stats.triangles_clipped, u64::from(z > -0.1));
        let (view, seen) = (plain_camera().view(100, 100).unwrap(), seen.lock().unwrap());
        let project = |point| view.project(point).unwrap().truncate();
        let along = (project(ends[1]) - project(ends[0].lerp(ends[1], 0.9))).normalize();
        assert!(seen.len() > 50);
        for &(pixel, point, distance) in seen.iter() {
            let is_cap = ends.iter().any(|end| end.distance(point) < 1e-4);
            assert!(along.dot(project(point) - pixel).abs() < if is_cap { 0.51 * width } else { 0.05 }, "{z}: {pixel}");
            assert!(distance > 0.099 && (distance + point.z).abs() < 0.01 * distance, "{z}: {pixel}");
            assert_close(picture.distance(pixel.x as u32, pixel.y as u32), distance, 0.01 * distance);
        }
    }
}

#[test]
fn clip_planes_cut_lines_and_drop_points() {
    let ends = [at(vec2(10.0, 50.0), 2.0), at(vec2(90.0, 50.0), 2.0)];
    let mut renderer = Renderer::new();
    renderer.set_clip_planes(&[Plane::new(Vec3::ZERO, Vec3::X)]);
    for (mesh, area) in [(polyline(ends), 42 * 4), (Mesh::points(ends.to_vec()).unwrap(), 16)] {
        assert_eq!(count(&render_with(&mut renderer, &plain_camera(), &[unlit(&mesh, &red(4.0))]).0, RED), area);
    }
}

#[test]
fn a_line_passes_through_a_wall_and_has_its_number() {
    let line = polyline([at(vec2(10.0, 5.0), 2.0), at(vec2(10.0, 50.0), 2.0), at(vec2(90.0, 50.0), 6.0)]);
    let (wall, blue, red) = (wall(9.0, 3.0), paint(0.0, 0.0, 1.0), red(2.0));
    let corner = triangle([[-0.9, -0.9, -1.0], [-0.8, -0.9, -1.0], [-0.9, -0.8, -1.0]]);
    let draws = [
        unlit(&corner, &blue).with_style(Style::HiddenLines),
        unlit(&wall, &blue),
        Draw::new(&line, &Headlight).with_material(&red),
    ];
    let mut picture = target(100, 100).with_ids();
    let stats = draw_both_ways(&mut Renderer::new(), &mut picture, &plain_camera(), &draws).unwrap();
    assert_eq!([picture.pixel(49, 50), picture.pixel(50, 50)], [Some(RED), Some(BLUE)]);
    assert_eq!([picture.triangle(10, 20), picture.triangle(30, 50)], [Some(TriangleId(0)), Some(TriangleId(1))]);
    assert_eq!((picture.object(30, 50), stats.objects_submitted), (Some(ObjectId(2)), 3));
}

/// The painter's comes last.
fn strategies(scene: &Scene) -> impl Iterator<Item = Box<dyn Visibility>> {
    let zbuffer: Box<dyn Visibility> = Box::new(ZBuffer::new());
    [zbuffer].into_iter().chain(other_strategies(scene.objects().map(|object| object.draw(&Unlit))).into_iter().rev())
}

#[test]
fn every_strategy_and_instruction_set_draws_strokes() {
    let (scene, camera) = (medley(), Camera::perspective(1.2, 1.5, 20.0).look_at(vec3(1.0, 2.0, 3.0), Vec3::ZERO));
    for (style, samples) in [(Style::Solid, 1), (Style::Wireframe, 4), (Style::HiddenLines, 1)] {
        let draw = |renderer: &mut SceneRenderer| {
            let mut picture = target(100, 100).with_samples(samples).unwrap();
            let stats = both_ways(&mut picture, |picture| {
                renderer.set_style(style).render(picture, &camera, &scene, &Headlight)
            })
            .unwrap();
            (picture, stats)
        };
        let mut renderer = SceneRenderer::new();
        let (expected, stats) = draw(&mut renderer);
        for level in SimdLevel::available() {
            renderer.pipeline_mut().set_simd(level);
            let found = draw(&mut renderer);
            assert_same_picture("strokes-simd", &found.0, &expected);
            assert_eq!(found.1, stats);
        }
        for (number, strategy) in strategies(&scene).enumerate() {
            renderer.pipeline_mut().set_visibility(strategy);
            let found = draw(&mut renderer).0;
            // Edges that meet at a vertex are at nearly one depth, and shaded nearly alike.
            let differs = |(a, b): &(&[u8], &[u8])| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 24);
            let wrong = found.rgba().chunks(4).zip(expected.rgba().chunks(4)).filter(differs).count();
            assert!(wrong <= if number == 7 { 1000 } else { 10 }, "{style:?}, strategy {number}: {wrong} pixels");
        }
    }
}

#[test]
fn a_cube_shows_nine_unbroken_edges() {
    let camera = Camera::perspective(0.7, 0.1, 50.0).look_at(vec3(4.0, 2.5, 3.1), Vec3::ZERO);
    let (cube, view) = (shapes::cuboid(Vec3::splat(2.0)), camera.view(200, 200).unwrap());
    for (material, style, expected) in [
        (Material::new(Color::WHITE), Style::HiddenLines, 9),
        (Material::new(Color::WHITE).double_sided(), Style::HiddenLines, 9),
        (Material::new(Color::WHITE), Style::Wireframe, 12),
    ] {
        let mut scene = Scene::new();
        scene.add(Node::new().with_part(cube.clone(), material.with_width(2.0)));
        for (number, strategy) in strategies(&scene).enumerate() {
            let (mut renderer, mut picture) = (SceneRenderer::new(), target(200, 200));
            renderer.set_style(style).pipeline_mut().set_visibility(strategy);
            both_ways(&mut picture, |picture| renderer.render(picture, &camera, &scene, &Unlit)).unwrap();
            let corners = cube.bounds().corners();
            let edges =
                (0..8).flat_map(|i| [1, 2, 4].into_iter().filter(move |bit| i & bit == 0).map(move |bit| [i, i | bit]));
            let inked = edges.map(|[a, b]| {
                let points = (0..100).filter_map(|i| view.project(corners[a].lerp(corners[b], i as f32 / 99.0)));
                points.filter(|point| picture.pixel(point.x as u32, point.y as u32) == Some([255; 4])).count()
            });
            let inked: Vec<_> = inked.collect();
            assert_eq!(inked.iter().filter(|&&count| count == 100).count(), expected, "{number}: {inked:?}");
            assert!(inked.iter().all(|&count| count == 100 || count < 25), "{number}: {inked:?}");
            assert!(count(&picture, BLACK) > 36_000, "the faces show the background");
        }
    }
}

#[test]
fn hidden_lines_are_as_wide_as_any_on_a_steep_face() {
    let floor = quad([[-1.0, -0.6, -1.0], [1.0, -0.4, -1.0], [1.0, -0.4, -9.0], [-1.0, -0.6, -9.0]]);
    for width in [0.5, 1.0, 2.0, 9.0] {
        let draw = |style| render(&[unlit(&floor, &red(width)).with_style(style)]).0;
        assert_same_colors("steep-lines", &draw(Style::HiddenLines), draw(Style::Wireframe).rgba());
    }
}

#[test]
fn wide_strokes_show_from_beyond_the_picture_and_behind_an_occluder() {
    let mut scene = Scene::new();
    let screen =
        quad([vec2(20.0, 110.0), vec2(80.0, 110.0), vec2(80.0, 20.0), vec2(20.0, 20.0)].map(|p| at(p, 2.0).into()));
    scene.add(Node::new().with_part(screen, paint(0.0, 0.0, 1.0)));
    // Enough is hidden for the depth pyramid to be worth building.
    let ball = Node::new().with_part(shapes::sphere(0.3, 64), Material::default());
    scene.add(ball.with_transform(Mat4::from_translation(Vec3::Z * -5.0)));
    for center in [vec2(-8.0, 50.0), vec2(50.0, -8.0), vec2(72.0, 50.0), vec2(50.0, 28.0), vec2(50.0, 60.0)] {
        scene.add(Node::new().with_part(Mesh::points(vec![at(center, 6.0)]).unwrap(), red(20.0)));
    }
    let mut renderers = [(); 4].map(|()| SceneRenderer::new());
    renderers[0].set_occlusion(HierarchicalZ::new());
    renderers[1].set_occlusion(CoverageBuffer::new());
    renderers[2].set_occlusion(Horizon::new());
    renderers[3].set_culling(false);
    for (number, renderer) in renderers.iter_mut().enumerate() {
        let mut picture = target(100, 100);
        let stats =
            both_ways(&mut picture, |picture| renderer.render(picture, &plain_camera(), &scene, &Unlit)).unwrap();
        assert_eq!(count(&picture, RED), 4 * 2 * 20, "{number}");
        assert_eq!(stats.objects_submitted < 7, number < 3, "{number}");
    }
    // The pipeline's own test against what is settled.
    let mut picture = target(100, 100);
    let stats = both_ways(&mut picture, |picture| {
        Renderer::new().render_with(picture, &plain_camera(), |frame| {
            for object in scene.objects() {
                frame.draw(object.draw(&Unlit));
                frame.settle();
            }
        })
    });
    assert!(count(&picture, RED) == 4 * 2 * 20 && stats.unwrap().triangles_occluded > 0);
}

#[test]
fn indoor_culling_changes_no_stroke() {
    let mut scene = Building { rooms: [3, 1, 3], thickness: 0.2, seed: 5 }.scene().unwrap();
    let cells = scene.find_cells(FindOptions::new()).unwrap();
    for i in 0..400 {
        let share = vec3((i % 20) as f32 / 20.0, (i % 7) as f32 / 7.0, (i / 20) as f32 / 20.0) * 0.9 + 0.05;
        scene.add(Node::new().with_part(Mesh::points(vec![share * ROOM * vec3(3.0, 1.0, 3.0)]).unwrap(), red(12.0)));
    }
    let pvs = Pvs::build(&cells, &scene.object_bounds(), PvsOptions::new()).unwrap();
    let by_sets = Indoor::by_pvs(cells.clone(), pvs, EyeCull::new()).unwrap();
    for indoor in [Indoor::by_portals(cells, PortalWalk::new()), by_sets] {
        let (mut culled, mut plain, mut spared) = (SceneRenderer::new(), SceneRenderer::new(), 0);
        culled.remove_occlusion().set_indoor(indoor);
        plain.remove_occlusion();
        for (i, style) in [Style::Solid; 10].into_iter().chain([Style::Wireframe, Style::HiddenLines]).enumerate() {
            let eye = ROOM * vec3(0.3 + 0.21 * i as f32, 0.5, 0.4 + (i % 3) as f32);
            let camera = Camera::perspective(1.4, 0.05, 100.0).look_at(eye, ROOM * vec3(1.5, 0.5, 1.6));
            let (mut found, mut expected) = (target(100, 100), target(100, 100));
            let fewer =
                both_ways(&mut found, |picture| culled.set_style(style).render(picture, &camera, &scene, &Headlight))
                    .unwrap();
            let all =
                both_ways(&mut expected, |picture| plain.set_style(style).render(picture, &camera, &scene, &Headlight))
                    .unwrap();
            assert_same_picture("strokes-indoor", &found, &expected);
            spared += all.objects_submitted - fewer.objects_submitted;
        }
        assert!(spared > 100);
    }
}
