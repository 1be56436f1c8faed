//! What becomes of glTF's physically based materials and lights.

use crate::gltf::{assert_warns, material, mesh};
use crate::radiance::*;
use crate::samples::gltf::{Model, PRIMITIVE, SQUARE};
use crate::samples::images::encode;
use rastrum::glam::{Vec2, Vec3, Vec4, vec3};
use rastrum::io::WarningKind;
use rastrum::shade::{Channel, Clearcoat, Sheen, Specular, Transmission};
use rastrum::{AlphaMode, Color, Light, Material, Pbr};

/// A square in this material. Every texel of texture 0 holds 0.2, 0.4, 0.6 and 0.8.
fn with_material(json: &str) -> Model {
    let picture = image::RgbaImage::from_pixel(2, 2, [51, 102, 153, 204].into());
    Model::new().with_image(&encode(picture, image::ImageFormat::Png)).set("/materials/0", json)
}

#[track_caller]
fn assert_looks_like(json: &str, expected: &Material) {
    let loaded = with_material(json).load();
    assert_eq!(loaded.warnings, []);
    let pbr = Pbr::default().with_lights([Light::directional(vec3(0.7, 0.0, -1.0), Color::WHITE, 1.0)]);
    for eye in [towards(0.2, 0.0), towards(1.0, 0.1)] {
        assert_near(radiance(eye, material(&loaded), &pbr), radiance(eye, expected, &pbr), 0.01, json);
    }
}

#[test]
fn each_map_is_read_from_its_channel_and_in_its_colour_space() {
    let colors = Color::srgb(51, 102, 153);
    assert_looks_like(
        r#"{"pbrMetallicRoughness": {"roughnessFactor": 0.9, "metallicFactor": 0.5,
            "metallicRoughnessTexture": {"index": 0}, "baseColorTexture": {"index": 0}}}"#,
        &surface(colors.rgb(), 0.36, 0.3),
    );

    let extended = |json: &str| {
        let base = r#""pbrMetallicRoughness": {"metallicFactor": 0, "baseColorFactor": [0.1, 0.1, 0.1, 1],
            "roughnessFactor": 0.5}"#;
        format!(r#"{{{base}, "extensions": {{{}}}}}"#, json.replace('@', r#"{"index": 0}"#))
    };
    let mut expected = [(); 4].map(|()| surface(Vec3::splat(0.1), 0.5, 0.0));
    expected[0].ior = 2.5;
    expected[0].specular = Some(Box::new(Specular::new(0.4, colors * 2.0)));
    expected[1].clearcoat = Some(Box::new(Clearcoat::new(0.2, 0.3)));
    expected[2].sheen = Some(Box::new(Sheen::new(colors, 0.4)));
    expected[3] = surface(vec3(0.5, 0.25, 0.0), 0.6, 0.0);
    expected[3].ior = 0.0;
    expected[3].specular = Some(Box::new(Specular::new(1.0, colors * 0.5)));
    let extensions = [
        r#""KHR_materials_ior": {"ior": 2.5}, "KHR_materials_specular": {"specularFactor": 0.5, "specularTexture": @,
            "specularColorFactor": [2, 2, 2], "specularColorTexture": @}"#,
        r#""KHR_materials_clearcoat": {"clearcoatFactor": 1, "clearcoatTexture": @, "clearcoatRoughnessFactor": 0.75,
            "clearcoatRoughnessTexture": @}"#,
        r#""KHR_materials_sheen": {"sheenColorFactor": [1, 1, 1], "sheenColorTexture": @, "sheenRoughnessFactor": 0.5,
            "sheenRoughnessTexture": @}"#,
        r#""KHR_materials_pbrSpecularGlossiness": {"diffuseFactor": [0.5, 0.25, 0, 1], "glossinessFactor": 0.5,
            "specularFactor": [0.5, 0.5, 0.5], "specularGlossinessTexture": @}"#,
    ];
    extensions.into_iter().zip(&expected).for_each(|(json, expected)| assert_looks_like(&extended(json), expected));
}

#[test]
fn no_material_is_the_default_one() {
    let loaded = Model::new().set(PRIMITIVE, r#"{"attributes": {"POSITION": 0}, "indices": 1}"#).load();
    assert_looks_like("{}", material(&loaded));
    assert_eq!((material(&loaded).metallic, material(&loaded).roughness), (1.0, 1.0));
}

#[test]
fn maps_keep_their_sets_and_tangents_come_from_the_file_or_are_generated() {
    let json = r#"{"normalTexture": {"index": 0, "texCoord": 5, "scale": 0.5},
        "occlusionTexture": {"index": 0, "strength": 0.25},
        "pbrMetallicRoughness": {"baseColorTexture": {"index": 0, "texCoord": 1}}}"#;
    let (first, swapped) = (SQUARE.map(Vec3::truncate), SQUARE.map(|corner| Vec2::new(corner.y, corner.x)));
    let model = with_material(json)
        .floats(&[Vec3::Z; 4])
        .floats(&[Vec2::ONE; 4])
        .floats(&swapped)
        .floats(&[Vec4::new(0.6, 0.8, 0.0, -1.0); 4]);
    let with = |more: &str| {
        let attributes =
            format!(r#"{{"POSITION": 0, "NORMAL": 3, "TEXCOORD_0": 2, "TEXCOORD_1": 4, "TEXCOORD_5": 5{more}}}"#);
        model.clone().set(&format!("{PRIMITIVE}/attributes"), &attributes).load()
    };
    let loaded = with("");
    let (normals, occlusion) =
        (material(&loaded).normal_texture.as_ref().unwrap(), material(&loaded).occlusion_texture.as_ref().unwrap());
    assert_eq!((normals.scale, occlusion.channel, occlusion.scale, occlusion.bias), (0.5, Channel::Red, 0.25, 0.75));
    let sets = [0, normals.map.uv_set, occlusion.map.uv_set].map(|set| mesh(&loaded).uv_set(set));
    assert_eq!(sets, [[Vec2::ONE; 4], swapped, first]);
    assert_eq!(mesh(&loaded).tangents(), [Vec4::new(0.0, 1.0, 0.0, 1.0); 4]);

    assert_eq!(mesh(&with(r#", "TANGENT": 6"#)).tangents(), [Vec4::new(0.6, 0.8, 0.0, -1.0); 4]);
    let faulty = with(r#", "TANGENT": 2"#);
    assert_warns(&faulty, WarningKind::Invalid, "an attribute of mesh 0");
    assert_eq!(mesh(&faulty).tangents(), mesh(&loaded).tangents());
}

#[test]
fn a_faulty_map_or_a_lobe_that_is_left_out_gives_a_warning() {
    assert_warns(&with_material(r#"{"normalTexture": {"index": 9}}"#).load(), WarningKind::Invalid, "material 0");
    assert_warns(
        &with_material(r#"{"occlusionTexture": {"index": 0, "texCoord": 1}}"#).load(),
        WarningKind::Texture,
        "TEXCOORD_1",
    );
    for name in ["KHR_materials_iridescence", "KHR_materials_anisotropy"] {
        assert_warns(
            &Model::new().set("/extensionsUsed", &format!(r#"["{name}"]"#)).load(),
            WarningKind::Unsupported,
            name,
        );
    }
}

#[test]
fn glass_is_blended_for_simple_shaders_and_has_its_own_alpha_when_refracted() {
    let glass = |mode: &str| {
        let json = format!(
            r#"{{"alphaMode": "{mode}", "pbrMetallicRoughness": {{"metallicFactor": 0,
                "baseColorFactor": [0.5, 0.5, 0.5, 0.4]}},
            "extensions": {{"KHR_materials_transmission": {{"transmissionFactor": 1}},
                "KHR_materials_specular": {{"specularFactor": 0}},
                "KHR_materials_volume": {{"thicknessFactor": 2, "attenuationDistance": 3,
                    "thicknessTexture": {{"index": 0}}}}}}}}"#
        );
        with_material(&json).load()
    };
    for (mode, is_blended, expected) in [("OPAQUE", true, 0.5), ("BLEND", true, 0.8), ("MASK", false, 1.0)] {
        let loaded = glass(mode);
        assert_eq!(matches!(material(&loaded).alpha, AlphaMode::Blend(_)), is_blended);
        let Transmission { thickness, attenuation_distance, thickness_texture, .. } =
            &**material(&loaded).transmission.as_ref().unwrap();
        assert_eq!(
            (*thickness, *attenuation_distance, thickness_texture.as_ref().unwrap().channel),
            (2.0, 3.0, Channel::Green)
        );
        let camera = loaded.scene.fitted_camera(1.0);
        let picture = photograph(&loaded.scene, &camera, &darkness(), 16, Color::WHITE);
        assert_near(color_of(vec3(0.5, 0.5, 0.0), &picture, &camera).rgb(), Vec3::splat(expected), 0.003, mode);
    }
}

#[test]
fn a_light_keeps_its_candela_range_and_cone() {
    let lights = r#"{"KHR_lights_punctual": {"lights": [
        {"type": "spot", "intensity": 5000, "range": 7, "spot": {"innerConeAngle": 0.5}}]}}"#;
    let node = r#"{"mesh": 0, "rotation": [0, 1, 0, 0], "scale": [3, 3, 3],
        "extensions": {"KHR_lights_punctual": {"light": 0}}}"#;
    let light = Model::new().set("/extensions", lights).set("/nodes/0", node).load().scene.lights().next().unwrap();
    let cone = light.cone().unwrap();
    assert_eq!((light.photometric_intensity(), light.range(), cone.axis), (5000.0, 7.0, Vec3::Z));
    assert!((cone.cos_inner - 0.5f32.cos()).abs() < 1e-6 && (cone.cos_outer - 0.5f32.sqrt()).abs() < 1e-6);
    assert!(light.intensity() < 10.0, "`Lit` still gets it dimmed");
}
