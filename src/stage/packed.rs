//! Small opaque points and lines, packed sixteen to a group.
//!
//! A cloud has millions of points, and few of them show. So they go to the tiles in a fraction of the bytes that their
//! triangles would take, and only those that end up owning a sample are unpacked into a [`Primitive`].
//!
//! A group is binned as a whole: it has an entry for each tile that it touches, which says with which of its lanes.

use super::{Primitive, Subpixel, TILE_SIZE};
use crate::simd::{LANES, prefetch, prelude::*};
use bytemuck::{Pod, Zeroable};
use fearless_simd::{f32x4, i32x4, u32x4};
use glam::Vec2;

/// Points that cover one sample each.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Dots {
    /// Within the tile, row by row.
    pub pixels: [u16; LANES],
    pub nearness: [f32; LANES],
    /// A point's number is that of its vertex too.
    pub numbers: [u32; LANES],
}

impl Dots {
    /// The triangle that stands for a dot, from the top left corner of its pixel. It covers only the pixel's centre.
    pub const TRIANGLE: [Vec2; 3] = [Vec2::ZERO, Vec2::new(1.0, 0.5), Vec2::Y];

    /// Makes one lane a primitive of a draw, in the tile whose corner is at `origin` in subpixels.
    #[inline(always)]
    pub fn unpack<S: Simd>(&self, lane: usize, draw: u32, origin: [i32x4<S>; 2], primitive: &mut Primitive) {
        let simd = origin[0].simd;
        let (pixel, number) = (i32x4::splat(simd, self.pixels[lane].into()), self.numbers[lane]);
        let [a, b, c] = Self::TRIANGLE.map(|offset| offset * Subpixel::PER_PIXEL as f32);
        let x = origin[0] + i32x4::load_array(simd, [a.x as i32, b.x as i32, c.x as i32, 0]);
        let y = origin[1] + i32x4::load_array(simd, [a.y as i32, b.y as i32, c.y as i32, 0]);
        let column = pixel & (TILE_SIZE as i32 - 1);
        let points = [x + column * Subpixel::PER_PIXEL, y + (pixel >> TILE_SIZE.ilog2()) * Subpixel::PER_PIXEL];
        fill(primitive, points, [[self.nearness[lane].to_bits(), number]; 2], draw, number | Quad::FRONT);
    }
}

/// A parallelogram no larger than a tile: a line, a part of one, or a point that is not a dot.
///
/// ```text
///     a +-----------------+
///       | start       end |      the fourth corner follows from the others
///     b +-----------------+ c
/// ```
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Quad {
    /// Each has the low sixteen bits of x in subpixels, below those of y. A tile that it touches knows the rest.
    pub corners: [u32; 3],
    /// Of its line, point or triangle, and in the top bit whether that shows its front.
    pub number: u32,
    /// For the start and the end, the bits of the nearness, and the vertex.
    pub ends: [[u32; 2]; 2],
}

impl Quad {
    pub const WORDS: usize = 8;
    pub const FRONT: u32 = 1 << 31;

    /// As [`Dots::unpack`]. The primitive is the half that all of it is shaded from.
    #[inline(always)]
    pub fn unpack<S: Simd>(&self, draw: u32, origin: [i32x4<S>; 2], primitive: &mut Primitive) {
        let [a, b, c] = self.corners;
        let packed = u32x4::load_array(origin[0].simd, [a, b, c, self.number]).cast_signed();
        let x = ((packed - origin[0]) << 16) >> 16;
        let y = (packed - (origin[1] << 16)) >> 16;
        fill(primitive, [origin[0] + x, origin[1] + y], self.ends, draw, self.number);
    }
}

/// Fills a zeroed primitive from the x and the y of three corners in subpixels. The rest is as in a [`Quad`].
#[inline(always)]
fn fill<S: Simd>(
    primitive: &mut Primitive,
    [x, y]: [i32x4<S>; 2],
    [start, end]: [[u32; 2]; 2],
    draw: u32,
    number: u32,
) {
    const PER_STEP: f32 = 1.0 / Subpixel::PER_PIXEL as f32;
    let (low, high) = (x.to_float::<f32x4<S>>() * PER_STEP).interleave(y.to_float::<f32x4<S>>() * PER_STEP);
    let points: [[u32; 2]; 4] = bytemuck::cast([*low, *high]);
    primitive.corners = bytemuck::cast([points[0], start, points[1], start, points[2], end]);
    primitive.draw = draw;
    primitive.triangle = number & !Quad::FRONT;
    primitive.flags = u32::from(number & Quad::FRONT != 0) * Primitive::FRONT;
}

/// The lanes of one group that touch one tile.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GroupEntry {
    pub tile: u16,
    pub lanes: u16,
    /// A position in the list's dots, or with [`Self::QUADS`] in its quads.
    pub group: u32,
    pub draw: u32,
}

impl GroupEntry {
    pub const QUADS: u32 = 1 << 31;
}

/// What an entry names.
#[derive(Clone, Copy)]
pub(crate) enum Group<'a> {
    Dots(&'a Dots),
    Quads(&'a [Quad; LANES]),
}

impl Group<'_> {
    /// That of the point, line or triangle in a lane.
    #[inline(always)]
    pub fn number(self, lane: usize) -> u32 {
        match self {
            Self::Dots(dots) => dots.numbers[lane],
            Self::Quads(quads) => quads[lane].number & !Quad::FRONT,
        }
    }
}

/// Groups that are filled in place. Those from `len` on are left from before, which spares clearing them.
#[derive(Debug)]
pub(crate) struct Groups<T> {
    groups: Vec<T>,
    len: usize,
}

impl<T> Default for Groups<T> {
    fn default() -> Self {
        Self { groups: Vec::new(), len: 0 }
    }
}

impl<T: Pod> Groups<T> {
    /// The memory is prefetched this far ahead of what is filled, in bytes.
    const AHEAD: usize = 2048;

    /// Adds a group that holds anything, and returns it after its position.
    #[inline(always)]
    pub fn append(&mut self) -> (u32, &mut T) {
        let position = self.len;
        self.len += 1;
        if position == self.groups.len() {
            self.grow();
        }
        let bytes: &[u8] = bytemuck::cast_slice(&self.groups);
        (0..size_of::<T>().div_ceil(64))
            .for_each(|line| prefetch(bytes, position * size_of::<T>() + Self::AHEAD + 64 * line));
        (position as u32, &mut self.groups[position])
    }

    /// Doubling would leave too much of a round's memory unused.
    #[cold]
    fn grow(&mut self) {
        let more = (self.groups.len() / 8).max(16);
        self.groups.reserve_exact(more);
        self.groups.resize(self.groups.len() + more, T::zeroed());
    }
}

/// The packed strokes of some batches, with their bins. Threads fill neighbouring ones, so each has its own cache lines.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(crate) struct PackedStrokes {
    pub dots: Groups<Dots>,
    pub quads: Groups<[Quad; LANES]>,
    /// Tile `t` has the entries `sorted[starts[t]..starts[t + 1]]`. Without any entries there are no starts.
    starts: Vec<u32>,
    sorted: Vec<GroupEntry>,
}

impl PackedStrokes {
    pub fn clear(&mut self) {
        self.dots.len = 0;
        self.quads.len = 0;
        self.sorted.clear();
        self.starts.clear();
    }

    /// The memory that they take, bins included.
    pub fn bytes(&self) -> usize {
        self.dots.len * size_of::<Dots>() + self.quads.len * size_of::<[Quad; LANES]>() + size_of_val(&self.sorted[..])
    }

    /// Sorts the entries of its groups into bins, each of which keeps their order.
    pub fn bin(&mut self, entries: &[GroupEntry], tile_count: usize) {
        if entries.is_empty() {
            return;
        }
        // A counting sort. Summing the counts gives the end of each bin, and filling it backwards leaves its start.
        self.starts.resize(tile_count + 1, 0);
        entries.iter().for_each(|entry| self.starts[usize::from(entry.tile)] += 1);
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        self.sorted.reserve_exact(entries.len());
        self.sorted.resize(entries.len(), GroupEntry::default());
        for &entry in entries.iter().rev() {
            let start = &mut self.starts[usize::from(entry.tile)];
            *start -= 1;
            self.sorted[*start as usize] = entry;
        }
    }

    /// How many entries each tile has, once they are [binned](Self::bin).
    pub fn bin_sizes(&self) -> impl Iterator<Item = u32> {
        self.starts.windows(2).map(|ends| ends[1] - ends[0])
    }

    /// The entries of one tile, once they are [binned](Self::bin).
    #[inline]
    pub fn in_tile(&self, tile: usize) -> &[GroupEntry] {
        self.starts.get(tile..tile + 2).map_or(&[], |ends| &self.sorted[ends[0] as usize..ends[1] as usize])
    }

    #[inline(always)]
    pub fn group(&self, entry: &GroupEntry) -> Group<'_> {
        match entry.group.checked_sub(GroupEntry::QUADS) {
            None => Group::Dots(&self.dots.groups[entry.group as usize]),
            Some(group) => Group::Quads(&self.quads.groups[group as usize]),
        }
    }
}
