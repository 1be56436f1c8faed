//! Takes a batch of triangles to the picture, one per lane, and sorts them by what must happen to them.

use super::bins::{Layout, TileRange};
use super::plan::{LOOSE_TRIANGLES, Part};
use super::volume::Volume;
use crate::geometry::{BATCH_TRIANGLES, BATCH_VERTICES};
use crate::shade::Draw;
use crate::simd::{
    F32, LANES, Mask, SimdLevel, U32, Vector, dispatch, gather_rows, lanes_of, prefetch, prelude::*, store_rows,
};
use crate::stage::{ClipVertices, Corner, TILE_SIZE, Transform, Vertices};
use fearless_simd::i32x16;
use glam::Mat4;

/// Copies of the vertices of triangles that are not in a cluster.
#[derive(Debug)]
pub(super) struct Loose {
    coordinates: [[f32; BATCH_VERTICES]; 3],
    vertex_numbers: [u32; BATCH_VERTICES],
    corners: [u32; LOOSE_TRIANGLES],
    triangle_numbers: [u32; LOOSE_TRIANGLES],
}

impl Default for Loose {
    fn default() -> Self {
        let corners = std::array::from_fn(|triangle| 0x02_0100 + 0x03_0303 * triangle as u32);
        Self { coordinates: [[0.0; _]; 3], vertex_numbers: [0; _], corners, triangle_numbers: [0; _] }
    }
}

/// A batch before it is transformed. The slices are padded to whole lanes.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    vertices: Vertices<'a>,
    /// For each triangle, its corners among the vertices, a byte each.
    corners: &'a [u32],
    pub triangle_numbers: &'a [u32],
    pub count: usize,
}

impl<'a> Input<'a> {
    pub fn new(draw: &'a Draw<'a>, part: Part, loose: &'a mut Loose) -> Self {
        match (part, draw.mesh().owner) {
            (Part::Cluster(number), Some(mesh)) => {
                let cluster = &mesh.clusters().0[number as usize];
                let ([x, y, z, numbers], [corners, triangle_numbers]) = (cluster.vertices(), cluster.triangles());
                let vertices = Vertices { coordinates: [x, y, z].map(bytemuck::cast_slice), numbers };
                Self { vertices, corners, triangle_numbers, count: cluster.triangle_count() }
            }
            (Part::Cluster(first) | Part::Loose(first), _) => loose.fill(draw, first as usize),
        }
    }

    /// Starts to bring a batch into the cache: its `contents`, or else only the record that says where those are.
    pub fn prefetch(draw: &Draw<'_>, part: Part, contents: bool) {
        match (part, draw.mesh().owner) {
            (Part::Cluster(number), Some(mesh)) if contents => mesh.clusters().0[number as usize].prefetch(),
            (Part::Cluster(number), Some(mesh)) => prefetch(&mesh.clusters().0, number as usize),
            _ => {}
        }
    }

    #[inline(always)]
    pub fn corners(&self, triangle: usize) -> [usize; 3] {
        let [a, b, c, _] = self.corners[triangle].to_le_bytes();
        [a.into(), b.into(), c.into()]
    }
}

impl Loose {
    fn fill(&mut self, draw: &Draw<'_>, first: usize) -> Input<'_> {
        let count = LOOSE_TRIANGLES.min(draw.mesh().primitive_count() - first);
        let room = count.next_multiple_of(LANES);
        for (slot, vertices) in self.vertex_numbers.as_chunks_mut().0[..room].iter_mut().enumerate() {
            let triangle = first + slot.min(count - 1);
            (*vertices, self.triangle_numbers[slot]) = (draw.mesh().indices.get(triangle), triangle as u32);
        }
        let (numbers, [x, y, z]) = (&self.vertex_numbers[..3 * room], &mut self.coordinates);
        if let Some(source) = draw.source {
            source.fill(numbers, [x, y, z]);
        } else {
            for (slot, &vertex) in numbers.iter().enumerate() {
                [x[slot], y[slot], z[slot]] = draw.mesh().positions()[vertex as usize].to_array();
            }
        }
        let vertices = Vertices { coordinates: self.coordinates.each_ref().map(|values| &values[..3 * room]), numbers };
        Input { vertices, corners: &self.corners[..room], triangle_numbers: &self.triangle_numbers, count }
    }
}

/// A bit for each triangle of a batch.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Classes {
    pub all: u128,
    /// A corner may be outside a clipping plane, or is not finite. The other classes leave these out.
    pub suspect: u128,
    /// The bounds miss the picture. The classes below leave these out.
    pub outside: u128,
    pub clockwise: u128,
    pub counter_clockwise: u128,
    /// It may cover a sample.
    pub sampled: u128,
}

/// A batch after it is transformed.
#[derive(Debug)]
pub(super) struct Batch {
    pub clip: ClipVertices,
    pub corners: [Corner; BATCH_VERTICES],
    vertices: [[[u32; LANES]; 3]; BATCH_TRIANGLES / LANES],
    /// For each sampled triangle.
    pub tiles: [TileRange; BATCH_TRIANGLES],
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            clip: ClipVertices([[0.0; _]; 4]),
            corners: [Corner::default(); _],
            vertices: Default::default(),
            tiles: [TileRange::default(); _],
        }
    }
}

impl Batch {
    pub fn transform(&mut self, simd: SimdLevel, stage: &dyn Transform, input: &Input<'_>, to_clip: &Mat4) {
        stage.transform(simd, input.vertices, to_clip, &mut self.clip);
    }

    pub fn classify(&mut self, simd: SimdLevel, input: &Input<'_>, volume: &Volume, layout: &Layout) -> Classes {
        dispatch!(simd, |simd| {
            let suspects = self.project(simd, input.vertices.numbers, volume);
            let mut classes = self.measure(simd, input, layout);
            if suspects.iter().any(|&group| group != 0) {
                let is_suspect = |vertex: usize| suspects[vertex / LANES] >> (vertex % LANES) & 1 == 1;
                let triangles =
                    (0..input.count).filter(|&triangle| input.corners(triangle).into_iter().any(is_suspect));
                classes.suspect = triangles.map(|triangle| 1 << triangle).sum();
            }
            classes.outside &= classes.all & !classes.suspect;
            let rest = classes.all & !classes.suspect & !classes.outside;
            Classes {
                clockwise: classes.clockwise & rest,
                counter_clockwise: classes.counter_clockwise & rest,
                ..classes
            }
        })
    }

    /// Fills `self.corners`, and returns a test of whether a vertex certainly needs no clipping.
    pub fn project_vertices(
        &mut self,
        simd: SimdLevel,
        input: &Input<'_>,
        volume: &Volume,
    ) -> impl Fn(usize) -> bool + use<> {
        let suspects = dispatch!(simd, |simd| self.project(simd, input.vertices.numbers, volume));
        move |vertex| suspects[vertex / LANES] >> (vertex % LANES) & 1 == 0
    }

    /// Fills `self.corners`, and returns a bit for each vertex that may need clipping.
    #[inline(always)]
    fn project<S: Simd>(&mut self, simd: S, numbers: &[u32], volume: &Volume) -> [u16; BATCH_VERTICES / LANES] {
        let mut suspects = [0; BATCH_VERTICES / LANES];
        let words: &mut [u32] = bytemuck::cast_slice_mut(&mut self.corners);
        for (group, (&numbers, suspects)) in numbers.as_chunks().0.iter().zip(&mut suspects).enumerate() {
            let mut clip = Vector::splat(simd, [0.0; 4]);
            for axis in 0..4 {
                clip[axis] = F32::from_slice(simd, &self.clip.0[axis][group * LANES..][..LANES]);
            }
            *suspects = !volume.surely_inside(clip).to_bitmask() as u16;
            let [x, y, nearness] = volume.project(clip);
            let columns = [x.bitcast(), y.bitcast(), nearness.bitcast(), U32::load_array(simd, numbers)];
            store_rows(columns, &mut words[4 * group * LANES..], 4);
        }
        suspects
    }

    /// Finds the winding and the tiles of every triangle, on the assumption that none needs clipping.
    #[inline(always)]
    fn measure<S: Simd>(&mut self, simd: S, input: &Input<'_>, layout: &Layout) -> Classes {
        let mut bits = [[0u16; BATCH_TRIANGLES / LANES]; 4];
        let words: &[u32] = bytemuck::cast_slice(&self.corners);
        // The gathers read their indices from memory, so all are put there first.
        let groups = &input.corners.as_chunks().0[..input.count.div_ceil(LANES)];
        for (&corners, vertices) in groups.iter().zip(&mut self.vertices) {
            let corners = U32::load_array(simd, corners);
            *vertices = [*(corners & 0xFF), *(corners >> 8 & 0xFF), *(corners >> 16)];
        }
        for (group, [a, b, c]) in self.vertices.iter().enumerate().take(groups.len()) {
            let (a, b, c) =
                (gather_rows(simd, words, a, 4), gather_rows(simd, words, b, 4), gather_rows(simd, words, c, 4));
            let x: [F32<S>; 3] = [a[0].bitcast(), b[0].bitcast(), c[0].bitcast()];
            let y: [F32<S>; 3] = [a[1].bitcast(), b[1].bitcast(), c[1].bitcast()];
            // The differences are exact. The products are rounded, which can make them equal but never swaps them.
            let (plus, minus) = ((x[1] - x[0]) * (y[2] - y[0]), (y[1] - y[0]) * (x[2] - x[0]));
            let (mut clockwise, mut counter) = (plus.simd_gt(minus).to_bitmask(), plus.simd_lt(minus).to_bitmask());
            for lane in lanes_of((plus.simd_eq(minus) & plus.abs().simd_ge(256.0)).to_bitmask()) {
                let area = Corner::area(&input.corners(group * LANES + lane).map(|vertex| self.corners[vertex]));
                clockwise |= u64::from(area > 0.0) << lane;
                counter |= u64::from(area < 0.0) << lane;
            }
            let (across, down) = (Extent::new(x, layout.width, layout), Extent::new(y, layout.height, layout));
            let tiles = across.first | across.last << 8 | down.first << 16 | down.last << 24;
            tiles.store_slice(bytemuck::cast_slice_mut(&mut self.tiles[group * LANES..][..LANES]));
            bits[0][group] = (across.outside | down.outside).to_bitmask() as u16;
            bits[1][group] = clockwise as u16;
            bits[2][group] = counter as u16;
            let mut sampled = across.sampled & down.sampled;
            let few = across.few & down.few;
            if layout.samples == 1 && (few & sampled).any_true() {
                sampled &= !few | may_cover(x, y, [across.center, down.center]);
            }
            bits[3][group] = sampled.to_bitmask() as u16;
        }
        let [outside, clockwise, counter_clockwise, sampled] = bits.map(join);
        Classes {
            all: u128::MAX >> (BATCH_TRIANGLES - input.count),
            suspect: 0,
            outside,
            clockwise,
            counter_clockwise,
            sampled,
        }
    }
}

#[inline(always)]
fn join(groups: [u16; BATCH_TRIANGLES / LANES]) -> u128 {
    u128::from_le_bytes(bytemuck::cast(groups.map(u16::to_le)))
}

/// Whether any of the 2x2 pixel centres from `first` on is in the triangle or on an edge. Exact for one of that size.
#[inline(always)]
fn may_cover<S: Simd>(x: [F32<S>; 3], y: [F32<S>; 3], first: [F32<S>; 2]) -> Mask<S> {
    let a = Vector([y[0] - y[1], y[1] - y[2], y[2] - y[0]]);
    let b = Vector([x[1] - x[0], x[2] - x[1], x[0] - x[2]]);
    let here = (a * (Vector(x) - first[0])) + (b * (Vector(y) - first[1]));
    let mut covered = Mask::splat(first[0].simd, false);
    for Vector([u, v, w]) in [here, here - a, here - b, here - a - b] {
        covered |= (u.min(v).min(w) * u.max(v).max(w)).simd_ge(0.0);
    }
    covered
}

/// Where triangles lie along one side of the picture.
struct Extent<S: Simd> {
    outside: Mask<S>,
    sampled: Mask<S>,
    /// Whether it is at most two pixels long, and the first pixel centre that it may cover.
    few: Mask<S>,
    center: F32<S>,
    /// Tile numbers.
    first: i32x16<S>,
    last: i32x16<S>,
}

impl<S: Simd> Extent<S> {
    #[inline(always)]
    fn new([a, b, c]: [F32<S>; 3], size: u32, layout: &Layout) -> Self {
        // Seen along one axis, samples are evenly spaced, however many a pixel has.
        let (low, high, density) = (a.min(b).min(c), a.max(b).max(c), layout.samples as f32);
        let first = (low * density - 0.5).ceil().max(0.0);
        let end = (high * density - 0.5).ceil().min(size as f32 * density);
        let shift = (TILE_SIZE as u32 * layout.samples).ilog2();
        Self {
            outside: high.simd_le(0.0) | low.simd_ge(size as f32),
            sampled: first.simd_lt(end),
            few: (high - low).simd_le(2.0),
            center: first + 0.5,
            first: first.to_int::<i32x16<S>>() >> shift,
            last: (end.to_int::<i32x16<S>>() - 1) >> shift,
        }
    }
}
