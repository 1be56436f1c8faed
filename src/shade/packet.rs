//! The work that is handed to a shader: packets of sixteen pixels, and the frame that they belong to.

use super::attribute_planes::AttributePlanes;
use super::{Draw, Placement};
use crate::geometry::View;
use crate::simd::{F32, LANES, SimdLevel, U32, Vector, prelude::*};
use crate::stage::{MAX_SAMPLES, Primitive, TILE_SIZE};
use fearless_simd::{i32x16, u32x4};
use glam::{Mat3, Mat4, Vec2};
use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

/// The width and height of a block.
pub(crate) const BLOCK_SIZE: usize = 4;
/// The blocks of a tile are numbered row by row, so a byte names one.
pub(crate) const BLOCKS: usize = (TILE_SIZE / BLOCK_SIZE).pow(2);

/// The most packets in a run: enough to repay starting its loops, and few enough that their inputs stay in the cache.
pub(crate) const RUN: usize = 32;

/// The column and row of a block's first pixel.
#[inline(always)]
pub(crate) fn block_corner(block: u8) -> [usize; 2] {
    let across = TILE_SIZE / BLOCK_SIZE;
    [usize::from(block) % across * BLOCK_SIZE, usize::from(block) / across * BLOCK_SIZE]
}

/// The blocks in a row of a tile.
const ACROSS: usize = TILE_SIZE / BLOCK_SIZE;

/// Each lane's column for every column of blocks, and its row for every row of them.
#[repr(align(64))]
struct BlockPixels([[[f32; LANES]; ACROSS]; 2]);

static BLOCK_PIXELS: BlockPixels = {
    let mut table = [[[0.0; LANES]; ACROSS]; 2];
    let mut i = 0;
    while i < ACROSS * LANES {
        let (block, lane) = (i / LANES, i % LANES);
        table[0][block][lane] = (block * BLOCK_SIZE + lane % BLOCK_SIZE) as f32;
        table[1][block][lane] = (block * BLOCK_SIZE + lane / BLOCK_SIZE) as f32;
        i += 1;
    }
    BlockPixels(table)
};

/// The column and row of each of a block's pixels.
#[inline(always)]
pub(crate) fn block_pixels<S: Simd>(simd: S, block: u8) -> Vector<S, 2> {
    let (BlockPixels([columns, rows]), block) = (&BLOCK_PIXELS, usize::from(block));
    Vector([F32::load_array(simd, columns[block % ACROSS]), F32::load_array(simd, rows[block / ACROSS])])
}

/// The same for one lane.
#[inline(always)]
pub(crate) fn block_pixel(block: u8, lane: usize) -> [f32; 2] {
    let (BlockPixels([columns, rows]), block) = (&BLOCK_PIXELS, usize::from(block));
    [columns[block % ACROSS][lane], rows[block / ACROSS][lane]]
}

/// Reads a block from a tile's worth of words that are stored row by row.
#[inline(always)]
pub(crate) fn load_block<S: Simd>(simd: S, words: &[u32], block: u8) -> U32<S> {
    let [column, row] = block_corner(block);
    let words = &words[row * TILE_SIZE + column..][..3 * TILE_SIZE + BLOCK_SIZE];
    let mut rows = [u32x4::splat(simd, 0); BLOCK_SIZE];
    for (i, row) in rows.iter_mut().enumerate() {
        *row = u32x4::from_slice(simd, &words[i * TILE_SIZE..][..BLOCK_SIZE]);
    }
    rows[0].combine(rows[1]).combine(rows[2].combine(rows[3]))
}

/// The reverse of [`load_block`].
#[inline(always)]
pub(crate) fn store_block<S: Simd>(values: U32<S>, words: &mut [u32], block: u8) {
    let [column, row] = block_corner(block);
    let words = &mut words[row * TILE_SIZE + column..][..3 * TILE_SIZE + BLOCK_SIZE];
    let (upper, lower) = values.split();
    let ((a, b), (c, d)) = (upper.split(), lower.split());
    a.store_slice(&mut words[..BLOCK_SIZE]);
    b.store_slice(&mut words[TILE_SIZE..][..BLOCK_SIZE]);
    c.store_slice(&mut words[2 * TILE_SIZE..][..BLOCK_SIZE]);
    d.store_slice(&mut words[3 * TILE_SIZE..][..BLOCK_SIZE]);
}

/// The column and row of pixels that are numbered row by row.
#[inline(always)]
pub(crate) fn columns_and_rows<S: Simd>(pixels: U32<S>) -> Vector<S, 2> {
    let pixels: i32x16<S> = pixels.cast_signed();
    Vector([(pixels & (TILE_SIZE as i32 - 1)).to_float(), (pixels >> TILE_SIZE.ilog2()).to_float()])
}

/// Up to sixteen pixels that show one draw, at most one triangle in each.
///
/// They are a block, or *scattered*: from anywhere in the tile, so that small triangles leave no lane idle. Most
/// packets of a large triangle need only the first few fields, and the rest is then left as it was.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(16))]
pub(crate) struct Packet {
    /// For each sample, the lanes that have it.
    pub masks: [u16; MAX_SAMPLES],
    pub draw: u32,
    pub block: u8,
    pub is_scattered: bool,
    /// Whether all lanes have the same owner. Only the first of `owners` is then sure to hold it.
    pub single: bool,
    /// The tile's primitive in each lane. Lanes without a pixel repeat one that has.
    pub owners: [u32; LANES],
    /// If it is scattered, each lane's pixel, numbered row by row. Lanes without a pixel repeat one that has.
    pub pixels: [u32; LANES],
}

impl Packet {
    /// Cuts a list into the runs that a shader takes.
    pub fn runs(packets: &[Self]) -> impl Iterator<Item = &[Self]> {
        let mut rest = packets;
        std::iter::from_fn(move || {
            let draw = rest.first()?.draw;
            rest.split_off(..rest.iter().take(RUN).take_while(|packet| packet.draw == draw).count())
        })
    }

    /// Makes it a block of one primitive.
    #[inline(always)]
    pub fn set_block(&mut self, block: u8, owner: u32, draw: u32, masks: [u16; MAX_SAMPLES]) {
        self.masks = masks;
        self.draw = draw;
        self.block = block;
        self.is_scattered = false;
        self.single = true;
        self.owners[0] = owner;
    }

    /// Whether it is a block of a single primitive.
    #[inline(always)]
    pub fn is_block_of_one(&self) -> bool {
        self.single & !self.is_scattered
    }

    /// The pixel of a lane, numbered row by row.
    #[inline(always)]
    pub fn pixel(&self, lane: usize) -> usize {
        if self.is_scattered {
            return self.pixels[lane] as usize;
        }
        let [column, row] = block_corner(self.block);
        (row + lane / BLOCK_SIZE) * TILE_SIZE + column + lane % BLOCK_SIZE
    }

    /// The primitive of a lane.
    #[inline(always)]
    pub fn owner(&self, lane: usize) -> usize {
        self.owners[if self.single { 0 } else { lane }] as usize
    }

    /// Whether it has all four samples of every pixel.
    #[inline(always)]
    pub fn is_whole(&self) -> bool {
        self.masks == [u16::MAX; MAX_SAMPLES]
    }

    /// The lanes that have any sample.
    #[inline(always)]
    pub fn active(&self) -> u16 {
        let masks: u64 = bytemuck::cast(self.masks);
        let pairs = masks | masks >> 32;
        (pairs | pairs >> 16) as u16
    }
}

/// A list whose packets are filled in place. `Vec::push` would build each on the stack, and copy all of it.
#[derive(Debug, Default)]
pub(crate) struct PacketList {
    room: Vec<Packet>,
    len: usize,
}

impl PacketList {
    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds a packet that holds anything.
    #[inline(always)]
    pub fn append(&mut self) -> &mut Packet {
        if self.len == self.room.len() {
            self.grow();
        }
        self.len += 1;
        &mut self.room[self.len - 1]
    }

    #[cold]
    fn grow(&mut self) {
        self.room.resize(self.room.len() + BLOCKS, Packet::default());
    }

    /// Keeps those from `first` on that have a pixel.
    pub fn drop_empty(&mut self, first: usize) {
        let Some(mut kept) = (first..self.len).find(|&position| self.room[position].active() == 0) else { return };
        for position in kept + 1..self.len {
            if self.room[position].active() != 0 {
                self.room[kept] = self.room[position];
                kept += 1;
            }
        }
        self.len = kept;
    }
}

impl Deref for PacketList {
    type Target = [Packet];

    #[inline(always)]
    fn deref(&self) -> &[Packet] {
        &self.room[..self.len]
    }
}

impl DerefMut for PacketList {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Packet] {
        &mut self.room[..self.len]
    }
}

/// What is the same throughout a frame.
#[derive(Clone, Copy)]
pub(crate) struct Drawing<'a> {
    pub simd: SimdLevel,
    pub view: &'a View,
    pub draws: &'a [Draw<'a>],
    pub placements: &'a [Placement],
    /// From picture coordinates and nearness to the camera's space, before dividing.
    pub picture_to_view: Mat4,
    pub view_to_world: Mat4,
    pub view_to_world_rotation: Mat3,
    pub world_to_view: Mat4,
    /// Whether colours may pass full brightness.
    pub is_high_range: bool,
    #[cfg(feature = "pbr")]
    pub passes: Option<&'a super::PassResults>,
}

impl<'a> Drawing<'a> {
    pub fn new(simd: SimdLevel, view: &'a View, draws: &'a [Draw<'a>], placements: &'a [Placement]) -> Self {
        let mut picture_to_clip = glam::DMat4::from_translation(glam::DVec3::new(-1.0, 1.0, 0.0));
        picture_to_clip.x_axis.x = 2.0 / f64::from(view.width());
        picture_to_clip.y_axis.y = -2.0 / f64::from(view.height());
        let (picture_to_view, view_to_world) =
            ((view.clip_to_view * picture_to_clip).as_mat4(), view.view_to_world.as_mat4());
        let (view_to_world_rotation, world_to_view) = (Mat3::from_mat4(view_to_world), view.to_view().as_mat4());
        Self {
            simd,
            view,
            draws,
            placements,
            picture_to_view,
            view_to_world,
            view_to_world_rotation,
            world_to_view,
            is_high_range: false,
            #[cfg(feature = "pbr")]
            passes: None,
        }
    }

    /// Of two primitives at the same depth, the one with the lower key wins.
    #[inline]
    pub fn precedence(&self, primitive: &Primitive) -> u64 {
        u64::from(self.placements[primitive.draw()].rank) << 32 | u64::from(primitive.triangle)
    }
}

/// The triangles of one tile, whole, as they are shaded.
#[derive(Clone, Copy)]
pub(crate) struct Surfaces<'a> {
    pub drawing: &'a Drawing<'a>,
    pub primitives: &'a [Primitive],
    /// The tile's top left corner in the picture.
    pub origin: Vec2,
    /// Those of the primitives that a shader has asked about in this tile.
    pub attribute_planes: &'a RefCell<AttributePlanes>,
}
