//! Pack: the short way for small opaque points and lines, with one in each lane.
//!
//! It finds the very rectangles that `strokes.rs` finds, but lists them as [packed strokes](crate::stage::PackedStrokes)
//! in place of triangles. Whatever is long or may need clipping is left to that file.

use super::batch::{Batch, members};
use super::cull_faces::AxisRange;
use super::entries::WaitingGroup;
use super::{clip, strokes};
use crate::geometry::Topology;
use crate::pipeline::Stats;
use crate::shade::Style;
use crate::simd::{F32, LANES, Mask, U32, Vector, dispatch, gather_rows, mask_from_bits};
use crate::simd::{prelude::*, store_rows};
use crate::stage::{GroupEntry, PackedStrokes, Quad, Subpixel, TILE_SIZE, Tiling};
use fearless_simd::i32x16;

/// The most pixels between the ends of a line along either axis. With its caps it is then no larger than a tile.
const MAX_SPAN: f32 = TILE_SIZE as f32 - 2.0 * strokes::MAX_PACKED_WIDTH;

/// Packs what it can of a batch of lines, points, or triangles that show their edges, and returns the set of the rest.
pub(in crate::pipeline) fn pack(batch: &mut Batch<'_>) -> u128 {
    let Batch { context, draw, input, .. } = *batch;
    // The tiles z-buffer packed strokes by themselves, past the strategy and the raster stage.
    let is_z_buffered = !context.holds_whole_frame && !context.counts_overdraw && context.stages.raster.is_standard();
    if !is_z_buffered || !strokes::is_packable(batch) || draw.has_feature_edges() {
        return input.all();
    }
    let waiting = std::mem::take(&mut batch.results.waiting_groups);
    let mut packer = Packer { tiling: context.tiling, waiting, half_width: 0.5 * draw.stroke_width() };
    let simd = context.drawing.simd;
    let taken = match draw.mesh().topology() {
        Topology::Points => dispatch!(simd, |simd| packer.points(simd, batch)),
        Topology::Lines | Topology::Triangles => {
            let unclipped = input.all() & !clip::project(batch).triangles(&input);
            dispatch!(simd, |simd| packer.lines(simd, batch, unclipped))
        }
    };
    dispatch!(simd, |simd| for group in packer.waiting.drain(..) {
        group.enter(simd, batch.template.draw, &context.tiling, &mut batch.results.entries);
    });
    batch.results.waiting_groups = packer.waiting;
    input.all() & !taken
}

/// A [`Corner`](crate::stage::Corner) in each lane.
#[derive(Clone, Copy)]
struct Corners<S: Simd> {
    point: Vector<S, 2>,
    nearness: F32<S>,
    vertex: U32<S>,
}

impl<S: Simd> Corners<S> {
    #[inline(always)]
    fn load(batch: &Batch<'_>, vertices: U32<S>) -> Self {
        let words = bytemuck::cast_slice(&batch.results.corners);
        let [x, y, nearness, vertex] = gather_rows(vertices.simd, words, &(vertices << 2), 1);
        Self { point: Vector([x.bitcast(), y.bitcast()]), nearness: nearness.bitcast(), vertex }
    }

    #[inline(always)]
    fn select(self, mask: Mask<S>, other: Self) -> Self {
        Self {
            point: self.point.select(mask, other.point),
            nearness: mask.select(self.nearness, other.nearness),
            vertex: mask.select(self.vertex, other.vertex),
        }
    }

    #[inline(always)]
    fn at(self, point: Vector<S, 2>) -> Self {
        Self { point, ..self }
    }

    #[inline(always)]
    fn is_near(self, other: Self) -> u16 {
        let Vector([x, y]) = other.point - self.point;
        (x.abs().simd_le(MAX_SPAN) & y.abs().simd_le(MAX_SPAN)).to_bitmask() as u16
    }
}

/// Sixteen of a batch's points, lines or triangles, and what has become of them so far. The sets have a bit a lane.
struct Lanes<S: Simd> {
    /// As [`Quad::number`].
    numbers: U32<S>,
    /// Those that are to be packed, that reach into the picture, and that may cover a sample.
    live: u16,
    in_view: u16,
    drawn: u16,
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    fn count(&self, stats: &mut Stats) {
        stats.triangles_outside += u64::from((self.live & !self.in_view).count_ones());
        stats.triangles_too_small += u64::from((self.in_view & !self.drawn).count_ones());
        stats.triangles_rasterized += u64::from(self.drawn.count_ones());
    }
}

/// What the strokes of one batch share.
struct Packer {
    tiling: Tiling,
    waiting: Vec<WaitingGroup>,
    half_width: f32,
}

impl Packer {
    /// Returns the set that it has dealt with. A batch has the vertices of its points in their order.
    #[inline(always)]
    fn points<S: Simd>(&mut self, simd: S, batch: &mut Batch<'_>) -> u128 {
        let Batch { context, input, .. } = *batch;
        let are_dots = self.half_width == 0.5 && self.tiling.samples == 1;
        let mut taken = 0;
        for (group, &numbers) in input.vertices.numbers.as_chunks().0.iter().enumerate() {
            batch.next_input.advance::<6>();
            let position = batch.results.clip_space.load(simd, group);
            let present = u16::MAX >> LANES.saturating_sub(input.count - group * LANES);
            let live = context.volume.surely_inside(position).to_bitmask() as u16 & present;
            let [x, y, nearness] = context.volume.project(position);
            let mut lanes = Lanes { numbers: U32::load_array(simd, numbers) | Quad::FRONT, live, in_view: 0, drawn: 0 };
            let center = Corners { point: Vector([x, y]), nearness, vertex: U32::load_array(simd, numbers) };
            if are_dots {
                self.dots(center, &mut lanes, batch.packed);
            } else {
                let half = Vector([snap_outwards(F32::splat(simd, self.half_width)), F32::splat(simd, 0.0)]);
                let ends = [center.at(center.point - half), center.at(center.point + half)];
                self.quads(ends, Vector([half[1], half[0]]), live, &mut lanes, batch.packed);
            }
            lanes.count(batch.stats);
            taken |= u128::from(live) << (group * LANES);
        }
        taken
    }

    #[inline(always)]
    fn dots<S: Simd>(&mut self, center: Corners<S>, lanes: &mut Lanes<S>, packed: &mut PackedStrokes) {
        let column = (center.point[0] - 1.0).ceil().to_int::<i32x16<S>>().cast_unsigned();
        let row = (center.point[1] - 1.0).ceil().to_int::<i32x16<S>>().cast_unsigned();
        let in_picture = column.simd_lt(self.tiling.width) & row.simd_lt(self.tiling.height);
        lanes.drawn = in_picture.to_bitmask() as u16 & lanes.live;
        lanes.in_view = lanes.drawn;
        if lanes.drawn == 0 {
            return;
        }
        let (shift, last) = (TILE_SIZE.ilog2(), TILE_SIZE as u32 - 1);
        let (group, dots) = packed.dots.append();
        let (low, high) = ((row & last) << shift | column & last).split();
        dots.pixels = *low.narrow(high);
        dots.nearness = *center.nearness;
        dots.numbers = *center.vertex;
        let (column, row) = ((column >> shift).cast_signed(), (row >> shift).cast_signed());
        self.waiting.push(WaitingGroup::new(group, lanes.drawn, [column; 2], [row; 2]));
    }

    /// Takes the short ones of a set of lines or triangles, and returns those.
    #[inline(always)]
    fn lines<S: Simd>(&mut self, simd: S, batch: &mut Batch<'_>, set: u128) -> u128 {
        let input = batch.input;
        let has_faces = batch.draw.mesh().topology() == Topology::Triangles;
        let groups = input.packed_corners.as_chunks().0.iter().zip(input.triangle_numbers.as_chunks().0);
        let mut taken = 0;
        for (group, (&vertices, &numbers)) in groups.enumerate() {
            let vertices = U32::load_array(simd, vertices);
            let mut from = Corners::load(batch, vertices & 0xFF);
            let mut to = Corners::load(batch, vertices >> 8 & 0xFF);
            let mut live = (set >> (group * LANES)) as u16 & from.is_near(to);
            let (mut third, mut front, mut culled) = (to, u16::MAX, 0);
            if has_faces {
                third = Corners::load(batch, vertices >> 16);
                live &= to.is_near(third) & third.is_near(from);
                (front, culled) = faces(batch, group * LANES, live);
            }
            taken |= u128::from(live) << (group * LANES);

            let numbers = U32::load_array(simd, numbers);
            let numbers = mask_from_bits(simd, front).select(numbers | Quad::FRONT, numbers);
            let mut lanes = Lanes { numbers, live: live & !culled, in_view: 0, drawn: 0 };
            for _ in 0..if has_faces { 3 } else { 1 } {
                self.line([from, to], &mut lanes, batch.packed);
                (from, to, third) = (to, third, from);
            }
            lanes.count(batch.stats);
        }
        taken
    }

    #[inline(always)]
    fn line<S: Simd>(&mut self, [a, b]: [Corners<S>; 2], lanes: &mut Lanes<S>, packed: &mut PackedStrokes) {
        // The two triangles beside an edge walk it in opposite directions, and must draw the very same line.
        let Vector([x, y]) = b.point - a.point;
        let is_backwards =
            x.simd_lt(0.0) | x.simd_eq(0.0) & (y.simd_lt(0.0) | y.simd_eq(0.0) & b.nearness.simd_lt(a.nearness));
        let (from, to) = (b.select(is_backwards, a), a.select(is_backwards, b));
        let span = to.point - from.point;
        let length = span.length();
        let direction = Vector([span[0] / length, span[1] / length]);
        let along = direction.select(length.simd_gt(0.0), Vector::splat(length.simd, [1.0, 0.0])) * self.half_width;
        let along = Vector([snap_outwards(along[0]), snap_outwards(along[1])]);
        let across = Vector([-along[1], along[0]]);
        let tips = [from.at(from.point - along), to.at(to.point + along)];
        if self.half_width <= 0.5 {
            return self.quads(tips, across, lanes.live, lanes, packed);
        }
        let stretched = length.simd_lt(1.0);
        let capped = lanes.live & !stretched.to_bitmask() as u16;
        let body = [tips[0].select(stretched, from), tips[1].select(stretched, to)];
        for (ends, set) in [(body, lanes.live), ([tips[0], from], capped), ([to, tips[1]], capped)] {
            self.quads(ends, across, set, lanes, packed);
        }
    }

    /// Adds what lies within `across` to either side of the way between two corners, for a set of lanes.
    #[inline(always)]
    fn quads<S: Simd>(
        &mut self,
        [from, to]: [Corners<S>; 2],
        across: Vector<S, 2>,
        set: u16,
        lanes: &mut Lanes<S>,
        packed: &mut PackedStrokes,
    ) {
        let Tiling { width, height, samples } = self.tiling;
        let columns = AxisRange::new(extent(from.point[0], to.point[0], across[0]), width, samples);
        let rows = AxisRange::new(extent(from.point[1], to.point[1], across[1]), height, samples);
        let drawn = (columns.has_sample & rows.has_sample).to_bitmask() as u16 & set;
        lanes.in_view |= !(columns.is_outside | rows.is_outside).to_bitmask() as u16 & set;
        lanes.drawn |= drawn;
        if drawn == 0 {
            return;
        }
        let (group, quads) = packed.quads.append();
        let words: &mut [u32] = bytemuck::cast_slice_mut(quads);
        let [a, b, c] = [from.point + across, from.point - across, to.point - across];
        store_rows([pack_point(a), pack_point(b), pack_point(c), lanes.numbers], words, Quad::WORDS);
        let ends = [from.nearness.bitcast(), from.vertex, to.nearness.bitcast(), to.vertex];
        store_rows(ends, &mut words[4..], Quad::WORDS);
        let (columns, rows) = ([columns.first_tile, columns.last_tile], [rows.first_tile, rows.last_tile]);
        self.waiting.push(WaitingGroup::new(group | GroupEntry::QUADS, drawn, columns, rows));
    }
}

/// Of a set of the triangles from `first` on: those that show their front, and those that are culled, which it counts.
#[inline(never)]
fn faces(batch: &mut Batch<'_>, first: usize, set: u16) -> (u16, u16) {
    let set = u128::from(set) << first;
    let (mut clockwise, mut counter_clockwise) = (0, 0);
    for triangle in members(set) {
        let turn = strokes::turn(batch, batch.input.corners(triangle));
        clockwise |= u128::from(turn < 0.0) << triangle;
        counter_clockwise |= u128::from(turn > 0.0) << triangle;
    }
    let (kept, front) = super::cull_faces::keep(batch, clockwise, counter_clockwise);
    let culled = if batch.draw.style() == Style::Wireframe { 0 } else { (clockwise | counter_clockwise) & !kept };
    batch.stats.triangles_face_culled += u64::from(culled.count_ones());
    ((front >> first) as u16, (culled >> first) as u16)
}

/// The lowest and highest coordinate of a rectangle along one axis.
#[inline(always)]
fn extent<S: Simd>(from: F32<S>, to: F32<S>, across: F32<S>) -> [F32<S>; 2] {
    [from.min(to) - across.abs(), from.max(to) + across.abs()]
}

/// As [`Quad::corners`] has it.
#[inline(always)]
fn pack_point<S: Simd>(point: Vector<S, 2>) -> U32<S> {
    let Vector([x, y]) = point * Subpixel::PER_PIXEL as f32;
    (x.to_int::<i32x16<S>>() & 0xFFFF | y.to_int::<i32x16<S>>() << 16).cast_unsigned()
}

/// Rounds to subpixels away from zero.
#[inline(always)]
fn snap_outwards<S: Simd>(offset: F32<S>) -> F32<S> {
    const STEPS: f32 = Subpixel::PER_PIXEL as f32;
    ((offset.abs() * STEPS).ceil() * (1.0 / STEPS)).copysign(offset)
}
