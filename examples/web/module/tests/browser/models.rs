//! The files that the tests drop: one ring, in each format.

use base64::prelude::{BASE64_STANDARD, Engine};
use rastrum::glam::Vec3;
use rastrum::{Target, bytemuck, shapes};
use serde_json::{Value, json};

/// Three for each triangle.
fn corners() -> Vec<Vec3> {
    let ring = shapes::torus(1.0, 0.4, 24);
    let ring = ring.view();
    ring.triangles().flatten().map(|index| ring.positions()[index as usize]).collect()
}

fn lines(prefix: &str) -> Vec<String> {
    corners().iter().map(|corner| format!("{prefix}{} {} {}\n", corner.x, corner.y, corner.z)).collect()
}

pub fn obj() -> String {
    lines("v ").chunks(3).map(|face| face.concat() + "f -3 -2 -1\n").collect()
}

pub fn stl() -> String {
    let facet = |face: &[String]| format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", face.concat());
    format!("solid ring\n{}endsolid\n", String::from_iter(lines("vertex ").chunks(3).map(facet)))
}

/// A point cloud.
pub fn ply() -> String {
    let (points, properties) = (lines(""), "property float x\nproperty float y\nproperty float z");
    format!("ply\nformat ascii 1.0\nelement vertex {}\n{properties}\nend_header\n{}", points.len(), points.concat())
}

/// The buffer of [`gltf`].
pub fn buffer() -> Vec<u8> {
    bytemuck::cast_slice(&corners()).into()
}

/// The texture of [`gltf`].
pub fn png() -> Vec<u8> {
    let mut picture = Target::new(8, 8).unwrap();
    for (number, texel) in (0u8..).zip(picture.rgba_mut().chunks_mut(4)) {
        texel.copy_from_slice(&[250, number % 8 * 32, number * 4, 255]);
    }
    picture.to_png().unwrap()
}

/// A textured metal ring, crossed by a translucent one. Without `buffer`, it is the JSON of a GLB file.
pub fn gltf(buffer: Option<&str>, image: &str) -> String {
    let count = corners().len();
    let accessor = |kind| json!({ "bufferView": 0, "componentType": 5126, "count": count, "type": kind });
    let attributes = json!({ "POSITION": 0, "TEXCOORD_0": 1 });
    let mut gltf: Value = json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0, 1] }],
        "nodes": [{ "mesh": 0 }, { "mesh": 1, "translation": [0.5, 0, 0], "rotation": [0.6, 0, 0, 0.8] }],
        "meshes": [
            { "primitives": [{ "attributes": attributes, "material": 0 }] },
            { "primitives": [{ "attributes": attributes, "material": 1 }] },
        ],
        "materials": [
            { "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 }, "roughnessFactor": 0.4 } },
            {
                "pbrMetallicRoughness": { "baseColorFactor": [0.2, 0.6, 1, 0.5], "metallicFactor": 0 },
                "alphaMode": "BLEND",
            },
        ],
        "textures": [{ "source": 0 }],
        "images": [{ "uri": image }],
        "accessors": [accessor("VEC3"), accessor("VEC2")],
        "bufferViews": [{ "buffer": 0, "byteLength": 12 * count, "byteStride": 12 }],
        "buffers": [{ "byteLength": 12 * count }],
    });
    if let Some(uri) = buffer {
        gltf["buffers"][0]["uri"] = uri.into();
    }
    gltf.to_string()
}

/// [`gltf`] with its buffer and its texture inside.
pub fn glb() -> Vec<u8> {
    let mut json = gltf(None, &format!("data:image/png;base64,{}", BASE64_STANDARD.encode(png()))).into_bytes();
    json.resize(json.len().next_multiple_of(4), b' ');
    let length = |bytes: usize| (bytes as u32).to_le_bytes();
    let chunk = |kind: &[u8], data: &[u8]| [&length(data.len()), kind, data].concat();
    let chunks = [chunk(b"JSON", &json), chunk(b"BIN\0", &buffer())].concat();
    [b"glTF\x02\0\0\0".as_slice(), &length(12 + chunks.len()), &chunks].concat()
}
