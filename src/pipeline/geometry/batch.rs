//! A batch: up to 128 triangles of one draw, and what each geometry stage has found out about them.
//!
//! A set of its triangles is a `u128` with a bit for each.

use super::entries::WaitingGroup;
use crate::geometry::{BATCH_TRIANGLES, BATCH_VERTICES, Cluster, Topology};
use crate::pipeline::Stats;
use crate::pipeline::context::FrameContext;
use crate::shade::{Draw, Placement};
use crate::simd::{LANES, Prefetcher, lanes_of, prefetch};
use crate::stage::{ClipVertices, Corner, GroupEntry, PackedStrokes, Primitive, TileRange, Vertices};
use glam::DVec4;
use std::ops::Range;

/// The triangles in a batch that is not a cluster, where each brings its own three vertices.
pub(super) const UNCLUSTERED_TRIANGLES: usize = BATCH_VERTICES / 3 / LANES * LANES;

/// Which triangles of a draw make a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum BatchSource {
    Cluster(u32),
    /// Up to `UNCLUSTERED_TRIANGLES` from this one on.
    Unclustered(u32),
}

impl BatchSource {
    #[inline]
    pub fn cluster<'a>(self, draw: &Draw<'a>) -> Option<&'a Cluster> {
        match self {
            Self::Cluster(number) => Some(&draw.mesh().owner?.clusters().0[number as usize]),
            Self::Unclustered(_) => None,
        }
    }

    /// Starts to bring into the cache the record that says where a cluster's contents are.
    pub fn prefetch_record(self, draw: &Draw<'_>) {
        if let (Self::Cluster(number), Some(mesh)) = (self, draw.mesh().owner) {
            prefetch(&mesh.clusters().0, number as usize);
        }
    }
}

pub(in crate::pipeline) struct Batch<'a> {
    pub(super) context: &'a FrameContext<'a>,
    pub draw: &'a Draw<'a>,
    pub(super) placement: &'a Placement,
    pub(super) input: ModelBatch<'a>,
    /// What all its primitives start from: their draw and their flags.
    pub(super) template: Primitive,
    /// These two fetch the next batch's cluster, and the room for this one's primitives, while the stages run.
    pub(super) next_input: Prefetcher,
    pub(super) output: Prefetcher,
    pub(super) results: &'a mut StageResults,
    pub(super) packed: &'a mut PackedStrokes,
    pub(super) stats: &'a mut Stats,
}

/// A batch in the mesh's own space. The slices are padded to whole lanes.
#[derive(Clone, Copy)]
pub(super) struct ModelBatch<'a> {
    pub vertices: Vertices<'a>,
    /// For each triangle, its corners among the vertices, a byte each.
    pub packed_corners: &'a [u32],
    /// For each triangle, its number in the mesh.
    pub triangle_numbers: &'a [u32],
    pub count: usize,
}

impl<'a> ModelBatch<'a> {
    pub fn new(draw: &'a Draw<'a>, source: BatchSource, copies: &'a mut VertexCopies) -> Self {
        let Some(cluster) = source.cluster(draw) else {
            let (BatchSource::Cluster(first) | BatchSource::Unclustered(first)) = source;
            return copies.fill(draw, first as usize);
        };
        let [x, y, z, numbers] = cluster.vertices();
        let [packed_corners, triangle_numbers] = cluster.triangles();
        let mut arrays = [x, y, z, numbers, packed_corners, triangle_numbers];
        if x.len() < LANES {
            arrays = copies.pad(arrays);
        }
        let [x, y, z, numbers, packed_corners, triangle_numbers] = arrays;
        let vertices = Vertices { coordinates: [x, y, z].map(bytemuck::cast_slice), numbers };
        Self { vertices, packed_corners, triangle_numbers, count: cluster.triangle_count() }
    }

    /// The set of all its triangles.
    pub fn all(&self) -> u128 {
        u128::MAX >> (BATCH_TRIANGLES - self.count)
    }

    /// A triangle's corners among the vertices.
    #[inline(always)]
    pub fn corners(&self, triangle: usize) -> [usize; 3] {
        let [a, b, c, _] = self.packed_corners[triangle].to_le_bytes();
        [a.into(), b.into(), c.into()]
    }
}

/// Room to lay out a batch as a cluster is laid out.
#[derive(Debug)]
pub(super) struct VertexCopies {
    coordinates: [[f32; BATCH_VERTICES]; 3],
    vertex_numbers: [u32; BATCH_VERTICES],
    packed_corners: [u32; UNCLUSTERED_TRIANGLES],
    /// A point has only one vertex, as it has in a cluster.
    point_corners: [u32; UNCLUSTERED_TRIANGLES],
    triangle_numbers: [u32; UNCLUSTERED_TRIANGLES],
    /// The arrays of a tiny cluster.
    padded: [[u32; LANES]; 6],
}

impl Default for VertexCopies {
    fn default() -> Self {
        let packed_corners = std::array::from_fn(|triangle| 0x02_0100 + 0x03_0303 * triangle as u32);
        let point_corners = std::array::from_fn(|point| 0x01_0101 * point as u32);
        Self {
            coordinates: [[0.0; _]; 3],
            vertex_numbers: [0; _],
            packed_corners,
            point_corners,
            triangle_numbers: [0; _],
            padded: [[0; _]; _],
        }
    }
}

impl VertexCopies {
    fn pad(&mut self, arrays: [&[u32]; 6]) -> [&[u32]; 6] {
        for (padded, array) in self.padded.iter_mut().zip(arrays) {
            *padded = std::array::from_fn(|lane| array.get(lane).copied().unwrap_or(0));
        }
        self.padded.each_ref().map(|padded| &padded[..])
    }

    fn fill(&mut self, draw: &Draw<'_>, first: usize) -> ModelBatch<'_> {
        let count = UNCLUSTERED_TRIANGLES.min(draw.mesh().primitive_count() - first);
        let padded = count.next_multiple_of(LANES);
        let are_points = draw.mesh().topology() == Topology::Points;
        for (slot, vertices) in self.vertex_numbers.as_chunks_mut().0[..padded].iter_mut().enumerate() {
            let triangle = first + slot.min(count - 1);
            *vertices = draw.mesh().indices.get(triangle);
            self.triangle_numbers[slot] = triangle as u32;
        }
        let numbers = if are_points { &self.triangle_numbers[..padded] } else { &self.vertex_numbers[..3 * padded] };
        let [x, y, z] = &mut self.coordinates;
        if let Some(source) = draw.source {
            source.fill(numbers, [x, y, z]);
        } else {
            for (slot, &vertex) in numbers.iter().enumerate() {
                [x[slot], y[slot], z[slot]] = draw.mesh().positions()[vertex as usize].to_array();
            }
        }
        ModelBatch {
            vertices: Vertices { coordinates: self.coordinates.each_ref().map(|axis| &axis[..numbers.len()]), numbers },
            packed_corners: &if are_points { &self.point_corners } else { &self.packed_corners }[..padded],
            triangle_numbers: &self.triangle_numbers,
            count,
        }
    }
}

/// What each stage leaves for the next.
#[derive(Debug)]
pub(super) struct StageResults {
    /// From `transform`: each vertex in clip space.
    pub clip_space: ClipVertices,

    /// From `clip`: each vertex in the picture. It means nothing for one that needs clipping.
    pub corners: [Corner; BATCH_VERTICES],
    /// The triangles with such a vertex.
    pub needs_clipping: u128,
    /// What the clipper has left of those, in order, and the corners of these polygons.
    pub polygons: Vec<Polygon>,
    pub polygon_corners: Vec<Corner>,
    /// The clipper's working memory.
    pub clipper_polygon: Vec<DVec4>,

    /// From `cull_faces`: the triangles that are to be drawn, and those that show their front.
    pub drawn: u128,
    pub front: u128,
    /// The tiles under each that is drawn without clipping.
    pub tiles: [TileRange; BATCH_TRIANGLES],

    /// From `pack`: the entries of all the chunk's batches so far, and its working memory.
    pub entries: Vec<GroupEntry>,
    pub waiting_groups: Vec<WaitingGroup>,
}

impl Default for StageResults {
    fn default() -> Self {
        Self {
            clip_space: ClipVertices([[0.0; _]; 4]),
            corners: [Corner::default(); _],
            needs_clipping: 0,
            polygons: Vec::new(),
            polygon_corners: Vec::new(),
            clipper_polygon: Vec::new(),
            drawn: 0,
            front: 0,
            tiles: [TileRange::default(); _],
            entries: Vec::new(),
            waiting_groups: Vec::new(),
        }
    }
}

/// The convex polygon that clipping has left of a triangle.
#[derive(Clone, Debug)]
pub(super) struct Polygon {
    /// The triangle's position in the batch.
    pub triangle: usize,
    /// A range of `StageResults::polygon_corners`.
    pub corners: Range<usize>,
    /// As [`Corner::area`].
    pub area: f64,
    /// The whole triangle, to shade from. `None` if the clipper cut nothing off.
    pub source: Option<[Corner; 3]>,
}

/// The triangles that a convex polygon is drawn as.
pub(super) fn fan(corners: &[Corner]) -> impl Iterator<Item = [Corner; 3]> {
    corners[1..].windows(2).map(|pair| [corners[0], pair[0], pair[1]])
}

/// The triangles of a set, lowest first.
pub(super) fn members(set: u128) -> impl Iterator<Item = usize> {
    lanes_of(set as u64).chain(lanes_of((set >> 64) as u64).map(|bit| 64 + bit))
}
