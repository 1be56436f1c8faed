//! The meshopt decoders, against the encoders and decoders of `meshoptimizer-rs`.

use crate::limits::assert_refused;
use crate::random::Random;
use crate::samples::gltf::Model;
use crate::support::config;
use meshoptimizer_rs::Workspace;
use meshoptimizer_rs::codec::{self, ExpMode, IndexEncoding, VertexEncoding};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use rastrum::io::{LoadError, LoadErrorKind, Loaded};
use serde_json::json;

/// A compressed buffer view.
#[derive(Clone, Debug)]
struct View {
    mode: &'static str,
    filter: &'static str,
    count: usize,
    stride: usize,
    stream: Vec<u8>,
}

impl View {
    fn of_vertices(bytes: &[u8], stride: usize, version: u8, level: u8) -> Self {
        let count = bytes.len() / stride;
        let encoding = VertexEncoding::new(version, level).unwrap();
        let stream = codec::encode_vertex_buffer(bytes, count, stride, encoding, &mut Workspace::default()).unwrap();
        Self { mode: "ATTRIBUTES", filter: "NONE", count, stride, stream }
    }

    fn of_filtered(filter: &'static str, bytes: &[u8], stride: usize) -> Self {
        Self { filter, ..Self::of_vertices(bytes, stride, 1, 2) }
    }

    fn of_indices(mode: &'static str, indices: &[u32], stride: usize, version: u8) -> Self {
        let encode = if mode == "TRIANGLES" { codec::encode_index_buffer } else { codec::encode_index_sequence };
        let stream = encode(indices, IndexEncoding::new(version).unwrap(), &mut Workspace::default()).unwrap();
        Self { mode, filter: "NONE", count: indices.len(), stride, stream }
    }

    /// Loads a file whose points have the decoded bytes for coordinates. A second primitive has the last three bytes,
    /// since the length may be no multiple of three.
    fn load(&self) -> Result<Loaded, LoadError> {
        let length = (self.count * self.stride).max(3);
        let mut model = Model::new().view(&self.stream);
        let mut packed = model.json["bufferViews"][4].take();
        packed["mode"] = self.mode.into();
        packed["filter"] = self.filter.into();
        packed["count"] = self.count.into();
        packed["byteStride"] = self.stride.into();
        model.json["bufferViews"][4] =
            json!({"buffer": 1, "byteLength": length, "extensions": {"KHR_meshopt_compression": packed}});
        let fallback = json!({"byteLength": length, "extensions": {"KHR_meshopt_compression": {"fallback": true}}});
        let points = |offset: usize, count: usize| {
            let accessor =
                json!({"bufferView": 4, "byteOffset": offset, "count": count, "type": "VEC3", "componentType": 5121});
            accessor.to_string()
        };
        let primitives = json!([3, 4].map(|accessor| json!({"attributes": {"POSITION": accessor}, "mode": 0})));
        (model.set("/buffers/-", &fallback.to_string()))
            .set("/accessors/-", &points(0, length / 3))
            .set("/accessors/-", &points(length - 3, 1))
            .set("/meshes/0/primitives", &primitives.to_string())
            .try_load()
    }

    /// The bytes as the loader decodes them.
    fn decoded(&self) -> Result<Vec<u8>, LoadError> {
        let scene = self.load()?.scene;
        let points = scene.objects().flat_map(|object| object.mesh().view().positions().to_vec());
        let mut bytes = Vec::from_iter(points.flat_map(|point| point.to_array()).map(|value| value as u8));
        bytes.drain(self.count * self.stride - 3..bytes.len() - 3);
        Ok(bytes)
    }

    /// The bytes as the oracle decodes them.
    fn expected(&self) -> Option<Vec<u8>> {
        let work = &mut Workspace::default();
        let decode = match self.mode {
            "ATTRIBUTES" => codec::decode_vertex_buffer,
            "TRIANGLES" => codec::decode_index_buffer,
            _ => codec::decode_index_sequence,
        };
        let mut bytes = decode(self.count, self.stride, &self.stream, work).ok()?;
        let filter = match self.filter {
            "NONE" => return Some(bytes),
            "OCTAHEDRAL" => codec::decode_filter_oct,
            "QUATERNION" => codec::decode_filter_quat,
            "EXPONENTIAL" => codec::decode_filter_exp,
            _ => codec::decode_filter_color,
        };
        filter(&mut bytes, self.count, self.stride, work).ok().map(|()| bytes)
    }

    fn agrees(&self) -> bool {
        self.decoded().unwrap() == self.expected().unwrap()
    }

    fn assert_invalid(&self, words: &str) {
        assert_refused(self.load(), LoadErrorKind::Invalid, words);
    }
}

/// Random vertices and indices, of the kinds that the encoder treats differently.
struct Noise(Random);

impl Noise {
    fn word(&mut self) -> u32 {
        self.0.word()
    }

    fn below(&mut self, end: u32) -> u32 {
        self.word() % end
    }

    /// From -1 to 1, and often exactly one of those or zero.
    fn signed(&mut self) -> f32 {
        if self.below(8) == 0 { self.below(3) as f32 - 1.0 } else { self.word() as i32 as f32 / i32::MAX as f32 }
    }

    /// A vector of length one in its first `width` components.
    fn unit(&mut self, width: usize) -> [f32; 4] {
        let mut vector = [(); 4].map(|()| self.signed());
        let length = vector[..width].iter().map(|value| value * value).sum::<f32>().sqrt();
        vector[..width].iter_mut().for_each(|value| *value /= length);
        if length > 0.0 { vector } else { [1.0, 0.0, 0.0, 0.0] }
    }

    /// Each channel changes in its own way and by its own amount, so that the encoder has use for all its modes.
    fn vertices(&mut self, count: usize, stride: usize) -> Vec<u8> {
        let mut bytes = vec![0; count * stride];
        for channel in (0..stride).step_by(4) {
            let mut word = self.word();
            let kind = self.below(4);
            let mask = u32::MAX.checked_shr(self.below(40)).unwrap_or(0);
            let rotation = self.below(32);
            for vertex in bytes.chunks_mut(stride) {
                let step = if self.below(40) == 0 && mask != 0 { self.word() } else { self.word() & mask };
                word = match kind {
                    0 => word.wrapping_add(step),
                    1 => word.wrapping_sub(step.wrapping_mul(0x1_0001)),
                    2 => word ^ step.rotate_left(rotation),
                    _ => word ^ (step & 0x0f03_0100),
                };
                vertex[channel..][..4].copy_from_slice(&word.to_le_bytes());
            }
        }
        bytes
    }

    /// Triangles on recent edges and lone ones, of new, recent and far vertices. Now and then another mesh starts.
    fn triangles(&mut self, count: usize) -> Vec<u32> {
        let mut indices = vec![0, 1, 2];
        let mut next = 3;
        let mut far = 1000u32;
        while indices.len() < 3 * count {
            if self.below(50) == 0 {
                indices.extend([0, 1, 2]);
                next = 3;
            } else if self.below(3) != 0 {
                let other = indices.len().saturating_sub(3 + 3 * self.below(8) as usize);
                indices.extend([indices[other + 2], indices[other + 1]]);
            }
            for _ in indices.len() % 3..3 {
                let kind = self.below(8);
                match kind {
                    0..3 => next += 1,
                    3 => far = (far + self.below(3)).saturating_sub(1),
                    4 => far = self.word() >> (3 + self.below(24)),
                    _ => {}
                }
                indices.push(match kind {
                    0..3 => next - 1,
                    3..5 => far,
                    _ => indices[indices.len().saturating_sub(1 + self.below(40) as usize)],
                });
            }
        }
        indices
    }
}

/// Counts at the borders of groups and blocks, and others.
fn count() -> impl Strategy<Value = usize> {
    prop_oneof![(1..34usize, 0..3usize).prop_map(|(groups, more)| 16 * groups + more - 1), 2..100usize]
}

fn vertices() -> impl Strategy<Value = View> {
    (any::<u64>(), count(), 1..10usize, 0..2u8, 0..4u8).prop_map(|(seed, count, channels, version, level)| {
        View::of_vertices(&Noise(Random(seed)).vertices(count, 4 * channels), 4 * channels, version, level)
    })
}

fn indices() -> impl Strategy<Value = View> {
    (any::<u64>(), 1..200usize, select(&["TRIANGLES", "INDICES"][..]), select(&[2, 4][..]), 0..2u8).prop_map(
        |(seed, count, mode, stride, version)| {
            View::of_indices(mode, &Noise(Random(seed)).triangles(count), stride, version)
        },
    )
}

/// Each filter at each of its strides and precisions.
fn filtered() -> impl Strategy<Value = View> {
    let kinds = &[
        ("OCTAHEDRAL", 4, 2, 8),
        ("OCTAHEDRAL", 8, 2, 16),
        ("QUATERNION", 8, 4, 16),
        ("EXPONENTIAL", 16, 1, 24),
        ("COLOR", 4, 2, 8),
        ("COLOR", 8, 2, 16),
    ];
    (any::<u64>(), count(), select(&kinds[..])).prop_map(|(seed, count, (filter, stride, fewest_bits, most_bits))| {
        let mut noise = Noise(Random(seed));
        let bits = fewest_bits + noise.below(most_bits - fewest_bits + 1);
        let values = Vec::from_iter((0..count).flat_map(|_| match filter {
            "OCTAHEDRAL" => noise.unit(3),
            "QUATERNION" => noise.unit(4),
            "EXPONENTIAL" => [1e-30, 1e-3, 1.0, 1e30].map(|scale| scale * noise.signed()),
            _ => [(); 4].map(|()| noise.signed().abs()),
        }));
        let work = &mut Workspace::default();
        let bytes = match filter {
            "OCTAHEDRAL" => codec::encode_filter_oct(count, stride, bits, &values, work),
            "QUATERNION" => codec::encode_filter_quat(count, stride, bits, &values, work),
            "EXPONENTIAL" => codec::encode_filter_exp(count, stride, bits, &values, ExpMode::Separate, work),
            _ => codec::encode_filter_color(count, stride, bits, &values, work),
        };
        View::of_filtered(filter, &bytes.unwrap(), stride)
    })
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn vertices_agree_with_the_oracle(view in vertices()) {
        prop_assert!(view.agrees());
    }

    #[test]
    fn indices_agree_with_the_oracle(view in indices()) {
        prop_assert!(view.agrees());
    }

    #[test]
    fn filters_agree_with_the_oracle(view in filtered()) {
        prop_assert!(view.agrees());
    }

    /// We refuse some breaches of the specification that the oracle lets pass, but never the other way round.
    #[test]
    fn a_damaged_stream_is_refused_or_agrees_with_the_oracle(
        mut view in prop_oneof![vertices(), indices()],
        changes in prop::collection::vec(any::<(Index, u8)>(), 1..4),
    ) {
        for (place, byte) in changes {
            *place.get_mut(&mut view.stream) = byte;
        }
        match view.decoded() {
            Ok(bytes) => prop_assert!(Some(bytes) == view.expected()),
            Err(error) => prop_assert!(error.to_string().contains("meshopt data cannot be decoded"), "{error}"),
        }
    }

    #[test]
    fn a_filter_takes_any_bytes_without_a_panic(view in filtered(), element in any::<[u8; 16]>()) {
        if let Err(error) = View::of_filtered(view.filter, &element, view.stride).decoded() {
            prop_assert!(error.to_string().contains("meshopt data cannot be decoded"), "{error}");
        }
    }
}

#[test]
fn every_stride_comes_back_across_a_block_border() {
    for stride in (4..=256).step_by(4) {
        let bytes = Noise(Random(stride as u64)).vertices((8192 / stride).min(256) + 1, stride);
        for version in [0, 1] {
            assert!(View::of_vertices(&bytes, stride, version, 3).decoded().unwrap() == bytes, "{stride}, {version}");
        }
    }
}

#[test]
fn the_densest_stream_is_not_taken_for_a_false_promise() {
    let bytes = vec![7; 4 * 256 * 200];
    assert!(View::of_vertices(&bytes, 4, 1, 2).decoded().unwrap() == bytes);
}

fn small_views() -> [View; 4] {
    let vertices = Noise(Random(1)).vertices(20, 8);
    let indices = Noise(Random(2)).triangles(20);
    [
        View::of_vertices(&vertices, 8, 0, 0),
        View::of_vertices(&vertices, 8, 1, 3),
        View::of_indices("TRIANGLES", &indices, 4, 1),
        View::of_indices("INDICES", &indices, 2, 1),
    ]
}

#[test]
fn a_stream_of_the_wrong_length_is_refused() {
    for view in small_views() {
        for length in 1..view.stream.len() {
            View { stream: view.stream[..length].to_vec(), ..view }.assert_invalid("meshopt data cannot be decoded");
        }
        View { stream: Vec::new(), ..view }.assert_invalid("promises");
        View { count: view.count + 300, ..view.clone() }.assert_invalid("ends before its last element");
        View { count: 3, ..view }.assert_invalid("goes on after its last element");
    }
}

#[test]
fn a_layout_that_the_specification_forbids_is_refused() {
    let [vertices, _, triangles, indices] = small_views();
    for (view, stride) in [(&vertices, 0), (&vertices, 6), (&vertices, 260), (&triangles, 1), (&indices, 8)] {
        View { stride, ..view.clone() }.assert_invalid("does not suit the meshopt mode");
    }
    for (filter, stride) in [("OCTAHEDRAL", 12), ("QUATERNION", 4), ("COLOR", 16)] {
        View { filter, stride, ..vertices.clone() }.assert_invalid("does not suit the meshopt filter");
    }
    View { count: 4, ..triangles.clone() }.assert_invalid("no whole triangles");
    View { filter: "EXPONENTIAL", ..triangles }.assert_invalid("takes no filter");
    View { mode: "QUADS", ..indices }.assert_invalid("unknown meshopt mode");
    View { filter: "BLUR", ..vertices }.assert_invalid("unknown meshopt filter");
}

#[test]
fn the_error_names_the_fault_in_a_stream() {
    let view = |mode, count, parts: &[&[u8]]| View { mode, filter: "NONE", count, stride: 4, stream: parts.concat() };
    view("ATTRIBUTES", 1, &[&[0xa2], &[0; 40]]).assert_invalid("0xa2, is no known header");
    view("ATTRIBUTES", 1, &[&[0xa1, 0xaa], &[0; 23], &[3]]).assert_invalid("channel mode 0x03");
    view("INDICES", 1, &[&[0xd1], &[0x80; 5], &[0; 5]]).assert_invalid("more than five bytes");
    view("TRIANGLES", 3, &[&[0xe1, 0x00], &[0; 16]]).assert_invalid("no earlier one");
    view("TRIANGLES", 3, &[&[0xe1, 0xf0, 0x0f], &[0; 15]]).assert_invalid("table of triangle codes");
    View::of_filtered("OCTAHEDRAL", &[0; 4], 4).assert_invalid("has no length");
    View::of_filtered("EXPONENTIAL", &[0, 0, 0, 0x80], 4).assert_invalid("exponent is out of range");
    View::of_filtered("COLOR", &[0; 4], 4).assert_invalid("colour is out of range");
    View::of_filtered("COLOR", &[255, 100, 0, 255], 4).assert_invalid("colour is out of range");
}
