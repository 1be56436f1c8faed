//! Skins, morph targets and clips in glTF files.

use crate::samples::gltf::{Model, PRIMITIVE, SQUARE};
use rastrum::glam::{Mat4, Vec3, Vec4, vec3};
use rastrum::io::WarningKind;
use rastrum::scene::Seconds;
use rastrum::{Aabb, Scene};

/// The bounds with every clip at this time, or at rest.
fn bounds(scene: &mut Scene, time: impl Into<Option<f32>>) -> Aabb {
    let time = time.into();
    let clips = Vec::from_iter(scene.animations().iter().filter_map(|clip| Some(clip.at(Seconds(time?)))));
    scene.pose(&clips).unwrap();
    scene.bounds()
}

#[track_caller]
fn sound(model: &Model) -> Scene {
    let loaded = model.load();
    assert_eq!(loaded.warnings, []);
    loaded.scene
}

#[test]
fn a_file_loads_in_the_pose_of_its_joints_and_plays_its_clips() {
    let mut scene = sound(&Model::animated());
    assert_eq!(scene.bounds(), Aabb::new(Vec3::ZERO, vec3(1.0, 1.0, 0.0)));
    let clips = Vec::from_iter(scene.animations().iter().map(|clip| (clip.name(), clip.duration())));
    assert_eq!(clips, [("rise", Seconds(1.0)), ("swell", Seconds(1.0))]);
    assert_eq!(bounds(&mut scene, 0.25), Aabb::new(Vec3::Z * 0.25, vec3(1.0, 1.5, 0.25)));

    let stepped = Model::animated().set("/animations/0/samplers/0/interpolation", r#""STEP""#);
    assert_eq!([0.99, 1.0].map(|time| bounds(&mut sound(&stepped), time).max.y), [1.0, 3.0]);
    let cubic = (Model::animated().floats(&[0f32, 0.0, 4.0, 0.0, 1.0, 0.0]))
        .set("/animations/1/samplers/0", r#"{"input": 7, "output": 10, "interpolation": "CUBICSPLINE"}"#);
    assert_eq!(bounds(&mut sound(&cubic), 0.5).max.z, 1.0);
    assert_eq!(sound(&Model::animated().set("/skins/0/inverseBindMatrices", "null")).bounds().max.y, 2.0);
}

#[test]
fn a_nodes_weights_go_before_its_meshs() {
    let of_mesh = Model::animated().set("/meshes/0/weights", "[0.5]");
    let mut of_node = sound(&of_mesh.clone().set("/nodes/0/weights", "[2]"));
    assert_eq!([sound(&of_mesh).bounds().max.z, of_node.bounds().max.z], [0.5, 2.0]);
    assert_eq!([bounds(&mut of_node, 0.0).max.z, bounds(&mut of_node, None).max.z], [0.0, 2.0]);
}

#[test]
fn further_sets_and_quantized_numbers_count() {
    let bytes = r#"{"bufferView": 11, "count": 4, "type": "VEC4", "componentType": 5121, "normalized": true}"#;
    let shorts = r#"{"bufferView": 12, "count": 2, "type": "VEC4", "componentType": 5122, "normalized": true}"#;
    let model = (Model::animated().view(&[[255u8, 0, 0, 0]; 4]).set("/accessors/-", bytes))
        .set(&format!("{PRIMITIVE}/attributes/JOINTS_1"), "3")
        .set(&format!("{PRIMITIVE}/attributes/WEIGHTS_1"), "10");
    assert_eq!(bounds(&mut sound(&model), 1.0).max.y, 2.0);

    // Two mirrors in the scale stay there, and are not taken for a part of the rotation.
    let turned = (model.view(&[[0i16, 0, 0, 32767], [0, 0, -32768, 0]]).set("/accessors/-", shorts))
        .set("/nodes/1/scale", "[-1, -1, 1]")
        .set(
            "/animations",
            r#"[{"samplers": [{"input": 7, "output": 11}],
            "channels": [{"sampler": 0, "target": {"node": 1, "path": "rotation"}}]}]"#,
        );
    assert_eq!(
        [0.0, 1.0].map(|time| bounds(&mut sound(&turned), time).center()),
        [vec3(-0.5, -0.5, 0.0), vec3(0.5, 0.5, 0.0)]
    );
}

#[test]
fn joints_may_lie_outside_the_scene_and_instances_morph_together() {
    let outside = Model::animated()
        .set("/scenes/0/nodes", "[0]")
        .set("/nodes/-", r#"{"children": [1], "mesh": 0, "translation": [4, 0, 0]}"#);
    assert_eq!(bounds(&mut sound(&outside), 1.0), Aabb::new(vec3(4.0, 0.0, 1.0), vec3(5.0, 3.0, 1.0)));
    assert_eq!(sound(&outside.set("/nodes/2/children", "[3]")).objects().len(), 1);

    let instanced = Model::animated().set(
        "/nodes/0",
        r#"{"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 8}}}}"#,
    );
    assert_eq!(bounds(&mut sound(&instanced), 1.0), Aabb::new(vec3(0.0, 1.0, 1.0), vec3(1.0, 4.0, 1.0)));
}

#[test]
fn a_mesh_that_is_recentred_keeps_its_skin_and_its_weights() {
    let far = Vec3::X * 1e6;
    let back = Mat4::from_translation(-far);
    let model = (Model::animated()
        .floats(&SQUARE.map(|corner| corner + far))
        .set(&format!("{PRIMITIVE}/attributes/POSITION"), "10"))
    .floats(&[back, Mat4::from_translation(Vec3::NEG_Y) * back])
    .set("/skins/0/inverseBindMatrices", "11");
    let mut scene = sound(&model);
    assert!(scene.objects().all(|object| object.rest_mesh().bounds().max.x < 1.0));
    assert_eq!(bounds(&mut scene, 1.0), Aabb::new(Vec3::Z, vec3(1.0, 3.0, 1.0)));
}

#[test]
fn a_mesh_that_is_mended_keeps_its_skin_and_its_targets() {
    // The second triangle has a twin in another material, which splits the mesh in two.
    let twin = r#"{"bufferView": 11, "count": 3, "type": "SCALAR", "componentType": 5121}"#;
    let model = (Model::animated().view(&[3u8, 1, 2]).set("/accessors/-", twin))
        .floats(&[Vec4::X, Vec4::X, Vec4::X, Vec4::Y])
        .set(&format!("{PRIMITIVE}/attributes/WEIGHTS_0"), "11")
        .set("/materials/0/doubleSided", "true")
        .set("/materials/-", r#"{"doubleSided": true}"#);
    let first = model.json.pointer(PRIMITIVE).unwrap().to_string();
    let model = (model.set("/meshes/0/primitives/-", &first))
        .set("/meshes/0/primitives/1/indices", "10")
        .set("/meshes/0/primitives/1/material", "1");
    let mut scene = model.load().scene;
    bounds(&mut scene, 1.0);
    let parts = Vec::from_iter(scene.objects().map(|object| object.bounds()));
    let raised = Aabb::new(Vec3::Z, vec3(1.0, 3.0, 1.0));
    assert_eq!(parts, [Aabb::new(Vec3::Z, Vec3::ONE), raised, raised]);
}

#[test]
fn a_fault_costs_only_the_skin_the_rig_or_the_channel() {
    let (unskinned, unraised) = (vec3(9.0, 9.0, 9.0), vec3(1.0, 1.0, 1.0));
    for (pointer, value, cause, max) in [
        ("/nodes/0/skin", "5", "node 0 is not skinned: skin 5 does not exist", unskinned),
        ("/skins/0/joints", "[1]", "expected 2 joints", unskinned),
        ("/skins/0/joints", "[1, 7]", "skin 0: node 7 does not exist", unskinned),
        ("/accessors/6/count", "1", "2 joints, but 1 matrices", unskinned),
        (
            "/accessors/5/count",
            "3",
            "primitive 0 is neither skinned nor morphed: expected 4 offsets",
            vec3(9.0, 9.0, 0.0),
        ),
        ("/animations/0/samplers/0/output", "0", "channel 0 of animation 0 is left out: expected 6 numbers", unraised),
        ("/animations/0/samplers/0/input", "10", "never fall", unraised),
        ("/animations/0/samplers/0/interpolation", r#""WOBBLY""#, "WOBBLY", unraised),
        ("/animations/0/channels/0/sampler", "1", "sampler 1 does not exist", unraised),
        ("/animations/0/channels/0/target/node", "3", "node 3 does not exist", unraised),
    ] {
        let mut loaded = Model::animated().floats(&[1f32, 0.0]).set(pointer, value).load();
        let [warning] = &loaded.warnings[..] else { panic!("{pointer}: {:?}", loaded.warnings) };
        assert!(warning.kind() == WarningKind::Invalid && warning.to_string().contains(cause), "{warning}");
        assert_eq!((bounds(&mut loaded.scene, 1.0).max, loaded.scene.animations().len()), (max, 2), "{pointer}");
    }
}

#[test]
fn a_node_that_the_file_hides_can_be_shown() {
    let mut scene =
        sound(&Model::animated().set("/nodes/0/extensions", r#"{"KHR_node_visibility": {"visible": false}}"#));
    assert!(bounds(&mut scene, 1.0).is_empty());
    let first = scene.nodes().next().unwrap();
    scene.set_visible(first, true).unwrap();
    assert_eq!(scene.bounds().max, vec3(1.0, 3.0, 1.0));
}
