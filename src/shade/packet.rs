//! The work that is handed to a shader: blocks of 4x4 pixels, and the frame that they belong to.

use super::{Draw, Placement};
use crate::geometry::View;
use crate::simd::{F32, LANES, SimdLevel, U32, Vector, prelude::*};
use crate::stage::{MAX_SAMPLES, Primitive, TILE_SIZE};
use fearless_simd::u32x4;
use glam::{Mat3, Mat4, Vec2};
use std::cell::RefCell;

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

/// The column and row of each of a block's pixels.
#[inline(always)]
pub(crate) fn block_pixels<S: Simd>(simd: S, block: u8) -> Vector<S, 2> {
    const COLUMNS: [f32; LANES] = [0., 1., 2., 3., 0., 1., 2., 3., 0., 1., 2., 3., 0., 1., 2., 3.];
    const ROWS: [f32; LANES] = [0., 0., 0., 0., 1., 1., 1., 1., 2., 2., 2., 2., 3., 3., 3., 3.];
    let [column, row] = block_corner(block);
    Vector([F32::load_array(simd, COLUMNS) + column as i32 as f32, F32::load_array(simd, ROWS) + row as i32 as f32])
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

/// The pixels of one block that show one draw, at most one triangle in each.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(16))]
pub(crate) struct Packet {
    /// The tile's primitive in each lane. Lanes without a pixel repeat one that has.
    pub owners: [u32; LANES],
    /// For each sample, the lanes that have it.
    pub masks: [u16; MAX_SAMPLES],
    pub draw: u32,
    pub block: u8,
    /// Whether all the owners are the same.
    pub single: bool,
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
}

impl<'a> Drawing<'a> {
    pub fn new(simd: SimdLevel, view: &'a View, draws: &'a [Draw<'a>], placements: &'a [Placement]) -> Self {
        let mut picture_to_clip = glam::DMat4::from_translation(glam::DVec3::new(-1.0, 1.0, 0.0));
        picture_to_clip.x_axis.x = 2.0 / f64::from(view.width());
        picture_to_clip.y_axis.y = -2.0 / f64::from(view.height());
        let (picture_to_view, view_to_world) =
            ((view.clip_to_view * picture_to_clip).as_mat4(), view.view_to_world.as_mat4());
        let (view_to_world_rotation, world_to_view) = (Mat3::from_mat4(view_to_world), view.to_view().as_mat4());
        Self { simd, view, draws, placements, picture_to_view, view_to_world, view_to_world_rotation, world_to_view }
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
    /// Empty until a shader first asks for them in this tile. See `Run::face_normals`.
    pub face_normals: &'a RefCell<Vec<[f32; 4]>>,
}
