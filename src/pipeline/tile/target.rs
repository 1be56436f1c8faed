//! The target as the tiles share it: what it wants from them, and a lock for each of their rows.

use super::canvas::Background;
use crate::simd::{SimdLevel, dispatch, stream};
use crate::stage::{TILE_PIXELS, TILE_SIZE};
use crate::target::{Attachment, Band, Framebuffer, Keep, Target};
use crate::visibility::Tile;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(in crate::pipeline) struct TargetWriter<'a> {
    simd: SimdLevel,
    pub(super) background: Background,
    pub(super) keep: Keep,
    pub(super) has_colors: bool,
    pub(super) has_normals: bool,
    /// Whether it is written past the cache.
    pub(super) is_large: bool,
    /// The columns and rows of the picture that are drawn.
    region: [Range<usize>; 2],
    /// One for each row of tiles in the region. A lock is held only to copy a tile in or out.
    bands: [Mutex<Band<'a, TILE_SIZE>>; Target::MAX_SIZE as usize / TILE_SIZE],
}

impl<'a> TargetWriter<'a> {
    pub fn new(simd: SimdLevel, target: Framebuffer<'a>) -> Self {
        let settings = target.settings;
        let has_colors = target.has_colors();
        let has_normals = target.has(Attachment::Normal);
        let is_large = target.is_large();
        let color = (settings.keep == Keep::Nothing).then(|| settings.premultiplied_background());
        let mut bands = target.bands();
        Self {
            simd,
            background: Background::new(simd, color),
            keep: settings.keep,
            has_colors,
            has_normals,
            is_large,
            region: settings.region(),
            bands: std::array::from_fn(|_| Mutex::new(bands.next().unwrap_or_default())),
        }
    }

    /// The columns and rows of tiles that the drawn region touches.
    pub(super) fn tiles(&self) -> [Range<usize>; 2] {
        self.region.clone().map(|pixels| pixels.start / TILE_SIZE..pixels.end.div_ceil(TILE_SIZE))
    }

    /// Locks a row of tiles. Also returns the drawn pixel columns of some of its tiles.
    fn lock_row(&self, row: usize, tiles: Range<usize>) -> (MutexGuard<'_, Band<'a, TILE_SIZE>>, Range<usize>) {
        let [columns, rows] = &self.region;
        let pixel = |tile: usize| (tile * TILE_SIZE).clamp(columns.start, columns.end);
        (lock(&self.bands[row - rows.start / TILE_SIZE]), pixel(tiles.start)..pixel(tiles.end))
    }

    /// The same for one tile.
    pub(super) fn lock_tile(&self, tile: &Tile<'_>) -> (MutexGuard<'_, Band<'a, TILE_SIZE>>, Range<usize>) {
        let [column, row] = tile.origin().to_array().map(|pixels| pixels as usize / TILE_SIZE);
        self.lock_row(row, column..column + 1)
    }

    /// Finishes neighbouring tiles in which nothing is drawn.
    pub(super) fn clear(&self, row: usize, tiles: Range<usize>) {
        let (mut band, columns) = self.lock_row(row, tiles);
        let buffers = band.cut(columns);
        dispatch!(self.simd, |simd| stream(
            simd,
            self.is_large,
            #[inline(always)]
            |stream| {
                if let Background::Plain { encoded, .. } = self.background {
                    buffers.colors.fill(stream, encoded);
                }
                buffers.overdraw.fill(stream, [0; 4]);
                if self.keep != Keep::ColorAndDepth {
                    for rows in [buffers.depths, buffers.objects, buffers.triangles, buffers.normals] {
                        rows.fill(stream, [0; 4]);
                    }
                }
            }
        ));
    }

    /// Reads the colours that a tile is drawn over.
    pub(super) fn read_background(&self, tile: &Tile<'_>, pixels: &mut [u32]) {
        if let Background::Plain { encoded, .. } = self.background {
            return dispatch!(self.simd, |_simd| pixels.fill(encoded));
        }
        let (mut band, columns) = self.lock_tile(tile);
        band.cut(columns).colors.read(pixels);
    }

    /// Reads the depths that a tile is drawn over.
    pub(super) fn read_depths(&self, tile: &Tile<'_>, depths: &mut Vec<u32>) {
        depths.clear();
        depths.resize(TILE_PIXELS, 0);
        let (mut band, columns) = self.lock_tile(tile);
        for (row, start) in band.cut(columns).depths {
            bytemuck::cast_slice_mut(&mut depths[start..][..row.len()]).copy_from_slice(row);
        }
    }
}

/// What is behind the pipeline's locks is plain data, so a panic in another thread leaves nothing to distrust.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
