//! One mesh as plain glTF, with Draco, and with meshopt.

use super::gltf::{Model, PRIMITIVE};
use rastrum::glam::{Vec2, Vec3, vec2};

/// A wavy sheet, with bytes for colours.
pub struct Sheet {
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    uvs: Vec<Vec2>,
    colors: Vec<[u8; 4]>,
    indices: Vec<u32>,
}

impl Sheet {
    /// With this many vertices along each side.
    pub fn new(side: u32) -> Self {
        let uvs = Vec::from_iter((0..side * side).map(|i| vec2((i % side) as f32, (i / side) as f32) / side as f32));
        let cells = (0..side * (side - 1)).filter(|i| i % side != side - 1);
        Self {
            positions: uvs.iter().map(|uv| uv.extend(0.2 * (5.0 * uv.x).sin())).collect(),
            normals: uvs.iter().map(|uv| Vec3::new(-(5.0 * uv.x).cos(), 0.0, 1.0).normalize()).collect(),
            colors: uvs.iter().map(|uv| [200, (255.0 * uv.y) as u8, 100, 255]).collect(),
            indices: cells.flat_map(|i| [i, i + 1, i + side, i + side, i + 1, i + side + 1]).collect(),
            uvs,
        }
    }

    /// The attributes and then the indices, each with the size of an element. They get the views 4 to 8.
    fn arrays(&self) -> [(&[u8], usize); 5] {
        use bytemuck::cast_slice as bytes;
        let Self { positions, normals, uvs, colors, indices } = self;
        [(bytes(positions), 12), (bytes(normals), 12), (bytes(uvs), 8), (bytes(colors), 4), (bytes(indices), 4)]
    }

    /// The JSON, with the accessors 3 to 7, which name their views or have none.
    fn outline(&self, has_views: bool) -> Model {
        let kinds = [("VEC3", 5126), ("VEC3", 5126), ("VEC2", 5126), ("VEC4", 5121), ("SCALAR", 5125)];
        let attributes = r#""attributes": {"POSITION": 3, "NORMAL": 4, "TEXCOORD_0": 5, "COLOR_0": 6}"#;
        let mut model = Model::new().set(PRIMITIVE, &format!(r#"{{{attributes}, "indices": 7, "material": 0}}"#));
        for (view, ((bytes, size), (kind, component))) in (4..).zip(self.arrays().into_iter().zip(kinds)) {
            let accessor = serde_json::json!({
                "bufferView": has_views.then_some(view), "count": bytes.len() / size, "type": kind,
                "componentType": component, "normalized": kind == "VEC4",
            });
            model = model.set("/accessors/-", &accessor.to_string());
        }
        model
    }

    pub fn plain(&self) -> Model {
        self.arrays().into_iter().fold(self.outline(true), |model, (bytes, _)| model.view(bytes))
    }

    /// `speed` chooses the method: valence at 0, plain Edgebreaker at 5, and sequential at 10.
    pub fn draco(&self, speed: i32) -> Model {
        use draco_core::{
            DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType as Kind, MeshEncoder, PointAttribute,
        };
        let (mut mesh, mut options) = (draco_core::Mesh::new(), EncoderOptions::new());
        for ((bytes, size), kind) in
            self.arrays().into_iter().zip([Kind::Position, Kind::Normal, Kind::TexCoord, Kind::Color])
        {
            let (width, scalar) = if size == 4 { (4, DataType::Uint8) } else { (size / 4, DataType::Float32) };
            let mut attribute = PointAttribute::new();
            attribute.init(kind, width as u8, scalar, size == 4, self.positions.len());
            attribute.buffer_mut().write(0, bytes);
            let id = mesh.add_attribute(attribute);
            options.set_attribute_int(id, "quantization_bits", 14);
        }
        mesh.set_num_faces(self.indices.len() / 3);
        mesh.set_faces_from_flat_indices(&self.indices);
        ["encoding_speed", "decoding_speed"].into_iter().for_each(|name| options.set_global_int(name, speed));
        let (mut encoder, mut stream) = (MeshEncoder::new(), EncoderBuffer::new());
        encoder.set_mesh(mesh);
        encoder.encode(&options, &mut stream).unwrap();
        let extension = r#"{"KHR_draco_mesh_compression":
            {"bufferView": 4, "attributes": {"POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2, "COLOR_0": 3}}}"#;
        (self.outline(false).view(stream.data()).set(&format!("{PRIMITIVE}/extensions"), extension))
            .set("/extensionsRequired", r#"["KHR_draco_mesh_compression"]"#)
    }

    /// `vendor` is `EXT`, or `KHR` for the newer codec. The positions go through a filter.
    #[cfg(feature = "meshopt")]
    pub fn meshopt(&self, vendor: &str, index_mode: &str) -> Model {
        use meshoptimizer_rs::codec::{self, ExpMode, IndexEncoding, VertexEncoding};
        let (work, name) = (&mut meshoptimizer_rs::Workspace::default(), format!("{vendor}_meshopt_compression"));
        let mut model = self.outline(true).set("/extensionsRequired", &format!(r#"["{name}"]"#));
        model = model
            .set("/buffers/-", &format!(r#"{{"byteLength": 9, "extensions": {{"{name}": {{"fallback": true}}}}}}"#));
        let version = VertexEncoding::new(u8::from(vendor == "KHR"), 2).unwrap();
        for (number, (bytes, size)) in self.arrays().into_iter().enumerate() {
            let count = bytes.len() / size;
            let (mode, filter) =
                [("ATTRIBUTES", "EXPONENTIAL"), ("ATTRIBUTES", "NONE"), (index_mode, "NONE")][number.div_ceil(3)];
            let packed = match (mode, filter) {
                ("TRIANGLES", _) => codec::encode_index_buffer(&self.indices, IndexEncoding::DEFAULT, work),
                ("INDICES", _) => codec::encode_index_sequence(&self.indices, IndexEncoding::DEFAULT, work),
                (_, "NONE") => codec::encode_vertex_buffer(bytes, count, size, version, work),
                _ => codec::encode_filter_exp(count, size, 18, bytemuck::cast_slice(bytes), ExpMode::Separate, work)
                    .and_then(|filtered| codec::encode_vertex_buffer(&filtered, count, size, version, work)),
            };
            model = model.view(&packed.unwrap());
            let view = &mut model.json["bufferViews"][4 + number];
            let mut inner = view.take();
            (inner["count"], inner["byteStride"]) = (count.into(), size.into());
            (inner["mode"], inner["filter"]) = (mode.into(), filter.into());
            *view = serde_json::json!({"buffer": 1, "byteLength": bytes.len(), "extensions": {&name: inner}});
        }
        model
    }
}
