//! The scene graph.

use proptest::{prelude::*, sample::Index, test_runner::RngSeed};
use rastrum::glam::{DMat4, Mat4, Vec3};
use rastrum::{Aabb, Camera, Color, Light, Material, Mesh, Node, NodeId, ObjectId, Scene};
use std::iter::successors;

fn triangle() -> Node {
    Node::new().with_part(Mesh::plain(vec![Vec3::ZERO, Vec3::X, Vec3::Y]).unwrap(), Material::default())
}

fn shift(x: f32) -> Mat4 {
    Mat4::from_translation(Vec3::X * x)
}

#[test]
fn each_part_is_an_object_numbered_in_the_order_of_adding() {
    let mut scene = Scene::new();
    assert!(scene.bounds().is_empty());
    let pair = scene.add(triangle().with_part(Mesh::plain(vec![Vec3::Z; 6]).unwrap(), Material::default()));
    let other = scene.add(triangle().with_transform(shift(5.0)));
    let child = scene.add_child(pair, triangle().with_name("child")).unwrap();
    let owners: Vec<_> = scene.objects().map(|object| (object.id().0, object.node())).collect();
    assert_eq!(owners, [(0, pair), (1, pair), (2, other), (3, child)]);
    assert_eq!(scene.nodes().collect::<Vec<_>>(), [pair, child, other]);
    assert_eq!(scene.children(pair).collect::<Vec<_>>(), [child]);
    assert_eq!((scene.find("child"), scene.find("none"), scene.parent(child)), (Some(child), None, Some(pair)));
    assert_eq!((scene.triangle_count(), scene.bounds()), (5, Aabb::new(Vec3::ZERO, Vec3::new(6.0, 1.0, 1.0))));
    assert!(scene.object(ObjectId(4)).is_none());
}

#[test]
fn a_node_of_another_scene_is_refused() {
    let (mut one, mut other) = (Scene::new(), Scene::new());
    let node = one.add(Node::new());
    other.add(Node::new());
    assert!(other.add_child(node, Node::new()).is_err() && other.set_transform(node, shift(1.0)).is_err());
    assert!(one.clone().set_transform(node, shift(1.0)).is_ok());
}

#[test]
fn cameras_come_depth_first_without_scale_and_lights_follow_their_nodes() {
    let camera = |x| Node::new().with_camera(Camera::perspective(1.0, 0.1, 10.0)).with_transform(shift(x));
    let lamp = |x, intensity| Light::point(Vec3::X * x, Color::WHITE, intensity);
    let mut scene = Scene::new();
    let rig = scene.add(Node::new().with_light(lamp(1.0, 1.0)));
    scene.add(camera(7.0));
    scene.add_child(rig, camera(1.0)).unwrap();
    scene.set_transform(rig, Mat4::from_scale(Vec3::new(-2.0, 4.0, 8.0))).unwrap();
    assert_eq!(scene.cameras().map(|camera| camera.pose()).collect::<Vec<_>>(), [shift(-2.0), shift(7.0)]);
    assert_eq!(scene.lights().collect::<Vec<_>>(), [lamp(-2.0, 1.0)]);
    scene.set_light(rig, lamp(2.0, 3.0)).unwrap();
    assert_eq!(scene.lights().collect::<Vec<_>>(), [lamp(-4.0, 3.0)]);
}

#[test]
fn a_long_chain_needs_no_stack_and_keeps_its_precision() {
    let chain = || {
        let mut scene = Scene::new();
        let top = scene.add(Node::new());
        let link = Node::new().with_transform(shift(0.1));
        let end = (0..30_000).fold(top, |parent, _| scene.add_child(parent, link.clone()).unwrap());
        scene.add_child(end, triangle()).unwrap();
        scene.set_transform(top, shift(1e7)).unwrap();
        assert_eq!((scene.bounds().min.x, scene.nodes().count()), (10_003_000.0, 30_002));
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(chain).unwrap().join().unwrap();
}

fn transform() -> impl Strategy<Value = Mat4> {
    (-3f32..3.0, -9f32..9.0).prop_map(|(angle, x)| Mat4::from_rotation_z(angle) * shift(x))
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn objects_stand_at_the_product_of_their_ancestors(
        steps in prop::collection::vec((0..5, any::<Index>(), transform()), 1..40)
    ) {
        let mut scene = Scene::new();
        let mut nodes: Vec<(NodeId, Option<usize>, Mat4)> = vec![(scene.add(triangle()), None, Mat4::IDENTITY)];
        for (action, pick, local) in steps {
            let (pick, node) = (pick.index(nodes.len()), triangle().with_transform(local));
            match action {
                0 => nodes.push((scene.add(node), None, local)),
                1 | 2 => nodes.push((scene.add_child(nodes[pick].0, node)?, Some(pick), local)),
                _ => {
                    scene.set_transform(nodes[pick].0, local)?;
                    nodes[pick].2 = local;
                }
            }
        }
        for (number, object) in scene.objects().enumerate() {
            let ancestors = successors(Some(number), |&node| nodes[node].1);
            let world = ancestors.fold(DMat4::IDENTITY, |below, node| nodes[node].2.as_dmat4() * below);
            prop_assert!(object.transform().abs_diff_eq(world.as_mat4(), 1e-4));
            prop_assert_eq!(object.bounds(), object.mesh().bounds().transformed(&object.transform()));
        }
    }
}
