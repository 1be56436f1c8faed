//! Object culling changes no pixel, and each method leaves something out.

use crate::support::*;
use proptest::prelude::*;
use rastrum::geometry::Plane;
use rastrum::glam::{Mat4, Quat, Vec2, Vec3};
use rastrum::occlusion::{CoverageBuffer, HierarchicalZ, Horizon};
use rastrum::scene::Part;
use rastrum::spatial::{Bvh, KdTree, Octree, UniformGrid};
use rastrum::{AlphaMode, Camera, Color, Headlight, Material, Mesh, Node, ObjectId, Sampler, Scene, SceneRenderer};
use rastrum::{Renderer, Stats, Style, Target, Texture, shapes};
use std::sync::Arc;

/// Named ways to set something up.
type Choices<T> = [(&'static str, fn(&mut T)); 4];

const INDEXES: Choices<Scene> = [
    ("bvh", |scene| scene.set_index(Bvh::new()).unwrap()),
    ("octree", |scene| scene.set_index(Octree::new()).unwrap()),
    ("grid", |scene| scene.set_index(UniformGrid::new()).unwrap()),
    ("kd", |scene| scene.set_index(KdTree::new()).unwrap()),
];

const METHODS: Choices<SceneRenderer> = [
    ("off", |renderer| _ = renderer.remove_occlusion()),
    ("hiz", |renderer| _ = renderer.set_occlusion(HierarchicalZ::new())),
    ("coverage", |renderer| _ = renderer.set_occlusion(CoverageBuffer::new())),
    ("horizon", |renderer| _ = renderer.set_occlusion(Horizon::new())),
];

fn lattice() -> Material {
    let texture = Texture::srgb(2, 1, &[255, 255, 255, 255, 255, 255, 255, 0], Sampler::NEAREST).unwrap();
    Material::default().with_texture(texture).with_alpha(AlphaMode::Mask(0.5))
}

fn add(scene: &mut Scene, mesh: impl Into<Arc<Mesh>>, material: Material, transform: Mat4) {
    scene.add(Node::new().with_transform(transform).with_part(mesh, material));
}

/// Boxes, walls and balls of all sizes, some mirrored, some twice in one place, in every kind of material.
fn scene() -> impl Strategy<Value = Scene> {
    let size = prop::sample::select(&[0.15f32, 0.3, 0.3, 1.0, 4.0, -2.0][..]);
    let object = (0..4usize, 0..8, point(4.0), prop::option::of(point(2.0)), size, point(0.5), 0..8);
    prop::collection::vec(object, 10..90).prop_map(|objects| {
        let meshes = [shapes::cuboid(Vec3::ONE), shapes::quad(Vec2::splat(2.0)), shapes::sphere(0.5, 20)].map(Arc::new);
        let mut scene = Scene::new();
        for (shape, kind, place, turn, size, stretch, copies) in objects {
            let turn = Quat::from_scaled_axis(turn.unwrap_or_default());
            let transform = Mat4::from_scale_rotation_translation((stretch + 1.0) * size, turn, place);
            for shade in if copies == 0 { &[0.2, 0.8][..] } else { &[0.5] } {
                let color = Color::linear(*shade, stretch.x + 0.5, stretch.y + 0.5);
                let material = match kind {
                    0 => lattice(),
                    1 => Material::new(color.with_alpha(0.5)).blended(),
                    2 | 3 => Material::new(color).double_sided(),
                    _ => Material::new(color),
                };
                add(&mut scene, meshes[shape % 3].clone(), material, transform);
            }
        }
        scene
    })
}

fn rolled_camera() -> impl Strategy<Value = Camera> {
    (camera(), prop::option::of(-3.0f32..3.0))
        .prop_map(|(camera, roll)| camera.with_pose(camera.pose() * Mat4::from_rotation_z(roll.unwrap_or(0.0))))
}

fn draw(renderer: &mut SceneRenderer, scene: &Scene, camera: &Camera, samples: u32) -> (Target, Stats) {
    let mut picture = Target::new(150, 90).unwrap().with_depth().with_ids().with_samples(samples).unwrap();
    let stats = renderer.render(&mut picture, camera, scene, &Headlight).unwrap();
    assert_adds_up(&stats);
    (picture, stats)
}

fn unculled() -> SceneRenderer {
    let mut renderer = SceneRenderer::new();
    renderer.set_culling(false);
    renderer
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn every_index_and_method_gives_the_same_bits(
        mut scene in scene(),
        camera in rolled_camera(),
        samples in prop::sample::select(&[1, 1, 4][..]),
        plane in prop::option::weighted(0.2, (point(1.0), point(1.0))),
    ) {
        let planes = Vec::from_iter(plane.map(|(point, normal)| Plane::new(point, normal)));
        let mut renderer = unculled();
        renderer.pipeline_mut().set_clip_planes(&planes);
        let (expected, all) = draw(&mut renderer, &scene, &camera, samples);
        prop_assert_eq!(all.objects_submitted, scene.objects().len() as u64);
        renderer.set_culling(true);
        for (index, set_index) in INDEXES {
            set_index(&mut scene);
            for (method, set_method) in METHODS {
                set_method(&mut renderer);
                let (found, _) = draw(&mut renderer, &scene, &camera, samples);
                assert_same_picture(&format!("{index}-{method}"), &found, &expected);
                prop_assert!(pixels(&found).all(|(x, y)| found.object(x, y) == expected.object(x, y)));
            }
        }
        if samples == 1 {
            let kept = renderer.set_occlusion(HierarchicalZ::new()).cull(&camera.view(150, 90)?, &scene)?;
            prop_assert!(expected.objects_in(0..150, 0..90).iter().all(|id| kept.contains(id)));
        }
    }
}

proptest! {
    #![proptest_config(config(6))]

    #[test]
    fn culling_changes_nothing_under_the_other_strategies(scene in scene(), camera in rolled_camera()) {
        let strategies = other_strategies(scene.objects().map(|object| object.draw(&Headlight)));
        for (number, strategy) in strategies.into_iter().enumerate() {
            let mut renderer = unculled();
            renderer.pipeline_mut().set_visibility(strategy);
            let (expected, _) = draw(&mut renderer, &scene, &camera, 1);
            let (found, _) = draw(renderer.set_culling(true), &scene, &camera, 1);
            assert_same_picture(&format!("strategy-{number}"), &found, &expected);
        }
    }
}

/// A wall of `material` across the view of [`plain_camera`], with 100 balls behind it and 100 behind the camera.
fn balls_behind(material: Material) -> Scene {
    let (mut scene, ball) = (Scene::new(), Arc::new(shapes::sphere(0.3, 24)));
    add(&mut scene, shapes::cuboid(Vec3::new(30.0, 20.0, 1.0)), material, Mat4::from_translation(Vec3::Z * -4.0));
    for i in 0..200 {
        let place = Vec3::new((i % 10) as f32 - 4.5, (i / 10 % 10) as f32 - 4.5, if i < 100 { -9.0 } else { 9.0 });
        add(&mut scene, ball.clone(), Material::default(), Mat4::from_translation(place));
    }
    scene
}

#[test]
fn every_index_and_method_culls() {
    let mut scene = balls_behind(Material::default());
    for (index, set_index) in INDEXES {
        set_index(&mut scene);
        for (method, set_method) in METHODS {
            let mut renderer = SceneRenderer::new();
            set_method(&mut renderer);
            let expected = if method == "off" { 101 } else { 1 };
            let (_, stats) = draw(&mut renderer, &scene, &plain_camera(), 1);
            assert_eq!(stats.objects_submitted, expected, "{index} {method}");
            let kept = renderer.cull(&plain_camera().view(150, 90).unwrap(), &scene).unwrap();
            assert_eq!((kept.len() as u64, kept[0]), (expected, ObjectId(0)), "{index} {method}");
        }
    }
}

#[test]
fn glass_and_cutouts_hide_only_what_they_cover() {
    for (material, least) in [(veil(), 101), (lattice(), 51)] {
        let scene = balls_behind(material);
        let (expected, _) = draw(&mut unculled(), &scene, &plain_camera(), 1);
        for (method, set_method) in METHODS {
            let mut renderer = SceneRenderer::new();
            set_method(&mut renderer);
            let (found, stats) = draw(&mut renderer, &scene, &plain_camera(), 1);
            assert_same_picture(method, &found, &expected);
            assert!(stats.objects_submitted >= least, "{method}: {stats}");
        }
    }
}

/// Small turned cubes of a few colours all through a block in front of [`plain_camera`], every tenth one twice.
fn swarm(count: u32) -> Scene {
    let (mut scene, cube) = (Scene::new(), Arc::new(shapes::cuboid(Vec3::splat(0.08))));
    for i in 0..count {
        let seed = (i - u32::from(i % 10 == 9)) as f32;
        let place = (Vec3::new(0.819_172, 0.671_043, 0.549_700) * seed).fract() * 10.0 - Vec3::new(5.0, 5.0, 13.0);
        let transform = Mat4::from_rotation_translation(Quat::from_scaled_axis(place), place);
        add(&mut scene, cube.clone(), paint((i % 4) as f32 / 4.0, 0.5, 1.0), transform);
    }
    scene
}

/// There are enough objects for every stage before the batches to be shared among the threads.
#[test]
fn many_objects_give_the_same_bits_and_counts_on_any_threads() {
    let mut scene = swarm(12_000);
    let in_the_open = draw(&mut SceneRenderer::new(), &scene, &plain_camera(), 1).1;
    let half_the_view = Mat4::from_translation(Vec3::new(-15.0, 0.0, -4.0));
    add(&mut scene, shapes::cuboid(Vec3::new(30.0, 20.0, 0.2)), Material::default(), half_the_view);

    let draws = Vec::from_iter(scene.objects().map(|object| object.draw(&Headlight)));
    let mut expected = Target::new(150, 90).unwrap().with_depth().with_ids();
    let one_by_one = Renderer::new().render_with(&mut expected, &plain_camera(), |frame| {
        draws.iter().for_each(|&draw| frame.draw(draw));
    });
    assert_eq!(draw(&mut unculled(), &scene, &plain_camera(), 1).1, one_by_one.unwrap());
    for (index, set_index) in INDEXES {
        set_index(&mut scene);
        let [alone, shared] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let mut renderer = SceneRenderer::new();
            let (found, stats) = pool.install(|| draw(&mut renderer, &scene, &plain_camera(), 1));
            assert_same_picture(index, &found, &expected);
            (stats, renderer.submitted().to_vec())
        });
        assert!(alone == shared, "{index}");
        assert!(alone.0.objects_submitted < in_the_open.objects_submitted * 2 / 3, "{index}: {}", alone.0);
    }
}

#[test]
fn many_draws_at_once_keep_the_faces_that_hide_their_lines() {
    let scene = swarm(600);
    let draws = Vec::from_iter(scene.objects().map(|object| object.draw(&Headlight).with_style(Style::HiddenLines)));
    let mut found = target(100, 100);
    let stats = Renderer::new().render(&mut found, &plain_camera(), &draws).unwrap();
    let mut expected = target(100, 100);
    let one_by_one = Renderer::new().render_with(&mut expected, &plain_camera(), |frame| {
        draws.iter().for_each(|&draw| frame.draw(draw));
    });
    assert_same_picture("hidden-lines", &found, &expected);
    assert_eq!(stats, one_by_one.unwrap());
}

#[test]
fn a_simple_occluder_stands_in_for_a_dense_mesh() {
    let count = |part: Part| {
        let mut scene = Scene::new();
        scene.add(Node::new().with_parts([part]).with_transform(Mat4::from_translation(Vec3::Z * -6.0)));
        add(&mut scene, shapes::sphere(0.5, 8), Material::default(), Mat4::from_translation(Vec3::Z * -20.0));
        draw(SceneRenderer::new().set_occlusion(CoverageBuffer::new()), &scene, &plain_camera(), 1).1.objects_submitted
    };
    let dense = Part::new(shapes::sphere(3.0, 200), Material::default());
    assert_eq!(count(dense.clone()), 2);
    assert_eq!(count(dense.with_occluder(shapes::cuboid(Vec3::splat(3.0)))), 1);
}
