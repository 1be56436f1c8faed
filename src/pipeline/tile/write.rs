//! Write: copies a finished tile to the target.
//!
//! Ids and normals are worked out a row at a time, while the row before is still on its way to memory.

use super::ids::Ids;
use super::normals::Normals;
use super::target::TargetWriter;
use super::worker::ShadeState;
use crate::simd::{Simd, Stream, Word, dispatch, stream};
use crate::stage::{TILE_PIXELS, TILE_SIZE};
use crate::target::{Keep, Rows};
use crate::visibility::{Samples, Tile, VACANT};

/// Writes the colours, and each other buffer that the target has. Those get the first sample of every pixel.
pub(in crate::pipeline) fn write(
    tile: &Tile<'_>,
    samples: &Samples,
    target: &TargetWriter<'_>,
    ShadeState { canvas, ids, normals, .. }: &mut ShadeState,
) {
    if target.has_colors {
        canvas.resolve(tile.drawing.simd);
    }
    if target.has_ids {
        ids.list(tile);
    }
    let owners = Owners { pixels: samples.owners(0), keeps_vacant: target.keep == Keep::ColorAndDepth };
    let (mut band, columns) = target.lock_tile(tile);
    let buffers = band.cut(columns);
    dispatch!(tile.drawing.simd, |simd| stream(
        simd,
        target.is_large,
        #[inline(always)]
        |stream| {
            buffers.colors.write(stream, &canvas.pixels);
            write_words(stream, buffers.depths, samples.depths(0));
            write_words(stream, buffers.overdraw, samples.overdraw());
            write_ids(stream, buffers.objects, buffers.triangles, ids, owners);
            write_normals(stream, buffers.normals, normals, owners);
        }
    ));
}

#[inline(always)]
fn write_words<'a, S: Simd>(stream: &Stream<'a, S>, rows: Rows<'a, TILE_SIZE>, words: &[u32]) {
    for (row, start) in rows {
        stream.copy(row, &words[start..]);
    }
}

#[inline(always)]
fn write_ids<'a, S: Simd>(
    stream: &Stream<'a, S>,
    objects: Rows<'a, TILE_SIZE>,
    triangles: Rows<'a, TILE_SIZE>,
    ids: &Ids,
    owners: Owners<'_>,
) {
    let mut words = [[0; TILE_SIZE]; 2];
    for ((objects, start), (triangles, _)) in objects.zip(triangles) {
        ids.row(stream.simd, owners.row(start / TILE_SIZE), &mut words);
        owners.write::<S, 1>(stream, objects, start, &mut words[0]);
        owners.write::<S, 1>(stream, triangles, start, &mut words[1]);
    }
}

#[inline(always)]
fn write_normals<'a, S: Simd>(
    stream: &Stream<'a, S>,
    rows: Rows<'a, TILE_SIZE>,
    normals: &Normals,
    owners: Owners<'_>,
) {
    let mut words = [[0; 3]; TILE_SIZE];
    for (row, start) in rows {
        normals.row(start / TILE_SIZE, owners.row(start / TILE_SIZE), &mut words);
        owners.write::<S, 3>(stream, row, start, words.as_flattened_mut());
    }
}

/// Who owns each pixel of the tile.
#[derive(Clone, Copy)]
struct Owners<'a> {
    pixels: &'a [u32; TILE_PIXELS],
    /// Whether a pixel without an owner keeps the ids and the normal that the target has.
    keeps_vacant: bool,
}

impl Owners<'_> {
    #[inline(always)]
    fn row(&self, row: usize) -> &[u32; TILE_SIZE] {
        &self.pixels.as_chunks().0[row]
    }

    /// Writes the pixels from `start` on, of `N` words each. `words` has those of the tile's whole row.
    #[inline(always)]
    fn write<'a, S: Simd, const N: usize>(
        &self,
        stream: &Stream<'a, S>,
        row: &'a mut [Word],
        start: usize,
        words: &mut [u32],
    ) {
        let words = &mut words[start % TILE_SIZE * N..];
        if self.keeps_vacant {
            let pixels = words.as_chunks_mut::<N>().0.iter_mut().zip(row.as_chunks::<N>().0);
            for ((new, old), &owner) in pixels.zip(&self.pixels[start..]) {
                *new = if owner == VACANT { old.map(u32::from_ne_bytes) } else { *new };
            }
        }
        stream.copy(row, words);
    }
}
