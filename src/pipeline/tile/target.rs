//! The target as the tiles share it: what it wants from them, and a lock for each of their rows.

use super::canvas::{Background, Canvas};
use super::floats::FloatCounts;
use super::kept;
use crate::parallel::{self, lock};
use crate::simd::{SimdLevel, dispatch, stream};
use crate::stage::{MAX_SAMPLES, TILE_PIXELS, TILE_SIZE};
use crate::target::{Attachment, Band, Framebuffer, Keep, Target};
use crate::visibility::Tile;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

/// The buffers that hold zeros where nothing is drawn. All but the first are kept along with the depths.
const CLEARED: [Attachment; 9] = {
    use Attachment::*;
    [Overdraw, Depth, Object, Triangle, Normal, Uv, Barycentric, Output, SampleDepth]
};

pub(in crate::pipeline) struct TargetWriter<'a> {
    simd: SimdLevel,
    pub(super) background: Background,
    pub(super) keep: Keep,
    pub(super) has_colors: bool,
    pub(super) has_normals: bool,
    pub(super) float_counts: FloatCounts,
    /// Whether it keeps linear colours, whether those may pass full brightness, and whether they are rounded.
    pub(super) has_linear: bool,
    pub(super) is_unclamped: bool,
    rounds: bool,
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
        let color = (settings.keep == Keep::Nothing).then(|| settings.premultiplied_background());
        let count =
            |attachment: Attachment| if target.has(attachment) { attachment.words(settings.outputs) } else { 0 };
        Self {
            simd,
            background: Background::new(simd, color),
            keep: settings.keep,
            has_colors: target.has_colors(),
            has_normals: target.has(Attachment::Normal),
            float_counts: Attachment::FLOATS.map(count),
            has_linear: target.has(Attachment::Linear),
            is_unclamped: settings.is_unclamped,
            rounds: settings.samples > 1 && !settings.is_unclamped,
            is_large: target.is_large(),
            region: settings.region(),
            bands: {
                let mut bands = target.bands();
                std::array::from_fn(|_| Mutex::new(bands.next().unwrap_or_default()))
            },
        }
    }

    /// Brings the linear colours that a frame draws over in line with bytes that the caller has changed.
    pub fn follow_bytes(&self) {
        if self.has_linear && self.keep != Keep::Nothing {
            let [columns, rows] = self.tiles();
            parallel::for_each(rows, |row| {
                let (mut band, columns) = self.lock_row(row, columns.clone());
                kept::follow_bytes(self.simd, &mut band, columns, self.rounds);
            });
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
        if let (Background::Plain { premultiplied, rounded, .. }, true) = (self.background, self.has_linear) {
            kept::fill_colors(&mut band, columns.clone(), if self.rounds { rounded } else { premultiplied });
        }
        let (colors, [overdraw, of_surfaces @ ..]) = band.cut(columns, CLEARED);
        dispatch!(narrow(self.simd), |simd| stream(
            simd,
            self.is_large,
            #[inline(always)]
            |stream| {
                if let Background::Plain { encoded, .. } = self.background {
                    colors.fill(stream, encoded);
                }
                overdraw.fill(stream, [0; 4]);
                if self.keep != Keep::ColorAndDepth {
                    for rows in of_surfaces {
                        rows.fill(stream, [0; 4]);
                    }
                }
            }
        ));
    }

    /// Reads the colours that a tile is drawn over.
    pub(super) fn read_background(&self, tile: &Tile<'_>, canvas: &mut Canvas) {
        if let Background::Plain { encoded, .. } = self.background {
            return dispatch!(narrow(self.simd), |_simd| canvas.pixels.fill(encoded));
        }
        let (mut band, columns) = self.lock_tile(tile);
        band.cut(columns.clone(), []).0.read(&mut canvas.pixels);
        if self.has_linear {
            kept::read_colors(&mut band, columns, &mut canvas.linear);
        }
    }

    /// Reads the depths that a tile is drawn over, for one sample of every pixel after another.
    pub(super) fn read_depths(&self, tile: &Tile<'_>, depths: &mut Vec<[u32; TILE_PIXELS]>) {
        depths.clear();
        depths.resize(tile.grid().samples(), [0; TILE_PIXELS]);
        let (mut band, columns) = self.lock_tile(tile);
        let (_, [of_pixels, of_samples]) = band.cut(columns, [Attachment::Depth, Attachment::SampleDepth]);
        for (row, start) in of_pixels {
            bytemuck::cast_slice_mut(&mut depths[0][start..][..row.len()]).copy_from_slice(row);
        }
        for (row, start) in of_samples {
            for (sample, depths) in depths.iter_mut().enumerate() {
                for (depth, samples) in depths[start..].iter_mut().zip(row.as_chunks::<MAX_SAMPLES>().0) {
                    *depth = u32::from_ne_bytes(samples[sample]);
                }
            }
        }
    }
}
