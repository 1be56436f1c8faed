//! Skins and morph targets against a plain oracle, and what must follow a pose: bounds, culling and picking.

use crate::common::character;
use crate::support::*;
use proptest::prelude::*;
use rastrum::geometry::MorphTarget;
use rastrum::glam::{DMat3, DMat4, DVec3, Mat4, Quat, Vec2, Vec3, Vec4, vec3};
use rastrum::occlusion::{CoverageBuffer, Horizon};
use rastrum::scene::{HitFilter, Seconds, Skin};
use rastrum::shade::Normals;
use rastrum::spatial::Octree;
use rastrum::visibility::Bsp;
use rastrum::{Aabb, Camera, Error, Lit, Material, Mesh, Node, ObjectId, Result, Scene, SceneRenderer, Unlit, shapes};

const JOINTS: usize = 7;
const INFLUENCES: usize = 6;

#[derive(Clone, Debug)]
struct Vertex {
    position: Vec3,
    normal: Vec3,
    joints: [u32; INFLUENCES],
    weights: [f32; INFLUENCES],
    /// Of the position and the normal, in two targets.
    offsets: [[Vec3; 2]; 2],
}

fn vertex() -> impl Strategy<Value = Vertex> {
    let weight = prop_oneof![Just(0.0), 0.1f32..2.0];
    let offsets = prop::array::uniform2(prop::array::uniform2(point(0.3)));
    (point(2.0), point(0.5), prop::array::uniform6(0..JOINTS as u32), prop::array::uniform6(weight), offsets).prop_map(
        |(position, lean, joints, weights, offsets)| Vertex {
            position,
            normal: Vec3::Y + lean,
            joints,
            weights,
            offsets,
        },
    )
}

/// It stretches, and turns little enough that blended matrices stay far from singular.
fn transform() -> impl Strategy<Value = Mat4> {
    (point(0.2), point(0.15), point(1.0)).prop_map(|(scale, turn, place)| {
        Mat4::from_scale_rotation_translation(scale + 1.0, Quat::from_scaled_axis(turn), place)
    })
}

fn mesh_of(vertices: &[Vertex]) -> Result<Mesh> {
    let list = |get: &dyn Fn(&Vertex) -> Vec3| Vec::from_iter(vertices.iter().map(get));
    let mut mesh = Mesh::plain(list(&|vertex| vertex.position))?.with_normals(list(&|vertex| vertex.normal))?;
    for number in 0..2 {
        let mut target = MorphTarget::new(list(&|vertex| vertex.offsets[number][0]));
        target.normals = list(&|vertex| vertex.offsets[number][1]);
        mesh = mesh.with_morph_target(target)?;
    }
    let (joints, weights): (Vec<_>, Vec<_>) = vertices.iter().map(|vertex| (vertex.joints, vertex.weights)).unzip();
    mesh.with_joints(&joints, &weights)
}

/// The position and the unit normal in the world.
fn oracle(vertex: &Vertex, morph: [f32; 2], joints: &[DMat4]) -> [DVec3; 2] {
    let morphed =
        |rest: Vec3, part: usize| rest + vertex.offsets[0][part] * morph[0] + vertex.offsets[1][part] * morph[1];
    let total: f32 = vertex.weights.iter().sum();
    let shares = vertex
        .joints
        .iter()
        .zip(vertex.weights)
        .map(|(&joint, weight)| joints[joint as usize] * f64::from(weight / total));
    let matrix = if total > 0.0 { shares.sum() } else { joints[vertex.joints[0] as usize] };
    let normal = DMat3::from_mat4(matrix).inverse().transpose() * morphed(vertex.normal, 1).as_dvec3();
    [matrix.transform_point3(morphed(vertex.position, 0).as_dvec3()), normal.normalize()]
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn vertices_and_bounds_follow_the_joints_and_not_the_node(
        // Enough for several tasks and clusters, or so few that a cluster has no padding.
        vertices in prop_oneof![1..3usize, 3..60usize, 400..800usize]
            .prop_flat_map(|count| prop::collection::vec(vertex(), 3 * count)),
        joints in prop::collection::vec((transform(), transform(), any::<prop::sample::Index>()), JOINTS),
        (own, morph, is_mirrored) in (transform(), prop::array::uniform2(-1f32..1.0), any::<bool>()),
    ) {
        let mut scene = Scene::new();
        let top = scene.add(Node::new());
        let mut nodes = vec![top];
        for (_, _, parent) in &joints {
            nodes.push(scene.add_child(*parent.get(&nodes), Node::new())?);
        }
        let body = scene.add(Node::new().with_transform(own).with_part(mesh_of(&vertices)?, Material::default()));
        scene.set_skin(body, Skin::new(nodes[1..].iter().zip(&joints).map(|(&node, joint)| (node, joint.1))))?;
        scene.batch_edits(|scene| {
            nodes[1..].iter().zip(&joints).try_for_each(|(&node, joint)| scene.set_transform(node, joint.0))
        })?;
        scene.set_morph_weights(body, &morph)?;
        _ = scene.bounds();
        scene.set_transform(top, Mat4::from_scale(vec3(1.0, if is_mirrored { -1.0 } else { 1.0 }, 1.0)))?;

        let matrix =
            |(&node, joint): (_, &(_, Mat4, _))| scene.world_transform(node).unwrap().as_dmat4() * joint.1.as_dmat4();
        let matrices = Vec::from_iter(nodes[1..].iter().zip(&joints).map(matrix));
        let object = scene.parts(body).next().unwrap();
        let (posed, to_world) = (object.mesh().view(), object.transform());
        let expected = Vec::from_iter(vertices.iter().map(|vertex| oracle(vertex, morph, &matrices)));
        for ((&position, &normal), expected) in posed.positions().iter().zip(posed.normals()).zip(&expected) {
            prop_assert!(to_world.transform_point3(position).abs_diff_eq(expected[0].as_vec3(), 1e-5));
            prop_assert!(to_world.transform_vector3(normal).abs_diff_eq(expected[1].as_vec3(), 1e-5));
        }
        let (found, tight) = (scene.bounds(), Aabb::from_points(expected.iter().map(|both| both[0].as_vec3())));
        prop_assert!(found.min.abs_diff_eq(tight.min, 1e-5) && found.max.abs_diff_eq(tight.max, 1e-5));
    }
}

/// The objects as they stand, in meshes that have never moved.
fn frozen(scene: &Scene) -> Result<Scene> {
    let mut still = Scene::new();
    for object in scene.objects() {
        let posed = object.mesh().view();
        let mesh =
            Mesh::new(posed.positions().into(), posed.triangles().collect())?.with_normals(posed.normals().into())?;
        still.add(Node::new().with_transform(object.transform()).with_part(mesh, Material::default()));
    }
    Ok(still)
}

/// Characters walk in and out of view and behind a wall, while the index and the renderers live on.
#[test]
fn culling_and_picking_follow_every_pose() -> Result<()> {
    let (mut scene, figure) = (Scene::new(), character::scene(14)?);
    scene.add(
        Node::new()
            .with_transform(Mat4::from_translation(vec3(0.0, 1.0, 1.0)))
            .with_part(shapes::cuboid(vec3(3.0, 4.0, 0.1)), Material::default()),
    );
    let crowd = (0..24).map(|_| scene.add_scene(None, &figure)).collect::<Result<Vec<_>>>()?;
    let camera = Camera::perspective(0.9, 0.1, 50.0).look_at(vec3(0.0, 1.0, 6.0), Vec3::Y);
    let mut renderers = [(); 5].map(|()| SceneRenderer::new());
    renderers[1].set_occlusion(CoverageBuffer::new());
    renderers[2].set_occlusion(Horizon::new());
    renderers[3].remove_occlusion();
    renderers[4].pipeline_mut().set_visibility(Bsp::new([scene.object(ObjectId(0)).unwrap().draw(&Unlit)])?);
    for frame in 0..6 {
        if frame == 3 {
            scene.set_index(Octree::new())?;
        }
        let mut clips = Vec::new();
        for (walker, i) in crowd.iter().zip(0..) {
            let place = vec3(((7 * i + 5 * frame) % 24) as f32 * 0.7 - 8.0, 0.0, -(i % 4) as f32 - 0.5);
            scene.set_transform(walker.root(), Mat4::from_translation(place))?;
            clips.push(walker.animations()[i as usize % 2].looped_at(Seconds(0.13 * (i + frame) as f32)));
        }
        scene.pose(&clips)?;

        let (blank, still) = (target(120, 90).with_ids(), frozen(&scene)?);
        let mut expected = blank.clone();
        SceneRenderer::new().set_culling(false).render(&mut expected, &camera, &still, &Normals)?;
        let mut submitted = Vec::new();
        for renderer in renderers[..4].iter_mut().chain([SceneRenderer::new().set_culling(false)]) {
            let mut found = blank.clone();
            submitted.push(renderer.render(&mut found, &camera, &scene, &Normals)?.objects_submitted);
            assert_same_picture("animated-culling", &found, &expected);
        }
        assert!(submitted[1] < submitted[3] && submitted[3] < submitted[4], "{submitted:?}");
        let mut ordered = blank.clone();
        renderers[4].render(&mut ordered, &camera, &scene, &Normals)?;
        assert!(mean_gap(&ordered, &expected) < 0.5, "a tree leaves room for what moves");

        let view = camera.view(120, 90)?;
        let mut on_characters = 0;
        for point in pixels(&blank).step_by(5).map(|(x, y)| Vec2::new(x as f32, y as f32) + 0.5) {
            let hits = |scene: &Scene| {
                Vec::from_iter(scene.hits(view.ray(point), HitFilter::All).iter().map(|hit| (hit.object, hit.triangle)))
            };
            assert_eq!(hits(&scene), hits(&still));
            assert_eq!(scene.pick(&view, point), still.pick(&view, point));
            on_characters += usize::from(scene.pick(&view, point).is_some_and(|hit| hit.object != ObjectId(0)));
        }
        assert!(on_characters > 20);
    }
    Ok(())
}

#[test]
fn a_character_looks_the_same_far_away_and_in_a_mirror() -> Result<()> {
    let mut scene = Scene::new();
    let figure = scene.add_scene(None, &character::scene(16)?)?;
    scene.pose(&[figure.animations()[1].at(Seconds(0.3))])?;
    let mut picture = |transform: Mat4| {
        scene.set_transform(figure.root(), transform)?;
        let camera =
            Camera::orthographic(2.5, 0.0, 9.0).with_pose(transform * Mat4::from_translation(vec3(0.0, 1.0, 4.0)));
        let mut picture = target(80, 80);
        SceneRenderer::new().render(&mut picture, &camera, &scene, &rastrum::Headlight).map(|_| picture)
    };
    let plain = picture(Mat4::IDENTITY)?;
    assert!(count(&plain, BLACK) < 80 * 75);
    assert!(mean_gap(&picture(Mat4::from_translation(vec3(4e6, 0.0, -6e6)))?, &plain) < 0.05);
    let mirrored = picture(Mat4::from_scale(vec3(-1.0, 1.0, 1.0)))?;
    assert!(mean_gap(&mirrored, &plain) < 0.05);
    assert_close(mirrored.distance(40, 35), plain.distance(40, 35).unwrap(), 1e-4);
    Ok(())
}

#[test]
fn instances_of_one_mesh_morph_apart_in_all_their_attributes() -> Result<()> {
    let mut target = MorphTarget::new(vec![Vec3::Z; 3]);
    (target.uvs, target.colors) = (vec![Vec2::X; 3], vec![-Vec4::Y; 3]);
    let sail =
        Mesh::plain(vec![Vec3::ZERO, Vec3::X, Vec3::Y])?.with_uvs(vec![Vec2::Y; 3])?.with_colors(vec![Vec4::ONE; 3])?;
    let part = Node::new().with_part(sail.with_morph_target(target)?, Material::default());
    let mut scene = Scene::new();
    let [_, second] = [scene.add(part.clone()), scene.add(part.with_transform(Mat4::from_scale(Vec3::splat(2.0))))];
    scene.set_morph_weights(second, &[0.5, 9.0])?;
    let first_vertex = |id| {
        let mesh = scene.object(ObjectId(id)).unwrap().mesh().view();
        (mesh.positions()[0], mesh.uvs()[0], mesh.colors()[0].y)
    };
    assert_eq!([0, 1].map(first_vertex), [(Vec3::ZERO, Vec2::Y, 1.0), (Vec3::Z * 0.5, Vec2::new(0.5, 1.0), 0.5)]);
    assert_eq!(scene.bounds().max, vec3(2.0, 2.0, 1.0));
    Ok(())
}

#[test]
fn a_skin_survives_the_loss_of_a_joint_and_can_be_taken_off() -> Result<()> {
    let mut scene = character::scene(8)?;
    let [body, hips, head] = ["body", "hips", "head"].map(|name| scene.find(name).unwrap());
    let (rest, at_rest) = (scene.bounds(), thumbnail(&scene, &Lit::default()));
    scene.set_transform(hips, Mat4::from_translation(vec3(5.0, 0.92, 0.0)))?;
    assert!(scene.bounds().min.x > 4.0);
    scene.remove(head)?;
    assert!(scene.bounds().min.x < 0.0 && scene.bounds().max.x > 5.0);
    scene.pose(&[scene.animations()[1].at(Seconds(0.0))])?;
    scene.set_skin(body, None)?;
    assert!(scene.bounds().max.abs_diff_eq(rest.max, 1e-6));
    assert!(mean_gap(&thumbnail(&scene, &Lit::default()), &at_rest) < 0.05);

    assert!(matches!(
        scene.set_skin(body, Skin::new([(hips, Mat4::IDENTITY)])),
        Err(Error::Length { expected: 11, .. })
    ));
    assert!(matches!(scene.set_skin(body, Skin::new([(head, Mat4::IDENTITY); 11])), Err(Error::Argument(_))));
    assert!(scene.skin(body).is_none());
    Ok(())
}

#[test]
fn vertices_that_a_joint_makes_infinite_spoil_no_others() -> Result<()> {
    let mut scene = character::scene(16)?;
    scene.set_transform(scene.find("head").unwrap(), Mat4::NAN)?;
    assert_close(Some(scene.bounds().max.y), 1.52, 1e-5);
    let stats = SceneRenderer::new().render(&mut target(40, 40), &scene.fitted_camera(1.0), &scene, &Unlit)?;
    assert!(stats.triangles_rasterized > 50 && stats.triangles_non_finite > 0, "{stats}");
    Ok(())
}
