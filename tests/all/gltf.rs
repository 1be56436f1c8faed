//! The glTF loader, on files that the tests make.

use crate::samples::gltf::{Model, PRIMITIVE, SQUARE, png};
use proptest::{prelude::*, sample::Index, test_runner::RngSeed};
use rastrum::geometry::Topology;
use rastrum::glam::{Mat4, Vec2, Vec3, Vec4};
use rastrum::io::{self, Limits, LoadErrorKind, Loaded, Loader, WarningKind};
use rastrum::shade::{Blend, Filter, Wrap};
use rastrum::{AlphaMode, Camera, Color, Light, Material, Mesh, MeshRef, ObjectId, Sampler, stage::Cull};
use serde_json::Value;
use std::{fs, sync::Arc};

pub fn mesh(loaded: &Loaded) -> MeshRef<'_> {
    Mesh::view(loaded.scene.object(ObjectId(0)).unwrap().mesh())
}

pub fn material(loaded: &Loaded) -> &Material {
    loaded.scene.object(ObjectId(0)).unwrap().material()
}

pub fn triangles(loaded: &Loaded) -> Vec<[u32; 3]> {
    mesh(loaded).triangles().collect()
}

#[track_caller]
pub fn assert_warns(loaded: &Loaded, kind: WarningKind, words: &str) {
    let [warning] = &loaded.warnings[..] else { panic!("{:?}", loaded.warnings) };
    assert!(warning.kind() == kind && warning.to_string().contains(words), "{warning:?}");
}

#[test]
fn glb_data_uris_and_external_files_give_the_same_square() {
    let escaped: String = Model::new().binary.iter().map(|byte| format!("%{byte:02x}")).collect();
    let embedded = Model::new().set("/buffers/0/uri", &format!(r#""data:,{escaped}""#)).json.to_string();
    let path = Model::new().set("/images/0", r#"{"uri": "a%20b.png"}"#).write("external");
    fs::write(path.with_file_name("a b.png"), png()).unwrap();
    let with_folder = Loader::new().with_folder(path.parent().unwrap()).load_bytes(&fs::read(&path).unwrap());
    for loaded in [Model::new().try_load(), Loader::new().load_bytes(embedded.as_bytes()), io::load(&path), with_folder]
    {
        let loaded = loaded.unwrap();
        assert_eq!((mesh(&loaded).positions(), mesh(&loaded).uvs()), (&SQUARE[..], &SQUARE.map(Vec3::truncate)[..]));
        assert_eq!(triangles(&loaded), [[0, 1, 2], [2, 1, 3]]);
        let texture = &material(&loaded).texture.as_ref().unwrap().texture;
        assert_eq!((texture.width(), texture.sampler(), &loaded.warnings[..]), (2, Sampler::TRILINEAR, &[][..]));
    }
}

#[test]
fn references_stay_in_the_folder() {
    let path = Model::new().write("outside");
    let outside = path.parent().unwrap().with_file_name("outside.bin");
    fs::write(&outside, Model::new().binary).unwrap();
    let mut uris =
        ["../outside.bin", "%2E%2E/outside.bin", "a/../../outside.bin", "..\\outside.bin"].map(String::from).to_vec();
    uris.extend([outside.display().to_string(), format!("file://{}", outside.display())]);
    uris.push("https://models.invalid/data ❤.bin".into());
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&outside, path.with_file_name("link.bin")).unwrap();
        uris.push("link.bin".into());
    }
    let from_bytes = Loader::new().load_bytes(&fs::read(&path).unwrap());
    assert_eq!(from_bytes.unwrap_err().kind(), LoadErrorKind::Outside);
    for uri in uris {
        fs::write(&path, Model::new().set("/buffers/0/uri", &Value::from(&*uri).to_string()).json.to_string()).unwrap();
        assert_eq!(io::load(&path).unwrap_err().kind(), LoadErrorKind::Outside, "{uri}");
    }
}

#[test]
fn a_missing_buffer_is_an_error_and_a_bad_image_a_warning() {
    let path = Model::new().set("/images/0", r#"{"uri": "gone.png"}"#).write("missing");
    let loaded = io::load(&path).unwrap();
    assert_warns(&loaded, WarningKind::Texture, "model.gltf: image 0 is left out: \"gone.png\"");
    assert!(material(&loaded).texture.is_none());
    assert_eq!(Loader::new().with_textures(false).load(&path).unwrap().warnings, []);
    assert_warns(
        &Model::new().set("/bufferViews/3/byteLength", "45").load(),
        WarningKind::Texture,
        "cannot be decoded",
    );
    assert_warns(&Model::new().set("/textures/0", "{}").load(), WarningKind::Texture, "has no image");
    assert_eq!(Model::new().set("/images/-", r#"{"uri": "unused.png"}"#).load().warnings, []);

    fs::remove_file(path.with_file_name("data ❤.bin")).unwrap();
    let error = io::load(&path).unwrap_err();
    assert_eq!((error.kind(), error.file()), (LoadErrorKind::Io(std::io::ErrorKind::NotFound), Some(&*path)));
    assert!(error.to_string().contains("model.gltf") && error.to_string().contains(".bin"), "{error}");
}

#[test]
fn quantized_interleaved_attributes_are_read_and_unknown_ones_ignored() {
    let loaded = (Model::new().view(&[[-300i16, 2, 3, 0x7F80, 0x00FF, 0x0033]; 4]))
        .set("/extensionsRequired", r#"["KHR_mesh_quantization"]"#)
        .set("/bufferViews/4/byteStride", "12")
        .set("/accessors/0", r#"{"bufferView": 4, "count": 4, "type": "VEC3", "componentType": 5122}"#)
        .set("/accessors/-", r#"{"bufferView": 4, "byteOffset": 6, "count": 4, "type": "VEC3", "componentType": 5120, "normalized": true}"#)
        .set("/accessors/-", r#"{"bufferView": 4, "byteOffset": 8, "count": 4, "type": "VEC3", "componentType": 5121, "normalized": true}"#)
        .set(PRIMITIVE, r#"{"attributes": {"POSITION": 0, "NORMAL": 3, "COLOR_0": 4, "_ID": 1}, "indices": 1}"#)
        .load();
    assert_eq!(mesh(&loaded).positions(), [Vec3::new(-300.0, 2.0, 3.0); 4]);
    assert_eq!(mesh(&loaded).normals(), [Vec3::new(-1.0, 1.0, -1.0 / 127.0); 4]);
    assert_eq!(mesh(&loaded).colors(), [Vec4::new(1.0, 0.0, 0.2, 1.0); 4]);
}

fn sparse() -> Model {
    let patch = r#"{"count": 1, "indices": {"bufferView": 4, "componentType": 5123}, "values": {"bufferView": 5}}"#;
    Model::new().view(&[3u16]).view(&[Vec3::Z]).set("/accessors/0/sparse", patch)
}

#[test]
fn sparse_accessors_patch_their_base_or_zeros() {
    assert_eq!(mesh(&sparse().load()).positions(), [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z]);
    let zeros = sparse().set("/accessors/0/bufferView", "null");
    assert_eq!(mesh(&zeros.load()).positions(), [Vec3::ZERO, Vec3::ZERO, Vec3::ZERO, Vec3::Z]);
    let unsorted = (sparse().view(&[3u16, 0, 3]).view(&[Vec3::ONE, Vec3::NEG_X, Vec3::Z]))
        .set("/accessors/0/sparse/count", "3")
        .set("/accessors/0/sparse/indices/bufferView", "6")
        .set("/accessors/0/sparse/values/bufferView", "7");
    assert_eq!(mesh(&unsorted.load()).positions(), [Vec3::NEG_X, Vec3::X, Vec3::Y, Vec3::Z]);

    // Zeros may outnumber the bytes of the file, and only those that a mesh uses take memory.
    let many = |count| {
        zeros.clone().set("/accessors/0/count", count).set("/meshes/0/primitives/0/attributes", r#"{"POSITION": 0}"#)
    };
    assert_eq!(mesh(&many("400000000").load()).positions().len(), 4);
    let points = |count| many(count).set(PRIMITIVE, r#"{"attributes": {"POSITION": 0}, "mode": 0}"#);
    assert_eq!(mesh(&points("50000").load()).positions().len(), 50_000);
    assert_eq!(points("400000000").try_load().unwrap_err().kind(), LoadErrorKind::Limit);
}

#[test]
fn a_mesh_takes_only_the_vertices_that_it_uses() {
    let triangle = |indices: [u8; 3]| {
        sparse().view(&indices).set("/accessors/1/bufferView", "6").set("/accessors/1/count", "3").load()
    };
    for (loaded, first) in [(triangle([3, 1, 2]), Vec3::X), (triangle([3, 0, 2]), Vec3::ZERO)] {
        assert_eq!((mesh(&loaded).positions(), triangles(&loaded)), (&[first, Vec3::Y, Vec3::Z][..], vec![[2, 0, 1]]));
    }
}

#[test]
fn all_seven_modes_become_meshes() {
    let plain = |mode| Model::new().set(PRIMITIVE, &format!(r#"{{"attributes": {{"POSITION": 0}}, "mode": {mode}}}"#));
    assert_eq!(triangles(&plain(5).load()), [[0, 1, 2], [1, 3, 2]]);
    assert_eq!(triangles(&plain(6).load()), [[1, 2, 0], [2, 3, 0]]);
    assert_warns(&plain(4).load(), WarningKind::Invalid, "incomplete triangle");
    let lines = |loaded: Loaded| (0..).map_while(|number| mesh(&loaded).line(number)).collect::<Vec<_>>();
    assert_eq!(lines(plain(1).load()), [[0, 1], [2, 3]]);
    assert_eq!(lines(plain(2).load()), [[0, 1], [1, 2], [2, 3], [3, 0]]);
    assert_eq!(lines(plain(3).load()), [[0, 1], [1, 2], [2, 3]]);
    let points = Model::new().set(&format!("{PRIMITIVE}/mode"), "0").load();
    assert_eq!(mesh(&points).topology(), Topology::Points);
    assert_eq!(mesh(&points).positions(), [0, 1, 2, 2, 1, 3].map(|index| SQUARE[index]));
    let with_normals = plain(1).set(&format!("{PRIMITIVE}/attributes/NORMAL"), "0");
    let is_unlit = |model: Model| material(&model.load()).unlit;
    assert_eq!([plain(0), plain(3), plain(5), with_normals].map(is_unlit), [true, true, false, false]);
}

#[test]
fn limits_can_be_lowered() {
    let model = Model::new().set("/nodes", r#"[{"children": [1], "mesh": 0}, {"children": [2]}, {"mesh": 0}]"#);
    let model = model.set("/meshes/0/primitives/-", r#"{"attributes": {"POSITION": 0}, "mode": 0}"#);
    let load = |limits| Loader::new().with_limits(limits).load_bytes(&model.glb());
    let enough =
        || Limits::new().with_node_depth(3).with_triangles(6).with_objects(4).with_image_side(2).with_texels(2);
    load(enough()).unwrap();
    for (limits, words) in [
        (enough().with_node_depth(2), "node 2: more than the limit of 2 levels"),
        (enough().with_triangles(5), "5 distinct triangles"),
        (enough().with_objects(3), "3 objects"),
        (enough().with_image_side(1), "1 pixels"),
        (enough().with_texels(1), "1 texels"),
    ] {
        crate::limits::assert_refused(load(limits), LoadErrorKind::Limit, words);
    }
}

#[test]
fn materials_keep_their_factors_samplers_and_texture_transforms() {
    let transform = r#"{"offset": [1, 2], "scale": [2, 3], "rotation": 1.5707964, "texCoord": 1}"#;
    let json = format!(
        r#"{{"alphaMode": "MASK", "doubleSided": true, "emissiveFactor": [1, 0, 0],
            "emissiveTexture": {{"index": 0, "texCoord": 1}},
            "pbrMetallicRoughness": {{"baseColorFactor": [0.1, 0.2, 0.3, 0.4], "metallicFactor": 0.5,
                "metallicRoughnessTexture": {{"index": 0}},
                "baseColorTexture": {{"index": 0, "extensions": {{"KHR_texture_transform": {transform}}}}}}}}}"#
    );
    let model = (Model::new().set("/materials/0", &json).set("/textures/0/sampler", "0"))
        .set("/samplers", r#"[{"magFilter": 9728, "minFilter": 9985, "wrapS": 33071, "wrapT": 33648}]"#);
    let without_set = model.load();
    assert_warns(&without_set, WarningKind::Texture, "TEXCOORD_1");
    assert!(material(&without_set).texture.is_none() && material(&without_set).emission == Color::BLACK);

    let loaded = model.set("/meshes/0/primitives/0/attributes", r#"{"POSITION": 0, "TEXCOORD_1": 2}"#).load();
    let found = material(&loaded);
    assert_eq!((found.color, found.emission), (Vec4::new(0.1, 0.2, 0.3, 0.4).into(), Vec3::X.into()));
    assert_eq!(
        (found.alpha, found.cull, found.roughness, found.metallic),
        (AlphaMode::Mask(0.5), Cull::None, 0.4, 0.25)
    );
    let (base, glow) = (found.texture.as_ref().unwrap(), found.emission_texture.as_ref().unwrap());
    assert!(Arc::ptr_eq(&base.texture, &glow.texture) && mesh(&loaded).uvs().len() == 4);
    assert!(base.transform.transform_point2(Vec2::ONE).abs_diff_eq(Vec2::new(4.0, 0.0), 1e-6));
    let Sampler { magnify, minify, mipmaps, wrap, .. } = base.texture.sampler();
    assert_eq!((magnify, minify, mipmaps), (Filter::Nearest, Filter::Linear, Some(Filter::Nearest)));
    assert_eq!(wrap, [Wrap::Clamp, Wrap::Mirror]);
}

#[test]
fn glass_is_blended_and_unlit_is_kept() {
    let model = Model::new().set("/materials/0/pbrMetallicRoughness/metallicFactor", "0");
    let with = |extensions| model.clone().set("/materials/0/extensions", extensions).load();
    let glass = with(r#"{"KHR_materials_transmission": {"transmissionFactor": 1}}"#);
    assert_eq!((material(&glass).alpha, material(&glass).color.alpha), (AlphaMode::Blend(Blend::Over), 0.25));
    assert!(material(&with(r#"{"KHR_materials_unlit": {}}"#)).unlit && !material(&glass).unlit);
}

/// An instanced square, two cameras and a sun, in the second of two scenes.
fn staged() -> Model {
    let nodes = r#"[
        {"children": [2, 1], "translation": [0, 0, 5], "scale": [2, 2, 2], "name": "rig"},
        {"camera": 0, "mesh": 0}, {"camera": 1, "mesh": 0, "translation": [1, 0, 0]},
        {"rotation": [0, 1, 0, 0], "extensions": {"KHR_lights_punctual": {"light": 0}}}]"#;
    let cameras = r#"[
        {"type": "perspective", "perspective": {"yfov": 1, "znear": 0.5, "aspectRatio": 9}},
        {"type": "orthographic", "orthographic": {"xmag": 9, "ymag": 2, "znear": 0, "zfar": 8}}]"#;
    (sparse().set("/nodes", nodes).set("/cameras", cameras))
        .set("/scenes", r#"[{}, {"nodes": [0, 3]}]"#)
        .set("/scene", "1")
        .set("/extensions", r#"{"KHR_lights_punctual": {"lights": [{"type": "directional", "intensity": 1024}]}}"#)
}

#[test]
fn the_default_scene_gives_instances_cameras_and_lights() {
    let scene = staged().load().scene;
    let [first, second] = [0, 1].map(|id| scene.object(ObjectId(id)).unwrap());
    assert!(Arc::ptr_eq(first.mesh(), second.mesh()) && Arc::ptr_eq(first.material(), second.material()));
    assert_eq!((scene.bounds().max, scene.parent(first.node())), (Vec3::new(4.0, 2.0, 7.0), scene.find("rig")));
    let at = |x| Mat4::from_translation(Vec3::new(x, 0.0, 5.0));
    let cameras = [
        Camera::orthographic(4.0, 0.0, 8.0).with_pose(at(2.0)),
        Camera::perspective(1.0, 0.5, f32::INFINITY).with_pose(at(0.0)),
    ];
    assert_eq!(scene.cameras().collect::<Vec<_>>(), cameras);
    assert_eq!(scene.lights().collect::<Vec<_>>(), [Light::directional(Vec3::Z, Color::WHITE, 1.5)]);
    assert_eq!(Loader::new().with_scene(0).load_bytes(&staged().glb()).unwrap().scene.nodes().count(), 0);
    assert_eq!(Model::new().set("/scenes", "[]").load().scene.triangle_count(), 2);
}

#[test]
fn errors_name_their_cause() {
    use LoadErrorKind::{Invalid, Unsupported};
    for (pointer, json, kind, words) in [
        ("/extensionsRequired", r#"["ACME_mesh_folding"]"#, Unsupported, "ACME_mesh_folding"),
        ("/asset/minVersion", r#""2.1""#, Unsupported, "needs glTF version 2.1"),
        ("/asset", "{}", Invalid, "no `asset` with a `version`"),
        ("/accessors/0/count", "3.5", Invalid, "3.5"),
        ("/accessors/0/count", "null", Invalid, "accessor 0: it has no count"),
        ("/nodes/0/scale", "[1, 1]", Invalid, "cannot have 2 items"),
        ("/nodes/0/matrix", "[1, 1]", Invalid, "node 0: its matrix has 2 numbers"),
        ("/materials/0/alphaMode", r#""blend""#, Invalid, "unknown alpha mode \"blend\""),
        ("/materials/0/pbrMetallicRoughness/baseColorTexture", "{}", Invalid, "names no texture"),
        ("/asset/version", r#""1.0""#, Unsupported, "version 1.0"),
        ("/accessors/1/count", "12000000000", Invalid, "accessor 1: it promises 12000000000"),
        ("/accessors/0/count", "18446744073709551615", Invalid, "accessor 0: it promises"),
        ("/accessors/2/count", "3", Invalid, "expected 4 texture coordinates"),
        ("/accessors/1/bufferView", "3", Invalid, "only 4 vertices"),
        ("/accessors/0/type", r#""VEC2""#, Invalid, "2 components"),
        ("/accessors/0/count", "-1", Invalid, "column"),
        ("/bufferViews/0/byteOffset", "18446744073709551615", Invalid, "buffer view 0 reaches past"),
        ("/nodes/0/children", "[0]", Invalid, "cycle"),
        ("/nodes/0/mesh", "7", Invalid, "mesh 7 does not exist"),
        ("/textures/0/source", "7", Invalid, "image 7 does not exist"),
        ("/scene", "7", Invalid, "scene 7 does not exist"),
    ] {
        let error = Model::new().set(pointer, json).try_load().unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(words), "{pointer}: {error:?}");
    }
    let after_an_empty_scene = staged().set("/textures/0/source", "true").try_load().unwrap_err();
    assert!(after_an_empty_scene.to_string().contains("boolean"), "{after_an_empty_scene}");
}

#[test]
fn a_small_file_cannot_ask_for_a_huge_scene() {
    let list = |item: &str| format!("[{}]", vec![item; 4100].join(","));
    let model = Model::new().set("/scenes", "[]").set("/nodes", &list(r#"{"mesh": 0}"#));
    let error = model.set("/meshes/0/primitives", &list(r#"{"attributes": {"POSITION": 0}}"#)).try_load().unwrap_err();
    assert_eq!(error.kind(), LoadErrorKind::Limit);
}

#[test]
fn a_deep_chain_of_nodes_needs_no_stack() {
    let links: String =
        (1..=10_000).map(|next| format!(r#"{{"children": [{next}], "translation": [1, 0, 0]}},"#)).collect();
    let file = Model::new().set("/nodes", &format!(r#"[{links} {{"mesh": 0}}]"#)).glb();
    let load = move || Loader::new().load_bytes(&file).unwrap().scene.bounds().min.x;
    assert_eq!(std::thread::Builder::new().stack_size(256 << 10).spawn(load).unwrap().join().unwrap(), 10_000.0);
}

#[test]
fn every_cut_is_an_error() {
    let file = staged().glb();
    assert!((0..file.len()).all(|length| Loader::new().load_bytes(&file[..length]).is_err()));
}

/// The JSON pointer of every number below `pointer`.
fn numbers(value: &Value, pointer: String) -> Vec<String> {
    match value {
        Value::Number(_) => vec![pointer],
        Value::Array(list) => (0..).zip(list).flat_map(|(at, item)| numbers(item, format!("{pointer}/{at}"))).collect(),
        Value::Object(map) => map.iter().flat_map(|(key, item)| numbers(item, format!("{pointer}/{key}"))).collect(),
        _ => Vec::new(),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500, failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..Default::default()
    })]

    #[test]
    fn a_damaged_file_gives_an_error_or_a_scene_no_larger_than_itself(
        edits in prop::collection::vec(
            (any::<Index>(), prop_oneof![4 => 0..8u64, 1 => 5120..5127u64, 1 => (0..64u32).prop_map(|bit| u64::MAX >> bit)]),
            0..4,
        ),
        cut in prop::option::weighted(0.1, any::<Index>()),
        flips in prop::collection::vec((any::<Index>(), 0..8), 0..2),
    ) {
        let mut model = staged().set("/scenes/0/nodes", "[]");
        let pointers = numbers(&model.json, String::new());
        for (pick, value) in edits {
            model = model.set(pick.get::<String>(&pointers), &value.to_string());
        }
        model.binary.truncate(cut.map_or(usize::MAX, |cut| cut.index(model.binary.len())));
        let mut file = model.glb();
        for (at, bit) in flips {
            *at.get_mut(&mut file) ^= 1u8 << bit;
        }
        match Loader::new().load_bytes(&file) {
            Ok(loaded) => prop_assert!(loaded.scene.triangle_count() <= file.len() as u64),
            Err(error) => prop_assert!(!matches!(error.kind(), LoadErrorKind::Io(_) | LoadErrorKind::Limit), "{error}"),
        }
    }
}
