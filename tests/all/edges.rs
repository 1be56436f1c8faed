//! Feature edges of faulty meshes, and the raster style that draws them.

use crate::support::{count, other_strategies};
use rastrum::geometry::{CreaseAngle, EdgeKind, MorphTarget};
use rastrum::glam::{Mat4, Vec2, Vec3, vec3};
use rastrum::shade::EdgeStyle;
use rastrum::vector::VectorRenderer;
use rastrum::visibility::{Visibility, ZBuffer};
use rastrum::{Camera, Color, Draw, Material, Mesh, MeshRef, Node, Renderer, Scene, SceneRenderer, Style, Target};
use rastrum::{Program, Unlit, shapes};

const RED: [u8; 4] = [255, 0, 0, 255];

fn loose(mesh: &Mesh) -> Vec<[Vec3; 3]> {
    mesh.triangles().map(|vertices| vertices.map(|vertex| mesh.view().positions()[vertex as usize])).collect()
}

/// The lengths of the boundaries and of the creases.
fn lengths(triangles: &[[Vec3; 3]]) -> [f32; 2] {
    let corners = triangles.as_flattened();
    let edges = Mesh::plain(corners.to_vec()).unwrap().feature_edges(CreaseAngle::default(), None);
    [EdgeKind::Boundary, EdgeKind::Crease].map(|kind| {
        let ends = edges.iter().filter(|edge| edge.kind == kind).map(|edge| edge.vertices);
        (ends.map(|[a, b]| corners[a as usize].distance(corners[b as usize])).sum::<f32>() * 100.0).round() / 100.0
    })
}

#[test]
fn a_cube_has_twelve_creases_whatever_its_faults() {
    let cube = Vec::from_iter(loose(&shapes::cuboid(Vec3::ONE)).iter().map(|corners| corners.map(|at| at + 0.5)));
    let each = |change: &dyn Fn(usize, [Vec3; 3]) -> [Vec3; 3]| {
        Vec::from_iter(cube.iter().enumerate().map(|(number, &corners)| change(number, corners)))
    };
    let negative_zeros = each(&|number, corners| corners.map(|at| if number % 2 == 0 { -(0.0 - at) } else { at }));
    let noisy = each(&|number, corners| corners.map(|at| at + number as f32 * 1e-7));
    let miswound = each(&|number, [a, b, c]| if number % 3 == 0 { [a, c, b] } else { [a, b, c] });
    let doubled = [cube.clone(), miswound.clone()].concat();
    let collapsed = [cube.clone(), each(&|_, [a, b, _]| [a, b, b]), each(&|_, [a, b, _]| [a, b, Vec3::NAN])].concat();
    let flat = [cube.clone(), each(&|_, [a, _, c]| [a, a.midpoint(c), c])].concat();
    for triangles in [&cube, &negative_zeros, &noisy, &miswound, &doubled, &collapsed, &flat] {
        assert_eq!(lengths(triangles), [0.0, 12.0]);
    }
    // A triangle without area fills a T-junction on each side in turn.
    for turn in 0..3 {
        let mut corners = cube[0];
        corners.rotate_left(turn);
        let ([a, b, c], middle) = (corners, corners[0].midpoint(corners[1]));
        assert_eq!(lengths(&[&cube[1..], &[[a, middle, c], [middle, b, c], [a, b, middle]]].concat()), [0.0, 12.0]);
    }
}

#[test]
fn a_fin_makes_a_crease_and_a_bend_of_the_very_angle_does_not() {
    let square = loose(&shapes::quad(Vec2::new(3.0, 4.0)));
    let [a, _, c] = square[0];
    assert_eq!(lengths(&square), [14.0, 0.0]);
    assert_eq!(lengths(&[&square[..], &[[a, c, Vec3::Z]]].concat())[1], 5.0);

    let creases = |degrees| shapes::sphere(1.0, 12).feature_edges(CreaseAngle::from_degrees(degrees), None).len();
    assert!(creases(31.0) == 0 && creases(29.0) > 0 && creases(f32::NAN) == 0);
    let bend = [Vec3::ZERO, Vec3::Y, Vec3::NEG_X, Vec3::Y, Vec3::ZERO, vec3(3f32.sqrt(), 0.0, 1.0)];
    assert_eq!(lengths(bend.as_chunks().0)[1], 0.0);
}

#[test]
fn a_ball_has_a_silhouette_that_closes() {
    let ball = shapes::sphere(1.0, 32);
    let view = Camera::fitted(ball.bounds(), 1.0).view(64, 64).unwrap();
    let edges = ball.feature_edges(CreaseAngle::default(), Some(&view));
    assert!(edges.len() >= 32 && edges.iter().all(|edge| edge.kind == EdgeKind::Silhouette));
    let ends = Vec::from_iter(edges.iter().flat_map(|edge| edge.vertices));
    assert!(ends.iter().all(|end| ends.iter().filter(|&other| other == end).count() % 2 == 0));
}

#[test]
fn edges_follow_a_pose_and_a_vertex_shader() -> Result<(), rastrum::Error> {
    let flat = Mesh::new(vec![Vec3::ZERO, Vec3::X, Vec3::Y, vec3(1.0, 1.0, 0.0)], vec![[0, 1, 2], [2, 1, 3]])?;
    let fold = MorphTarget::new(vec![Vec3::ZERO, Vec3::ZERO, Vec3::ZERO, Vec3::Z]);
    let mut scene = Scene::new();
    let node = scene.add(Node::new().with_part(flat.with_morph_target(fold)?, Material::default()));
    for (weight, edges) in [(0.1, 4), (2.0, 5), (0.2, 4)] {
        scene.set_morph_weights(node, &[weight])?;
        assert_eq!(scene.parts(node).next().unwrap().mesh().feature_edges(CreaseAngle::default(), None).len(), edges);
    }

    let cube = shapes::cuboid(Vec3::ONE);
    let corners = loose(&cube).into_flattened();
    let program = Program::new(&corners, |&corner| (corner, ()), |_| Color::WHITE);
    let [by_mesh, by_program] = [Draw::new(&cube, &Unlit), program.draw()?].map(|draw| {
        let mut target = Target::new(64, 64).unwrap().with_background(Color::WHITE);
        let camera = Camera::fitted(cube.bounds(), 1.0);
        Renderer::new().render(&mut target, &camera, &[draw.with_style(Style::Edges)]).unwrap();
        target
    });
    assert!(count(&by_mesh, [0, 0, 0, 255]) > 100 && by_mesh.rgba() == by_program.rgba());
    Ok(())
}

#[test]
fn the_raster_style_draws_the_visible_lines_under_every_strategy() {
    let (cube, ball) = (shapes::cuboid(Vec3::ONE), shapes::sphere(0.6, 24));
    let ball_corners = loose(&ball).into_flattened();
    let red = EdgeStyle::new(Color::linear(1.0, 0.0, 0.0));
    let at = |x: f32| Mat4::from_translation(Vec3::X * x) * Mat4::from_scale(vec3(-1.0, 1.0, 1.0));
    let draws = [(cube.view(), -0.8), (MeshRef::plain(&ball_corners).unwrap(), 0.6)].map(|(mesh, x)| {
        let draw = Draw::new(mesh, &Unlit).with_transform(at(x));
        draw.with_style(Style::Edges).with_edge_style(&red).with_stroke_width(3.0)
    });
    for lens in [Camera::perspective(0.7, 0.5, 20.0), Camera::orthographic(3.4, 0.0, 20.0)] {
        let camera = lens.look_at(vec3(1.0, 2.0, 4.0), Vec3::ZERO);
        let lines = VectorRenderer::new().render(&camera.view(160, 160).unwrap(), &draws).unwrap();
        let pairs = lines.visible_lines().flat_map(|line| line.points().windows(2));
        let points = Vec::from_iter(
            pairs.flat_map(|pair| (0..64).map(|step| pair[0].picture.lerp(pair[1].picture, f64::from(step) / 64.0))),
        );
        let strategies = other_strategies(draws).into_iter().chain([Box::new(ZBuffer::new()) as Box<dyn Visibility>]);
        for (number, strategy) in strategies.enumerate() {
            let mut target = Target::new(160, 160).unwrap();
            let stats = Renderer::new().set_visibility(strategy).render(&mut target, &camera, &draws).unwrap();
            assert_eq!(stats.objects_submitted, 2);
            let is_red = |x: usize, y: usize| target.rgba()[4 * (160 * y + x)..][..4] == RED;
            let missed = points.iter().filter(|at| !is_red(at.x as usize, at.y as usize)).count();
            // The painter has no depth test, so a face that only touches a line may be painted over it. With any
            // other, the inner half of a silhouette can go under the next facet where the last is thin.
            assert!(
                missed <= if number == 0 { points.len() / 4 } else { points.len() / 200 },
                "{missed} under {number}"
            );
            for (x, y) in (0..160 * 160).map(|pixel| (pixel % 160, pixel / 160)).filter(|&(x, y)| is_red(x, y)) {
                let center = rastrum::glam::dvec2(x as f64, y as f64) + 0.5;
                assert!(points.iter().any(|at| at.distance(center) < 3.0), "{x} {y} under {number}");
            }
            assert!(count(&target, [255; 4]) > 3000);
        }
    }
}

#[test]
fn a_scene_has_the_same_edges_with_any_threads_and_culling() {
    let mut scene = Scene::new();
    let ring = std::sync::Arc::new(shapes::torus(0.5, 0.2, 12));
    for i in 0..600 {
        let place = vec3((i % 10) as f32, (i / 10 % 6) as f32, (i / 60) as f32);
        scene.add(
            Node::new().with_transform(Mat4::from_translation(place)).with_part(ring.clone(), Material::default()),
        );
    }
    let draw = |threads: usize, culls: bool| {
        let (mut renderer, mut target) = (SceneRenderer::new(), Target::new(200, 150).unwrap());
        renderer
            .set_style(Style::Edges)
            .set_edge_style(EdgeStyle::new(Color::linear(1.0, 0.0, 0.0)))
            .set_culling(culls);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| renderer.render(&mut target, &scene.fitted_camera(2.0), &scene, &Unlit)).unwrap();
        target
    };
    let plain = draw(1, false);
    assert!(count(&plain, RED) > 1000 && plain.rgba() == draw(3, true).rgba());
}
