//! glTF files.

use rastrum::glam::{Mat4, Vec3, Vec4};
use rastrum::io::{LoadError, Loaded, Loader};
use serde_json::Value;
use std::{fs, path::PathBuf};

pub const SQUARE: [Vec3; 4] = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::new(1.0, 1.0, 0.0)];
pub const PRIMITIVE: &str = "/meshes/0/primitives/0";

/// A file in the making. It starts as one textured square.
#[derive(Clone)]
pub struct Model {
    pub json: Value,
    pub binary: Vec<u8>,
}

impl Model {
    pub fn new() -> Self {
        let json = r#"{
            "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 2}, "indices": 1, "material": 0}]}],
            "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
            "textures": [{"source": 0}], "images": [{"bufferView": 3}],
            "accessors": [
                {"bufferView": 0, "count": 4, "type": "VEC3", "componentType": 5126},
                {"bufferView": 1, "count": 6, "type": "SCALAR", "componentType": 5121},
                {"bufferView": 2, "count": 4, "type": "VEC2", "componentType": 5126}],
            "bufferViews": [], "buffers": [{"byteLength": 0}]}"#;
        let empty = Self { json: serde_json::from_str(json).unwrap(), binary: Vec::new() };
        empty.view(&SQUARE).view(&[0u8, 1, 2, 2, 1, 3]).view(&SQUARE.map(Vec3::truncate)).view(&png())
    }

    /// Adds a buffer view. The first that a test adds is number 4.
    pub fn view<T: bytemuck::Pod>(mut self, data: &[T]) -> Self {
        let view =
            format!(r#"{{"buffer": 0, "byteOffset": {}, "byteLength": {}}}"#, self.binary.len(), size_of_val(data));
        self.binary.extend(bytemuck::cast_slice::<T, u8>(data));
        let length = self.binary.len().to_string();
        self.set("/bufferViews/-", &view).set("/buffers/0/byteLength", &length)
    }

    /// Sets the value at a JSON pointer, in which `-` is the end of an array.
    pub fn set(mut self, pointer: &str, json: &str) -> Self {
        let (parent, key) = pointer.rsplit_once('/').unwrap();
        let value = serde_json::from_str(json).unwrap();
        match self.json.pointer_mut(parent).unwrap() {
            Value::Array(list) if key == "-" => list.push(value),
            Value::Array(list) => list[key.parse::<usize>().unwrap()] = value,
            object => object[key] = value,
        }
        self
    }

    /// Adds an accessor with a view of its own. The first that a test adds is number 3.
    pub fn floats<T: bytemuck::Pod>(self, data: &[T]) -> Self {
        let (view, count, width) = (self.json["bufferViews"].as_array().unwrap().len(), data.len(), size_of::<T>() / 4);
        let kind = match width {
            1 => "SCALAR".into(),
            16 => "MAT4".into(),
            _ => format!("VEC{width}"),
        };
        let accessor =
            format!(r#"{{"bufferView": {view}, "count": {count}, "type": "{kind}", "componentType": 5126}}"#);
        self.view(data).set("/accessors/-", &accessor)
    }

    /// The square with a morph target that adds Z, on a skin of two joints. Its top follows the second, which is node 2
    /// and lies one unit up. The clip "rise" lifts that joint by two in a second, and "swell" takes the weight to one.
    ///
    /// The accessors from 3 on are the joints, weights, offsets, matrices, times, translations and morph weights.
    pub fn animated() -> Self {
        let joints = r#"{"bufferView": 4, "count": 4, "type": "VEC4", "componentType": 5121}"#;
        let clips = r#"[
            {"name": "rise", "samplers": [{"input": 7, "output": 8}],
                "channels": [{"sampler": 0, "target": {"node": 2, "path": "translation"}}]},
            {"name": "swell", "samplers": [{"input": 7, "output": 9}],
                "channels": [{"sampler": 0, "target": {"node": 0, "path": "weights"}}]}]"#;
        (Self::new().view(&[[0u8, 1, 0, 0]; 4]).set("/accessors/-", joints))
            .floats(&[Vec4::X, Vec4::X, Vec4::Y, Vec4::Y])
            .floats(&[Vec3::Z; 4])
            .floats(&[Mat4::IDENTITY, Mat4::from_translation(Vec3::NEG_Y)])
            .floats(&[0f32, 1.0])
            .floats(&[Vec3::Y, Vec3::Y * 3.0])
            .floats(&[0f32, 1.0])
            .set(
                &format!("{PRIMITIVE}/attributes"),
                r#"{"POSITION": 0, "TEXCOORD_0": 2, "JOINTS_0": 3, "WEIGHTS_0": 4}"#,
            )
            .set(&format!("{PRIMITIVE}/targets"), r#"[{"POSITION": 5}]"#)
            .set(
                "/nodes",
                r#"[{"mesh": 0, "skin": 0, "scale": [9, 9, 9]}, {"children": [2]}, {"translation": [0, 1, 0]}]"#,
            )
            .set("/scenes/0/nodes", "[0, 1]")
            .set("/skins", r#"[{"joints": [1, 2], "inverseBindMatrices": 6}]"#)
            .set("/animations", clips)
    }

    /// Gives the square another image.
    pub fn with_image(self, file: &[u8]) -> Self {
        let view = self.json["bufferViews"].as_array().unwrap().len();
        self.view(file).set("/images/0/bufferView", &view.to_string())
    }

    pub fn glb(&self) -> Vec<u8> {
        let text = self.json.to_string().into_bytes();
        let word = |value: usize| (value as u32).to_le_bytes();
        let header = [*b"glTF", word(2), word(28 + text.len() + self.binary.len()), word(text.len()), *b"JSON"];
        [header.as_flattened(), &text, &word(self.binary.len()), b"BIN\0", &self.binary].concat()
    }

    pub fn try_load(&self) -> Result<Loaded, LoadError> {
        Loader::new().load_bytes(&self.glb())
    }

    pub fn load(&self) -> Loaded {
        self.try_load().unwrap()
    }

    /// Writes `model/model.gltf` and its buffer in a fresh folder, and returns the path of the former.
    pub fn write(self, test: &str) -> PathBuf {
        let top = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("gltf").join(test);
        _ = fs::remove_dir_all(&top);
        let path = top.join("model/model.gltf");
        fs::create_dir_all(top.join("model")).unwrap();
        fs::write(path.with_file_name("data ❤.bin"), &self.binary).unwrap();
        fs::write(&path, format!("\u{FEFF}{}", self.set("/buffers/0/uri", r#""data %E2%9D%A4.bin""#).json)).unwrap();
        path
    }
}

/// Two texels whose green averages 0.4 and whose blue averages 0.5.
pub fn png() -> Vec<u8> {
    let picture = image::RgbImage::from_raw(2, 1, vec![255, 0, 0, 255, 204, 255]).unwrap();
    super::images::encode(picture, image::ImageFormat::Png)
}
