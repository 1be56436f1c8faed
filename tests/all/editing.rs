//! Replacing meshes, hiding nodes, and adding one scene to another.

use crate::common::{character, town};
use crate::support::*;
use proptest::prelude::*;
use rastrum::geometry::Ray;
use rastrum::glam::{Mat4, Vec3, vec3};
use rastrum::scene::{HitFilter, Seconds};
use rastrum::{
    Aabb, Camera, Color, Error, Light, Lit, Material, Node, NodeId, ObjectId, Result, Scene, SceneRenderer, shapes,
};

fn picture(scene: &Scene, camera: &Camera) -> rastrum::Target {
    let mut picture = target(80, 60).with_ids();
    SceneRenderer::new().render(&mut picture, camera, scene, &Lit::new(scene.lights())).unwrap();
    picture
}

proptest! {
    #![proptest_config(config(60))]

    /// The scene is looked at after each edit, so that its index and bounds have to keep up.
    #[test]
    fn hiding_a_node_is_like_removing_it_until_it_shows_again(
        nodes in prop::collection::vec((point(2.0), any::<prop::sample::Index>(), any::<bool>()), 1..14),
        edits in prop::collection::vec((any::<prop::sample::Index>(), any::<bool>()), 1..8),
    ) {
        let mut scene = Scene::new();
        let mut ids = vec![scene.add(Node::new())];
        for (place, parent, has_light) in nodes {
            let node = Node::new()
                .with_transform(Mat4::from_translation(place))
                .with_part(shapes::cuboid(Vec3::ONE), Material::default());
            let node = if has_light { node.with_light(Light::point(Vec3::Z * 2.0, Color::WHITE, 1.0)) } else { node };
            ids.push(scene.add_child(*parent.get(&ids), node)?);
        }
        let (whole, camera) = (scene.clone(), scene.fitted_camera(1.3));
        let mut hidden: Vec<NodeId> = Vec::new();
        for (node, visible) in edits {
            let node = *node.get(&ids);
            scene.set_visible(node, visible)?;
            hidden.retain(|&other| other != node);
            hidden.extend((!visible).then_some(node));
            let mut without = whole.clone();
            hidden.iter().for_each(|&node| _ = without.remove(node));

            assert_same_picture("hidden", &picture(&scene, &camera), &picture(&without, &camera));
            prop_assert_eq!((scene.bounds(), scene.object_bounds()), (without.bounds(), without.object_bounds()));
            prop_assert_eq!(
                (scene.objects().len(), scene.lights().len()),
                (without.objects().len(), without.lights().len())
            );
            prop_assert!(ids.iter().all(|&node| scene.is_visible(node) == without.transform(node).is_some()));
            let ray = Ray::new(Vec3::Z * 30.0, scene.world_transform(node).unwrap().w_axis.truncate() - Vec3::Z * 30.0);
            prop_assert_eq!(scene.hits(ray, HitFilter::All), without.hits(ray, HitFilter::All));
        }
    }
}

#[test]
fn a_new_mesh_keeps_the_id_and_is_drawn_measured_and_picked() -> Result<()> {
    let mut scene = Scene::new();
    let parent = scene.add(Node::new().with_transform(Mat4::from_translation(Vec3::X)));
    scene.add_child(parent, Node::new().with_part(shapes::cuboid(Vec3::splat(4.0)), paint(1.0, 0.0, 0.0)))?;
    let distance = |scene: &Scene| {
        scene.nearest_hit(Ray::new(vec3(1.1, 0.2, 9.0), Vec3::NEG_Z), HitFilter::All).map(|hit| hit.distance)
    };
    assert_eq!((distance(&scene), scene.bounds().max.x), (Some(7.0), 3.0));
    scene.set_mesh(ObjectId(0), shapes::cuboid(Vec3::ONE))?;
    assert_eq!((distance(&scene), scene.bounds().max.x), (Some(8.5), 1.5));
    assert_eq!(thumbnail(&scene, &rastrum::Unlit).pixel(32, 32), Some(RED));
    assert!(matches!(scene.set_mesh(ObjectId(1), shapes::cuboid(Vec3::ONE)), Err(Error::Argument(_))));
    Ok(())
}

#[test]
fn a_new_mesh_and_one_that_shows_again_take_the_current_pose() -> Result<()> {
    let (mut scene, mut finer) = (character::scene(6)?, character::scene(20)?);
    finer.pose(&[finer.animations()[1].at(Seconds(0.4))])?;
    let (body, camera) = (scene.find("body").unwrap(), finer.fitted_camera(1.3));
    scene.set_visible(body, false)?;
    scene.pose(&[scene.animations()[1].at(Seconds(0.4))])?;
    scene.set_mesh(ObjectId(0), finer.object(ObjectId(0)).unwrap().rest_mesh().clone())?;
    assert_eq!(scene.bounds(), Aabb::EMPTY);
    scene.set_visible(body, true)?;
    assert_same_picture("new-mesh", &picture(&scene, &camera), &picture(&finer, &camera));

    let greedy = triangle([[0.0; 3]; 3]).with_joints(&[[11]; 3], &[[1.0]; 3])?;
    assert!(matches!(scene.set_mesh(ObjectId(0), greedy), Err(Error::Length { expected: 12, found: 11, .. })));
    Ok(())
}

#[test]
fn a_copy_has_the_hierarchy_of_its_original_and_clips_of_its_own() -> Result<()> {
    let mut figure = character::scene(10)?;
    let head = figure.find("head").unwrap();
    figure.add_child(
        head,
        Node::new().with_camera(plain_camera()).with_light(Light::point(Vec3::Z, Color::WHITE, 1.0)),
    )?;
    figure.add_child(head, Node::new().with_visible(false).with_part(shapes::sphere(9.0, 8), Material::default()))?;
    let rest = figure.bounds();
    figure.pose(&[figure.animations()[0].at(Seconds(0.0))])?;

    let mut world = town::scene(1);
    let objects = world.objects().len();
    let stage = world.add(Node::new().with_transform(Mat4::from_translation(Vec3::Y * 64.0)));
    let [first, second] = [world.add_scene(stage, &figure)?, world.add_scene(stage, &figure)?];
    for node in figure.nodes() {
        let (copy, parent) = (second.node(node).unwrap(), figure.parent(node).and_then(|parent| second.node(parent)));
        assert_eq!((world.name(copy), world.parent(copy)), (figure.name(node), parent.or(Some(second.root()))));
    }
    assert_eq!((first.node(stage), world.objects().len(), world.animations().len()), (None, objects + 2, 4));

    let wave = figure.find_animation("wave").unwrap().at(Seconds(0.6));
    assert!(world.pose(std::slice::from_ref(&wave)).is_err());
    figure.pose(&[wave])?;
    world.pose(&[second.find_animation("wave").unwrap().at(Seconds(0.6))])?;
    for (copy, expected) in [(&first, rest), (&second, figure.bounds())] {
        let found = world.subtree_bounds(copy.root()).unwrap();
        assert!(
            (found.min - Vec3::Y * 64.0).abs_diff_eq(expected.min, 1e-5)
                && (found.max - Vec3::Y * 64.0).abs_diff_eq(expected.max, 1e-5)
        );
    }
    assert_ne!(rest, figure.bounds());

    let counts = |world: &Scene| {
        [world.lights().len(), world.cameras().count(), world.animations().len(), world.objects().len()]
    };
    let before = counts(&world);
    world.remove(second.root())?;
    let third = world.add_scene(None, &figure)?;
    assert_eq!(counts(&world), before);
    assert!(world.pose(&[second.animations()[0].at(Seconds(0.0))]).is_err());
    world.pose(&[third.animations()[1].at(Seconds(0.6))])?;
    assert_eq!(world.subtree_bounds(third.root()), Some(figure.bounds()));
    Ok(())
}
