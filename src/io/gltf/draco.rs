//! Primitives that are compressed with Draco.
//!
//! A stream of a few bytes can decode to any size. So the memory is charged by the counts that the primitive's
//! accessors state, and the decoder is held to those. It gets some slack, since Draco splits and joins vertices and not
//! every writer corrects its accessors afterwards.

use super::accessor::{Accessor, Selection, vector};
use super::mode::Mode;
use super::shape::{ATTRIBUTES, Attributes, Shape};
use crate::Mesh;
use crate::geometry::Topology;
use crate::io::error::{LoadError, Result, guarded};
use crate::io::footprint::{Footprint, MeshSize};
use crate::io::memory::collect;
use bytemuck::Pod;
use draco_core::{DataType, DecodeLimits, DecoderBuffer, DracoError, ErrorKind, GeometryMetadata, MeshDecoder};
use glam::{Vec3, Vec4};

/// What the decoder needs for each face: a corner table, and another for each attribute that has seams. With the copies
/// of the values, this is a third to a half above what it takes for the Khronos sample models.
const BYTES_PER_FACE: u64 = 60;
const BYTES_PER_FACE_AND_ATTRIBUTE: u64 = 20;
const COPIES_OF_VALUES: u64 = 2;
/// Its tables of symbols have up to 2^20 entries.
const TABLE_BYTES: u64 = 12 << 20;

pub(super) struct Stream<'a> {
    pub bytes: &'a [u8],
    /// The stream's ids of the positions and the other attributes. Those without come from their accessors.
    pub ids: [Option<u32>; 1 + ATTRIBUTES],
    /// How many attributes the file says that it has, wanted or not.
    pub attributes: usize,
}

impl Stream<'_> {
    fn limits(&self, shape: &Shape) -> DecodeLimits {
        let slack = |count: usize, share: u64| count as u64 + count as u64 / share + 64;
        let points = slack(shape.positions.count, 2);
        // Without indices, the count of vertices is all there is to go by.
        let faces = if shape.indices.is_some() { slack(shape.primitive_count(), 8) } else { 2 * points };
        (DecodeLimits::default().with_max_points(points))
            .with_max_faces(if shape.mode == Mode::Points { 0 } else { faces })
            .with_max_decoded_bytes(points.saturating_mul(16 * (self.attributes as u64 + 1)))
    }

    pub fn footprint(&self, shape: &Shape) -> Footprint {
        let DecodeLimits { max_points, max_faces, max_decoded_bytes, .. } = self.limits(shape);
        let (topology, primitives) =
            if shape.mode == Mode::Points { (Topology::Points, max_points) } else { (Topology::Triangles, max_faces) };
        let size = MeshSize { topology, vertices: max_points, primitives };
        let per_face = BYTES_PER_FACE + BYTES_PER_FACE_AND_ATTRIBUTE * self.attributes as u64;
        let working =
            max_faces.saturating_mul(per_face).saturating_add(max_decoded_bytes.saturating_mul(COPIES_OF_VALUES));
        let mesh = shape.footprint_at(size);
        Footprint { working: working.saturating_add(TABLE_BYTES).saturating_add(mesh.working), ..mesh }
    }

    pub fn read(&self, shape: &Shape) -> Result<Mesh> {
        guarded(|| {
            let decoded = self.decode(self.limits(shape))?;
            let positions = attribute(&decoded, self.ids[0], Some(&shape.positions), Vec3::ZERO)?;
            // A stream holds a list of faces, also for a primitive that calls itself a strip.
            let faces = decoded.faces().iter().map(|face| face.map(|point| point.0));
            let mesh = match shape.mode.topology() {
                Topology::Points => Mesh::points(positions),
                Topology::Triangles if faces.len() > 0 || positions.is_empty() => {
                    Mesh::new(positions, collect(faces.len(), faces)?)
                }
                _ => return Err(LoadError::invalid("its Draco data does not suit its mode")),
            };
            let mesh =
                shape.dress(mesh.map_err(LoadError::refused)?, &Decoded { mesh: &decoded, stream: self, shape })?;
            let Some(rig) = &shape.rig else { return Ok(mesh) };
            let all = Selection::Range(0..shape.positions.count);
            rig.attach(mesh, &all, |accessor, id| attribute(&decoded, id, Some(accessor), Vec4::ZERO))
        })
    }

    fn decode(&self, limits: DecodeLimits) -> Result<draco_core::Mesh> {
        let too_much = || LoadError::invalid("its Draco data holds much more than its accessors state");
        if seam_tables(self.bytes).is_ok_and(|tables| tables > self.attributes + 2) {
            return Err(too_much());
        }
        let mut mesh = draco_core::Mesh::new();
        match MeshDecoder::new().decode(&mut DecoderBuffer::new(self.bytes).with_limits(limits), &mut mesh) {
            // The decoder holds only point clouds to the limit on points.
            Ok(()) if mesh.num_points() as u64 > limits.max_points => Err(too_much()),
            Ok(()) => Ok(mesh),
            Err(error) if error.kind() == ErrorKind::LimitExceeded => Err(too_much()),
            Err(error) => Err(LoadError::invalid(format_args!("its Draco data cannot be decoded: {error}"))),
        }
    }
}

struct Decoded<'a> {
    mesh: &'a draco_core::Mesh,
    stream: &'a Stream<'a>,
    shape: &'a Shape<'a>,
}

impl Attributes for Decoded<'_> {
    fn read<T: Pod>(&self, number: usize, default: T) -> Result<Vec<T>> {
        attribute(self.mesh, self.stream.ids[1 + number], self.shape.attributes[number].as_ref(), default)
    }
}

/// How many more corner tables an Edgebreaker stream asks for. The decoder's limits do not cover them.
fn seam_tables(stream: &[u8]) -> std::result::Result<usize, DracoError> {
    let (mut buffer, mut header) = (DecoderBuffer::new(stream), [0; 11]);
    buffer.decode_bytes(&mut header)?;
    let [.., major, minor, 1, 1, _, flags] = header else { return Ok(0) };
    buffer.set_version(major, minor);
    if flags & 0x80 != 0 && (major, minor) >= (1, 3) {
        GeometryMetadata::decode(&mut buffer)?;
    }
    // The kind of traversal, and the counts of vertices and faces. Before version 2.2 there is one count more.
    buffer.decode_u8()?;
    for _ in 0..if (major, minor) < (2, 2) { 3 } else { 2 } {
        if major < 2 { buffer.decode_u32().map(drop) } else { buffer.decode_varint().map(drop) }?;
    }
    buffer.decode_u8().map(usize::from)
}

/// Components that the stream lacks are those of `default`.
fn attribute<T: Pod>(
    mesh: &draco_core::Mesh,
    id: Option<u32>,
    accessor: Option<&Accessor>,
    default: T,
) -> Result<Vec<T>> {
    let Some(accessor) = accessor else { return Ok(Vec::new()) };
    let Some(id) = id else { return accessor.vectors(&Selection::Range(0..accessor.count), default) };
    let missing = || LoadError::invalid(format_args!("its Draco data has no attribute {id}"));
    let attribute = mesh.attribute_by_unique_id(id).ok_or_else(missing)?;
    let width = usize::from(attribute.num_components()).clamp(1, 4);
    let is_float = matches!(attribute.data_type(), DataType::Float32 | DataType::Float64);
    let number = |&value: &f32| if is_float { value } else { accessor.normalize(value) };
    let values = attribute.read_f32s(mesh.num_points(), width);
    collect(mesh.num_points(), values.chunks_exact(width).map(|value| vector(value.iter().map(number), default)))
}
