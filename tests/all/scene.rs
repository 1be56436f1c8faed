//! The scene graph.

use crate::support::config;
use proptest::{prelude::*, sample::Index};
use rastrum::geometry::{Frustum, Ray};
use rastrum::glam::{DMat4, Mat4, Vec3};
use rastrum::scene::Part;
use rastrum::spatial::{Bvh, Queue, SpatialIndex};
use rastrum::{Aabb, Camera, Color, Light, Material, Mesh, Node, NodeId, ObjectId, Scene, shapes};
use std::iter::successors;
use std::sync::{Arc, Mutex};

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
        assert!(scene.reparent(top, Some(end)).is_err());
        scene.remove(top).unwrap();
        assert_eq!((scene.bounds(), scene.nodes().count()), (Aabb::EMPTY, 0));
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(chain).unwrap().join().unwrap();
}

#[test]
fn removal_takes_lights_and_cameras_and_frees_ids_for_reuse() {
    let lamp = |intensity| Light::point(Vec3::ZERO, Color::WHITE, intensity);
    let mut scene = Scene::new();
    let kept = scene.add(triangle().with_light(lamp(1.0)));
    for _ in 0..100 {
        let top = scene.add(triangle().with_light(lamp(2.0)));
        let child = scene.add_child(top, triangle().with_camera(Camera::perspective(1.0, 0.1, 10.0))).unwrap();
        assert_eq!(scene.parts(child).next().unwrap().id(), ObjectId(2));
        scene.remove(top).unwrap();
        assert!(scene.remove(child).is_err() && scene.reparent(kept, Some(top)).is_err());
    }
    assert_eq!((Vec::from_iter(scene.lights()), scene.cameras().count()), (vec![lamp(1.0)], 0));
}

#[test]
fn a_part_keeps_its_occluder_and_is_let_go_on_removal() {
    let (ball, core) = (Arc::new(shapes::sphere(1.0, 8)), Arc::new(shapes::cuboid(Vec3::ONE)));
    let mut scene = Scene::new();
    let node =
        scene.add(triangle().with_parts([Part::new(ball.clone(), Material::default()).with_occluder(core.clone())]));
    let has_core = scene.parts(node).map(|object| object.occluder().map(|mesh| Arc::ptr_eq(mesh, &core)));
    assert_eq!(Vec::from_iter(has_core), [None, Some(true)]);
    scene.remove(node).unwrap();
    assert_eq!((Arc::strong_count(&ball), Arc::strong_count(&core)), (1, 1));
}

/// Counts its rebuilds and updates.
#[derive(Debug)]
struct Counting(Bvh, Arc<Mutex<[usize; 2]>>);

impl SpatialIndex for Counting {
    fn rebuild(&mut self, boxes: &[(ObjectId, Aabb)]) -> rastrum::Result<()> {
        self.1.lock().unwrap()[0] += 1;
        self.0.rebuild(boxes)
    }

    fn update(&mut self, id: ObjectId, bounds: Aabb) {
        self.1.lock().unwrap()[1] += 1;
        self.0.update(id, bounds);
    }

    fn cull(&self, frustum: &Frustum, queue: &mut Queue, visit: &mut dyn FnMut(&Aabb, Option<ObjectId>) -> bool) {
        self.0.cull(frustum, queue, visit);
    }

    fn cast(&self, ray: Ray, visit: &mut dyn FnMut(ObjectId, &mut Ray)) {
        self.0.cast(ray, visit);
    }

    fn overlap(&self, bounds: &Aabb, visit: &mut dyn FnMut(ObjectId)) {
        self.0.overlap(bounds, visit);
    }
}

fn overlapping(scene: &Scene, bounds: Aabb) -> Vec<ObjectId> {
    let mut found = Vec::new();
    scene.index().overlap(&bounds, &mut |id| found.push(id));
    found.sort();
    found
}

#[test]
fn an_edit_costs_an_update_for_each_object_that_it_touches_and_no_rebuild() {
    let (mut scene, counts) = (Scene::new(), Arc::default());
    let nodes = Vec::from_iter((0..100).map(|i| scene.add(triangle().with_transform(shift(2.0 * i as f32)))));
    scene.set_index(Counting(Bvh::new(), Arc::clone(&counts))).unwrap();
    let far = Aabb::new(Vec3::X * 900.0, Vec3::splat(1100.0));
    let check = |scene: &Scene, expected: [usize; 2], there: &[u32]| {
        assert_eq!(Vec::from_iter(overlapping(scene, far).iter().map(|id| id.0)), there);
        assert_eq!(*counts.lock().unwrap(), expected);
    };
    check(&scene, [1, 0], &[]);
    scene.set_transform(nodes[7], shift(1000.0)).unwrap();
    check(&scene, [1, 1], &[7]);
    scene.add_child(nodes[7], triangle()).unwrap();
    scene.reparent(nodes[3], Some(nodes[7])).unwrap();
    check(&scene, [1, 3], &[3, 7, 100]);
    check(&scene.clone(), [1, 3], &[3, 7, 100]);
    scene.remove(nodes[7]).unwrap();
    check(&scene, [1, 6], &[]);
    scene.rebuild_index().unwrap();
    check(&scene, [2, 6], &[]);
}

fn transform() -> impl Strategy<Value = Mat4> {
    (-3f32..3.0, -9f32..9.0).prop_map(|(angle, x)| Mat4::from_rotation_z(angle) * shift(x))
}

/// A node of the plain model of a scene, which lists siblings in their order.
#[derive(Clone, Debug)]
struct Model {
    id: NodeId,
    parent: Option<NodeId>,
    local: Mat4,
    objects: Vec<ObjectId>,
}

fn ancestors<'a>(model: &'a [Model], node: &'a Model) -> impl Iterator<Item = &'a Model> {
    successors(Some(node), |node| model.iter().find(|other| Some(other.id) == node.parent))
}

fn lies_in(model: &[Model], node: &Model, top: NodeId) -> bool {
    ancestors(model, node).any(|above| above.id == top)
}

fn bounds_of<'a>(scene: &Scene, nodes: impl Iterator<Item = &'a Model>) -> Aabb {
    nodes.flat_map(|node| &node.objects).map(|&id| scene.object(id).unwrap().bounds()).fold(Aabb::EMPTY, Aabb::union)
}

fn assert_matches(scene: &Scene, model: &[Model]) {
    assert_eq!(scene.nodes().count(), model.len());
    assert_eq!(scene.objects().len(), model.iter().map(|node| node.objects.len()).sum::<usize>());
    for node in model {
        let children = model.iter().filter(|child| child.parent == Some(node.id)).map(|child| child.id);
        assert!(scene.children(node.id).eq(children) && scene.parent(node.id) == node.parent);
        assert!(scene.parts(node.id).map(|object| object.id()).eq(node.objects.iter().copied()));
        let world = ancestors(model, node).fold(DMat4::IDENTITY, |below, node| node.local.as_dmat4() * below);
        for object in scene.parts(node.id) {
            assert!(object.node() == node.id && object.transform().abs_diff_eq(world.as_mat4(), 1e-4));
            assert_eq!(object.bounds(), object.mesh().bounds().transformed(&object.transform()));
        }
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn edits_agree_with_a_plain_model(
        steps in prop::collection::vec((0..12, any::<[Index; 2]>(), transform(), 0..3usize, 0..5), 1..60)
    ) {
        let (mut scene, mut model) = (Scene::new(), Vec::<Model>::new());
        let part = Part::new(shapes::cuboid(Vec3::ONE), Material::default());
        for (action, [one, other], local, parts, question) in steps {
            let some_node = (!model.is_empty()).then(|| other.get(&model).clone());
            let parent = some_node.as_ref().filter(|_| action % 3 > 0);
            let (at, parent_id) = (one.index(model.len().max(1)), parent.map(|parent| parent.id));
            match if model.is_empty() { 0 } else { action } {
                0..6 => {
                    let node = Node::new().with_transform(local).with_parts(vec![part.clone(); parts]);
                    let id = match parent_id {
                        Some(parent) => scene.add_child(parent, node)?,
                        None => scene.add(node),
                    };
                    let unused = (0..).map(ObjectId).filter(|id| !model.iter().any(|node| node.objects.contains(id)));
                    model.push(Model { id, parent: parent_id, local, objects: unused.take(parts).collect() });
                }
                6..9 => {
                    let cycle = parent.is_some_and(|parent| lies_in(&model, parent, model[at].id));
                    prop_assert_eq!(scene.reparent(model[at].id, parent_id).is_err(), cycle);
                    if !cycle {
                        let moved = model.remove(at);
                        model.push(Model { parent: parent_id, ..moved });
                    }
                }
                9 => {
                    let (top, before) = (model[at].id, model.clone());
                    scene.remove(top)?;
                    model.retain(|node| !lies_in(&before, node, top));
                    prop_assert_eq!(scene.subtree_bounds(top), None);
                }
                _ => {
                    scene.set_transform(model[at].id, local)?;
                    model[at].local = local;
                }
            }
            assert_matches(&scene, &model);

            // Asking only now and then leaves some bounds known and others not.
            match question {
                0 | 1 => prop_assert_eq!(scene.bounds(), bounds_of(&scene, model.iter())),
                2 if !model.is_empty() => {
                    let top = other.get(&model).id;
                    let below = model.iter().filter(|node| lies_in(&model, node, top));
                    prop_assert_eq!(scene.subtree_bounds(top), Some(bounds_of(&scene, below)));
                }
                3 => {
                    let right = scene.objects().filter(|object| object.bounds().max.x >= 0.0).map(|object| object.id());
                    let half_space = Aabb::new(Vec3::new(0.0, -1e4, -1e4), Vec3::splat(1e4));
                    prop_assert_eq!(overlapping(&scene, half_space), Vec::from_iter(right));
                }
                _ => {}
            }
        }
    }
}

#[test]
fn one_instance_takes_another_material() {
    let (mut scene, part) = (Scene::new(), Part::new(shapes::cuboid(Vec3::ONE), Material::default()));
    let node = scene.add(Node::new().with_transform(shift(3.0)).with_parts([part.clone(), part]));
    let (bounds, red) = (scene.object_bounds(), Color::srgb(255, 0, 0));
    scene.set_material(ObjectId(0), Material::new(red)).unwrap();
    assert!(scene.parts(node).map(|object| object.material().color).eq([red, Material::default().color]));
    assert_eq!(scene.object_bounds(), bounds);
    scene.remove(node).unwrap();
    assert!([0, 2].iter().all(|&id| scene.set_material(ObjectId(id), Material::default()).is_err()));
}

#[test]
fn a_new_material_widens_what_culling_keeps() {
    let beside = Mesh::points(vec![Vec3::new(1.2, 0.0, -1.0)]).unwrap();
    let (mut scene, mut renderer) = (Scene::new(), rastrum::SceneRenderer::new());
    scene.add(Node::new().with_part(beside, Material::default()));
    let view = Camera::orthographic(2.0, 0.1, 10.0).view(64, 64).unwrap();
    assert_eq!(renderer.cull(&view, &scene).unwrap(), []);
    scene.set_material(ObjectId(0), Material::default().with_width(32.0)).unwrap();
    assert_eq!(renderer.cull(&view, &scene).unwrap(), [ObjectId(0)]);
}

#[test]
fn scenes_and_what_culls_them_can_be_shared_between_threads() {
    use rastrum::{SceneRenderer, indoor::*, occlusion::*, spatial::*};
    fn shared<T: Send + Sync + std::fmt::Debug + 'static>() {}
    shared::<(Scene, SceneRenderer, Node, Part)>();
    shared::<(Cells, CellsBuilder, Pvs, PvsError, PortalWalk, EyeCull, Indoor, Sightlines)>();
    shared::<(Bvh, Octree, UniformGrid, KdTree, Queue, Box<dyn SpatialIndex>)>();
    shared::<(CoverageBuffer, HierarchicalZ, Horizon, Box<dyn Occlusion>)>();
    #[cfg(feature = "files")]
    shared::<(rastrum::io::Loader, rastrum::io::Loaded, rastrum::io::LoadError)>();
}
