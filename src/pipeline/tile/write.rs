//! Write: copies a finished tile to the target.
//!
//! Ids and normals are worked out a row at a time, while the row before is still on its way to memory. Most pixels have
//! the same owner as the one above, so each row starts from the last and only the others are looked up.

use super::floats::FloatCounts;
use super::kept;
use super::normals::TileNormals;
use super::target::TargetWriter;
use super::worker::ShadeState;
use crate::simd::{LANES, Stream, U32, Word, dispatch, lanes_of, prelude::*, stream};
use crate::stage::{MAX_SAMPLES, TILE_PIXELS, TILE_SIZE};
use crate::target::{Attachment, Keep, Rows};
use crate::visibility::{Samples, Tile, VACANT};

/// Writes the colours, and each other buffer that the target has.
pub(in crate::pipeline) fn write(
    tile: &Tile<'_>,
    samples: &Samples,
    target: &TargetWriter<'_>,
    ShadeState { canvas, normals, floats, .. }: &mut ShadeState,
) {
    use Attachment::{Depth, Normal, Object, Overdraw, SampleDepth, Triangle};
    if target.has_colors {
        canvas.resolve(tile.drawing.simd);
    }
    let owners = Owners { pixels: samples.owners(0), keeps_vacant: target.keep == Keep::ColorAndDepth };
    let (mut band, columns) = target.lock_tile(tile);
    if target.has_linear {
        kept::write_colors(tile.drawing.simd, &mut band, columns.clone(), canvas);
    }
    if target.float_counts != FloatCounts::default() {
        floats.write(&mut band, columns.clone(), target.float_counts, owners.pixels, owners.keeps_vacant);
    }
    let (colors, [depths, sample_depths, overdraw, objects, triangles, normal_rows]) =
        band.cut(columns, [Depth, SampleDepth, Overdraw, Object, Triangle, Normal]);
    dispatch!(narrow(tile.drawing.simd), |simd| stream(
        simd,
        target.is_large,
        #[inline(always)]
        |stream| {
            colors.write(stream, &canvas.pixels);
            write_words(stream, depths, samples.depths(0));
            write_sample_depths(stream, sample_depths, samples);
            write_words(stream, overdraw, samples.overdraw());
            write_ids(stream, objects, triangles, tile, owners);
            write_normals(stream, normal_rows, normals, owners);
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
fn write_sample_depths<'a, S: Simd>(stream: &Stream<'a, S>, rows: Rows<'a, TILE_SIZE>, samples: &Samples) {
    for (row, start) in rows {
        let [a, b, c, d] =
            [0, 1, 2, 3].map(|sample| &samples.depths(sample).as_chunks::<TILE_SIZE>().0[start / TILE_SIZE]);
        let mut pixels = [[0; MAX_SAMPLES]; TILE_SIZE];
        for column in 0..TILE_SIZE {
            pixels[column] = [a[column], b[column], c[column], d[column]];
        }
        stream.copy(row, pixels[start % TILE_SIZE..].as_flattened());
    }
}

#[inline(always)]
fn write_ids<'a, S: Simd>(
    stream: &Stream<'a, S>,
    objects: Rows<'a, TILE_SIZE>,
    triangles: Rows<'a, TILE_SIZE>,
    tile: &Tile<'_>,
    owners: Owners<'_>,
) {
    let (primitives, placements) = (tile.surfaces().primitives, tile.drawing.placements);
    let mut object_words = [0; TILE_SIZE];
    let mut triangle_words = [0; TILE_SIZE];
    let mut above = &[VACANT; TILE_SIZE];
    for ((objects, start), (triangles, _)) in objects.zip(triangles) {
        let row_owners = owners.row(start / TILE_SIZE);
        for column in changed_columns(stream.simd, above, row_owners) {
            let owner = primitives.get(row_owners[column] as usize);
            object_words[column] = owner.map_or(0, |owner| placements[owner.draw()].object.0.wrapping_add(1));
            triangle_words[column] = owner.map_or(0, |owner| owner.triangle + 1);
        }
        owners.write::<S, 1>(stream, objects, start, &mut object_words);
        owners.write::<S, 1>(stream, triangles, start, &mut triangle_words);
        above = row_owners;
    }
}

#[inline(always)]
fn write_normals<'a, S: Simd>(
    stream: &Stream<'a, S>,
    rows: Rows<'a, TILE_SIZE>,
    normals: &TileNormals,
    owners: Owners<'_>,
) {
    let mut words = [[0; 3]; TILE_SIZE];
    let mut above = &[VACANT; TILE_SIZE];
    for (row, start) in rows {
        let row_owners = owners.row(start / TILE_SIZE);
        if let Some(table) = normals.table() {
            for column in changed_columns(stream.simd, above, row_owners) {
                words[column] = table[row_owners[column].wrapping_add(1) as usize];
            }
        } else {
            normals.row(start / TILE_SIZE, row_owners, &mut words);
        }
        owners.write::<S, 3>(stream, row, start, words.as_flattened_mut());
        above = row_owners;
    }
}

#[inline(always)]
fn changed_columns<S: Simd>(simd: S, old: &[u32; TILE_SIZE], new: &[u32; TILE_SIZE]) -> impl Iterator<Item = usize> {
    let mut same = 0;
    for left in (0..TILE_SIZE).step_by(LANES) {
        let old = U32::from_slice(simd, &old[left..][..LANES]);
        same |= old.simd_eq(U32::from_slice(simd, &new[left..][..LANES])).to_bitmask() << left;
    }
    lanes_of(!same)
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
