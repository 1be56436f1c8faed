//! What the glTF specification and its extensions allow beyond a plain file.

use crate::gltf::{assert_warns, material, mesh, triangles};
use crate::limits::assert_refused;
use crate::samples::gltf::{Model, PRIMITIVE, SQUARE};
use crate::samples::images::{encode, ramp};
use rastrum::glam::{Quat, Vec3, Vec4};
use rastrum::io::{Limits, LoadErrorKind, Loader, WarningKind};
use rastrum::{Aabb, Color};

#[test]
fn json_may_be_spelled_in_any_way() {
    let binary: String = Model::new().binary.iter().map(|byte| format!("%{byte:02x}")).collect();
    let model = Model::new().set("/buffers/0/uri", &format!(r#""DATA:,{binary}""#)).set("/nodes/0/name", r#""pièce""#);
    let text = model.set("/asset", r#"{"version": "2.3", "minVersion": "2.0"}"#).json.to_string();
    let deep = format!("{}{}", "[".repeat(5000), "]".repeat(5000));
    let extras = ["null", "1e999", r#""a \ud800""#, "[1, {}]", r#"{"mesh": "no"}"#, &deep];
    let mut spellings = Vec::from(extras.map(|value| text.replace("{\"", &format!("{{\"extras\": {value}, \""))));
    // The attributes are a map of their own, in which `extras` would be an attribute.
    spellings
        .iter_mut()
        .zip(extras)
        .for_each(|(text, value)| *text = text.replace(&format!("\"extras\": {value}, \"POS"), "\"POS"));
    spellings.extend(
        [".0", "e0", "0E-1"]
            .map(|end| text.replace(":6,", &format!(":6{end},")).replace(":5126", &format!(":5126{end}"))),
    );
    spellings.push(text.replace(r#""mesh":0"#, r#""mesh": 7, "m\u0065sh": -0.0, "children": null"#));
    let encoded =
        [text.encode_utf16().flat_map(u16::to_be_bytes).collect(), text.chars().map(|letter| letter as u8).collect()];
    for file in spellings.into_iter().map(String::into_bytes).chain(encoded) {
        assert_ne!(file, text.as_bytes());
        let loaded = Loader::new().load_bytes(&file).unwrap();
        assert_eq!((mesh(&loaded).positions(), triangles(&loaded).len()), (&SQUARE[..], 2));
        assert!(loaded.scene.find("pièce").is_some() && loaded.warnings.is_empty());
    }
}

fn instanced(attributes: &str) -> Model {
    let half_turn = Vec4::from(Quat::from_rotation_z(std::f32::consts::PI));
    (Model::new()
        .floats(&[Vec3::X * 10.0, Vec3::ZERO])
        .floats(&[Vec4::W, half_turn])
        .floats(&[Vec3::ONE, Vec3::splat(3.0)]))
    .set("/nodes", r#"[{"mesh": 0, "scale": [1, 2, 1], "children": [1]}, {"mesh": 0, "translation": [0, 0, 5]}]"#)
    .set("/nodes/0/extensions", &format!(r#"{{"EXT_mesh_gpu_instancing": {{"attributes": {attributes}}}}}"#))
}

#[test]
fn instances_are_placed_within_their_node_and_do_not_repeat_its_children() {
    let model = instanced(r#"{"TRANSLATION": 3, "ROTATION": 4, "SCALE": 5}"#);
    let expected = [([10, 0, 0], [11, 2, 0]), ([-3, -6, 0], [0, 0, 0]), ([0, 0, 5], [1, 2, 5])];
    let whole = |Aabb { min, max }| [min, max].map(|corner| corner.round().to_array().map(|value| value as i32)).into();
    assert_eq!(Vec::<(_, _)>::from_iter(model.load().scene.objects().map(|object| whole(object.bounds()))), expected);
    assert_eq!(instanced(r#"{"_ID": 1}"#).load().scene.objects().len(), 7);
    assert_refused(
        instanced(r#"{"SCALE": 5, "TRANSLATION": 0}"#).try_load(),
        LoadErrorKind::Invalid,
        "2 instances, but 4",
    );
    let load = |limits| Loader::new().with_limits(limits).load_bytes(&model.glb());
    load(Limits::new().with_objects(3).with_drawn_triangles(6)).unwrap();
    assert_refused(load(Limits::new().with_objects(2)), LoadErrorKind::Limit, "2 objects");
    assert_refused(load(Limits::new().with_drawn_triangles(5)), LoadErrorKind::Limit, "in all instances");
}

#[test]
fn a_hidden_node_hides_the_meshes_and_lights_below_it_but_not_the_cameras() {
    let nodes = r#"[{"mesh": 0, "children": [1], "extensions": {"KHR_node_visibility": {"visible": false}}},
        {"mesh": 0, "camera": 0,
            "extensions": {"KHR_node_visibility": {"visible": true}, "KHR_lights_punctual": {"light": 0}}},
        {"mesh": 0, "extensions": {"KHR_node_visibility": {}}}]"#;
    let model = (Model::new().set("/nodes", nodes).set("/scenes/0/nodes", "[0, 2]"))
        .set("/cameras", r#"[{"type": "perspective", "perspective": {"yfov": 1, "znear": 1}}]"#)
        .set("/extensions", r#"{"KHR_lights_punctual": {"lights": [{"type": "point"}]}}"#);
    let counts = |model: &Model| {
        let scene = model.load().scene;
        [scene.objects().len(), scene.lights().len(), scene.cameras().count()]
    };
    assert_eq!([counts(&model), counts(&model.clone().set("/nodes/0/extensions", "{}"))], [[1, 0, 1], [3, 1, 1]]);
}

#[test]
fn a_variant_is_chosen_by_name() {
    let file = (Model::new().set("/materials/-", r#"{"pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 1]}}"#))
        .set("/extensions", r#"{"KHR_materials_variants": {"variants": [{"name": "plain"}, {"name": "red"}]}}"#)
        .set(
            &format!("{PRIMITIVE}/extensions"),
            r#"{"KHR_materials_variants": {"mappings": [{"material": 1, "variants": [1]}]}}"#,
        )
        .glb();
    let load = |name| Loader::new().with_variant(name).load_bytes(&file);
    let default = Loader::new().load_bytes(&file).unwrap();
    assert_eq!(default.variants, ["plain", "red"]);
    let colors = [default, load("plain").unwrap(), load("red").unwrap()].map(|loaded| material(&loaded).color);
    assert_eq!(colors, [Color::WHITE, Color::WHITE, Color::linear(1.0, 0.0, 0.0)]);
    assert_refused(load("blue"), LoadErrorKind::Invalid, r#""blue" does not exist: the model has ["plain", "red"]"#);
    assert_refused(Loader::new().with_variant("red").load_bytes(b"v 0 0 0"), LoadErrorKind::Invalid, "has none");
}

#[test]
fn webp_is_preferred_and_ktx2_falls_back_or_warns() {
    let width = |file: &[u8], texture| {
        let loaded =
            Model::new().view(file).set("/images/-", r#"{"bufferView": 4}"#).set("/textures/0", texture).load();
        (
            material(&loaded).texture.as_ref().map(|map| map.texture.width()),
            format!("{:?}", loaded.warnings).contains("KTX2"),
        )
    };
    let (webp, ktx2) = (encode(ramp(5, 5), image::ImageFormat::WebP), b"\xABKTX 20\xBB");
    assert_eq!(width(&webp, r#"{"source": 0, "extensions": {"EXT_texture_webp": {"source": 1}}}"#), (Some(5), false));
    assert_eq!(width(ktx2, r#"{"source": 0, "extensions": {"KHR_texture_basisu": {"source": 1}}}"#), (Some(2), false));
    assert_eq!(width(ktx2, r#"{"extensions": {"KHR_texture_basisu": {"source": 1}}}"#), (None, true));
}

#[test]
fn a_required_extension_that_leaves_the_shape_alone_is_a_warning_unless_strict() {
    for name in ["KHR_materials_iridescence", "KHR_texture_basisu", "ACME_materials_velvet"] {
        let list = format!(r#"["{name}"]"#);
        let model = Model::new().set("/extensionsRequired", &list).set("/extensionsUsed", &list);
        assert_warns(&model.load(), WarningKind::Overruled, name);
        assert_refused(Loader::new().with_strict(true).load_bytes(&model.glb()), LoadErrorKind::Unsupported, name);
    }
}

#[test]
fn primitives_that_share_a_sparse_accessor_each_get_their_own_patches() {
    const COUNT: u32 = 3000;
    let all = Vec::from_iter(0..COUNT);
    let values = Vec::from_iter(all.iter().map(|&number| Vec3::splat(number as f32)));
    let sparse = r#"{"count": 3000, "indices": {"bufferView": 4, "componentType": 5125}, "values": {"bufferView": 5}}"#;
    let mut model = (Model::new().view(&all).view(&values).set("/meshes/0/primitives", "[]")).set(
        "/accessors",
        &format!(r#"[{{"count": 3000, "type": "VEC3", "componentType": 5126, "sparse": {sparse}}}]"#),
    );
    for number in 0..COUNT / 3 {
        let indices = format!(
            r#"{{"bufferView": 4, "byteOffset": {}, "count": 3, "type": "SCALAR", "componentType": 5125}}"#,
            12 * number
        );
        let primitive = format!(r#"{{"attributes": {{"POSITION": 0}}, "indices": {}}}"#, number + 1);
        model = model.set("/accessors/-", &indices).set("/meshes/0/primitives/-", &primitive);
    }
    let scene = model.load().scene;
    assert_eq!(Vec::from_iter(scene.objects().flat_map(|object| object.mesh().view().positions().to_vec())), values);
}

#[cfg(all(feature = "draco", feature = "meshopt"))]
mod compression {
    use super::*;
    use crate::samples::compressed::Sheet;
    use crate::support::{mean_gap, thumbnail};
    use rastrum::Lit;

    #[test]
    fn every_method_gives_the_plain_picture() {
        let sheet = Sheet::new(40);
        let plain = thumbnail(&sheet.plain().load().scene, &Lit::default());
        let meshopt = [sheet.meshopt("EXT", "TRIANGLES"), sheet.meshopt("KHR", "INDICES")];
        for (number, model) in [0, 5, 10].map(|speed| sheet.draco(speed)).into_iter().chain(meshopt).enumerate() {
            let loaded = model.load();
            assert_eq!((loaded.scene.triangle_count(), &loaded.warnings[..]), (2 * 39 * 39, &[][..]));
            let gap = mean_gap(&thumbnail(&loaded.scene, &Lit::default()), &plain);
            assert!(gap < 0.2, "method {number} is {gap} levels off");
        }
    }

    #[test]
    fn a_stream_is_held_to_what_the_file_states() {
        let (sheet, invalid) = (Sheet::new(40), LoadErrorKind::Invalid);
        let vertices =
            |count| (3..7).fold(sheet.draco(5), |model, at| model.set(&format!("/accessors/{at}/count"), count));
        assert_eq!(mesh(&vertices("1500").load()).positions().len(), 1600);
        assert_refused(vertices("100").try_load(), invalid, "more than its accessors state");
        assert_refused(
            sheet.draco(5).set("/accessors/7/count", "30").try_load(),
            invalid,
            "more than its accessors state",
        );
        assert_refused(
            sheet.draco(5).set("/bufferViews/4/byteLength", "60").try_load(),
            invalid,
            "Draco data cannot be decoded",
        );
        let meshopt = |key, value| {
            sheet
                .meshopt("EXT", "TRIANGLES")
                .set(&format!("/bufferViews/4/extensions/EXT_meshopt_compression/{key}"), value)
        };
        assert_refused(meshopt("count", "400000000").try_load(), invalid, "promises 400000000");
        assert_refused(meshopt("byteLength", "900").try_load(), invalid, "meshopt data cannot be decoded");
    }
}
