//! Sorts a mesh into clusters: small patches that are culled, ordered and transformed as a whole.
//!
//! Triangles are sorted along a Morton curve and cut into runs. A run keeps its own copy of its vertices, one array per
//! coordinate, so transforming it reads memory straight through. Lines and points are sorted as triangles that repeat
//! their last vertex.

use super::tolerance::EDGE_ON_MARGIN;
use super::{Aabb, Indices};
use crate::simd::{F32, LANES, Prefetcher, SimdLevel, U32, Vector, dispatch, gather_rows, prelude::*};
use crate::{parallel, sort};
use glam::{Vec3, Vec4};

/// The most triangles that go through the geometry stages together.
pub(crate) const BATCH_TRIANGLES: usize = 128;
/// The most vertices of such a batch, so that a byte can name one.
pub(crate) const BATCH_VERTICES: usize = 256;

/// The most vertices and triangles of a cluster that would be mostly padding. A file may have a million such meshes.
const TINY: usize = LANES / 2;

/// The clusters that a thread refits at a time.
const CLUSTERS_PER_TASK: usize = 32;

/// The clusters of one mesh.
#[derive(Clone, Debug)]
pub(crate) struct Clusters(pub Box<[Cluster]>);

#[derive(Clone, Debug)]
pub(crate) struct Cluster {
    pub bounds: Aabb,
    /// The mean direction of the faces.
    axis: Vec3,
    /// The sine of the widest angle between a face and the axis; infinite if that is near a right angle or more.
    spread: f32,
    vertex_count: u16,
    triangle_count: u16,
    /// In one block, each padded to whole lanes: x, y, z and the mesh's number of each vertex, then the corners (a byte
    /// each) and the mesh's number of each triangle. A tiny cluster has no padding.
    words: Box<[u32]>,
}

impl Clusters {
    pub fn new(positions: &[Vec3], triangles: Indices<'_>, bounds: Aabb) -> Self {
        let scale = 1023.0 / (6.0 * bounds.half_size().max_element());
        let key = |number: usize| {
            let triangle = triangles.get(number);
            let cell = triangle.iter().map(|&index| positions[index as usize] - bounds.min).sum::<Vec3>() * scale;
            let code = spread_bits(cell.x) | spread_bits(cell.y) << 1 | spread_bits(cell.z) << 2;
            u64::from(code) << 32 | number as u64
        };
        let mut order = vec![0; triangles.len()];
        parallel::fill(&mut order, 4096, key);
        sort::in_parallel(&mut order);
        if (1..=BATCH_TRIANGLES).contains(&order.len()) {
            return Self(Cluster::of_run(&order, positions, triangles).collect());
        }
        let mut runs = Vec::new();
        cut_into_runs(&order, &mut runs);
        let of_runs =
            |runs: &[&[u64]]| Vec::from_iter(runs.iter().flat_map(|run| Cluster::of_run(run, positions, triangles)));
        let parts = Vec::from_iter(parallel::map(runs.chunks(16), of_runs));
        let mut clusters = Vec::with_capacity(parts.iter().map(Vec::len).sum());
        parts.into_iter().for_each(|mut part| clusters.append(&mut part));
        Self(clusters.into())
    }

    /// For a mesh that changes its shape. Its cones of normals would have to be found again for every pose.
    pub fn without_cones(mut self) -> Self {
        self.0.iter_mut().for_each(|cluster| cluster.spread = f32::INFINITY);
        self
    }

    /// Follows vertices that have moved, and returns the box around them all. They must have no cones.
    pub fn refit(&mut self, level: SimdLevel, positions: &[Vec3]) -> Aabb {
        parallel::for_each(self.0.chunks_mut(CLUSTERS_PER_TASK), |clusters| {
            dispatch!(narrow(level), |simd| for cluster in clusters {
                cluster.refit(simd, positions);
            });
        });
        self.0.iter().map(|cluster| cluster.bounds).fold(Aabb::EMPTY, Aabb::union)
    }

    /// The most bytes for the clusters of a mesh whose primitives have this many corners each.
    #[cfg(feature = "files")]
    pub fn most_bytes(vertices: u64, primitives: u64, corners: u64) -> u64 {
        // Each cluster has its own vertices. At worst no two primitives share any.
        let copies = vertices.saturating_mul(primitives / 32 + 1).min(primitives.saturating_mul(corners));
        let record_and_padding = if vertices.max(primitives) <= TINY as u64 { 80 } else { 400 };
        copies.saturating_mul(16).saturating_add(primitives.saturating_mul(20)).saturating_add(record_and_padding)
    }
}

/// Moves the ten low bits of a cell coordinate to every third position.
fn spread_bits(cell: f32) -> u32 {
    let steps = [(16, 0x0300_00FF), (8, 0x0300_F00F), (4, 0x030C_30C3), (2, 0x0924_9249)];
    steps.iter().fold((cell as u32).min(1023), |bits, (shift, mask)| (bits | bits << shift) & mask)
}

/// Cuts where the curve jumps furthest, which keeps each run compact. The depth is at most the 64 bits of a key.
fn cut_into_runs<'a>(keys: &'a [u64], runs: &mut Vec<&'a [u64]>) {
    match keys {
        [] => {}
        [first, .., last] if keys.len() > BATCH_TRIANGLES => {
            let bit = 1 << (first ^ last).ilog2();
            let (low, high) = keys.split_at(keys.partition_point(|key| key & bit == 0));
            cut_into_runs(low, runs);
            cut_into_runs(high, runs);
        }
        _ => runs.push(keys),
    }
}

/// The length of each array of vertices, and of each array of triangles.
#[inline]
fn room(vertices: usize, triangles: usize) -> (usize, usize) {
    let is_tiny = vertices.max(triangles) <= TINY;
    if is_tiny { (vertices, triangles) } else { (vertices.next_multiple_of(LANES), triangles.next_multiple_of(LANES)) }
}

impl Cluster {
    /// One cluster, or two if the triangles share too few vertices.
    fn of_run(run: &[u64], positions: &[Vec3], triangles: Indices<'_>) -> impl Iterator<Item = Self> + use<> {
        let build = |run| Self::new(run, positions, triangles);
        let (low, high) = run.split_at(run.len() / 2);
        build(run).map_or_else(|| [build(low), build(high)], |whole| [Some(whole), None]).into_iter().flatten()
    }

    fn new(run: &[u64], positions: &[Vec3], triangles: Indices<'_>) -> Option<Self> {
        let mut vertices = VertexNumbering::new();
        let mut corners = [0; BATCH_TRIANGLES];
        let mut normals = [Vec3::ZERO; BATCH_TRIANGLES];
        for ((&key, corners), normal) in run.iter().zip(&mut corners).zip(&mut normals) {
            let triangle @ [a, b, c] = triangles.get(key as u32 as usize);
            *corners = u32::from_le_bytes([vertices.insert(a)?, vertices.insert(b)?, vertices.insert(c)?, 0]);
            let [a, b, c] = triangle.map(|index| positions[index as usize].as_dvec3());
            *normal = (b - a).cross(c - a).normalize_or_zero().as_vec3();
        }
        let vertices = &vertices.numbers[..vertices.count];
        let points = || vertices.iter().map(|&index| positions[index as usize]);

        let (vertex_room, triangle_room) = room(vertices.len(), run.len());
        let mut words = vec![0; 4 * vertex_room + 2 * triangle_room].into_boxed_slice();
        for (slot, (point, &number)) in points().zip(vertices).enumerate() {
            for (array, word) in
                [point.x.to_bits(), point.y.to_bits(), point.z.to_bits(), number].into_iter().enumerate()
            {
                words[array * vertex_room + slot] = word;
            }
        }
        for (slot, (&key, &corners)) in run.iter().zip(&corners).enumerate() {
            words[4 * vertex_room + slot] = corners;
            words[4 * vertex_room + triangle_room + slot] = key as u32;
        }

        let axis = normals.iter().sum::<Vec3>().normalize_or_zero();
        let cosine = normals.iter().filter(|&&n| n != Vec3::ZERO).map(|n| n.dot(axis)).fold(1.0, f32::min);
        let spread = if cosine > 0.1 { (1.0 - cosine * cosine).max(0.0).sqrt() } else { f32::INFINITY };
        let (vertex_count, triangle_count) = (vertices.len() as u16, run.len() as u16);
        Some(Self { bounds: Aabb::from_points(points()), axis, spread, vertex_count, triangle_count, words })
    }

    #[inline(always)]
    fn refit<S: Simd>(&mut self, simd: S, positions: &[Vec3]) {
        let count = usize::from(self.vertex_count);
        let (room, _) = room(count, self.triangle_count());
        let (coordinates, numbers) = self.words.split_at_mut(3 * room);
        if room < LANES {
            for (slot, &number) in numbers[..count].iter().enumerate() {
                (0..3).for_each(|axis| coordinates[axis * room + slot] = positions[number as usize][axis].to_bits());
            }
            self.bounds = Aabb::from_points(self.positions());
            return;
        }
        let mut low = Vector::splat(simd, Vec3::INFINITY);
        let mut high = Vector::splat(simd, Vec3::NEG_INFINITY);
        for (numbers, first) in numbers[..room].as_chunks().0.iter().zip((0..).step_by(LANES)) {
            let point = Vector::from_bits(gather_rows(simd, bytemuck::cast_slice(positions), numbers, 3));
            let mut counts = U32::from_fn(simd, |lane| (first + lane) as u32).simd_lt(count as u32);
            for axis in 0..3 {
                counts &= point[axis].abs().simd_le(f32::MAX);
                point[axis].bitcast::<U32<S>>().store_slice(&mut coordinates[axis * room + first..][..LANES]);
            }
            for axis in 0..3 {
                low[axis] = low[axis].min(counts.select(point[axis], F32::splat(simd, f32::INFINITY)));
                high[axis] = high[axis].max(counts.select(point[axis], F32::splat(simd, f32::NEG_INFINITY)));
            }
        }
        // Adding zero takes the sign off a zero, which `min` and `max` choose differently on each instruction set.
        let low = Vec3::new(low[0].reduce_min(), low[1].reduce_min(), low[2].reduce_min()) + 0.0;
        let high = Vec3::new(high[0].reduce_max(), high[1].reduce_max(), high[2].reduce_max()) + 0.0;
        self.bounds = Aabb::new(low, high);
    }

    pub fn prefetcher(&self) -> Prefetcher {
        Prefetcher::of(&self.words)
    }

    pub fn triangle_count(&self) -> usize {
        self.triangle_count.into()
    }

    /// x, y, z (as bits) and the mesh's number of each vertex, padded to whole lanes unless there are only a few.
    pub fn vertices(&self) -> [&[u32]; 4] {
        let (room, _) = room(self.vertex_count.into(), self.triangle_count());
        [0, 1, 2, 3].map(|array| &self.words[array * room..][..room])
    }

    pub fn positions(&self) -> impl Iterator<Item = Vec3> {
        let [x, y, z, _] = self.vertices();
        (0..usize::from(self.vertex_count))
            .map(move |slot| Vec3::from([x, y, z].map(|axis| f32::from_bits(axis[slot]))))
    }

    /// The packed corners and the mesh's number of each triangle, padded as the vertices are.
    pub fn triangles(&self) -> [&[u32]; 2] {
        let (_, room) = room(self.vertex_count.into(), self.triangle_count());
        [2, 1].map(|from_end| &self.words[self.words.len() - from_end * room..][..room])
    }

    /// Whether its faces point enough alike that they can all face away.
    pub fn has_cone(&self) -> bool {
        self.spread.is_finite()
    }

    /// Whether every face turns its back (`side` 1) or its front (`side` -1) to a homogeneous eye.
    pub fn faces_away(&self, eye: Vec4, side: f32) -> bool {
        let sight = self.bounds.center() * eye.w - eye.truncate();
        let radius = self.bounds.half_size().length() * eye.w;
        side * sight.dot(self.axis) > (self.spread + EDGE_ON_MARGIN) * (sight.length() + radius) + radius
    }
}

/// Gives each distinct vertex of a cluster a small number, by open addressing.
struct VertexNumbering {
    numbers: [u32; BATCH_VERTICES],
    count: usize,
    slots: [u16; 1024],
}

impl VertexNumbering {
    const VACANT: u16 = u16::MAX;

    fn new() -> Self {
        Self { numbers: [0; BATCH_VERTICES], count: 0, slots: [Self::VACANT; 1024] }
    }

    fn insert(&mut self, vertex: u32) -> Option<u8> {
        let mut slot = (vertex.wrapping_mul(0x9E37_79B9) >> 22) as usize;
        while self.slots[slot] != Self::VACANT && self.numbers[usize::from(self.slots[slot])] != vertex {
            slot = (slot + 1) % self.slots.len();
        }
        if self.slots[slot] == Self::VACANT {
            *self.numbers.get_mut(self.count)? = vertex;
            self.slots[slot] = self.count as u16;
            self.count += 1;
        }
        Some(self.slots[slot] as u8)
    }
}
