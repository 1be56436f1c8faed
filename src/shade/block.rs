//! Blocks: the squares of four by four pixels that a tile is shaded in, with a pixel in each lane.

use crate::simd::{F32, LANES, U32, Vector, prelude::*};
use crate::stage::TILE_SIZE;
use fearless_simd::{i32x16, u32x4};

/// The width and height of a block.
pub(crate) const BLOCK_SIZE: usize = 4;
/// The blocks of a tile are numbered row by row, so a byte names one.
pub(crate) const BLOCKS: usize = (TILE_SIZE / BLOCK_SIZE).pow(2);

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

/// The column and row of the block's pixel in one lane.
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
