//! Linear colours and single samples, for a target that keeps more than its bytes.
//!
//! A frame that draws over such a target goes on from them, and so loses nothing to the rounding or the averaging of
//! the frame before. The bytes have the last word: where the caller has changed those, the rest follows.

use super::canvas::{Canvas, rounded};
use super::linear::{Block, Held, LinearColors};
use crate::shade::BLOCKS;
use crate::simd::{LANES, SimdLevel, U32, Vector, Word, dispatch, gather_rows, lanes_of, prelude::*};
use crate::stage::{MAX_SAMPLES, TILE_SIZE};
use crate::target::{Attachment, Band, decode_premultiplied, encode_premultiplied};
use bytemuck::cast;
use std::ops::Range;

const BUFFERS: [Attachment; 3] = [Attachment::Linear, Attachment::IsSplit, Attachment::SampleColor];

/// Replaces the linear colours that no longer give their pixel's bytes.
pub(super) fn follow_bytes(level: SimdLevel, band: &mut Band<'_, TILE_SIZE>, columns: Range<usize>, rounds: bool) {
    let (colors, [linear, mut is_split]) = band.cut(columns, [Attachment::Linear, Attachment::IsSplit]);
    dispatch!(narrow(level), |simd| for (mut pixels, (row, _)) in colors.pixels().zip(linear) {
        let is_split = is_split.next().map_or(&mut [][..], |(row, _)| row);
        for (colors, first) in row.as_chunks_mut::<4>().0.chunks_mut(LANES).zip((0..).step_by(LANES)) {
            let mut words = [[0; 4]; LANES];
            let mut bytes = [0; LANES];
            for lane in 0..colors.len() {
                words[lane] = cast(colors[lane]);
                bytes[lane] = pixels.next().unwrap_or(0);
            }
            let stored = gather_rows(simd, words.as_flattened(), &std::array::from_fn(|lane| lane as u32), 4);
            let bytes = U32::load_array(simd, bytes);
            let changed = encode_premultiplied(Vector::from_bits(stored)).simd_ne(bytes).to_bitmask();
            if changed == 0 {
                continue;
            }
            let new = if rounds { rounded(decode_premultiplied(bytes)) } else { decode_premultiplied(bytes) };
            for lane in lanes_of(changed) {
                colors[lane] = cast([new[0][lane], new[1][lane], new[2][lane], new[3][lane]]);
                if let Some(is_split) = is_split.get_mut(first + lane) {
                    *is_split = [0; 4];
                }
            }
        }
    });
}

/// Starts a tile from what the target has kept.
pub(super) fn read_colors(band: &mut Band<'_, TILE_SIZE>, columns: Range<usize>, linear: &mut LinearColors) {
    let (_, [colors, is_split, sample_colors]) = band.cut(columns, BUFFERS);
    linear.held.fill(Held::PerPixel);
    for (row, start) in colors {
        for (&color, pixel) in row.as_chunks::<4>().0.iter().zip(start..) {
            *linear.sample_mut(pixel, 0) = cast(color);
        }
    }
    for ((is_split, start), (row, _)) in is_split.zip(sample_colors) {
        for column in (0..is_split.len()).filter(|&column| is_split[column] != [0; 4]) {
            linear.split(LinearColors::block_of(start + column));
            for (sample, &color) in row.as_chunks::<4>().0[column * MAX_SAMPLES..][..MAX_SAMPLES].iter().enumerate() {
                *linear.sample_mut(start + column, sample) = cast(color);
            }
        }
    }
}

/// The reverse of [`read_colors`], for a canvas that has been resolved. It uses up the canvas's samples.
pub(super) fn write_colors(
    level: SimdLevel,
    band: &mut Band<'_, TILE_SIZE>,
    columns: Range<usize>,
    canvas: &mut Canvas,
) {
    let (_, [colors, is_split, sample_colors]) = band.cut(columns, BUFFERS);
    dispatch!(narrow(level), |simd| canvas.hold_all(simd));
    let linear = &mut canvas.linear;
    for ((is_split, start), (row, _)) in is_split.zip(sample_colors) {
        is_split.fill([0; 4]);
        for (column, stored) in row.as_chunks_mut::<{ 4 * MAX_SAMPLES }>().0.iter_mut().enumerate() {
            if linear.held[LinearColors::block_of(start + column)] == Held::PerSample {
                let samples: [u128; MAX_SAMPLES] =
                    std::array::from_fn(|sample| cast(*linear.sample_mut(start + column, sample)));
                if samples != [samples[0]; MAX_SAMPLES] {
                    is_split[column] = 1u32.to_ne_bytes();
                    *stored = cast(samples);
                }
            }
        }
    }
    dispatch!(narrow(level), |simd| for block in 0..BLOCKS {
        if linear.held[block] == Held::PerSample {
            linear.set(block, Block::new(linear.resolved(simd, block)));
        }
    });
    for (row, start) in colors {
        for (color, pixel) in row.as_chunks_mut::<4>().0.iter_mut().zip(start..) {
            *color = cast::<_, [Word; 4]>(*linear.sample_mut(pixel, 0));
        }
    }
}

/// Gives every pixel one colour.
pub(super) fn fill_colors(band: &mut Band<'_, TILE_SIZE>, columns: Range<usize>, color: [f32; 4]) {
    let (_, [colors, is_split, _]) = band.cut(columns, BUFFERS);
    colors.for_each(|(row, _)| row.as_chunks_mut::<4>().0.fill(cast(color)));
    is_split.for_each(|(row, _)| row.fill([0; 4]));
}
