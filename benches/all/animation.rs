//! What posing adds to a frame. "still" draws the same shape as a plain mesh.

use crate::common::character;
use crate::frames::full_hd;
use criterion::Criterion;
use rastrum::glam::{Mat4, Quat, Vec3};
use rastrum::scene::{Animation, Interpolation, Playback, Seconds, Skin, Track};
use rastrum::{Headlight, Material, Mesh, Node, Scene, SceneRenderer, shapes};
use std::f32::consts::TAU;

/// A ring of 70,000 triangles on 64 joints, four of which move each vertex.
fn ring() -> Scene {
    const JOINTS: u32 = 64;
    let mesh = shapes::torus(1.0, 0.4, 265);
    let along = Vec::from_iter(
        mesh.view().positions().iter().map(|point| (point.x.atan2(point.z) / TAU + 1.0) * JOINTS as f32),
    );
    let joints = Vec::from_iter(along.iter().map(|&along| [0, 1, 2, 3].map(|step| (along as u32 + step - 1) % JOINTS)));
    let weights =
        Vec::from_iter(along.iter().map(|along| [-1.0, 0.0, 1.0, 2.0].map(|step| 2.1 - (along.fract() - step).abs())));

    let mut scene = Scene::new();
    let body = scene.add(Node::new().with_part(mesh.with_joints(&joints, &weights).unwrap(), Material::default()));
    let turn = |joint: u32| Quat::from_rotation_y(TAU * joint as f32 / JOINTS as f32);
    let place = |joint: u32| Mat4::from_rotation_translation(turn(joint), turn(joint) * Vec3::Z);
    let nodes = Vec::from_iter((0..JOINTS).map(|joint| scene.add(Node::new().with_transform(place(joint)))));
    scene
        .set_skin(body, Skin::new(nodes.iter().zip(0..).map(|(&node, joint)| (node, place(joint).inverse()))))
        .unwrap();
    let twist = |(&node, joint): (&_, u32)| {
        let keys = [-0.3, 0.3].map(|angle| turn(joint) * Quat::from_rotation_y(angle * (turn(3 * joint) * Vec3::Z).x));
        Track::rotation(node, Interpolation::Linear, &[0.0, 1.0].map(Seconds), &keys).unwrap()
    };
    scene.add_animation(Animation::new("twist", nodes.iter().zip(0..).map(twist))).unwrap();
    scene
}

/// A hundred characters of 3,000 triangles.
fn crowd() -> Scene {
    let (mut scene, figure) = (Scene::new(), character::scene(22).unwrap());
    for i in 0..100 {
        let root = scene.add_scene(None, &figure).unwrap().root();
        scene.set_transform(root, Mat4::from_translation(Vec3::new((i % 10) as f32, 0.0, (i / 10) as f32))).unwrap();
    }
    scene
}

/// The scene as it stands, in plain meshes.
fn frozen(scene: &Scene) -> Scene {
    let mut still = Scene::new();
    for object in scene.objects() {
        let posed = object.mesh().view();
        let mut mesh = Mesh::new(posed.positions().into(), posed.triangles().collect()).unwrap();
        mesh = mesh.with_normals(posed.normals().into()).unwrap();
        if !posed.colors().is_empty() {
            mesh = mesh.with_colors(posed.colors().into()).unwrap();
        }
        still.add(Node::new().with_transform(object.transform()).with_part(mesh, object.material().clone()));
    }
    still
}

pub fn bench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("animation");
    for (name, mut scene) in [("ring", ring()), ("character", character::scene(108).unwrap()), ("crowd", crowd())] {
        let clips: Vec<Playback> = scene.animations().iter().map(|clip| clip.at(Seconds(0.3))).collect();
        scene.pose(&clips).unwrap();
        let (still, camera) = (frozen(&scene), scene.fitted_camera(16.0 / 9.0));
        let (mut renderer, mut target) = (SceneRenderer::new(), full_hd());
        group.bench_function(format!("{name}/still"), |bencher| {
            bencher.iter(|| renderer.render(&mut target, &camera, &still, &Headlight).unwrap());
        });
        group.bench_function(format!("{name}/posed and drawn"), |bencher| {
            bencher.iter(|| {
                scene.pose(&clips).unwrap();
                renderer.render(&mut target, &camera, &scene, &Headlight).unwrap()
            });
        });
        group.bench_function(format!("{name}/posed"), |bencher| bencher.iter(|| scene.pose(&clips).unwrap()));
    }
}
